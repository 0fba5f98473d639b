"""The shape of the objective around a point, which may lie on a kink.

A catch limit under a steep penalty is a wall, and a depleted stock's mode lies against it. There the gradient
never vanishes, and differences across the wall are no Hessian. So the curvature is measured just off it, on
the gentle side, and the point is a mode if some average of the gradients around it vanishes (Burke, Lewis
and Overton 2005). A slope g against the wall confines the posterior as an exponential does, which adds g g'
to its precision.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.linalg import norm

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.descent import Mask, Place, Surface

FLAT = 1e-7  # an eigenvalue of the correlation-scaled Hessian below this is no curvature
DIFFERENCE = 1e-6  # the step for the Hessian, in units of the surface
STIFF = 300  # the root of a curvature, in those units, above which that step is too long
SMALLEST_UNIT = 1e-3  # that a step is taken in, as on a bound
NEARBY = 1e-4  # how far a kink is looked for, likewise
PROBE = 3e-4  # how far gradients are gathered around a kink, in standard errors
MOST_PROBES = 40


@dataclass(frozen=True)
class Hessian:
    matrix: Array
    unit: Array  # of the surface, where it was measured

    def among(self, kept: Mask) -> "Hessian":
        return Hessian(self.matrix[np.ix_(kept, kept)], self.unit[kept])

    def convex_root(self) -> Array:
        """R, such that R R' is an inverse that leads downhill whatever the curvature."""
        scale, values, vectors = self._scaled_eigen()
        return vectors / np.sqrt(np.maximum(np.abs(values), FLAT)) / scale[:, None]

    def convex_inverse(self, apart: Mask) -> Array:
        """That inverse. Coordinates set `apart` affect no others."""
        together = np.outer(~apart, ~apart) | np.eye(len(apart), dtype=bool)
        root = Hessian(self.matrix * together, self.unit).convex_root()
        return root @ root.T

    def cautious_inverse(self) -> Array:
        """For use far from where it was measured: it allows no standard deviation above the unit."""
        unit = np.maximum(self.unit, SMALLEST_UNIT)
        values, vectors = np.linalg.eigh(self.matrix * np.outer(unit, unit))
        return (vectors / (np.abs(values) + 1)) @ vectors.T * np.outer(unit, unit)

    def covariance(self) -> tuple[Array, Mask]:
        """With none along flat directions; and the coordinates that lie along one."""
        scale, values, vectors = self._scaled_eigen()
        curved = values > FLAT
        covariance = (vectors[:, curved] / values[curved]) @ vectors[:, curved].T / np.outer(scale, scale)
        return covariance, np.square(vectors[:, ~curved]).sum(axis=1) > 1e-4

    def _scaled_eigen(self) -> tuple[Array, Array, Array]:
        """Scaled as correlations are, but a stiff coordinate must not make ordinary curvature look flat."""
        most = STIFF / np.maximum(self.unit, 1e-12)
        scale = np.clip(np.sqrt(np.abs(np.diag(self.matrix))), 1e-3, most)
        return scale, *np.linalg.eigh(self.matrix / np.outer(scale, scale))


def hessian_at(surface: Surface, place: Place) -> Hessian:
    return Hessian(symmetric(hessian_rows(surface, place)), surface.unit(place.position))


@dataclass(frozen=True)
class Quadratic:
    place: Place  # on a kink, its gradient is the least average of those around
    smooth: Place  # where the curvature was measured
    hessian: Hessian
    inverse: Array  # of the Hessian made positive definite
    gain: float  # what one more Newton step is expected to take off the objective
    on_kink: bool

    @classmethod
    def at(cls, surface: Surface, place: Place) -> Self:
        smooth, around = smooth_side(surface, place)
        hessian = hessian_at(surface, smooth)
        if around:
            inside = surface.unit(place.position) > 0
            place = averaged(surface, [place, *around], hessian.convex_inverse(~inside))
            push = (smooth.gradient - place.gradient) * inside
            hessian = Hessian(hessian.matrix + np.outer(push, push), hessian.unit)
        inverse = hessian.convex_inverse(surface.pressed(place))
        gain = abs(float(place.gradient @ surface.newton_step(place, inverse))) / 2
        gain = gain if np.isfinite(place.objective + gain) else np.inf
        return cls(place, smooth, hessian, inverse, gain, bool(around))


