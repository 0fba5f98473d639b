"""Pareto-smoothed importance sampling (Vehtari et al. 2024), for ratios that may be tied."""

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray

from yearclass.engines.protocol import Array

ROUNDING = 1e-7  # of a log density


def varies(log_density: Array) -> Array:
    """Whether it differs among draws, on the first axis, by more than rounding."""
    return np.ptp(log_density, axis=0) > ROUNDING


def untied(log_density: Array) -> Array:
    """Moved by less than rounding, since no Pareto tail can be fitted to equal values."""
    return log_density + ROUNDING * np.random.default_rng(0).random(log_density.shape)


def smoothed_weights(log_ratios: Array) -> tuple[Array, float]:
    """Weights that sum to 1, and their Pareto k."""
    log_weights, pareto_k = array_stats.psislw(-untied(log_ratios))  # it negates its input
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum(), float(pareto_k)


def resampled(weights: Array, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Positions, by systematic resampling. Repeats lie side by side, so that an ESS allows for them."""
    positions = np.searchsorted(np.cumsum(weights), (rng.random() + np.arange(count)) / count)
    return np.minimum(positions, len(weights) - 1)
