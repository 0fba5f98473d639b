"""What is allowed in a model, but is more often a slip than a choice."""

from yearclass.model.base import each_name
from yearclass.model.checks.age_tables import unusual_weights
from yearclass.model.description import Description
from yearclass.model.penalties import CatchPenalty
from yearclass.model.references import references, unused


def advisories(model: Description) -> list[str]:
    """One sentence for each thing that deserves a second look."""
    return [*_unpenalised(model), *_on_bounds(model), *_idle(model), *unusual_weights(model)]


def _unpenalised(model: Description) -> list[str]:
    penalised = {
        name
        for each in model.penalty.values()
        if isinstance(each, CatchPenalty)
        for name in each_name(each.fishery)
    }
    return [
        f"fishery.{name} has no catch penalty, so a stock too small to supply its catch costs nothing"
        for name, fishery in model.fishery.items()
        if name not in penalised
        and any(x for year, x in fishery.catches.items() if year not in fishery.observed_cvs)
    ]


def _on_bounds(model: Description) -> list[str]:
    rows = model.parameters.values()
    return [
        f"{row.name} starts on its bound, {row.value:g}, and will be moved inside"
        for row in rows
        if row.estimated and row.value in (row.lower, row.upper)
    ]


def _idle(model: Description) -> list[str]:
    settings, released = model.settings(), {release.tag for release in model.release.values()}
    idle = [f"{section}.{name}" for section, name in unused(settings, references(settings))]
    return [
        *(f"{name} is estimated, but nothing uses it" for name in idle if name in model.parameters.estimated),
        *(
            f"fishery.{name} has no catch and no rates"
            for name, fishery in model.fishery.items()
            if not any(fishery.catch.columns["catch"]) and not fishery.rates
        ),
        *(
            f"recapture.{name} looks for tag '{tag}', which is never released"
            for name, recapture in model.recapture.items()
            for tag in each_name(recapture.tag)
            if tag not in released
        ),
    ]
