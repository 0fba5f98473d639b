"""Finding the row of column names, and which of its columns hold notes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from yearclass.errors import InputError
from yearclass.files.numbers import looks_numeric, parse
from yearclass.model.tables.cells import YEAR_HEADINGS, heading, is_blank, is_split_year
from yearclass.model.tables.sheet import REMARKS

SPACE = " "  # as a separator, any run of spaces and tabs
COMMENT = r"#(?![A-Z/0]+[!?]|N/A)"  # but #REF! is no comment
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class FileRow(NamedTuple):
    """The cells of one row of a file, without any empty ones at the end."""

    line: int
    cells: list[Any]

    @classmethod
    def of(cls, line: int, cells: Iterable[Any]) -> "FileRow":
        trimmed = list(map(_trim, cells))
        while trimmed and trimmed[-1] == "":
            trimmed.pop()
        return cls(line, trimmed)

    @property
    def is_comment(self) -> bool:
        return bool(self.cells and re.match(COMMENT, str(self.cells[0])))

    def uncommented(self) -> "FileRow":
        first = _trim(str(self.cells[0]).lstrip("#"))
        return FileRow(self.line, [first, *self.cells[1:]] if first else self.cells[1:])


@dataclass(frozen=True)
class Header:
    """The row of column names, with the separator that divides it."""

    line: int
    names: list[Any]
    separator: str

    @cached_property
    def notes(self) -> set[int]:
        """The positions of the columns of notes."""
        return {position for position, name in enumerate(self.names) if heading(name) in REMARKS}

    @cached_property
    def width(self) -> int:
        """The number of columns, without any notes at the end."""
        return max(set(range(len(self.names))) - self.notes, default=-1) + 1

    def may_hold_notes(self, position: int) -> bool:
        """Notes that hold a separator run on into the columns after them."""
        return bool(self.notes) and position >= min(self.notes)

    def data(self, cells: Sequence[Any]) -> list[Any]:
        """Return those of a row's cells that are not notes."""
        return [cell for position, cell in enumerate(cells[: self.width]) if position not in self.notes]


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or looks_numeric(cell) or is_split_year(cell)


def mostly_numbers(cells: Sequence[Any], fewest: int = 1) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    count = sum(map(is_number, filled))
    return count >= fewest and count > len(filled) / 2


def names_year(cells: Sequence[Any]) -> bool:
    return any(heading(cell) in YEAR_HEADINGS for cell in cells)


def find_header(rows_by_separator: Mapping[str, Sequence[FileRow]], source: str) -> Header:
    """Find the header among a file's first lines, which are given as each separator would split them.

    The last line above the data that names the year or the notes settles the separator, so no note can.
    """
    best: Header | None = None
    for splits in zip(*rows_by_separator.values(), strict=True):
        rows = dict(zip(rows_by_separator, splits, strict=True))
        if best and _is_data(rows[best.separator], best):
            return best
        if best and best.separator == SPACE and not splits[-1].is_comment and not names_year(best.names[:1]):
            best = None  # it was a title, such as "Catch by year"
        for separator, row in rows.items():
            header = _as_header(row, separator, is_first=best is None)
            if header:
                best = header
                break
    return best or _find_by_shape(rows_by_separator, source)


def _as_header(row: FileRow, separator: str, is_first: bool) -> Header | None:
    """Return the row as a header if its names mark it as one. A later line needs more than the first."""
    cells = row.uncommented().cells if row.is_comment else row.cells
    header = Header(row.line, cells, separator)
    if sum(cell != "" for cell in cells) < 2:
        return None
    if row.is_comment:
        is_header = is_first and names_year(cells[:1])
    elif is_first:
        is_header = names_year(cells) or bool(header.notes)
    else:
        is_header = names_year(cells) and not is_number(cells[0])
    return header if is_header else None


def _is_data(row: FileRow, header: Header) -> bool:
    if row.is_comment and 0 not in header.notes:
        return False
    data = header.data(row.cells)
    header_may_be_title = header.separator == SPACE and not names_year(header.names)
    return mostly_numbers(data) and not names_year(row.cells if header_may_be_title else data)


def _find_by_shape(rows_by_separator: Mapping[str, Sequence[FileRow]], source: str) -> Header:
    """Find the header of a table that names neither years nor notes, such as one of parameters."""
    tables = {}
    for separator, split_rows in rows_by_separator.items():
        tables[separator] = [row for row in split_rows if row.cells and not row.is_comment]
    separator = max(tables, key=lambda each: _separator_rank(each, tables[each]))
    rows = tables[separator]
    if not rows:
        raise InputError("is empty", source=source)
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    first_data = next((at for at, row in enumerate(rows) if _is_row_of_numbers(row, width)), len(rows))
    above = rows[:first_data]
    candidates = [row for row in above if len(row.cells) >= width] + above[::-1]
    if above and first_data < len(rows) and _is_all_words(above[-1]):
        candidates.insert(0, above[-1])
    for row in candidates:
        # R leaves its column of row names without a name, so a header may be one short.
        if len(row.cells) >= width - 1:
            return Header(row.line, row.cells, separator)
    row = rows[min(first_data, len(rows) - 1)]
    if row is not rows[-1] and _lists_ages(row):
        return Header(row.line, row.cells, separator)
    cause = "needs a row of column names above the data, with a name for every column"
    raise InputError(cause, source=f"{source}, line {row.line}")


def _separator_rank(separator: str, rows: Sequence[FileRow]) -> tuple[int, ...]:
    """Rank a separator by the rows of numbers that it gives, and then by how evenly it splits the rows."""
    numeric_rows = [row for row in rows if all(is_number(cell) or is_blank(cell) for cell in row.cells)]
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    split_count = widths.total()
    evenness = 0
    if separator != SPACE and split_count >= max(min(2, len(rows)), len(rows) / 3):
        evenness = split_count + max(widths.values(), default=0)
    # A separator that is in the file at all leaves fewer characters in the cells.
    characters = sum(len(str(cell)) for row in rows for cell in row.cells)
    return len(numeric_rows), evenness, -characters, separator == SPACE


def _is_row_of_numbers(row: FileRow, width: int) -> bool:
    filled = [cell for cell in row.cells if not is_blank(cell)]
    return len(row.cells) >= width and row.cells[0] != "" and bool(filled) and all(map(is_number, filled))


def _is_all_words(row: FileRow) -> bool:
    return not any(is_number(cell) or is_blank(cell) for cell in row.cells)


def _lists_ages(row: FileRow) -> bool:
    """Say whether a row is three or more ages in order, as in 1, 2, 3."""
    ages = [parse(str(cell), ".") for cell in row.cells]
    first = ages[0]
    if len(ages) < 3 or first is None or first not in range(100):
        return False
    return ages == [first + step for step in range(len(ages))]


def _trim(cell: Any) -> Any:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    if isinstance(cell, str) and cell.isascii() and cell == cell.strip():
        return cell  # it keeps its class, which may mark it as quoted or as a formula
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).translate(_INVISIBLE).strip()
