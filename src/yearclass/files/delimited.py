"""Splitting text into rows and cells, so that no quote, # or separator in a note can move a number.

The csv module will not do: it lets one stray quote swallow the rest of a file.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise

from yearclass.errors import InputError, YearclassWarning
from yearclass.files.header import COMMENT, SPACE, Header, Row, find_header, is_number, names_year
from yearclass.files.numbers import looks_numeric
from yearclass.model.tables.sheet import MAX_ROWS

SEPARATORS = ("\t", ";", "|", ",", SPACE)
FIRST_LINES = 500  # among which the header must be


class Quoted(str):
    """A cell that stood in quotes."""


def read_text_rows(text: str, source: str) -> tuple[Header, list[Row]]:
    """The header, and every other row that holds anything: titles and comments too."""
    if text.count("\n") > 5 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows", source=source)
    separators: tuple[str, ...] = SEPARATORS
    if declared := re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE):
        separators, text = (declared[1],), text[declared.end() - 1 :]
    lines = text.split("\n")
    first = list(islice(((at, line) for at, line in enumerate(lines, 1) if line.strip()), FIRST_LINES))
    header = find_header({each: [_lone_row(*line, each) for line in first] for each in separators}, source)
    if header.separator == "\t" and not header.notes and not declared:
        spaced = [row.cells for line in first if line[0] >= header.line and (row := _lone_row(*line, SPACE))]
        if len({len(cells) for cells in spaced if not re.match(COMMENT, str(cells[:1] and cells[0]))}) == 1:
            header = replace(header, names=spaced[0], separator=SPACE)  # tabs and spaces only align it
    body = "\n".join(lines[header.line :])
    first_rows = list(islice(_cells_by_row(body, header.separator), FIRST_LINES))
    if _has_row_names(header, first_rows):
        header = replace(header, names=[Quoted(), *header.names])
    elif _notes_may_hide_row_names(header, first_rows):
        cause = "the rows count 1, 2, 3 and their notes begin with numbers, so each may begin with its name"
        advice = "it is read as data; name that column, or quote the notes"
        warnings.warn(f"{source}, line {header.line}: {cause}; {advice}", YearclassWarning, stacklevel=2)
    above = [_lone_row(*line, header.separator) for line in first if line[0] < header.line]
    rows = [*above, *_body(body, header, source)]
    return header, [row for row in rows if row.cells]


def _cells_by_row(text: str, separator: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        cells, start = _split(text, start, separator)
        if cells[-1] == "" and not isinstance(cells[-1], Quoted):
            cells.pop()
        if cells and not Row.of(0, cells).is_comment:
            yield cells


def _has_row_names(header: Header, rows: list[list[str]]) -> bool:
    """R's write.table begins each row with its name, and the header with nothing to stand above it."""
    if not (rows and header.width and header.names[0] != "" and len(rows[0]) == len(header.names) + 1):
        return False
    labels = [cells[0] for cells in rows]
    if isinstance(header.names[0], Quoted) and isinstance(labels[0], Quoted):
        # R quotes no numbers, which tells its rows from those of a program that quotes everything.
        return not all(isinstance(cell, Quoted) for cell in header.data(rows[0]) + header.data(rows[0][1:]))
    if header.notes or len(set(map(len, rows))) > 1 or (header.separator == "," and len(rows) < 3):
        return False  # the extra cell could be part of a note or of a number
    are_years = not names_year(header.names) and all(len(each) == 4 for each in labels)
    return are_years or _are_numbered(rows)


def _notes_may_hide_row_names(header: Header, rows: list[list[str]]) -> bool:
    """Row names would push each row's last number into its notes."""
    pushed = all(_notes_begin_with_number(cells, header) for cells in rows)
    return bool(rows) and pushed and header.names[0] != "" and _are_numbered(rows)


def _notes_begin_with_number(cells: list[str], header: Header) -> bool:
    """Whether the first cell after the data is a note that holds a bare number."""
    note = cells[header.width] if len(cells) > header.width < len(header.names) else ""
    return not isinstance(note, Quoted) and looks_numeric(note)


def _are_numbered(rows: list[list[str]]) -> bool:
    return all(cells[0] == str(number) for number, cells in enumerate(rows, 1))


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """A quote opens a cell only if another closes it. Within it, a quote is doubled, or as in R escaped."""
    doubled, escaped = r'(?:[^"]|"")*+', r'(?:[^"\\\n]|\\.)*+'
    quoted = (
        f'"(?P<quoted>{escaped}|{doubled})"' if separator == SPACE else f'"(?P<quoted>{doubled}|{escaped})"'
    )
    if separator == SPACE:
        return re.compile(rf"[ \t]*(?:{quoted}(?![^ \t\n])|(?P<bare>[^ \t\n]*))[ \t]*(?P<end>\n|\Z)?")
    mark, gap = re.escape(separator), " *" if separator == "\t" else r"[ \t]*"
    return re.compile(rf"{gap}(?:{quoted}{gap}|(?P<bare>[^{mark}\n]*))(?:{mark}|(?P<end>\n|\Z))")


