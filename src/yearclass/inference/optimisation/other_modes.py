"""The share of the posterior that each mode may hold.

Chains that all start near one mode cannot reveal another, so the modes are weighed before sampling. The mass
of each is its Laplace approximation, which is proportional to its density times √det of its covariance.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yearclass.display import number
from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array, LogDensity
from yearclass.inference.mode import Mode
from yearclass.inference.problem import Problem, make_problem
from yearclass.inference.results.headline import headline
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.target import Target

MAX_MODES = 6
MAX_RISE = 25  # above the best objective; a broad mode can lie far above a narrow one and yet hold more
MIN_SHARE = 0.02  # of the posterior, for a mode to be worth a caution
MIN_VALLEY_DEPTH = 3  # a fall in log density that chains may seldom cross


@dataclass(frozen=True)
class _Basin:
    """A mode of the density that is sampled, with its mass by the Laplace approximation."""

    centre: Array
    log_density: float
    log_mass: float


def weigh_other_modes(mode: Mode, engine: str | Engine = "auto") -> Mode:
    """Add a caution for each other mode of a fit that could hold posterior mass."""
    cautions, gradients = _posterior_mass_cautions(mode, choose_engine(engine))
    cautions += _held_parameter_cautions(mode)
    return replace(mode, other_mode_cautions=tuple(cautions), gradients=mode.gradients + gradients)


def _posterior_mass_cautions(best: Mode, engine: Engine) -> tuple[list[str], int]:
    """Return the cautions, and the number of gradients that they took."""
    table = best.model.parameters
    modes = best.modes[best.modes["objective"] < best.objective + MAX_RISE].head(MAX_MODES)
    free = [
        name for name in best.free if not table[name].hold_in_sampling and name not in table.effect_sigmas
    ]
    if len(modes) < 2 or not free:
        return [], 0
    points = best.evaluation.points
    problem = make_problem(best.model, points, list(points.columns.difference(free)))
    target = problem.target(engine, jacobian=True)
    basins = _find_basins(target, problem.scale.unconstrained(modes[problem.free].to_numpy(dtype=float)))
    if len(basins) < 2:
        return [], target.gradients

    log_masses = np.array([basin.log_mass for basin in basins])
    shares = np.exp(log_masses - np.logaddexp.reduce(log_masses))
    cautions = []
    for basin, share in zip(basins[1:], shares[1:], strict=True):
        if share > MIN_SHARE:
            cautions.append(_describe(problem, basin, basins[0], share))
    return cautions, target.gradients


def _find_basins(target: Target, starts: Array) -> list[_Basin]:
    """Follow each start to a mode of the density that is sampled, where several may prove to be the same."""
    density = target.density()
    basins: list[_Basin] = []
    for start in starts:
        normal = NormalApproximation.at_mode(target, start)
        log_density, _ = density(normal.centre)
        basin = _Basin(normal.centre, log_density, log_density + np.linalg.slogdet(normal.root).logabsdet)
        if np.isfinite(basin.log_mass) and all(_are_separate(density, basin, other) for other in basins):
            basins.append(basin)
    return basins


def _are_separate(density: LogDensity, one: _Basin, other: _Basin) -> bool:
    """Apply a hill-valley test, which looks for a deep valley on the straight line between two modes."""
    between = np.linspace(one.centre, other.centre, 12)[1:-1]
    valley_floor = min(density(point)[0] for point in between)
    return valley_floor < min(one.log_density, other.log_density) - MIN_VALLEY_DEPTH


def _describe(problem: Problem, other: _Basin, best: _Basin, share: float) -> str:
    points = problem.points(np.array([other.centre, best.centre]))
    figures = headline(problem.evaluate(points).quantities)
    there, here = (f"B0 {number(row.B0)} and status {number(row.status)}" for row in figures.itertuples())
    differing = problem.free[np.abs(other.centre - best.centre).argmax()]
    return (
        f"Another mode could hold about {share:.0%} of the posterior, and the chains may not reach it. It "
        f"has {there}, against {here}, and differs most in {differing}. A fit from more starts lists it."
    )


def _held_parameter_cautions(best: Mode) -> list[str]:
    """Warn of a close mode that the chains cannot reach, as it differs in a parameter held in sampling."""
    held = [name for name in best.free if best.model.parameters[name].hold_in_sampling]
    estimates = best.parameters[held]
    standard_errors = np.sqrt(pd.Series(np.diag(best.natural_covariance), best.free)[held])
    tolerance = 2 * standard_errors + 0.1 * estimates.abs()
    close_modes = best.modes[best.modes["objective"] < best.objective - np.log(MIN_SHARE)]
    for _, other in close_modes.iterrows():
        differs = (other[held] - estimates).abs() > tolerance
        if differs.any():
            name = differs.index[differs][0]
            rise = other["objective"] - best.objective
            return [
                f"Another mode, only {rise:.2f} higher in the objective, has {name} at {number(other[name])}."
                f" The posterior holds that at {number(estimates[name])}, so leaves that mode out."
            ]
    return []
