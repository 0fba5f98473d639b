"""Projects a stock under future catches, harvest rates or a control rule."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.conditions import conditions
from yearclass.advice.draws import Draws, GivenPoints, Source, draws_of
from yearclass.advice.harvest import Measure, catches_in, harvest_rate, total_catch
from yearclass.advice.risk import Projection
from yearclass.advice.settings import projection_settings, scenarios
from yearclass.advice.simulator import Simulator
from yearclass.engines import Engine
from yearclass.errors import InputError
from yearclass.model import Assessment
from yearclass.model.advice import Scenario, Schedule
from yearclass.program.future import RULE_LIMIT, RULE_THRESHOLD, Target

KEPT = ["B0", "SSB", "recruitment", "YCS", "catch", "catch_shortfall", "exploitation", "vulnerable_biomass"]


def project(
    source: Source,
    points: GivenPoints = None,
    *,
    seed: int | None = None,
    simulations: int | None = None,
    engine: str | Engine = "embedded",
    **settings: Any,
) -> Projection:
    """Project a posterior, a MAP, or a model at `points`. `settings` are keys of [projection].

    By default every draw is simulated, and repeated if there are fewer than 1000.
    """
    draws = draws_of(source, points, engine, seed).resized(simulations)
    chosen = projection_settings(draws.model, settings)
    futures, assumed = {}, {}
    for name, scenario in scenarios(draws.model, chosen).items():
        futures[name], assumed[name] = _simulate(draws, scenario, chosen.years)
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
    given, targets, harvest, reference, words = conditions(draws, scenario, years), {}, {}, None, []
    for measure, amount, what in _aims(draws.model, scenario):
        targets |= measure.targets
        harvest |= measure.shared(np.asarray(amount))
        reference = reference or measure.reference
        words += [f"{what}: {', '.join(f'{x:.10g}' for x in np.atleast_1d(amount))}.", measure.meaning]
    rows = given.rows
    if rule := scenario.rule:
        rows = rows | {RULE_LIMIT: rule.limit, RULE_THRESHOLD: rule.threshold}
        words.append(f"That applies from a status of {rule.threshold:g}, and falls to 0 at {rule.limit:g}.")
    future = replace(given.future, targets=targets, reference=reference, control_rule=bool(rule))
    outcome = Simulator(draws, future, rows).run(harvest)
    dataset = outcome.evaluation.quantities[KEPT]
    dataset = dataset.assign(
        status=dataset["SSB"] / dataset["B0"], limited=(dataset["catch"].dims, outcome.limited)
    )
    return dataset.rename(point="simulation"), [*filter(None, words), *given.assumptions]


def _aims(model: Assessment, scenario: Scenario) -> list[tuple[Measure, Schedule, str]]:
    """Each amount, with how it is measured and its name. By default the last year's fishing goes on."""
    catch, rate, last = scenario.catch, scenario.rate, model.years[1]
    if catch is None and rate is None:
        rate = {name: each.rates[last] for name, each in model.fishery.items() if last in each.rates}
        catch = {name: x for name, x in catches_in(model, last).items() if name not in rate}
    aims: list[tuple[Measure, Schedule, str]] = []
    own_rate = "F" if model.fishing == "baranov" else "Exploitation rate"
    by_fishery: tuple[tuple[Any, Target, str], ...] = (
        (catch, "catch", "Catch (t)"),
        (rate, "rate", own_rate),
    )
    for amounts, target, what in by_fishery:
        if isinstance(amounts, dict):
            aims += [(Measure(target, {name: 1}), x, f"{what} of {name}") for name, x in amounts.items()]
        elif amounts is not None and target == "catch":
            aims.append((total_catch(model), amounts, what))
        elif amounts is not None:
            aims.append((harvest_rate(model), amounts, "Harvest rate"))
    for measure, amount, _ in aims:
        if measure.target == "rate" and model.fishing != "baranov" and np.max(amount) > 1:
            raise InputError(
                f"an exploitation rate cannot be above 1, as {np.max(amount):g} is", ("projection", "rate")
            )
    return aims


def _shared_first(assumed: dict[str, list[str]]) -> list[str]:
    """What all scenarios assume, and then a line for what is particular to each."""
    first, *others = assumed.values()
    shared = [line for line in first if all(line in other for other in others)]
    own = {name: [line for line in lines if line not in shared] for name, lines in assumed.items()}
    return [*shared, *(f"Scenario {name}. {' '.join(lines)}" for name, lines in own.items() if lines)]
