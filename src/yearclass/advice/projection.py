"""Projects a stock under future catches, harvest rates or a control rule."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import Draws, GivenPoints, Source, collect_draws
from yearclass.advice.fishing import scenario_fishing
from yearclass.advice.risk import Projection
from yearclass.advice.settings import complete_scenarios, projection_settings
from yearclass.advice.simulator import Outcome
from yearclass.advice.target import find_target
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import suggesting_keywords
from yearclass.model.advice import ProjectionSettings
from yearclass.model.base import given_keys

QUANTITIES = [
    "B0",
    "SSB",
    "recruitment",
    "YCS",
    "catch",
    "exploitation",
    "vulnerable_biomass",
    "custom_quantity",
]
Amounts = float | Sequence[float] | Mapping[str, float | Sequence[float]]


@suggesting_keywords
def project(
    source: Source,
    points: GivenPoints = None,
    *,
    years: int | None = None,
    catch: Amounts | None = None,
    rate: Amounts | None = None,
    rate_scale: str | None = None,
    rule: Mapping[str, float] | None = None,
    recruitment: Mapping[str, Any] | None = None,
    scenario: Mapping[str, Mapping[str, Any]] | None = None,
    targets: float | Sequence[float] | None = None,
    limits: float | Sequence[float] | None = None,
    length_years: Sequence[int] | None = None,
    average_years: Sequence[int] | None = None,
    selectivity_years: Sequence[int] | None = None,
    adjustment_years: Sequence[int] | None = None,
    hold_still: str | Sequence[str] | None = None,
    covariates: Mapping[str, Mapping[int, float]] | None = None,
    covariate_years: Sequence[int] | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    engine: str | Engine = "embedded",
) -> Projection:
    """Project a posterior, a MAP, or a model at `points`. Read the result's `risk()` first.

    The arguments before `seed` are the keys of [projection]; one that is left out is the model's.

    catch, rate: Tonnes, or a harvest rate. Give one number, one for each year, or either of those by
        fishery. A fishery's rate is on the scale of the `exploitation` that results report.
    rule: A `limit` and a `threshold` of status, between which the harvest is scaled from 0 to 1.
    scenario: Futures by name, each with its own catch, rate, rule or recruitment.
    targets, limits: The proportions of B0 against which risk is given; by default, those of
        [reference_points].
    hold_still: The variations that are not to be drawn onward.
    covariates, covariate_years: Future values by variation and year, and the years to resample for the rest.
    simulations: By default every draw is simulated, and repeated if there are fewer than 1000.
    """
    changes = given_keys(ProjectionSettings, locals())
    draws = collect_draws(source, points, engine, seed).resize(simulations)
    settings = projection_settings(draws.model, changes)
    target_SSB = None
    if settings.targets is None:
        distinct, rows = draws.distinct()
        target_SSB = find_target(distinct).SSB[rows]
    return project_draws(draws, settings, target_SSB)


def project_draws(
    draws: Draws, settings: ProjectionSettings, target_SSB: Array | None, report_SPR: bool = False
) -> Projection:
    """Run each scenario. `target_SSB`, by simulation and stock, serves if the settings have no `targets`."""
    datasets = {}
    assumptions = {}
    for name, each in complete_scenarios(draws.model, settings).items():
        future = FutureAssumptions(draws, each, scenario_fishing(draws, each))
        simulator = future.from_present(settings.years, report_history=report_SPR)
        outcome = simulator.run()
        _caution_of_limits(draws, outcome, settings, name)
        datasets[name] = _as_dataset(outcome)
        if report_SPR:
            datasets[name]["SPR"] = (
                ("simulation", "year"),
                outcome.evaluation.generated["out_spawning_potential"][..., 0],
            )
        assumptions[name] = simulator.assumptions
    quantities = xr.concat(list(datasets.values()), pd.Index(datasets, name="scenario", dtype=object))
    lines = [draws.description, *_merge_assumptions(assumptions)]
    if settings.targets is None and target_SSB is not None:
        B0 = quantities["B0"].isel(scenario=0, drop=True)
        quantities["target_SSB"] = B0.dims, target_SSB.reshape(B0.shape)
        target = draws.model.reference_points.management_target
        lines.append(f"The target is each simulation's own equilibrium SSB at F_{target.name}.")
    is_uncertain = len(draws.distinct()[0]) > 1
    return Projection(draws.model, settings, quantities, lines, draws.cautions, draws.seed, is_uncertain)


def _caution_of_limits(draws: Draws, outcome: Outcome, settings: ProjectionSettings, scenario: str) -> None:
    n_limited = outcome.limited[:, -settings.years :].any(axis=(1, 2)).sum()
    if n_limited:
        opening = f"Scenario {scenario}: a" if settings.scenario else "A"
        draws.caution(
            f"{opening} fishing limit stopped the full catch from being taken in {n_limited} of "
            f"{len(draws)} simulations."
        )


def _as_dataset(outcome: Outcome) -> xr.Dataset:
    quantities = outcome.evaluation.quantities
    dataset = quantities[[name for name in QUANTITIES if name in quantities]]
    by_fishery = dataset["catch"].dims
    dataset = dataset.assign(
        status=dataset["SSB"] / dataset["B0"],
        limited=(by_fishery, outcome.limited),
        catch_shortfall=(by_fishery, outcome.catch_shortfall),
    )
    return dataset.rename(point="simulation")


def _merge_assumptions(by_scenario: dict[str, list[str]]) -> list[str]:
    """List what all scenarios assume, and then a line for what is particular to each."""
    first, *others = by_scenario.values()
    common = [line for line in first if all(line in other for other in others)]
    particular = []
    for name, lines in by_scenario.items():
        own = [line for line in lines if line not in common]
        if own:
            particular.append(f"Scenario {name}. {' '.join(own)}")
    return common + particular
