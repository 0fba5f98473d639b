"""Finds the MAP."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning, check_count
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.inference.agreement import check_agreement
from yearclass.inference.descent import Mask, Surface
from yearclass.inference.evaluate import Points, as_points, evaluate
from yearclass.inference.marginal import Correction, marginal_mode
from yearclass.inference.mode import CORRELATIONS, Mode, joint_mode_cautions
from yearclass.inference.optimise import Box, Optimum
from yearclass.inference.quadratic import Quadratic
from yearclass.inference.search import Search
from yearclass.inference.start import roomy_start
from yearclass.inference.target import Target, model_target
from yearclass.model import Assessment
from yearclass.program.scale import Scale

START_MARGIN = 1e-3  # of its range, that a start on a bound is moved inside
SAME_MODE = 0.01  # objectives closer than this are counted as one mode
SCATTER = 0.7, 1.4  # the standard deviations of further starts, in turn, in logits
REACH = 0.6  # of the way from a sigma to 0, or from a correlation to ±1, that one step may go


@dataclass(frozen=True)
class Problem:
    """A model with some parameters free and a point to start from."""

    model: Assessment
    free: list[str]
    held: dict[str, float]
    scale: Scale
    start: Array  # unconstrained

    def target(self, engine: Engine, jacobian: bool) -> Target:
        return model_target(self.model, engine, self.scale, self.free, self.held, jacobian)

    def points(self, unconstrained: Array) -> pd.DataFrame:
        natural = pd.DataFrame(self.scale.natural(np.atleast_2d(unconstrained)), columns=self.free)
        return as_points(self.model, natural.assign(**self.held))


def pose(model: Assessment, start: Points, hold: Sequence[str] = ()) -> Problem:
    """Frees every estimated parameter but those in `hold`. The rest stay at the first row of `start`."""
    table, values = model.parameters, as_points(model, start).iloc[0]
    free = [name for name in table.estimated if name not in hold]
    for name in free:
        row, slack = table[name], 1e-5 * abs(values[name])  # CASAL writes six digits
        if not row.lower - slack <= values[name] <= row.upper + slack:
            raise InputError(
                f"the start, {values[name]:g}, is outside the bounds, {row.lower:g} to {row.upper:g}", (name,)
            )
    for name, value in values.drop([*free, *hold], errors="ignore").items():
        if not np.isclose(value, fixed := table[str(name)].value, rtol=1e-5, atol=0):
            message = f"{name} is fixed at {fixed:g} in the model, but the start given holds it at {value:g}"
            warnings.warn(message, YearclassWarning, stacklevel=3)
    scale = Scale.of([table[name] for name in free])
    natural = values[free].to_numpy(dtype=float)
    point = scale.unconstrained(natural)
    on_bound = scale.bounded & (np.abs(point) > 20)
    point[on_bound] = scale.unconstrained(natural, START_MARGIN)[on_bound]
    if start is None and on_bound.any():
        moved = ", ".join(np.array(free)[on_bound])
        warnings.warn(f"started just inside a bound, not on it: {moved}", YearclassWarning, stacklevel=3)
    held = {
        name: value for name, value in values.drop(free).items() if name in hold or value != table[name].value
    }
    return Problem(model, free, held, scale, point)


def fit(
    model: Assessment,
    start: Points = None,
    *,
    hold: Mapping[str, float] | None = None,
    starts: int = 1,
    marginal: bool | None = None,
    seed: int | None = 1,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Mode:
    """The MAP, searched for from `start` (by default the model's start values).

    `hold` keeps parameters at given values, with their priors still counted, as a profile needs.
    `starts` above 1 adds searches from scattered points, and `Mode.modes` lists what they found.
    `marginal` integrates random effects out by Laplace's method; by default, if a sigma or a correlation of
    theirs is free.
    """
    check_count(starts, "starts")
    seeds, chosen, held = spawn_seeds(seed, starts - 1), choose_engine(engine), _held(model, hold or {})
    problem = pose(model, as_points(model, start).assign(**held) if held else start, list(held))
    fitting = _Fitting.of(problem, chosen, marginal)
    if not fitting.latent.any():
        for caution in joint_mode_cautions(model, problem.free):
            warnings.warn(caution, YearclassWarning, stacklevel=2)
    with progress_bar("Fit", None, progress):
        best, correction = fitting.best(stay=start is not None)
    found = [fitting.box.optimum(best)]
    gradients = fitting.target.gradients
    if seeds:
        search = partial(fitting.from_afar, best.place.position, correction)
        with executor_for(executor) as pool, progress_bar("Starts", len(seeds), progress) as advance:
            others, counts = zip(*pool.map(search, list(enumerate(seeds)), advance), strict=True)
        found, gradients = sorted([*found, *others], key=lambda each: each.objective), gradients + sum(counts)
    if correction and len(found) > 1:
        before = fitting.target.gradients
        best, correction = fitting.integrated(fitting.box.position(found[0].point))
        found[0], gradients = fitting.box.optimum(best), gradients + fitting.target.gradients - before
    slope = problem.scale.slope(found[0].point)
    at_mode = evaluate(model, problem.points(found[0].point), chosen)
    density = problem.target(chosen, jacobian=False).density()
    check_agreement(density, found[0].point, at_mode.objective.iloc[0], "the mode")
    return Mode(
        at_mode,
        problem.free,
        found[0],
        found[0].covariance * np.outer(slope, slope),
        _distinct(problem, found),
        gradients,
        correction and correction.value,
    )


def sampler_holds(model: Assessment) -> dict[str, float]:
    """What to hold in a fit that only starts the sampler: each sigma that has no meaningful mode."""
    rows = [model.parameters[name] for name in model.parameters.effect_sigmas]
    return {row.name: row.value for row in rows if not row.hold_in_sampling}


def check_finite(problem: Problem) -> None:
    """Names the part of the objective that cannot be computed at the start, and checks the engine there."""
    density = problem.target(choose_engine("embedded"), jacobian=False).density()
    components = evaluate(problem.model, problem.points(problem.start), "embedded").components.iloc[0]
    if np.isfinite(density(problem.start)[0]):
        check_agreement(density, problem.start, components.sum(skipna=False), "the start values")
        return
    failed = ", ".join(components.index[~np.isfinite(components)]) or "the gradient"
    raise InputError(
        f"at the start values, {failed} cannot be computed; start from a larger stock or a wider ogive"
    )


def _held(model: Assessment, hold: Mapping[str, float]) -> dict[str, float]:
    names = [name for given in hold for name in model.parameters.resolve(given)]
    if solved := [name for name in names if model.parameters[name].nuisance]:
        raise InputError(
            "is a nuisance catchability, so it cannot be held; make it an ordinary one", (solved[0],)
        )
    return as_points(model, hold).iloc[0][names].to_dict()


@dataclass(frozen=True)
class _Fitting:
    problem: Problem
    target: Target
    latent: Mask  # what is integrated out
    sigmas: Mask
    correlations: Mask

    @classmethod
    def of(cls, problem: Problem, engine: Engine, marginal: bool | None) -> "_Fitting":
        table = problem.model.parameters
        groups = list(table.latents), table.of_effects("sigma"), table.of_effects(*CORRELATIONS)
        latent, sigmas, correlations = (np.isin(problem.free, names) for names in groups)
        marginal = bool(latent.any() and (sigmas | correlations).any() if marginal is None else marginal)
        target = problem.target(engine, jacobian=False)
        return cls(problem, target, latent & marginal, sigmas & marginal, correlations & marginal)

    @property
    def box(self) -> Box:
        return Box(self.problem.scale.bounded)

    @property
    def surface(self) -> Surface:
        return self.box.surface(self.target.density())

    def best(self, stay: bool) -> tuple[Quadratic, Correction | None]:
        start = self.box.position(self.problem.start)
        roomy = self._roomy(self.problem.start)
        check_finite(replace(self.problem, start=self.box.point(roomy)))
        if self.latent.any() and stay:
            given = Search(self.surface.holding(~self.latent, start), self.problem.scale)
            if given.is_at_mode(start):
                return self.integrated(start)
        best = self._search(self.surface, start).thorough(start, roomy, stay)
        return self.integrated(best.place.position) if self.latent.any() else (best, None)

    def integrated(self, position: Array) -> tuple[Quadratic, Correction]:
        return marginal_mode(self.surface, position, self.latent, self._reach)

    def from_afar(
        self, best: Array, correction: Correction | None, turn: tuple[int, int]
    ) -> tuple[Optimum, int]:
        """The mode reached from a random point, and the gradients that took. Sigmas stay as at `best`."""
        (number, seed), before = turn, self.target.gradients
        search = self._search(correction.added_to(self.surface) if correction else self.surface, best)
        centre = np.where(self.box.bounded, np.clip(self.problem.start, -3, 3), self.problem.start)
        spread = np.where(self.box.bounded, SCATTER[number // 2 % 2], SCATTER[0])
        jump = np.random.default_rng(seed).normal(0, spread)
        tries = (self._roomy(centre + jump * 0.5**halvings) for halvings in range(10))
        start = next((each for each in tries if np.isfinite(search.surface.at(each).objective)), best)
        return self.box.optimum(search.brief(start, straight=number % 2 == 0)), self.target.gradients - before

    def _search(self, surface: Surface, position: Array) -> Search:
        return Search(surface.holding(self.sigmas | self.correlations, position), self.problem.scale)

    def _roomy(self, point: Array) -> Array:
        problem = self.problem
        values = roomy_start(problem.model, problem.points(point), problem.free)[problem.free]
        return self.box.position(problem.scale.unconstrained(values.to_numpy(dtype=float)[0]))

    def _reach(self, position: Array) -> Array:
        scale, point = self.problem.scale, self.box.point(position)
        size = np.abs(scale.natural(point))
        natural = REACH * (size * self.sigmas + (1 - size) * self.correlations)
        return natural * self.box.slope(self.box.position(point)) / scale.slope(point)


def _distinct(problem: Problem, found: list[Optimum]) -> pd.DataFrame:
    groups: list[list[Optimum]] = []
    for optimum in found:
        if groups and optimum.objective - groups[-1][0].objective < SAME_MODE:
            groups[-1].append(optimum)
        else:
            groups.append([optimum])
    described = [(group[0].objective, len(group), group[0].converged) for group in groups]
    values = problem.points(np.array([group[0].point for group in groups]))
    return pd.DataFrame(described, columns=["objective", "starts", "converged"]).join(values)
