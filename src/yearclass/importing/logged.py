"""The results that another program printed."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.errors import InputError
from yearclass.importing.blocks import REAL
from yearclass.importing.reports import Numbered

NOT_FINITE = re.compile(r"[+-]?(nan|inf|1\.#\w+)", re.IGNORECASE)  # the last is how Windows prints them


@dataclass(frozen=True)
class LoggedPoint:
    """CASAL's or Casal2's results at one parameter set. Whatever it was not asked to print is None or empty.

    With several stocks, `B0` and `SSB` are keyed by stock first. A fit is a number for an index, and
    otherwise a list in the order of the data; for tag recaptures it holds the expected proportions.
    """

    parameters: pd.Series  # by our names
    objective: float
    components: dict[str, float]  # by our labels, which for CASAL are its own
    B0: float | dict[str, float] | None
    SSB: dict[Any, Any]  # by year
    fits: dict[str, dict[int, Any]]  # by observation and year
    digits: int  # significant digits printed
    rounding: dict[str, float] = field(
        default_factory=dict
    )  # of each component that is a sum of printed terms
    version: str | None = None  # of Casal2, such as "23.07"


def printed_numbers(line: Numbered, source: str, start: int = 1) -> list[float]:
    """The numbers on a line, from the word at `start`."""
    words = line[1].split()[start:]
    if not words or not all(REAL.fullmatch(word) or NOT_FINITE.fullmatch(word) for word in words):
        raise InputError(f"expected numbers, but found '{line[1][:60]}'", source=f"{source}, line {line[0]}")
    return [float(word) if REAL.fullmatch(word) else math.nan for word in words]


def half_last_digit(values: Any, digits: int) -> NDArray[np.float64]:
    """The most that printing to `digits` significant figures can have moved each value."""
    with np.errstate(divide="ignore"):
        return np.asarray(0.5 * 10 ** (np.floor(np.log10(np.abs(values))) + 1 - digits))
