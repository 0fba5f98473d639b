"""Finds the MAP."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning, check_count
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.inference.evaluate import Points, as_points, evaluate
from yearclass.inference.mode import Mode, joint_mode_cautions
from yearclass.inference.optimise import GAIN_TOLERANCE, Optimum, polish
from yearclass.inference.target import Target, model_target
from yearclass.model import Assessment
from yearclass.program.scale import Scale

START_MARGIN = 1e-3  # of its range, that a start on a bound is moved inside
HOPS = 8  # the most further searches around a mode at which L-BFGS stalled
SAME_MODE = 0.01  # objectives closer than this are counted as one mode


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
    seed: int | None = 1,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Mode:
    """The MAP, searched for from `start` (by default the model's start values).

    `hold` keeps parameters at given values, with their priors still counted, as a profile needs.
    `starts` above 1 adds searches from scattered points, and `Mode.modes` lists what they found.
    """
    check_count(starts, "starts")
    chosen, held = choose_engine(engine), _held(model, hold or {})
    problem = pose(model, as_points(model, start).assign(**held) if held else start, list(held))
    check_finite(problem)
    for caution in joint_mode_cautions(model, problem.free):
        warnings.warn(caution, YearclassWarning, stacklevel=2)
    targets = problem.target(chosen, jacobian=False), problem.target(chosen, jacobian=True)
    found = [_search(*targets, problem.start)]
    if starts > 1:
        scattered = [_scatter(targets[0], problem.start, each) for each in spawn_seeds(seed, starts - 1)]
        with executor_for(executor) as pool, progress_bar("Starts", starts - 1, progress) as advance:
            found += pool.map(lambda point: _search(*targets, point), scattered, advance)
    found.sort(key=lambda optimum: optimum.objective)
    best, slope = found[0], problem.scale.slope(found[0].point)
    at_mode = evaluate(model, problem.points(best.point), chosen)
    return Mode(
        at_mode, problem.free, best, best.covariance * np.outer(slope, slope), _distinct(problem, found)
    )


def sampler_holds(model: Assessment) -> dict[str, float]:
    """What to hold in a fit that only starts the sampler: each sigma that has no meaningful mode."""
    rows = [model.parameters[name] for name in model.parameters.effect_sigmas]
    return {row.name: row.value for row in rows if not row.hold_in_sampling}


def check_finite(problem: Problem) -> None:
    """Names the part of the objective that cannot be computed at the start."""
    if np.isfinite(problem.target(choose_engine("embedded"), jacobian=False).density()(problem.start)[0]):
        return
    components = evaluate(problem.model, problem.points(problem.start), "embedded").components.iloc[0]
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


def _search(target: Target, with_jacobian: Target, start: Array) -> Optimum:
    """The better of two routes: straight down, and by way of the mode with the Jacobian.

    The Jacobian keeps the search off the bounds, where local modes lie, until the rest has settled.
    """
    density = target.density()
    routes = [target.climb(start), target.climb(with_jacobian.climb(start))]
    routes.sort(key=lambda point: -density(point)[0])
    best = polish(density, target.bounded, routes[0])
    if density(routes[0])[0] - density(routes[1])[0] > SAME_MODE:
        best = min(best, polish(density, target.bounded, routes[1]), key=lambda optimum: optimum.objective)
    if -density(routes[0])[0] - best.objective > GAIN_TOLERANCE:
        best = _best_nearby(target, best)
    return best


def _best_nearby(target: Target, best: Optimum) -> Optimum:
    """Searches again from opposite pairs of points, about a standard error away, while they end elsewhere.

    L-BFGS stalls on a flat or creased surface, and such a surface tends to have shallow modes side by side.
    """
    density, rng = target.density(), np.random.default_rng(0)
    for _ in range(HOPS // 2):
        variances, directions = np.linalg.eigh(best.covariance)
        jump = directions @ (np.sqrt(np.clip(variances, 0, 1)) * rng.normal(size=len(variances)))
        centre = np.where(target.bounded, np.clip(best.point, -7, 7), best.point)
        starts = [point for point in (centre + jump, centre - jump) if np.isfinite(density(point)[0])]
        found = [polish(density, target.bounded, target.climb(point)) for point in starts]
        others = [each for each in found if abs(each.objective - best.objective) > GAIN_TOLERANCE / 10]
        if not others:
            break
        best = min(best, *others, key=lambda optimum: optimum.objective)
    return best


def _scatter(target: Target, start: Array, seed: int) -> Array:
    """A random point around the start, at which the objective is finite."""
    density, jump = target.density(), np.random.default_rng(seed).normal(0, 0.7, len(start))
    centre = np.where(target.bounded, np.clip(start, -3, 3), start)
    tries = (centre + jump * 0.5**halvings for halvings in range(10))
    return next((point for point in tries if np.isfinite(density(point)[0])), start)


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
