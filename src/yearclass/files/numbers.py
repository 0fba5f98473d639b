"""Numbers as spreadsheets write them: with a decimal point or comma, and thousands marked."""

import re
import warnings
from collections.abc import Iterable

from yearclass.errors import InputError, YearclassWarning

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+−-]?(?:{digits})(?:[eE][+-]?\d+| ?%)?", re.ASCII)


_FORMS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def looks_numeric(text: str) -> bool:
    return any(form.fullmatch(text) for form in _FORMS.values())


def parse(text: str, mark: str) -> int | float | None:
    """The number that `text` is with this decimal mark, if it is one."""
    if not _FORMS[mark].fullmatch(text):
        return None
    bare = re.sub(f"[{_SPACES}{',' if mark == '.' else '.'}]", "", text)
    bare = bare.replace(",", ".").replace("−", "-").replace("%", "e-2")
    return int(bare) if len(bare) < 16 and bare.lstrip("+-").isdigit() else float(bare)


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str, source: str) -> str:
    """The decimal mark of a file, from its cells and their lines. Only one like 1,234 can be either."""
    shown: dict[str, tuple[int, str]] = {}
    for line, text in cells:
        if "." in text or "," in text:
            marks = "".join(mark for mark, form in _FORMS.items() if form.fullmatch(text))
            shown.setdefault(marks if len(marks) < 2 else "either " + ".,"["," in text], (line, text))
    if "." in shown and "," in shown:
        (first, one), (line, other) = sorted((shown["."], shown[","]))
        cause = f"'{other}' and '{one}' (line {first}) have different decimal marks; use one throughout"
        raise InputError(cause, source=f"{source}, line {line}")
    if "." in shown or "," in shown:
        return "." if "." in shown else ","
    doubtful = shown.get("either ,") or (None if separator == "," else shown.get("either ."))
    if doubtful:
        line, text = doubtful
        readings = f"'{text}' could be {parse(text, '.')} or {parse(text, ',')}"
        if separator == ";" or ("," in text and separator != ","):
            advice = "save the file with no thousands separators, and with commas between its columns"
            raise InputError(f"{readings}; {advice}", source=f"{source}, line {line}")
        warnings.warn(f"{source}, line {line}: {readings}; read as the first", YearclassWarning, stacklevel=2)
    return "."
