"""An empty Word file, from which pandoc and Quarto take a report's styles and the size of its pages."""

from importlib.resources import files
from io import BytesIO
from zipfile import ZipFile, ZipInfo

STYLES_FILE = "styles.docx"

_SCHEMAS = "http://schemas.openxmlformats.org"
_WORD_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml"
_CONTENT_TYPES = f"""<Types xmlns="{_SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/word/document.xml" ContentType="{_WORD_TYPE}.document.main+xml"/>
<Override PartName="/word/styles.xml" ContentType="{_WORD_TYPE}.styles+xml"/>
</Types>"""
# A4, with margins of 2 cm
_DOCUMENT = f"""<w:document xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"><w:body><w:p/><w:sectPr>
<w:pgSz w:w="11906" w:h="16838"/>
<w:pgMar w:top="1134" w:right="1134" w:bottom="1134" w:left="1134"
  w:header="567" w:footer="567" w:gutter="0"/>
</w:sectPr></w:body></w:document>"""


def reference_document() -> bytes:
    """Return the file. It is the same every time, because its members have no dates."""
    members = {
        "[Content_Types].xml": _CONTENT_TYPES,
        "_rels/.rels": _relationship("officeDocument", "word/document.xml"),
        "word/_rels/document.xml.rels": _relationship("styles", "styles.xml"),
        "word/document.xml": _DOCUMENT,
        "word/styles.xml": files(__package__).joinpath("word-styles.xml").read_text("utf-8"),
    }
    content = BytesIO()
    with ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(ZipInfo(name), text)
    return content.getvalue()


def _relationship(kind: str, target: str) -> str:
    return (
        f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{_SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>'
    )
