"""Fits an assessment to the data of each simulation.

In any one year, the simulations' models differ only in their new catches, releases, covariates and
observations. Those are passed to Stan as further coordinates, which the search never moves, so one program
serves them all. Each search sets out from that simulation's last estimate, and must pass `fit`'s own test of
convergence. If it does not, or if the data change the model's structure, the model is built for `fit`.
"""

import hashlib
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.advice.closed_loop.future_model import SimulatedData, assessment_model, placeholder_data
from yearclass.advice.closed_loop.sampling_plan import SamplingPlan
from yearclass.engines import choose_engine
from yearclass.engines.protocol import Array, LogDensity
from yearclass.errors import YearclassError, YearclassWarning
from yearclass.execution import Executor
from yearclass.inference.fit import fit
from yearclass.inference.optimisation.optimise import GAIN_TOLERANCE, UnitBox, polish
from yearclass.inference.optimisation.quadratic import measure_hessian
from yearclass.inference.problem import make_problem
from yearclass.inference.sampling.checkpoint import Checkpoint, Piece
from yearclass.inference.source import source_of
from yearclass.inference.target import Target, model_target
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint
from yearclass.model.covariates import covariates, years_affected
from yearclass.model.effects import CORRELATIONS
from yearclass.model.fishery import catch_series_name
from yearclass.model.mse import Procedure
from yearclass.program.future import covariate_name
from yearclass.program.observations import likelihood_values
from yearclass.program.scale import Scale
from yearclass.program.series import Series
from yearclass.program.simulated_data import catch_name, error_name, observed_name, release_name

BATCH_SIZE = 20  # simulations to a task; it is fixed, so that no result depends on the number of workers
RETRY_STARTS = 4
# With a sample size of 0 these add nothing to the objective, just as a sample that was never taken.
COUNT_LIKELIHOODS = ("multinomial", "multinomial-deviance", "binomial")

Flags = NDArray[np.bool_]


class Fits(NamedTuple):
    """Each simulation's estimates. Where the fit failed, they are those that it set out from."""

    points: pd.DataFrame
    retried: Flags
    failed: Flags


@dataclass(frozen=True)
class Workers:
    """Where fits are run and kept, and how their progress is shown."""

    executor: Executor
    checkpoint: Checkpoint
    advance: Callable[[int], None]


def held_parameters(model: Assessment, procedure: Procedure) -> list[str]:
    """Return the parameters that a procedure's refits keep at their estimates from the real data."""
    table = model.parameters
    names = [name for given in procedure.hold for name in table.resolve(given)]
    if not procedure.refit_sigmas:
        names += table.of_effects("sigma", *CORRELATIONS)
    return [name for name in table.estimated if name in names]


def fit_real_data(model: Assessment, workers: Workers) -> tuple[pd.Series, bool]:
    """Return the estimates from the real data, and whether that fit converged."""

    def compute() -> Piece:
        with warnings.catch_warnings(action="ignore", category=YearclassWarning):
            mode = fit(model, starts="auto", engine="embedded", executor=workers.executor, progress=False)
        return {"values": mode.evaluation.points[names].to_numpy()[0], "converged": mode.converged}

    names = list(model.parameters.estimated)
    piece = workers.checkpoint.read_or_compute(f"fit-{_digest(model)}", compute)
    return pd.Series(piece["values"], names), bool(piece["converged"])


