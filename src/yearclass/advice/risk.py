"""The result of a projection, and the tables that managers read from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.draws import quantile_columns
from yearclass.advice.settings import override
from yearclass.display import Card, Result
from yearclass.engines.protocol import Array
from yearclass.model import Assessment
from yearclass.model.advice import ProjectionSettings

ALL_STOCKS = "all stocks"
CATCH_MEASURES = ["mean catch", "catch variability", "mean shortfall", "P(ever limited)"]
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

    @property
    def scenarios(self) -> list[str]:
        """The names of the scenarios. If none was named there is one, called "base"."""
        return [str(name) for name in self.quantities["scenario"].to_numpy()]

    @property
    def years(self) -> range:
        """The years that were projected."""
        first = self.model.years[1] + 1
        return range(first, first + self.settings.years)

    def biomass(self) -> pd.DataFrame:
        """Tabulate the median and 95% interval of SSB, in tonnes, and of status, in every year."""
        return self._tabulate(_biomass_table)

    def risk(
        self, targets: float | Iterable[float] | None = None, limits: float | Iterable[float] | None = None
    ) -> pd.DataFrame:
        """Tabulate by year the median status, and the chance of being at or above a target, or below a limit.

        Targets and limits are proportions of B0. By default they are those of [projection].
        """
        given = {"targets": targets, "limits": limits}
        changes = {name: levels for name, levels in given.items() if levels is not None}
        settings = override(self.settings, changes, ())
        table = self._tabulate(lambda quantities: _risk_table(quantities, self.years, settings))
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
        return {
            "SSB": by_scenario[self.scenarios[0]],
            "SSB_by_scenario": by_scenario,
            "risk": self.risk().reset_index().to_dict("records"),
            "performance": self.performance().reset_index().to_dict("records"),
            "catches": self.catches().reset_index().to_dict("records"),
            "simulations": self.quantities.sizes["simulation"],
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
            total = scenario
            if stocks:
                total = scenario.assign(SSB=scenario["SSB"].sum("stock"), B0=scenario["B0"].sum("stock"))
                total = total.assign(status=total["SSB"] / total["B0"])
            tables[name, ALL_STOCKS] = make_table(total)
            for stock in stocks:
                tables[name, stock] = make_table(scenario.sel(stock=stock))
        joined = pd.concat(tables, names=["scenario", "stock"])
        return joined if stocks else joined.droplevel("stock")

    def _card(self) -> Card:
        text = "\n".join([*self.assumptions, *self.cautions])
        tables = {"Risk": self.risk(), "Performance": self.performance()}
        return Card(f"Projection to {self.years[-1]}", text, tables)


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
    status = quantities["status"].sel(year=list(years)).to_numpy()
    columns = {"median status": np.median(status, axis=0)}
    for target in settings.targets:
        columns[f"P(status >= {target:g})"] = (status >= target).mean(axis=0)
    for limit in settings.limits:
        columns[f"P(status < {limit:g})"] = (status < limit).mean(axis=0)
    return pd.DataFrame(columns, pd.Index(years, name="year"))


def _performance_table(quantities: xr.Dataset, years: range, settings: ProjectionSettings) -> pd.DataFrame:
    status_from_now = quantities["status"].sel(year=[years[0] - 1, *years]).to_numpy()
    measures = _catch_measures(quantities.sel(year=list(years)))
    measures |= _status_measures(status_from_now, settings)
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


def _status_measures(status_from_now: Array, settings: ProjectionSettings) -> dict[str, float]:
    """`status_from_now` starts in the model's last year."""
    lowest = status_from_now[:, 1:].min(axis=1)
    measures = {"lowest status": np.median(lowest), "final status": np.median(status_from_now[:, -1])}
    for limit in settings.limits:
        measures[f"P(ever < {limit:g})"] = (lowest < limit).mean()
    for target in settings.targets:
        has_reached = np.maximum.accumulate(status_from_now >= target, axis=1)
        most_have_reached = has_reached.mean(axis=0) >= 0.5
        years_needed = float(most_have_reached.argmax()) if most_have_reached.any() else np.nan
        measures[f"years to {target:g}"] = years_needed
    return measures
