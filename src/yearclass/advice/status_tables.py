"""The result of `stock_status`, with its tables and its sentences."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.draws import quantiles_if_found, share_if_found
from yearclass.advice.intensity import describe_scale, name_of_scale
from yearclass.advice.risk import ALL_STOCKS, P_ABOVE_CURRENT, ROUNDING, Projection
from yearclass.display import Card, Result
from yearclass.model import Assessment
from yearclass.model.advice import ManagementTarget

P_TARGET = "P(at or above target)"
P_SOFT = "P(below soft limit)"
P_HARD = "P(below hard limit)"
P_OVERFISHING = "P(overfishing)"
PROBABILITIES = [P_TARGET, P_SOFT, P_HARD, P_OVERFISHING, P_ABOVE_CURRENT]
BIOMASS_COLUMNS = ["status", "status q2.5", "status q97.5", P_TARGET, P_SOFT, P_HARD, P_ABOVE_CURRENT]
FISHING_COLUMNS = ["SPR", "equivalent rate", "intensity", "intensity q2.5", "intensity q97.5", P_OVERFISHING]
NO_UNCERTAINTY = (
    "This rests on one set of parameters, so it has no parameter uncertainty. Probabilities of the present "
    "can only be 0 or 1, and those of the future allow only for chance, so they understate the risks."
)


def new_zealand_words(probability: float) -> str:
    """Put a probability in the words of New Zealand's stock status reports, with their threshold."""
    if np.isnan(probability):
        return "Unknown"
    for percent, words in ((99, "Virtually Certain"), (90, "Very Likely"), (60, "Likely")):
        if probability > percent / 100:
            return f"{words} (> {percent}%)"
    for percent, words in ((1, "Exceptionally Unlikely"), (10, "Very Unlikely"), (40, "Unlikely")):
        if probability < percent / 100:
            return f"{words} (< {percent}%)"
    return "About as Likely as Not (40-60%)"


