"""What several checks need."""

from collections.abc import Iterable, Sequence
from typing import Any

from yearclass.errors import InputError, Key, suggest
from yearclass.model.base import entries
from yearclass.model.description import Description
from yearclass.model.partition import Category
from yearclass.model.tables import Table


def known(name: str, valid: Iterable[str], what: str, key: Key) -> None:
    if name not in (choices := list(valid)):
        raise InputError(f"there is no {what} '{name}'; {suggest(name, choices)}", key)


def within_years(model: Description, years: Iterable[int], key: Key) -> None:
    for year in years:
        if year not in model.year_range:
            raise InputError(
                f"{year} is outside the model's years, {model.years[0]} to {model.years[1]}", key
            )


def within_ages(model: Description, ages: Iterable[int], key: Key) -> None:
    for age in ages:
        if age not in model.partition.age_range:
            raise InputError(
                "age {} is outside the model's, {} to {}".format(age, *model.partition.ages), key
            )


def every_age(model: Description, table: Table, key: Key) -> None:
    ages, (first, last) = set(table.columns["age"]), model.partition.ages
    if missing := set(model.partition.age_range) - ages:
        raise InputError(f"age {min(missing)} is missing; the model has ages {first} to {last}", key)
    if extra := ages - set(model.partition.age_range):
        raise InputError(f"has age {min(extra)}, but the model has ages {first} to {last}", key)


def selected(model: Description, selectors: Sequence[str], key: Key) -> list[Category]:
    """The categories that `selectors` name; each must name some."""
    if not selectors:
        raise InputError("is empty; leave it out to mean all fish", key)
    for selector in selectors:
        if not model.partition.select(selector, key):
            raise InputError(f"'{selector}' matches no category of the partition", key)
    return model.partition.select(selectors, key)


def cover(
    model: Description, value: Any, key: Key, categories: Any = None
) -> dict[Category, tuple[Key, Any]]:
    """`model.assign`, refusing an entry that is for no category."""
    for selector in filter(None, entries(value)):
        selected(model, [selector], (*key, selector))
    return model.assign(value, key, categories)


def cover_selectivity(model: Description, name: str | None, categories: Sequence[Category]) -> None:
    if name is not None:
        cover(model, model.selectivity[name], ("selectivity", name), categories)


def need_maturity(model: Description, categories: Sequence[Category], user: str) -> None:
    if model.partition.maturity:
        return
    if model.maturity is None:
        raise InputError(f"is required by {user}, unless maturity is in the partition", ("maturity",))
    cover(model, model.maturity, ("maturity",), categories)


def need_length_distribution(model: Description, categories: Sequence[Category], key: Key) -> None:
    growths = model.assign(model.growth, ("growth",), categories).values()
    if any(growth is None or growth.distribution is None for _, growth in growths):
        raise InputError("is by length, so it needs growth with a distribution", key)
