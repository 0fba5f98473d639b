"""The results that another program printed."""

import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from yearclass.errors import InputError
from yearclass.importing.blocks import REAL
from yearclass.importing.points import Numbered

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


def printed_numbers(line: Numbered, source: str, start: int = 1) -> list[float]:
    """The numbers on a line, from the word at `start`."""
    words = line[1].split()[start:]
    if not words or not all(REAL.fullmatch(word) or NOT_FINITE.fullmatch(word) for word in words):
        raise InputError(f"expected numbers, but found '{line[1][:60]}'", source=f"{source}, line {line[0]}")
    return [float(word) if REAL.fullmatch(word) else math.nan for word in words]
