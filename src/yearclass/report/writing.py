"""Writes sections as files: one HTML page, CSV tables, figures, and a copy in Markdown."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import jinja2

from yearclass.execution import Executor
from yearclass.files.naming import unused_name
from yearclass.files.writing import write_atomically, write_csv
from yearclass.report.markdown import markdown
from yearclass.report.page import (
    CONTINUED,
    Part,
    Plot,
    RenderedPlot,
    RenderedTable,
    Section,
    Table,
    file_stem,
    map_parts,
    parts_of_type,
    with_default_names,
)
from yearclass.report.rendering import FORMATS, check_formats, render
from yearclass.report.word_styles import STYLES_FILE, reference_document

PAGE_FILE = "report.html"
MARKDOWN_FILE = "report.md"
DOCUMENT_FILES = (
    PAGE_FILE,
    MARKDOWN_FILE,
    STYLES_FILE,
    "tables/*.csv",
    *(f"figures/*.{name}" for name in FORMATS),
)


def write_page(
    title: str, sections: Sequence[Section], path: str | Path, executor: Executor | None = None
) -> Path:
    """Write a page that needs no other file and no network. All of its text is escaped."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"kind": lambda part: type(part).__name__, "image": _image_address}
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    css = files(__package__).joinpath("page.css").read_text("utf-8")
    rendered = render(sections, executor=executor)
    page = environment.from_string(template).render(
        title=title, sections=rendered, css=css, continued=CONTINUED
    )
    return _write(page.encode(), Path(path))


def write_tables(sections: Sequence[Section], folder: str | Path) -> list[Path]:
    """Write each table of the sections as a CSV file in `folder`, at full precision."""
    named = _with_file_names(sections)
    written = [
        write_csv(each.frame, Path(folder, f"{each.name}.csv")) for each in parts_of_type(named, Table)
    ]
    for table in parts_of_type(named, RenderedTable):
        written.append(_write(table.csv.encode(), Path(folder, f"{table.name}.csv")))
    return written


def write_document(
    title: str,
    sections: Sequence[Section],
    folder: str | Path,
    figures: str | Iterable[str] = ("png",),
    executor: Executor | None = None,
) -> list[Path]:
    """Write report.html, report.md, styles.docx, tables/ and figures/ in `folder`, and list the files.

    `figures` are the formats of the figures' files, among "png", "pdf" and "svg". PNG is always written,
    because the Markdown shows it.
    """
    formats = list(dict.fromkeys(["png", *check_formats(figures, "figures")]))
    named = _with_file_names(render(sections, formats, executor))
    written = [
        write_page(title, named, Path(folder, PAGE_FILE)),
        _write(markdown(title, named).encode(), Path(folder, MARKDOWN_FILE)),
        _write(reference_document(), Path(folder, STYLES_FILE)),
        *write_tables(named, Path(folder, "tables")),
    ]
    for plot in parts_of_type(named, RenderedPlot):
        for name in formats:
            written.append(_write(plot.images[name], Path(folder, "figures", f"{plot.name}.{name}")))
    return written


def _with_file_names(sections: Sequence[Section]) -> list[Section]:
    """Give each table and plot the name of its file. A name that is used again gets a number."""
    taken: dict[str, set[str]] = {"table": set(), "figure": set()}

    def rename(part: Part) -> Part:
        if not isinstance(part, Table | RenderedTable | Plot | RenderedPlot):
            return part
        kind = "table" if isinstance(part, Table | RenderedTable) else "figure"
        name = unused_name(file_stem(part.name) or kind, taken[kind], "-")
        taken[kind].add(name)
        return replace(part, name=name)

    return [map_parts(with_default_names(section), rename) for section in sections]


def _write(content: bytes, path: Path) -> Path:
    with write_atomically(path) as temporary:
        temporary.write_bytes(content)
    return path


def _image_address(plot: RenderedPlot) -> str:
    """SVG stays sharp in print."""
    return f"data:image/svg+xml;base64,{b64encode(plot.images['svg']).decode()}"
