"""The cells of an Excel workbook."""

import re
import warnings
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from yearclass.errors import InputError, suggest
from yearclass.files.text import MAX_BYTES

MAX_CELLS = 2_000_000


class Unsaved(str):
    """A formula that no spreadsheet has worked out."""


def read_sheet(content: bytes, name: str | None, source: str) -> list[list[Any]]:
    """The rows of the named sheet, or of the only one that holds anything."""
    sheets = _sheets(content, source, formulas=False)
    written = _sheets(content, source, formulas=True)
    used = [title for title, rows in written.items() if any(x is not None for row in rows for x in row)]
    if name is None and len(used) > 1:
        cause = f"has the sheets {', '.join(used)}; name one, as in '{source}#{used[0]}'"
        raise InputError(cause, source=source)
    name = name or next(iter(used or sheets), "")
    if name not in sheets:
        raise InputError(f"has no sheet '{name}'; {suggest(name, sheets)}", source=source)
    # Some libraries save 0 for every formula, and ask the spreadsheet to work them out on opening.
    parts = ZipFile(BytesIO(content))
    settings = b"".join(parts.read(part) for part in parts.namelist() if part.endswith("workbook.xml"))
    stand_ins = (None, 0) if re.search(rb'fullCalcOnLoad="(1|true)"', settings) else (None,)
    return [
        [
            Unsaved(ascii(getattr(formula, "text", formula)))
            if value in stand_ins and formula != value
            else value
            for value, formula in zip(values, formulas, strict=True)
        ]
        for values, formulas in zip(sheets[name], written[name], strict=True)
    ]


def _sheets(content: bytes, source: str, formulas: bool) -> dict[str, list[list[Any]]]:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    too_large = InputError("is too large a workbook; save the sheet as CSV", source=source)
    sheets: dict[str, list[list[Any]]] = {}
    size = 0
    try:
        if sum(part.file_size for part in ZipFile(BytesIO(content)).infolist()) > 5 * MAX_BYTES:
            raise too_large
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            for sheet in load_workbook(BytesIO(content), read_only=True, data_only=not formulas).worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                sheets[sheet.title] = []
                for row in sheet.iter_rows():
                    # A formula whose saved value is empty text has only its type to show for it.
                    cells = ["" if x.value is None and x.data_type == "str" else x.value for x in row]
                    sheets[sheet.title].append(cells)
                    if (size := size + len(row) + 1) > MAX_CELLS:
                        raise too_large
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything
        raise InputError(f"is not a readable .xlsx workbook ({error})", source=source) from None
    return sheets
