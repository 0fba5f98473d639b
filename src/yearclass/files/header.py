"""The row of column names: where it is, and which of its columns hold notes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from yearclass.errors import InputError
from yearclass.files.numbers import looks_numeric
from yearclass.model.tables.cells import YEAR_HEADINGS, heading, is_blank, is_split_year
from yearclass.model.tables.sheet import REMARKS

SPACE = " "  # as a separator, any run of spaces and tabs
COMMENT = r"#(?![A-Z/0]+[!?]|N/A)"  # but #REF! is no comment
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    line: int
    cells: list[Any]  # with no empty ones at the end

    @classmethod
    def of(cls, line: int, cells: Iterable[Any]) -> "Row":
        trimmed = list(map(_trim, cells))
        while trimmed and trimmed[-1] == "":
            trimmed.pop()
        return cls(line, trimmed)

    @property
    def is_comment(self) -> bool:
        return bool(self.cells and re.match(COMMENT, str(self.cells[0])))

    def uncommented(self) -> "Row":
        first = _trim(str(self.cells[0]).lstrip("#"))
        return Row(self.line, [*[first] * bool(first), *self.cells[1:]])


@dataclass(frozen=True)
class Header:
    line: int
    names: list[Any]
    separator: str

    @cached_property
    def notes(self) -> set[int]:
        return {position for position, name in enumerate(self.names) if heading(name) in REMARKS}

    @cached_property
    def width(self) -> int:
        """The number of columns, without any notes at the end."""
        return max(set(range(len(self.names))) - self.notes, default=-1) + 1

    def may_hold_notes(self, position: int) -> bool:
        """Notes that hold a separator run on into the columns after them."""
        return position >= min(self.notes, default=position + 1)

    def data(self, cells: Sequence[Any]) -> list[Any]:
        return [cell for position, cell in enumerate(cells[: self.width]) if position not in self.notes]


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or looks_numeric(cell) or is_split_year(cell)


def mostly_numbers(cells: Sequence[Any], fewest: int = 1) -> bool:
    numbers = [is_number(cell) for cell in cells if not is_blank(cell)]
    return sum(numbers) >= fewest and sum(numbers) > len(numbers) / 2


def names_year(cells: Sequence[Any]) -> bool:
    return any(heading(cell) in YEAR_HEADINGS for cell in cells)


def find_header(readings: Mapping[str, Sequence[Row]], source: str) -> Header:
    """From a file's first lines, as each separator would split them.

    The last line above the data that names the year or the notes settles the separator, so no note can.
    """
    best: Header | None = None
    for alternatives in zip(*readings.values(), strict=True):
        rows = dict(zip(readings, alternatives, strict=True))
        is_comment = alternatives[-1].is_comment
        if best and _is_data(rows[best.separator], best):
            return best
        if best and best.separator == SPACE and not is_comment and not names_year(best.names[:1]):
            best = None  # a title such as "Catch by year"
        for separator, row in rows.items():
            cells = row.uncommented().cells if row.is_comment else row.cells
            header = Header(row.line, cells, separator)
            if row.is_comment:
                fits = not best and names_year(cells[:1])
            elif best:
                fits = names_year(cells) and not is_number(cells[0])
            else:
                fits = names_year(cells) or bool(header.notes)
            if fits and sum(cell != "" for cell in cells) > 1:
                best = header
                break
    return best or _by_shape(readings, source)


def _is_data(row: Row, header: Header) -> bool:
    if row.is_comment and 0 not in header.notes:
        return False
    own = header.data(row.cells)
    could_be_title = header.separator == SPACE and not names_year(header.names)
    return mostly_numbers(own) and not names_year(row.cells if could_be_title else own)


def _by_shape(readings: Mapping[str, Sequence[Row]], source: str) -> Header:
    """The header of a table with no telltale name, such as one of parameters."""
    tables = {
        each: [row for row in rows if row.cells and not row.is_comment] for each, rows in readings.items()
    }

    def merit(separator: str) -> tuple[int, ...]:
        rows = [row.cells for row in tables[separator]]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        is_used = separator != SPACE and widths.total() >= max(min(2, len(rows)), len(rows) / 3)
        return (
            sum(all(is_number(cell) or is_blank(cell) for cell in cells) for cells in rows),
            is_used * (widths.total() + max(widths.values(), default=0)),
            -sum(len(str(cell)) for cells in rows for cell in cells),  # the one that is there at all
            separator == SPACE,
        )

    separator = max(tables, key=merit)
    if not (rows := tables[separator]):
        raise InputError("is empty", source=source)
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    for end, row in enumerate(rows):
        filled = [cell for cell in row.cells if not is_blank(cell)]
        if len(row.cells) >= width and row.cells[0] != "" and filled and all(map(is_number, filled)):
            above = rows[:end]
            last = [each for each in above[-1:] if not any(is_number(x) or is_blank(x) for x in each.cells)]
            break
    else:
        above, last = rows, []
    # R leaves its column of row names without a name, so a header may be one short.
    for row in (*last, *(each for each in above if len(each.cells) >= width), *reversed(above)):
        if len(row.cells) >= width - 1:
            return Header(row.line, row.cells, separator)
    cause = "needs a row of column names above the data, with a name for every column"
    raise InputError(cause, source=f"{source}, line {rows[min(len(above), len(rows) - 1)].line}")


def _trim(cell: Any) -> Any:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    if isinstance(cell, str) and cell.isascii() and cell == cell.strip():
        return cell  # of its own class, if it is marked as quoted or as a formula
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).translate(_INVISIBLE).strip()
