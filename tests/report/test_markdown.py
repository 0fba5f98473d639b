"""The Markdown copy, as pandoc reads it."""

import json
import shutil
import subprocess
import zipfile
from functools import partial

import pandas as pd
import pytest
from matplotlib.figure import Figure

import yearclass as yc
from yearclass.report import Notice, Plot, Section, Table, write_document

needs_pandoc = pytest.mark.skipif(shutil.which("pandoc") is None, reason="pandoc is not installed")

TEXTS = [
    "*stars* _under_ `code` <b>bold</b> [a link](x.html) ![image](y.png) <https://example.org>",
    r"$x^2$ and $5 to $6, \newpage, H~2~O, a^b^, ~~gone~~, @smith2020, [^note], ^[note], &amp; &#65;",
    "# Not a heading {#id .class}",
    "1. Not a list",
    "(a) Not a list",
    "iv) Not a list",
    "(@) Not an example",
    "- Not a bullet",
    "+ Not a bullet",
    "> Not a quotation",
    ": Not a caption",
    "Table: not a caption",
    "::: not-a-division",
    "---",
    "===",
    "% Not a title",
    "| a | b |",
    "```{python}",
    "{{< include secret.txt >}}",
    '"Quoted", it\'s 1990--2000... :smile: hāpuku 鱈 \\',
]


def draw_line(slope=1):
    figure = Figure(figsize=(2, 1))
    figure.subplots().plot([0, slope])
    return figure


def pandoc(folder, *options):
    return subprocess.run(["pandoc", "report.md", *options], cwd=folder, capture_output=True, check=True)


def plain_text(inlines):
    """Fails on any markup."""
    assert {inline["t"] for inline in inlines} <= {"Str", "Space"}
    return "".join(inline.get("c", " ") for inline in inlines)


def nodes(tree, kind):
    if isinstance(tree, dict):
        if tree.get("t") == kind:
            yield tree["c"]
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from nodes(branch, kind)


@needs_pandoc
def test_users_text_stays_text_wherever_it_stands(tmp_path):
    table = Table(pd.DataFrame({TEXTS[0]: TEXTS}), TEXTS[1])
    sections = [Section(text, [text, Notice(text)]) for text in TEXTS]
    sections.append(Section("Last", [table, Plot(draw_line(), TEXTS[0])]))
    write_document(TEXTS[1], sections, tmp_path)
    document = json.loads(pandoc(tmp_path, "--to", "json").stdout)

    assert plain_text(document["meta"]["title"]["c"]) == TEXTS[1]
    blocks = [block for block in document["blocks"] if block["t"] != "RawBlock"]
    assert len(blocks) == len(document["blocks"]) - 1  # the break after the first page
    for position, text in enumerate(TEXTS):
        heading, paragraph, notice = blocks[3 * position : 3 * position + 3]
        assert [heading["t"], paragraph["t"], notice["t"]] == ["Header", "Para", "BlockQuote"]
        assert plain_text(heading["c"][2]) == plain_text(paragraph["c"]) == text
        assert plain_text(notice["c"][0]["c"]) == text
    [parsed] = nodes(blocks, "Table")
    assert [plain_text(cell) for cell in nodes(parsed[3:5], "Plain")] == [TEXTS[0], *TEXTS]
    [(_, caption, (address, _))] = nodes(blocks, "Image")
    assert address == "figures/last.png"
    assert plain_text(caption[2:]) == TEXTS[0]


@needs_pandoc
def test_word_gets_every_figure_and_every_column_of_a_wide_table(tmp_path):
    wide = pd.DataFrame({f"column{number}": [1000 + number] for number in range(20)}, ["row"])
    write_document("Title", [Section("One", [Table(wide), Plot(draw_line(1)), Plot(draw_line(2))])], tmp_path)
    assert not pandoc(tmp_path, "--output", "report.docx", "--reference-doc", "styles.docx").stderr
    with zipfile.ZipFile(tmp_path / "report.docx") as word:
        assert sum(name.endswith(".png") for name in word.namelist()) == 2
        text = word.read("word/document.xml").decode()
    assert all(f">{1000 + number}<" in text for number in range(20))
    assert text.count(">row<") == text.count("<w:tbl>") > 1


def test_each_figure_is_a_file_in_each_format_with_the_same_bytes_every_time(tmp_path):
    def write(folder):
        plots = [Plot(draw_line(), name="Hāpuku CPUE"), Plot(draw_line, name="hapuku/cpue")]
        files = write_document("Title", [Section("One", plots)], folder, ["PDF", "svg"])
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

    files = write(tmp_path / "first")
    signatures = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}
    for stem in ("hapuku-cpue", "hapuku-cpue-2"):
        for suffix, signature in signatures.items():
            assert files[f"figures/{stem}.{suffix}"].startswith(signature)
    assert write(tmp_path / "second") == files


def test_an_unknown_format_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(yc.InputError, match="figures: there is no format 'jpg'"):
        write_document("Title", [], tmp_path, "jpg")
    assert not list(tmp_path.iterdir())


def test_workers_draw_the_same_figures_in_the_same_order(tmp_path, monkeypatch):
    monkeypatch.setattr("yearclass.execution.executor.usable_cores", lambda: 2)
    plots = [Plot(partial(draw_line, slope), f"Slope {slope}") for slope in range(1, 8)]
    pages = []
    for workers in (1, 2):
        with yc.Executor(workers) as executor:
            page = yc.report.write_page("Title", [Section("One", plots)], tmp_path / "page.html", executor)
        pages.append(page.read_bytes())
    assert pages[0] == pages[1]


def test_a_table_that_continues_another_keeps_its_number(tmp_path):
    frame = pd.DataFrame({"value": [1]})
    tables = [Table(frame, caption) for caption in ("First.", "Continued.", "Second.")]
    write_document("Title", [Section("One", tables)], tmp_path)
    text = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert "**Table 1.** Continued." in text
    assert "**Table 2.** Second." in text
    assert "<b>Table 2.</b> Second." in (tmp_path / "report.html").read_text(encoding="utf-8")
