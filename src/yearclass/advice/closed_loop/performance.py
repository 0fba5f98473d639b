"""Measures of how a procedure performed, their Monte Carlo errors, and the criteria that they must meet."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from yearclass.engines.protocol import Array
from yearclass.model.advice import CcamlrSettings
from yearclass.model.mse import Criterion, MseSettings

RESAMPLES = 200  # of the bootstrap over simulations
STANDARDS = {
    "new-zealand": {
        "New Zealand: target": Criterion(measure="above_target", at_least=0.5),
        "New Zealand: soft limit": Criterion(measure="below_soft_limit", at_most=0.1),
        "New Zealand: hard limit": Criterion(measure="below_hard_limit", at_most=0.02),
    },
    "ices": {"ICES: risk 3": Criterion(measure="risk_3", at_most=0.05)},
}

Rows = NDArray[np.int_]  # some simulations, with repeats


class Statistic(NamedTuple):
    """A measure's meaning, and the function that works it out from any set of simulations."""

    definition: str
    of: Callable[[Rows], Any]


class Performance:
    """The measures of one procedure on one operating model, over those of its years that count."""

    def __init__(self, quantities: xr.Dataset, settings: MseSettings, ccamlr: CcamlrSettings) -> None:
        counted = settings.years - settings.discard_years
        self._quantities = quantities
        self._period = quantities.isel(year=slice(-counted, None))
        self._settings = settings
        self._ccamlr = ccamlr
        self._count = quantities.sizes["simulation"]
        self.statistics = self._of_catch() | self._of_stock() | self._of_risk() | self._of_estimates()

    def value(self, measure: str) -> float:
        return float(self.statistics[measure].of(np.arange(self._count)))

    def standard_error(self, measure: str) -> float:
        """Return the Monte Carlo error, by a bootstrap over simulations. One simulation has none."""
        if self._count < 2 or np.isnan(self.value(measure)):
            return np.nan
        rng = np.random.default_rng(0)
        statistic = self.statistics[measure].of
        values = np.array([statistic(rng.integers(self._count, size=self._count)) for _ in range(RESAMPLES)])
        return round(float(np.nanstd(values, ddof=1)), 12)

    def _of_catch(self) -> dict[str, Statistic]:
        catch = self._period["catch"].to_numpy()
        mean_catch = catch.mean(axis=1)
        # The first change is from the year before the period, since a rule's first step is often its largest.
        with_year_before = self._quantities["catch"].to_numpy()[:, -catch.shape[1] - 1 :]
        mean_change = np.abs(np.diff(with_year_before)).mean(axis=1)

        def variation(rows: Rows) -> float:
            total = mean_catch[rows].sum()
            return round(mean_change[rows].sum() / total, 12) if total else np.nan

        closed = self._period["catch_limit"].to_numpy() == 0
        return {
            "mean_catch": Statistic("The mean catch, in tonnes a year", _mean(catch)),
            "catch_variation": Statistic(
                "The mean change in catch from the year before, over the mean catch", variation
            ),
            "closure": Statistic("The share of years with a catch limit of 0", _mean(closed)),
            "catch_not_taken": Statistic(
                "The share of years in which a fishery reached its max_exploitation or max_F",
                _mean(self._period["limited"].to_numpy()),
            ),
        }

    def _of_stock(self) -> dict[str, Statistic]:
        status = self._period["status"].to_numpy()
        is_above = status >= self._quantities["target"].to_numpy()[:, None]
        target = f"{self._settings.target:g} B0" if self._settings.target else "each draw's own target SSB"
        soft = self._settings.soft_limit
        hard = self._settings.hard_limit
        statistics = {
            "mean_status": Statistic("The mean of SSB over B0", _mean(status)),
            "lowest_status": Statistic(
                "The median of each simulation's lowest status", _median(status.min(axis=1))
            ),
            "final_status": Statistic("The median status in the last year", _median(status[:, -1])),
            "above_target": Statistic(f"The share of years at or above {target}", _mean(is_above)),
            "below_soft_limit": Statistic(f"The share of years below {soft:g} B0", _mean(status < soft)),
            "below_hard_limit": Statistic(f"The share of years below {hard:g} B0", _mean(status < hard)),
        }
        for stock in self._period.indexes.get("stock", ()):
            own = self._period["stock_status"].sel(stock=stock).to_numpy()
            if not np.isnan(own).all():
                words = f"The share of years in which {stock} is below {soft:g} of its own B0"
                statistics[f"below_soft_limit[{stock}]"] = Statistic(words, _mean(own < soft))
        return statistics

    def _of_risk(self) -> dict[str, Statistic]:
        settings = self._settings
        ccamlr = self._ccamlr
        ssb = self._period["SSB"].to_numpy()
        B0 = self._quantities["B0"].to_numpy()
        if settings.B_lim:
            is_below = ssb < settings.B_lim
            limit = f"{settings.B_lim:,.6g} t"
        else:
            is_below = self._period["status"].to_numpy() < settings.soft_limit
            limit = f"{settings.soft_limit:g} B0"
        lowest = ssb.min(axis=1)

        def depletion(rows: Rows) -> Any:
            reference = B0[rows] if ccamlr.depletion_B0 == "own" else np.median(B0[rows])
            return np.mean(lowest[rows] < ccamlr.depletion * reference)

        def escapement(rows: Rows) -> Any:
            return np.mean(ssb[rows, -1] >= ccamlr.escapement * np.median(B0[rows]))

        whose = "its own B0" if ccamlr.depletion_B0 == "own" else "the median B0"
        return {
            "risk_1": Statistic(
                f"The mean over years of the chance that SSB is below {limit}", _mean(is_below)
            ),
            "risk_2": Statistic(f"The chance that SSB is ever below {limit}", _mean(is_below.any(axis=1))),
            "risk_3": Statistic(
                f"The highest yearly chance that SSB is below {limit}",
                lambda rows: is_below[rows].mean(axis=0).max(),
            ),
            "depletion": Statistic(
                f"The chance that SSB is ever below {ccamlr.depletion:g} of {whose}", depletion
            ),
            "escapement": Statistic(
                f"The chance that SSB ends at or above {ccamlr.escapement:g} of the median B0", escapement
            ),
        }

    def _of_estimates(self) -> dict[str, Statistic]:
        statistics = {}
        for name in ("SSB", "status"):
            words = f"The median relative error of the estimated {name} in the last year of data"
            statistics[f"{name}_bias"] = Statistic(words, _median(self._period[f"{name}_error"].to_numpy()))
        return statistics


