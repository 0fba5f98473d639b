"""Bends each of the sampler's coordinates so that its marginal posterior is close to normal.

A dense metric undoes correlation but not skew. The right limb of a dome-shaped ogive, with a narrow mode
and a long plateau, needs small steps in one place and long ones in another; once bent, one step size
suits both. The map is in stan/functions/warp.stan, and its Jacobian keeps the posterior as it is.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import ndtri

from yearclass.engines.protocol import Array

KNOTS = np.array([-1.5, -0.5, 0.5, 1.5])
SMOOTHING = 0.35  # of a pilot with one effective draw; it fades as draws accumulate


@dataclass(frozen=True)
class Warp:
    weights: Array  # (coordinate, 2 + knots), as Stan takes them

    @classmethod
    def identity(cls, size: int) -> Self:
        return cls(np.tile(np.eye(len(KNOTS) + 2)[1], (size, 1)))

    @classmethod
    def fitted(cls, draws: Array, effective: Array) -> Self:
        """Matches each column of `draws`, with that effective sample size, to normal quantiles."""
        probabilities = np.linspace(0.005, 0.995, 100)
        basis = _basis(ndtri(probabilities)) @ _FROM_SLOPES
        bending = np.diff(np.eye(len(KNOTS) + 2)[1:], axis=0)
        solutions = []
        for column, size in zip(draws.T, effective, strict=True):
            spread = column.std() + 1e-12
            design = np.vstack([basis, np.sqrt(SMOOTHING * len(basis) / size) * bending])
            quantiles = np.concatenate([np.quantile(column, probabilities), np.zeros(len(bending))])
            least = np.array([-np.inf] + [0.15 * spread] * (len(KNOTS) + 1))
            solutions.append(lsq_linear(design, quantiles, (least, np.inf), method="bvls").x)
        return cls(np.array(solutions) @ _FROM_SLOPES.T)

    @property
    def bends(self) -> bool:
        return not np.array_equal(self.weights, self.identity(len(self.weights)).weights)

    def data(self) -> dict[str, Any]:
        return {"n_knots": len(KNOTS), "knot": KNOTS, "warp_weight": self.weights}

    def __call__(self, z: Array) -> Array:
        return (_basis(z) * self.weights).sum(axis=-1)

    def inverse(self, position: Array) -> Array:
        """By interpolation in a table, and then Newton's method."""
        grid = np.sinh(np.linspace(-6, 6, 1001))
        table = _basis(grid) @ self.weights.T
        z = np.stack([np.interp(position[..., i], column, grid) for i, column in enumerate(table.T)], axis=-1)
        for _ in range(2):
            z -= (self(z) - position) / self._slope_and_bend(z)[0]
        return z

    def gradient(self, z: Array, unwarped: Array) -> Array:
        """Of the log density of z, Jacobian included, from its gradient in the position."""
        slope, bend = self._slope_and_bend(z)
        return unwarped * slope + bend / slope

    def _slope_and_bend(self, z: Array) -> tuple[Array, Array]:
        hyperbola, weights = _basis(z)[..., 2:], 4 * self.weights[:, 2:]
        slope = self.weights[:, 1] + (weights * (z[..., None] - KNOTS) / hyperbola).sum(axis=-1)
        return slope, (weights / hyperbola**3).sum(axis=-1)


def _basis(z: Array) -> Array:
    z = z[..., None]
    return np.concatenate([np.ones_like(z), z, np.sqrt(1 + 4 * (z - KNOTS) ** 2)], axis=-1)


def _from_slopes() -> Array:
    """Weights from an intercept and the slopes between knots. Positive slopes make the map increasing."""
    n = len(KNOTS) + 2
    matrix = np.zeros((n, n))
    matrix[0, 0], matrix[1, [1, -1]] = 1, 0.5
    matrix[2:] = np.diff(np.eye(n)[1:], axis=0) / 4
    return matrix


_FROM_SLOPES = _from_slopes()
