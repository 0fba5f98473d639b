"""Settings that are allowed in a model, but are more often a mistake than a choice."""

from collections.abc import Iterator

from yearclass.errors import dotted
from yearclass.model.base import each_name
from yearclass.model.biology import WeightTable
from yearclass.model.checks.age_tables import USUAL_HEAVIEST, age_tables, unlikely_unit
from yearclass.model.description import Description
from yearclass.model.penalties import CatchPenalty
from yearclass.model.references import references, unused


def advisories(model: Description) -> list[str]:
    """Return one sentence for each setting that deserves a second look."""
    return [
        *_unpenalised_catches(model),
        *_starts_on_bounds(model),
        *_unused_blocks(model),
        *_unusual_weights(model),
    ]


def _unpenalised_catches(model: Description) -> Iterator[str]:
    penalised: set[str] = set()
    for penalty in model.penalty.values():
        if isinstance(penalty, CatchPenalty):
            penalised.update(each_name(penalty.fishery))
    for name, fishery in model.fishery.items():
        observed = fishery.observed_cvs
        exact_catches = [catch for year, catch in fishery.catches.items() if year not in observed]
        if any(exact_catches) and name not in penalised:
            consequence = "a stock too small to supply its catch costs nothing"
            yield f"fishery.{name} has no catch penalty, so {consequence}"


def _starts_on_bounds(model: Description) -> Iterator[str]:
    for row in model.parameters.values():
        if row.estimated and row.value in (row.lower, row.upper):
            yield f"{row.name} starts on its bound, {row.value:g}, and will be moved inside"


def _unused_blocks(model: Description) -> Iterator[str]:
    settings = model.settings()
    for key in unused(settings, references(settings)):
        if dotted(key) in model.parameters.estimated:
            yield f"{dotted(key)} is estimated, but nothing uses it"
    for name, fishery in model.fishery.items():
        if not any(fishery.catches.values()) and not fishery.rates:
            yield f"fishery.{name} has no catch and no rates"
    released = {release.tag for release in model.release.values()}
    for name, recapture in model.recapture.items():
        for tag in each_name(recapture.tag):
            if tag not in released:
                yield f"recapture.{name} looks for tag '{tag}', which is never released"


def _unusual_weights(model: Description) -> Iterator[str]:
    for key, block, _ in age_tables(model):
        message = unlikely_unit(block, USUAL_HEAVIEST) if isinstance(block, WeightTable) else None
        if message:
            yield f"{dotted(key)}: {message}"
