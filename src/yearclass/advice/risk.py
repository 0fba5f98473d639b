"""The result of a projection, and the tables that managers read from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.results import quantile_columns
from yearclass.advice.settings import changed
from yearclass.display import card
from yearclass.engines.protocol import Array
from yearclass.model import Assessment
from yearclass.model.advice import ProjectionSettings

ALL_STOCKS = "all stocks"


@dataclass(frozen=True, repr=False)
class Projection:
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
        """Their names; "base" alone if none was named."""
        return [str(name) for name in self.quantities["scenario"].to_numpy()]

    @property
    def years(self) -> range:
        """The projected ones."""
        return range(self.model.years[1] + 1, self.model.years[1] + 1 + self.settings.years)

    def biomass(self) -> pd.DataFrame:
        """The median and 95% interval of SSB, in tonnes, and of status, in every year."""

        def table(ssb: Array, status: Array, _: xr.Dataset) -> pd.DataFrame:
            both = {"SSB": quantile_columns(ssb), "status": quantile_columns(status)}
            columns = {f"{name} {level}": x for name, each in both.items() for level, x in each.items()}
            return pd.DataFrame(columns, self.quantities.indexes["year"])

        return self._by_stock(table)

    def risk(
        self, targets: float | Iterable[float] | None = None, limits: float | Iterable[float] | None = None
    ) -> pd.DataFrame:
        """By year: median status, and the probability of being at or above a target, or below a limit.

        Targets and limits are proportions of B0; by default those of [projection].
        """
        given = {name: x for name, x in {"targets": targets, "limits": limits}.items() if x is not None}
        settings = changed(self.settings, given, ())

        def table(_: Array, status: Array, __: xr.Dataset) -> pd.DataFrame:
            future = status[:, -len(self.years) :]
            columns = {"median status": np.median(future, axis=0)}
            columns |= {f"P(status >= {x:g})": (future >= x).mean(axis=0) for x in settings.targets}
            columns |= {f"P(status < {x:g})": (future < x).mean(axis=0) for x in settings.limits}
            return pd.DataFrame(columns, pd.Index(self.years, name="year"))

        return self._by_stock(table)

    def catches(self) -> pd.DataFrame:
        """Each fishery's mean catch, the mean that it could not take, and the chance that its limit bound."""
        names = {"catch": "mean catch", "catch_shortfall": "mean shortfall", "limited": "P(limited)"}
        means = self.quantities[list(names)].sel(year=list(self.years)).mean("simulation", skipna=False)
        return means.to_dataframe(["scenario", "year", "fishery"]).rename(columns=names)

    def performance(self) -> pd.DataFrame:
        """Over the projected years: means of the catch measures, and medians of the others.

        Catch variability is the mean change from one projected year to the next, over the mean catch.
        Years to a target are 0 if the stock is there now, and blank unless most simulations get there.
        """

        def table(_: Array, status: Array, scenario: xr.Dataset) -> pd.DataFrame:
            since_now = status[:, -len(self.years) - 1 :]
            measures = _catch_measures(scenario.sel(year=list(self.years)))
            return pd.DataFrame([measures | _status_measures(since_now, self.settings)])

        measures = self._by_stock(table).droplevel(-1)
        if self.model.partition.stock:  # a catch is not known by stock
            of_one = measures.index.get_level_values("stock") != ALL_STOCKS
            measures.loc[of_one, :"P(ever limited)"] = np.nan  # type: ignore[misc]
        return measures

    def record(self) -> dict[str, Any]:
        """Plain data, as `yearclass project --json` prints it. `SSB` is of the first scenario."""
        ssb = self.quantities["SSB"]
        medians = (ssb.sum("stock") if "stock" in ssb.dims else ssb).median("simulation").to_pandas()
        by_scenario = {
            name: {str(year): x for year, x in medians.loc[name].items()} for name in self.scenarios
        }
        tables = {"risk": self.risk(), "performance": self.performance(), "catches": self.catches()}
        return {
            "SSB": by_scenario[self.scenarios[0]],
            "SSB_by_scenario": by_scenario,
            **{name: table.reset_index().to_dict("records") for name, table in tables.items()},
            "simulations": self.quantities.sizes["simulation"],
            **{name: getattr(self, name) for name in ("seed", "assumptions", "cautions")},
        }

    def _by_stock(self, table: Callable[[Array, Array, xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
        """`table(SSB, status, quantities)` for each scenario: of all stocks together, and then of each."""
        parts, stocks = {}, self.model.partition.stock
        for name in self.scenarios:
            scenario = self.quantities.sel(scenario=name)
            biomass = scenario[["SSB", "B0"]]
            each = {ALL_STOCKS: biomass.sum("stock") if stocks else biomass}
            for stock, one in (each | {stock: biomass.sel(stock=stock) for stock in stocks}).items():
                parts[name, stock] = table(
                    one["SSB"].to_numpy(), (one["SSB"] / one["B0"]).to_numpy(), scenario
                )
        joined = pd.concat(parts, names=["scenario", "stock"])
        return joined if stocks else joined.droplevel("stock")

    def __repr__(self) -> str:
        return "\n".join([*self.assumptions, *self.cautions, self.risk().round(3).to_string()])

    def _repr_html_(self) -> str:
        tables = {"Risk": self.risk(), "Performance": self.performance()}
        return card(f"Projection to {self.years[-1]}", "\n".join([*self.assumptions, *self.cautions]), tables)


def _catch_measures(future: xr.Dataset) -> dict[str, float]:
    catch = future["catch"].sum("fishery").to_numpy()
    changes = np.abs(np.diff(catch))
    return {
        "mean catch": catch.mean(),
        "catch variability": round(changes.mean() / catch.mean(), 12)
        if changes.size and catch.any()
        else np.nan,
        "mean shortfall": future["catch_shortfall"].to_numpy().sum(axis=-1).mean(),
        "P(ever limited)": float(future["limited"].any(["year", "fishery"]).mean()),
    }


def _status_measures(since_now: Array, settings: ProjectionSettings) -> dict[str, float]:
    lowest = since_now[:, 1:].min(axis=1)
    measures = {"lowest status": np.median(lowest), "final status": np.median(since_now[:, -1])}
    measures |= {f"P(ever < {limit:g})": (lowest < limit).mean() for limit in settings.limits}
    for target in settings.targets:
        reached = np.maximum.accumulate(since_now >= target, axis=1).mean(axis=0) >= 0.5
        measures[f"years to {target:g}"] = float(reached.argmax()) if reached.any() else np.nan
    return measures
