"""The field's summary statistics, on plain arrays."""

from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from yearclass.engines.protocol import Array


def sdnr(residuals: ArrayLike) -> float:
    """Compute the standard deviation of normalised residuals (SDNR).

    It is near 1 when the errors are as large as the likelihood assumes, and above 1 when they are larger.
    """
    values = _drop_missing(residuals)
    return float(np.std(values, ddof=1)) if len(values) > 1 else np.nan


def sdnr_limit(n: int) -> float:
    """Compute the SDNR that n standard normal residuals exceed one time in 20 (Francis 2011)."""
    if n < 2:
        return np.nan
    return float(np.sqrt(chdtri(n - 1, 0.05) / (n - 1)))


def runs_test(residuals: ArrayLike) -> float:
    """Compute the exact one-sided p-value of the Wald–Wolfowitz runs test (Wald and Wolfowitz 1940).

    It is the chance of so few runs of one sign, were the signs in random order, so a small value means that
    the residuals are autocorrelated. It is NaN if they all have one sign.
    """
    values = _drop_missing(residuals)
    is_positive = values[values != 0] > 0
    n_positive = int(is_positive.sum())
    n_negative = len(is_positive) - n_positive
    if not n_positive or not n_negative:
        return np.nan

    def count_orderings(runs: int) -> int:
        leading = (runs + 1) // 2  # the runs of whichever sign comes first
        trailing = runs // 2
        positive_first = comb(n_positive - 1, leading - 1) * comb(n_negative - 1, trailing - 1)
        negative_first = comb(n_negative - 1, leading - 1) * comb(n_positive - 1, trailing - 1)
        return positive_first + negative_first

    observed_runs = 1 + int((is_positive[1:] != is_positive[:-1]).sum())
    as_few = sum(count_orderings(runs) for runs in range(2, observed_runs + 1))
    return as_few / comb(n_positive + n_negative, n_positive)


def mase(observed: ArrayLike, forecast: ArrayLike, naive: ArrayLike) -> float:
    """Compute the mean absolute scaled error (MASE) of Hyndman and Koehler (2006).

    Below 1, the forecasts beat the naive ones.
    """
    error = np.abs(np.subtract(observed, forecast)).mean()
    naive_error = np.abs(np.subtract(observed, naive)).mean()
    return float(error / naive_error) if naive_error > 0 else np.nan


def _drop_missing(values: ArrayLike) -> Array:
    flat = np.asarray(values, dtype=float).ravel()
    return flat[~np.isnan(flat)]
