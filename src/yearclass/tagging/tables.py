"""Catch, releases and recaptures at age by year, and the checks that they belong together."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, without_remarks

TABLES = ("catch", "releases", "recaptures")


class TagCell(NamedTuple):
    """One age in one year, in words and as an index of the tables."""

    name: str
    position: tuple[int, int]


@dataclass(frozen=True)
class TagTables:
    """Numbers of fish, shaped (year, age). A recapture stands under its age and year of recapture."""

    years: range
    ages: range
    catch: Array
    releases: Array
    recaptures: Array

    @classmethod
    def from_frames(
        cls, catch: pd.DataFrame, releases: pd.DataFrame, recaptures: pd.DataFrame
    ) -> "TagTables":
        """Read and check frames that have a `year` column or index, and a column for each age."""
        given = {"catch": catch, "releases": releases, "recaptures": recaptures}
        frames = {name: _read_table(frame, name) for name, frame in given.items()}
        years = _shared_labels("year", {name: frame.index for name, frame in frames.items()})
        ages = _shared_labels("age", {name: frame.columns for name, frame in frames.items()})
        tables = cls(years, ages, *(frame.to_numpy() for frame in frames.values()))
        tables._check_recaptures()
        return tables

    @property
    def cohorts(self) -> range:
        """Each cohort, oldest first, by the year in which it had the youngest age."""
        return range(self.years[0] - len(self.ages) + 1, self.years[-1] + 1)

    @property
    def cohort_of_cell(self) -> NDArray[np.int64]:
        """The cohort that each cell belongs to."""
        return np.subtract.outer(self.years, np.arange(len(self.ages)))

    def frame(self, numbers: Array) -> pd.DataFrame:
        """Label an array by year and age."""
        return pd.DataFrame(numbers, pd.Index(self.years, name="year"), pd.Index(self.ages, name="age"))

    def first_cell(self, condition: NDArray[np.bool_]) -> TagCell | None:
        """Find the first cell in which `condition` holds, if there is one."""
        if not condition.any():
            return None
        row, column = np.argwhere(condition)[0]
        return TagCell(f"year {self.years[row]}, age {self.ages[column]}", (row, column))

    def _check_recaptures(self) -> None:
        cell = self.first_cell(self.recaptures > self.catch)
        if cell:
            catch = self.catch[cell.position]
            source = f"a catch of only {catch:g}" if catch else "no catch"
            cause = f"{self.recaptures[cell.position]:g} recaptured from {source}"
            raise InputError(f"{cell.name}: {cause}", ("recaptures",))
        released = cohort_totals(self.releases)
        recaptured = cohort_totals(self.recaptures)
        cell = self.first_cell(recaptured > released * (1 + 1e-9))
        if cell:
            cause = (
                f"that makes {recaptured[cell.position]:g} recaptured from this cohort, "
                f"of {released[cell.position]:g} released"
            )
            raise InputError(f"{cell.name}: {cause}", ("recaptures",))
        if not self.recaptures.any():
            raise InputError(
                "every cell is 0, and nothing can be estimated without recaptures", ("recaptures",)
            )


def cohort_totals(numbers: Array) -> Array:
    """Return running totals along each cohort, up to and including each cell."""
    totals = numbers.copy()
    for row in range(1, len(totals)):
        totals[row, 1:] += totals[row - 1, :-1]
    return totals


def _read_table(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the numbers of the table called `name`, with years and ages in order."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"should be a DataFrame, not a {type(frame).__name__}", (name,))
    frame = _index_by_year(without_remarks(frame), name)
    frame = frame.set_axis(_read_labels("year", frame.index, name), axis=0)
    frame = frame.set_axis(_read_labels("age", frame.columns.map(_age_in_heading), name), axis=1)
    frame = frame.sort_index().sort_index(axis=1)
    numbers = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    invalid = np.argwhere(~(np.isfinite(numbers) & (numbers >= 0)))
    if len(invalid):
        row, column = invalid[0]
        given = frame.iat[row, column]
        if pd.isna(given) or given == "":
            given = "a blank; write 0 only if there were truly none"
        cell = f"year {frame.index[row]}, age {frame.columns[column]}"
        raise InputError(f"{cell}: should be a number of fish, 0 or more, not {given!s}", (name,))
    return numbers


def _index_by_year(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    year_columns = [each for each in frame.columns if cells.heading(each) in cells.YEAR_HEADINGS]
    if year_columns:
        frame = frame.set_index(year_columns[0])
    elif cells.heading(frame.index.name) not in cells.YEAR_HEADINGS:
        raise InputError("needs a column named 'year', then one column for each age", (name,))
    if not any(map(cells.is_split_year, frame.index)):
        return frame
    try:
        return frame.set_axis(Sheet.of({"year": frame.index}).years("year"))
    except ValueError as error:
        raise InputError(str(error), (name,)) from None


def _age_in_heading(given: Any) -> Any:
    """Return the age in a heading such as `X3` or `age 3`, and any other heading as it is."""
    parts = cells.class_heading(cells.heading(given))
    if parts and not parts.sex and parts.unit != "length":
        return parts.label
    return given


def _read_labels(kind: str, given: pd.Index, name: str) -> pd.Index:
    numbers = pd.to_numeric(pd.Series(given, dtype=object), errors="coerce")
    for label, number in zip(given, numbers, strict=True):
        if not (number >= 0 and float(number).is_integer()):
            raise InputError(f"each {kind} should be a whole number, not '{label}'", (name,))
    labels = pd.Index(numbers.astype(int))
    if labels.has_duplicates:
        raise InputError(f"{kind} {labels[labels.duplicated()][0]} appears twice", (name,))
    return labels


def _shared_labels(kind: str, labels: dict[str, pd.Index]) -> range:
    """Return the run of years, or of ages, that every table must have in full."""
    in_any_table = set().union(*labels.values())
    if len(in_any_table) < 2:
        raise InputError(f"needs at least two {kind}s", ("catch",))
    span = range(min(in_any_table), max(in_any_table) + 1)
    for label in span:
        with_it = [name for name in labels if label in labels[name]]
        without_it = [name for name in labels if label not in labels[name]]
        if without_it:
            where = f"is in {with_it[0]}" if with_it else f"lies between {span[0]} and {span[-1]}"
            cause = f"has no {kind} {label}, which {where}; write 0 only if there were no fish"
            raise InputError(cause, (without_it[0],))
    return span
