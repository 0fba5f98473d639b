"""The result of a projection, and the tables that managers read from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.draws import quantile_columns, share_if_found
from yearclass.advice.settings import override
from yearclass.display import Card, Result
from yearclass.engines.protocol import Array
from yearclass.model import Assessment
from yearclass.model.advice import ProjectionSettings

ALL_STOCKS = "all stocks"
CATCH_MEASURES = ["mean catch", "catch variability", "mean shortfall", "P(ever limited)"]
P_ABOVE_CURRENT = "P(SSB > current)"
ROUNDING = 1e-6  # a relative difference this small is an error of the arithmetic, and counts as none
TONNES = ["mean catch", "mean shortfall"]


@dataclass(frozen=True, repr=False)
class Projection(Result):
    """Simulated futures. `quantities` holds each by scenario, simulation and year, past years included.

    Status is SSB over the same simulation's B0. A probability from n simulations has a Monte Carlo
    error of at most 0.5 / sqrt(n); differences between scenarios have less, as they share random numbers.
    """

    model: Assessment
    settings: ProjectionSettings
    quantities: xr.Dataset
    assumptions: list[str]
    cautions: list[str]
    seed: int
    has_parameter_uncertainty: bool = True

    @property
    def scenarios(self) -> list[str]:
        """The names of the scenarios. If none was named there is one, called "base"."""
        return [str(name) for name in self.quantities["scenario"].to_numpy()]

    @property
    def years(self) -> range:
        """The years that were projected."""
        first = self.model.years[1] + 1
        return range(first, first + self.settings.years)

    @property
    def thresholds(self) -> list[float]:
        """The targets and limits, as proportions of B0. A target that differs by draw is at its median."""
        levels = [*(self.settings.targets or ()), *(self.settings.limits or ())]
        if "target_SSB" in self.quantities:
            total = _all_stocks(self.quantities.isel(scenario=0))
            levels.insert(0, float((total["target_SSB"] / total["B0"]).median()))
        return levels

    def biomass(self) -> pd.DataFrame:
        """Tabulate the median and 95% interval of SSB, in tonnes, and of status, in every year."""
        return self._tabulate(_biomass_table)

    def risk(
        self,
        targets: float | Iterable[float] | None = None,
        limits: float | Iterable[float] | None = None,
        *,
        current_year: bool = False,
    ) -> pd.DataFrame:
        """Tabulate status, and the chance of being at or above a target, below a limit, or above today's SSB.

        Targets and limits are proportions of B0. By default they are those of [projection], or else of
        [reference_points]. With `current_year`, the model's last year comes before the projected ones.
        """
        given = {"targets": targets, "limits": limits}
        changes = {name: levels for name, levels in given.items() if levels is not None}
        settings = override(self.settings, changes, ())
        table = self._tabulate(lambda quantities: _risk_table(quantities, self.years, settings))
        if not current_year:
            table = table.drop(self.model.years[1], level="year")
            table.index = table.index.remove_unused_levels()  # type: ignore[attr-defined]
        return _with_decimals(table)

    def catches(self) -> pd.DataFrame:
        """Tabulate each fishery's mean catch, its mean shortfall, and the chance that its limit bound."""
        names = {"catch": "mean catch", "catch_shortfall": "mean shortfall", "limited": "P(limited)"}
        future = self.quantities[list(names)].sel(year=list(self.years))
        means = future.mean("simulation", skipna=False)
        table = means.to_dataframe(["scenario", "year", "fishery"]).rename(columns=names)
        return _with_decimals(table)

    def performance(self) -> pd.DataFrame:
        """Tabulate, over the projected years, the means of the catch measures and the medians of the others.

        Catch variability is the mean change from one projected year to the next, over the mean catch.
        Years to a target are 0 if the stock is there now, and blank unless most simulations get there.
        """
        table = self._tabulate(lambda quantities: _performance_table(quantities, self.years, self.settings))
        table = table.droplevel(-1)
        if self.model.partition.stock:  # a catch is not known by stock
            is_one_stock = table.index.get_level_values("stock") != ALL_STOCKS
            table.loc[is_one_stock, CATCH_MEASURES] = np.nan
        return _with_decimals(table)

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass project --json` prints it. `SSB` is of the first scenario."""
        ssb = self.quantities["SSB"]
        if "stock" in ssb.dims:
            ssb = ssb.sum("stock")
        medians = ssb.median("simulation").to_pandas()
        by_scenario = {name: medians.loc[name].rename(str).to_dict() for name in self.scenarios}
        risk = self.risk(current_year=True).reset_index()
        is_current = risk["year"] == self.model.years[1]
        return {
            "SSB": by_scenario[self.scenarios[0]],
            "SSB_by_scenario": by_scenario,
            "risk": risk[~is_current].to_dict("records"),
            "current_risk": risk[is_current].to_dict("records"),
            "performance": self.performance().reset_index().to_dict("records"),
            "catches": self.catches().reset_index().to_dict("records"),
            "simulations": self.quantities.sizes["simulation"],
            "parameter_uncertainty": self.has_parameter_uncertainty,
            "seed": self.seed,
            "assumptions": self.assumptions,
            "cautions": self.cautions,
        }

    def _tabulate(self, make_table: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
        """Join a table for each scenario: of all stocks together, and then of each stock."""
        stocks = self.model.partition.stock
        tables = {}
        for name in self.scenarios:
            scenario = self.quantities.sel(scenario=name)
            tables[name, ALL_STOCKS] = make_table(_all_stocks(scenario))
            for stock in stocks:
                tables[name, stock] = make_table(scenario.sel(stock=stock))
        joined = pd.concat(tables, names=["scenario", "stock"])
        return joined if stocks else joined.droplevel("stock")

    def _card(self) -> Card:
        text = "\n".join([*self.assumptions, *self.cautions])
        tables = {"Risk": self.risk(current_year=True), "Performance": self.performance()}
        return Card(f"Projection to {self.years[-1]}", text, tables)


def _all_stocks(quantities: xr.Dataset) -> xr.Dataset:
    if "stock" not in quantities.dims:
        return quantities
    biomasses = [name for name in ("SSB", "B0", "target_SSB") if name in quantities]
    total = quantities.assign(quantities[biomasses].sum("stock", skipna=False))
    return total.assign(status=total["SSB"] / total["B0"])


def _target_levels(quantities: xr.Dataset, settings: ProjectionSettings) -> dict[str, Array]:
    """Return each target's status by its name, in a column with a row for each simulation."""
    B0 = quantities["B0"].to_numpy()[:, None]
    if settings.targets is None:
        return {"target": quantities["target_SSB"].to_numpy()[:, None] / B0}
    return {f"{target:g}": np.full(B0.shape, target) for target in settings.targets}


def _with_decimals(table: pd.DataFrame) -> pd.DataFrame:
    """Mark how many decimal places each column is shown to, so that its numbers all have one format."""
    decimals = {}
    for name, column in table.items():
        if name in TONNES:
            decimals[name] = 3 if 0 < column.max() < 100 else 0
        elif str(name).startswith("years to"):
            decimals[name] = 0
        else:
            decimals[name] = 3
    table.attrs["decimals"] = decimals
    return table


def _biomass_table(quantities: xr.Dataset) -> pd.DataFrame:
    columns = {}
    for name in ("SSB", "status"):
        for level, values in quantile_columns(quantities[name].to_numpy()).items():
            columns[f"{name} {level}"] = values
    return pd.DataFrame(columns, quantities.indexes["year"])


def _risk_table(quantities: xr.Dataset, years: range, settings: ProjectionSettings) -> pd.DataFrame:
    years_from_now = pd.Index([years[0] - 1, *years], name="year")
    status = quantities["status"].sel(year=years_from_now).to_numpy()
    quantiles = quantile_columns(status)
    columns = {"median status": quantiles["q50"]}
    for name, level in _target_levels(quantities, settings).items():
        columns[f"P(status >= {name})"] = share_if_found(status >= (1 - ROUNDING) * level, ~np.isnan(level))
    for limit in settings.limits or ():
        columns[f"P(status < {limit:g})"] = (status < limit).mean(axis=0)
    is_above_current = status[:, 1:] > (1 + ROUNDING) * status[:, :1]
    columns[P_ABOVE_CURRENT] = np.append(np.nan, is_above_current.mean(axis=0))
    columns["status q2.5"] = quantiles["q2.5"]
    columns["status q97.5"] = quantiles["q97.5"]
    return pd.DataFrame(columns, years_from_now)


def _performance_table(quantities: xr.Dataset, years: range, settings: ProjectionSettings) -> pd.DataFrame:
    status_from_now = quantities["status"].sel(year=[years[0] - 1, *years]).to_numpy()
    measures = _catch_measures(quantities.sel(year=list(years)))
    measures |= _status_measures(status_from_now, _target_levels(quantities, settings), settings.limits or ())
    return pd.DataFrame([measures])


def _catch_measures(future: xr.Dataset) -> dict[str, float]:
    catch = future["catch"].sum("fishery").to_numpy()
    changes = np.abs(np.diff(catch))
    variability = np.nan
    if changes.size and catch.any():
        variability = round(changes.mean() / catch.mean(), 12)  # so that a constant catch has exactly 0
    return {
        "mean catch": catch.mean(),
        "catch variability": variability,
        "mean shortfall": future["catch_shortfall"].to_numpy().sum(axis=-1).mean(),
        "P(ever limited)": float(future["limited"].any(["year", "fishery"]).mean()),
    }


def _status_measures(
    status_from_now: Array, targets: dict[str, Array], limits: Iterable[float]
) -> dict[str, float]:
    """`status_from_now` starts in the model's last year."""
    lowest = status_from_now[:, 1:].min(axis=1)
    measures = {"lowest status": np.median(lowest), "final status": np.median(status_from_now[:, -1])}
    for limit in limits:
        measures[f"P(ever < {limit:g})"] = (lowest < limit).mean()
    for name, level in targets.items():
        has_reached = np.maximum.accumulate(status_from_now >= (1 - ROUNDING) * level, axis=1)
        most_have_reached = share_if_found(has_reached, ~np.isnan(level)) >= 0.5
        years_needed = float(most_have_reached.argmax()) if most_have_reached.any() else np.nan
        measures[f"years to {name}"] = years_needed
    return measures