class YearlyAssessment:
    """An assessment as it stands at the end of one future year. Its `model` holds placeholders for data."""

    def __init__(self, base: Assessment, plan: SamplingPlan, year: int, held: dict[str, float]) -> None:
        self._base = base
        self._plan = plan
        self._year = year
        self._held = held
        self.model = assessment_model(base, plan, placeholder_data(base, plan, year), year)
        self._target: Target | None = None

    def forcing(self, data: SimulatedData) -> dict[str, Array]:
        """Return the catches, releases and covariates that the model takes as exact, by Stan's names."""
        model = self.model
        observed = {name: fishery.observed_cvs for name, fishery in model.fishery.items()}
        columns = {}
        for (name, year), catch in data.catches.items():
            if self._has_simulated_catch(year) and year not in observed[name]:
                columns[catch_name(name, year)] = catch
        for name, number in data.releases.items():
            if name in model.release:
                columns[release_name(name)] = number
        for name in covariates(model):
            for year in years_affected(model, name):
                if (name, year) in data.covariates:
                    columns[covariate_name(name, year)] = data.covariates[name, year]
        return columns

    def refit(self, data: SimulatedData, earlier: pd.DataFrame, workers: Workers) -> Fits:
        """Fit each simulation's data, from its row of `earlier` estimates."""
        table = self.model.parameters
        free = self._free
        starts = earlier.reindex(columns=free).fillna({name: table[name].value for name in free})
        starts = np.clip(starts.to_numpy(), [table[x].lower for x in free], [table[x].upper for x in free])
        observations, is_ordinary = self._observations(data, len(starts))
        columns = self.forcing(data) | observations
        coordinates = np.column_stack(list(columns.values()))
        search = _Search(
            self._base, self._plan, self._year, self._held, free, self._scale, self._density(columns)
        )

        pieces = {}
        names = []
        waiting = []
        for first in range(0, len(starts), BATCH_SIZE):
            rows = slice(first, first + BATCH_SIZE)
            batch = _Batch(starts[rows], coordinates[rows], is_ordinary[rows], data.select(rows))
            names.append(self._name_of(batch))
            kept = workers.checkpoint.read(names[-1])
            if kept is None:
                waiting.append((names[-1], batch))
            else:
                pieces[names[-1]] = kept
                workers.advance(len(batch.starts))
        for position, piece in workers.executor.completed(search.fit_batch, [each for _, each in waiting]):
            if isinstance(piece, Exception):
                raise piece
            name, batch = waiting[position]
            workers.checkpoint.write(name, piece)
            pieces[name] = piece
            workers.advance(len(batch.starts))

        def joined(field: str) -> Array:
            return np.concatenate([pieces[name][field] for name in names])

        points = pd.DataFrame(joined("estimates"), columns=free).assign(**self._held)
        return Fits(points, joined("retried").astype(bool), joined("failed").astype(bool))

    def _has_simulated_catch(self, year: int) -> bool:
        return self._year > self._base.years[1] and year <= self._year

    def _observations(self, data: SimulatedData, count: int) -> tuple[dict[str, Array], Flags]:
        """Return the simulated observations by Stan's names, and which simulations they fully describe."""
        model = self.model
        columns = {}
        is_ordinary = np.full(count, True)
        for (name, year), catch in data.catches.items():
            if self._has_simulated_catch(year) and year in model.fishery[name].observed_cvs:
                columns[observed_name(catch_series_name(name), year, 0)] = catch
                is_ordinary &= catch > 0
        observed = model.observations
        for (name, year), sample in data.samples.items():
            if name not in observed or year > self._year:
                continue
            planned = self._plan.series[name]
            series = Series(name, observed[name])
            follows_catch = bool(planned.fisheries or planned.scanned_catch)
            has_free_size = follows_catch and series.likelihood in COUNT_LIKELIHOODS
            if not has_free_size:
                is_ordinary &= sample.is_taken
            values = likelihood_values(series, sample.values)
            for position in np.flatnonzero(planned.sample.present).tolist():
                columns[observed_name(name, year, position)] = values[:, position]
                if has_free_size:
                    sizes = np.where(sample.is_taken, sample.errors[:, position], 0)
                    columns[error_name(name, year, position)] = sizes
        return columns, is_ordinary

    @cached_property
    def _free(self) -> list[str]:
        return [name for name in self.model.parameters.estimated if name not in self._held]

    @cached_property
    def _scale(self) -> Scale:
        return make_problem(self.model, {}, list(self._held)).scale

    def _density(self, columns: dict[str, Array]) -> Target | None:
        """Translate the model once. Return None if random effects are to be integrated out."""
        if set(self._free) & set(self.model.parameters.of_effects("sigma", *CORRELATIONS)):
            return None
        if self._target is None:
            unbounded = np.full(len(columns), np.inf)
            scale = Scale(
                np.concatenate([self._scale.lower, -unbounded]),
                np.concatenate([self._scale.upper, unbounded]),
                np.concatenate([self._scale.on_log_scale, np.full(len(columns), False)]),
            )
            names = [*self._free, *columns]
            self._target = model_target(
                self.model, choose_engine("embedded"), scale, names, self._held, False
            )
        return self._target

    @cached_property
    def _identity(self) -> str:
        return f"{_digest(self.model)} {self._held} {self._target is None}"

    def _name_of(self, batch: "_Batch") -> str:
        """Name a batch by all that decides its result, so that a kept one can never be mistaken for it."""
        digest = hashlib.sha256(self._identity.encode())
        for array in (batch.starts, batch.coordinates, batch.is_ordinary):
            digest.update(array.tobytes())
        return f"refits-{self._year}-{digest.hexdigest()[:24]}"