def _split(text: str, start: int, separator: str, header: Header | None = None) -> tuple[list[str], int]:
    """The cells of the row that begins at `start`, without any comment after them, and where it ends."""
    cells: list[str] = []
    while match := _cell_pattern(separator).match(text, start):
        start, cell = match.end(), match["bare"]
        if cell is None:
            cell = Quoted(re.sub(r'["\\]"', '"', match["quoted"]))
        elif "#" in cell and (kept := _before_comment(cell, len(cells), separator, header)) is not None:
            return [*cells, kept], text.find("\n", match.end("bare")) + 1 or len(text)
        cells.append(cell)
        if match["end"] is not None:
            break
    return cells, start


def _before_comment(cell: str, position: int, separator: str, header: Header | None) -> str | None:
    """What a cell holds before a comment that runs to the end of the line; None if it starts none."""
    if not (found := re.search(COMMENT, cell)) or (header and header.may_hold_notes(position)):
        return None
    before = cell[: found.start()].strip()
    if not (position or before):
        return None  # the whole line, which is judged by all its cells
    if header is None:
        return before if separator == SPACE or (before and cell[found.start() - 1].isspace()) else None
    return before if separator == SPACE or position + bool(before) >= header.width else None


def _lone_row(line: int, text: str, separator: str) -> Row:
    return Row.of(line, _split(text, 0, separator)[0])


def _body(text: str, header: Header, source: str) -> Iterator[Row]:
    start, line, suspect, some_omit_notes = 0, header.line + 1, None, False
    while start < len(text):
        cells, end = _split(text, start, header.separator, header)
        written, place = text[start:end].removesuffix("\n").split("\n"), f"{source}, line {line}"
        row = Row.of(line, cells)
        if row.is_comment and 0 not in header.notes:
            row, written = _lone_row(line, written[0], header.separator), written[:1]
            end = start + len(written[0]) + 1
        elif row.cells:
            _refuse_swallowed_rows(written, header, place)
            _refuse_swallowed_cells(cells, header, place)
            some_omit_notes |= len(cells) <= header.width
            if number := _split_number(row.cells, header):
                suspect = suspect or (place, number)
                if len(row.cells) > len(header.names):
                    raise _split_error(place, number)
        yield row
        start, line = end, line + len(written)
    if suspect and some_omit_notes and re.fullmatch(r"\d{1,3}[, ]\d{3}(\.\d*)?", suspect[1]):
        raise _split_error(*suspect)
    if suspect:
        warnings.warn(str(_split_error(*suspect)), YearclassWarning, stacklevel=2)


def _refuse_swallowed_rows(written: list[str], header: Header, place: str) -> None:
    """A note may run over several lines, but not over lines that are rows themselves."""

    def is_row(text: str) -> bool:
        cells = [cell.strip() for cell in _split(text, 0, header.separator, header)[0]]
        telling = cells if 0 in header.notes else cells[:2] if header.names[0] == "" else cells[:1]
        return len(cells) >= header.width and any(map(is_number, telling))

    if len(written) > 1 and sum(map(is_row, written)) > 1:
        cause = f"a quote is not closed on this line, and would hide the next {len(written) - 1} in one cell"
        raise InputError(f"{cause}; close it or remove it", source=place)


def _refuse_swallowed_cells(cells: list[str], header: Header, place: str) -> None:
    notes = [cell for position, cell in enumerate(cells) if position in header.notes]
    if len(cells) < header.width and not Row.of(0, cells).is_comment and re.search(r"\d", "".join(notes)):
        cause = (
            f"has {len(cells)} cells where the header has {len(header.names)}, and a number among its notes"
        )
        raise InputError(f"{cause}; is a quote or a separator out of place?", source=place)


def _split_number(cells: list[str], header: Header) -> str | None:
    """If the last notes begin with a bare number, what may have been split in two to put it there."""
    if not _notes_begin_with_number(cells, header):
        return None
    pairs = [
        pair for pair in pairwise(cells[: header.width + 1]) if not any(isinstance(x, Quoted) for x in pair)
    ]
    joined = [header.separator.join(pair) for pair in pairs]
    thousands = [each for each in joined if re.fullmatch(r"[1-9]\d{0,2}[, ]\d{3}(\.\d*)?", each)]
    decimals = [each for each in joined[1:] if re.fullmatch(r"\d+,\d+", each)]
    after_other_notes = joined[-1:] * (min(header.notes) < header.width)
    return next(iter(thousands + decimals + after_other_notes), None)


def _split_error(place: str, number: str) -> InputError:
    cause = f"'{number}' may have been split in two, which would leave a number in the notes"
    return InputError(
        f"{cause}; write numbers as 1234.5, or put a word at the start of the note", source=place
    )
