"""A report as Pandoc's Markdown, from which pandoc and Quarto make Word files. All text is escaped."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import count

from yearclass.report.page import CONTINUED, Notice, Part, RenderedPlot, RenderedTable, Section
from yearclass.report.word_styles import STYLES_FILE

PAGE_WIDTH = 6.2  # inches, within Word's margins on A4 and on Letter
PAGE_HEIGHT = 7.8  # inches, which leaves room for a caption
PAGE_CHARACTERS = 96  # that fit across a table, in the styles that come with the report
CELL_PADDING = 3  # characters
LONGEST_UNBROKEN = 30  # characters; a longer word may be broken
DIGIT_WIDTH = 1.4  # characters, so that no number is broken even in pandoc's own larger type
PAGE_BREAK = '```{=openxml}\n<w:p><w:r><w:br w:type="page"/></w:r></w:p>\n```'

# Markup, and the dashes, dots and quotes that pandoc would set differently.
_SPECIAL = re.compile(r"""[\\`*_{}\[\]<>#|$^~@&"']|(?<=-)-|(?<=\.)\.|:(?=\S)""")
# The last character of what would start a list, a definition or a caption.
_BLOCK_MARKER = re.compile(r"^(\(?\w+(?=[.)](?: |$))|Table(?=:)|table(?=:)|(?=[-+:=%]))")


def markdown(title: str, sections: Sequence[Section]) -> str:
    """Write rendered sections whose tables and plots have the names of their files.

    The first section has a page to itself. A folded table is only named, with its file.
    """
    writer = _Writer()
    quoted_title = json.dumps(_block_text(title), ensure_ascii=False)
    blocks = [f"---\ntitle: {quoted_title}\nreference-doc: {STYLES_FILE}\n---"]
    for position, section in enumerate(sections):
        if position == 1:
            blocks.append(PAGE_BREAK)
        blocks += writer.blocks(section, 1)
    return "\n\n".join(block for block in blocks if block) + "\n"


def escape(text: str) -> str:
    """Put text on one line, with a backslash before anything that Markdown would act on within a line."""
    return _SPECIAL.sub(r"\\\g<0>", " ".join(text.split()))


def _block_text(text: str) -> str:
    """Escape text that starts a line."""
    return _BLOCK_MARKER.sub(r"\1\\", escape(text))


class _Writer:
    """Writes the blocks of Markdown, and numbers the figures and tables as the page does."""

    def __init__(self) -> None:
        self._figures = count(1)
        self._table_number = 0

    def blocks(self, part: Part, level: int) -> Iterator[str]:
        if isinstance(part, Section):
            yield f"{'#' * level} {escape(part.title)}"
            for each in part.parts:
                yield from self.blocks(each, level + 1)
        elif isinstance(part, RenderedPlot):
            yield self._figure(part)
        elif isinstance(part, RenderedTable):
            yield from self._table(part)
        elif isinstance(part, Notice):
            yield _notice(part)
        else:
            yield from map(_block_text, str(part).splitlines())

    def _figure(self, plot: RenderedPlot) -> str:
        width, height = plot.size
        shown = min(width, PAGE_WIDTH, PAGE_HEIGHT * width / height)
        caption = f"**Figure {next(self._figures)}.** {escape(plot.caption)}".strip()
        return f"![{caption}](figures/{plot.name}.png){{width={shown:.2f}in}}"

    def _table(self, table: RenderedTable) -> Iterator[str]:
        if table.folded:
            yield f"*In tables/{table.name}.csv:* {escape(table.caption)}"
            return
        if table.caption != CONTINUED:
            self._table_number += 1
        for position, columns in enumerate(_columns_across_pages(table)):
            caption = CONTINUED if position else escape(table.caption)
            yield f"Table: **Table {self._table_number}.** {caption}"
            yield _pipe_table(table, columns)


def _notice(notice: Notice) -> str:
    lines = [_block_text(line) for line in notice.text.splitlines() if line.strip()]
    if lines and notice.passed is not None:
        lines[0] = f"**{lines[0]}**"
    return "\n>\n".join(f"> {line}" for line in lines)


def _column_widths(table: RenderedTable, column: int) -> tuple[int, int]:
    """Give the width that a column needs if its text wraps, and the width that it would like."""
    cells = [row[column] for row in table.rows]
    words = " ".join([table.headings[column], *cells]).split()
    needed = min(max(map(len, words), default=1), LONGEST_UNBROKEN)
    if table.alignments[column] == "right":
        needed = max(needed, round(DIGIT_WIDTH * max(map(len, cells), default=0)))
    liked = max(needed, len(table.headings[column]) // 2, *map(len, cells))
    return needed + CELL_PADDING, liked + CELL_PADDING


def _columns_across_pages(table: RenderedTable) -> list[list[int]]:
    """Split the columns into sets that fit across a page. Each set begins with the table's first column."""
    needed = [_column_widths(table, column)[0] for column in range(len(table.headings))]
    pages = [[0]] if needed else []
    for column in range(1, len(needed)):
        is_full = sum(needed[each] for each in (*pages[-1], column)) > PAGE_CHARACTERS
        if is_full and len(pages[-1]) > 1:
            pages.append([0])
        pages[-1].append(column)
    return pages


def _pipe_table(table: RenderedTable, columns: list[int]) -> str:
    """Write some columns. Pandoc shares out the page's width in proportion to the dashes under each.

    It does so only if a line is longer than 72 characters, so a narrow table has its columns widened.
    """
    widths = [_column_widths(table, column) for column in columns]
    spare = max(PAGE_CHARACTERS - sum(needed for needed, _ in widths), 0)
    wished = sum(liked - needed for needed, liked in widths)
    rules = []
    for column, (needed, liked) in zip(columns, widths, strict=True):
        if wished > spare:
            width = needed + spare * (liked - needed) / wished
        else:
            width = liked + (spare - wished) / len(columns)
        dashes = "-" * round(width)
        rules.append(f"{dashes}:" if table.alignments[column] == "right" else f":{dashes}")
    heading, *rows = ([escape(row[column]) for column in columns] for row in (table.headings, *table.rows))
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (heading, rules, *rows))
