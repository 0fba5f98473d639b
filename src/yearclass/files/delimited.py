"""Splitting text into rows and cells, so that no quote, # or separator in a note can move a number.

The csv module will not do, because it lets one stray quote swallow the rest of a file.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise

from yearclass.errors import InputError, YearclassWarning
from yearclass.files.header import COMMENT, SPACE, FileRow, Header, find_header, is_number, names_year
from yearclass.files.numbers import looks_numeric
from yearclass.model.tables.sheet import MAX_ROWS

SEPARATORS = ("\t", ";", "|", ",", SPACE)
FIRST_LINES = 500  # the header must be among these

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\n"])"?\n', re.IGNORECASE)  # a first line that Excel understands


class Quoted(str):
    """The text of a cell that stood in quotes."""


def read_text_rows(text: str, source: str) -> tuple[Header, list[FileRow]]:
    """Return the header, and every other row that holds anything, with the titles and comments."""
    if text.count("\n") > 5 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows", source=source)
    declared = _DECLARED_SEPARATOR.match(text)
    separators = (declared[1],) if declared else SEPARATORS
    lines = text.split("\n")
    if declared:
        lines[0] = ""
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    first_lines = dict(islice(filled, FIRST_LINES))
    split_lines = {separator: _split_lines(first_lines, separator) for separator in separators}
    header = find_header(split_lines, source)
    if header.separator == "\t" and not header.notes and not declared:
        header = _prefer_spaces(header, split_lines[SPACE])
    body = "\n".join(lines[header.line :])
    header = _allow_for_row_names(header, body, source)
    above = [row for row in split_lines[header.separator] if row.line < header.line]
    rows = [*above, *_body_rows(body, header, source)]
    return header, [row for row in rows if row.cells]


def _split_lines(lines: dict[int, str], separator: str) -> list[FileRow]:
    return [_split_line(number, line, separator) for number, line in lines.items()]


def _split_line(number: int, line: str, separator: str) -> FileRow:
    cells, _ = _split_row(line, 0, separator)
    return FileRow.of(number, cells)


def _prefer_spaces(header: Header, rows_by_spaces: list[FileRow]) -> Header:
    """If any white space gives every row the same number of cells, the tabs only align the columns."""
    rows = [row for row in rows_by_spaces if row.line >= header.line]
    if len({len(row.cells) for row in rows if not row.is_comment}) == 1:
        return replace(header, names=rows[0].cells, separator=SPACE)
    return header


def _allow_for_row_names(header: Header, body: str, source: str) -> Header:
    """R's write.table begins each row with its name, and puts nothing above those in the header."""
    rows = list(islice(_cells_by_row(body, header.separator), FIRST_LINES))
    if not rows or header.names[0] == "":
        return header
    if _has_row_names(header, rows):
        return replace(header, names=[Quoted(), *header.names])
    # Row names would push each row's last number into its notes.
    if _are_numbered(rows) and all(_notes_begin_with_number(cells, header) for cells in rows):
        cause = "the rows count 1, 2, 3 and their notes begin with numbers, so each may begin with its name"
        advice = "it is read as data; name that column, or quote the notes"
        warnings.warn(f"{source}, line {header.line}: {cause}; {advice}", YearclassWarning, stacklevel=3)
    return header


