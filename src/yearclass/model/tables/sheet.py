"""A table as it was given, which knows where each cell came from."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Self

import numpy as np
import pandas as pd

from yearclass.errors import YearclassWarning
from yearclass.model.tables import cells
from yearclass.model.tables.table import Table, is_plain_table

MAX_ROWS = 200_000
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")  # columns for people to read

_OTHER_UNITS = {
    *("kg", "kgs", "kilos", "kilograms", "g", "grams", "lb", "lbs", "pounds", "kt", "kilotonnes"),
    *("000", "thousand", "thousands", "million", "millions", "n", "number", "numbers", "fish"),
}

# Our name for each column, and the headings that mean it.
HEADINGS = {
    "year": cells.YEAR_HEADINGS,
    "sex": ("sex", "gender"),
    "class": ("class", "age", "length", "bin", "age_class", "length_class", "length_bin", "len", "size"),
    "age": ("age", "class"),
    "length": ("length", "mean_length", "len", "size", "value"),
    "catch": ("catch", "catches", "landings", "tonnes", "catch_t", "catch_(t)", "catch_(tonnes)", "value"),
    "value": (
        *("value", "observed", "obs", "estimate", "index", "biomass", "abundance", "cpue"),
        *("proportion", "proportions", "prop", "percent", "count", "number", "numbers", "frequency"),
    ),
    "sample_size": ("sample_size", "n", "samplesize", "sample.size", "neff", "n_eff", "ess", "nsamp"),
    "SSB": ("ssb", "spawning_biomass", "biomass", "median", "q50", "estimate", "value"),
    "lower": ("lower", "low", "q2.5"),
    "upper": ("upper", "high", "q97.5"),
    "cv": ("cv", "c.v."),
    "sd": ("sd", "stdev", "std", "standard_deviation"),
    "scanned": ("scanned", "scans", "examined"),
    "recaptured": ("recaptured", "recaptures", "recaps"),
}


@dataclass(frozen=True)
class Sheet:
    """Cells by heading. `lines` are those of the file `source`, or else the rows' positions from 1."""

    columns: dict[str, list[Any]]
    lines: Sequence[int]
    source: str | None = None

    @classmethod
    def of(cls, given: Any) -> "Sheet":
        """From a DataFrame, a dict of columns, a Table or its plain form."""
        if isinstance(given, Sheet):
            return given
        if isinstance(given, pd.DataFrame):
            return _from_frame(given)
        if isinstance(given, Table):
            given = given.columns
        elif is_plain_table(given):
            given = given["columns"]
        if isinstance(given, str):
            raise ValueError(f"should be a table; in Python, read '{given}' with read_table first")
        if not isinstance(given, Mapping):
            raise ValueError("should be a table: a file's name, a DataFrame or a dict of columns")
        lengths = {len(column) for column in given.values() if _is_column(column)}
        if len(lengths) != 1:
            raise ValueError("should be a table whose columns are lists of one length")
        lines = range(1, lengths.pop() + 1)
        return _checked(
            [(name, each if _is_column(each) else [each] * len(lines)) for name, each in given.items()], lines
        )

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> ValueError:
        line = None if row is None else self.place(row)
        place = ", ".join(filter(None, (self.source, line, column and f"column '{column}'")))
        return ValueError(f"{place}: {cause}" if place else cause)

    def place(self, row: int) -> str:
        return f"{'line' if self.source else 'row'} {self.lines[row]}"

    def find(self, name: str) -> str | None:
        """The heading of the column that we call `name`, if there is one."""
        known = set(map(cells.as_r_names, HEADINGS[name]))
        found = [each for each in self.columns if cells.as_r_names(cells.heading(each)) in known]
        if len(found) > 1:
            raise self.error(f"columns '{found[0]}' and '{found[1]}' both give the {name}; keep one")
        return found[0] if found else None

    def match(self, needed: Sequence[str], optional: Sequence[str] = (), others: Any = ()) -> dict[str, str]:
        """Our name -> its heading. A column that is not needed, optional or among `others` is an error."""
        names = (*needed, *optional)
        found = {name: heading for name in names if (heading := self.find(name))}
        for heading in self.columns:
            if heading not in found.values() and heading not in others:
                raise self.error(f"unknown column; {advice_on(heading, names, found)}", column=heading)
        if missing := [name for name in needed if name not in found]:
            raise self.error(f"there is no column '{missing[0]}'")
        return found

    def one_of(self, names: Sequence[str], found: Mapping[str, str]) -> str:
        given = [name for name in names if name in found]
        if len(given) != 1:
            raise self.error(f"needs exactly one of the columns {', '.join(names)}")
        return given[0]

    def read(self, heading: str, reader: Callable[[Any], Any]) -> list[Any]:
        values = []
        for row, cell in enumerate(self.columns[heading]):
            try:
                values.append(reader(cell))
            except ValueError as error:
                raise self.error(str(error), row, heading) from None
        return values

    def years(self, heading: str) -> list[int]:
        years = self.read(heading, cells.year)
        if split := next(filter(cells.is_split_year, self.columns[heading]), None):
            advice = (
                f"a fishing year is named by the year it ends in, so {split} is read as {cells.year(split)}"
            )
            warnings.warn(str(self.error(advice)), YearclassWarning, stacklevel=2)
        return years

    def keep(self, rows: Iterable[int]) -> Self:
        rows = list(rows)
        columns = {heading: [column[row] for row in rows] for heading, column in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def filled(self, headings: Iterable[str]) -> list[int]:
        """The rows that have something under any of `headings`."""
        columns = [self.columns[heading] for heading in headings]
        rows = range(len(self.lines))
        return [row for row in rows if not all(cells.is_blank(column[row]) for column in columns)]

    def observed(self, year: str, headings: Iterable[str]) -> Self:
        """Without the rows that have nothing under `headings`. Any that is more than a bare year is named."""
        rows = self.filled(headings)
        for row in sorted(set(self.filled([year])) - set(rows)):
            try:
                cells.year(cell := self.columns[year][row])
            except ValueError as error:
                if str(cell)[0].isdigit():  # as when one line has another separator
                    raise self.error(str(error), row, year) from None
                warnings.warn(str(self.error("is not read", row)), YearclassWarning, stacklevel=2)
        return self.keep(rows)

    def refuse_repeats(self, keys: Sequence[Any], describe: Callable[[Any], str]) -> None:
        seen: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if seen.setdefault(key, row) != row:
                raise self.error(f"{describe(key)} is given twice, first in {self.place(seen[key])}", row)


def advice_on(heading: str, names: Sequence[str], taken: Iterable[str] = ()) -> str:
    """What to do with an unknown column. Renaming is never advised where it would change the meaning."""
    name = cells.heading(heading)
    words, free = set(re.findall(r"[a-z]+|%|000", name)), [each for each in names if each not in taken]
    if "catch" in names and words & {"cv", "sd", "se"}:
        return "the error of a catch is a cv; give it as a proportion, headed 'cv'"
    if "catch" in free and words & _OTHER_UNITS:
        return "catch must be in tonnes (or fish, if measure = 'numbers'); convert it, then head it 'catch'"
    if words & {"%", "pct", "percent"} and words & {"cv", "c"}:
        return "a cv is a proportion, as 0.2; divide it by 100, then head it 'cv'"
    # Only a slip of the keys gets a new name: `log_value` or `length_mm` says more than the name it is near.
    near = [each for each in free if abs(len(each) - len(name)) <= 1 and each not in name.split("_")]
    if nearest := get_close_matches(name, near, n=1, cutoff=0.75):
        return f"did you mean '{nearest[0]}'?"
    return f"the columns here are {', '.join(names)} and notes; check its meaning and unit before renaming it"


def without_remarks(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[:, [cells.heading(name) not in REMARKS for name in frame.columns]]


def sorted_table(columns: Mapping[str, Sequence[Any]], keys: Sequence[Any]) -> Table:
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return Table(columns={name: tuple(column[row] for row in order) for name, column in columns.items()})


def _is_column(given: Any) -> bool:
    return isinstance(given, list | tuple | range | pd.Series | pd.Index | np.ndarray) and bool(
        getattr(given, "ndim", 1)
    )


def _from_frame(frame: pd.DataFrame) -> Sheet:
    source = frame.attrs.get("source") if frame.index.name == "line" else None
    lines = list(frame.index) if source else range(1, len(frame) + 1)
    columns = [(name, frame.iloc[:, position].tolist()) for position, name in enumerate(frame.columns)]
    levels = [(name, frame.index.get_level_values(level)) for level, name in enumerate(frame.index.names)]
    named = [(name, level.tolist()) for name, level in levels if name not in (None, "line", *frame.columns)]
    return _checked([*named, *columns], lines, source)


def _checked(columns: list[tuple[Any, Any]], lines: Sequence[int], source: str | None = None) -> Sheet:
    sheet = Sheet({}, lines, source)
    if len(lines) > MAX_ROWS:
        raise sheet.error(f"{len(lines)} rows is more than the limit of {MAX_ROWS}")
    for name, column in columns:
        heading = "_".join(map(str, name)) if isinstance(name, tuple) else str(name).strip()
        if heading in sheet.columns:
            raise sheet.error("is given twice", column=heading)
        if cells.heading(heading) not in REMARKS:
            sheet.columns[heading] = list(column)
    return sheet.keep(sheet.filled(sheet.columns))
