"""Adapts the sampler's dense metric and marginal transforms, by minimising the Fisher divergence.

A normal density with covariance S has the gradient -S⁻¹z at a distance z from its mean. The Fisher divergence
(Hyvärinen 2005) of the draws from that normal is the mean of |S^-½ z + S^½ gradient|², and the transforms and
S are chosen to make it least, as the nutpie sampler does for its metric. Because it uses the gradients, this
works from a few badly mixed draws, which the moments and quantiles of the draws alone do not.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.quadratic import symmetrise
from yearclass.inference.sampling.marginal_transform import N_SLOPES, MarginalTransform

SHRINKAGE_DRAWS = 5  # the earlier metric counts for this many draws
OUTLIER_RATIO = 10  # a draw is downweighted if its squared gradient is more than this times the median
ROUGHNESS_PENALTY = 10  # on a squared change in log slope at a knot, against the sum over draws
GAUSS_NEWTON_STEPS = 3
MAX_STEP = 0.7  # in a log slope
FINITE_DIFFERENCE = 1e-4
MANY_COORDINATES = 400  # with more than this, the transforms of latent values stay linear


class _Draws(NamedTuple):
    """Draws and their gradients, both as they were given and in the coordinates z of some transform."""

    points: Array
    gradients: Array
    z: Array
    z_gradients: Array

    @classmethod
    def under(cls, transform: MarginalTransform, points: Array, gradients: Array) -> "_Draws":
        z = transform.inverse(points)
        return cls(points, gradients, z, transform.gradient(z, gradients))


@dataclass(frozen=True)
class Preconditioner:
    """The coordinates that the chains move in, and Stan's inverse metric in those coordinates."""

    transform: MarginalTransform
    covariance: Array

    def adapt(
        self, points: Array, gradients: Array, fit_transform: bool, latent: NDArray[np.bool_] | None = None
    ) -> "Preconditioner":
        """Fit to unconstrained draws and their gradients, which have a row for each draw.

        With `fit_transform`, the transform and the metric are improved in turn (block coordinate descent).
        The cost of that grows with the cube of the number of transforms. So a large model fits none for its
        `latent` values, whose priors are normal and whose posteriors are nearly so.
        """
        draws = _Draws.under(self.transform, points, gradients)
        best = self._fit_metric(draws)
        every_parameter_moved = np.ptp(points, axis=0).all()
        if not (fit_transform and every_parameter_moved):
            return best
        nonlinear = np.ones(len(self.covariance), dtype=bool)
        if latent is not None and len(latent) > MANY_COORDINATES:
            nonlinear = ~latent
        weights = self._robust_weights(draws.z_gradients)
        least_divergence = best._divergence(draws, weights)

        latest = self._standardise(draws)
        draws = _Draws.under(latest.transform, points, gradients)
        latest = latest._fit_metric(draws)
        for _ in range(GAUSS_NEWTON_STEPS):
            latest = latest._improve_transform(draws, nonlinear)
            draws = _Draws.under(latest.transform, points, gradients)
            latest = latest._fit_metric(draws)
            # Where a marginal has a sharp corner, moving the knots or taking a step can do harm.
            divergence = latest._divergence(draws, weights)
            if divergence < least_divergence:
                best = latest
                least_divergence = divergence
        return best

    def _divergence(self, draws: _Draws, weights: Array) -> float:
        """Return the weighted sum over the draws of |S^-½ z + S^½ gradient|²."""
        white_z, white_gradients = _whiten(draws, weights, np.linalg.cholesky(self.covariance))
        return float(np.square(white_z + white_gradients).sum())

    def _standardise(self, draws: _Draws) -> "Preconditioner":
        """Shift and scale the transform, so that its knots lie among the draws."""
        sd = draws.z.std(axis=0)
        log_slopes = self.transform.log_slopes + np.log(sd)[:, None]
        transform = MarginalTransform(np.median(draws.points, axis=0), log_slopes)
        return Preconditioner(transform, self.covariance / np.outer(sd, sd))

    def _fit_metric(self, draws: _Draws) -> "Preconditioner":
        """Find the best S for this transform, which solves S cov(gradient) S = cov(z).

        That is the matrix geometric mean of cov(z) and the inverse of cov(gradient). It is computed in
        coordinates that the earlier metric whitens, where both are shrunk towards the identity.
        """
        weights = self._robust_weights(draws.z_gradients)
        cholesky = np.linalg.cholesky(self.covariance)
        white_z, white_gradients = _whiten(draws, weights, cholesky)

        shrinkage = SHRINKAGE_DRAWS * np.eye(len(cholesky))
        z_scatter = white_z.T @ white_z + shrinkage
        gradient_scatter = white_gradients.T @ white_gradients + shrinkage
        root = _matrix_power(gradient_scatter, 0.5)
        factor = cholesky @ np.linalg.solve(root, _matrix_power(root @ z_scatter @ root, 0.25))
        return Preconditioner(self.transform, symmetrise(factor @ factor.T))

    def _improve_transform(self, draws: _Draws, nonlinear: NDArray[np.bool_]) -> "Preconditioner":
        """Take one damped Gauss-Newton step in the `nonlinear` log slopes, with a penalty on roughness."""
        if not nonlinear.any():
            return self
        centre = self.transform.centre
        log_slopes = self.transform.log_slopes
        weights = self._robust_weights(draws.z_gradients)

        def deviations_at(change: Array) -> Array:
            """Return z and its gradient g, each about its mean, after a small change to the log slopes."""
            transform = MarginalTransform(centre, log_slopes + change)
            new_z = transform.newton_step(draws.z, draws.points)
            new_g = transform.gradient(new_z, draws.gradients)
            return np.array([_weighted_deviations(new_z, weights), _weighted_deviations(new_g, weights)])

        # A coordinate's slopes change only its own z and g, so one difference serves all the coordinates.
        current = deviations_at(np.zeros(N_SLOPES))
        changes = FINITE_DIFFERENCE * np.eye(N_SLOPES)
        differences = [
            (deviations_at(change) - current)[..., nonlinear] / FINITE_DIFFERENCE for change in changes
        ]
        z_now, g_now = current
        z_jacobian, g_jacobian = np.stack(differences, axis=-1)  # each is (draw, coordinate, slope)

        # The divergence is z'S⁻¹z + 2 z'g + g'Sg. Its middle term and the penalty are block diagonal.
        cross = np.einsum("nik,nil->ikl", z_jacobian, g_jacobian)
        first_differences = np.diff(np.eye(N_SLOPES), axis=0)
        roughness = ROUGHNESS_PENALTY * first_differences.T @ first_differences
        damping = np.eye(N_SLOPES)
        hessian = block_diag(*(cross + cross.transpose(0, 2, 1) + roughness + damping))
        gradient = log_slopes[nonlinear] @ roughness
        quadratic_terms = [
            (np.linalg.inv(self.covariance), z_now, g_now, z_jacobian),
            (self.covariance, g_now, z_now, g_jacobian),
        ]
        for matrix, own, other, jacobian in quadratic_terms:
            flat = jacobian.reshape(len(jacobian), -1)
            matrix_by_slope = np.kron(matrix[np.ix_(nonlinear, nonlinear)], np.ones((N_SLOPES, N_SLOPES)))
            hessian += matrix_by_slope * (flat.T @ flat)
            gradient += np.einsum("nik,ni->ik", jacobian, own @ matrix[:, nonlinear] + other[:, nonlinear])

        step = np.zeros_like(log_slopes)
        step[nonlinear] = np.linalg.solve(hessian, -gradient.ravel()).reshape(gradient.shape)
        # A coordinate's slopes offset one another, so its step is shortened as a whole.
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / MAX_STEP)
        transform = MarginalTransform(centre, log_slopes + step)
        return Preconditioner(transform, self.covariance)

    def _robust_weights(self, gradients: Array) -> Array:
        """Return Huber-type weights, which keep a few draws on a steep slope from deciding the fit."""
        squared_norms = (gradients @ self.covariance * gradients).sum(axis=1) + 1e-300
        return np.minimum(1, OUTLIER_RATIO * np.median(squared_norms) / squared_norms)


def _whiten(draws: _Draws, weights: Array, cholesky: NDArray[np.floating]) -> tuple[Array, Array]:
    """Return the weighted deviations of z and its gradient, in coordinates that the metric whitens."""
    white_z = _weighted_deviations(draws.z, weights) @ np.linalg.inv(cholesky).T
    return white_z, _weighted_deviations(draws.z_gradients, weights) @ cholesky


def _weighted_deviations(rows: Array, weights: Array) -> Array:
    """Return the rows about their weighted mean, scaled so that their cross products are weighted."""
    return (rows - np.average(rows, axis=0, weights=weights)) * np.sqrt(weights)[:, None]


def _matrix_power(matrix: Array, exponent: float) -> Array:
    """Raise a positive definite matrix to a power, by its eigendecomposition."""
    values, vectors = np.linalg.eigh(matrix)
    values = np.maximum(values, 1e-14 * values[-1])
    return (vectors * values**exponent) @ vectors.T