def _cells_by_row(text: str, separator: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        cells, start = _split_row(text, start, separator)
        if cells[-1] == "" and not isinstance(cells[-1], Quoted):
            cells.pop()
        if cells and not FileRow.of(0, cells).is_comment:
            yield cells


def _has_row_names(header: Header, rows: list[list[str]]) -> bool:
    first = rows[0]
    if not header.width or len(first) != len(header.names) + 1:
        return False
    if isinstance(header.names[0], Quoted) and isinstance(first[0], Quoted):
        # R quotes no numbers, which tells its rows from those of a program that quotes everything.
        return not all(isinstance(cell, Quoted) for cell in header.data(first) + header.data(first[1:]))
    is_ragged = len(set(map(len, rows))) > 1
    if header.notes or is_ragged or (header.separator == "," and len(rows) < 3):
        return False  # the extra cell could be part of a note or of a number
    are_years = not names_year(header.names) and all(len(cells[0]) == 4 for cells in rows)
    return are_years or _are_numbered(rows)


def _notes_begin_with_number(cells: list[str], header: Header) -> bool:
    """Say whether the first cell after the data is a note that holds a bare number."""
    if header.width >= min(len(cells), len(header.names)):
        return False
    note = cells[header.width]
    return not isinstance(note, Quoted) and looks_numeric(note)


def _are_numbered(rows: list[list[str]]) -> bool:
    return all(cells[0] == str(number) for number, cells in enumerate(rows, 1))


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Match one cell and what ends it.

    A quote opens a cell only if another closes it. Within it a quote is doubled, or is escaped as in R.
    """
    doubled = r'(?:[^"]|"")*+'
    escaped = r'(?:[^"\\\n]|\\.)*+'
    if separator == SPACE:
        quoted = f'"(?P<quoted>{escaped}|{doubled})"'
        return re.compile(rf"[ \t]*(?:{quoted}(?![^ \t\n])|(?P<bare>[^ \t\n]*))[ \t]*(?P<end>\n|\Z)?")
    quoted = f'"(?P<quoted>{doubled}|{escaped})"'
    mark = re.escape(separator)
    padding = " *" if separator == "\t" else r"[ \t]*"
    return re.compile(rf"{padding}(?:{quoted}{padding}|(?P<bare>[^{mark}\n]*))(?:{mark}|(?P<end>\n|\Z))")


def _split_row(text: str, start: int, separator: str, header: Header | None = None) -> tuple[list[str], int]:
    """Return the cells of the row that begins at `start`, without any comment, and where the row ends."""
    cells: list[str] = []
    while match := _cell_pattern(separator).match(text, start):
        start = match.end()
        cell = match["bare"]
        if cell is None:
            cell = Quoted(re.sub(r'["\\]"', '"', match["quoted"]))
        elif "#" in cell:
            before = _before_comment(cell, len(cells), separator, header)
            if before is not None:
                newline = text.find("\n", match.end("bare"))
                return [*cells, before], len(text) if newline < 0 else newline + 1
        cells.append(cell)
        if match["end"] is not None:
            break
    return cells, start


def _before_comment(cell: str, position: int, separator: str, header: Header | None) -> str | None:
    """Return what a cell holds before a comment that runs to the end of the line; None if it starts none."""
    comment = re.search(COMMENT, cell)
    if not comment or (header and header.may_hold_notes(position)):
        return None
    before = cell[: comment.start()].strip()
    if position == 0 and not before:
        return None  # the whole line is a comment, which is judged by all its cells
    if separator == SPACE:
        return before
    if header is None:
        follows_space = bool(before) and cell[comment.start() - 1].isspace()
        return before if follows_space else None
    cells_before = position + 1 if before else position
    return before if cells_before >= header.width else None


def _body_rows(text: str, header: Header, source: str) -> Iterator[FileRow]:
    """Yield the rows below the header, and refuse any in which a note may have moved a number."""
    start = 0
    line = header.line + 1
    split_numbers: list[tuple[str, str]] = []
    some_omit_notes = False
    while start < len(text):
        cells, end = _split_row(text, start, header.separator, header)
        row_lines = text[start:end].removesuffix("\n").split("\n")
        place = f"{source}, line {line}"
        row = FileRow.of(line, cells)
        if row.is_comment and 0 not in header.notes:
            # A comment ends with its line, whatever quotes it holds.
            row_lines = row_lines[:1]
            row = _split_line(line, row_lines[0], header.separator)
            end = start + len(row_lines[0]) + 1
        elif row.cells:
            _refuse_swallowed_rows(row_lines, header, place)
            _refuse_swallowed_cells(cells, header, place)
            some_omit_notes = some_omit_notes or len(cells) <= header.width
            number = _find_split_number(row.cells, header)
            if number and len(row.cells) > len(header.names):
                raise _split_number_error(place, number)
            if number:
                split_numbers.append((place, number))
        yield row
        start = end
        line += len(row_lines)
    if split_numbers:
        place, number = split_numbers[0]
        if some_omit_notes and re.fullmatch(r"\d{1,3}[, ]\d{3}(\.\d*)?", number):
            raise _split_number_error(place, number)
        warnings.warn(str(_split_number_error(place, number)), YearclassWarning, stacklevel=2)


def _refuse_swallowed_rows(lines: list[str], header: Header, place: str) -> None:
    """A note may run over several lines, but not over lines that are rows themselves."""
    if len(lines) > 1 and sum(_looks_like_row(line, header) for line in lines) > 1:
        cause = f"a quote is not closed on this line, and would hide the next {len(lines) - 1} in one cell"
        raise InputError(f"{cause}; close it or remove it", source=place)


def _looks_like_row(line: str, header: Header) -> bool:
    """A row has a cell for each column, and a number where its first datum should be."""
    cells, _ = _split_row(line, 0, header.separator, header)
    if 0 in header.notes:
        leading = cells
    elif header.names[0] == "":
        leading = cells[:2]
    else:
        leading = cells[:1]
    return len(cells) >= header.width and any(is_number(cell.strip()) for cell in leading)


def _refuse_swallowed_cells(cells: list[str], header: Header, place: str) -> None:
    notes = "".join(cell for position, cell in enumerate(cells) if position in header.notes)
    if len(cells) < header.width and not FileRow.of(0, cells).is_comment and re.search(r"\d", notes):
        cause = f"has {len(cells)} cells where the header has {len(header.names)}"
        advice = "is a quote or a separator out of place?"
        raise InputError(f"{cause}, and a number among its notes; {advice}", source=place)


def _find_split_number(cells: list[str], header: Header) -> str | None:
    """If the last notes begin with a bare number, return what may have been split in two to put it there."""
    if not _notes_begin_with_number(cells, header):
        return None
    joined = []
    for left, right in pairwise(cells[: header.width + 1]):
        if not isinstance(left, Quoted) and not isinstance(right, Quoted):
            joined.append(left + header.separator + right)
    candidates = [each for each in joined if re.fullmatch(r"[1-9]\d{0,2}[, ]\d{3}(\.\d*)?", each)]
    candidates += [each for each in joined[1:] if re.fullmatch(r"\d+,\d+", each)]  # a decimal comma
    if min(header.notes) < header.width:  # an earlier note that holds a separator would push it there too
        candidates += joined[-1:]
    return candidates[0] if candidates else None


def _split_number_error(place: str, number: str) -> InputError:
    cause = f"'{number}' may have been split in two, which would leave a number in the notes"
    advice = "write numbers as 1234.5, or put a word at the start of the note"
    return InputError(f"{cause}; {advice}", source=place)
