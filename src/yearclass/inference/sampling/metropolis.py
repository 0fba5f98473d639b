"""Metropolis-Hastings updates of the few coordinates in which NUTS mixes slowly.

A plateau, a second hump or a curved ridge often involves only two or three parameters. NUTS crosses it by a
random walk, since its trajectories turn back as soon as the many other parameters do. An independence sampler
(Tierney 1994) crosses it in one step, for the cost of one gradient. Its proposal is a kernel density estimate
from earlier draws. Each update leaves the density that is sampled as it is, however poor that estimate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from yearclass.engines.protocol import Array, LogDensity

SLOW_AUTOCORRELATION = 0.5  # from one draw to the next
MAX_COORDINATES = 3  # with more, few proposals are accepted
MAX_KERNELS = 400
BANDWIDTH = 0.25  # of the proposal's kernels, in standard deviations
DEGREES_OF_FREEDOM = 2  # of each kernel, a Student t; a chain could not jump out of a tail that none reached
PROPOSALS_AN_UPDATE = 6
LENGTH_SCALE = 1.5  # of the regression's kernels, in standard deviations
RIDGE_PENALTY = 0.3


def slow_coordinates(z: Array, steps: Array) -> NDArray[np.intp]:
    """Return the slowest few coordinates, or none if all mix well. `steps` are the changes between draws."""
    autocorrelation = 1 - np.square(steps).mean(axis=0) / (2 * z.var(axis=0) + 1e-300)
    slowest = np.argsort(-autocorrelation)[:MAX_COORDINATES]
    return slowest[autocorrelation[slowest] > SLOW_AUTOCORRELATION]


@dataclass(frozen=True)
class IndependenceSampler:
    """Proposes new values of some `coordinates`, and moves the others by their regression on those.

    The regression is a line, plus a kernel ridge regression that follows any curve. The move is a shear,
    which keeps volume, so the acceptance ratio has no Jacobian.
    """

    coordinates: NDArray[np.intp]
    whitening: Array  # takes those to a scale on which their covariance is the identity
    centres: Array  # of the kernels, on that scale
    slopes: Array  # (slow coordinate, coordinate)
    kernel_weights: Array  # (kernel, coordinate)

    @classmethod
    def from_draws(
        cls, coordinates: NDArray[np.intp], z: Array, gradients: Array, metric: Array
    ) -> "IndependenceSampler":
        """Make a proposal from draws in random order, and NUTS's inverse metric.

        The first draws have `gradients`, and each of those gets a kernel. The draws' covariance is noisy, and
        the metric understates how far a slow coordinate reaches. Their mean does better than either.
        """
        covariance = (np.cov(z, rowvar=False) + metric) / 2
        whitening = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(coordinates, coordinates)]))
        first_draws = z[: len(gradients)]
        centres = first_draws[:, coordinates] @ whitening.T
        slopes = whitening @ covariance[coordinates]

        # A Newton step takes the other coordinates near their conditional mean, which removes most noise.
        others = np.setdiff1d(np.arange(len(metric)), coordinates)
        precision = np.linalg.inv(metric)[np.ix_(others, others)]
        newton_steps = np.linalg.solve(precision, gradients[:, others].T).T
        residuals = first_draws[:, others] + newton_steps - centres @ slopes[:, others]

        gram = _gaussian_kernel(cdist(centres, centres, "sqeuclidean")) + RIDGE_PENALTY * np.eye(len(centres))
        kernel_weights = np.zeros((len(centres), len(metric)))
        kernel_weights[:, others] = np.linalg.solve(gram, residuals - residuals.mean(axis=0))
        return cls(coordinates, whitening, centres, slopes, kernel_weights)

    def update(self, z: Array, log_density: float, density: LogDensity, rng: np.random.Generator) -> Array:
        """Make proposals in turn from `z`, which has this `log_density`, and return where they lead."""
        n = len(self.coordinates)
        noise = rng.normal(0, BANDWIDTH, (PROPOSALS_AN_UPDATE, n))
        noise /= np.sqrt(rng.chisquare(DEGREES_OF_FREEDOM, (PROPOSALS_AN_UPDATE, 1)) / DEGREES_OF_FREEDOM)
        start = self.whitening @ z[self.coordinates]
        places = np.vstack([start, rng.choice(self.centres, PROPOSALS_AN_UPDATE) + noise])
        squared_distances = cdist(places, self.centres, "sqeuclidean")
        fitted = places @ self.slopes + _gaussian_kernel(squared_distances) @ self.kernel_weights
        points = z + (fitted - fitted[0])

        # A proposal is accepted with probability w' / w, where w is the density over that of the proposal.
        log_densities = [log_density, *(density(point)[0] for point in points[1:])]
        log_weights = log_densities - np.log(_student_t_kernel(squared_distances, n).sum(axis=1))
        current = 0
        for proposed in range(1, len(points)):
            if -rng.exponential() < log_weights[proposed] - log_weights[current]:
                current = proposed
        return points[current]


def _gaussian_kernel(squared_distances: Array) -> Array:
    return np.exp(-squared_distances / (2 * LENGTH_SCALE**2))


def _student_t_kernel(squared_distances: Array, dimensions: int) -> Array:
    exponent = -(DEGREES_OF_FREEDOM + dimensions) / 2
    return (1 + squared_distances / (DEGREES_OF_FREEDOM * BANDWIDTH**2)) ** exponent
