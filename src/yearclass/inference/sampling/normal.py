"""The normal (Laplace) approximation to a density at its mode, in unconstrained coordinates."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.stats import multivariate_normal, multivariate_t

from yearclass.engines.protocol import Array, LogDensity
from yearclass.inference.optimisation.optimise import central_difference_hessian
from yearclass.inference.optimisation.quadratic import symmetrise
from yearclass.inference.results.importance import MAX_PARETO_K, psis_weights, systematic_resample
from yearclass.inference.target import Target

# Between bounds, a parameter that the data ignore has a logistic distribution, with a precision of 0.3.
MIN_PRECISION = 0.25
MAX_START_LOGIT = 7  # the search starts no nearer to a bound than this
PROPOSALS_PER_DRAW = 4
DEGREES_OF_FREEDOM = 3  # of the Student t from which proposals are drawn


class ApproximateDraws(NamedTuple):
    """Draws, their true log density, and the Pareto k of their importance ratios."""

    points: Array
    log_density: Array
    pareto_k: float


@dataclass(frozen=True)
class NormalApproximation:
    """A multivariate normal whose covariance is root @ root.T."""

    centre: Array
    root: Array

    @classmethod
    def at_mode(cls, target: Target, start: Array) -> Self:
        """Find the mode nearest to `start`, and take the inverse Hessian there as the covariance.

        `target` must include the Jacobian, which keeps its mode off the bounds. Each eigenvalue of the
        Hessian is replaced by its absolute value, and is kept above a floor where bounds limit the spread.
        """
        inside_bounds = np.where(target.bounded, np.clip(start, -MAX_START_LOGIT, MAX_START_LOGIT), start)
        centre = target.find_nearest_mode(inside_bounds)
        precisions, directions = np.linalg.eigh(central_difference_hessian(target.density(), centre))
        bounded_share = np.square(directions[target.bounded]).sum(axis=0)
        precisions = np.maximum(np.abs(precisions), MIN_PRECISION * bounded_share + 1e-8)
        return cls(centre, directions / np.sqrt(precisions))

    @property
    def covariance(self) -> Array:
        """The covariance, made exactly symmetric as Stan requires of a metric."""
        return symmetrise(self.root @ self.root.T)

    def draw_start(self, density: LogDensity, rng: np.random.Generator) -> Array:
        """Draw a start for a chain, and move it towards the centre while the true density is far too low."""
        size = len(self.centre)
        offset = self.root @ rng.normal(size=size)
        lowest_plausible = density(self.centre)[0] - 2 * size - 10
        for attempt in range(20):
            point = self.centre + offset * 0.7**attempt
            if density(point)[0] > lowest_plausible:
                return point
        return self.centre

    def draw(self, density: LogDensity, count: int, rng: np.random.Generator) -> ApproximateDraws:
        """Draw from the approximation, and improve the draws by Pareto-smoothed importance resampling.

        A Pareto k of at most 0.7 says that the approximation is adequate (Yao et al. 2018), but only for
        draws that are weighted by their importance ratios, so those that pass are resampled. The proposals
        for that come from a Student t of the same shape, as a normal never proposes a tail that it lacks.
        With a higher k the weights are of no use, and the draws are the normal's own.
        """
        origin = np.zeros(len(self.centre))
        normal, _ = self._propose(density, multivariate_normal(origin), count, rng)
        if not normal.pareto_k <= MAX_PARETO_K:
            return normal
        student_t = multivariate_t(origin, df=DEGREES_OF_FREEDOM)
        proposals, weights = self._propose(density, student_t, PROPOSALS_PER_DRAW * count, rng)
        if not proposals.pareto_k <= MAX_PARETO_K:
            return normal._replace(pareto_k=proposals.pareto_k)
        chosen = systematic_resample(weights, count, rng)
        pareto_k = max(normal.pareto_k, proposals.pareto_k)
        return ApproximateDraws(proposals.points[chosen], proposals.log_density[chosen], pareto_k)

    def _propose(
        self, density: LogDensity, standard: Any, count: int, rng: np.random.Generator
    ) -> tuple[ApproximateDraws, Array]:
        """Shift and scale draws from a `standard` distribution, and return them with their weights."""
        standard_draws = standard.rvs(count, random_state=rng).reshape(count, -1)
        points = self.centre + standard_draws @ self.root.T
        log_density = np.array([density(point)[0] for point in points])
        log_ratios = np.maximum(log_density - standard.logpdf(standard_draws), -1e300)
        weights, pareto_k = psis_weights(log_ratios)
        return ApproximateDraws(points, log_density, pareto_k), weights
