"""Finds the nearest mode of a log density, letting parameters reach their bounds and leave them again.

Stan's unconstrained *point* has a logit for each bounded parameter. In logits a bound is infinitely far away
and the gradient fades on the way there, so a search stops short of some bounds and sticks at others. The
optimiser therefore works with a *position*, in which each bounded coordinate runs from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from yearclass.engines.protocol import Array, LogDensity
from yearclass.inference.optimisation.bfgs import Iterate, Mask, Objective, minimise
from yearclass.inference.optimisation.quadratic import QuadraticModel, measure_hessian

BOUND_MARGIN = 1e-12  # how close to a bound a position may come
GAIN_TOLERANCE = 1e-3  # a fit has converged when a Newton step would lower the objective by less than this
FINE_TOLERANCE = 1e-7  # a gain that is not worth another step
MAX_RESTARTS = 6  # of BFGS, each from a newly measured Hessian


@dataclass(frozen=True)
class Optimum:
    """Where a search ended, in unconstrained coordinates."""

    point: Array
    objective: float  # minus the log density
    gain: float  # what one more Newton step is expected to take off the objective
    on_bound: Mask
    undetermined: Mask  # in a direction without curvature
    covariance: Array  # of `point`; zero for parameters on a bound, and along flat directions
    on_kink: bool = False

    @property
    def converged(self) -> bool:
        return bool(self.gain < GAIN_TOLERANCE and np.isfinite(self.objective))

    def is_at(self, point: Array, objective: float) -> bool:
        """Test that another search ended here too: as low, and within a tenth of each standard error."""
        has_error = ~(self.on_bound | self.undetermined)
        is_near = np.square(point - self.point) <= 0.01 * np.diag(self.covariance)
        return abs(objective - self.objective) < GAIN_TOLERANCE / 10 and bool(is_near[has_error].all())


@dataclass(frozen=True)
class UnitBox:
    """The transform between a density's unconstrained points and positions from 0 to 1."""

    bounded: Mask

    def position(self, point: Array) -> Array:
        return np.where(self.bounded, np.clip(expit(point), BOUND_MARGIN, 1 - BOUND_MARGIN), point)

    def point(self, position: Array) -> Array:
        return np.where(self.bounded, logit(position), position)

    def derivative(self, position: Array) -> Array:
        """Return d position / d point."""
        return np.where(self.bounded, position * (1 - position), 1)

    def objective(self, density: LogDensity) -> Objective:
        """Express minus the log density as a function of position."""

        def function(position: Array) -> tuple[float, Array]:
            point = self.point(position)
            log_density, gradient = density(point)
            return -log_density, -gradient / self.derivative(self.position(point))

        return Objective(
            function,
            lower=np.where(self.bounded, BOUND_MARGIN, -np.inf),
            upper=np.where(self.bounded, 1 - BOUND_MARGIN, np.inf),
            max_step=np.where(self.bounded, 0.25, 1),
        )

    def optimum(self, minimum: QuadraticModel) -> Optimum:
        """Express a minimum in unconstrained coordinates, taking any parameter on a bound as known."""
        position = minimum.centre.position
        on_bound = self.bounded & (np.minimum(position, 1 - position) <= 1e-10)
        interior = ~on_bound
        interior_covariance, is_flat = minimum.hessian.subset(interior).covariance()

        covariance = np.zeros_like(minimum.inverse_hessian)
        covariance[np.ix_(interior, interior)] = interior_covariance
        covariance /= np.outer(self.derivative(position), self.derivative(position))
        undetermined = np.zeros_like(on_bound)
        undetermined[interior] = is_flat
        return Optimum(
            point=self.point(position),
            objective=minimum.centre.value,
            gain=minimum.gain,
            on_bound=on_bound,
            undetermined=undetermined,
            covariance=covariance,
            on_kink=minimum.on_kink,
        )


def polish(objective: Objective, start: Iterate, inverse_hessian: Array) -> QuadraticModel:
    """Run BFGS, and restart it from the measured Hessian for as long as that gains anything."""
    end = minimise(objective, start, inverse_hessian, FINE_TOLERANCE).end
    best = QuadraticModel.at(objective, end)
    for _ in range(MAX_RESTARTS):
        tolerance = GAIN_TOLERANCE / 10 if best.on_kink else FINE_TOLERANCE
        if best.gain < tolerance:
            break
        end = minimise(objective, best.smooth, best.inverse_hessian, FINE_TOLERANCE).end
        decrease = best.centre.value - end.value
        if not decrease > 0:
            break
        best = QuadraticModel.at(objective, end)
        if max(decrease, best.gain) < GAIN_TOLERANCE / 10:
            break
    return best


def find_nearest_mode(density: LogDensity, start: Array) -> Array:
    """Find the mode nearest `start` by BFGS. It must lie off the bounds, as it does with the Jacobian."""

    def function(point: Array) -> tuple[float, Array]:
        log_density, gradient = density(point)
        return -log_density, -gradient

    objective = Objective.unbounded(function, len(start))
    first = objective.evaluate(start)
    inverse_hessian = measure_hessian(objective, first).damped_inverse()
    return minimise(objective, first, inverse_hessian, FINE_TOLERANCE).end.position


def central_difference_hessian(density: LogDensity, point: Array, step: float = 1e-4) -> Array:
    """Measure the Hessian of minus the log density at an unconstrained point, by central differences."""
    rows = []
    for shift in step * np.eye(len(point)):
        _, behind = density(point - shift)
        _, ahead = density(point + shift)
        rows.append(behind - ahead)
    return (np.array(rows) + np.transpose(rows)) / (4 * step)
