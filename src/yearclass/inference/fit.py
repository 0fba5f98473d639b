"""Finds the maximum a posteriori (MAP) estimate, from one start or from several."""

import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning, check_count
from yearclass.execution import Executor, executor_for, on_one_core, progress_bar, spawn_seeds
from yearclass.inference.agreement import check_agreement
from yearclass.inference.evaluate import Points, as_points, with_columns
from yearclass.inference.mode import Mode, joint_mode_cautions
from yearclass.inference.optimisation.multistart import (
    Multistart,
    RandomStart,
    SearchResult,
    independent_starts,
    latin_hypercube_starts,
)
from yearclass.inference.optimisation.optimise import GAIN_TOLERANCE, Optimum
from yearclass.inference.optimisation.stan_optimiser import run_stan_optimiser
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.inference.problem import Problem, make_problem
from yearclass.model import Assessment

Starts: TypeAlias = int | Literal["auto"]

SAME_OBJECTIVE = 0.01  # objectives that are closer than this count as equal
GRADIENT_BUDGET = 10_000  # roughly what the random starts of starts="auto" may take
MIN_RANDOM_STARTS = 4
MAX_RANDOM_STARTS = 16
WORKER_STARTUP_SECONDS = 4  # searches that take less than this in all are quicker without workers


