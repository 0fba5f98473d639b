"""Reading the cells of an Excel workbook."""

import re
import warnings
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from yearclass.errors import InputError, suggest
from yearclass.files.text import MAX_BYTES

MAX_CELLS = 2_000_000
_TOO_LARGE = "is too large a workbook; save the sheet as CSV"

Rows = list[list[Any]]


class UnsavedFormula(str):
    """The text of a formula that no spreadsheet has worked out."""


def read_sheet(content: bytes, name: str | None, source: str) -> Rows:
    """Return the rows of the named sheet, or of the only one that holds anything."""
    values = _read_sheets(content, source, formulas=False)
    formulas = _read_sheets(content, source, formulas=True)
    used = [title for title, rows in formulas.items() if not _is_empty(rows)]
    if name is None and len(used) > 1:
        cause = f"has the sheets {', '.join(used)}; name one, as in '{source}#{used[0]}'"
        raise InputError(cause, source=source)
    name = name or next(iter(used or values), "")
    if name not in values:
        raise InputError(f"has no sheet '{name}'; {suggest(name, values)}", source=source)
    # Some libraries save 0 for every formula, and ask the spreadsheet to work them out on opening.
    placeholders = (None, 0) if _is_calculated_on_opening(content) else (None,)
    for row, row_formulas in zip(values[name], formulas[name], strict=True):
        for column, formula in enumerate(row_formulas):
            if row[column] in placeholders and row[column] != formula:
                row[column] = UnsavedFormula(ascii(getattr(formula, "text", formula)))
    return values[name]


def _is_empty(rows: Rows) -> bool:
    return all(cell is None for row in rows for cell in row)


def _is_calculated_on_opening(content: bytes) -> bool:
    archive = ZipFile(BytesIO(content))
    settings = b"".join(archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))


def _read_sheets(content: bytes, source: str, formulas: bool) -> dict[str, Rows]:
    """Return each sheet's rows, in which a formula gives its text if `formulas`, or else its saved value."""
    from openpyxl import load_workbook  # slow to import, and seldom needed

    sheets: dict[str, Rows] = {}
    cell_count = 0
    try:
        if sum(part.file_size for part in ZipFile(BytesIO(content)).infolist()) > 5 * MAX_BYTES:
            raise InputError(_TOO_LARGE, source=source)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            for sheet in load_workbook(BytesIO(content), read_only=True, data_only=not formulas).worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                sheets[sheet.title] = []
                for row in sheet.iter_rows():
                    sheets[sheet.title].append(list(map(_cell_value, row)))
                    cell_count += len(row) + 1
                    if cell_count > MAX_CELLS:
                        raise InputError(_TOO_LARGE, source=source)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything
        raise InputError(f"is not a readable .xlsx workbook ({error})", source=source) from None
    return sheets


def _cell_value(cell: Any) -> Any:
    """A formula whose saved value is empty text has only its type to show for it."""
    return "" if cell.value is None and cell.data_type == "str" else cell.value