def smooth_side(surface: Surface, place: Place) -> tuple[Place, list[Place]]:
    """`place` itself or, if it is on a kink, a place on the gentle side and two that straddle the kink."""
    unit = surface.unit(place.position)

    def steepness(each: Place) -> float:
        return float(norm(each.gradient * unit)) if np.isfinite(each.objective) else np.inf

    def straddling(shift: Array) -> tuple[Place, Place, Array]:
        ahead, behind = surface.at(place.position + shift), surface.at(place.position - shift)
        return ahead, behind, (ahead.gradient + behind.gradient - 2 * place.gradient) * unit

    shift = NEARBY * unit * np.random.default_rng(0).uniform(-1, 1, len(unit))
    ahead, behind, bend = straddling(shift)
    if norm(bend) <= 0.02 * norm((ahead.gradient - behind.gradient) * unit) + 1e-7:
        return place, []
    if norm(16 * straddling(shift / 4)[2] - bend) < 0.3 * norm(bend):  # sharply curved, but smooth
        return place, []
    gentle = min(ahead, behind, key=steepness)
    for _ in range(MOST_PROBES):  # in a corner, both may be up a wall
        if not 0 < steepness(gentle) < np.inf:
            break
        lower = surface.at(gentle.position - 3 * NEARBY * unit**2 * gentle.gradient / steepness(gentle))
        if steepness(lower) > 0.9 * steepness(gentle):
            break
        gentle = lower
    return gentle, [each for each in (ahead, behind) if np.isfinite(each.objective)]


def hessian_rows(surface: Surface, place: Place, among: Mask | None = None) -> Array:
    """By differences of the gradient, away from the nearer bound. Rows not asked for, or held, are zero."""
    position, size, free = place.position, len(place.position), surface.lower < surface.upper
    unit = np.maximum(surface.unit(position), SMALLEST_UNIT)
    steps = DIFFERENCE * np.where(surface.upper - position < position - surface.lower, -unit, unit)

    def row(i: int, step: float) -> Array:
        nearby = surface.at(position + step * (np.arange(size) == i))
        moved = nearby.position[i] - position[i]
        return (
            free * (nearby.gradient - place.gradient) / moved if nearby.objective < np.inf else np.zeros(size)
        )

    rows = np.zeros((size, size))
    for i in np.flatnonzero(free if among is None else among).tolist():
        rows[i] = row(i, steps[i])
        if (stiffness := np.sqrt(abs(rows[i, i])) * unit[i]) > STIFF:
            rows[i] = row(i, steps[i] * max(10 / stiffness, 1e-4))
    return rows


def symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def averaged(surface: Surface, around: list[Place], inverse: Array) -> Place:
    """The first place, with the least average of the gradients met in trying to go down from it."""
    place, inside = around[0], surface.unit(around[0].position) > 0
    values, vectors = np.linalg.eigh(inverse[np.ix_(inside, inside)])
    root = vectors * np.sqrt(np.abs(values))
    for _ in range(MOST_PROBES):
        gradients = np.array([each.gradient for each in around])
        place = place._replace(gradient=_least_average(gradients[:, inside] @ root) @ gradients)
        downhill = -place.gradient[inside] @ root
        if (length := norm(downhill)) < 10 * PROBE:
            break
        step = np.zeros(len(inside))
        step[inside] = root @ downhill / length
        probe = surface.at(place.position + PROBE * step)
        if not np.isfinite(probe.objective) or probe.gradient @ step < -length / 2:
            break  # the way down is real
        around.append(probe)
    return place


def _least_average(rows: Array) -> Array:
    """The weights of the shortest convex combination of `rows`."""
    from scipy.optimize import nnls  # slow to import, and few fits meet a kink

    lengths = np.hypot(norm(rows, axis=1), 1)
    design = np.vstack([rows.T, np.ones(len(rows))]) / lengths
    weights = nnls(design, np.eye(len(design))[-1], maxiter=50 * len(rows))[0] / lengths
    return weights / weights.sum()
