"""Catch, releases and recaptures at age by year, and the checks that they belong together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, without_remarks

TABLES = ("catch", "releases", "recaptures")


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
        """Checked tables, from frames with a `year` column or index, and a column for each age."""
        frames = {
            name: _by_year_and_age(frame, name)
            for name, frame in zip(TABLES, (catch, releases, recaptures), strict=True)
        }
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
        return np.subtract.outer(self.years, np.arange(len(self.ages)))

    def frame(self, numbers: Array) -> pd.DataFrame:
        return pd.DataFrame(numbers, pd.Index(self.years, name="year"), pd.Index(self.ages, name="age"))

    def cells(self, where: NDArray[Any]) -> Iterator[tuple[str, tuple[int, int]]]:
        """The name and position of each cell in which `where` holds."""
        for row, column in np.argwhere(where):
            yield f"year {self.years[row]}, age {self.ages[column]}", (row, column)

    def _check_recaptures(self) -> None:
        for cell, at in self.cells(self.recaptures > self.catch):
            caught = f"a catch of only {self.catch[at]:g}" if self.catch[at] else "no catch"
            raise InputError(f"{cell}: {self.recaptures[at]:g} recaptured from {caught}", ("recaptures",))
        released, recaptured = cohort_totals(self.releases), cohort_totals(self.recaptures)
        for cell, at in self.cells(recaptured > released * (1 + 1e-9)):
            cause = f"that makes {recaptured[at]:g} recaptured from this cohort, of {released[at]:g} released"
            raise InputError(f"{cell}: {cause}", ("recaptures",))
        if not self.recaptures.any():
            raise InputError(
                "every cell is 0, and nothing can be estimated without recaptures", ("recaptures",)
            )


def cohort_totals(numbers: Array) -> Array:
    """Running totals along each cohort, up to and including each cell."""
    totals = numbers.copy()
    for row in range(1, len(totals)):
        totals[row, 1:] += totals[row - 1, :-1]
    return totals


def _by_year_and_age(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    frame = without_remarks(frame)
    if year := next((each for each in frame.columns if cells.heading(each) in cells.YEAR_HEADINGS), None):
        frame = frame.set_index(year)
    elif cells.heading(frame.index.name) not in cells.YEAR_HEADINGS:
        raise InputError("needs a column named 'year', then one column for each age", (name,))
    if any(map(cells.is_split_year, frame.index)):
        try:
            frame = frame.set_axis(Sheet.of({"year": frame.index}).years("year"))
        except ValueError as error:
            raise InputError(str(error), (name,)) from None
    labelled = frame.set_axis(_labels("year", frame.index, name), axis=0)
    labelled = (
        labelled.set_axis(_labels("age", frame.columns.map(_age), name), axis=1)
        .sort_index()
        .sort_index(axis=1)
    )
    numbers = labelled.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(~(np.isfinite(numbers) & (numbers >= 0))):
        given = labelled.iat[row, column]
        found = (
            "a blank; write 0 only if there were truly none" if pd.isna(given) or given == "" else str(given)
        )
        cell = f"year {labelled.index[row]}, age {labelled.columns[column]}"
        raise InputError(f"{cell}: should be a number of fish, 0 or more, not {found}", (name,))
    return numbers


def _age(given: Any) -> Any:
    """The age in a heading such as `X3` or `age 3`."""
    parts = cells.class_heading(cells.heading(given))
    return parts.label if parts and not parts.sex and parts.unit != "length" else given


def _labels(kind: str, given: pd.Index, name: str) -> pd.Index:
    numbers = pd.to_numeric(pd.Series(given, dtype=object), errors="coerce")
    for label, number in zip(given, numbers, strict=True):
        if not (number >= 0 and float(number).is_integer()):
            raise InputError(f"each {kind} should be a whole number, not '{label}'", (name,))
    labels = pd.Index(numbers.astype(int))
    for label in labels[labels.duplicated()]:
        raise InputError(f"{kind} {label} appears twice", (name,))
    return labels


def _shared_labels(kind: str, labels: dict[str, pd.Index]) -> range:
    found = sorted(set().union(*labels.values()))
    if len(found) < 2:
        raise InputError(f"needs at least two {kind}s", ("catch",))
    span = range(found[0], found[-1] + 1)
    for label in span:
        holders = [name for name, held in labels.items() if label in held]
        for name in (name for name in labels if name not in holders):
            where = f"is in {holders[0]}" if holders else f"lies between {span[0]} and {span[-1]}"
            raise InputError(
                f"has no {kind} {label}, which {where}; write 0 only if there were no fish",
                (name,),
            )
    return span
