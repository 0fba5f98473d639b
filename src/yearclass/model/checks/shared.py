"""Checks and questions that several kinds of block have in common."""

from collections.abc import Iterable, Sequence
from typing import Any

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.base import entries
from yearclass.model.description import Description
from yearclass.model.partition import Category
from yearclass.model.tables import DataTable


def known(name: str, valid: Iterable[str], what: str, key: Key) -> None:
    """Refuse a name that is not among `valid`, which are names of a `what`."""
    choices = list(valid)
    if name not in choices:
        raise InputError(f"there is no {what} '{name}'; {suggest(name, choices)}", key)


def within_years(model: Description, years: Iterable[int], key: Key) -> None:
    first, last = model.years
    for year in years:
        if not first <= year <= last:
            raise InputError(f"{year} is outside the model's years, {first} to {last}", key)


def within_ages(model: Description, ages: Iterable[int], key: Key) -> None:
    first, last = model.partition.ages
    for age in ages:
        if not first <= age <= last:
            raise InputError(f"age {age} is outside the model's, {first} to {last}", key)


def every_age(model: Description, table: DataTable, key: Key) -> None:
    """Check that a table has each of the model's ages, and no other."""
    first, last = model.partition.ages
    missing = set(model.partition.age_range) - set(table.columns["age"])
    if missing:
        raise InputError(f"age {min(missing)} is missing; the model has ages {first} to {last}", key)
    extra = set(table.columns["age"]) - set(model.partition.age_range)
    if extra:
        raise InputError(f"has age {min(extra)}, but the model has ages {first} to {last}", key)


def selected(model: Description, selectors: Sequence[str], key: Key) -> list[Category]:
    """Return the categories that `selectors` name. Each must name some."""
    if not selectors:
        raise InputError("is empty; leave it out to mean all fish", key)
    for selector in selectors:
        if not model.partition.select(selector, key):
            raise InputError(f"'{selector}' matches no category of the partition", key)
    return model.partition.select(selectors, key)


def cover(
    model: Description, value: Any, key: Key, categories: Any = None
) -> dict[Category, tuple[Key, Any]]:
    """Check that a setting has one entry for each category and none for no category, and return them."""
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


def largest_mean_length(model: Description, categories: Sequence[Category] | None = None) -> float:
    """Return the largest mean length that growth gives or tends to at its start values; 0 with no growth."""
    lengths = [0.0]
    for key, growth in model.assign(model.growth, ("growth",), categories).values():
        if growth is None:
            continue
        if growth.lengths:
            lengths.append(max(growth.lengths.columns["length"]))
        else:
            lengths.append(model.parameters[dotted((*key, "Linf" if growth.Linf else "y2"))].value)
    return float(max(lengths))


def fished_years(model: Description, name: str) -> set[int]:
    """Return the years in which a fishery has a catch or a rate above 0."""
    fishery = model.fishery[name]
    return {year for year, amount in (*fishery.catches.items(), *fishery.rates.items()) if amount}


def status_quo_years(model: Description, name: str) -> range:
    """Return the years in which a fishery goes on fishing as in the year of its last catch or rate."""
    fishery = model.fishery[name]
    given = [*fishery.catches, *fishery.rates]
    if not fishery.status_quo or max(given, default=None) not in fished_years(model, name):
        return range(0)
    return range(max(given) + 1, model.years[1] + 1)


def years_without_fishing(model: Description, fisheries: Sequence[str]) -> set[int]:
    """Return the model's years in which none of `fisheries` takes any fish."""
    years = set(model.year_range)
    for name in fisheries:
        years -= {*fished_years(model, name), *status_quo_years(model, name)}
    return years
