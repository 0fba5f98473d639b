"""A table as the user gave it, which knows where each cell came from."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Self

import numpy as np
import pandas as pd

from yearclass.errors import YearclassWarning
from yearclass.model.tables import cells
from yearclass.model.tables.table import DataTable, is_plain_table

MAX_ROWS = 200_000
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")  # columns for people to read

_OTHER_CATCH_UNITS = {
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
    """A sheet holds a table's cells by heading, before they are read as numbers.

    `lines` are those of the file `source`, or else the rows' positions from 1. If the years were given across
    the top, `lines` holds their headings, and `heading_lines` the line that each column came from.
    """

    columns: dict[str, list[Any]]
    lines: Sequence[int | str]
    source: str | None = None
    heading_lines: Mapping[str, int | str] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Any) -> "Sheet":
        """Make a sheet from a DataFrame, a dict of columns, a DataTable or its plain form."""
        if isinstance(given, Sheet):
            return given
        if isinstance(given, pd.DataFrame):
            return _from_frame(given)
        if isinstance(given, DataTable):
            return _from_mapping(given.columns)
        if is_plain_table(given):
            return _from_mapping(given["columns"])
        if isinstance(given, Mapping):
            return _from_mapping(given)
        if isinstance(given, str):
            raise ValueError(f"should be a table; in Python, read '{given}' with read_table first")
        raise ValueError("should be a table: a file's name, a DataFrame or a dict of columns")

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> ValueError:
        """Return an error that names the file, and the row and column if they are given."""
        places = [self.source] if self.source else []
        if row is not None:
            places.append(self.place(row))
        if column and column in self.heading_lines:
            places.append(self._line_name(self.heading_lines[column]))
        elif column:
            places.append(f"column '{column}'")
        return ValueError(f"{', '.join(places)}: {cause}" if places else cause)

    def warn(self, cause: str, row: int | None = None) -> None:
        warnings.warn(str(self.error(cause, row)), YearclassWarning, stacklevel=3)

    def place(self, row: int) -> str:
        """Say where the user will find a row."""
        if self.heading_lines:
            return f"column '{self.lines[row]}'"
        return self._line_name(self.lines[row])

    def _line_name(self, line: int | str) -> str:
        return f"line {line}" if self.source else f"row {line}"

    def find(self, name: str) -> str | None:
        """Return the heading of the column that we call `name`, if there is one."""
        synonyms = set(map(cells.as_r_names, HEADINGS[name]))
        found = [each for each in self.columns if cells.as_r_names(cells.heading(each)) in synonyms]
        if len(found) > 1:
            raise self.error(f"columns '{found[0]}' and '{found[1]}' both give the {name}; keep one")
        return found[0] if found else None

    def class_columns(self) -> dict[str, cells.ClassHeading]:
        """Return the headings that name an age or a length class, each with what it says."""
        parsed = {name: cells.class_heading(cells.heading(name)) for name in self.columns}
        return {name: parts for name, parts in parsed.items() if parts}

    def match(
        self,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        others: Collection[str] = (),
        other_names: Sequence[str] = (),
    ) -> dict[str, str]:
        """Return the heading of each of the `needed` and `optional` columns, by our name for it.

        Any other column is an error, unless it is among `others`, which the caller reads itself.
        `other_names` are the headings to suggest for those.
        """
        names = (*needed, *optional)
        candidates = {name: self.find(name) for name in names}
        found = {name: heading for name, heading in candidates.items() if heading}
        for heading in self.columns:
            if heading not in found.values() and heading not in others:
                advice = heading_advice(heading, [*names, *other_names], found)
                raise self.error(f"unknown column; {advice}", column=heading)
        for name in needed:
            if name not in found:
                raise self.error(f"there is no column '{name}'")
        return found

    def one_of(self, names: Sequence[str], found: Mapping[str, str]) -> str:
        """Return the only one of `names` that was found."""
        given = [name for name in names if name in found]
        if len(given) != 1:
            raise self.error(f"needs exactly one of the columns {', '.join(names)}")
        return given[0]

    def read(self, heading: str, reader: Callable[[Any], Any]) -> list[Any]:
        """Apply `reader` to each cell of a column, and name the place of any that it refuses."""
        values = []
        for row, cell in enumerate(self.columns[heading]):
            try:
                values.append(reader(cell))
            except ValueError as error:
                raise self.error(str(error), row, heading) from None
        return values

    def years(self, heading: str) -> list[int]:
        """Read a column of years, and say how any fishing year such as 2019-20 is taken."""
        years = self.read(heading, cells.year)
        split_years = list(filter(cells.is_split_year, self.columns[heading]))
        if split_years:
            first = split_years[0]
            self.warn(
                f"a fishing year is named by the year it ends in, so {first} is read as {cells.year(first)}"
            )
        return years

    def keep(self, rows: Iterable[int]) -> Self:
        """Return a sheet of these rows, which may repeat."""
        rows = list(rows)
        columns = {heading: [column[row] for row in rows] for heading, column in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def without(self, headings: Collection[str]) -> Self:
        """Return a sheet without these columns."""
        columns = {heading: column for heading, column in self.columns.items() if heading not in headings}
        return replace(self, columns=columns)

    def filled_rows(self, headings: Iterable[str]) -> list[int]:
        """Return the rows that have something under any of `headings`."""
        columns = [self.columns[heading] for heading in headings]
        rows = range(len(self.lines))
        return [row for row in rows if not all(cells.is_blank(column[row]) for column in columns)]

    def drop_blank_rows(self, year: str, headings: Iterable[str]) -> Self:
        """Leave out the rows that have nothing under `headings`, and name any that is not a bare year."""
        rows = self.filled_rows(headings)
        for row in sorted(set(self.filled_rows([year])) - set(rows)):
            cell = self.columns[year][row]
            try:
                cells.year(cell)
            except ValueError as error:
                if str(cell)[0].isdigit():  # as when one line has another separator
                    raise self.error(str(error), row, year) from None
                self.warn("is not read", row)
        return self.keep(rows)

    def refuse_repeats(self, keys: Sequence[Any], describe: Callable[[Any], str]) -> None:
        """Refuse two rows that have the same key."""
        first_rows: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if key in first_rows:
                cause = f"{describe(key)} is given twice, first in {self.place(first_rows[key])}"
                raise self.error(cause, row)
            first_rows[key] = row

    def refuse_early_plus_group(self, labels: Sequence[Any]) -> None:
        """Refuse a label such as 4+ among `labels` if there is a class above it."""
        last = max(map(cells.class_label, labels))
        for label in labels:
            if cells.is_plus(label) and cells.class_label(label) < last:
                raise self.error(f"'{label}' is a plus group, but is not the last class")

    def with_years_down(self) -> "Sheet":
        """Transpose a table that has a column for each year. Any other table is returned as it is.

        Its remaining column, with any column of sexes, gives the new headings.
        """
        years = {heading: cells.year_in_heading(heading) for heading in self.columns}
        years = {heading: year for heading, year in years.items() if year}
        if not years or not self.lines:
            return self
        sex = self.find("sex")
        label_columns = [heading for heading in self.columns if heading not in years and heading != sex]
        if len(label_columns) != 1:
            return self
        label = label_columns[0]
        if label == self.find("year") and any(cells.year_in_heading(str(x)) for x in self.columns[label]):
            return self  # it has years down the side already
        headings = self._row_headings(label, sex)
        self.refuse_repeats(headings, "'{}'".format)
        columns: dict[str, list[Any]] = {"year": list(years.values())}
        for row, heading in enumerate(headings):
            if heading == "year":
                raise self.error("'year' is given twice", row)
            columns[heading] = [self.columns[year][row] for year in years]
        heading_lines = dict(zip(headings, self.lines, strict=True))
        return Sheet(columns, list(years), self.source, heading_lines)

    def _row_headings(self, label: str, sex: str | None) -> list[str]:
        """Name each row as its column would be headed, such as `male_age3` or `sample_size`."""
        unit = cells.class_unit(label) or ""
        headings = []
        for row, cell in enumerate(self.columns[label]):
            if cells.is_blank(cell):
                raise self.error("is blank, but every row needs a label", row, label)
            heading = f"{cell:g}" if isinstance(cell, float) else str(cell).strip()
            if heading[0].isdigit():
                heading = unit + heading
            if sex and not cells.is_blank(self.columns[sex][row]):
                heading = f"{self.keep([row]).read(sex, cells.sex)[0]}_{heading}"
            headings.append(heading)
        return headings


def heading_advice(heading: str, names: Sequence[str], taken: Collection[str] = ()) -> str:
    """Say what to do with an unknown column. Renaming is never advised where it would change the meaning."""
    name = cells.heading(heading)
    words = set(re.findall(r"[a-z]+|%|000", name))
    free = [each for each in names if each not in taken]
    if "catch" in names and words & {"cv", "sd", "se"}:
        return "the error of a catch is a cv; give it as a proportion, headed 'cv'"
    if "catch" in free and words & _OTHER_CATCH_UNITS:
        return "catch must be in tonnes (or fish, if measure = 'numbers'); convert it, then head it 'catch'"
    if words & {"%", "pct", "percent"} and words & {"cv", "c"}:
        return "a cv is a proportion, as 0.2; divide it by 100, then head it 'cv'"
    # Only a typing error gets a new name: `log_value` or `length_mm` says more than the name it is near.
    similar = [each for each in free if abs(len(each) - len(name)) <= 1 and each not in name.split("_")]
    nearest = get_close_matches(name, similar, n=1, cutoff=0.75)
    if nearest:
        return f"did you mean '{nearest[0]}'?"
    return f"the columns here are {', '.join(names)} and notes; check its meaning and unit before renaming it"


def without_remarks(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.loc[:, [cells.heading(name) not in REMARKS for name in frame.columns]]


def sorted_table(columns: Mapping[str, Sequence[Any]], keys: Sequence[Any]) -> DataTable:
    """Return a table of these columns, with its rows in the order of `keys`."""
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return DataTable(columns={name: tuple(column[row] for row in order) for name, column in columns.items()})


def table_from_cells(names: Sequence[str], values: Mapping[Any, float]) -> DataTable:
    """Return a table with a row for each tuple of labels in `values`. The last of `names` heads the values.

    A label that is None or empty throughout, such as the year of a table that has none, gets no column.
    """
    rows = [(*labels, value) for labels, value in values.items()]
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    columns = {name: column for name, column in columns.items() if column[0] not in (None, "")}
    order = {name: column for name, column in columns.items() if name != names[-1]}
    if "sex" in order:
        order["sex"] = tuple(sex != "male" for sex in order["sex"])
    return sorted_table(columns, list(zip(*order.values(), strict=True)))


def _is_column(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.ndim > 0
    return isinstance(given, list | tuple | range | pd.Series | pd.Index)


def _from_mapping(given: Mapping[Any, Any]) -> Sheet:
    """A single value stands for a whole column."""
    lengths = {len(column) for column in given.values() if _is_column(column)}
    if len(lengths) != 1:
        raise ValueError("should be a table whose columns are lists of one length")
    length = lengths.pop()
    columns = [(name, each if _is_column(each) else [each] * length) for name, each in given.items()]
    return _make_sheet(columns, range(1, length + 1))


def _from_frame(frame: pd.DataFrame) -> Sheet:
    """The named levels of the index count as columns."""
    source = frame.attrs.get("source") if frame.index.name == "line" else None
    lines = list(frame.index) if source else range(1, len(frame) + 1)
    columns: list[tuple[Any, Any]] = []
    for level, name in enumerate(frame.index.names):
        if name not in (None, "line", *frame.columns):
            columns.append((name, frame.index.get_level_values(level).tolist()))
    for position, name in enumerate(frame.columns):
        columns.append((name, frame.iloc[:, position].tolist()))
    return _make_sheet(columns, lines, source)


def _make_sheet(columns: list[tuple[Any, Any]], lines: Sequence[int], source: str | None = None) -> Sheet:
    """Leave out the columns of notes, and then the rows that are blank."""
    sheet = Sheet({}, lines, source)
    if len(lines) > MAX_ROWS:
        raise sheet.error(f"{len(lines)} rows is more than the limit of {MAX_ROWS}")
    for name, column in columns:
        heading = "_".join(map(str, name)) if isinstance(name, tuple) else str(name).strip()
        if heading in sheet.columns:
            raise sheet.error("is given twice", column=heading)
        if cells.heading(heading) not in REMARKS:
            sheet.columns[heading] = list(column)
    return sheet.keep(sheet.filled_rows(sheet.columns))
