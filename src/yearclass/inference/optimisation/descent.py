"""Goes downhill within bounds by BFGS, keeping the whole of its inverse Hessian.

An assessment has at most some hundreds of parameters, so that matrix costs less than a gradient, and saves
most of those that L-BFGS needs. With a weak Wolfe search, BFGS also follows a kink, such as a catch limit,
at which library versions give up (Lewis and Overton 2013).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from yearclass.engines.protocol import Array

Mask = NDArray[np.bool_]

LINE_TRIALS = 25
SUFFICIENT_FALL, SUFFICIENT_FLATTENING = 1e-4, 0.9  # Wolfe's two conditions
MOST_STEPS = 200  # and two more for each coordinate
PATIENCE = 10  # steps over which progress is judged


class Place(NamedTuple):
    position: Array
    objective: float  # infinite where it cannot be computed
    gradient: Array


@dataclass(frozen=True)
class Surface:
    """An objective and its gradient between bounds. No step goes further than `stride` in any coordinate."""

    function: Callable[[Array], tuple[float, Array]]
    lower: Array
    upper: Array
    stride: Array

    @classmethod
    def unbounded(cls, function: Callable[[Array], tuple[float, Array]], size: int) -> Self:
        return cls(function, np.full(size, -np.inf), np.full(size, np.inf), np.full(size, 2.0))

    def at(self, position: Array) -> Place:
        inside = np.clip(position, self.lower, self.upper)
        return Place(inside, *self.function(inside))

    def within(self, position: Array, room: Array) -> Self:
        lower, upper = np.maximum(self.lower, position - room), np.minimum(self.upper, position + room)
        return replace(self, lower=lower, upper=upper)

    def holding(self, held: Mask, position: Array) -> Self:
        return self.within(position, np.where(held, 0, np.inf))

    def unit(self, position: Array) -> Array:
        """A distance over which the objective may change shape: less, the nearer a bound."""
        return np.where(np.isfinite(self.lower), (position - self.lower) * (self.upper - position), 1)

    def pressed(self, place: Place) -> Mask:
        """The coordinates that are on a bound and would go beyond it."""
        return ((place.position <= self.lower) & (place.gradient >= 0)) | (
            (place.position >= self.upper) & (place.gradient <= 0)
        )

    def newton_step(self, place: Place, inverse: Array) -> Array:
        """Towards the least of the quadratic, along each bound that it meets on the way."""
        lowest, highest = self.lower - place.position, self.upper - place.position
        stopped = self.pressed(place)
        step, unbounded = np.zeros(len(lowest)), inverse @ np.where(stopped, 0, -place.gradient)
        while True:
            direction = unbounded - step
            if stopped.any():
                direction -= inverse[:, stopped] @ _solve(
                    inverse[np.ix_(stopped, stopped)], direction[stopped]
                )
                direction[stopped] = 0
            edge = np.where(direction > 0, highest, lowest)
            crosses = np.abs(direction) > np.abs(edge - step)
            if not crosses.any():
                return step + direction
            reach = (edge - step)[crosses] / direction[crosses]
            first = np.flatnonzero(crosses)[reach.argmin()]
            step += reach.min() * direction
            step[first], stopped[first] = edge[first], True


def descend(surface: Surface, place: Place, inverse: Array, tolerance: float) -> tuple[Place, Array]:
    """The place reached and the inverse Hessian learned, once steps gain less than `tolerance`."""
    objectives = [place.objective]
    for _ in range(MOST_STEPS + 2 * len(inverse)):
        step = surface.newton_step(place, inverse)
        promised = -place.gradient @ step
        if not promised > tolerance / 100 or (reached := _line_search(surface, place, step)) is None:
            break
        place, inverse = reached, _updated(inverse, place, reached)
        objectives.append(place.objective)
        if len(objectives) > PATIENCE and objectives[-1 - PATIENCE] - place.objective < tolerance:
            break
    return place, inverse


def _line_search(surface: Surface, start: Place, step: Array) -> Place | None:
    slope, best = float(start.gradient @ step), None
    longest = 1 / float(np.max(np.abs(step) / surface.stride))
    short, long, length = 0.0, np.inf, min(1.0, longest)
    for _ in range(LINE_TRIALS):
        trial = surface.at(start.position + length * step)
        rise = trial.objective - start.objective
        if not rise < SUFFICIENT_FALL * length * slope:
            long = length
            if best is None:  # the least of a parabola, within reason
                length *= min(0.5, max(0.1, -slope * length / (2 * (rise - slope * length))))
                if -slope * length < 1e-12:
                    break
                continue
        else:
            short, best = length, trial
            moved = trial.position - start.position
            if trial.gradient @ moved > SUFFICIENT_FLATTENING * (start.gradient @ moved) or length >= longest:
                break
        length = (short + long) / 2 if long < np.inf else min(4 * length, longest)
    return best


def _updated(inverse: Array, before: Place, after: Place) -> Array:
    moved = after.position - before.position
    turned = np.where(moved == 0, 0, after.gradient - before.gradient)
    if not (bend := moved @ turned) > 1e-14:
        return inverse
    expected = inverse @ turned
    half = np.outer(moved, ((1 + turned @ expected / bend) / 2 * moved - expected) / bend)
    return inverse + half + half.T


def _solve(matrix: Array, vector: Array) -> NDArray[np.floating]:
    try:
        return np.linalg.solve(matrix, vector)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(matrix, vector, rcond=None)[0]
