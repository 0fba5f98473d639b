"""Builds the data of stan/report/history.stan, and labels its output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from yearclass.model import Assessment
from yearclass.model.base import entries
from yearclass.program.context import Context
from yearclass.program.ogives import Ogives


@dataclass(frozen=True)
class History:
    """`weight`, `maturity` and each `selectivity` hold Stan's products, by year and untagged category."""

    data: dict[str, Any]
    coords: dict[str, Any]
    weight: NDArray[np.int_]
    maturity: NDArray[np.int_] | None
    selectivity: dict[str, NDArray[np.int_]]

    def summaries(self, model: Assessment, out: Mapping[str, Any]) -> xr.Dataset:
        by_year = ("point", "year", "stock")
        variables: dict[str, Any] = {
            "total_biomass": (by_year, out["out_total_biomass"]),
            "F_at_age": ((*by_year, "age"), self._by_age(out["out_F_at_age"])),
        }
        if self.data["has_spawning_potential"]:
            variables["SPR"] = by_year, out["out_spawning_potential"]
        coords = {dim: self.coords[dim] for dim in ("year", "age")} | {"stock": list(model.partition.stocks)}
        dataset = xr.Dataset(variables, coords)
        return dataset if model.partition.stock else dataset.squeeze("stock", drop=True)

    def median_curves(self, out: Mapping[str, Any]) -> xr.Dataset:
        """Return curves by year, category and age. Many years share one, so medians are taken first."""
        distinct = np.nanmedian(out["out_curve"], axis=0).T
        dims = ("year", "category", "age")

        def at(numbers: Any) -> Any:
            return distinct[np.searchsorted(self.data["history_product"], numbers)]

        variables: dict[str, Any] = {
            "weight": (dims, at(self.weight)),
            "M": (dims, np.nanmedian(self._by_age(out["out_M"]), axis=0)),
        }
        if self.maturity is not None:
            variables["maturity"] = dims, at(self.maturity)
        if self.selectivity:
            variables["selectivity"] = ("ogive", *dims), at([*self.selectivity.values()])
        return xr.Dataset(variables, self.coords | {"ogive": list(self.selectivity)})

    def _by_age(self, columns: Any) -> Any:
        """Reshape a column for each year to (point, year, stock or category, age)."""
        by_year = columns.transpose(0, 2, 1)
        return by_year.reshape(*by_year.shape[:2], -1, len(self.coords["age"]))


def has_spawning_potential(model: Assessment) -> bool:
    """Say whether a year's SPR follows from its survival alone, so that Stan can report it."""
    spawners_die = any(model.of_stock("spawning", stock)[1].mortality for stock in model.partition.stocks)
    return not (model.maturation or model.migration or spawners_die or model.process)


def history_of(context: Context, ogives: Ogives, is_reported: bool) -> History:
    """Add the products that the yearly summaries need. Unless they are reported, all have size zero."""
    model = context.model
    untagged = context.untagged
    years = context.years if is_reported else ()
    spawning = {stock: model.of_stock("spawning", stock)[1] for stock in model.partition.stocks}
    steps = {each: model.step_number(spawning[each.stock].step) for each in context.categories}
    weight = np.zeros((len(years), len(steps)), dtype=int)
    for row, year in enumerate(years):
        weight[row] = [ogives.products([each], weight_at=(step, year))[0] for each, step in steps.items()]

    step = steps[untagged[0]]
    reported = [weight]
    maturity = None
    selectivity = {}
    if is_reported and model.maturity is not None:
        maturity = np.array([ogives.products(untagged, ogives.maturity(untagged, step, x)) for x in years])
        reported.append(maturity)
    if is_reported:
        unselected = dict.fromkeys(untagged, ogives.zero)
        for name, setting in model.selectivity.items():
            by_selector: dict[str, Any] = entries(setting)
            covered = context.select(list(by_selector))
            factors = [{**unselected, **ogives.selectivity(name, covered, step, year)} for year in years]
            selectivity[name] = np.array([ogives.products(untagged, factor) for factor in factors])
            reported.append(selectivity[name])

    distinct = np.unique(np.concatenate(reported, axis=None))
    stocks = model.partition.stocks if is_reported else ()
    data = {
        "n_history_years": len(years),
        "has_spawning_potential": int(has_spawning_potential(model)),
        "in_stock": [[float(each.stock == stock) for each in context.categories] for stock in stocks],
        "population_weight": weight,
        "n_history_products": len(distinct),
        "history_product": distinct,
    }
    coords = {"year": list(years), "category": [*map(str, untagged)], "age": list(context.ages)}
    return History(data, coords, weight[:, : len(untagged)], maturity, selectivity)
