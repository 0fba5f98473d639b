"""Polishes a mode by Newton's method, letting parameters reach their bounds and leave them again.

In logits a bound is infinitely far away and the gradient fades on the way there, so L-BFGS stops short of
some bounds and sticks at others. Here each bounded coordinate is a position from 0 to 1 instead.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from yearclass.engines.protocol import Array, LogDensity

EDGE = 1e-12  # how close to a bound counts as on it
GAIN_TOLERANCE = 1e-3  # converged when a Newton step promises less than this
FLAT = 1e-7  # an eigenvalue of the correlation-scaled Hessian below this is no curvature
MAX_STEPS = 100

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Optimum:
    point: Array  # unconstrained
    objective: float  # minus the log density
    gain: float  # what one more Newton step is expected to take off the objective
    on_bound: Mask
    undetermined: Mask  # in a direction without curvature
    covariance: Array  # of `point`; zero for parameters on a bound, and along flat directions

    @property
    def converged(self) -> bool:
        return self.gain < GAIN_TOLERANCE


class _Box:
    """The objective as a function of positions between the bounds."""

    def __init__(self, density: LogDensity, bounded: Mask) -> None:
        self._density, self.bounded = density, bounded
        self.lower, self.upper = np.where(bounded, EDGE, -np.inf), np.where(bounded, 1 - EDGE, np.inf)

    def position(self, point: Array) -> Array:
        return np.clip(np.where(self.bounded, expit(point), point), self.lower, self.upper)

    def point(self, position: Array) -> Array:
        return np.where(self.bounded, logit(position), position)

    def slope(self, position: Array) -> Array:
        return np.where(self.bounded, position * (1 - position), 1)

    def __call__(self, position: Array) -> tuple[float, Array]:
        point = self.point(position)
        value, gradient = self._density(point)
        return -value, -gradient / self.slope(self.position(point))

    def hessian(self, position: Array, gradient: Array, among: Mask) -> Array:
        """By differences of the gradient, stepping away from the nearer bound."""
        rows = []
        for i in np.flatnonzero(among):
            step = 1e-6 * max(self.slope(position)[i], 1e-3) * (1 if position[i] < 0.5 else -1)
            value, nearby = self(position + step * (np.arange(len(position)) == i))
            rows.append((nearby - gradient)[among] / step * np.isfinite(value))
        matrix = np.reshape(rows, (len(rows), len(rows)))
        return (matrix + matrix.T) / 2


def polish(density: LogDensity, bounded: Mask, start: Array) -> Optimum:
    """Levenberg-Marquardt steps from `start` until none helps."""
    box = _Box(density, bounded)
    position, damping = box.position(start), 1e-4
    objective, gradient = box(position)
    for remaining in reversed(range(MAX_STEPS)):
        at_lower, at_upper = position <= box.lower, position >= box.upper
        free = ~((at_lower & (gradient >= 0)) | (at_upper & (gradient <= 0)))
        hessian = box.hessian(position, gradient, free)
        room = (box.lower - position)[free], (box.upper - position)[free]
        gain = -float(gradient[free] @ _step(hessian, gradient[free], FLAT, *room)) / 2
        while remaining and gain > 1e-9 and damping < 1e6:
            trial = position.copy()
            trial[free] += _step(hessian, gradient[free], damping, *room)
            trial = np.clip(trial, box.lower, box.upper)
            if (outcome := box(trial))[0] < objective - 1e-11:
                position, (objective, gradient), damping = trial, outcome, max(damping / 10, FLAT)
                break
            damping *= 10
        else:
            break
    on_bound = (position <= box.lower + 1e-10) | (position >= box.upper - 1e-10)
    inside = ~on_bound[free]
    covariance, undetermined = _covariance(hessian[np.ix_(inside, inside)], free & ~on_bound)
    slope = box.slope(position)
    gain = abs(gain) if np.isfinite(objective) else np.inf
    return Optimum(
        box.point(position), objective, gain, on_bound, undetermined, covariance / np.outer(slope, slope)
    )


def _scaled_eigen(hessian: Array) -> tuple[Array, Array, Array]:
    scale = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-6))
    return scale, *np.linalg.eigh(hessian / np.outer(scale, scale))


def _step(hessian: Array, gradient: Array, damping: float, lowest: Array, highest: Array) -> Array:
    """A damped Newton step that goes downhill whatever the curvature, and stays within its room."""
    scale, values, vectors = _scaled_eigen(hessian)
    convex = (vectors * (np.abs(values) + damping)) @ vectors.T * np.outer(scale, scale)
    step, moving = np.zeros_like(gradient), np.ones(len(gradient), dtype=bool)
    while moving.any():
        direction = np.zeros_like(step)
        direction[moving] = -np.linalg.solve(
            convex[np.ix_(moving, moving)], (gradient + convex @ step)[moving]
        )
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            reach = np.where(
                direction == 0, np.inf, (np.where(direction > 0, highest, lowest) - step) / direction
            )
        first = int(reach.argmin())
        step += min(reach[first], 1) * direction
        if reach[first] >= 1:
            break
        step[first], moving[first] = (highest if direction[first] > 0 else lowest)[first], False
    return step


def _covariance(hessian: Array, among: Mask) -> tuple[Array, Mask]:
    scale, values, vectors = _scaled_eigen(hessian)
    curved = values > FLAT
    covariance, undetermined = np.zeros((len(among), len(among))), np.zeros_like(among)
    covariance[np.ix_(among, among)] = (
        (vectors[:, curved] / values[curved]) @ vectors[:, curved].T / np.outer(scale, scale)
    )
    undetermined[among] = np.square(vectors[:, ~curved]).sum(axis=1) > 1e-4
    return covariance, undetermined


def curvature(density: LogDensity, point: Array, step: float = 1e-4) -> Array:
    """The Hessian of minus the log density, in unconstrained coordinates."""
    rows = [density(point - shift)[1] - density(point + shift)[1] for shift in step * np.eye(len(point))]
    return (np.array(rows) + np.transpose(rows)) / (4 * step)
