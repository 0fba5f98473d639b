"""The field's summary statistics, on plain arrays."""

from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from yearclass.engines.protocol import Array


def sdnr(residuals: ArrayLike) -> float:
    """The standard deviation of normalised residuals: near 1 when the errors are as large as assumed."""
    known = _known(residuals)
    return float(np.std(known, ddof=1)) if len(known) > 1 else np.nan


def sdnr_limit(n: int) -> float:
    """The SDNR that n standard normal residuals exceed one time in 20 (Francis 2011)."""
    return float(np.sqrt(chdtri(n - 1, 0.05) / (n - 1))) if n > 1 else np.nan


def runs_test(residuals: ArrayLike) -> float:
    """The exact chance of so few runs of one sign, were the signs in random order. NaN if all are alike."""
    known = _known(residuals)
    positive = known[known != 0] > 0
    above, below = int(positive.sum()), int((~positive).sum())
    if not above or not below:
        return np.nan

    def orders(runs: int) -> int:
        first, second = (runs + 1) // 2 - 1, runs // 2 - 1
        return sum(comb(above - 1, i) * comb(below - 1, j) for i, j in ((first, second), (second, first)))

    found = 1 + int((positive[1:] != positive[:-1]).sum())
    return sum(map(orders, range(2, found + 1))) / comb(above + below, above)


def mase(observed: ArrayLike, forecast: ArrayLike, naive: ArrayLike) -> float:
    """Mean absolute scaled error: below 1, the forecasts beat the naive ones."""
    error, naive_error = (np.abs(np.subtract(observed, each)).mean() for each in (forecast, naive))
    return float(error / naive_error) if naive_error > 0 else np.nan


def _known(values: ArrayLike) -> Array:
    flat = np.asarray(values, dtype=float).ravel()
    return flat[~np.isnan(flat)]
