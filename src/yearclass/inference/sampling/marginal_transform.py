"""A monotone transform of each of the sampler's coordinates, which brings the posterior closer to normal.

A dense metric undoes correlation but not skew. The right limb of a dome-shaped selectivity has a narrow mode
and a long plateau, so it needs short steps in one place and long ones in another. After the transform, one
step size suits both. This is a diagonal transport map (Parno and Marzouk 2018). Stan applies the same map,
with its Jacobian, so the posterior is unchanged.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from yearclass.engines.protocol import Array, StanData

KNOTS = np.array([-1.5, -0.5, 0.5, 1.5])
N_SLOPES = len(KNOTS) + 1


class _Derivatives(NamedTuple):
    value: Array
    first: Array
    second: Array


@dataclass(frozen=True)
class MarginalTransform:
    """The map from the sampler's coordinate z to the unconstrained parameter x.

    It is a linear spline whose corners are rounded by hyperbolas:

        x = a + b z + sum over knots k of c_k sqrt(1 + 4 (z - knot_k)^2)
    """

    centre: Array  # x at z = 0
    log_slopes: Array  # (coordinate, N_SLOPES): before, between and beyond the knots

    @classmethod
    def identity(cls, size: int) -> Self:
        """Return the transform that changes nothing."""
        return cls(np.zeros(size), np.zeros((size, N_SLOPES)))

    @staticmethod
    def is_supported(data: StanData) -> bool:
        """Say whether the Stan program that takes these data can apply a transform."""
        return "n_knots" in data

    def stan_data(self) -> dict[str, Any]:
        """Return the data that make Stan apply the transform. The identity needs none."""
        if not (self.centre.any() or self.log_slopes.any()):
            return {}
        return {"n_knots": len(KNOTS), "knot": KNOTS, "marginal_transform_weight": self._coefficients}

    def __call__(self, z: Array) -> Array:
        return self._derivatives(z).value

    def inverse(self, x: Array) -> Array:
        """Return z, by interpolation in a table followed by two steps of Newton's method."""
        grid = np.sinh(np.linspace(-6, 6, 201))
        table = self(grid[:, None])
        columns = [np.interp(x[..., i], column, grid) for i, column in enumerate(table.T)]
        z = np.stack(columns, axis=-1)
        for _ in range(2):
            z = self.newton_step(z, x)
        return z

    def newton_step(self, z: Array, x: Array) -> Array:
        """Move z towards the inverse of x."""
        derivatives = self._derivatives(z)
        return z + (x - derivatives.value) / derivatives.first

    def log_jacobian(self, z: Array) -> Array:
        """Return log |dx/dz| for each row of z."""
        return np.log(self._derivatives(z).first).sum(axis=-1)

    def gradient(self, z: Array, gradient_in_x: Array) -> Array:
        """Return the gradient of the log density of z, with its Jacobian, by the chain rule."""
        derivatives = self._derivatives(z)
        return gradient_in_x * derivatives.first + derivatives.second / derivatives.first

    @cached_property
    def _coefficients(self) -> Array:
        """The columns are a, b and each c_k, as Stan takes them."""
        slopes = np.exp(self.log_slopes)
        c = np.diff(slopes) / 4
        b = (slopes[:, 0] + slopes[:, -1]) / 2
        a = self.centre - c @ np.sqrt(1 + 4 * KNOTS**2)
        return np.column_stack([a, b, c])

    def _derivatives(self, z: Array) -> _Derivatives:
        a, b, *each_c = self._coefficients.T
        value = a + b * z
        first = b
        second = np.zeros(1)
        for knot, c in zip(KNOTS, each_c, strict=True):
            distance = z - knot
            square = 1 + 4 * distance**2
            hyperbola = np.sqrt(square)
            steepness = 4 * c / hyperbola
            value = value + c * hyperbola
            first = first + steepness * distance
            second = second + steepness / square
        return _Derivatives(value, first, second)