@dataclass(frozen=True, repr=False)
class StockStatus(Result):
    """A stock against its target and limits. Status is SSB over B0, and `scale` defines fishing intensity.

    `history` holds every draw of the model's own years, as they were fitted, and `future` every simulation
    of the projected years by scenario. `projection` is the `Projection` that those came from. With several
    stocks, biomass is judged for their sum and for each, and fishing for their sum.
    """

    model: Assessment
    history: xr.Dataset
    future: xr.Dataset
    projection: Projection
    assumptions_by_subject: dict[str, list[str]]
    cautions: list[str]

    @property
    def target(self) -> ManagementTarget:
        """The target, with its `name`, `kind` and `share`."""
        return self.model.reference_points.management_target

    @property
    def scale(self) -> str:
        """The ratio that fishing intensity stands for."""
        return name_of_scale(self.target)

    @property
    def assumptions(self) -> list[str]:
        """What the target and the projections assume."""
        lines = [describe_scale(self.target)]
        for subject, own_lines in self.assumptions_by_subject.items():
            lines.append(f"{subject}: {' '.join(own_lines)}")
        return lines

    @property
    def has_parameter_uncertainty(self) -> bool:
        """Whether there is more than one set of parameters. A MAP has only one."""
        return self.history.sizes["draw"] > 1

    @property
    def has_words(self) -> bool:
        """Whether probabilities are also put in words. Those of a MAP would claim too much, and never are."""
        return bool(self.model.reference_points.probability_words) and self.has_parameter_uncertainty

    @property
    def passed(self) -> bool:
        """Whether the target was found, so that every probability is known. It is no verdict on the stock."""
        return bool(self._now()[[P_TARGET, P_OVERFISHING]].notna().all())

    @property
    def verdict(self) -> str:
        """The state of the stock in the model's last year, in a few sentences."""
        now = self._now()
        lines = [
            f"In {self.model.years[1]}, spawning biomass was {self._estimate('status', '.0%', ' of B0')}."
        ]
        if np.isfinite(now["intensity"]):
            lines[0] += f" Fishing intensity was {self._estimate('intensity', '.2f', ' times the target')}."
        for name, event in self._events().items():
            lines.append(f"{event}: {self._answer(now[name])}.")
        if not self.has_parameter_uncertainty:
            lines.append(NO_UNCERTAINTY)
        return "\n".join(lines)

    def summary(self) -> pd.DataFrame:
        """Tabulate the median and 95% interval of the target, and of the stock in the model's last year."""
        now = _of_stock(self.history, ALL_STOCKS).isel(year=-1)
        year = self.model.years[1]
        values = {
            "B0 (t)": now["B0"],
            f"SSB in {year} (t)": now["SSB"],
            f"SSB in {year} / B0": now["SSB"] / now["B0"],
            "Target SSB (t)": now["target_SSB"],
            "Target SSB / B0": now["target_SSB"] / now["B0"],
            "Long-run catch at the target rate (t)": now["target_catch"],
            f"Target harvest rate, F_{self.target.name}": now["target_rate"],
            f"Equivalent harvest rate in {year}": now["equivalent_rate"],
            "Target SPR": now["target_SPR"],
            f"SPR in {year}": now["SPR"],
            f"Fishing intensity in {year}, {self.scale}": now["intensity"],
        }
        quantiles = quantiles_if_found(np.column_stack(list(values.values())))
        return pd.DataFrame(quantiles, pd.Index(values, name="name"))

    def current(self) -> pd.DataFrame:
        """Tabulate the probability of each event in the model's last year, and any words for it."""
        events = self._events()
        probabilities = self._now()[list(events)].to_numpy(dtype=float)
        table = pd.DataFrame({"probability": probabilities}, pd.Index(events.values(), name="event"))
        if self.has_words:
            table["in words"] = table["probability"].map(new_zealand_words)
        table.attrs["decimals"] = {"probability": 3}
        return table

    def by_year(self) -> pd.DataFrame:
        """Tabulate status, fishing and the probabilities in each of the model's own years."""
        tables = {stock: self._table(self.history, stock) for stock in self._stocks}
        return self._join(tables, ["stock"])

    def outlook(self) -> pd.DataFrame:
        """Tabulate the same for the model's last year and each projected year, by scenario."""
        tables = {}
        for scenario in self.projection.scenarios:
            for stock in self._stocks:
                current = self._table(self.history.isel(year=[-1]), stock)
                future = self._table(self.future.sel(scenario=scenario), stock)
                tables[scenario, stock] = pd.concat([current, future])
        return self._join(tables, ["scenario", "stock"])

    def outlook_in_words(self) -> pd.DataFrame:
        """Put the probabilities of `outlook` in New Zealand's words, each with its threshold."""
        probabilities = self.outlook()[PROBABILITIES]
        return probabilities.map(new_zealand_words).where(probabilities.notna(), "")

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass status --json` prints it."""
        settings = self.model.reference_points
        now = self._now()
        record = {
            "year": self.model.years[1],
            "target": self.target.name,
            "soft_limit": settings.soft_limit,
            "hard_limit": settings.hard_limit,
            "scale": self.scale,
            "current": now.to_dict(),
            "summary": self.summary().to_dict("index"),
            "by_year": self.by_year().reset_index().to_dict("records"),
            "outlook": self.outlook().reset_index().to_dict("records"),
            "parameter_uncertainty": self.has_parameter_uncertainty,
            "verdict": self.verdict,
            "passed": self.passed,
            "simulations": self.future.sizes["draw"],
            "seed": self.projection.seed,
            "assumptions": self.assumptions,
            "cautions": self.cautions,
        }
        if self.has_words:
            record["current_in_words"] = {name: new_zealand_words(now[name]) for name in self._events()}
            record["outlook_in_words"] = self.outlook_in_words().reset_index().to_dict("records")
        return record

    @property
    def _stocks(self) -> list[str]:
        return [ALL_STOCKS, *self.model.partition.stock]

    def _now(self) -> pd.Series:
        return self._table(self.history.isel(year=[-1]), ALL_STOCKS).iloc[0]

    def _events(self) -> dict[str, str]:
        settings = self.model.reference_points
        name = self.target.name
        biomass = (
            f"{self.target.share * 100:g}% of B0" if self.target.kind == "B0" else f"the SSB at F_{name}"
        )
        return {
            P_TARGET: f"At or above the target ({biomass})",
            P_SOFT: f"Below the soft limit ({100 * settings.soft_limit:g}% of B0)",
            P_HARD: f"Below the hard limit ({100 * settings.hard_limit:g}% of B0)",
            P_OVERFISHING: f"Overfishing (harder than F_{name})",
        }

    def _estimate(self, name: str, form: str, unit: str) -> str:
        now = self._now()
        words = f"{now[name]:{form}}{unit}"
        low = now[f"{name} q2.5"]
        high = now[f"{name} q97.5"]
        if self.has_parameter_uncertainty and np.isfinite(high):
            words += f" (95% interval {low:{form}} to {high:{form}})"
        return words

    def _answer(self, probability: float) -> str:
        if np.isnan(probability):
            return "unknown"
        if not self.has_parameter_uncertainty:
            return "yes, at these parameters" if probability else "no, at these parameters"
        if self.has_words:
            return f"{new_zealand_words(probability)}, with probability {probability:.3f}"
        return f"probability {probability:.3f}"

    def _table(self, dataset: xr.Dataset, stock: str) -> pd.DataFrame:
        """Summarise by year the draws of one stock, or of all together."""
        settings = self.model.reference_points
        own = _of_stock(dataset, stock)
        ssb = own["SSB"].to_numpy()
        status = ssb / own["B0"].to_numpy()[:, None]
        target = own["target_SSB"].to_numpy()[:, None]
        columns = _with_interval("status", status)
        columns[P_TARGET] = share_if_found(ssb >= (1 - ROUNDING) * target, ~np.isnan(target))
        columns[P_SOFT] = (status < settings.soft_limit).mean(axis=0)
        columns[P_HARD] = (status < settings.hard_limit).mean(axis=0)
        if "current_SSB" in own:
            current = own["current_SSB"].to_numpy()[:, None]
            columns[P_ABOVE_CURRENT] = (ssb > (1 + ROUNDING) * current).mean(axis=0)
        if stock == ALL_STOCKS:
            columns["SPR"] = quantiles_if_found(own["SPR"].to_numpy())["q50"]
            columns["equivalent rate"] = quantiles_if_found(own["equivalent_rate"].to_numpy())["q50"]
            columns |= _with_interval("intensity", own["intensity"].to_numpy())
            overfishing = own["overfishing"].to_numpy()
            columns[P_OVERFISHING] = share_if_found(overfishing == 1, ~np.isnan(overfishing))
        return pd.DataFrame(columns, dataset.indexes["year"])

    def _join(self, tables: dict[Any, pd.DataFrame], names: list[str]) -> pd.DataFrame:
        joined = pd.concat(tables, names=names)
        if not self.model.partition.stock:
            joined = joined.droplevel("stock")
        joined.attrs["decimals"] = dict.fromkeys(joined.columns, 3)
        return joined

    def _card(self) -> Card:
        text = "\n".join([self.verdict, describe_scale(self.target), *self.cautions])
        tables = {"Estimates": self.summary(), "Outlook": self.outlook()}
        return Card(f"Stock status in {self.model.years[1]}", text, tables)


def _of_stock(dataset: xr.Dataset, stock: str) -> xr.Dataset:
    return dataset.sum("stock", skipna=False) if stock == ALL_STOCKS else dataset.sel(stock=stock)


def _with_interval(name: str, values: Any) -> dict[str, Any]:
    quantiles = quantiles_if_found(values)
    return {name: quantiles["q50"], f"{name} q2.5": quantiles["q2.5"], f"{name} q97.5": quantiles["q97.5"]}
