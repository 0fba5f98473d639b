"""The fishing of future years: what each fishery aims for, and what a total catch or a harvest rate means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from yearclass.advice.draws import Draws
from yearclass.advice.simulator import Inputs
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model import Assessment
from yearclass.model.advice import ControlRule, ReferenceBiomass, Scenario, Schedule
from yearclass.model.fishery import Fishery
from yearclass.program.future import RULE_LIMIT, RULE_THRESHOLD, FutureReferenceBiomass, HarvestTarget


@dataclass(frozen=True)
class FutureFishing:
    """What each fishery aims for. A fishery that is left out takes nothing.

    `targets` says whether its amount is a catch or a rate. `amounts` has a row for each simulation, and
    either one column or one for each year.
    """

    targets: dict[str, HarvestTarget]
    amounts: dict[str, Array]
    assumptions: list[str]
    reference: FutureReferenceBiomass | None = None
    rule: ControlRule | None = None

    def scale(self, amount: Schedule, label: str) -> "FutureFishing":
        """Turn the fishing of one tonne, or of a rate of 1, into that of `amount`."""
        amounts = {name: each * np.atleast_1d(amount) for name, each in self.amounts.items()}
        numbers = ", ".join(f"{each:.10g}" for each in np.atleast_1d(amount))
        return replace(self, amounts=amounts, assumptions=[f"{label}: {numbers}.", *self.assumptions])

    def inputs(self) -> Inputs:
        """Return the values of any control rule, and all that is assumed of fishing."""
        if self.rule is None:
            return Inputs({}, self.assumptions)
        limit = self.rule.limit
        threshold = self.rule.threshold
        words = f"That fishing applies from a status of {threshold:g}, and falls to 0 at {limit:g}."
        return Inputs({RULE_LIMIT: limit, RULE_THRESHOLD: threshold}, [*self.assumptions, words])


def unit_catch(draws: Draws) -> FutureFishing:
    """Return a total catch of one tonne, shared among the fisheries."""
    model = draws.model
    if len(model.fishery) == 1:
        return _one_fishery(draws, next(iter(model.fishery)), "catch")
    if model.harvest.split:
        weights = {name: np.full(len(draws), weight) for name, weight in model.harvest.split.items()}
        source = ""
    else:
        year, weights = _latest_catches(draws)
        source = f" as in {year}"
    total = sum(weights.values())
    shares = {name: (weight / total)[:, None] for name, weight in weights.items() if weight.any()}
    listed = ", ".join(f"{name} {100 * share.mean():.3g}%" for name, share in shares.items())
    return FutureFishing(dict.fromkeys(shares, "catch"), shares, [f"Catch is split{source}: {listed}."])


def unit_rate(draws: Draws) -> FutureFishing:
    """Return a harvest rate of 1.

    A lone fishery's rate is that of its most selected fish, which results report as `exploitation`. With
    several fisheries, or with [harvest.biomass], it is the total catch over a reference biomass.
    """
    model = draws.model
    if len(model.fishery) == 1 and model.harvest.biomass is None:
        fishing = _one_fishery(draws, next(iter(model.fishery)), "apical-rate")
        if model.fishing == "baranov":
            meaning = "The harvest rate is the instantaneous F of the most selected fish."
        else:
            meaning = "The harvest rate is the share of the most selected fish that is caught, mid-step."
        return replace(fishing, assumptions=[meaning])

    catch = unit_catch(draws)
    first_step = min((model.fishery[name].step for name in catch.amounts), key=model.step_number)
    has_maturity = bool(model.partition.maturity) or model.maturity is not None
    biomass = model.harvest.biomass or ReferenceBiomass(step=first_step, mature_only=has_maturity)
    step = model.step_number(biomass.step)
    if step > model.step_number(first_step):
        cause = f"must be no later than step '{first_step}', in which fishing starts"
        raise InputError(cause, ("harvest", "biomass", "step"))
    reference = FutureReferenceBiomass(
        step, biomass.proportion_mortality, biomass.categories, biomass.selectivity, biomass.mature_only
    )
    assumptions = [_describe_reference_biomass(biomass), *catch.assumptions]
    return FutureFishing(dict.fromkeys(catch.amounts, "share"), catch.amounts, assumptions, reference)


def scenario_fishing(draws: Draws, scenario: Scenario) -> FutureFishing:
    """Return the catches or rates that a scenario gives. By default the last year's fishing goes on."""
    if scenario.sets_fishing:
        parts = [*_given_catches(draws, scenario), *_given_rates(draws, scenario)]
    else:
        parts = [_continue_fishery(draws, name) for name in draws.model.fishery]
        _caution_of_missing_rows(draws, draws.model.years[1], "the projection", "projection.catch")
    return _combine(parts, scenario.rule)


def _one_fishery(draws: Draws, name: str, target: HarvestTarget, amount: ArrayLike = 1) -> FutureFishing:
    column = np.broadcast_to(amount, len(draws))[:, None].astype(float)
    return FutureFishing({name: target}, {name: column}, [])


