"""Metropolis-Hastings updates of the few coordinates in which NUTS mixes slowly.

A plateau, a second hump or a curved ridge often involves only two or three parameters. NUTS crosses it by a
random walk, since its trajectories turn back as soon as the many other parameters do. An independence sampler
(Tierney 1994) crosses it in one step, for the cost of one gradient. Its proposal is a kernel density estimate
from earlier draws. Each update leaves the density that is sampled as it is, however poor that estimate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yearclass.engines.protocol import Array, LogDensity

SLOW_AUTOCORRELATION = 0.5  # from one draw to the next
MAX_COORDINATES = 3  # with more, few proposals are accepted
MAX_KERNELS = 400
BANDWIDTH = 0.25  # in standard deviations
DEGREES_OF_FREEDOM = 2  # of each kernel, a Student t; a chain could not jump out of a tail that none reached
PROPOSALS_AN_UPDATE = 8


def slow_coordinates(z: Array, steps: Array) -> NDArray[np.intp]:
    """Return the slowest few coordinates, or none if all mix well. `steps` are the changes between draws."""
    autocorrelation = 1 - np.square(steps).mean(axis=0) / (2 * z.var(axis=0) + 1e-300)
    slowest = np.argsort(-autocorrelation)[:MAX_COORDINATES]
    return slowest[autocorrelation[slowest] > SLOW_AUTOCORRELATION]


@dataclass(frozen=True)
class IndependenceSampler:
    """Proposes new values of some `coordinates`, and moves the others by their regression on those.

    That move is a shear, which keeps volume, so the acceptance ratio has no Jacobian.
    """

    coordinates: NDArray[np.intp]
    draws: Array  # of those coordinates, with a row for each kernel
    covariance: Array  # of every coordinate with those

    @classmethod
    def from_draws(cls, coordinates: NDArray[np.intp], z: Array, metric: Array) -> "IndependenceSampler":
        """Make a proposal from draws, which are in random order, and from NUTS's inverse metric.

        The draws' covariance is noisy, and the metric understates how far a slow coordinate reaches. Their
        mean does better than either.
        """
        covariance = (np.cov(z, rowvar=False) + metric) / 2
        return cls(coordinates, z[:MAX_KERNELS, coordinates], covariance[:, coordinates])

    def update(self, z: Array, density: LogDensity, rng: np.random.Generator) -> Array:
        """Make `PROPOSALS_AN_UPDATE` proposals in turn from `z`, and return where they lead."""
        kernels = self.draws @ self._whitening.T
        n = len(self.coordinates)
        noise = rng.normal(0, BANDWIDTH, (PROPOSALS_AN_UPDATE, n))
        noise /= np.sqrt(rng.chisquare(DEGREES_OF_FREEDOM, (PROPOSALS_AN_UPDATE, 1)) / DEGREES_OF_FREEDOM)
        start = self._whitening @ z[self.coordinates]
        places = np.vstack([start, rng.choice(kernels, PROPOSALS_AN_UPDATE) + noise])
        points = z + (places - start) @ self._whitening @ self.covariance.T

        # A proposal is accepted with probability w' / w, where w is the density over that of the proposal.
        squared_distances = np.square((places[:, None] - kernels) / BANDWIDTH).sum(axis=-1)
        kernel_densities = (1 + squared_distances / DEGREES_OF_FREEDOM) ** (-(DEGREES_OF_FREEDOM + n) / 2)
        log_proposal = np.log(kernel_densities.sum(axis=1))
        log_weights = np.array([density(point)[0] for point in points]) - log_proposal
        current = 0
        for proposed in range(1, len(points)):
            if -rng.exponential() < log_weights[proposed] - log_weights[current]:
                current = proposed
        return points[current]

    @cached_property
    def _whitening(self) -> Array:
        """This matrix takes the coordinates to a scale on which their covariance is the identity."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance[self.coordinates]))
