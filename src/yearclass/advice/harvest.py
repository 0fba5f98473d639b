"""How a total catch is shared among fisheries, and what a harvest rate means."""

from dataclasses import dataclass
from typing import Any

from yearclass.errors import InputError
from yearclass.model import Assessment
from yearclass.model.advice import ReferenceBiomass
from yearclass.program.future import Reference, Target


@dataclass(frozen=True)
class Measure:
    """Turns one amount, a total catch or a harvest rate, into what each fishery aims for."""

    target: Target
    split: dict[str, float]
    reference: Reference | None = None
    meaning: str = ""

    @property
    def targets(self) -> dict[str, Target]:
        return dict.fromkeys(self.split, self.target)

    def shared(self, amount: Any) -> dict[str, Any]:
        return {name: share * amount for name, share in self.split.items()}


def catches_in(model: Assessment, year: int) -> dict[str, float]:
    return {name: fishery.catches.get(year, 0) for name, fishery in model.fishery.items()}


def total_catch(model: Assessment) -> Measure:
    if len(model.fishery) == 1:
        return Measure("catch", dict.fromkeys(model.fishery, 1))
    latest = (catches_in(model, year) for year in reversed(model.year_range))
    weights = model.harvest.split or next((each for each in latest if any(each.values())), None)
    if weights is None:
        raise InputError("is required, since no fishery has a catch to go by", ("harvest", "split"))
    in_numbers = [name for name, x in weights.items() if x and model.fishery[name].measure == "numbers"]
    if in_numbers and not model.harvest.split:
        cause = f"is required, as tonnes are shared out and the catch of {in_numbers[0]} is in numbers"
        raise InputError(cause, ("harvest", "split"))
    split = {name: weight / sum(weights.values()) for name, weight in weights.items() if weight}
    shares = ", ".join(f"{name} {100 * share:.3g}%" for name, share in split.items())
    return Measure("catch", split, meaning=f"Catch is split: {shares}.")


def harvest_rate(model: Assessment) -> Measure:
    """A lone fishery's own rate, unless a reference biomass is given; otherwise a share of that biomass."""
    total = total_catch(model)
    if len(model.fishery) == 1 and model.harvest.biomass is None:
        own = (
            "the instantaneous F" if model.fishing == "baranov" else "catch over vulnerable biomass mid-step"
        )
        return Measure("rate", total.split, meaning=f"The harvest rate is {own}.")
    first = min((model.fishery[name].step for name in total.split), key=model.step_number)
    has_maturity = bool(model.partition.maturity) or model.maturity is not None
    biomass = model.harvest.biomass or ReferenceBiomass(step=first, mature_only=has_maturity)
    if (step := model.step_number(biomass.step)) > model.step_number(first):
        cause = f"must be no later than step '{first}', in which fishing starts"
        raise InputError(cause, ("harvest", "biomass", "step"))
    reference = Reference(
        step, biomass.proportion_mortality, biomass.categories, biomass.selectivity, biomass.mature_only
    )
    return Measure("share", total.split, reference, f"{_meaning(biomass)} {total.meaning}".strip())


def _meaning(biomass: ReferenceBiomass) -> str:
    words = ["The harvest rate is catch over", "mature biomass" if biomass.mature_only else "biomass"]
    if any(biomass.categories):
        words.append(f"in {' and '.join(biomass.categories)}")
    if biomass.selectivity:
        words.append(f"selected by {biomass.selectivity}")
    share = biomass.proportion_mortality
    words.append(f"after {100 * share:g}% of the natural mortality" if share else "before the mortality")
    words.append(f"of step {biomass.step}." if biomass.step else "of the year.")
    return " ".join(words)
