"""The modified Petersen estimate of vulnerable biomass (Hillary et al. 2006, equations 2 to 4)."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from yearclass.errors import InputError, YearclassWarning
from yearclass.model.base import Block, NonNegative, build
from yearclass.model.tables.cells import heading
from yearclass.model.tables.sheet import without_remarks
from yearclass.tagging.settings import Detection, TagMortality

FEW_RECAPTURES = 7  # below this, Bailey's estimate is biased low and far from normal (Seber 1982)
BATCH = ["release_year", "release_age", "tags"]
COLUMNS = {
    "releases": [*BATCH, "released"],
    "recaptures": [*BATCH, "year", "recaptured"],
    "catch": ["year", "scanned", "mean_weight"],
    "selectivity": ["age", "selectivity"],
}
WHOLE_NUMBER_COLUMNS = ("release_year", "year", "tags")


class _PetersenRates(Block):
    m: NonNegative
    tag_mortality: TagMortality
    tag_loss: NonNegative
    growth_pause: NonNegative
    detection: Detection


def petersen(
    releases: pd.DataFrame,
    recaptures: pd.DataFrame,
    catch: pd.DataFrame,
    selectivity: pd.DataFrame | None = None,
    *,
    m: float,
    tag_mortality: float = 0,
    tag_loss: float = 0,
    growth_pause: float = 0,
    detection: float = 1,
) -> pd.DataFrame:
    """Estimate vulnerable numbers and biomass (tonnes) in each year of `catch`, with a 95% interval.

    This is Bailey's form of the Petersen estimator, as modified by Hillary et al. (2006).
    `COLUMNS` lists each table's columns. `tags` is the number of tags on a fish, `mean_weight` is in kg,
    and `tag_loss` is one tag's instantaneous yearly rate. Selectivity is interpolated between the ages
    given, and is 1 without a table. The interval holds the sampling error of the recaptures only.
    """
    rates = build(
        _PetersenRates,
        {
            "m": m,
            "tag_mortality": tag_mortality,
            "tag_loss": tag_loss,
            "growth_pause": growth_pause,
            "detection": detection,
        },
    )
    releases = _read_table(releases, "releases")
    recaptures = _read_table(recaptures, "recaptures")
    catch = _read_table(catch, "catch")
    if selectivity is not None:
        selectivity = _read_table(selectivity, "selectivity")
    _check_recaptures(releases, recaptures)
    rows = {}
    for year, scanned, mean_weight in catch.itertuples(index=False):
        has_mixed = (recaptures["year"] == year) & (recaptures["release_year"] < year)
        recaptured = recaptures.loc[has_mixed, "recaptured"].sum()
        marked = _count_marked(year, releases, recaptures, selectivity, rates)
        rows[year] = _bailey_estimate(year, marked, scanned, recaptured, mean_weight)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")


def _bailey_estimate(
    year: int, marked: float, scanned: float, recaptured: float, mean_weight: float
) -> dict[str, float]:
    if marked <= 0:
        cause = "no tagged fish from earlier years is left to be caught; leave this year out"
        raise InputError(f"year {year}: {cause}", ("catch",))
    if recaptured > scanned or scanned == 0:
        raise InputError(f"year {year}: {recaptured:g} recaptured among {scanned:g} scanned", ("catch",))
    if recaptured < FEW_RECAPTURES:
        message = f"{year} has only {recaptured:g} recaptures, too few for a dependable estimate or interval"
        warnings.warn(message, YearclassWarning, stacklevel=3)
    numbers = marked * (scanned + 1) / (recaptured + 1)
    biomass = numbers * mean_weight / 1000
    # Bailey's variance, n² (c + 1)(c − m) / ((m + 1)² (m + 2)), divided by the estimate squared.
    cv = np.sqrt((scanned - recaptured) / ((scanned + 1) * (recaptured + 2)))
    half_width = norm.ppf(0.975) * cv
    return {
        "marked": marked,
        "scanned": scanned,
        "recaptured": recaptured,
        "numbers": numbers,
        "biomass": biomass,
        "cv": cv,
        "lower": max(biomass * (1 - half_width), 0),
        "upper": biomass * (1 + half_width),
    }


def _count_marked(
    year: int,
    releases: pd.DataFrame,
    recaptures: pd.DataFrame,
    selectivity: pd.DataFrame | None,
    rates: _PetersenRates,
) -> float:
    """Count equation 4's n: the tagged fish from earlier years that the fishery could catch and recognise."""

    def tag_retention(fish: pd.DataFrame, when: Any) -> Any:
        """Return the chance that at least one of a fish's tags is still on."""
        one_is_lost = 1 - np.exp(-rates.tag_loss * (when - fish["release_year"]))
        return 1 - one_is_lost ** fish["tags"]

    def count_vulnerable(fish: pd.DataFrame, numbers: pd.Series, since: pd.Series) -> float:
        survivors = numbers * np.exp(-rates.m * (year - since))
        survivors = survivors * tag_retention(fish, year) / tag_retention(fish, since)
        if selectivity is not None:
            years_of_growth = np.maximum(year - fish["release_year"] - rates.growth_pause, 0)
            age = fish["release_age"] + years_of_growth
            survivors *= np.interp(age, selectivity["age"], selectivity["selectivity"])
        return float(survivors.sum())

    released = releases[releases["release_year"] < year]
    recaptured = recaptures[recaptures["year"] < year]
    survived_tagging = released["released"] * (1 - rates.tag_mortality)
    at_liberty = count_vulnerable(released, survived_tagging, released["release_year"])
    already_caught = count_vulnerable(recaptured, recaptured["recaptured"], recaptured["year"])
    return rates.detection * at_liberty - already_caught


