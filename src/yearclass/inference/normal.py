"""The normal approximation to a density at its mode, in unconstrained coordinates."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from arviz_stats.base import array_stats

from yearclass.engines.protocol import Array, LogDensity
from yearclass.inference.optimise import curvature
from yearclass.inference.target import Target

# Between bounds, a parameter that the data ignore has a logistic distribution, with a precision of 0.3.
LEAST_PRECISION = 0.25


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
        """Draws, their log density, and the Pareto k of their importance ratios (Yao et al. 2018)."""
        standard = rng.normal(size=(n, len(self.centre)))
        draws = self.centre + standard @ self.root.T
        log_density = np.array([density(draw)[0] for draw in draws])
        log_ratios = np.maximum(log_density + np.square(standard).sum(axis=1) / 2, -1e300)
        return draws, log_density, float(array_stats.psislw(-log_ratios)[1])  # psislw negates its input


def symmetric(matrix: Array) -> Array:
    """Stan refuses a metric that rounding has left lopsided."""
    return (matrix + matrix.T) / 2
