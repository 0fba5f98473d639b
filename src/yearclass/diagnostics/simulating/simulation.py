"""Data sets simulated from a model at known parameters."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.diagnostics.refits import converged_fit
from yearclass.diagnostics.yearly import Yearly
from yearclass.display import Diagnostic
from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, check_count, dotted
from yearclass.execution import spawn_seeds
from yearclass.inference.evaluate import Evaluation, Points, as_points, evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.distributions import distribution_of
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import spaced
from yearclass.inference.results.replicates import replicate, replicate_fish
from yearclass.model import Assessment
from yearclass.model.changes import differences, with_changes
from yearclass.model.fishery import catch_series_name
from yearclass.model.observations import Composition, Recapture
from yearclass.program.output import sample_cells
from yearclass.program.series import Series
from yearclass.program.translate import Report


@dataclass(frozen=True, repr=False)
class Simulation(Diagnostic):
    """Replicates, numbered from 1, of every observed series. Each has the real data's years and precision."""

    title = "Simulated data"

    model: Assessment
    evaluation: Evaluation  # a point for each replicate
    data: xr.Dataset
    fish: dict[str, list[pd.DataFrame]] = field(default_factory=dict)  # those aged and measured, by replicate

    @property
    def truth(self) -> pd.DataFrame:
        """B0, status and the parameters behind each replicate."""
        table = headline(self.evaluation.quantities).join(
            [self.evaluation.parameters, self.evaluation.restored]
        )
        return table.set_axis(self.data.indexes["replicate"])

    @cached_property
    def years(self) -> pd.DataFrame:
        """Each year's real index, mean age or length, or recaptures, and quantiles of the simulated."""
        tables = []
        for series in self.evaluation.program.series:
            yearly = Yearly(distribution_of(series, *self.evaluation.fit_to(series.name)))
            low, median, high = np.quantile(
                yearly.of(self.data[series.name].data), [0.025, 0.5, 0.975], axis=0
            )
            labels = {"series": series.name, "statistic": yearly.statistic, "year": series.years}
            values = {"observed": yearly.of(series.observed), "q2.5": low, "q50": median, "q97.5": high}
            tables.append(pd.DataFrame(labels | values))
        return pd.concat(tables, ignore_index=True)

    @property
    def summary(self) -> pd.DataFrame:
        """How many of each series' years lie below and above the central 95% of the simulated ones."""
        years = self.years
        counts = {"below": years["observed"] < years["q2.5"], "above": years["observed"] > years["q97.5"]}
        return pd.DataFrame({"years": 1, **counts}).groupby(years["series"], sort=False).sum()

    def model_for(self, replicate: int) -> Assessment:
        """The model with one replicate in place of its data."""
        if replicate not in self.data.indexes["replicate"]:
            raise InputError(f"must be from 1 to {self.data.sizes['replicate']}", ("replicate",))
        values = self.data.sel(replicate=replicate)
        changes: dict[str, object] = {
            f"{dotted(self.model.series_key(each.name))}.data": self.fish[each.name][replicate - 1]
            if each.name in self.fish
            else _table(each, values[each.name].data)
            for each in self.evaluation.program.series
            if each.name not in self.model.observed_catches
        }
        for name, fishery in self.model.fishery.items():
            if fishery.observed_cvs:
                drawn = dict(zip(fishery.observed_cvs, values[catch_series_name(name)].data, strict=True))
                catches = [*(fishery.catches | drawn).values()]
                changes[f"fishery.{name}.catch"] = fishery.catch.frame().assign(catch=catches)
        notes = f"All observations are simulated (replicate {replicate}). {self.model.notes}".strip()
        return with_changes(self.model, changes | {"notes": notes})

    @property
    def verdict(self) -> str:
        count = self.data.sizes["replicate"]
        return "\n".join([f"Simulated {count} data set{'s' * (count != 1)}.", *self.evaluation.cautions()])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"years": self.years, "truth": self.truth}


def simulate(
    model: Assessment,
    at: Mode | Posterior | Points = None,
    replicates: int = 1,
    *,
    seed: int | None = 1,
    engine: str | Engine = "auto",
) -> Simulation:
    """New data around the fits `at` a MAP (the default), points taken in turn, or a posterior's draws.

    A nuisance q keeps the value that it takes from the real data.
    """
    check_simulable(model, replicates)
    chosen = choose_engine(engine)
    at = converged_fit(model, [None], chosen) if at is None else at
    if isinstance(at, Mode | Posterior):
        if changed := differences(at.model, model):
            raise InputError(f"that fit is of another model ({changed[0]}); pass its parameters instead")
        at = at.evaluation.points if isinstance(at, Mode) else spaced(at.parameters, replicates)
    points = as_points(model, at)
    in_turn = points.iloc[np.arange(replicates) % len(points)]
    return simulate_around(model, evaluate(model, in_turn, chosen, Report(at_age=False)), seed)


def check_simulable(model: Assessment, replicates: int) -> None:
    check_count(replicates, "replicates")
    if not model.observations:
        raise InputError("the model has no observations to simulate")


def simulate_around(model: Assessment, truth: Evaluation, seed: int | None) -> Simulation:
    """A replicate at each point. Each has its own seed, so asking for more leaves the first as they were."""
    generators = [np.random.default_rng(each) for each in spawn_seeds(seed, len(truth.points))]
    data = {}
    for series in truth.program.series:
        expected, (_, spread, shape) = truth.expected[series.name], truth.fit_to(series.name)
        if not np.isfinite(expected.data[:, series.present]).all():
            raise InputError("cannot be computed at these parameters", (series.name,))
        drawn = [
            replicate(series, expected.data[[i]], spread[[i]], shape[[i]], rng)
            for i, rng in enumerate(generators)
        ]
        data[series.name] = expected.copy(data=np.concatenate(drawn)).rename(point="replicate")
    fish = {
        name: [
            replicate_fish(truth.program.age_lengths[name], *each)
            for each in zip(cells, generators, strict=True)
        ]
        for name, cells in sample_cells(truth.program, truth.generated).items()
    }
    return Simulation(model, truth, xr.Dataset(data, {"replicate": np.arange(len(generators)) + 1}), fish)


def _table(series: Series, values: Array) -> pd.DataFrame:
    observation, table = series.observation, series.observation.data.frame()
    if isinstance(observation, Recapture):
        return table.assign(recaptured=(values * series.error).ravel())
    if (
        isinstance(observation, Composition)
        and observation.measure == "proportions"
        and observation.sums_to_one
    ):
        # Proportions with independent errors do not sum to one as drawn, but real ones do.
        values = np.hstack(
            [values[:, each] / values[:, each].sum(1, keepdims=True) for each in series.samples]
        )
    return table.assign(value=values.ravel())
