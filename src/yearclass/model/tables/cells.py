"""Readers of single cells and headings, as people type them. Each raises ValueError with the cause."""

import math
import re
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from yearclass.model.partition import SEXES

MISSING_VALUE_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999)
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".")
YEAR_HEADINGS = ("year", "years", "yr", "fishing_year", "fishing.year", "fyear", "season")

_SEX_NAMES = {name: sex for sex in SEXES for name in (sex, sex[0], sex + "s")}
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[-–/] ?(\d\d|\d{4})", re.ASCII)
_YEAR_IN_HEADING = re.compile(r"x?(?:1[6-9]|2[01])\d\d(?:\.0| ?[-–/] ?\d\d(?:\d\d)?)?", re.ASCII | re.I)
_CLASS_HEADING = re.compile(
    rf"(?:(?P<sex>{'|'.join(_SEX_NAMES)})[_.]?)?(?:(?P<unit>age|a|length|len|l|x)[_.]?)?"
    r"(?P<label>\d+(?:\.\d+)?[_.]?(?:\+|plus)?)",  # R turns 12+ into X12.
    re.ASCII,
)
_UNITS = {"age": "age", "a": "age", "length": "length", "len": "length", "l": "length"}


class ClassHeading(NamedTuple):
    """The parts of a wide table's heading, such as `male_30+`."""

    sex: str | None
    unit: str | None  # "age" or "length"
    label: str


def heading(given: Any) -> str:
    """Return a column's name in lower case, with `_` for spaces."""
    return re.sub(r"[\s_]+|(?<=\D)-", "_", str(given).strip().casefold())


def as_r_names(name: str) -> str:
    """Put a dot for all but letters and digits, so that a heading matches what R makes of it."""
    return re.sub(r"[\W_]", ".", name.casefold())


def class_heading(name: str) -> ClassHeading | None:
    """Return the parts of a heading that names an age or a length class, or None for any other."""
    match = _CLASS_HEADING.fullmatch(name)
    if not match:
        return None
    label = re.sub(r"[_.]?(\+|plus)$|\.$", "+", match["label"]).rstrip("_")
    return ClassHeading(_SEX_NAMES.get(match["sex"]), _UNITS.get(match["unit"]), label)


def class_unit(name: str) -> str | None:
    """Return "age" or "length" if the heading of a column of classes says which they are."""
    if heading(name).startswith("age"):
        return "age"
    return "length" if heading(name).startswith(("len", "siz")) else None


def year_in_heading(name: str) -> str | None:
    """Return the year that a heading names, as in 2019, 2019-20 or R's X2019, or None if it names none."""
    return name.lstrip("xX") if _YEAR_IN_HEADING.fullmatch(name) else None


def is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() in MISSING
    is_nan = isinstance(cell, Real) and cell != cell
    return cell is None or cell is pd.NA or is_nan


def number(cell: Any) -> float:
    """Read a finite number that is not negative."""
    value = signed_number(cell)
    if value < 0:
        raise ValueError(f"{value:g} is negative")
    return value


def signed_number(cell: Any) -> float:
    """Read a finite number."""
    if is_blank(cell):
        raise ValueError("is blank; write 0 only if there was truly none")
    is_numeric = isinstance(cell, Real) and not isinstance(cell, bool)
    if not (is_numeric or _DECIMAL.fullmatch(str(cell).strip())):
        raise ValueError(f"'{str(cell)[:40]}' is not a number")
    try:
        value = float(cell)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    return value


def covariate(cell: Any) -> float:
    """Read a number of either sign, but not a code that climate data use for a missing value."""
    value = signed_number(cell)
    if value in MISSING_VALUE_CODES:
        raise ValueError(
            f"{value:g} is taken for a code that means missing; give a value, or leave the year out"
        )
    return value


def measurement(cell: Any) -> float:
    """Read a length or weight, for which 0 could never stand in."""
    if is_blank(cell):
        raise ValueError("is blank; give a value, such as that of a neighbouring year, or leave the year out")
    return number(cell)


def whole(cell: Any) -> int:
    value = number(cell)
    if value % 1:
        raise ValueError(f"{value:g} is not a whole number")
    return int(value)


def is_split_year(cell: Any) -> bool:
    """Say whether a cell is written as a fishing year, such as 2019-20."""
    return isinstance(cell, str) and bool(_SPLIT_YEAR.fullmatch(cell.strip()))


def year(cell: Any) -> int:
    """Read a year. A fishing year such as 2019-20 is the year in which it ends."""
    if is_blank(cell):
        raise ValueError("is blank, but every row needs a year")
    match = _SPLIT_YEAR.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if not match:
        return whole(cell)
    following = int(match[1]) + 1
    if not str(following).endswith(match[2]):
        raise ValueError(f"'{cell}' is not a fishing year, which spans two years in a row")
    return following


def sex(cell: Any) -> str:
    name = str(cell).strip().casefold()
    if name not in _SEX_NAMES:
        raise ValueError(f"'{str(cell)[:40]}' is not a sex; write male or female (M or F)")
    return _SEX_NAMES[name]


def is_plus(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().endswith("+")


def class_label(cell: Any) -> float:
    """Read an age, or the lower edge of a length class. The last may be written as 30+."""
    if is_blank(cell):
        raise ValueError("is blank, but every row needs an age or length")
    return number(cell.strip().removesuffix("+") if is_plus(cell) else cell)


def age(cell: Any) -> int:
    return whole(class_label(cell))


def precision(cell: Any) -> float:
    """Read a sample size, cv or sd."""
    if is_blank(cell):
        raise ValueError("is blank, but the row has data")
    return number(cell)
