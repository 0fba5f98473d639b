"""Every relative link in the manual and the notebooks leads somewhere."""

import re
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from tests.helpers.manual import PAGES, ROOT, anchors, code_spans, links, read

NOTEBOOKS = [f"notebooks/{path.name}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]


def markdown_of(page):
    if page in NOTEBOOKS:
        cells = nbformat.reads(read(page), 4).cells
        return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return read(page)


def broken_links(text, source):
    def resolves(link):
        target = source.parent / unquote(link.path) if link.path else source
        return target.exists() and (
            not link.fragment or unquote(link.fragment) in anchors(target.read_text(encoding="utf-8"))
        )

    return [link.geturl() for link in map(urlsplit, links(text)) if not link.scheme and not resolves(link)]


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS)
def test_links_and_anchors_resolve(page):
    assert broken_links(markdown_of(page), ROOT / page) == []


def test_the_index_lists_every_page():
    pages = {path.name for path in ROOT.glob("docs/*.md")}
    assert pages - set(links(read("docs/README.md"))) == {"README.md"}


@pytest.mark.parametrize("page", PAGES)
def test_the_source_files_that_a_page_names_exist(page):
    named = [span for span in code_spans(page) if re.fullmatch(r"(src|stan|tests)/[\w./-]+", span)]
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_a_missing_file_figure_or_heading_is_found(tmp_path):
    text = "# The `fit`, again\n\n| [a](#the-fit-again) | [b](#fit) |\n|-|-|\n\n[c](gone.md) ![d](gone.png)"
    (page := tmp_path / "page.md").write_text(text)
    assert broken_links(text, page) == ["#fit", "gone.md", "gone.png"]
