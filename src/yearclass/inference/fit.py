"""Finds the MAP."""

import warnings
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning, check_count
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.inference.agreement import check_agreement
from yearclass.inference.evaluate import Points, as_points
from yearclass.inference.mode import Mode, joint_mode_cautions
from yearclass.inference.optimisation.fitting import Fitting
from yearclass.inference.optimisation.optimise import Optimum
from yearclass.inference.problem import Problem, pose
from yearclass.model import Assessment

SAME_MODE = 0.01  # objectives closer than this are counted as equal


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
    """The MAP. `Model.fit` describes the arguments."""
    check_count(starts, "starts")
    seeds, chosen, held = spawn_seeds(seed, starts - 1), choose_engine(engine), _held(model, hold or {})
    given = None if start is None else as_points(model, start)
    posed = pose(model, as_points(model, start).assign(**held) if held else start, list(held))
    fitting = Fitting.of(posed, chosen, marginal)
    problem = fitting.problem
    if not fitting.latent.any():
        for caution in joint_mode_cautions(model, problem.free):
            warnings.warn(caution, YearclassWarning, stacklevel=2)
    with progress_bar("Fitting", None, progress):
        found = [first := fitting.first(given)]
    if seeds:
        with executor_for(executor) as pool, progress_bar("Starts", len(seeds), progress) as advance:
            found += pool.map(partial(fitting.from_afar, first), list(enumerate(seeds)), advance)
    gradients = sum(each.gradients for each in found)
    best = min(found, key=lambda each: each.optimum.objective)
    if first.correction and first.optimum.objective - best.optimum.objective < SAME_MODE:
        best = first  # only it has had its sigmas moved
    others = sorted((each.optimum for each in found if each is not best), key=lambda each: each.objective)
    if best.correction and best is not first:
        best = fitting.integrated(best)
        gradients += best.gradients

    optimum, slope = best.optimum, problem.scale.slope(best.optimum.point)
    at_mode = problem.evaluate(problem.points(optimum.point), chosen)
    check_agreement(fitting.target.density(), optimum.point, at_mode.objective.iloc[0], "the mode")
    return Mode(
        at_mode,
        problem.free,
        optimum,
        optimum.covariance * np.outer(slope, slope),
        _distinct(problem, [optimum, *others]),
        gradients,
        best.correction.value if best.correction else None,
    )


def _held(model: Assessment, hold: Mapping[str, float]) -> dict[str, float]:
    names = [name for given in hold for name in model.parameters.resolve(given)]
    if solved := [name for name in names if model.parameters[name].nuisance]:
        raise InputError(
            "is a nuisance catchability, so it cannot be held; make it an ordinary one", (solved[0],)
        )
    return as_points(model, hold).iloc[0][names].to_dict()


def _same_mode(one: Optimum, other: Optimum) -> bool:
    """Equally good, and within two standard errors in every parameter that has one."""
    judged = ~(one.on_bound | one.undetermined | other.on_bound | other.undetermined)
    near = np.square(one.point - other.point) <= 4 * np.diag(one.covariance + other.covariance)
    return abs(one.objective - other.objective) < SAME_MODE and bool(near[judged].all())


def _distinct(problem: Problem, found: list[Optimum]) -> pd.DataFrame:
    groups: list[list[Optimum]] = []
    for optimum in found:
        if same := next((group for group in groups if _same_mode(group[0], optimum)), None):
            same.append(optimum)
        else:
            groups.append([optimum])
    described = [(group[0].objective, len(group), group[0].converged) for group in groups]
    values = problem.points(np.array([group[0].point for group in groups]))
    return pd.DataFrame(described, columns=["objective", "starts", "converged"]).join(values)
