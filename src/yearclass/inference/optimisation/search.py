"""One search for a mode, by BFGS with and without a logarithmic barrier, and then by basin hopping.

Each such run of BFGS is a *route*. Several are taken, since a real assessment seldom has only one mode.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.bfgs import Descent, Iterate, Objective, minimise
from yearclass.inference.optimisation.optimise import FINE_TOLERANCE, UnitBox, polish
from yearclass.inference.optimisation.quadratic import QuadraticModel, measure_hessian
from yearclass.program.scale import Scale

ROUGH_TOLERANCE = 1e-4  # the gain at which a route ends; only the best route is polished
BARRIER_TOLERANCE = 0.1  # the gain at which the barrier is taken away
NEAR_MODE = 0.05  # a point from which the objective falls by less than this is as good as at a mode
MIN_HOP_PAIRS = 2
MAX_HOP_PAIRS = 4


@dataclass(frozen=True)
class Search:
    """The ways to search `objective`, whose coordinates are positions between the bounds of `scale`."""

    objective: Objective
    scale: Scale

    def by_all_routes(self, start: Array, feasible_start: Array) -> QuadraticModel:
        """Take the best of three routes, and then look for a lower mode beside it.

        One route goes straight downhill. The other two go by way of a barrier, from `feasible_start`, where
        the catch can be taken. They differ in their first estimate of the Hessian.
        """
        given = self.objective.evaluate(start)
        feasible = self.objective.evaluate(feasible_start)
        lower = min(given, feasible, key=lambda iterate: iterate.value)
        hessian = measure_hessian(self.objective, lower)
        curvatures_in_logits = np.abs(np.diag(hessian.matrix)) * hessian.length_scale**2
        variances = 1 / (curvatures_in_logits + 1)
        best = _lowest(
            minimise(self.objective, lower, hessian.damped_inverse(), ROUGH_TOLERANCE),
            self._minimise_with_barrier(feasible, variances),
            self._minimise_with_barrier(feasible),
        )
        return self.hop_basins(polish(self.objective, best.end, best.inverse_hessian))

    def by_one_route(self, start: Array, with_barrier: bool) -> Descent:
        """Go downhill, directly or by way of the barrier. The end has yet to be polished."""
        first = self.objective.evaluate(start)
        if with_barrier:
            first, inverse_hessian = self._minimise_with_barrier(first)
        else:
            inverse_hessian = measure_hessian(self.objective, first).damped_inverse()
        return minimise(self.objective, first, inverse_hessian, FINE_TOLERANCE)

    def confirm_mode(self, start: Array) -> QuadraticModel | None:
        """Return the mode that `start` is already at, or None if it is not at one."""
        here = QuadraticModel.at(self.objective, self.objective.evaluate(start))
        if here.gain < FINE_TOLERANCE:
            return here
        if here.gain < NEAR_MODE:
            return polish(self.objective, here.smooth, here.inverse_hessian)
        return None

    def hop_basins(self, minimum: QuadraticModel) -> QuadraticModel:
        """Search again from opposite pairs of points, about a standard error away, and keep the lowest end.

        This is monotonic basin hopping. It is needed because shallow modes often lie side by side, as they
        do where the peak of a selectivity passes an age.
        """
        rng = np.random.default_rng(0)
        inverse_hessian = minimum.hessian.damped_inverse()
        eigenvalues, eigenvectors = np.linalg.eigh(inverse_hessian)
        root = eigenvectors * np.sqrt(np.abs(eigenvalues))
        best = Descent(minimum.centre, inverse_hessian)
        for pair in range(1, MAX_HOP_PAIRS + 1):
            centre = best.end
            jump = root @ rng.normal(size=len(root))
            hops = []
            for position in (centre.position + jump, centre.position - jump):
                start = self.objective.evaluate(position)
                hops.append(minimise(self.objective, start, inverse_hessian, ROUGH_TOLERANCE))
            best = _lowest(best, *hops)
            both_returned = all(-ROUGH_TOLERANCE < hop.end.value - centre.value < NEAR_MODE for hop in hops)
            if both_returned and pair >= MIN_HOP_PAIRS:
                break
        if best.end.value < minimum.centre.value - ROUGH_TOLERANCE:
            return polish(self.objective, best.end, best.inverse_hessian)
        return minimum

    def _minimise_with_barrier(self, start: Iterate, variances: Array | float = 0.1) -> Descent:
        """Minimise with a logarithmic barrier, and then without it.

        As in an interior-point method, the barrier keeps parameters off their bounds until the rest have
        settled. `variances` is the diagonal of the first inverse Hessian, in logits.
        """
        box = UnitBox(self.scale.bounded)
        with_barrier = self._barrier_objective()
        first = with_barrier.evaluate(box.point(start.position))
        interior = minimise(with_barrier, first, np.eye(len(first.position)) * variances, BARRIER_TOLERANCE)

        restart = self.objective.evaluate(box.position(interior.end.position))
        derivative = box.derivative(restart.position)
        inverse_hessian = interior.inverse_hessian * np.outer(derivative, derivative)
        return minimise(self.objective, restart, inverse_hessian, ROUGH_TOLERANCE)

    def _barrier_objective(self) -> Objective:
        """Express the objective in logits, with minus the log Jacobian of the bounds as the barrier."""
        box = UnitBox(self.scale.bounded)
        held = self.objective.lower == self.objective.upper
        log_range = np.where(self.scale.on_log_scale, self.scale.upper - self.scale.lower, 0)

        def function(point: Array) -> tuple[float, Array]:
            iterate = self.objective.evaluate(box.position(point))
            derivative = box.derivative(iterate.position)
            fraction = expit(point)
            log_jacobian = point - 2 * np.logaddexp(0, point) + log_range * fraction
            log_jacobian_gradient = np.where(box.bounded, 1 - 2 * fraction + log_range * derivative, 0)
            value = iterate.value - log_jacobian[box.bounded & ~held].sum()
            return value, iterate.gradient * derivative - log_jacobian_gradient

        held_point = box.point(np.where(held, self.objective.lower, 0.5))
        return Objective.unbounded(function, len(held)).hold(held, held_point)


def _lowest(*descents: Descent) -> Descent:
    return min(descents, key=lambda descent: descent.end.value)
