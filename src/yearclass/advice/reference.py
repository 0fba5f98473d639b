"""Equilibrium reference points, worked out for each draw."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import (
    MIN_SHARE_FOUND,
    Draws,
    GivenPoints,
    Source,
    collect_draws,
    quantiles_if_found,
)
from yearclass.advice.equilibrium import Equilibrium, EquilibriumState
from yearclass.advice.fishing import unit_rate
from yearclass.advice.reference_rates import ReferenceRates
from yearclass.advice.settings import override
from yearclass.advice.simulator import Simulator
from yearclass.advice.target import caution_if_missing, describe_unfished
from yearclass.display import Card, Result
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, check_count, suggesting_keywords
from yearclass.model import Assessment
from yearclass.model.advice import ReferencePointSettings
from yearclass.model.base import given_keys
from yearclass.program.future import Future

COLLAPSED_STATUS = 1e-3


@dataclass(frozen=True, repr=False)
class ReferencePoints(Result):
    """What constant fishing and constant year class strengths lead to. Tonnages are over all stocks.

    `values` has a row for each draw, `equilibria` holds each draw's curves by harvest rate, and `history`
    its SSB and harvest rate by year as multiples of those at MSY. Whatever lies beyond a fishing limit, or
    did not settle, is NaN. Every F is a harvest rate as `assumptions` defines it.
    """

    model: Assessment
    values: pd.DataFrame
    equilibria: xr.Dataset
    history: xr.Dataset
    assumptions: list[str]
    cautions: list[str]

    @property
    def passed(self) -> bool:
        """Whether MSY was found."""
        return bool(self.values["MSY"].notna().mean() >= MIN_SHARE_FOUND)

    @property
    def scale(self) -> str:
        """A sentence that says what kind of rate each F is."""
        return next(line for line in self.assumptions if line.startswith("The harvest rate is"))

    def summary(self) -> pd.DataFrame:
        """Tabulate quantiles, and the share of the draws that have a value. Below 90% they are blank."""
        table = pd.DataFrame(quantiles_if_found(self.values.to_numpy()), self.values.columns)
        return table.assign(found=self.values.notna().mean()).rename_axis("name")

    def curves(self) -> pd.DataFrame:
        """Tabulate by rate the median yield and SSB per recruit, and equilibrium catch, SSB and status."""
        return _medians(self.equilibria, "rate")

    def kobe(self) -> pd.DataFrame:
        """Tabulate by year the median B/B_MSY and F/F_MSY, and the chance that each is unsafe."""
        table = _medians(self.history, "year")
        found = self.history.dropna("draw", subset=["B/B_MSY"])
        events = {"P(B < B_MSY)": found["B/B_MSY"] < 1, "P(F > F_MSY)": found["F/F_MSY"] > 1}
        for name, event in events.items():
            table[name] = event.mean("draw") if self.passed else np.nan
        table.attrs["decimals"] = dict.fromkeys(table.columns, 3)
        return table

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass reference-points --json` prints it. The medians come first."""
        summary = self.summary()
        return {
            **summary["q50"].to_dict(),
            "summary": summary.to_dict("index"),
            "curves": self.curves().reset_index().to_dict("records"),
            "passed": self.passed,
            "assumptions": self.assumptions,
            "cautions": self.cautions,
        }

    def _card(self) -> Card:
        text = "\n".join([*self.assumptions, *self.cautions])
        return Card("Reference points", text, {"Estimates": self.summary()}, self.passed)


