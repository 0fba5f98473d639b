"""A table may be named in braces, with what its file does not say: `{ file = "survey.dat", cv = 0.3 }`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from yearclass.errors import InputError, Key, dotted
from yearclass.files.lowestoft import LowestoftTable
from yearclass.files.tables import read_table_file
from yearclass.model.base import Block, Positive, Span, build, inclusive
from yearclass.model.tables.table import ERROR_COLUMNS, holds_table

FILE_KEYS = ("file", "weights")  # the keys that name files


class TableFile(Block):
    """This names a table's file, and says how precise its values are and how to read a Lowestoft file."""

    file: str
    cv: Positive | None = None
    sd: Positive | None = None
    sample_size: Positive | None = None
    years: Span | None = None  # the others are left out
    ages: Span | None = None
    weights: str | None = None  # each value is multiplied by that of its year and age in this file
    total: bool = False  # of the ages
    multiplier: Positive = 1
    zeros: Literal["observed", "missing"] = "observed"


def is_table_file(value: Any, key: Key) -> bool:
    """Say whether the setting at `key` names a table's file in braces."""
    return holds_table(key) and isinstance(value, Mapping) and "file" in value


def read_named_table(given: str | Mapping[str, Any], key: Key, folder: Path) -> pd.DataFrame:
    """Read the table that the setting at `key` names. Its files are named from `folder`."""
    settings = build(TableFile, {"file": given} if isinstance(given, str) else given)
    table = read_table_file(folder / settings.file.replace("\\", "/"))
    if isinstance(table, LowestoftTable):
        frame = _shape_for_setting(_adjust(table, settings, folder), key).frame()
    else:
        frame = table
        misplaced = sorted(set(settings.plain()) - {"file", *ERROR_COLUMNS})
        if misplaced:
            raise InputError(f"{misplaced[0]} applies only to a file in the Lowestoft layout")
    for name in ERROR_COLUMNS:
        if getattr(settings, name) is None:
            continue
        if name in frame.columns:
            raise InputError(f"{settings.file} has a column {name} already, so leave out the key {name}")
        frame[name] = getattr(settings, name)
    is_observed = _section_of(key) in ("index", "composition") and _field_of(key) == "data"
    if is_observed and isinstance(table, LowestoftTable) and not set(ERROR_COLUMNS) & set(frame.columns):
        example = f'{{ file = "{settings.file}", cv = 0.3 }}'
        raise InputError(f"the Lowestoft layout holds no cv, sd or sample_size; give one, as in {example}")
    return frame


def names_one_value_a_year(key: Key) -> bool:
    """Say whether the setting at `key` is a catch or an index, rather than a table by age."""
    return _field_of(key) == "catch" or (_section_of(key) == "index" and _field_of(key) == "data")


def _parts(key: Key) -> list[str]:
    """Return the parts of a setting's name within its model, even if a run sets it."""
    within_model = key[2:] if key[0] == "runs" else key
    return dotted(within_model).removeprefix("grid.").split(".")


def _section_of(key: Key) -> str:
    return _parts(key)[0]


def _field_of(key: Key) -> str:
    parts = _parts(key)
    return "weight_at_age" if "weight_at_age" in parts[2:] else parts[-1]


def _adjust(table: LowestoftTable, settings: TableFile, folder: Path) -> LowestoftTable:
    values = table.values * settings.multiplier
    if not table.is_by_age and (settings.ages or settings.weights or settings.total):
        raise InputError("does not go by age, so it takes no ages, weights or total", source=table.source)
    if settings.years:
        values = values.loc[_require(inclusive(settings.years), values.index, "year", table.source)]
    if settings.ages:
        values = values[_require(inclusive(settings.ages), values.columns, "age", table.source)]
    if settings.zeros == "missing":
        values = values.where(values != 0)
    if settings.weights:
        values = values * _read_weights(folder / settings.weights.replace("\\", "/"), values)
    if settings.weights or settings.total:
        _refuse_partial_years(values, table)
        values = values.sum(axis="columns", skipna=False).to_frame("value")
    return replace(table, values=values)


def _require(wanted: Any, present: pd.Index, what: str, source: str) -> list[int]:
    for label in wanted:
        if label not in present:
            raise InputError(f"has no {what} {label}, only {present[0]} to {present[-1]}", source=source)
    return list(wanted)


def _read_weights(path: Path, numbers: pd.DataFrame) -> pd.DataFrame:
    """Return the weight for each cell of `numbers`. Where there are fish, it must be above 0."""
    table = read_table_file(path)
    if not isinstance(table, LowestoftTable) or not table.is_by_age:
        raise InputError("should be weights by age, in the Lowestoft layout", source=str(path))
    years = _require(numbers.index, table.values.index, "year", table.source)
    ages = _require(numbers.columns, table.values.columns, "age", table.source)
    weights = table.values.loc[years, ages]
    unweighed = ((numbers > 0) & ~(weights > 0)).stack()
    if unweighed.any():
        year, age = unweighed.idxmax()
        cause = f"age {age} has fish in {year}, but no weight"
        raise InputError(cause, source=f"{table.source}, line {table.lines[year]}")
    return weights.fillna(0)


def _refuse_partial_years(values: pd.DataFrame, table: LowestoftTable) -> None:
    """A total that left out a missing age would be too low."""
    for year, row in values.iterrows():
        if row.isna().any() and row.notna().any():
            cause = f"age {row.isna().idxmax()} is missing in {year}, so that year has no total"
            advice = "give it a value, or choose other ages or years"
            raise InputError(f"{cause}; {advice}", source=f"{table.source}, line {table.lines[year]}")


def _shape_for_setting(table: LowestoftTable, key: Key) -> LowestoftTable:
    """A catch or an index has one value a year, and any other table has a column for each age."""
    values = table.values
    if names_one_value_a_year(key):
        if table.is_by_age and (len(values.columns) > 1 or _field_of(key) == "catch"):
            advice = (
                'in braces with its file, give weights = "cw.dat" for biomass or total = true for numbers'
            )
            raise InputError(f"goes by age, but one value a year is needed; {advice}", source=table.source)
        return replace(table, values=values.set_axis(["value"], axis="columns"))
    if table.is_by_age:
        return table
    if _section_of(key) == "composition" or not table.ages:
        raise InputError("has one value a year, but a table by age is needed", source=table.source)
    return replace(table, values=pd.DataFrame(dict.fromkeys(table.ages, values["value"])))