class _Batch(NamedTuple):
    starts: Array  # by simulation and free parameter
    coordinates: Array  # by simulation and simulated datum
    is_ordinary: Flags  # those data are all that differ from the placeholders' model
    data: SimulatedData


@dataclass(frozen=True)
class _Search:
    """All that a worker needs to fit one year's assessment."""

    base: Assessment
    plan: SamplingPlan
    year: int
    held: dict[str, float]
    free: list[str]
    scale: Scale
    target: Target | None

    def fit_batch(self, batch: _Batch) -> Piece:
        density = self.target.density() if self.target else None
        estimates = batch.starts.copy()
        retried = np.full(len(estimates), False)
        failed = np.full(len(estimates), False)
        inverse_hessian = None
        for i, start in enumerate(batch.starts):
            data = batch.data.select(slice(i, i + 1))
            if density and batch.is_ordinary[i]:
                own_density = partial(_given_data, density, batch.coordinates[i])
                estimate, inverse_hessian = self._search_nearby(own_density, start, inverse_hessian)
            else:
                estimate = self._fit(data, start, starts=1)
            if estimate is None:
                retried[i] = True
                estimate = self._fit(data, start, RETRY_STARTS)
            if estimate is None:
                failed[i] = True
            else:
                estimates[i] = estimate
        return {"estimates": estimates, "retried": retried, "failed": failed}

    def _search_nearby(
        self, density: LogDensity, start: Array, inverse_hessian: Array | None
    ) -> tuple[Array | None, Array | None]:
        """Return the mode near `start`, or None, and the curvature from which the next search can set out."""
        box = UnitBox(self.scale.bounded)
        objective = box.objective(density)
        first = objective.evaluate(box.position(self.scale.unconstrained(start)))
        if not np.isfinite(first.value):
            return None, inverse_hessian
        with suppress(np.linalg.LinAlgError):
            if inverse_hessian is None:
                inverse_hessian = measure_hessian(objective, first).damped_inverse()
            minimum = polish(objective, first, inverse_hessian)
            if minimum.gain < GAIN_TOLERANCE:
                return self.scale.natural(
                    box.point(minimum.centre.position)
                ), minimum.hessian.damped_inverse()
        return None, inverse_hessian

    def _fit(self, data: SimulatedData, start: Array, starts: int) -> Array | None:
        """Build one simulation's model and fit it in the ordinary way. Return None if that fails."""
        earlier = dict(zip(self.free, start, strict=True))
        try:
            with warnings.catch_warnings(action="ignore", category=YearclassWarning):
                model = assessment_model(self.base, self.plan, data, self.year)
                mode = fit(model, hold=self.held, starts=starts, other_starts=[earlier], engine="embedded")
        except (YearclassError, np.linalg.LinAlgError):
            return None
        if not mode.converged:
            return None
        # A year with no catch has no log F to estimate, so the placeholders' model gets the lowest.
        lowest = dict(zip(self.free, self.scale.natural(np.full(len(start), -40.0)), strict=True))
        absent = {name: lowest[name] if ".log_F[" in name else earlier[name] for name in self.free}
        estimates = absent | mode.evaluation.points.iloc[0].to_dict()
        return np.array([estimates[name] for name in self.free])


def _given_data(density: LogDensity, coordinates: Array, point: Array) -> tuple[float, Array]:
    value, gradient = density(np.concatenate([point, coordinates]))
    return value, gradient[: len(point)]


def _digest(model: Assessment) -> str:
    return hashlib.sha256((fingerprint(model) + source_of(model)).encode()).hexdigest()[:24]
