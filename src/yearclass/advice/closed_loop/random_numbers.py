"""Common random numbers. Each depends only on the seed and on what it is for, never on the procedure."""

from zlib import crc32

import numpy as np

from yearclass.engines.protocol import Array


def generator(seed: int, purpose: str, *counters: int) -> np.random.Generator:
    """Return the generator for one purpose, such as a series, and for one year or simulation of it."""
    return np.random.default_rng([seed, crc32(purpose.encode()), *counters])


def standard_normal(seed: int, purpose: str, simulations: int, years: int) -> Array:
    """Return normal deviates by simulation and year. More years extend them, and change none."""
    return generator(seed, purpose).standard_normal((years, simulations)).T


def lognormal_errors(deviates: Array, mean: float, cv: float, autocorrelation: float = 0) -> Array:
    """Turn deviates by simulation and year into lognormal errors, whose logarithms are a stationary AR(1)."""
    correlated = deviates.copy()
    for year in range(1, deviates.shape[1]):
        innovation = np.sqrt(1 - autocorrelation**2) * deviates[:, year]
        correlated[:, year] = autocorrelation * correlated[:, year - 1] + innovation
    sigma = np.sqrt(np.log1p(cv**2))
    return mean * np.exp(sigma * correlated - sigma**2 / 2)
