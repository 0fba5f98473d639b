"""Checks of ageing error, of age-length keys, and of fish that were aged and measured."""

from collections.abc import Sequence

import pandas as pd

from yearclass.errors import InputError, Key, dotted
from yearclass.model.age_length import AgeLength
from yearclass.model.ageing import AgeingError
from yearclass.model.checks import shared
from yearclass.model.description import Description
from yearclass.model.partition import Category
from yearclass.model.references import walk
from yearclass.model.tables import DataTable
from yearclass.model.tables.by_age import age_cells

MAX_LENGTHS = 1000
LENGTH_UNIT_RATIO = 4  # millimetres are 10 times centimetres, and no fish is 4 times its stock's Linf


def check_ageing_errors(model: Description) -> None:
    for key, block in walk(model):
        if isinstance(block, AgeingError):
            _check_ageing_error(model, block, key)


def check_key_years(model: Description, key: Key, years: Sequence[int]) -> None:
    """Check that any ageing error or key by year has each of `years`, those of the series at `key`."""
    observation = getattr(model, str(key[0]))[key[1]]
    settings = {(*key, "age_length_key"): getattr(observation, "age_length_key", None)}
    ageing_error = model.ageing_error_of(key)
    if ageing_error:
        error_key, block = ageing_error
        for name, setting in block.settings().items():
            settings[*error_key, name] = setting
    for place, table in settings.items():
        if isinstance(table, DataTable) and "year" in table.columns:
            missing = set(years) - set(table.years)
            if missing:
                raise InputError(f"year {min(missing)} is missing, in which {dotted(key)} has data", place)


def check_key(model: Description, table: DataTable, classes: Sequence[float], what: str, key: Key) -> None:
    """Check that a key has a row for each age and a column for each of `classes`, which `what` names."""
    shared.every_age(model, table, key)
    missing = set(classes) - set(table.columns["class"])
    if missing:
        raise InputError(f"has no column for {min(missing):g}, which is among {what}", key)
    extra = set(table.columns["class"]) - set(classes)
    if extra:
        raise InputError(f"has a column for {min(extra):g}, which is not among {what}", key)


def check_aged_fish(model: Description, sample: AgeLength, categories: Sequence[Category], key: Key) -> None:
    shared.need_length_distribution(model, categories, key)
    first, last = model.partition.ages
    if sample.ages and not first <= sample.ages[0] < sample.ages[1] <= last:
        raise InputError(f"must be two of the model's ages, {first} to {last}", (*key, "ages"))
    fish = sample.fish()
    key = (*key, "data")
    for year, sex, age, length, _ in fish.itertuples(index=False):
        if sex and all(category.sex != sex for category in categories):
            raise InputError(f"has {sex}s in {year}, but the fish that it sees hold none", key)
        if not first <= age <= last:
            cause = f"a fish in {year} has age {age}, but the model has ages {first} to {last}"
            raise InputError(f"{cause}; to pool it with the nearest, set ages = [{first}, {last}]", key)
        if length == 0 and not sample.length_edges:
            raise InputError(f"a fish of age {age} in {year} has length 0; leave out those not measured", key)
    _check_length_unit(model, fish, categories, key)
    count = fish["length"].nunique()
    if count > MAX_LENGTHS:
        cause = f"has {count} different lengths, which is more than the limit of {MAX_LENGTHS}"
        raise InputError(f"{cause}; round them, or give length_edges", key)


def _check_ageing_error(model: Description, error: AgeingError, key: Key) -> None:
    ages = model.partition.age_range
    matrix = error.matrix
    if isinstance(matrix, DataTable):
        check_key(model, matrix, ages, "the model's ages", (*key, "matrix"))
    elif matrix is not None and {len(matrix), *map(len, matrix)} != {len(ages)}:
        raise InputError(f"needs {len(ages)} rows of {len(ages)} numbers, one for each age", (*key, "matrix"))
    for name in ("sd_at_age", "mean_at_age"):
        if getattr(error, name) is not None:
            _check_readings(model, getattr(error, name), (*key, name))
    if error.younger:
        chances = [model.parameters[dotted((*key, side))].value for side in ("younger", "older")]
        if sum(chances) > 1:
            raise InputError("younger and older sum to more than 1", key)


def _check_readings(model: Description, table: DataTable, key: Key) -> None:
    """Check the mean or the standard deviation of the ages that are read, at each true age."""
    if "sex" in table.columns:
        raise InputError("cannot differ by sex", key)
    shared.every_age(model, table, key)
    for cell, value in age_cells(table):
        without_error = cell.age if key[-1] == "mean_at_age" else 0
        if abs(value - without_error) > max(cell.age, 3):
            raise InputError(f"{cell} is {value:g}, which is not likely; it should be in years", key)


def _check_length_unit(
    model: Description, fish: pd.DataFrame, categories: Sequence[Category], key: Key
) -> None:
    """Compare the longest fish with the greatest length that growth states, at its start values."""
    longest = shared.largest_mean_length(model, categories)
    year, _, age, length, _ = fish.loc[fish["length"].idxmax()]
    if longest and not longest / LENGTH_UNIT_RATIO**2 < length < LENGTH_UNIT_RATIO * longest:
        cause = f"the longest fish, age {age} in {year}, has length {length:g}"
        raise InputError(f"{cause}, but growth reaches {longest:g}; is one in another unit?", key)
