"""Reading a table as people save it."""

import csv
import re
import unicodedata
from collections import Counter
from io import StringIO
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from yearclass.errors import InputError
from yearclass.files import numbers
from yearclass.files.text import decode, read_bytes
from yearclass.files.workbook import MAX_CELLS, read_sheet
from yearclass.model.tables.cells import YEAR_HEADINGS, heading, is_blank
from yearclass.model.tables.sheet import MAX_ROWS

SEPARATORS = "\t;|,"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    line: int
    cells: list[Any]  # with no empty ones at the end


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a CSV, TSV or .xlsx file; `book.xlsx#Sheet` names a sheet.

    Cells that hold numbers become numbers, blanks and NA become missing, and the rest stay text. The index
    holds each row's line in the file, and `attrs["source"]` the file's name, for messages about a cell.
    """
    source = str(path)
    named = re.fullmatch(r"(.*\.xls[xm])#(.+)", source, re.IGNORECASE)
    content = read_bytes(Path(named[1] if named else source))
    if content.startswith(_OLD_EXCEL):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or CSV", source=source)
    if content.startswith(_ZIP):
        separator, rows = "\t", _tidy(enumerate(read_sheet(content, named[2] if named else None, source), 1))
    else:
        separator, rows = _split(decode(content, source), source)
    if not rows:
        raise InputError("is empty", source=source)
    rows = rows[_header_position(rows, source) :]
    if len(rows) > MAX_ROWS or len(rows) * len(rows[0].cells) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows or {MAX_CELLS} cells", source=source)
    texts = ((row.line, cell) for row in rows for cell in row.cells if isinstance(cell, str))
    columns = _columns(rows, numbers.decimal_mark(texts, separator, source), source)
    frame = pd.DataFrame(columns, index=pd.Index([row.line for row in rows[1:]], name="line"))
    frame.attrs["source"] = source
    return frame


def _tidy(records: Any) -> list[Row]:
    """Trim the cells, and leave out empty rows and comments."""
    rows = []
    for line, record in records:
        cells = [_trim(cell) for cell in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells and not re.match(r"#(?![A-Z/0]+[!?]|N/A)", str(cells[0])):  # but #REF! is no comment
            rows.append(Row(line, cells))
    return rows


def _trim(cell: Any) -> Any:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).translate(_INVISIBLE).strip()


def _split(text: str, source: str) -> tuple[str, list[Row]]:
    """The rows, split by the separator that gives the most rows of one width."""
    if text.count("\n") > 5 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows", source=source)
    if declared := re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        lines = [line for line in text[:200_000].split("\n") if line.strip() and not line.startswith("#")]
        bare = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines]
        counts = {each: Counter(line.count(each) for line in bare if each in line) for each in SEPARATORS}
        agreement = {each: max(counts[each].values(), default=0) for each in SEPARATORS}
        separator = max(SEPARATORS, key=lambda each: counts[each].total() + agreement[each])
        if counts[separator].total() < min(2, len(bare)):
            separator = " "
    reader = csv.reader(StringIO(text), delimiter=separator, skipinitialspace=True)
    records, line = [], 1
    try:
        for record in reader:
            records.append((line, record))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"cannot be read as a table: {error}", source=f"{source}, line {line}") from None
    return separator, _tidy(records)


def _header_position(rows: list[Row], source: str) -> int:
    """The header is the row that names the year, or else the first that is as wide as most."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    wide_enough = None
    for position, row in enumerate(rows):
        filled = [cell for cell in row.cells if not is_blank(cell)]
        if len(filled) > 1 and any(heading(cell) in YEAR_HEADINGS for cell in filled):
            return position
        if len(filled) >= min(2, width) and all(map(_is_number, filled)):
            break
        if wide_enough is None and len(row.cells) >= width:
            wide_enough = position
    if wide_enough is None:
        cause = "needs a row of column names above the data, with a name for every column"
        raise InputError(cause, source=f"{source}, line {row.line}")
    return wide_enough


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or numbers.looks_numeric(cell)


def _columns(rows: list[Row], mark: str, source: str) -> dict[str, list[Any]]:
    header, *body = rows
    for row in body:
        if len(row.cells) > len(header.cells):
            cause = f"has {len(row.cells)} cells, but the header (line {header.line}) has {len(header.cells)}"
            raise InputError(
                f"{cause}; is there a comma inside a number?", source=f"{source}, line {row.line}"
            )
    columns: dict[str, list[Any]] = {}
    for position, given in enumerate(header.cells):
        name = str(_value(given, mark) if _is_number(given) else given)
        values = [_value(row.cells[position], mark) if position < len(row.cells) else None for row in body]
        row_numbers = position == 0 and values in ([*range(len(body))], [*range(1, len(body) + 1)])
        if not name and (row_numbers or all(value is None for value in values)):
            continue
        if not name or name in columns:
            cause = f"column '{name}' is given twice" if name else f"column {position + 1} has no name"
            raise InputError(cause, source=f"{source}, line {header.line}")
        columns[name] = values
    return columns


def _value(cell: Any, mark: str) -> Any:
    if is_blank(cell):
        return None
    number = numbers.parse(cell, mark) if isinstance(cell, str) else None
    return cell if number is None else number
