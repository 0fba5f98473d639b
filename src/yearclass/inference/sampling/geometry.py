"""The coordinates and the metric that the chains move in, learnt from draws and their gradients.

A normal with covariance S has the gradient −S⁻¹z at z from its mean. So the warp and S are those with the
least Fisher divergence: the mean of |S^-½ z + S^½ gradient|². If the posterior can be made normal this
finds how from a few badly mixed draws, which the moments and quantiles of the draws alone do not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from yearclass.engines.protocol import Array
from yearclass.inference.sampling.normal import symmetric
from yearclass.inference.sampling.warp import SLOPES, Warp

EARLIER_WEIGHT = 5  # how many draws the earlier metric counts for
STEEPEST = 10  # times the median; a draw whose squared gradient is more counts for less
SMOOTHING = 10  # the cost of a squared change in log slope at a knot, against the sum over draws
BENDING_STEPS = 3
LONGEST_STEP = 0.7  # in a log slope
NUDGE = 1e-4


@dataclass(frozen=True)
class Geometry:
    warp: Warp
    covariance: Array  # Stan's inverse metric, in the warp's coordinates

    def learnt(self, points: Array, gradients: Array, bend: bool) -> "Geometry":
        """From unconstrained draws and their gradients, a row each. `bend` fits the warp again too."""
        bend = bend and bool(np.ptp(points, axis=0).all())
        geometry = (self._centred_on(points) if bend else self)._with_metric(points, gradients)
        for _ in range(BENDING_STEPS * bend):
            geometry = geometry._bent(points, gradients)._with_metric(points, gradients)
        return geometry

    def _centred_on(self, points: Array) -> "Geometry":
        """With the knots among the draws."""
        spread = self.warp.inverse(points).std(axis=0)
        warp = Warp(np.median(points, axis=0), self.warp.log_slopes + np.log(spread)[:, None])
        return Geometry(warp, self.covariance / np.outer(spread, spread))

    def _with_metric(self, points: Array, gradients: Array) -> "Geometry":
        """The best S for this warp solves S cov(gradients) S = cov(z)."""
        z = self.warp.inverse(points)
        pull, root = self.warp.gradient(z, gradients), np.linalg.cholesky(self.covariance)
        weights = self._weights(pull)
        whitened = np.linalg.solve(root, _about_mean(z, weights).T).T, _about_mean(pull, weights) @ root
        of_draws, of_gradients = (each.T @ each + EARLIER_WEIGHT * np.eye(len(root)) for each in whitened)
        half = _power(of_gradients, 0.5)
        factor = root @ np.linalg.solve(half, _power(half @ of_draws @ half, 0.25))
        return Geometry(self.warp, symmetric(factor @ factor.T))

    def _bent(self, points: Array, gradients: Array) -> "Geometry":
        """One Gauss-Newton step in the warp's log slopes."""
        centre, log_slopes, z = self.warp.centre, self.warp.log_slopes, self.warp.inverse(points)
        weights = self._weights(self.warp.gradient(z, gradients))

        def warped(nudge: Array) -> Array:
            warp = Warp(centre, log_slopes + nudge)
            moved = warp.nearer(z, points)
            return np.array([_about_mean(each, weights) for each in (moved, warp.gradient(moved, gradients))])

        now = warped(np.zeros(SLOPES))
        changes = np.stack([(warped(nudge) - now) / NUDGE for nudge in NUDGE * np.eye(SLOPES)], axis=-1)
        # The divergence is z'S⁻¹z + 2 z'g + g'Sg, and a coordinate's slopes change only its own z and g.
        crossed = np.einsum("nik,nil->ikl", *changes)
        turns = np.diff(np.eye(SLOPES), axis=0)
        smoothing = SMOOTHING * turns.T @ turns
        curvature = block_diag(*(crossed + crossed.transpose(0, 2, 1) + smoothing + np.eye(SLOPES)))
        slope = log_slopes @ smoothing
        for matrix, own, other, change in zip(
            (np.linalg.inv(self.covariance), self.covariance), now, now[::-1], changes, strict=True
        ):
            flat = change.reshape(len(z), -1)
            curvature += np.kron(matrix, np.ones((SLOPES, SLOPES))) * (flat.T @ flat)
            slope += np.einsum("nik,ni->ik", change, own @ matrix + other)
        step = np.linalg.solve(curvature, -slope.ravel()).reshape(slope.shape)
        return Geometry(Warp(centre, log_slopes + step.clip(-LONGEST_STEP, LONGEST_STEP)), self.covariance)

    def _weights(self, gradients: Array) -> Array:
        squares = (gradients @ self.covariance * gradients).sum(axis=1) + 1e-300
        return np.minimum(1, STEEPEST * np.median(squares) / squares)


def _about_mean(rows: Array, weights: Array) -> Array:
    """Scaled so that their products are weighted."""
    return (rows - np.average(rows, axis=0, weights=weights)) * np.sqrt(weights)[:, None]


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-14 * values[-1]) ** exponent) @ vectors.T
