"""Bounds and priors that hold in the last few elements of a series follow the model's last year.

Assessors cap the youngest year classes, or give them a firmer prior, because the data have hardly seen them.
In a peel or an update, that is true of whichever classes are then the youngest.
"""

from typing import Any

import numpy as np

from yearclass.model.assessment import Assessment
from yearclass.model.base import inclusive
from yearclass.model.biology import AnnualGrowth
from yearclass.model.changes.last_year import Timeline, estimated_year_classes
from yearclass.model.effects import Effect
from yearclass.model.movement import Adjustments
from yearclass.model.recruitment import YearClasses
from yearclass.model.references import walk

SERIES_OF_BLOCK = {
    YearClasses: "strength",
    Effect: "latent",
    Adjustments: "values",
    AnnualGrowth: "increments",
}
SPREADS = {"cv", "sd"}


def move_closing_bounds(model: Assessment, settings: dict[str, Any], last_year: int) -> None:
    """Move them in `settings`, a plain form of `model` whose series have been given their new lengths."""
    shift = last_year - model.years[1]
    written = dict(walk(model.plain()))
    moved = dict(walk(settings))
    for key, block in walk(model):
        series = next(
            ((*key, field) for kind, field in SERIES_OF_BLOCK.items() if isinstance(block, kind)), None
        )
        if series not in written or series not in moved:
            continue
        if moved[key]["years"][1] != block.years[1] + shift:  # it does not follow the last year
            continue
        years = list(inclusive(block.years))
        if isinstance(block, YearClasses):
            years = estimated_year_classes(model, key, block)
        if not years:
            continue
        end = years[-1] - block.years[0]
        timeline = Timeline(years[0] - block.years[0], end, end + shift)
        for inner_key, old in walk(written[series], series):
            if isinstance(old, dict) and "bounds" in old:
                _move_in_parameter(old, moved[inner_key], timeline)


def _move_in_parameter(old: dict[str, Any], new: dict[str, Any], timeline: Timeline) -> None:
    for side, bound in enumerate(old["bounds"]):
        if isinstance(bound, list):
            new["bounds"][side] = _move_closing_values(bound, timeline) or new["bounds"][side]
    prior = old.get("prior")
    if isinstance(prior, dict):
        by_year = {name for name, value in prior.items() if isinstance(value, list)}
        if by_year <= SPREADS:  # a prior with a mean for each year knows something of those very years
            for name in by_year:
                new["prior"][name] = _move_closing_values(prior[name], timeline) or new["prior"][name]
    if isinstance(new.get("start"), list):
        new["start"] = np.clip(new["start"], *new["bounds"]).tolist()


def _move_closing_values(values: list[float], timeline: Timeline) -> list[float] | None:
    """Move a closing run of unusual values, by lengthening or cutting the level stretch before it.

    The timeline counts positions in the list. Return None if there is no such run.
    """
    earlier = [values[i] for i in range(timeline.first, timeline.last + 1) if not timeline.is_closing(i)]
    usual = earlier[-1]
    if any(value != usual for value in earlier[-2:]) or values[timeline.last] == usual:
        return None
    run_start = timeline.last
    while values[run_start - 1] != usual:
        run_start -= 1
    new_start = run_start + timeline.shift
    if new_start < timeline.first:
        return None
    return [*values[: min(run_start, new_start)], *[usual] * timeline.shift, *values[run_start:]]