@suggesting_keywords
def reference_points(
    source: Source,
    points: GivenPoints = None,
    *,
    spr: float | None = None,
    status: float | None = None,
    draws: int = 250,
    rates: Iterable[float] | None = None,
    engine: str | Engine = "embedded",
) -> ReferencePoints:
    """Find MSY and its proxies, from at most `draws` evenly spaced draws of a posterior, a MAP or `points`.

    They assume the biology, selectivity and mean recruitment of the model's [projection].

    spr, status: The proportions of unfished SSB per recruit, and of B0, at which to find F. By default they
        are those of [reference_points], or of its target.
    rates: The harvest rates at which to tabulate the curves.
    """
    changes = given_keys(ReferencePointSettings, locals())
    check_count(draws, "draws")
    curve_rates = None if rates is None else _read_rates(rates)
    available = collect_draws(source, points, engine)
    used = available.resize(min(draws, len(available)))
    model = used.model
    settings = override(model.reference_points, changes, ("reference_points",))

    future = FutureAssumptions(used, model.projection, unit_rate(used))
    equilibrium = Equilibrium(future)
    search = ReferenceRates(equilibrium, used.B0.sum(axis=1), settings.spr_share, settings.status_share)
    status_name = f"{100 * settings.status_share:g}%B0"
    F_MSY = search.F_MSY()
    proxies = {
        "F0.1": search.F_01(),
        f"F_{100 * settings.spr_share:g}%SPR": search.F_SPR(),
        f"F_{status_name}": search.F_status(),
    }
    reference_rates = {"F_MSY": F_MSY, **proxies}
    at_MSY = search.state_at(F_MSY)
    history = _kobe_history(future, F_MSY, at_MSY)
    unfished_status = search.unfished_SSB / used.B0.sum(axis=1)

    values = _values_at_MSY(used, F_MSY, at_MSY) | proxies
    values[f"yield_{status_name}"] = search.state_at(proxies[f"F_{status_name}"]).catch
    origin = f"{len(used)} of {used.origin}" if len(used) < len(available) else used.origin
    assumptions = [f"From {origin}.", *equilibrium.assumptions, *describe_unfished(unfished_status)]
    ages = model.results.F_ages
    if ages and len(model.partition.stocks) == 1:
        for name, mean_F in equilibrium.mean_F(reference_rates).items():
            values["Fbar" + name.removeprefix("F")] = mean_F
        assumptions.append(f"Each Fbar is the mean F of ages {ages[0]} to {ages[1]} at that harvest rate.")
    values["B_current/B_MSY"] = history["B/B_MSY"].to_numpy()[:, -1]
    values["F_current/F_MSY"] = history["F/F_MSY"].to_numpy()[:, -1]
    table = pd.DataFrame(values).rename_axis("draw")

    out_of_reach = {
        f"F_{status_name}": unfished_status < settings.status_share,
        "F_MSY": unfished_status <= 0,
    }
    for name, rate in reference_rates.items():
        caution_if_missing(used, name, rate, out_of_reach.get(name), unfished_status)
    _caution_of_MSY(future, table)
    equilibria = _equilibria(search, curve_rates, used.B0)
    return ReferencePoints(model, table, equilibria, history, assumptions, used.cautions)


def _read_rates(rates: Iterable[float]) -> Array:
    values = pd.to_numeric(pd.Series(rates), errors="coerce").to_numpy(dtype=float)
    if not values.size or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("should be one or more numbers, none negative", ("rates",))
    return np.unique(values)


def _values_at_MSY(draws: Draws, F_MSY: Array, state: EquilibriumState) -> dict[str, Array]:
    ssb = state.SSB.sum(axis=1)
    values = {"MSY": state.catch, "B_MSY": ssb, "F_MSY": F_MSY, "B_MSY/B0": ssb / draws.B0.sum(axis=1)}
    for i, stock in enumerate(draws.model.partition.stock):
        values[f"B_MSY/B0[{stock}]"] = state.SSB[:, i] / draws.B0[:, i]
    return values


def _kobe_history(future: FutureAssumptions, F_MSY: Array, at_MSY: EquilibriumState) -> xr.Dataset:
    """Work out each year's SSB and harvest rate as multiples of those at MSY."""
    reference = future.fishing.reference
    past = Simulator(future.draws, Future(0, reference=reference)).run()
    rate = past.total_catch / past.reference_biomass if reference else past.apical_rate.sum(axis=2)
    dims = ("draw", "year")
    ratios = {
        "B/B_MSY": (dims, past.SSB.sum(axis=2) / at_MSY.SSB.sum(axis=1)[:, None]),
        "F/F_MSY": (dims, rate / F_MSY[:, None]),
    }
    return xr.Dataset(ratios, {"year": list(future.draws.model.year_range)})


def _equilibria(search: ReferenceRates, rates: Array | None, B0: Array) -> xr.Dataset:
    """Collect the curves at `rates`, or else at those of the search as far as the fisheries can go."""
    grid = search.grid if rates is None else search.tabulate(rates)
    ssb = grid.SSB.sum(axis=2)
    curves = {
        "YPR": grid.YPR,
        "SPR": grid.SPR,
        "SPR ratio": grid.SPR / search.grid.SPR[:, :1],
        "catch": grid.catch,
        "SSB": ssb,
        "status": ssb / B0.sum(axis=1)[:, None],
    }
    variables = {name: (("draw", "rate"), np.where(grid.limited, np.nan, y)) for name, y in curves.items()}
    if rates is not None:
        return xr.Dataset(variables, {"rate": rates})
    is_reachable = (~grid.limited).mean(axis=0) >= MIN_SHARE_FOUND
    return xr.Dataset(variables, {"rate": search.rates}).isel(rate=is_reachable)


def _caution_of_MSY(future: FutureAssumptions, values: pd.DataFrame) -> None:
    for year_classes in future.recruitment.values():
        year_classes.caution_if_independent_of_SSB("MSY")
    for stock in future.draws.model.partition.stock:
        n_collapsed = (values[f"B_MSY/B0[{stock}]"] < COLLAPSED_STATUS).sum()
        if n_collapsed:
            caution = f"At the joint MSY, stock {stock} collapses in {n_collapsed} of {len(values)} draws."
            future.draws.caution(caution)


def _medians(dataset: xr.Dataset, dimension: str) -> pd.DataFrame:
    columns = {name: quantiles_if_found(values.to_numpy())["q50"] for name, values in dataset.items()}
    return pd.DataFrame(columns, dataset.indexes[dimension])