def _combine(parts: Sequence[FutureFishing], rule: ControlRule | None) -> FutureFishing:
    targets: dict[str, HarvestTarget] = {}
    amounts = {}
    assumptions = []
    reference = None
    for part in parts:
        targets |= part.targets
        amounts.update(part.amounts)
        assumptions += part.assumptions
        reference = reference or part.reference
    return FutureFishing(targets, amounts, assumptions, reference, rule)


def _given_catches(draws: Draws, scenario: Scenario) -> list[FutureFishing]:
    if scenario.catch is None:
        return []
    if not isinstance(scenario.catch, dict):
        return [unit_catch(draws).scale(scenario.catch, "Catch (t)")]
    return [
        _one_fishery(draws, name, "catch").scale(catch, f"Catch (t) of {name}")
        for name, catch in scenario.catch.items()
    ]


def _given_rates(draws: Draws, scenario: Scenario) -> list[FutureFishing]:
    if scenario.rate is None:
        return []
    if not isinstance(scenario.rate, dict):
        unit = unit_rate(draws)
        if unit.reference is None:
            _check_rate(draws.model, scenario.rate)
        return [unit.scale(scenario.rate, "Harvest rate")]
    target: HarvestTarget = "apical-rate"
    meaning = "on its most selected fish"
    if scenario.rate_scale == "multiplier":
        target = "rate"
        meaning = "as a multiplier of its selectivity"
    parts = []
    for name, rate in scenario.rate.items():
        _check_rate(draws.model, rate)
        label = f"{_rate_name(draws.model)} of {name}, {meaning}"
        parts.append(_one_fishery(draws, name, target).scale(rate, label))
    return parts


def _continue_fishery(draws: Draws, name: str) -> FutureFishing:
    """Keep the last year's catch, or its rate in each simulation if a rate set that year's fishing."""
    model = draws.model
    fishery = model.fishery[name]
    last = model.years[1]
    if _is_set_by_rate(fishery, last):
        rates = draws.past.quantities["exploitation"].sel(fishery=name, year=last).to_numpy()
        words = f"{_rate_name(model)} of {name}: as in {last}, when its median was {np.median(rates):.3g}."
        return replace(_one_fishery(draws, name, "apical-rate", rates), assumptions=[words])
    catch = fishery.catches.get(last, 0)
    if fishery.measure == "numbers":
        return _one_fishery(draws, name, "numbers").scale(catch, f"Catch (fish) of {name}")
    return _one_fishery(draws, name, "catch").scale(catch, f"Catch (t) of {name}")


def _latest_catches(draws: Draws) -> tuple[int, dict[str, Array]]:
    """Return the latest year with any catch, and each fishery's tonnes in it, by simulation."""
    for year in reversed(draws.model.year_range):
        catches = {name: _tonnes(draws, name, year) for name in draws.model.fishery}
        if any(catch.any() for catch in catches.values()):
            _caution_of_missing_rows(draws, year, "the split of the catch", "harvest.split")
            return year, catches
    raise InputError("is required, since no fishery has a catch to go by", ("harvest", "split"))


def _tonnes(draws: Draws, name: str, year: int) -> Array:
    """Return the catch that was given, or what the model took where no tonnage was given."""
    fishery = draws.model.fishery[name]
    if _is_set_by_rate(fishery, year) or fishery.measure == "numbers":
        return draws.past.quantities["catch"].sel(fishery=name, year=year).to_numpy()
    return np.full(len(draws), float(fishery.catches.get(year, 0)))


def _is_set_by_rate(fishery: Fishery, year: int) -> bool:
    last_given = max([*fishery.catches, *fishery.rates], default=year)
    return year in fishery.rates or (fishery.status_quo and year > last_given)


def _caution_of_missing_rows(draws: Draws, year: int, subject: str, setting: str) -> None:
    """A catch that stops a year short of the others is more often late than over."""
    for name, fishery in draws.model.fishery.items():
        has_row = year in fishery.catches or _is_set_by_rate(fishery, year)
        was_fishing = fishery.catches.get(year - 1) or fishery.rates.get(year - 1)
        if was_fishing and not has_row:
            draws.caution(
                f"Fishery {name} fished in {year - 1} but has no row for {year}, so {subject} gives it no "
                f"catch. If it still fishes, set {setting} or its status_quo."
            )


def _check_rate(model: Assessment, rate: Schedule) -> None:
    highest = np.max(rate)
    if highest > 1 and model.fishing != "baranov":
        raise InputError(f"an exploitation rate of {highest:g} is above 1", ("projection", "rate"))


def _rate_name(model: Assessment) -> str:
    return "F" if model.fishing == "baranov" else "Exploitation rate"


def _describe_reference_biomass(biomass: ReferenceBiomass) -> str:
    words = ["The harvest rate is catch over", "mature biomass" if biomass.mature_only else "biomass"]
    if any(biomass.categories):
        words.append(f"in {' and '.join(biomass.categories)}")
    if biomass.selectivity:
        words.append(f"selected by {biomass.selectivity}")
    share = biomass.proportion_mortality
    words.append(f"after {100 * share:g}% of the natural mortality" if share else "before the mortality")
    words.append(f"of step {biomass.step}." if biomass.step else "of the year.")
    return " ".join(words)
