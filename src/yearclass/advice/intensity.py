"""Measures each year's fishing on the scale of the management target.

Fisheries with their own steps and selectivities have no one rate. What they have in common is their effect:
the spawning potential ratio (SPR) that the year's fishing would lead to if it went on for ever. Every target
has an SPR too, so overfishing is a year whose SPR is below the target's. The equivalent rate is the constant
harvest rate, as the reference points define it, that gives the same SPR.
"""

from collections.abc import Mapping

import numpy as np

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.biology import changes_by_year
from yearclass.advice.draws import Draws
from yearclass.advice.equilibrium import Equilibrium
from yearclass.advice.fishing import FutureFishing
from yearclass.advice.simulator import Simulator
from yearclass.engines.protocol import Array
from yearclass.model import Assessment
from yearclass.model.advice import ManagementTarget, Scenario
from yearclass.program.future import Future
from yearclass.program.history import has_spawning_potential


def reports_SPR(model: Assessment) -> bool:
    """Say whether Stan reports the yearly SPR of all the fish. If not, each year is run to equilibrium."""
    return has_spawning_potential(model) and len(model.partition.stocks) == 1


def past_SPR(draws: Draws) -> Array:
    """Return the SPR of the model's own years, by draw and year, each with its selectivity and biology."""
    model = draws.model
    if reports_SPR(model):
        outcome = Simulator(draws, Future(0), report_history=True).run()
        return outcome.evaluation.generated["out_spawning_potential"][..., 0]
    rates = Simulator(draws, Future(0)).run().apical_rate
    if not changes_by_year(model):
        return SPR_at_rates(draws, model.projection, rates)
    columns = []
    for position, year in enumerate(model.year_range):
        columns.append(SPR_at_rates(draws, model.projection, rates[:, [position]], as_in_year=year))
    return np.hstack(columns)


def SPR_at_rates(draws: Draws, scenario: Scenario, rates: Array, as_in_year: int | None = None) -> Array:
    """Run each year's fishing to equilibrium. `rates` are apical, by draw, year and fishery."""
    spr = np.ones(rates.shape[:2])
    fished_years = np.flatnonzero(rates.any(axis=(0, 2)))
    if not fished_years.size:
        return spr
    fisheries = list(draws.model.fishery)
    amounts = dict.fromkeys(fisheries, np.ones((len(draws), 1)))
    future = FutureAssumptions(
        draws, scenario, FutureFishing(dict.fromkeys(fisheries, "apical-rate"), amounts, [])
    )
    if as_in_year is not None:
        future.biology.average_years = (as_in_year, as_in_year)
        future.biology.selectivity_years = (as_in_year, as_in_year)
    equilibrium = Equilibrium(future)
    every_draw = np.arange(len(draws))
    unfished = equilibrium.per_recruit(0, every_draw).SPR
    for year in fished_years:
        by_fishery: Mapping[str, Array] = dict(zip(fisheries, rates[:, year].T, strict=True))
        spr[:, year] = equilibrium.SSB_per_recruit(by_fishery, every_draw) / unfished
    return spr


def fishing_intensity(
    target: ManagementTarget, spr: Array, equivalent_rate: Array, target_rate: Array
) -> Array:
    """Return fishing by draw and year as a multiple of the target's, so that above 1 is overfishing."""
    if target.kind == "SPR":
        return np.maximum(1 - spr, 0) / (1 - target.share)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(equivalent_rate == 0, 0, equivalent_rate / target_rate[:, None])


def name_of_scale(target: ManagementTarget) -> str:
    """Write the ratio that `fishing_intensity` gives, for a label."""
    if target.kind == "SPR":
        return f"(1 - SPR) / (1 - {target.share:g})"
    return f"equivalent rate / F_{target.name}"


def describe_scale(target: ManagementTarget) -> str:
    """Explain fishing intensity in plain words."""
    words = f"Fishing intensity is {name_of_scale(target)}, and above 1 is overfishing. "
    if target.kind == "SPR":
        return words + (
            "A year's SPR is the share of the unfished spawning biomass per recruit that would be left if "
            "that year's fishing went on."
        )
    return words + (
        "A year's equivalent rate is the constant harvest rate that would leave the same spawning biomass "
        "per recruit (SPR) as all of that year's fishing."
    )
