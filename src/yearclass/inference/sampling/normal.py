"""The normal approximation to a density at its mode, in unconstrained coordinates."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.stats import multivariate_normal, multivariate_t

from yearclass.engines.protocol import Array, LogDensity
from yearclass.inference.optimisation.optimise import curvature
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.importance import resampled, smoothed_weights
from yearclass.inference.target import Target

# Between bounds, a parameter that the data ignore has a logistic distribution, with a precision of 0.3.
LEAST_PRECISION = 0.25
PROPOSALS = 4  # for each draw that is resampled
DEGREES = 3  # of freedom of the Student t that they are drawn from


class _Proposals(NamedTuple):
    points: Array
    log_density: Array
    weights: Array
    pareto_k: float


@dataclass(frozen=True)
class Normal:
    centre: Array
    root: Array  # covariance = root @ root.T

    @classmethod
    def at_mode(cls, target: Target, start: Array) -> Self:
        """`target` must include the Jacobian, which keeps its mode off the bounds."""
        centre = target.climb(np.where(target.bounded, np.clip(start, -7, 7), start))
        precisions, directions = np.linalg.eigh(curvature(target.density(), centre))
        least = LEAST_PRECISION * np.square(directions[target.bounded]).sum(axis=0) + 1e-8
        return cls(centre, directions / np.sqrt(np.maximum(np.abs(precisions), least)))

    @property
    def covariance(self) -> Array:
        return symmetric(self.root @ self.root.T)

    def plausible_draw(self, density: LogDensity, rng: np.random.Generator) -> Array:
        """A draw, pulled towards the centre if the true density there is far lower than the normal's."""
        jump, floor = (
            self.root @ rng.normal(size=len(self.centre)),
            density(self.centre)[0] - 2 * len(self.centre) - 10,
        )
        tries = (self.centre + jump * 0.7**shrinks for shrinks in range(20))
        return next((point for point in tries if density(point)[0] > floor), self.centre)

    def draws(self, density: LogDensity, n: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
        """Draws, their log density, and the Pareto k of their importance ratios (Yao et al. 2018).

        A low k vouches only for draws that are weighted by those ratios, so they are resampled. They come
        from a Student t of the same shape, as a normal never proposes a tail that it lacks. With a high k
        the weights are no use, and the draws are the normal's own.
        """
        size = len(self.centre)
        plain = self._proposals(density, multivariate_normal(np.zeros(size)), n, rng)
        if not plain.pareto_k <= MAX_PARETO_K:
            return plain.points, plain.log_density, plain.pareto_k
        wide = self._proposals(density, multivariate_t(np.zeros(size), df=DEGREES), PROPOSALS * n, rng)
        if not wide.pareto_k <= MAX_PARETO_K:
            return plain.points, plain.log_density, wide.pareto_k
        kept = resampled(wide.weights, n, rng)
        return wide.points[kept], wide.log_density[kept], max(plain.pareto_k, wide.pareto_k)

    def _proposals(self, density: LogDensity, shape: Any, n: int, rng: np.random.Generator) -> _Proposals:
        standard = shape.rvs(n, random_state=rng).reshape(n, -1)
        points = self.centre + standard @ self.root.T
        log_density = np.array([density(point)[0] for point in points])
        log_ratios = np.maximum(log_density - shape.logpdf(standard), -1e300)
        return _Proposals(points, log_density, *smoothed_weights(log_ratios))


def symmetric(matrix: Array) -> Array:
    """Stan refuses a metric that rounding has left lopsided."""
    return (matrix + matrix.T) / 2