@on_one_core()
def fit(
    model: Assessment,
    start: Points = None,
    *,
    near: Mode | WarmStart | None = None,
    hold: Mapping[str, float] | None = None,
    starts: Starts = 1,
    other_starts: Sequence[Mapping[str, float]] = (),
    marginal: bool | None = None,
    seed: int | None = 1,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Mode:
    """Find the MAP. `Model.fit` describes the arguments.

    `other_starts` are further points to search from, such as the modes of related models. A name that this
    model does not estimate is passed over, and a value beyond a bound is moved onto it.
    """
    check_starts(starts)
    spawn_seeds(seed, 0)  # refuses a bad seed
    related = _as_warm_start(near)
    engine = choose_engine(engine)
    given = None if start is None else as_points(model, start)
    held = _held_values(model, hold or {})
    if held:
        start = with_columns(as_points(model, start), held)
    multistart = Multistart.of(make_problem(model, start, list(held)), engine, marginal)
    problem = multistart.problem
    if not multistart.is_marginal:
        for caution in joint_mode_cautions(model, problem.free):
            warnings.warn(caution, YearclassWarning, stacklevel=2)

    began = time.monotonic()
    with progress_bar("Fitting", None, progress):
        first = _first_search(multistart, given, related)
    seconds_per_search = (time.monotonic() - began) / 2  # roughly, as a further search takes one route only

    further: list[RandomStart | pd.DataFrame] = [*_random_starts(problem, first, starts, seed)]
    further += [_adapt_start(problem, first, values) for values in other_starts]
    results = [first]
    if further and problem.free:
        is_quick = seconds_per_search * len(further) < WORKER_STARTUP_SECONDS
        if is_quick and not (executor and executor.scheduler):
            executor = Executor(workers=1)
        with executor_for(executor) as pool, progress_bar("Starts", len(further), progress) as advance:
            outcomes = pool.map(partial(multistart.further_search, first), further, advance)
        results += [outcome for outcome in outcomes if outcome is not None]
    ranked = _rank(multistart, results)
    if engine.name == "embedded" or not np.isfinite(ranked[0].optimum.objective):
        return _to_mode(multistart, ranked, engine)
    ranked[0], gain = _end_with_cmdstan(multistart, ranked[0])
    return replace(_to_mode(multistart, ranked, engine), cmdstan_gain=gain)


def check_starts(starts: Starts) -> None:
    if isinstance(starts, str):
        if starts != "auto":
            raise InputError(f"must be 'auto' or a whole number, 1 or more, not {starts!r}", ("starts",))
    else:
        check_count(starts, "starts")


def _as_warm_start(near: Mode | WarmStart | None) -> WarmStart | None:
    if isinstance(near, Mode):
        return near.warm_start
    if near is None or isinstance(near, WarmStart):
        return near
    raise InputError(f"must be a fit, not a {type(near).__name__}; give other values as `start`", ("near",))


def _first_search(
    multistart: Multistart, given: pd.DataFrame | None, related: WarmStart | None
) -> SearchResult:
    """Search from a related fit if there is one, and by every route if that leaves any doubt."""
    if related is None or not multistart.problem.free:
        return multistart.first_search(given)
    warm = multistart.warm_search(related)
    if warm is not None and multistart.is_regular(warm.optimum, related):
        return warm
    best = multistart.first_search(given)
    if warm is not None and _is_better(warm.optimum, best.optimum, GAIN_TOLERANCE):
        best = warm
    return best._replace(gradients=multistart.target.gradients)


def _held_values(model: Assessment, hold: Mapping[str, float]) -> dict[str, float]:
    names: list[str] = []
    for given in hold:
        names += model.parameters.resolve(given)
    for name in names:
        if model.parameters[name].nuisance:
            raise InputError(
                "is a nuisance catchability, so it cannot be held; make it an ordinary one", (name,)
            )
    return as_points(model, hold).iloc[0][names].to_dict()


def _random_starts(
    problem: Problem, first: SearchResult, starts: Starts, seed: int | None
) -> list[RandomStart]:
    """Scatter automatic starts around the first mode, and any others around the start that was given."""
    if starts != "auto":
        return independent_starts(problem.start, starts - 1, seed)
    # A search that began at its mode took few gradients, so the size of the problem sets a floor.
    gradients_per_start = max(first.gradients / 2, 6 * len(problem.free), 1)
    count = int(np.clip(GRADIENT_BUDGET / gradients_per_start, MIN_RANDOM_STARTS, MAX_RANDOM_STARTS))
    return latin_hypercube_starts(first.optimum.point, count, seed)


def _adapt_start(problem: Problem, first: SearchResult, values: Mapping[str, float]) -> pd.DataFrame:
    """Make a start from another model's parameters. Those that it lacks are taken from the first search."""
    start = problem.points(first.optimum.point)
    for name in problem.free:
        if name in values and np.isfinite(values[name]):
            row = problem.model.parameters[name]
            start[name] = float(np.clip(values[name], row.lower, row.upper))
    return start


def _rank(multistart: Multistart, results: list[SearchResult]) -> list[SearchResult]:
    """Put the best search first. The first search keeps that place unless another is clearly better."""
    first, *others = results
    others.sort(key=lambda result: result.optimum.objective)
    tolerance = SAME_OBJECTIVE if multistart.is_marginal else GAIN_TOLERANCE
    if not others or not _is_better(others[0].optimum, first.optimum, tolerance):
        return [first, *others]

    refined = multistart.refine(others[0])
    refined = refined._replace(gradients=refined.gradients + others[0].gradients)
    if _is_better(refined.optimum, first.optimum, tolerance):
        best = refined
        others[0] = first
    else:
        best = first
        others[0] = refined
    return [best, *sorted(others, key=lambda result: result.optimum.objective)]


def _is_better(one: Optimum, other: Optimum, tolerance: float) -> bool:
    """Compare objectives, but between two that are all but equal, prefer the search that converged."""
    if one.converged != other.converged and abs(one.objective - other.objective) < SAME_OBJECTIVE:
        return one.converged
    return one.objective < other.objective - tolerance


def _end_with_cmdstan(multistart: Multistart, best: SearchResult) -> tuple[SearchResult, float]:
    """Run CmdStan's optimiser from the best mode. If it does better, finish the search from there."""
    point, gain = run_stan_optimiser(multistart, best.optimum.point)
    if gain < GAIN_TOLERANCE:
        return best, gain
    refined = multistart.refine(best._replace(optimum=replace(best.optimum, point=point)))
    return refined._replace(gradients=refined.gradients + best.gradients), gain


def _to_mode(multistart: Multistart, ranked: list[SearchResult], engine: Engine) -> Mode:
    problem = multistart.problem
    best = ranked[0]
    point = best.optimum.point
    evaluation = problem.evaluate(problem.points(point), engine)
    check_agreement(multistart.target.density(), point, evaluation.objective.iloc[0], "the mode")
    derivative = problem.scale.slope(point)
    return Mode(
        evaluation=evaluation,
        free=problem.free,
        optimum=best.optimum,
        natural_covariance=best.optimum.covariance * np.outer(derivative, derivative),
        modes=_distinct_modes(problem, [result.optimum for result in ranked]),
        gradients=sum(result.gradients for result in ranked),
        laplace_correction=best.correction.value if best.correction else None,
    )


def _distinct_modes(problem: Problem, optima: list[Optimum]) -> pd.DataFrame:
    groups: list[list[Optimum]] = []
    for optimum in optima:
        for group in groups:
            if _is_same_mode(group[0], optimum):
                group.append(optimum)
                break
        else:
            groups.append([optimum])
    rows = [(group[0].objective, len(group), group[0].converged) for group in groups]
    parameters = problem.points(np.array([group[0].point for group in groups]))
    return pd.DataFrame(rows, columns=["objective", "starts", "converged"]).join(parameters)


def _is_same_mode(one: Optimum, other: Optimum) -> bool:
    """Test that two optima are equally good, and within two standard errors of their difference."""
    has_error = ~(one.on_bound | one.undetermined | other.on_bound | other.undetermined)
    is_near = np.square(one.point - other.point) <= 4 * np.diag(one.covariance + other.covariance)
    return abs(one.objective - other.objective) < SAME_OBJECTIVE and bool(is_near[has_error].all())
