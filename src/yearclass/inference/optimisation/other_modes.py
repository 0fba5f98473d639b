"""Looks for other modes before sampling, since chains that all start near one cannot reveal another."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yearclass.display import number
from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array, LogDensity
from yearclass.execution import Executor
from yearclass.inference.evaluate import evaluate
from yearclass.inference.fit import fit
from yearclass.inference.mode import Mode
from yearclass.inference.problem import pose
from yearclass.inference.results.headline import headline
from yearclass.inference.sampling.normal import Normal

BUDGET = 10_000  # gradients, roughly
STARTS = 4, 16  # the fewest and the most
WEIGHED = 6  # the most modes
HOPELESS = 25  # above the best objective; a narrow mode can be this much higher and yet hold less
REAL_SHARE = 0.02  # of the posterior
DEEP = 3  # a fall in log density that chains may seldom cross


@dataclass(frozen=True)
class _Basin:
    centre: Array
    height: float  # the log density there
    log_mass: float


def with_other_modes(
    mode: Mode, engine: str | Engine = "auto", executor: Executor | None = None, progress: bool = True
) -> Mode:
    """The best mode that further starts reach. Its `rivals` warn of others that could hold posterior mass."""
    model, points, chosen = mode.model, mode.evaluation.points, choose_engine(engine)
    held = points.iloc[0].drop(mode.free).to_dict()
    cost = max(mode.gradients / 2, 4 * len(mode.free), 1)  # of one start
    best = fit(
        model,
        points,
        hold=held,
        starts=1 + int(np.clip(BUDGET / cost, *STARTS)),
        marginal=mode.laplace_correction is not None,
        engine=chosen,
        executor=executor,
        progress=progress,
    )
    rivals, gradients = _rivals(best, chosen)
    rivals += _held_elsewhere(best)
    return replace(best, rivals=tuple(rivals), gradients=mode.gradients + best.gradients + gradients)


def _rivals(best: Mode, engine: Engine) -> tuple[list[str], int]:
    """Each mode is followed to one of the density that is sampled, where several may prove to be the same."""
    model, modes = best.model, best.modes.query(f"objective < {best.objective + HOPELESS}").head(WEIGHED)
    sigmas = model.parameters.effect_sigmas
    free = [name for name in best.free if not model.parameters[name].hold_in_sampling and name not in sigmas]
    if len(modes) < 2 or not free:
        return [], 0
    problem = pose(model, best.evaluation.points, list(best.evaluation.points.columns.difference(free)))
    target, basins = problem.target(engine, jacobian=True), list[_Basin]()
    density = target.density()
    for start in problem.scale.unconstrained(modes[problem.free].to_numpy(dtype=float)):
        normal = Normal.at_mode(target, start)
        height = density(normal.centre)[0]
        basin = _Basin(normal.centre, height, height + np.linalg.slogdet(normal.root)[1])
        if np.isfinite(basin.log_mass) and all(_apart(density, basin, other) for other in basins):
            basins.append(basin)
    if len(basins) < 2:
        return [], target.gradients
    log_masses = np.array([basin.log_mass for basin in basins])
    shares = np.exp(log_masses - np.logaddexp.reduce(log_masses))
    points = problem.points(np.array([basin.centre for basin in basins]))
    figures = headline(evaluate(model, points, "embedded").quantities)
    cautions = [
        _caution(
            shares[i], figures.iloc[[i, 0]], problem.free[np.abs(basin.centre - basins[0].centre).argmax()]
        )
        for i, basin in enumerate(basins)
        if i and shares[i] > REAL_SHARE
    ]
    return cautions, target.gradients


def _held_elsewhere(best: Mode) -> list[str]:
    """A parameter that is held in sampling keeps the chains from any mode at which it differs."""
    held = [name for name in best.free if best.model.parameters[name].hold_in_sampling]
    errors = np.sqrt(pd.Series(np.diag(best.natural_covariance), best.free)[held])
    for _, other in best.modes.query(f"objective < {best.objective - np.log(REAL_SHARE)}").iterrows():
        gaps = (other[held] - best.parameters[held]).abs() - 2 * errors - 0.1 * best.parameters[held].abs()
        if (gaps > 0).any():
            name, rise = gaps.index[gaps > 0][0], other["objective"] - best.objective
            return [
                f"Another mode, only {rise:.2f} higher in the objective, has {name} at {number(other[name])}."
                f" The posterior holds that at {number(best.parameters[name])}, so leaves that mode out."
            ]
    return []


def _apart(density: LogDensity, one: _Basin, other: _Basin) -> bool:
    between = np.linspace(one.centre, other.centre, 12)[1:-1]
    return min(density(point)[0] for point in between) < min(one.height, other.height) - DEEP


def _caution(share: float, figures: pd.DataFrame, differing: str) -> str:
    there, here = (f"B0 {number(row.B0)} and status {number(row.status)}" for _, row in figures.iterrows())
    return (
        f"Another mode could hold about {share:.0%} of the posterior, and the chains may not reach it. It "
        f"has {there}, against {here}, and differs most in {differing}. A fit from more starts lists it."
    )
