"""Equilibrium reference points, worked out for each draw."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.conditions import averaging
from yearclass.advice.curves import Curves
from yearclass.advice.draws import Draws, GivenPoints, Source, draws_of
from yearclass.advice.equilibrium import Equilibrium, State
from yearclass.advice.harvest import Measure, harvest_rate
from yearclass.advice.results import quantile_columns
from yearclass.advice.settings import changed
from yearclass.advice.simulator import Simulator
from yearclass.display import card
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, check_count, suggesting_keywords
from yearclass.inference.posterior import QUANTILES
from yearclass.model import Assessment
from yearclass.model.advice import ReferencePointSettings
from yearclass.model.building import given_keys
from yearclass.program.future import Future

ENOUGH = 0.9  # a value is summarised only if at least this share of the draws has one


@dataclass(frozen=True, repr=False)
class ReferencePoints:
    """What constant fishing and average year classes lead to. Tonnages are over all stocks.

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
        return bool(self.values["MSY"].notna().mean() >= ENOUGH)

    def summary(self) -> pd.DataFrame:
        """Quantiles, and the share of the draws that have a value. They are blank if that is below 90%."""
        table = pd.DataFrame(found_quantiles(self.values.to_numpy()), self.values.columns)
        return table.assign(found=self.values.notna().mean()).rename_axis("name")

    def curves(self) -> pd.DataFrame:
        """Medians at each rate: yield and SSB per recruit, and the equilibrium catch, SSB and status."""
        columns = {
            name: found_quantiles(values.to_numpy())["q50"] for name, values in self.equilibria.items()
        }
        return pd.DataFrame(columns, self.equilibria.indexes["rate"])

    def kobe(self) -> pd.DataFrame:
        """By year: median B/B_MSY and F/F_MSY, and the probability that each is on the wrong side of 1."""
        table = pd.DataFrame(index=self.history.indexes["year"])
        known = self.history.dropna("draw", subset=["B/B_MSY"])
        for name, ratio in self.history.items():
            table[name] = found_quantiles(ratio.to_numpy())["q50"]
        wrong = {"P(B < B_MSY)": known["B/B_MSY"] < 1, "P(F > F_MSY)": known["F/F_MSY"] > 1}
        return table.assign(**{name: x.mean("draw") if self.passed else np.nan for name, x in wrong.items()})

    def record(self) -> dict[str, Any]:
        """Plain data, as `yearclass reference-points --json` prints it: medians first."""
        summary = self.summary()
        return {
            **summary["q50"].to_dict(),
            "summary": summary.to_dict("index"),
            "curves": self.curves().reset_index().to_dict("records"),
            **{name: getattr(self, name) for name in ("passed", "assumptions", "cautions")},
        }

    def __repr__(self) -> str:
        return "\n".join(
            [*self.assumptions, *self.cautions, self.summary().to_string(float_format="{:.6g}".format)]
        )

    def _repr_html_(self) -> str:
        text = "\n".join([*self.assumptions, *self.cautions])
        return card("Reference points", text, {"Estimates": self.summary()}, self.passed)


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
    """MSY and its proxies, from at most `draws` evenly spaced draws of a posterior, a MAP or given `points`.

    spr, status: the proportions of unfished SSB per recruit, and of B0, at which to find F; by default those
        of [reference_points].
    rates: the harvest rates at which to tabulate the curves.
    """
    check_count(draws, "draws")
    given = draws_of(source, points, engine)
    used = given.resized(min(draws, len(given)))
    model, measure = used.model, harvest_rate(used.model)
    chosen = changed(
        model.reference_points, given_keys(ReferencePointSettings, locals()), ("reference_points",)
    )
    drifts = _drifts(model)
    wanted = None if rates is None else _checked(rates)
    unfished = used.past.generated["out_B0"]
    equilibrium = Equilibrium(used, measure)
    curves = Curves(equilibrium, unfished.sum(axis=1), chosen.spr, chosen.status)
    best = curves.F_MSY()
    at_best = curves.at(best)
    history = _history(used, measure, best, at_best)
    values = _at_msy(model, best, at_best, unfished) | _proxies(curves, chosen)
    if (ages := model.results.F_ages) and len(model.partition.stocks) == 1:
        values |= equilibrium.mean_F({f"Fbar{name[1:]}": x for name, x in values.items() if name[0] == "F"})
        drifts.append(f"Each Fbar is the mean F of ages {ages[0]} to {ages[1]} at that harvest rate.")
    values |= {f"{name[0]}_current{name[1:]}": history[name][:, -1] for name in ("B/B_MSY", "F/F_MSY")}
    table = pd.DataFrame(values).rename_axis("draw")
    _caution(used, table)
    count = f"{len(used)} of " * (len(used) < len(given))
    assumptions = [f"From {count}{used.origin}.", measure.meaning, *drifts]
    equilibria = _equilibria(curves, wanted, unfished)
    return ReferencePoints(model, table, equilibria, history, assumptions, used.cautions)


