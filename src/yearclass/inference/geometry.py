"""The coordinates and the metric that the chains move in, learnt from draws and their gradients."""

from dataclasses import dataclass

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.inference.convergence import bulk_ess
from yearclass.inference.normal import symmetric
from yearclass.inference.warp import Warp

EARLIER_WEIGHT = 5  # how many draws the earlier metric counts for
WIDEN = 0
STEEPEST = 10  # times the median, at which a squared gradient is cut off


@dataclass(frozen=True)
class Geometry:
    warp: Warp
    covariance: Array  # Stan's inverse metric, in the warp's coordinates

    def learnt(self, points: Array, gradients: Array, bend: bool) -> "Geometry":
        """From unconstrained draws and the log density's gradients, shaped (chain, draw, parameter).

        With `bend` the warp is fitted again too.
        """
        pooled, warp, covariance = np.vstack(list(points)), self.warp, self.covariance
        z = warp.inverse(pooled)
        effective = np.nan_to_num(bulk_ess(points), nan=1)
        if bend and np.ptp(pooled, axis=0).all():
            warp, earlier = Warp.fitted(pooled, effective), z
            z = warp.inverse(pooled)
            stretch = z.std(axis=0) / earlier.std(axis=0)
            covariance = covariance * np.outer(stretch, stretch)
        covariance = fisher_covariance(z, warp.gradient(z, np.vstack(list(gradients))), covariance)
        return Geometry(warp, _widened(covariance, z, float(np.median(effective))))


def fisher_covariance(draws: Array, gradients: Array, earlier: Array) -> Array:
    """The S for which S cov(gradients) S = cov(draws), leaning on `earlier` while the draws are few.

    Of all normals, the one with this covariance has the gradients nearest to the density's. If the density is
    normal, S is its covariance however badly the chains have mixed, which that of the draws alone is not.
    """
    root = np.linalg.cholesky(earlier)
    spread = np.linalg.solve(root, (draws - draws.mean(axis=0)).T).T
    pull = gradients @ root
    squares = np.square(pull).sum(axis=1, keepdims=True) + 1e-300
    pull *= np.sqrt(np.minimum(1, STEEPEST * np.median(squares) / squares))
    pull -= pull.mean(axis=0)
    of_draws, of_gradients = (each.T @ each + EARLIER_WEIGHT * np.eye(len(root)) for each in (spread, pull))
    half = _power(of_gradients, 0.5)
    factor = root @ np.linalg.solve(half, _power(half @ of_draws @ half, 0.25))
    return symmetric(factor @ factor.T)


def _widened(covariance: Array, draws: Array, effective: float) -> Array:
    """As wide as the draws, in each direction in which they are clearly wider.

    Those are the curved directions. NUTS turns round with the rest, and would cross them by a random walk.
    """
    root = np.linalg.cholesky(covariance)
    whitened = np.linalg.solve(root, (draws - draws.mean(axis=0)).T)
    variances, directions = np.linalg.eigh(whitened @ whitened.T / len(draws))
    by_chance = (1 + np.sqrt(len(root) / min(effective, len(draws) / 2))) ** 2  # Marchenko and Pastur's edge
    basis = root @ directions
    return symmetric((basis * np.maximum(variances - by_chance + 1, 1) ** WIDEN) @ basis.T)


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-14 * values[-1]) ** exponent) @ vectors.T
