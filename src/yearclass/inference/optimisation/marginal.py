"""The mode of the posterior with random effects integrated out by Laplace's method, as in TMB.

For latent values u and the other parameters φ, the objective is f(û, φ) + ½ log det H, where û minimises f
and H is f's Hessian in u. That correction changes slowly with φ. So it is replaced by a quadratic, f plus the
quadratic is minimised like any other objective, and the quadratic is renewed until it moves the mode no more.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.descent import Mask, Place, Surface, descend
from yearclass.inference.optimisation.optimise import FINE, GAIN_TOLERANCE
from yearclass.inference.optimisation.quadratic import (
    Hessian,
    Quadratic,
    averaged,
    hessian_rows,
    smooth_side,
    symmetric,
)

MOST_RENEWALS = 30
ROUGH = 0.01  # a rise of the objective that may be only the error of its correction
STEP = 1e-4  # for third derivatives, in standard deviations of the latent values
SHIFT = 0.05  # for the correction's curvature, as a share of a sigma's or a correlation's reach


@dataclass(frozen=True)
class Correction:
    """½ log det H as a quadratic in φ, with û following."""

    position: Array
    value: float
    slope: Array
    bend: Array
    following: Array  # dû / dφ, in the rows of u and the columns of φ
    inverse: Array  # of H, in the rows and columns of u; the identity in the rest

    @classmethod
    def at(cls, surface: Surface, start: Array, latent: Mask, bend: Array) -> Self:
        """At the φ of `start`. Its u is improved on if need be, for H can change fast away from û."""
        given = surface.holding(~latent, start)
        place, inverse = surface.at(start), np.eye(len(latent))
        for remaining in reversed(range(4)):
            smooth, around = smooth_side(surface, place)
            rough = hessian_rows(surface, smooth, latent)[latent]
            root = _root(rough[:, latent])
            inverse[np.ix_(latent, latent)] = root @ root.T
            if around or not remaining or np.linalg.norm(place.gradient[latent] @ root) ** 2 < FINE:
                break
            place = descend(given, place, inverse, FINE / 100)[0]
        if around:  # as in Quadratic
            push = smooth.gradient - averaged(given, [place, *around], inverse).gradient
            rough += np.outer(push[latent], push)
            root = _root(rough[:, latent])
        rows, root, partial = _remeasured(surface, smooth, latent, rough, root, bool(around))
        inverse[np.ix_(latent, latent)] = root @ root.T
        following = -inverse[:, latent] @ rows * ~latent
        slope = (partial + partial @ following) * ~latent
        short = 0 if around else (partial[latent] @ root) @ (place.gradient[latent] @ root)  # of û
        return cls(place.position, -np.linalg.slogdet(root)[1] - short, slope, bend, following, inverse)

    def __call__(self, position: Array) -> tuple[float, Array]:
        moved = position - self.position
        turned = self.bend @ moved
        return self.value + float((self.slope + turned / 2) @ moved), self.slope + turned

    def added_to(self, surface: Surface) -> Surface:
        def objective(position: Array) -> tuple[float, Array]:
            (joint, gradient), (value, slope) = surface.function(position), self(position)
            return joint + value, gradient + slope

        return replace(surface, function=objective)

    def measured(self, other: "Correction", shift: Array) -> Self:
        """With the row and column of `bend` set for the one coordinate in which `other` is shifted."""
        bend, axis = self.bend.copy(), np.abs(shift).argmax()
        bend[axis] = bend[:, axis] = (other.slope - self.slope) / shift[axis]
        return replace(self, bend=bend)

    def taught_by(self, other: "Correction", hessian: Array, latent: Mask) -> Self:
        """With `bend` changed as damped BFGS would change `hessian`, that of f plus the correction."""
        moved = (other.position - self.position) * ~latent
        expected = hessian @ (moved + self.following @ moved) * ~latent
        if not (size := expected @ moved) > FINE:
            return self
        miss = other.slope - self.slope - self.bend @ moved
        seen = expected + miss / max(1.0, -2 * float(miss @ moved / size))
        change = np.outer(seen, seen) / (seen @ moved) - np.outer(expected, expected) / size
        return replace(self, bend=self.bend + change)


def marginal_mode(
    surface: Surface, start: Array, latent: Mask, reach: Callable[[Array], Array]
) -> tuple[Quadratic, Correction]:
    """From `start`, which is about lowest in u. The quadratic includes the correction.

    `reach(position)` is how far each sigma and correlation may be moved at once, and zero for the rest.
    """
    hyper, size = reach(start) > 0, len(latent)
    correction = Correction.at(surface, start, latent, np.zeros((size, size)))
    trust, measured_at = 1.0, np.full(size, np.inf)
    for remaining in reversed(range(MOST_RENEWALS)):
        here, limit = correction.position, reach(correction.position)
        if (np.abs(here - measured_at) > limit / 4)[hyper].any():
            correction, measured_at = _bent(surface, correction, latent, SHIFT * limit), here
        corrected = correction.added_to(surface)
        quadratic = Quadratic.at(corrected, corrected.at(here))
        enough = GAIN_TOLERANCE / (2 if quadratic.on_kink or remaining < MOST_RENEWALS - 8 else 100)
        if quadratic.gain < enough or trust < 1e-3 or not remaining:
            break
        room = np.where(latent, np.inf, np.where(hyper, limit, surface.stride))
        there = _stepped(corrected.within(here, trust * room), quadratic, hyper)
        renewed = Correction.at(surface, there, latent, correction.bend)
        correction = correction.taught_by(renewed, quadratic.hessian.matrix, latent)
        if surface.at(renewed.position).objective + renewed.value < quadratic.place.objective + ROUGH:
            correction, trust = replace(renewed, bend=correction.bend), min(1.0, 2 * trust)
        else:
            trust = np.max(np.abs(there - here) / room) / 3
    return quadratic, correction


def _stepped(surface: Surface, quadratic: Quadratic, hyper: Mask) -> Array:
    """A Newton step in the sigmas and correlations, and the lowest place given those.

    They are not searched over with the rest, since far from here the quadratic does not close their funnel.
    """
    here = quadratic.place.position
    there = here + surface.newton_step(quadratic.place, quadratic.inverse)
    given = surface.holding(hyper, np.clip(there, surface.lower, surface.upper))
    start = min(given.at(there), given.at(here), key=lambda each: each.objective)
    return descend(given, start, quadratic.hessian.convex_inverse(hyper), FINE)[0].position


def _bent(surface: Surface, correction: Correction, latent: Mask, shifts: Array) -> Correction:
    """With its curvature along each sigma and correlation measured."""
    here = correction.position
    for shift in np.diag(np.where(here + shifts < surface.upper, shifts, -shifts))[shifts > 0]:
        given = surface.holding(~latent, here + shift)
        start = given.at(here + shift + correction.following @ shift)
        lowest = descend(given, start, correction.inverse, FINE / 100)[0].position
        correction = correction.measured(Correction.at(surface, lowest, latent, correction.bend), shift)
    return correction


def _root(hessian: Array) -> Array:
    """Of the inverse."""
    return Hessian(symmetric(hessian), np.ones(len(hessian))).convex_root()


def _remeasured(
    surface: Surface, place: Place, latent: Mask, rough: Array, root: Array, by_kink: bool
) -> tuple[Array, Array, Array]:
    """The Hessian's latent rows, a root of H's inverse, and ∇ ½ log det H with û held.

    The last is ½ Σ ∇ (v' H v) over the columns v of that root: second differences of the gradient. The same
    gradients give the rows again, now as accurately in H's flattest directions as in its stiffest.
    """
    along, step, bends = root.T @ rough, np.zeros(len(latent)), np.zeros(len(latent))
    for i, column in enumerate(root.T):
        step[latent] = STEP * column
        ahead, behind = surface.at(place.position + step), surface.at(place.position - step)
        bend = ahead.gradient + behind.gradient - 2 * place.gradient
        if np.linalg.norm(bend[latent] @ root) < STEP / 10:  # across a kink it measures nothing
            bends += bend
            along[i] = along[i] if by_kink else (ahead.gradient - behind.gradient) / (2 * STEP)
    rows = np.asarray(np.linalg.solve(root.T, along), dtype=float)
    return rows, root @ _root(along[:, latent] @ root), bends / (2 * STEP**2)
