"""Minimisation within bounds by BFGS, with an active set and a weak Wolfe line search.

BFGS and the Wolfe conditions are described by Nocedal and Wright (2006, chapters 3 and 6). An assessment has
few enough parameters that the whole inverse Hessian costs about as little to keep as a gradient does to
compute, and it saves most of the gradients that L-BFGS needs. With a weak Wolfe search, BFGS also follows a
kink, such as a catch limit, at which the versions in libraries give up (Lewis and Overton 2013).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from yearclass.engines.protocol import Array

Mask = NDArray[np.bool_]

MAX_LINE_SEARCH_TRIALS = 25
WOLFE_SUFFICIENT_DECREASE = 1e-4
WOLFE_CURVATURE = 0.9
MAX_ITERATIONS = 200  # and two more for each coordinate
PROGRESS_WINDOW = 10  # the number of iterations over which progress is judged


class Iterate(NamedTuple):
    """A position, with the objective and its gradient there."""

    position: Array
    value: float  # infinite where the objective cannot be computed
    gradient: Array


@dataclass(frozen=True)
class Objective:
    """A function to be minimised between bounds. It returns its value and its gradient."""

    function: Callable[[Array], tuple[float, Array]]
    lower: Array
    upper: Array
    max_step: Array  # the furthest that one iteration may move each coordinate

    @classmethod
    def unbounded(cls, function: Callable[[Array], tuple[float, Array]], size: int) -> Self:
        return cls(function, np.full(size, -np.inf), np.full(size, np.inf), np.full(size, 2.0))

    def evaluate(self, position: Array) -> Iterate:
        """Evaluate the objective at the nearest position that lies within the bounds."""
        inside = np.clip(position, self.lower, self.upper)
        value, gradient = self.function(inside)
        return Iterate(inside, value, gradient)

    def restrict(self, centre: Array, radius: Array) -> Self:
        """Narrow the bounds to a trust region around `centre`."""
        lower = np.maximum(self.lower, centre - radius)
        upper = np.minimum(self.upper, centre + radius)
        return replace(self, lower=lower, upper=upper)

    def hold(self, held: Mask, position: Array) -> Self:
        """Fix the `held` coordinates at their values in `position`."""
        return self.restrict(position, np.where(held, 0, np.inf))

    def length_scale(self, position: Array) -> Array:
        """Return a distance over which the objective may change shape. It is shorter near a bound."""
        return np.where(np.isfinite(self.lower), (position - self.lower) * (self.upper - position), 1)

    def active_set(self, iterate: Iterate) -> Mask:
        """Mark the coordinates that are on a bound, and that the gradient would take beyond it."""
        at_lower = (iterate.position <= self.lower) & (iterate.gradient >= 0)
        at_upper = (iterate.position >= self.upper) & (iterate.gradient <= 0)
        return at_lower | at_upper

    def newton_step(self, iterate: Iterate, inverse_hessian: Array) -> Array:
        """Minimise the quadratic model within the bounds, by an active-set method.

        The step heads for the model's minimum. Each coordinate that meets a bound on the way joins the
        active set, and the step turns towards the minimum over the coordinates that are still free.
        """
        to_lower = self.lower - iterate.position
        to_upper = self.upper - iterate.position
        active = self.active_set(iterate)
        full_step = inverse_hessian @ np.where(active, 0, -iterate.gradient)
        step = np.zeros(len(full_step))
        while True:
            direction = full_step - step
            if active.any():
                multipliers = _solve(inverse_hessian[np.ix_(active, active)], direction[active])
                direction -= inverse_hessian[:, active] @ multipliers
                direction[active] = 0
            to_bound = np.where(direction > 0, to_upper, to_lower)
            crosses = np.abs(direction) > np.abs(to_bound - step)
            if not crosses.any():
                return step + direction
            fractions = (to_bound - step)[crosses] / direction[crosses]
            blocking = np.flatnonzero(crosses)[fractions.argmin()]
            step += fractions.min() * direction
            step[blocking] = to_bound[blocking]
            active[blocking] = True


class Descent(NamedTuple):
    """Where BFGS stopped, and its estimate of the inverse Hessian there."""

    end: Iterate
    inverse_hessian: Array


def minimise(objective: Objective, start: Iterate, inverse_hessian: Array, tolerance: float) -> Descent:
    """Run BFGS from `start`, until ten iterations together lower the objective by less than `tolerance`."""
    inverse_hessian = inverse_hessian.copy()
    current = start
    values = [start.value]
    for _ in range(MAX_ITERATIONS + 2 * len(inverse_hessian)):
        step = objective.newton_step(current, inverse_hessian)
        predicted_decrease = -current.gradient @ step
        if not predicted_decrease > tolerance / 100:
            break
        following = _weak_wolfe_line_search(objective, current, step)
        if following is None:
            break
        _bfgs_update(inverse_hessian, current, following)
        current = following
        values.append(current.value)
        if len(values) > PROGRESS_WINDOW and values[-1 - PROGRESS_WINDOW] - current.value < tolerance:
            break
    return Descent(current, inverse_hessian)


def _weak_wolfe_line_search(objective: Objective, start: Iterate, step: Array) -> Iterate | None:
    """Bracket a step length that meets the weak Wolfe conditions. Return None if no length goes downhill."""
    slope = float(start.gradient @ step)
    max_length = 1 / float(np.max(np.abs(step) / objective.max_step))
    length = min(1.0, max_length)
    too_short = 0.0
    too_long = np.inf
    accepted = None
    for _ in range(MAX_LINE_SEARCH_TRIALS):
        trial = objective.evaluate(start.position + length * step)
        change = trial.value - start.value
        if change < WOLFE_SUFFICIENT_DECREASE * length * slope:
            accepted = trial
            too_short = length
            moved = trial.position - start.position
            has_flattened = trial.gradient @ moved > WOLFE_CURVATURE * (start.gradient @ moved)
            if has_flattened or length >= max_length:
                break
        else:
            too_long = length

        if accepted is None:  # backtrack by safeguarded quadratic interpolation
            to_minimum = -slope * length / (2 * (change - slope * length))
            length *= min(0.5, max(0.1, to_minimum))
            if -slope * length < 1e-12:
                break
        elif too_long < np.inf:
            length = (too_short + too_long) / 2
        else:
            length = min(4 * length, max_length)
    return accepted


def _bfgs_update(inverse_hessian: Array, before: Iterate, after: Iterate) -> None:
    """Update the inverse Hessian H for a step s that changed the gradient by y, unless s'y is not positive.

    H + (1 + y'Hy / s'y) ss' / s'y − (s y'H + Hy s') / s'y is written as H + sa' + as', and made in place.
    """
    s = after.position - before.position
    y = np.where(s == 0, 0, after.gradient - before.gradient)
    sy = s @ y
    if not sy > 1e-14:
        return
    Hy = inverse_hessian @ y
    a = ((1 + y @ Hy / sy) / 2 * s - Hy) / sy
    inverse_hessian += np.column_stack([s, a]) @ np.vstack([a, s])


def _solve(matrix: Array, vector: Array) -> NDArray[np.floating]:
    try:
        return np.linalg.solve(matrix, vector)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(matrix, vector, rcond=None)[0]
