"""The layout of what CASAL and Casal2 print, and the results that are read from it.

CASAL announces each parameter set with a fixed line. Casal2 prints reports, which each run from
`*type[label]` to `*end`.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.errors import InputError
from yearclass.files.text import read_text
from yearclass.importing.blocks import NUMBER

USUAL_DIGITS = 6  # the significant digits that both programs print by default
LOG_MARKER = "In a format suitable for -i"  # CASAL prints this before each parameter set
NOT_FINITE = re.compile(r"[+-]?(nan|inf|1\.#\w+)", re.IGNORECASE)  # the last is how Windows prints them

# Today's heading, that of 2019 and before, and that of the file from which an MCMC starts.
HEADING = re.compile(
    r"\*(?:(?P<type>\w+)\[(?P<label>.*)\]|(?P<old_label>\S+) \((?P<old_type>\w+)\)| ?(?P<mpd>MPD))"
)
ADDRESS = re.compile(r"(\w+)\[([^\[\]]+)\]\.([^\s\[\]{},]+)(?:\{([^{}]+)\})?")


class NumberedLine(NamedTuple):
    """A line of text, with its number in the file."""

    number: int
    text: str


class Casal2Report(NamedTuple):
    """One report in Casal2's output, with the lines between its heading and its end."""

    type: str
    label: str
    lines: list[NumberedLine]

    def lines_after(self, title: str) -> list[NumberedLine]:
        """Return the lines that follow the first one to start with `title`, in any case."""
        for position, line in enumerate(self.lines):
            if line.text.lower().startswith(title.lower()):
                return self.lines[position + 1 :]
        return []


def read_numbered_lines(path: str | Path) -> list[NumberedLine]:
    """Read a text file as lines without their surrounding spaces."""
    texts = read_text(Path(path)).split("\n")
    return [NumberedLine(number, text.strip()) for number, text in enumerate(texts, start=1)]


def is_casal_log(lines: Sequence[NumberedLine]) -> bool:
    """Say whether the lines are the standard output of CASAL."""
    return bool(find_casal_points(lines))


def is_casal2_log(lines: Sequence[NumberedLine]) -> bool:
    """Say whether the lines are the standard output of Casal2, with an objective."""
    return any(report.type == "objective_function" for report in split_reports(lines))


def find_casal_points(lines: Sequence[NumberedLine]) -> list[NumberedLine]:
    """Return a header of names and a row for each parameter set in CASAL's standard output."""
    filled = [line for line in lines if line.text]
    markers = [position for position, line in enumerate(filled[:-2]) if line.text.startswith(LOG_MARKER)]
    if not markers:
        return []
    header = filled[markers[0] + 1]
    return [header, *(filled[position + 2] for position in markers)]


def split_reports(lines: Sequence[NumberedLine]) -> list[Casal2Report]:
    """Divide Casal2's output into its reports. Lines outside any report are left out."""
    reports: list[Casal2Report] = []
    in_report = False
    for line in lines:
        heading = HEADING.fullmatch(line.text)
        if heading:
            kind = heading["type"] or heading["old_type"] or "estimate_value"
            label = heading["label"] or heading["old_label"] or ""
            reports.append(Casal2Report(kind, label, []))
            in_report = True
        elif line.text == "*end":
            in_report = False
        elif line.text and in_report:
            reports[-1].lines.append(line)
    return reports


def find_casal2_points(reports: Sequence[Casal2Report]) -> list[NumberedLine]:
    """Return a header of addresses and a row for each parameter set, from whichever report gives them."""
    from_tables: list[NumberedLine] = []
    from_summaries: list[NumberedLine] = []
    for report in reports:
        if report.type in ("estimate_value", "mcmc_sample"):
            from_tables += _table_of_values(report)
        elif report.type == "estimate_summary":
            from_summaries += _summary_as_table(report)
    return from_tables or from_summaries


def _table_of_values(report: Casal2Report) -> list[NumberedLine]:
    """Return the header and rows, which end where another part of the report begins."""
    lines = list(dropwhile(lambda line: not ADDRESS.match(line.text), report.lines))
    rows = takewhile(lambda line: not re.match(r"\w+( \{\w+\}|:)", line.text), lines[1:])
    return [*lines[:1], *rows]


def _summary_as_table(report: Casal2Report) -> list[NumberedLine]:
    """Turn a summary, which has a paragraph for each parameter, into a header and one row."""
    addresses = []
    values = []
    for line, following in pairwise(report.lines):
        if ADDRESS.match(line.text) and following.text.startswith("value:"):
            addresses.append(line.text.split()[0])
            values.append(following.text.removeprefix("value:").strip())
    if not addresses:
        return []
    number = report.lines[0].number
    return [NumberedLine(number, " ".join(addresses)), NumberedLine(number, " ".join(values))]


@dataclass(frozen=True)
class LoggedPoint:
    """CASAL's or Casal2's results at one parameter set. Whatever it was not asked to print is None or empty.

    With several stocks, `B0` and `SSB` are keyed by stock first. A fit is a number for an index, and
    otherwise a list in the order of the data; for tag recaptures it holds the expected proportions.
    `rounding` is the most that printing can have moved each component that is a sum of printed terms.
    """

    parameters: pd.Series  # by our names
    objective: float
    components: dict[str, float]  # by our labels, which for CASAL are its own
    B0: float | dict[str, float] | None
    SSB: dict[Any, Any]  # by year
    fits: dict[str, dict[int, Any]]  # by observation and year
    digits: int  # significant digits printed
    rounding: dict[str, float] = field(default_factory=dict)
    version: str | None = None  # of Casal2, such as "23.07"


def parse_numbers(line: NumberedLine, source: str, start: int = 1) -> list[float]:
    """Return the numbers on a line, from the word at `start`. One that is not finite becomes NaN."""
    words = line.text.split()[start:]
    if not words or not all(NUMBER.fullmatch(word) or NOT_FINITE.fullmatch(word) for word in words):
        cause = f"expected numbers, but found '{line.text[:60]}'"
        raise InputError(cause, source=f"{source}, line {line.number}")
    return [float(word) if NUMBER.fullmatch(word) else math.nan for word in words]


def significant_digits(words: Iterable[str]) -> int:
    """Return the most digits that any number has, since CASAL drops trailing zeros."""
    digits = USUAL_DIGITS
    for word in words:
        mantissa = word.lower().partition("e")[0]
        digits = max(digits, len(re.sub(r"\D", "", mantissa).lstrip("0")))
    return digits


def half_last_digit(values: Any, digits: int) -> NDArray[np.float64]:
    """Return the most that printing to `digits` significant figures can have moved each value."""
    with np.errstate(divide="ignore"):
        return np.asarray(0.5 * 10 ** (np.floor(np.log10(np.abs(values))) + 1 - digits))
