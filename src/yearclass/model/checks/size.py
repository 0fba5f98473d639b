"""Limits on the size of a model, and of the results that are asked of it."""

import math

import numpy as np

from yearclass.errors import InputError
from yearclass.model.description import Description

MAX_YEARS = 1000
MAX_STEPS = 50  # in one year
MAX_TIME_STEPS = 20_000  # in all years
MAX_CELLS = 10_000_000  # each takes about 300 bytes in Stan; the largest real assessment tried has 110 000


def check_size(model: Description) -> None:
    if len(model.year_range) > MAX_YEARS:
        raise InputError(f"{len(model.year_range)} years is more than the limit of {MAX_YEARS}", ("years",))
    if not 1 <= len(model.step) <= MAX_STEPS:
        raise InputError(f"a year needs from 1 to {MAX_STEPS} steps, not {len(model.step)}", ("step",))
    if not model.partition.categories:
        raise InputError("leaves no category", ("partition", "exclude"))
    times = {"years": len(model.year_range), "steps": len(model.step)}
    fish = {"ages": len(model.partition.age_range), "categories": len(model.partition.categories)}
    _check_product(times | fish, MAX_CELLS)
    _check_product(times, MAX_TIME_STEPS)


def _check_product(sizes: dict[str, int], limit: int) -> None:
    total = math.prod(sizes.values())
    if total > limit:
        product = " x ".join(f"{size} {name}" for name, size in sizes.items())
        reducible = [name for name, size in sizes.items() if size > 1]
        raise InputError(
            f"the model is too large, and would need too much memory: {product} is {total}, and the "
            f"limit is {limit}; cut the {', '.join(reducible[:-1])} or {reducible[-1]}"
        )


def check_room(model: Description, count: int, what: str, years: int = 0, at_age: bool = True) -> None:
    """Refuse `count` sets of results, which `what` names, if this computer's memory could not hold them."""
    partition = model.partition
    years = years or len(model.year_range)
    numbers_per_set = years * 4 * (len(model.fishery) + len(partition.stocks))
    if at_age:
        # Numbers at age are held in single precision, so each counts as half.
        numbers_per_set += years * (len(partition.age_range) * len(partition.categories) // 2)
        numbers_per_set += 2 * sum(len(each.data.columns["year"]) for each in model.observations.values())
    size = 8 * count * numbers_per_set
    try:
        np.empty(size, np.uint8)  # costs nothing, as the memory is never touched
    except MemoryError:
        cause = f"{count} {what} of {years} years need about {size / 1e9:.0f} GB of memory"
        raise InputError(f"{cause}, which is more than this computer has; ask for fewer") from None
