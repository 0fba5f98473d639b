"""Data sets simulated from a model at known parameters."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.diagnostics.arguments import check_model
from yearclass.diagnostics.multipliers import not_fitted_lines, series_not_fitted
from yearclass.diagnostics.refits import converged_fit
from yearclass.diagnostics.simulating.process_error import check_process_error, redraw_process_error
from yearclass.diagnostics.yearly import YearlyStatistic
from yearclass.display import Diagnostic, plural
from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, check_count, dotted
from yearclass.execution import Executor, spawn_seeds
from yearclass.inference.evaluate import Evaluation, Points, as_points, evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.distributions import distribution_of
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import thin
from yearclass.inference.results.replicates import effective_fit, replicate, replicate_fish
from yearclass.model import Assessment
from yearclass.model.changes import differences, with_changes
from yearclass.model.edited import refuse_edited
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
    process_error: bool = False  # whether the random effects were drawn afresh

    @property
    def truth(self) -> pd.DataFrame:
        """B0, status and the parameters behind each replicate."""
        parameters = [self.evaluation.parameters, self.evaluation.restored]
        table = headline(self.evaluation.quantities).join(parameters)
        return table.set_axis(self.data.indexes["replicate"])

    @cached_property
    def years(self) -> pd.DataFrame:
        """Each year's real index, mean age or length, or recaptures, and quantiles of the simulated."""
        tables = []
        for series in self.evaluation.program.series:
            statistic = YearlyStatistic(distribution_of(series, *self.evaluation.fit_to(series.name)))
            simulated = statistic.of(self.data[series.name].data)
            low, median, high = np.quantile(simulated, [0.025, 0.5, 0.975], axis=0)
            labels = {"series": series.name, "statistic": statistic.name, "year": series.years}
            values = {"observed": statistic.of(series.observed), "q2.5": low, "q50": median, "q97.5": high}
            tables.append(pd.DataFrame(labels | values))
        return pd.concat(tables, ignore_index=True)

    @property
    def summary(self) -> pd.DataFrame:
        """How many of each fitted series' years lie below and above the central 95% of the simulated ones."""
        years = self.years[~self.years["series"].isin(series_not_fitted(self.model))]
        counts = {"below": years["observed"] < years["q2.5"], "above": years["observed"] > years["q97.5"]}
        return pd.DataFrame({"years": 1, **counts}).groupby(years["series"], sort=False).sum()

    def model_for(self, replicate: int) -> Assessment:
        """Return the model with one replicate in place of its data."""
        if replicate not in self.data.indexes["replicate"]:
            raise InputError(f"must be from 1 to {self.data.sizes['replicate']}", ("replicate",))
        values = self.data.sel(replicate=replicate)
        changes: dict[str, object] = {}
        for series in self.evaluation.program.series:
            if series.name in self.model.observed_catches:
                continue
            key = f"{dotted(self.model.series_key(series.name))}.data"
            if series.name in self.fish:
                changes[key] = self.fish[series.name][replicate - 1]
            else:
                changes[key] = _data_table(series, values[series.name].data)
        for name, fishery in self.model.fishery.items():
            if fishery.observed_cvs:
                drawn = dict(zip(fishery.observed_cvs, values[catch_series_name(name)].data, strict=True))
                catches = list((fishery.catches | drawn).values())
                changes[f"fishery.{name}.catch"] = fishery.catch.frame().assign(catch=catches)
        notes = f"All observations are simulated (replicate {replicate}). {self.model.notes}".strip()
        return with_changes(self.model, changes | {"notes": notes})

    @property
    def verdict(self) -> str:
        lines = [f"Simulated {plural(self.data.sizes['replicate'], 'data set')}."]
        if self.process_error:
            lines.append("Each has its own random effects, drawn from their fitted processes.")
        lines += not_fitted_lines(series_not_fitted(self.model))
        return "\n".join(lines + self.evaluation.cautions)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"years": self.years, "truth": self.truth}


def simulate(
    model: Assessment,
    at: Mode | Posterior | Points = None,
    replicates: int = 1,
    *,
    process_error: bool = False,
    seed: int | None = 1,
    engine: str | Engine = "auto",
) -> Simulation:
    """Simulate new data `at` a MAP (the default), at points taken in turn, or at a posterior's draws.

    With `process_error`, each replicate also has its own random effects, drawn from their fitted processes.
    A nuisance q keeps the value that it takes from the real data.
    """
    check_simulable(model, replicates)
    if process_error:
        check_process_error(model)
    engine = choose_engine(engine)
    if at is None:
        at = converged_fit(model, [None], engine, starts="auto", executor=Executor(workers=1))
    if isinstance(at, Mode | Posterior):
        refuse_edited(at.model)
        changed = differences(at.model, model)
        if changed:
            raise InputError(f"that fit is of another model ({changed[0]}); pass its parameters instead")
        at = at.evaluation.points if isinstance(at, Mode) else thin(at.parameters, replicates)
    points = as_points(model, at)
    in_turn = points.iloc[np.arange(replicates) % len(points)]
    if process_error:
        in_turn = redraw_process_error(model, in_turn, seed, engine)
    simulation = simulate_around(model, evaluate(model, in_turn, engine, Report(at_age=False)), seed)
    return replace(simulation, process_error=process_error)


def check_simulable(model: Assessment, replicates: int) -> None:
    check_model(model)
    check_count(replicates, "replicates")
    if not model.observations:
        raise InputError("the model has no observations to simulate")


def simulate_around(model: Assessment, truth: Evaluation, seed: int | None) -> Simulation:
    """Draw a replicate at each point. Each has its own seed, so asking for more changes none of them."""
    generators = [np.random.default_rng(own_seed) for own_seed in spawn_seeds(seed, len(truth.points))]
    data = {}
    for series in truth.program.series:
        expected, spread, shape = effective_fit(truth, series)
        if not np.isfinite(expected[:, series.present]).all():
            raise InputError("cannot be computed at these parameters", (series.name,))
        drawn = []
        for i, rng in enumerate(generators):
            drawn.append(replicate(series, expected[[i]], spread[[i]], shape[[i]], rng))
        data[series.name] = (
            truth.expected[series.name].copy(data=np.concatenate(drawn)).rename(point="replicate")
        )

    fish = {}
    for name, cells_by_point in sample_cells(truth.program, truth.generated).items():
        sample = truth.program.age_lengths[name]
        fish[name] = [
            replicate_fish(sample, cells, rng) for cells, rng in zip(cells_by_point, generators, strict=True)
        ]
    return Simulation(model, truth, xr.Dataset(data, {"replicate": np.arange(len(generators)) + 1}), fish)


def _data_table(series: Series, values: Array) -> pd.DataFrame:
    """Put simulated values into the table of the real data."""
    observation = series.observation
    table = observation.data.frame()
    if isinstance(observation, Recapture):
        return table.assign(recaptured=(values * series.error).ravel())
    if (
        isinstance(observation, Composition)
        and observation.measure == "proportions"
        and observation.sums_to_one
    ):
        # Proportions with independent errors do not sum to one as drawn, but real ones do.
        samples = [values[:, classes] for classes in series.samples]
        values = np.hstack([sample / sample.sum(axis=1, keepdims=True) for sample in samples])
    return table.assign(value=values.ravel())
