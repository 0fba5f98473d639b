"""Pareto-smoothed importance sampling (PSIS; Vehtari et al. 2024), for ratios that may be tied."""

import numpy as np
from numpy.typing import NDArray

from yearclass.engines.protocol import Array

MAX_PARETO_K = 0.7  # above this, even the smoothed weights cannot be trusted
ROUNDING = 1e-7  # of a log density


def varies(log_density: Array) -> NDArray[np.bool_]:
    """Say whether a log density differs by more than rounding among the draws, on its first axis."""
    return np.ptp(log_density, axis=0) > ROUNDING


def break_ties(log_density: Array) -> Array:
    """Add jitter that is smaller than rounding, since no Pareto tail can be fitted to equal values."""
    return log_density + ROUNDING * np.random.default_rng(0).random(log_density.shape)


def psis_weights(log_ratios: Array) -> tuple[Array, float]:
    """Return Pareto-smoothed importance weights that sum to 1, and their Pareto k.

    k is the shape of the generalised Pareto distribution that is fitted to the largest ratios. The higher it
    is, the more the result rests on a few draws.
    """
    from arviz_stats.base import array_stats  # a fit imports this module, and must not wait for ArviZ

    log_weights, pareto_k = array_stats.psislw(-break_ties(log_ratios))  # it negates its input
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum(), float(pareto_k)


def systematic_resample(weights: Array, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Return the indices of `count` draws, chosen by systematic resampling (Kitagawa 1996).

    Repeats lie side by side, so that an effective sample size allows for them.
    """
    thresholds = (rng.random() + np.arange(count)) / count
    indices = np.searchsorted(np.cumsum(weights), thresholds)
    return np.minimum(indices, len(weights) - 1)
