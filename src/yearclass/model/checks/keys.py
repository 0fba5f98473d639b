"""Ageing error and age-length keys: that they cover the model's ages, and the years of their data."""

from collections.abc import Sequence

from yearclass.errors import InputError, Key, dotted
from yearclass.model.ageing import AgeingError
from yearclass.model.checks import shared
from yearclass.model.description import Description
from yearclass.model.references import walk
from yearclass.model.tables import Table
from yearclass.model.tables.by_age import age_cells


def check_ageing_errors(model: Description) -> None:
    for key, block in walk(model):
        if isinstance(block, AgeingError):
            _check_ageing_error(model, block, key)


def check_key_years(model: Description, key: Key, years: Sequence[int]) -> None:
    """The tables of the series at `key` that go by year must have each year of its data."""
    observation = getattr(model, str(key[0]))[key[1]]
    tables = {(*key, "age_length_key"): getattr(observation, "age_length_key", None)}
    if found := model.ageing_error_of(key):
        tables |= {(*found[0], name): setting for name, setting in found[1].settings().items()}
    for place, table in tables.items():
        if (
            isinstance(table, Table)
            and "year" in table.columns
            and (missing := set(years) - set(table.years))
        ):
            raise InputError(f"year {min(missing)} is missing, in which {dotted(key)} has data", place)


def check_key(model: Description, table: Table, classes: Sequence[float], what: str, key: Key) -> None:
    shared.every_age(model, table, key)
    if missing := set(classes) - set(table.columns["class"]):
        raise InputError(f"has no column for {min(missing):g}, which is among {what}", key)
    if extra := set(table.columns["class"]) - set(classes):
        raise InputError(f"has a column for {min(extra):g}, which is not among {what}", key)


def _check_ageing_error(model: Description, error: AgeingError, key: Key) -> None:
    ages, matrix = model.partition.age_range, error.matrix
    if isinstance(matrix, Table):
        check_key(model, matrix, ages, "the model's ages", (*key, "matrix"))
    elif matrix is not None and {len(matrix), *map(len, matrix)} != {len(ages)}:
        raise InputError(f"needs {len(ages)} rows of {len(ages)} numbers, one for each age", (*key, "matrix"))
    for name in ("sd_at_age", "mean_at_age"):
        if (table := getattr(error, name)) is None:
            continue
        if "sex" in table.columns:
            raise InputError("cannot differ by sex", (*key, name))
        shared.every_age(model, table, (*key, name))
        for cell, value in age_cells(table):
            if abs(value - (cell.age if name == "mean_at_age" else 0)) > max(cell.age, 3):
                raise InputError(
                    f"{cell} is {value:g}, which is not likely; it should be in years", (*key, name)
                )
    if (
        error.younger
        and sum(model.parameters[dotted((*key, side))].value for side in ("younger", "older")) > 1
    ):
        raise InputError("younger and older sum to more than 1", key)
