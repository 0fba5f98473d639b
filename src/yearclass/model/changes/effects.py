"""Cutting random effects and parameters that vary, for a retrospective peel."""

from typing import Any

from yearclass.errors import InputError, dotted
from yearclass.model.assessment import Assessment
from yearclass.model.changes.series import at, map_lists
from yearclass.model.effects import RandomEffect
from yearclass.model.references import walk


def cut_effects(model: Assessment, settings: dict[str, Any], year: int) -> None:
    """The last random year class moves back by as many years as are cut; a variation stops at `year`."""
    cut = model.years[1] - year
    for key, block in walk(model):
        if isinstance(block, RandomEffect):
            plain, last = at(settings, key), block.years[1] - cut
            if not _cut_latent(plain, last):
                raise InputError(f"cutting {cut} years leaves no year class to estimate", key)
            _cut_spans(settings, dotted((*key, "latent")), last)
            if block.regimes and not _cut_periods(plain["regimes"], last):
                del plain["regimes"]
    for name, variation in model.variation.items():
        plain = settings["variation"][name]
        if variation.shift:  # whose covariate has been cut already
            if "shift" not in plain:
                del settings["variation"][name]
        elif not (_cut_periods if variation.blocks else _cut_latent)(plain[variation.kind], year):
            del settings["variation"][name]


def _cut_latent(effect: dict[str, Any], last: int) -> bool:
    first = effect["years"][0]
    effect["years"] = [first, min(last, effect["years"][1])]
    if multipliers := effect.get("sigma_multiplier"):
        effect["sigma_multiplier"] = {year: x for year, x in multipliers.items() if year <= last}
    if "latent" in effect:
        effect["latent"] = map_lists(effect["latent"], lambda numbers: numbers[: last - first + 1])
    return bool(first <= last)


def _cut_spans(settings: dict[str, Any], series: str, last: int) -> None:
    """Penalties on the series keep to the years that are left."""
    for name, penalty in list(settings.get("penalty", {}).items()):
        if penalty.get("of") == series and "over" in penalty:
            penalty["over"] = [penalty["over"][0], min(penalty["over"][1], last)]
            if penalty["over"][0] > last:
                del settings["penalty"][name]


def _cut_periods(periods: dict[str, Any], last: int) -> bool:
    kept = periods["first_years"] = [year for year in periods["first_years"] if year <= last]
    periods["values"] = map_lists(periods["values"], lambda numbers: numbers[: len(kept)])
    return bool(kept)