def _read_table(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the checked numbers of the table called `name`, in the order of its first column."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"should be a DataFrame, not a {type(table).__name__}", (name,))
    table = without_remarks(table).rename(columns=lambda each: heading(each).replace(".", "_"))
    columns = COLUMNS[name]
    if sorted(map(str, table.columns)) != sorted(columns):
        given = ", ".join(map(str, table.columns))
        raise InputError(f"needs the columns {', '.join(columns)}, but has {given}", (name,))
    if table.empty and name != "recaptures":
        raise InputError("has no rows", (name,))
    numbers = table[columns].apply(pd.to_numeric, errors="coerce").astype(float)
    for column in columns:
        requirement, is_valid = _validate_column(column, numbers[column])
        invalid_rows = np.flatnonzero(~(is_valid & np.isfinite(numbers[column])))
        if invalid_rows.size:
            row = invalid_rows[0]
            cause = f"row {row + 1}: should be {requirement}, not {table[column].iloc[row]}"
            raise InputError(cause, (name, column))
    numbers = numbers.astype({column: int for column in columns if column in WHOLE_NUMBER_COLUMNS})
    labels = numbers[columns[0]]
    if name in ("catch", "selectivity") and labels.duplicated().any():
        raise InputError(f"{columns[0]} {labels[labels.duplicated()].iloc[0]:g} appears twice", (name,))
    return numbers.sort_values(columns[0])


def _validate_column(column: str, values: pd.Series) -> tuple[str, pd.Series]:
    """Return what the column must hold, in words, and whether each of its values does."""
    if column in WHOLE_NUMBER_COLUMNS:
        return "a whole number above 0", (values > 0) & (values % 1 == 0)
    if column == "selectivity":
        return "between 0 and 1", values.between(0, 1)
    if column == "mean_weight":
        return "a number above 0", values > 0
    return "a number, 0 or more", values >= 0


def _check_recaptures(releases: pd.DataFrame, recaptures: pd.DataFrame) -> None:
    released = releases.groupby(BATCH)["released"].sum()
    for (year, age, tags), rows in recaptures.groupby(BATCH):
        batch = f"release year {year}, age {age:g}, {tags} tags"
        if rows["year"].min() < year:
            raise InputError(f"{batch}: recaptured in {rows['year'].min()}, before release", ("recaptures",))
        n_recaptured = rows["recaptured"].sum()
        n_released = released.get((year, age, tags), 0)
        if n_recaptured > n_released:
            cause = f"{n_recaptured:g} recaptured, of {n_released:g} released"
            raise InputError(f"{batch}: {cause}", ("recaptures",))
