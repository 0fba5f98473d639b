"""Judges a stock against its target and limits, now and in each projected year."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice import intensity
from yearclass.advice.draws import SIMULATIONS, Draws, GivenPoints, Source, collect_draws
from yearclass.advice.projection import project_draws
from yearclass.advice.risk import ROUNDING, Projection
from yearclass.advice.settings import complete_scenarios, override, projection_settings
from yearclass.advice.status_tables import StockStatus
from yearclass.advice.target import Target, find_target
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import suggesting_keywords
from yearclass.model.advice import ReferencePointSettings
from yearclass.model.base import given_keys
from yearclass.model.checks.data_warnings.shared import format_spans


@suggesting_keywords
def stock_status(
    source: Source,
    points: GivenPoints = None,
    *,
    target: str | None = None,
    soft_limit: float | None = None,
    hard_limit: float | None = None,
    probability_words: str | None = None,
    projection: Mapping[str, Any] | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    engine: str | Engine = "embedded",
) -> StockStatus:
    """Judge a posterior, a MAP, or a model at `points`. Read the result's `verdict` and `outlook()` first.

    The four arguments after `points` are keys of [reference_points]; one that is left out is the model's.

    target: A share of B0 such as "40%B0", an SPR such as "40%SPR", or "MSY".
    soft_limit, hard_limit: Proportions of B0.
    probability_words: With "new-zealand", each probability is also put in that country's words.
    projection: Changes to [projection], such as {"catch": 3000, "years": 10}. They leave the target as it is.
    simulations: By default there are 1000, from evenly spaced draws. Fewer draws are each used equally often.
    """
    changes = given_keys(ReferencePointSettings, locals())
    available = collect_draws(source, points, engine, seed)
    settings = override(available.model.reference_points, changes, ("reference_points",))
    model = available.model.model_copy(update={"reference_points": settings})
    future_settings = projection_settings(model, projection or {})
    if simulations is None and len(available) > SIMULATIONS:
        simulations = SIMULATIONS
    draws = replace(available, model=model).resize(simulations)
    distinct, rows = draws.distinct()

    found = find_target(distinct)
    future = project_draws(draws, future_settings, found.SSB[rows], intensity.reports_SPR(model))
    history = _fishing(
        distinct, found, intensity.past_SPR(distinct), np.arange(len(distinct)), model.year_range
    )
    history["SSB"] = ("draw", "year", "stock"), distinct.SSB
    history = history.assign_coords(year=list(model.year_range), stock=list(model.partition.stocks))
    reference = xr.Dataset(
        {
            "B0": (("draw", "stock"), distinct.B0),
            "target_SSB": (("draw", "stock"), found.SSB),
            "target_rate": ("draw", found.rate),
            "target_SPR": ("draw", found.SPR),
            "target_catch": ("draw", found.catch),
        }
    )
    history = history.merge(reference)
    projected = _projected(draws, found, future, rows).merge(reference.isel(draw=rows))
    future_assumptions = list(future.assumptions)
    if not np.allclose(projected["current_SSB"], distinct.SSB[rows, -1]):
        future_assumptions.append(
            f"Status in {model.years[1]} is given here as it was fitted. The projections redraw recent year "
            "classes, so their own status in that year differs."
        )
    _caution_of_target(draws, found, distinct.B0)
    assumptions = {
        "The target": [*_describe_target(draws), *found.assumptions],
        "The projections": future_assumptions,
    }
    return StockStatus(model, history, projected, future, assumptions, draws.cautions)


def _fishing(draws: Draws, target: Target, spr: Array, rows: Any, years: Sequence[int]) -> xr.Dataset:
    """Put SPRs by simulation and year on the target's scale. `rows` holds each one's draw in `target`."""
    rate, is_beyond = target.search.equivalent_rates(spr, rows)
    if is_beyond.any():
        when = format_spans(np.compress(is_beyond.any(axis=0), years).tolist())
        share = is_beyond.mean(axis=0).max()
        draws.caution(
            f"In {when}, up to {share:.1%} of the draws were fished harder than any harvest rate within the "
            "fisheries' limits. Their equivalent rate is that highest rate, and so is understated."
        )
    management_target = draws.model.reference_points.management_target
    target_SPR = target.SPR[rows, None]
    if management_target.kind == "SPR":
        target_SPR = np.full(target_SPR.shape, management_target.share)
    is_overfishing = spr < (1 - ROUNDING) * target_SPR
    values = {
        "SPR": spr,
        "equivalent_rate": rate,
        "intensity": intensity.fishing_intensity(management_target, spr, rate, target.rate[rows]),
        "overfishing": np.where(np.isnan(spr + target_SPR), np.nan, is_overfishing),
    }
    return xr.Dataset({name: (("draw", "year"), each) for name, each in values.items()})


def _projected(draws: Draws, target: Target, projection: Projection, rows: Any) -> xr.Dataset:
    """Collect each scenario's SSB and fishing in the projected years."""
    model = draws.model
    datasets = []
    for name, scenario in complete_scenarios(model, projection.settings).items():
        quantities = projection.quantities.sel(scenario=name)
        future = quantities.sel(year=list(projection.years))
        if "SPR" in future:
            spr = future["SPR"].to_numpy()
        else:
            rates = future["exploitation"].transpose("simulation", "year", "fishery").to_numpy()
            spr = intensity.SPR_at_rates(draws, scenario, rates)
        dataset = _fishing(draws, target, spr, rows, projection.years)
        dataset["SSB"] = ("draw", "year", "stock"), future["SSB"].to_numpy().reshape(*spr.shape, -1)
        current = quantities["SSB"].sel(year=model.years[1]).to_numpy()
        dataset["current_SSB"] = ("draw", "stock"), current.reshape(len(draws), -1)
        datasets.append(dataset)
    joined = xr.concat(datasets, pd.Index(projection.scenarios, name="scenario", dtype=object))
    return joined.assign_coords(year=list(projection.years), stock=list(model.partition.stocks))


def _describe_target(draws: Draws) -> list[str]:
    settings = draws.model.reference_points
    target = settings.management_target
    lines = []
    if settings.target is None:
        lines.append(f"No target is named in [reference_points], so it is taken to be {target.name}.")
    if target.kind != "B0":
        lines.append(f"The target biomass is each draw's own equilibrium SSB at F_{target.name}.")
    return lines


def _caution_of_target(draws: Draws, target: Target, B0: Array) -> None:
    settings = draws.model.reference_points
    if (target.rate == 0).any():
        draws.caution("Where the target cannot be reached, its rate is 0, and any fishing is overfishing.")
    n_below = (target.SSB.sum(axis=1) < settings.soft_limit * B0.sum(axis=1)).sum()
    if n_below >= len(B0) / 2:
        draws.caution(
            "The target biomass is below the soft limit, so a stock at its target is still at risk."
        )
    own_targets = draws.model.projection.targets
    if settings.target is None and own_targets and settings.management_target.share not in own_targets:
        draws.caution(
            f"Status is judged against {settings.management_target.name}, which is not among "
            "projection.targets; reference_points.target names the target for both."
        )
