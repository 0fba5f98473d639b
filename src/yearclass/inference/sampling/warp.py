"""Bends each of the sampler's coordinates, so that the posterior is closer to normal.

A dense metric undoes correlation but not skew. The right limb of a dome-shaped ogive, with a narrow mode
and a long plateau, needs small steps in one place and long ones in another; once bent, one step size
suits both. The map is in stan/functions/warp.stan, and its Jacobian keeps the posterior as it is.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from yearclass.engines.protocol import Array

KNOTS = np.array([-1.5, -0.5, 0.5, 1.5])
SLOPES = len(KNOTS) + 1


@dataclass(frozen=True)
class Warp:
    """From z to the position: a line that turns smoothly at each knot."""

    centre: Array  # the position at z = 0
    log_slopes: Array  # (coordinate, SLOPES): before, between and beyond the knots

    @classmethod
    def identity(cls, size: int) -> Self:
        return cls(np.zeros(size), np.zeros((size, SLOPES)))

    def data(self) -> dict[str, Any]:
        """Nothing for the identity, which suits a program that has no warp."""
        if not (self.centre.any() or self.log_slopes.any()):
            return {}
        return {"n_knots": len(KNOTS), "knot": KNOTS, "warp_weight": self._weights}

    def __call__(self, z: Array) -> Array:
        return self._derivatives(z)[0]

    def inverse(self, position: Array) -> Array:
        """By interpolation in a table, and then Newton's method."""
        grid = np.sinh(np.linspace(-6, 6, 201))
        table = self(grid[:, None])
        z = np.stack([np.interp(position[..., i], column, grid) for i, column in enumerate(table.T)], axis=-1)
        return self.nearer(self.nearer(z, position), position)

    def nearer(self, z: Array, position: Array) -> Array:
        """One Newton step from z towards the inverse of `position`."""
        reached, slope, _ = self._derivatives(z)
        return z + (position - reached) / slope

    def gradient(self, z: Array, unwarped: Array) -> Array:
        """Of the log density of z, Jacobian included, from its gradient in the position."""
        _, slope, bend = self._derivatives(z)
        return unwarped * slope + bend / slope

    @cached_property
    def _weights(self) -> Array:
        """As Stan takes them: of 1, of z, and of each knot's hyperbola."""
        slopes = np.exp(self.log_slopes)
        turns = np.diff(slopes) / 4
        intercept = self.centre - turns @ np.sqrt(1 + 4 * KNOTS**2)
        return np.column_stack([intercept, (slopes[:, 0] + slopes[:, -1]) / 2, turns])

    def _derivatives(self, z: Array) -> tuple[Array, Array, Array]:
        intercept, slope, *turns = self._weights.T
        position, bend = intercept + slope * z, np.zeros(1)
        for knot, turn in zip(KNOTS, turns, strict=True):
            square = 1 + 4 * (z - knot) ** 2
            hyperbola = np.sqrt(square)
            position = position + turn * hyperbola
            slope = slope + 4 * turn * (z - knot) / hyperbola
            bend = bend + 4 * turn / (square * hyperbola)
        return position, slope, bend
