"""The shape of the objective around a point, which may lie on a kink.

A catch limit under a steep penalty is a wall, and a depleted stock's mode lies against it. There the gradient
never vanishes, and differences across the wall are no Hessian. So the curvature is measured just off it, on
the gentle side, and the point is a mode if some average of the gradients around it vanishes (Burke, Lewis
and Overton 2005).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import nnls

from yearclass.engines.protocol import Array
from yearclass.inference.descent import Mask, Place, Surface

FLAT = 1e-7  # an eigenvalue of the correlation-scaled Hessian below this is no curvature
DIFFERENCE = 1e-6  # the step for the Hessian, in units of the surface
NEARBY = 1e-4  # how far a kink is looked for, likewise
PROBE = 3e-4  # how far gradients are gathered around a kink, in standard errors
MOST_PROBES = 40


@dataclass(frozen=True)
class Quadratic:
    place: Place  # on a kink, its gradient is the least average of those around
    smooth: Place  # where the curvature was measured
    hessian: Array
    inverse: Array  # of the Hessian made positive definite
    gain: float  # what one more Newton step is expected to take off the objective
    on_kink: bool

    @classmethod
    def at(cls, surface: Surface, place: Place) -> Self:
        smooth, around = smooth_side(surface, place)
        hessian = symmetric(hessian_rows(surface, smooth))
        if around:
            # Against a wall, a slope g confines the posterior as an exponential does, with a precision of g².
            slope = np.where(surface.unit(place.position) > 0, smooth.gradient, 0)
            hessian += np.outer(slope, slope)
            place = _averaged(
                surface, [place, *around], convex_inverse(hessian, surface.unit(place.position) <= 0)
            )
        inverse = convex_inverse(hessian, surface.pressed(place))
        gain = abs(place.gradient @ surface.newton_step(place, inverse)) / 2
        gain = float(gain) if np.isfinite(place.objective + gain) else np.inf
        return cls(place, smooth, hessian, inverse, gain, bool(around))

    def covariance(self, among: Mask) -> tuple[Array, Mask]:
        """With the other coordinates taken as known; and those that lie along a flat direction."""
        scale, values, vectors = _scaled_eigen(self.hessian[np.ix_(among, among)])
        curved = values > FLAT
        covariance, undetermined = np.zeros_like(self.hessian), np.zeros_like(among)
        covariance[np.ix_(among, among)] = (
            (vectors[:, curved] / values[curved]) @ vectors[:, curved].T / np.outer(scale, scale)
        )
        undetermined[among] = np.square(vectors[:, ~curved]).sum(axis=1) > 1e-4
        return covariance, undetermined


def smooth_side(surface: Surface, place: Place) -> tuple[Place, list[Place]]:
    """`place` itself or, if it is on a kink, a place on the gentle side and two that straddle the kink."""
    unit = surface.unit(place.position)

    def steepness(each: Place) -> float:
        return float(np.linalg.norm(each.gradient * unit)) if np.isfinite(each.objective) else np.inf

    shift = NEARBY * unit * np.random.default_rng(0).uniform(-1, 1, len(unit))
    ahead, behind = surface.at(place.position + shift), surface.at(place.position - shift)
    bend = np.linalg.norm((ahead.gradient + behind.gradient - 2 * place.gradient) * unit)
    if bend <= 0.02 * np.linalg.norm((ahead.gradient - behind.gradient) * unit) + 1e-7:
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
    position, size = place.position, len(place.position)
    steps = DIFFERENCE * np.maximum(surface.unit(position), 1e-3)
    steps[surface.upper - position < position - surface.lower] *= -1
    rows, free = np.zeros((size, size)), surface.lower < surface.upper
    for i in np.flatnonzero(free if among is None else among):
        nearby = surface.at(position + steps[i] * (np.arange(size) == i))
        if np.isfinite(nearby.objective):
            rows[i] = free * (nearby.gradient - place.gradient) / steps[i]
    return rows


def convex_inverse(hessian: Array, apart: Mask) -> Array:
    """An inverse that leads downhill whatever the curvature. Coordinates set `apart` affect no others."""
    together = np.outer(~apart, ~apart) | np.eye(len(apart), dtype=bool)
    scale, values, vectors = _scaled_eigen(hessian * together)
    return (vectors / (np.abs(values) + FLAT)) @ vectors.T / np.outer(scale, scale)


def symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def _scaled_eigen(hessian: Array) -> tuple[Array, Array, Array]:
    scale = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-6))
    return scale, *np.linalg.eigh(hessian / np.outer(scale, scale))


def _averaged(surface: Surface, around: list[Place], inverse: Array) -> Place:
    """The first place, with the least average of the gradients met in trying to go down from it."""
    place, inside = around[0], surface.unit(around[0].position) > 0
    values, vectors = np.linalg.eigh(inverse[np.ix_(inside, inside)])
    root = vectors * np.sqrt(np.abs(values))
    for _ in range(MOST_PROBES):
        gradients = np.array([each.gradient for each in around])
        place = place._replace(gradient=_least_average(gradients[:, inside] @ root) @ gradients)
        downhill = -place.gradient[inside] @ root
        if (length := np.linalg.norm(downhill)) < 10 * PROBE:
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
    lengths = np.hypot(np.linalg.norm(rows, axis=1), 1)
    design = np.vstack([rows.T, np.ones(len(rows))]) / lengths
    weights = nnls(design, np.eye(len(design))[-1], maxiter=50 * len(rows))[0] / lengths
    return weights / weights.sum()