def _drifts(model: Assessment) -> list[str]:
    """What an equilibrium makes of the things that change for good within the model's years."""
    effects = [model.of_stock("recruitment", stock)[1].random_effect for stock in model.partition.stocks]
    lines = averaging(model, model.projection)
    if model.variation and not model.projection.average_years:
        lines.append("Parameters that vary keep their last values, but B0 has their first.")
    if any(each and (each.regimes or each.process == "random-walk") for each in effects):
        lines.append(
            "Year classes average 1, as in the unfished stock, whatever level they have since reached."
        )
    return lines


def _at_msy(model: Assessment, rate: Array, state: State, unfished: Array) -> dict[str, Any]:
    ssb, by_stock = state.SSB.sum(axis=1), (state.SSB / unfished).T
    values = {"MSY": state.catch, "B_MSY": ssb, "F_MSY": rate, "B_MSY/B0": ssb / unfished.sum(axis=1)}
    return values | {f"B_MSY/B0[{name}]": by_stock[i] for i, name in enumerate(model.partition.stock)}


def _proxies(curves: Curves, chosen: ReferencePointSettings) -> dict[str, Any]:
    holding, status = curves.F_status(), f"{100 * chosen.status:g}%B0"
    return {
        "F0.1": curves.F_tenth(),
        f"F_{100 * chosen.spr:g}%SPR": curves.F_SPR(),
        f"F_{status}": holding,
        f"yield_{status}": curves.at(holding).catch,
    }


def found_quantiles(values: Array) -> dict[str, Array]:
    """Of each column's values, if enough of them are known."""
    known = [column[~np.isnan(column)] for column in values.T]
    each = [quantile_columns(x if len(x) >= ENOUGH * len(values) else [np.nan]) for x in known]
    return {name: np.array([column[name] for column in each]) for name in QUANTILES}


def _checked(rates: Iterable[float]) -> Array:
    values = pd.to_numeric(pd.Series(rates), errors="coerce").to_numpy(dtype=float)
    if not values.size or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("should be one or more numbers, none negative", ("rates",))
    return np.unique(values)


def _history(draws: Draws, measure: Measure, best: Array, at_best: State) -> xr.Dataset:
    past = Simulator(draws, Future(0, reference=measure.reference)).run({})
    if measure.reference:
        fishing = past.catch / past["reference_biomass"] / best[:, None]
    else:
        fishing = past.by_fishery("pressure").sum(axis=2) / at_best.pressure[:, None]
    ratios = {"B/B_MSY": past["ssb"].sum(axis=2) / at_best.SSB.sum(axis=1)[:, None], "F/F_MSY": fishing}
    return xr.Dataset(
        {name: (("draw", "year"), x) for name, x in ratios.items()}, {"year": list(draws.model.year_range)}
    )


def _equilibria(curves: Curves, rates: Array | None, unfished: Array) -> xr.Dataset:
    """At `rates`; or else at those of the search, as far as the fisheries can go."""
    grid = curves.grid if rates is None else curves.tabulated(rates)
    ssb = grid.SSB.sum(axis=2)
    by_rate = {
        "YPR": grid.YPR,
        "SPR": grid.SPR,
        "SPR ratio": grid.SPR / curves.grid.SPR[:, :1],
        "catch": grid.catch,
        "SSB": ssb,
        "status": ssb / unfished.sum(axis=1)[:, None],
    }
    variables = {name: (("draw", "rate"), np.where(grid.limited, np.nan, x)) for name, x in by_rate.items()}
    dataset = xr.Dataset(variables, {"rate": curves.rates if rates is None else rates})
    return dataset.isel(rate=(~grid.limited).mean(axis=0) >= ENOUGH) if rates is None else dataset


def _caution(draws: Draws, values: pd.DataFrame) -> None:
    for name in values.filter(regex=r"^F(_MSY|0\.1|_[\d.]+%.*)$"):
        if missing := int(values[name].isna().sum()):
            where = f" in {missing} of {len(values)} draws" * (len(values) > 1)
            draws.caution(
                f"{name} was not found{where}: a fishing limit comes first, or the stock does not settle."
            )
    for stock in draws.model.partition.stock:
        if lost := int((values[f"B_MSY/B0[{stock}]"] < 1e-3).sum()):
            draws.caution(f"At the joint MSY, stock {stock} collapses in {lost} of {len(values)} draws.")
