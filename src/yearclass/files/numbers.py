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
    """Return the number that `text` is with this decimal mark, or None if it is no number."""
    if not _FORMS[mark].fullmatch(text):
        return None
    thousands = "," if mark == "." else "."
    bare = re.sub(f"[{_SPACES}{thousands}]", "", text)
    bare = bare.replace(",", ".").replace("−", "-").replace("%", "e-2")
    return int(bare) if len(bare) < 16 and bare.lstrip("+-").isdigit() else float(bare)


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str, source: str) -> str:
    """Find the decimal mark of a file from its cells, which are given with their lines."""
    # The first number that needs each mark, and the first that holds it but could be read either way.
    certain: dict[str, tuple[int, str]] = {}
    ambiguous: dict[str, tuple[int, str]] = {}
    for line, text in cells:
        if "." not in text and "," not in text:
            continue
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            certain.setdefault(marks[0], (line, text))
        elif marks:
            ambiguous.setdefault("," if "," in text else ".", (line, text))
    if len(certain) > 1:
        (first, one), (line, other) = sorted(certain.values())
        cause = f"'{other}' and '{one}' (line {first}) have different decimal marks; use one throughout"
        raise InputError(cause, source=f"{source}, line {line}")
    if certain:
        return next(iter(certain))
    if "," in ambiguous:
        _report_ambiguity(*ambiguous[","], source, is_error=separator != ",")
    elif "." in ambiguous and separator != ",":
        _report_ambiguity(*ambiguous["."], source, is_error=separator == ";")
    return "."


def _report_ambiguity(line: int, text: str, source: str, is_error: bool) -> None:
    cause = f"'{text}' could be {parse(text, '.')} or {parse(text, ',')}"
    if is_error:
        advice = "save the file with no thousands separators, and with commas between its columns"
        raise InputError(f"{cause}; {advice}", source=f"{source}, line {line}")
    warnings.warn(f"{source}, line {line}: {cause}; read as the first", YearclassWarning, stacklevel=3)
