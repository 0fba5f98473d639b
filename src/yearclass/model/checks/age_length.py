"""Aged and measured fish against the model that must predict them."""

from collections.abc import Sequence

import pandas as pd

from yearclass.errors import InputError, Key, dotted
from yearclass.model.age_length import AgeLength
from yearclass.model.checks import shared
from yearclass.model.description import Description
from yearclass.model.partition import Category

MOST_LENGTHS = 1000
ANOTHER_UNIT = 4  # millimetres are 10 times centimetres


def check_fish(model: Description, sample: AgeLength, seen: Sequence[Category], key: Key) -> None:
    shared.need_length_distribution(model, seen, key)
    first, last = model.partition.ages
    if sample.ages and not first <= sample.ages[0] < sample.ages[1] <= last:
        raise InputError(f"must be two of the model's ages, {first} to {last}", (*key, "ages"))
    fish, key = sample.fish(), (*key, "data")
    for year, sex, age, length, _ in fish.itertuples(index=False):
        if sex and all(category.sex != sex for category in seen):
            raise InputError(f"has {sex}s in {year}, but the fish that it sees hold none", key)
        if not first <= age <= last:
            cause = f"a fish in {year} has age {age}, but the model has ages {first} to {last}"
            raise InputError(f"{cause}; to pool it with the nearest, set ages = [{first}, {last}]", key)
        if length == 0 and not sample.length_edges:
            raise InputError(f"a fish of age {age} in {year} has length 0; leave out those not measured", key)
    _check_unit(model, fish, seen, key)
    if (count := fish["length"].nunique()) > MOST_LENGTHS:
        cause = f"has {count} different lengths, which is more than the limit of {MOST_LENGTHS}"
        raise InputError(f"{cause}; round them, or give length_edges", key)


def _check_unit(model: Description, fish: pd.DataFrame, seen: Sequence[Category], key: Key) -> None:
    """Against the greatest length that growth states, at its start values."""
    table, longest = model.parameters, 0.0
    for place, growth in model.assign(model.growth, ("growth",), seen).values():
        rows = (table.get(dotted((*place, name))) for name in ("Linf", "y2"))
        tabled = growth.lengths.columns["length"] if growth.lengths else ()
        longest = max(longest, *(row.value for row in rows if row), *tabled)
    year, _, age, length, _ = fish.loc[fish["length"].idxmax()]
    if longest and not longest / ANOTHER_UNIT**2 < length < ANOTHER_UNIT * longest:
        cause = (
            f"the longest fish, age {age} in {year}, has length {length:g}, but growth reaches {longest:g}"
        )
        raise InputError(f"{cause}; is one in another unit?", key)
