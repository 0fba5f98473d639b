"""The modified Petersen estimate of vulnerable biomass (Hillary et al. 2006, equations 2 to 4)."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from yearclass.errors import InputError, YearclassWarning
from yearclass.model.base import Block, NonNegative
from yearclass.model.building import build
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
WHOLE = ("release_year", "year", "tags")


class _Rates(Block):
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
    """Vulnerable numbers and biomass (tonnes) in each year of `catch`, with a 95% interval.

    `COLUMNS` lists each table's columns. `tags` is the number of tags on a fish, `mean_weight` is in kg,
    and `tag_loss` is one tag's instantaneous yearly rate. Selectivity is interpolated between the ages
    given, and is 1 without a table. The interval holds the sampling error of the recaptures only.
    """
    losses = {"tag_mortality": tag_mortality, "tag_loss": tag_loss, "growth_pause": growth_pause}
    rates = build(_Rates, {"m": m, "detection": detection, **losses})
    releases, recaptures = _checked(releases, "releases"), _checked(recaptures, "recaptures")
    catch = _checked(catch, "catch")
    selectivity = None if selectivity is None else _checked(selectivity, "selectivity")
    _check_recaptures(releases, recaptures)
    rows = {}
    for year, scanned, mean_weight in catch.itertuples(index=False):
        mixed = recaptures[(recaptures["year"] == year) & (recaptures["release_year"] < year)]
        marked = _marked(year, releases, recaptures, selectivity, rates)
        rows[year] = _estimate(year, marked, scanned, mixed["recaptured"].sum(), mean_weight)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")


def _estimate(year: int, marked: float, scanned: float, found: float, weight: float) -> dict[str, float]:
    if marked <= 0:
        cause = "no tagged fish from earlier years is left to be caught; leave this year out"
        raise InputError(f"year {year}: {cause}", ("catch",))
    if found > scanned or scanned == 0:
        raise InputError(f"year {year}: {found:g} recaptured among {scanned:g} scanned", ("catch",))
    if found < FEW_RECAPTURES:
        message = f"{year} has only {found:g} recaptures, too few for a dependable estimate or interval"
        warnings.warn(message, YearclassWarning, stacklevel=3)
    numbers = marked * (scanned + 1) / (found + 1)
    # Bailey's variance, n² (c + 1)(c − m) / ((m + 1)² (m + 2)), divided by the estimate squared.
    cv = np.sqrt((scanned - found) / ((scanned + 1) * (found + 2)))
    biomass, reach = numbers * weight / 1000, norm.ppf(0.975) * cv
    return {
        "marked": marked,
        "scanned": scanned,
        "recaptured": found,
        "numbers": numbers,
        "biomass": biomass,
        "cv": cv,
        "lower": max(biomass * (1 - reach), 0),
        "upper": biomass * (1 + reach),
    }


def _marked(
    year: int,
    releases: pd.DataFrame,
    recaptures: pd.DataFrame,
    selectivity: pd.DataFrame | None,
    rates: _Rates,
) -> float:
    """Equation 4's n: the tagged fish from earlier years that the fishery could catch and recognise."""

    def retained(fish: pd.DataFrame, when: Any) -> Any:
        """The chance that at least one of a fish's tags is still on."""
        return 1 - (1 - np.exp(-rates.tag_loss * (when - fish["release_year"]))) ** fish["tags"]

    def vulnerable(fish: pd.DataFrame, numbers: pd.Series, since: pd.Series) -> float:
        left = numbers * np.exp(-rates.m * (year - since)) * retained(fish, year) / retained(fish, since)
        if selectivity is not None:
            grown = np.maximum(year - fish["release_year"] - rates.growth_pause, 0)
            left *= np.interp(fish["release_age"] + grown, selectivity["age"], selectivity["selectivity"])
        return float(left.sum())

    out, back = releases[releases["release_year"] < year], recaptures[recaptures["year"] < year]
    at_liberty = vulnerable(out, out["released"] * (1 - rates.tag_mortality), out["release_year"])
    return rates.detection * at_liberty - vulnerable(back, back["recaptured"], back["year"])


def _checked(table: pd.DataFrame, name: str) -> pd.DataFrame:
    table, columns = (
        without_remarks(table).rename(columns=lambda each: heading(each).replace(".", "_")),
        COLUMNS[name],
    )
    if sorted(map(str, table.columns)) != sorted(columns):
        found = ", ".join(map(str, table.columns))
        raise InputError(f"needs the columns {', '.join(columns)}, but has {found}", (name,))
    if table.empty and name != "recaptures":
        raise InputError("has no rows", (name,))
    numbers = table[columns].apply(pd.to_numeric, errors="coerce").astype(float)
    for column, values in numbers.items():
        wanted, valid = _rule(str(column), values)
        for row in np.flatnonzero(~(valid & np.isfinite(values))):
            raise InputError(
                f"row {row + 1}: should be {wanted}, not {table[column].iloc[row]}", (name, column)
            )
    numbers = numbers.astype({column: int for column in columns if column in WHOLE})
    if name in ("catch", "selectivity"):
        for label in numbers.loc[numbers.duplicated(columns[0]), columns[0]]:
            raise InputError(f"{columns[0]} {label:g} appears twice", (name,))
    return numbers.sort_values(columns[0])


def _rule(column: str, values: pd.Series) -> tuple[str, pd.Series]:
    if column in WHOLE:
        return "a whole number above 0", (values > 0) & (values % 1 == 0)
    if column == "selectivity":
        return "between 0 and 1", values.between(0, 1)
    return (
        ("a number above 0", values > 0) if column == "mean_weight" else ("a number, 0 or more", values >= 0)
    )


def _check_recaptures(releases: pd.DataFrame, recaptures: pd.DataFrame) -> None:
    released = releases.groupby(BATCH)["released"].sum()
    for (year, age, tags), found in recaptures.groupby(BATCH):
        batch = f"release year {year}, age {age:g}, {tags} tags"
        if found["year"].min() < year:
            raise InputError(f"{batch}: recaptured in {found['year'].min()}, before release", ("recaptures",))
        if (total := found["recaptured"].sum()) > (out := released.get((year, age, tags), 0)):
            raise InputError(f"{batch}: {total:g} recaptured, of {out:g} released", ("recaptures",))
