"""Finds the nearest mode of a log density, letting parameters reach their bounds and leave them again.

In logits a bound is infinitely far away and the gradient fades on the way there, so a search stops short of
some bounds and sticks at others. Here each bounded coordinate is a position from 0 to 1 instead.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from yearclass.engines.protocol import Array, LogDensity
from yearclass.inference.optimisation.descent import Mask, Place, Surface, descend
from yearclass.inference.optimisation.quadratic import Quadratic, hessian_at

EDGE = 1e-12  # how close to a bound counts as on it
GAIN_TOLERANCE = 1e-3  # converged when a Newton step promises less than this
FINE = 1e-7  # a gain not worth another step
MOST_ROUNDS = 6  # of descent, each from a fresh Hessian


@dataclass(frozen=True)
class Optimum:
    point: Array  # unconstrained
    objective: float  # minus the log density
    gain: float  # what one more Newton step is expected to take off the objective
    on_bound: Mask
    undetermined: Mask  # in a direction without curvature
    covariance: Array  # of `point`; zero for parameters on a bound, and along flat directions
    on_kink: bool = False

    @property
    def converged(self) -> bool:
        return bool(self.gain < GAIN_TOLERANCE and np.isfinite(self.objective))


@dataclass(frozen=True)
class Box:
    """Between a density's unconstrained points and positions from 0 to 1."""

    bounded: Mask

    def position(self, point: Array) -> Array:
        return np.where(self.bounded, np.clip(expit(point), EDGE, 1 - EDGE), point)

    def point(self, position: Array) -> Array:
        return np.where(self.bounded, logit(position), position)

    def slope(self, position: Array) -> Array:
        return np.where(self.bounded, position * (1 - position), 1)

    def surface(self, density: LogDensity) -> Surface:
        def objective(position: Array) -> tuple[float, Array]:
            point = self.point(position)
            value, gradient = density(point)
            return -value, -gradient / self.slope(self.position(point))

        lower, upper = np.where(self.bounded, EDGE, -np.inf), np.where(self.bounded, 1 - EDGE, np.inf)
        return Surface(objective, lower, upper, np.where(self.bounded, 0.25, 1))

    def optimum(self, quadratic: Quadratic) -> Optimum:
        position, objective, _ = quadratic.place
        on_bound = self.bounded & (np.minimum(position, 1 - position) <= 1e-10)
        covariance, undetermined = np.zeros_like(quadratic.inverse), np.zeros_like(on_bound)
        inside = ~on_bound
        covariance[np.ix_(inside, inside)], undetermined[inside] = quadratic.hessian.among(
            inside
        ).covariance()
        covariance /= np.outer(self.slope(position), self.slope(position))
        return Optimum(
            self.point(position),
            objective,
            quadratic.gain,
            on_bound,
            undetermined,
            covariance,
            quadratic.on_kink,
        )


def settle(surface: Surface, place: Place, inverse: Array) -> Quadratic:
    """Descends and measures the curvature in turn, until there is nothing to gain or nothing is gained."""
    best = Quadratic.at(surface, descend(surface, place, inverse, FINE)[0])
    for _ in range(MOST_ROUNDS):
        if best.gain < (GAIN_TOLERANCE / 10 if best.on_kink else FINE):
            break
        reached = descend(surface, best.smooth, best.inverse, FINE)[0]
        if not (fall := best.place.objective - reached.objective) > 0:
            break
        best = Quadratic.at(surface, reached)
        if max(fall, best.gain) < GAIN_TOLERANCE / 10:
            break
    return best


def climb(density: LogDensity, start: Array) -> Array:
    """The mode nearest `start`, of a density whose mode is off the bounds, as it is with the Jacobian."""

    def objective(point: Array) -> tuple[float, Array]:
        value, gradient = density(point)
        return -value, -gradient

    surface = Surface.unbounded(objective, len(start))
    place = surface.at(start)
    inverse = hessian_at(surface, place).cautious_inverse()
    return descend(surface, place, inverse, FINE)[0].position


def curvature(density: LogDensity, point: Array, step: float = 1e-4) -> Array:
    """The Hessian of minus the log density, in unconstrained coordinates."""
    rows = [density(point - shift)[1] - density(point + shift)[1] for shift in step * np.eye(len(point))]
    return (np.array(rows) + np.transpose(rows)) / (4 * step)
