"""The data of stan/model/history.stan, and the labels of its output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from yearclass.model import Assessment
from yearclass.model.base import entries
from yearclass.program.context import Context
from yearclass.program.curves import Curves


@dataclass(frozen=True)
class History:
    """`weight`, `maturity` and each `selectivity` hold Stan's curves, by year and untagged category."""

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
        """By year, category and age. Many years share a curve, so medians are taken first."""
        distinct, dims = np.nanmedian(out["out_curve"], axis=0).T, ("year", "category", "age")

        def at(numbers: Any) -> Any:
            return distinct[np.searchsorted(self.data["history_curve"], numbers)]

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
        """From a column for each year, of runs of ages, to (point, year, run, age)."""
        by_year = columns.transpose(0, 2, 1)
        return by_year.reshape(*by_year.shape[:2], -1, len(self.coords["age"]))


def history_of(context: Context, curves: Curves, wanted: bool) -> History:
    model, years, untagged = context.model, context.years if wanted else (), context.occupied(None)
    stocks = model.partition.stocks if wanted else ()
    spawning = {stock: model.of_stock("spawning", stock)[1] for stock in model.partition.stocks}
    steps = {each: model.step_number(spawning[each.stock].step) for each in context.categories}
    step = steps[untagged[0]]
    weight = np.array(
        [[curves.products([each], weighed=(steps[each], year))[0] for each in steps] for year in years], int
    ).reshape(len(years), len(steps))
    maturity, selectivity = None, {}
    if wanted and model.maturity is not None:
        maturity = np.array([curves.products(untagged, curves.maturity(untagged, step, x)) for x in years])
    for name, setting in model.selectivity.items() if wanted else ():
        by_selector: dict[str, Any] = entries(setting)
        covered, none = context.select(list(by_selector)), dict.fromkeys(untagged, curves.zero)
        factors = [{**none, **curves.selectivity(name, covered, step, year)} for year in years]
        selectivity[name] = np.array([curves.products(untagged, factor) for factor in factors])
    shown = [weight, *selectivity.values(), *([] if maturity is None else [maturity])]
    distinct = np.unique(np.concatenate(shown, axis=None))
    stays = not (model.maturation or model.migration or any(each.mortality for each in spawning.values()))
    data = {
        "n_history_years": len(years),
        "has_spawning_potential": int(stays),
        "in_stock": [[float(each.stock == stock) for each in steps] for stock in stocks],
        "population_weight": weight,
        "n_history_curves": len(distinct),
        "history_curve": distinct,
    }
    coords = {"year": list(years), "category": [*map(str, untagged)], "age": list(context.ages)}
    return History(data, coords, weight[:, : len(untagged)], maturity, selectivity)
