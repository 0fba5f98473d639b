"""Sizes that are each allowed, but too large together."""

import math

import numpy as np

from yearclass.errors import InputError
from yearclass.model.description import Description

MAX_CELLS = 10_000_000  # each takes about 300 bytes in Stan; the largest real assessment tried has 110 000
MAX_TIME_STEPS = 20_000


def check_size(model: Description) -> None:
    times = {"years": len(model.year_range), "steps": len(model.step)}
    cells = times | {"ages": len(model.partition.age_range), "categories": len(model.partition.categories)}
    for sizes, limit in ((cells, MAX_CELLS), (times, MAX_TIME_STEPS)):
        if (total := math.prod(sizes.values())) > limit:
            product = " x ".join(f"{size} {name}" for name, size in sizes.items())
            *some, last = (name for name, size in sizes.items() if size > 1)
            raise InputError(
                f"the model is too large, and would need too much memory: {product} is {total}, and the "
                f"limit is {limit}; cut the {', '.join(some)} or {last}"
            )


def check_room(model: Description, count: int, what: str, years: int = 0, at_age: bool = True) -> None:
    """Refuse `count` sets of results, which `what` names, if this computer could not hold them."""
    partition, years = model.partition, years or len(model.year_range)
    yearly = 4 * (len(model.fishery) + len(partition.stocks))
    yearly += at_age * len(partition.age_range) * len(partition.categories) // 2  # in single precision
    fits = at_age * 2 * sum(len(each.data.columns["year"]) for each in model.observations.values())
    size = 8 * count * (years * yearly + fits)
    try:
        np.empty(size, np.uint8)  # costs nothing, as the memory is never touched
    except MemoryError:
        cause = f"{count} {what} of {years} years need about {size / 1e9:.0f} GB of memory"
        raise InputError(f"{cause}, which is more than this computer has; ask for fewer") from None
