"""The management target of each draw: its harvest rate, and the stock that this rate leads to."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import Draws
from yearclass.advice.equilibrium import Equilibrium
from yearclass.advice.fishing import unit_rate
from yearclass.advice.reference_rates import ReferenceRates
from yearclass.engines.protocol import Array


@dataclass(frozen=True)
class Target:
    """Arrays by draw, which are NaN where the target was not found.

    If even an unfished stock would settle below a share of B0, the rate of that target is 0.
    """

    rate: Array
    SPR: Array  # as a share of the unfished SSB per recruit
    SSB: Array  # by stock
    catch: Array
    search: ReferenceRates
    assumptions: list[str]


def find_target(draws: Draws) -> Target:
    """Solve for the target of [reference_points], under the assumptions of [projection]."""
    settings = draws.model.reference_points
    target = settings.management_target
    spr = target.share if target.kind == "SPR" else settings.spr_share
    status = target.share if target.kind == "B0" else settings.status_share
    future = FutureAssumptions(draws, draws.model.projection, unit_rate(draws))
    equilibrium = Equilibrium(future)
    search = ReferenceRates(equilibrium, draws.B0.sum(axis=1), spr, status)
    unfished_status = search.unfished_SSB / draws.B0.sum(axis=1)

    rate = {"B0": search.F_status, "SPR": search.F_SPR, "MSY": search.F_MSY}[target.kind]()
    out_of_reach = unfished_status < status if target.kind == "B0" else None
    caution_if_missing(draws, f"F_{target.name}", rate, out_of_reach, unfished_status)
    if out_of_reach is not None:
        rate[out_of_reach] = 0
    if target.kind == "MSY":
        for year_classes in future.recruitment.values():
            year_classes.caution_if_independent_of_SSB("MSY")

    state = search.state_at(rate)
    return Target(
        rate=rate,
        SPR=np.where(np.isnan(rate), np.nan, state.SPR / search.grid.SPR[:, 0]),
        SSB=status * draws.B0 if target.kind == "B0" else state.SSB,
        catch=state.catch,
        search=search,
        assumptions=[*equilibrium.assumptions, *describe_unfished(unfished_status)],
    )


def describe_unfished(unfished_status: Array) -> list[str]:
    median = np.median(unfished_status)
    if np.isnan(median) or abs(median - 1) < 0.005:
        return []
    return [f"On these assumptions, and with no fishing, SSB would settle at {median:.0%} of B0."]


def caution_if_missing(
    draws: Draws, name: str, rate: Array, out_of_reach: Any, unfished_status: Array
) -> None:
    """Say why a rate was not found. `out_of_reach` marks any draws in which no rate at all could do."""

    def in_draws(count: int) -> str:
        return f" in {count} of {len(draws)} draws" if len(draws) > 1 else ""

    missing = np.isnan(rate)
    if out_of_reach is not None and out_of_reach.any():
        status = np.median(unfished_status[out_of_reach])
        draws.caution(
            f"{name} does not exist{in_draws(out_of_reach.sum())}: even with no fishing, SSB settles at "
            f"{status:.0%} of B0, because future biology or recruitment is not that of the unfished stock."
        )
        missing &= ~out_of_reach
    if missing.any():
        draws.caution(
            f"{name} was not found{in_draws(missing.sum())}: a fishing limit comes first, or the stock does "
            "not settle."
        )
