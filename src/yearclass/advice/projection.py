"""Projects a stock under future catches, harvest rates or a control rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.conditions import conditions
from yearclass.advice.draws import Draws, GivenPoints, Source, draws_of
from yearclass.advice.harvest import Measure, catches_in, harvest_rate, total_catch
from yearclass.advice.risk import Projection
from yearclass.advice.settings import projection_settings, scenarios
from yearclass.advice.simulator import Outcome, Simulator
from yearclass.engines import Engine
from yearclass.errors import InputError, suggesting_keywords
from yearclass.model import Assessment
from yearclass.model.advice import ProjectionSettings, Scenario, Schedule
from yearclass.model.building import given_keys
from yearclass.program.future import RULE_LIMIT, RULE_THRESHOLD

KEPT = ["B0", "SSB", "recruitment", "YCS", "catch", "exploitation", "vulnerable_biomass"]
Amounts = float | Sequence[float] | Mapping[str, float | Sequence[float]]


class _Aim(NamedTuple):
    measure: Measure
    amount: Schedule
    name: str

    def __str__(self) -> str:
        return f"{self.name}: {', '.join(f'{x:.10g}' for x in np.atleast_1d(self.amount))}."


@suggesting_keywords
def project(
    source: Source,
    points: GivenPoints = None,
    *,
    years: int | None = None,
    catch: Amounts | None = None,
    rate: Amounts | None = None,
    rule: Mapping[str, float] | None = None,
    recruitment: Mapping[str, Any] | None = None,
    scenario: Mapping[str, Mapping[str, Any]] | None = None,
    targets: float | Sequence[float] | None = None,
    limits: float | Sequence[float] | None = None,
    length_years: Sequence[int] | None = None,
    average_years: Sequence[int] | None = None,
    adjustment_years: Sequence[int] | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    engine: str | Engine = "embedded",
) -> Projection:
    """Project a posterior, a MAP, or a model at `points`. Read the result's `risk()` first.

    The arguments before `seed` are the keys of [projection]; one that is left out is the model's.

    catch, rate: tonnes, or a harvest rate: one number, one a year, or either of those by fishery.
    rule: a `limit` and a `threshold` of status, between which the harvest is scaled from 0 to 1.
    scenario: futures by name, each with its own catch, rate, rule or recruitment.
    targets, limits: the proportions of B0 against which risk is given.
    simulations: by default every draw is simulated, and repeated if there are fewer than 1000.
    """
    draws = draws_of(source, points, engine, seed).resized(simulations)
    chosen = projection_settings(draws.model, given_keys(ProjectionSettings, locals()))
    futures, assumed = {}, {}
    for name, future in scenarios(draws.model, chosen).items():
        futures[name], assumed[name] = _simulate(draws, future, chosen.years)
        limited = futures[name]["limited"].isel(year=slice(-chosen.years, None)).any(["year", "fishery"])
        if count := int(limited.sum()):
            where = f"Scenario {name}: a" if chosen.scenario else "A"
            draws.caution(
                f"{where} fishing limit stopped the full catch from being taken in {count} of {len(draws)} "
                "simulations."
            )
    quantities = xr.concat(list(futures.values()), pd.Index(futures, name="scenario", dtype=object))
    assumptions = [draws.description, *_shared_first(assumed)]
    return Projection(draws.model, chosen, quantities, assumptions, draws.cautions, draws.seed)


def _simulate(draws: Draws, scenario: Scenario, years: int) -> tuple[xr.Dataset, list[str]]:
    """One scenario's quantities, and what it assumes."""
    given, aims = conditions(draws, scenario, years), _aims(draws.model, scenario)
    future = replace(
        given.future,
        targets={name: aim.measure.target for aim in aims for name in aim.measure.split},
        reference=next((aim.measure.reference for aim in aims), None),
        control_rule=bool(scenario.rule),
    )
    harvest = {name: x for aim in aims for name, x in aim.measure.shared(np.asarray(aim.amount)).items()}
    rows, words = given.rows, [str(aim) for aim in aims]
    if rule := scenario.rule:
        rows = rows | {RULE_LIMIT: rule.limit, RULE_THRESHOLD: rule.threshold}
        words.append(f"That applies from a status of {rule.threshold:g}, and falls to 0 at {rule.limit:g}.")
    words += filter(None, [aim.measure.meaning for aim in aims])
    return _labelled(Simulator(draws, future, rows).run(harvest)), [*words, *given.assumptions]


def _labelled(outcome: Outcome) -> xr.Dataset:
    dataset = outcome.evaluation.quantities[KEPT]
    if outcome.evaluation.model.fishing == "baranov":  # an F that was not allowed asked for no tonnage
        wanted = np.where(outcome.by_fishery("wanted") > 0, outcome.by_fishery("wanted"), np.nan)
    else:
        wanted = outcome.by_fishery("taken") / outcome.by_fishery("allowed")
    dims, shortfall = (
        dataset["catch"].dims,
        np.where(outcome.limited, wanted - outcome.by_fishery("taken"), 0),
    )
    return dataset.assign(
        status=dataset["SSB"] / dataset["B0"],
        limited=(dims, outcome.limited),
        catch_shortfall=(dims, shortfall),
    ).rename(point="simulation")


def _aims(model: Assessment, scenario: Scenario) -> list[_Aim]:
    """By default the last year's fishing goes on."""
    catch, rate, last = scenario.catch, scenario.rate, model.years[1]
    aims = []
    if catch is None and rate is None:
        rate = {name: each.rates[last] for name, each in model.fishery.items() if last in each.rates}
        catch = {name: x for name, x in catches_in(model, last).items() if name not in rate}
        for name in [name for name in catch if model.fishery[name].measure == "numbers"]:
            aims.append(_Aim(Measure("numbers", {name: 1}), catch.pop(name), f"Catch (fish) of {name}"))
    if isinstance(catch, dict):
        aims += [_Aim(Measure("catch", {name: 1}), x, f"Catch (t) of {name}") for name, x in catch.items()]
    elif catch is not None:
        aims.append(_Aim(total_catch(model), catch, "Catch (t)"))
    if isinstance(rate, dict):
        own = "F" if model.fishing == "baranov" else "Exploitation rate"
        aims += [_Aim(Measure("rate", {name: 1}), x, f"{own} of {name}") for name, x in rate.items()]
    elif rate is not None:
        aims.append(_Aim(harvest_rate(model), rate, "Harvest rate"))
    highest = max((np.max(aim.amount) for aim in aims if aim.measure.target == "rate"), default=0)
    if highest > 1 and model.fishing != "baranov":
        raise InputError(f"an exploitation rate of {highest:g} is above 1", ("projection", "rate"))
    return aims


def _shared_first(assumed: dict[str, list[str]]) -> list[str]:
    """What all scenarios assume, and then a line for what is particular to each."""
    first, *others = assumed.values()
    shared = [line for line in first if all(line in other for other in others)]
    own = {name: [line for line in lines if line not in shared] for name, lines in assumed.items()}
    return [*shared, *(f"Scenario {name}. {' '.join(lines)}" for name, lines in own.items() if lines)]
