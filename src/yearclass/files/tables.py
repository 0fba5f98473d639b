"""Reading a table as people save it."""

import re
import warnings
from dataclasses import replace
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.errors import InputError, YearclassWarning
from yearclass.files import numbers
from yearclass.files.delimited import FIRST_LINES, Quoted, read_text_rows
from yearclass.files.header import Header, Row, find_header, is_number, mostly_numbers, names_year
from yearclass.files.text import decode, read_bytes
from yearclass.files.workbook import MAX_CELLS, Unsaved, read_sheet
from yearclass.model.tables.cells import class_heading, heading, is_blank, is_split_year
from yearclass.model.tables.sheet import MAX_ROWS

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNNAMED = re.compile(r"|X(\.\d+)?|\.\.\.\d+|Unnamed: \d+")  # what R and pandas call a column with no name


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a CSV, TSV, whitespace-separated or .xlsx file; `book.xlsx#Sheet` names a sheet.

    Cells that hold numbers become numbers, blanks and NA become missing, and the rest stay text. The index
    holds each row's line in the file, and `attrs["source"]` the file's name, for messages about a cell.
    """
    source = str(path)
    header, rows = _read_rows(source)
    if len(rows) > MAX_ROWS or len(rows) * len(header.names) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows or {MAX_CELLS} cells", source=source)
    header, body = _join_second_header(header, _data_rows(header, rows, source), source)
    header, body = _without_row_names(header, body)
    body = [_fitted(row, header, source) for row in body]
    body = [row for row in body if any(cell != "" for cell in header.data(row.cells))]
    frame = pd.DataFrame(_columns(header, body, source), pd.Index([row.line for row in body], name="line"))
    frame.attrs["source"] = source
    return frame


def _read_rows(source: str) -> tuple[Header, list[Row]]:
    named = re.fullmatch(r"(.*\.xls[xm])#(.+)", source, re.IGNORECASE)
    content = read_bytes(Path(named[1] if named else source))
    if content.startswith(_OLD_EXCEL):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or CSV", source=source)
    if not content.startswith(_ZIP):
        return read_text_rows(decode(content, source), source)
    sheet = enumerate(read_sheet(content, named[2] if named else None, source), 1)
    rows = [row for line in sheet if (row := Row.of(*line)).cells]
    header = find_header({"\t": rows[:FIRST_LINES]}, source)
    return header, [row for row in rows if row.line != header.line]


def _data_rows(header: Header, rows: list[Row], source: str) -> list[Row]:
    """Leave out titles and comments, and name any of them that look like data."""
    body, above, commented = [], [], []
    for row in rows:
        is_note = 0 in header.notes and any(map(is_number, header.data(row.cells)))
        if row.line > header.line and (is_note or not row.is_comment):
            body.append(row)
        elif row.line < header.line and not row.is_comment:
            above += [row.line] * (is_number(row.cells[0]) and mostly_numbers(row.cells, 2))
        elif row.line > header.line and mostly_numbers(
            header.data(row.uncommented().cells), min(2, header.width)
        ):
            commented.append(row.line)
    for lines, cause in ((above, f"is above the header (line {header.line})"), (commented, "begins with #")):
        if lines:
            listed = f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"
            message = f"{source}, {listed}: looks like data, but {cause}, so it is not read"
            warnings.warn(message, YearclassWarning, stacklevel=3)
    return body


def _join_second_header(header: Header, body: list[Row], source: str) -> tuple[Header, list[Row]]:
    """A heading such as `Age` or `Male` may span classes that the next row names."""
    pairs = list(zip_longest(header.names, body[0].cells if body else (), fillvalue=""))
    under_year = [lower for upper, lower in pairs if names_year([upper])]
    if under_year != [""] or not any(upper == "" != lower for upper, lower in pairs[1:]):
        return header, body
    names, group = [], ""
    for upper, lower in pairs:
        group = upper or group
        names.append(upper if lower == "" else f"{str(group).removesuffix('s')} {lower}")
        if lower != "" and not class_heading(heading(names[-1])):
            cause = f"the header seems to take two rows, with line {header.line}; name each column in one"
            raise InputError(cause, source=f"{source}, line {body[0].line}")
    return replace(header, names=names), body[1:]


def _without_row_names(header: Header, body: list[Row]) -> tuple[Header, list[Row]]:
    """R and pandas write row names first, under no name. They are dropped, unless they are the years."""
    first, labels = header.names[0], [row.cells[0] for row in body]
    if not (body and _UNNAMED.fullmatch(str(first)) and len(set(labels)) == len(labels)):
        return header, body
    texts, has_year = list(map(str, labels)), names_year(header.names)
    if not has_year and all(is_split_year(each) or re.fullmatch(r"[12]\d{3}", each) for each in texts):
        return replace(header, names=["year", *header.names[1:]]), body
    counted = texts in ([str(number + start) for number in range(len(body))] for start in (0, 1))
    in_order = has_year and all(map(str.isdecimal, texts)) and sorted(texts, key=int) == texts
    if len(header.names) > 1 and (counted or (first == "" and (in_order or isinstance(first, Quoted)))):
        rest = [Row(row.line, row.cells[1:]) for row in body]
        return _without_row_names(replace(header, names=header.names[1:]), [row for row in rest if row.cells])
    return header, body


def _fitted(row: Row, header: Header, source: str) -> Row:
    """The row with one cell for each column. Notes at the end take in whatever follows them."""
    cells, count = row.cells, len(header.names)
    if len(cells) > count and header.notes and min(header.notes) >= header.width:
        cells = [*cells[: count - 1], header.separator.join(map(str, cells[count - 1 :]))]
    if len(cells) > count:
        cause = f"has {len(cells)} cells, but the header (line {header.line}) has {count}"
        if header.notes:
            advice = "put quotes round a note that holds a separator"
        elif header.separator == ",":
            advice = "is there a comma inside a number, or a column with no name?"
        else:
            advice = "name every column, that of any row names too"
        raise InputError(f"{cause}; {advice}", source=f"{source}, line {row.line}")
    for cell in header.data(cells):
        if isinstance(cell, Unsaved):
            cause = f"the formula {cell} has no saved value; open the workbook and save it again"
            raise InputError(cause, source=f"{source}, line {row.line}")
    return Row(row.line, cells + [""] * (count - len(cells)))


def _columns(header: Header, body: list[Row], source: str) -> dict[str, list[Any]]:
    rows = [_fitted(Row(header.line, header.names), header, source), *body]
    texts = ((row.line, cell) for row in rows for cell in header.data(row.cells) if isinstance(cell, str))
    mark = numbers.decimal_mark(texts, header.separator, source)
    columns: dict[str, list[Any]] = {}
    for position, given in enumerate(header.names):
        name = str(given if is_blank(given) else _value(given, mark))
        values = [_value(row.cells[position], None if position in header.notes else mark) for row in body]
        if not name and all(value is None for value in values):
            continue
        if not name or name in columns:
            cause = f"column '{name}' is given twice" if name else f"column {position + 1} has no name"
            raise InputError(cause, source=f"{source}, line {header.line}")
        columns[name] = values
    return columns


def _value(cell: Any, mark: str | None) -> Any:
    if is_blank(cell):
        return None
    if not isinstance(cell, str):
        return cell
    number = numbers.parse(cell, mark) if mark else None
    return str(cell) if number is None else number
