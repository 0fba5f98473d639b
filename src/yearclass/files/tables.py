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
from yearclass.files.header import FileRow, Header, find_header, is_number, mostly_numbers, names_year
from yearclass.files.lowestoft import LowestoftTable, is_lowestoft, read_lowestoft
from yearclass.files.text import decode, read_bytes
from yearclass.files.workbook import MAX_CELLS, UnsavedFormula, read_sheet
from yearclass.model.tables.cells import class_heading, heading, is_blank, is_split_year, year_in_heading
from yearclass.model.tables.sheet import MAX_ROWS

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_UNNAMED = re.compile(r"|X(\.\d+)?|\.\.\.\d+|Unnamed: \d+")  # what R and pandas call a column with no name


def read_table(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a CSV, TSV, whitespace-separated or .xlsx file; `book.xlsx#Sheet` names a sheet.

    A file in the Lowestoft layout gives a column `year` and one for each age; `survey.dat#Name` names a
    fleet of a tuning file.

    Cells that hold numbers become numbers, blanks and NA become missing, and the rest stay text. The index
    holds each row's line in the file, and `attrs["source"]` the file's name, for messages about a cell.
    """
    table = read_table_file(path)
    return table.frame() if isinstance(table, LowestoftTable) else table


def read_table_file(path: str | PathLike[str]) -> pd.DataFrame | LowestoftTable:
    """Read a file as `read_table` does, but keep what the heading of a Lowestoft file says."""
    source = str(path)
    file, part = split_table_name(source)
    content = read_bytes(Path(file))
    if content.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or CSV", source=source)
    if content.startswith(_ZIP_SIGNATURE):
        return _frame(*_read_workbook_rows(content, part, source), source)
    text = decode(content, source)
    if is_lowestoft(text):
        return read_lowestoft(text, file, part)
    if part is not None:
        raise InputError(f"is neither a workbook nor a tuning file, so it has no part '{part}'", source=file)
    return _frame(*read_text_rows(text, source), source)


def _frame(header: Header, rows: list[FileRow], source: str) -> pd.DataFrame:
    if len(rows) > MAX_ROWS or len(rows) * len(header.names) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows or {MAX_CELLS} cells", source=source)
    body = _data_rows(header, rows, source)
    header, body = _join_second_header(header, body, source)
    header, body = _resolve_row_names(header, body)
    body = [_pad_row(row, header, source) for row in body]
    body = [row for row in body if any(cell != "" for cell in header.data(row.cells))]
    lines = pd.Index([row.line for row in body], name="line")
    frame = pd.DataFrame(_parse_columns(header, body, source), lines)
    frame.attrs["source"] = source
    return frame


def split_table_name(name: str) -> tuple[str, str | None]:
    """Return the file of a table, and the sheet or the fleet that follows a # in its name."""
    with_part = re.fullmatch(r"(.*?\.(?:xls[xm]|dat|txt|tun|csv))#(.+)", name, re.IGNORECASE)
    if with_part is None or Path(name).is_file():
        return name, None
    return with_part[1], with_part[2]


def _read_workbook_rows(content: bytes, sheet_name: str | None, source: str) -> tuple[Header, list[FileRow]]:
    sheet = read_sheet(content, sheet_name, source)
    rows = [FileRow.of(line, cells) for line, cells in enumerate(sheet, 1)]
    rows = [row for row in rows if row.cells]
    header = find_header({"\t": rows[:FIRST_LINES]}, source)
    return header, [row for row in rows if row.line != header.line]


def _data_rows(header: Header, rows: list[FileRow], source: str) -> list[FileRow]:
    """Leave out titles and comments, and warn of any of them that look like data."""
    body = []
    above = []
    commented = []
    for row in rows:
        # In a first column of notes, a # is part of the note.
        begins_with_note = 0 in header.notes and any(map(is_number, header.data(row.cells)))
        if row.line < header.line:
            if not row.is_comment and is_number(row.cells[0]) and mostly_numbers(row.cells, 2):
                above.append(row.line)
        elif begins_with_note or not row.is_comment:
            body.append(row)
        elif mostly_numbers(header.data(row.uncommented().cells), min(2, header.width)):
            commented.append(row.line)
    _warn_not_read(above, f"is above the header (line {header.line})", source)
    _warn_not_read(commented, "begins with #", source)
    return body


def _warn_not_read(lines: list[int], cause: str, source: str) -> None:
    if lines:
        word = "line" if len(lines) == 1 else "lines"
        place = f"{source}, {word} {', '.join(map(str, lines))}"
        warnings.warn(
            f"{place}: looks like data, but {cause}, so it is not read", YearclassWarning, stacklevel=6
        )


def _join_second_header(header: Header, body: list[FileRow], source: str) -> tuple[Header, list[FileRow]]:
    """A heading such as `Age` or `Male` may span classes that the next row names."""
    pairs = list(zip_longest(header.names, body[0].cells if body else (), fillvalue=""))
    under_year = [lower for upper, lower in pairs if names_year([upper])]
    has_span = any(upper == "" and lower != "" for upper, lower in pairs[1:])
    if under_year != [""] or not has_span:
        return header, body
    names = []
    group = ""
    for upper, lower in pairs:
        group = upper or group
        names.append(upper if lower == "" else f"{str(group).removesuffix('s')} {lower}")
        if lower != "" and not class_heading(heading(names[-1])):
            cause = f"the header seems to take two rows, with line {header.line}; name each column in one"
            raise InputError(cause, source=f"{source}, line {body[0].line}")
    return replace(header, names=names), body[1:]


def _resolve_row_names(header: Header, body: list[FileRow]) -> tuple[Header, list[FileRow]]:
    """R and pandas write row names first, under no name. They are dropped, unless they are years or ages."""
    first, *others = header.names
    labels = [str(row.cells[0]) for row in body]
    if not body or not _UNNAMED.fullmatch(str(first)) or len(set(labels)) < len(labels):
        return header, body
    if not names_year(header.names) and all(map(_is_calendar_year, labels)):
        return replace(header, names=["year", *others]), body
    if _are_ages(labels, others):
        return replace(header, names=["age", *others]), body
    from_zero = [str(number) for number in range(len(body) + 1)]
    are_numbered = labels in (from_zero[:-1], from_zero[1:])
    # The rows that a filter leaves keep their old numbers.
    are_filtered = (
        names_year(others) and all(map(str.isdecimal, labels)) and sorted(labels, key=int) == labels
    )
    if others and (are_numbered or (first == "" and (are_filtered or isinstance(first, Quoted)))):
        rows = [FileRow(row.line, row.cells[1:]) for row in body if len(row.cells) > 1]
        return _resolve_row_names(replace(header, names=others), rows)
    return header, body


def _is_calendar_year(label: str) -> bool:
    return is_split_year(label) or bool(re.fullmatch(r"[12]\d{3}", label))


def _are_ages(labels: list[str], headings: list[Any]) -> bool:
    """In a matrix whose every column is a class or a year, nothing but the row names can tell the rows apart.

    Should they be mere row numbers, they are refused later unless they are the model's ages.
    """
    is_matrix = all(class_heading(heading(name)) or year_in_heading(str(name)) for name in headings)
    are_whole = all(numbers.parse(label.removesuffix("+"), ".") in range(1000) for label in labels)
    return len(labels) > 1 and bool(headings) and is_matrix and are_whole


def _pad_row(row: FileRow, header: Header, source: str) -> FileRow:
    """Return the row with one cell for each column. Notes at the end take in whatever follows them."""
    cells = row.cells
    count = len(header.names)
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
        if isinstance(cell, UnsavedFormula):
            cause = f"the formula {cell} has no saved value; open the workbook and save it again"
            raise InputError(cause, source=f"{source}, line {row.line}")
    return FileRow(row.line, cells + [""] * (count - len(cells)))


def _parse_columns(header: Header, body: list[FileRow], source: str) -> dict[str, list[Any]]:
    rows = [_pad_row(FileRow(header.line, header.names), header, source), *body]
    texts = ((row.line, cell) for row in rows for cell in header.data(row.cells) if isinstance(cell, str))
    decimal_mark = numbers.decimal_mark(texts, header.separator, source)
    columns: dict[str, list[Any]] = {}
    for position, given in enumerate(header.names):
        name = str(given if is_blank(given) else _parse_cell(given, decimal_mark))
        mark = None if position in header.notes else decimal_mark
        values = [_parse_cell(row.cells[position], mark) for row in body]
        if not name and all(value is None for value in values):
            continue
        if not name or name in columns:
            cause = f"column '{name}' is given twice" if name else f"column {position + 1} has no name"
            raise InputError(cause, source=f"{source}, line {header.line}")
        columns[name] = values
    return columns


def _parse_cell(cell: Any, decimal_mark: str | None) -> Any:
    """With no decimal mark the cell is a note, which stays text."""
    if is_blank(cell):
        return None
    if not isinstance(cell, str):
        return cell
    number = numbers.parse(cell, decimal_mark) if decimal_mark else None
    return str(cell) if number is None else number