def _mean(values: Any) -> Callable[[Rows], Any]:
    by_simulation = values.reshape(len(values), -1).mean(axis=1)
    return lambda rows: by_simulation[rows].mean()


def _median(values: Array) -> Callable[[Rows], Any]:
    def median(rows: Rows) -> Any:
        known = values[rows][~np.isnan(values[rows])]
        return np.median(known) if known.size else np.nan

    return median


def criteria_of(settings: MseSettings, ccamlr: CcamlrSettings) -> dict[str, Criterion]:
    """Return the criteria of each standard that the settings name, and then the user's own."""
    standards = STANDARDS | {
        "ccamlr": {
            "CCAMLR: depletion": Criterion(measure="depletion", at_most=ccamlr.depletion_probability),
            "CCAMLR: escapement": Criterion(measure="escapement", at_least=ccamlr.escapement_probability),
        }
    }
    criteria: dict[str, Criterion] = {}
    for name in settings.standards:
        criteria |= standards[name]
    return criteria | settings.criterion


def margin(criterion: Criterion, value: float) -> float:
    """Return by how much a value meets a criterion. It is negative if the criterion is not met."""
    if criterion.at_most is not None:
        return round(criterion.at_most - value, 12)
    assert criterion.at_least is not None
    return round(value - criterion.at_least, 12)


def requirement(criterion: Criterion) -> str:
    """Write a criterion as "risk_3 at most 0.05"."""
    if criterion.at_most is not None:
        return f"{criterion.measure} at most {criterion.at_most:g}"
    return f"{criterion.measure} at least {criterion.at_least:g}"
