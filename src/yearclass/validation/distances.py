"""Test whether two sets of chains are from one distribution, allowing for the Monte Carlo error of each."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats
from scipy import stats

from yearclass.engines.protocol import Array
from yearclass.inference.results.convergence import bulk_ess

LEVELS = (0.1, 0.5, 0.9)  # farther out, a random walk has too few visits to judge its error by
FALSE_ALARMS = 0.01  # the family-wise error rate: the chance of any false alarm, over all comparisons


@dataclass(frozen=True)
class Distances:
    """How far apart two sets of draws are. Each array has an entry for each quantity.

    `z` is the largest gap in standard errors, and the sets differ if it is beyond `limit`. `detectable` is
    the shift in a normal distribution, in standard deviations, that would be found half the time at the
    median. `ess` has a row for each set, with its effective sample size at the median.
    """

    z: Array
    limit: Array
    detectable: Array
    ess: Array


def distances(first: Array, second: Array) -> Distances:
    """Compare the shares of two sets of draws, each shaped (chain, draw, quantity), below pooled quantiles.

    This is a two-sample test of proportions on the arcsine scale, with effective sample sizes in place of
    counts. The limit is from Student's t with Welch's degrees of freedom, under Bonferroni's correction.
    """
    n_quantities = first.shape[-1]
    pooled = np.concatenate([first.reshape(-1, n_quantities), second.reshape(-1, n_quantities)])
    cuts = np.quantile(pooled, LEVELS, axis=0)
    first_share, first_ess = _share_below(first, cuts)
    second_share, second_ess = _share_below(second, cuts)

    # On this scale, a share from n independent draws has a variance of 1 / n, whatever the share.
    gap = 2 * np.arcsin(np.sqrt(first_share)) - 2 * np.arcsin(np.sqrt(second_share))
    standard_error = np.sqrt(1 / first_ess + 1 / second_ess)
    z = gap / standard_error
    degrees_of_freedom = standard_error**4 / (first_ess**-3.0 + second_ess**-3.0)
    limit = stats.t.isf(FALSE_ALARMS / 2 / z.size, degrees_of_freedom)

    worst_level = np.argmax(np.abs(z) / limit, axis=0)
    quantities = np.arange(n_quantities)
    median = LEVELS.index(0.5)
    return Distances(
        z=z[worst_level, quantities],
        limit=limit[worst_level, quantities],
        detectable=limit[median] * standard_error[median] / (2 * stats.norm.pdf(0)),
        ess=np.stack([first_ess[median], second_ess[median]]),
    )


def _share_below(draws: Array, cuts: Array) -> tuple[Array, Array]:
    """Return the share of draws at or below each cut, and its effective sample size."""
    below = (draws[:, :, None] <= cuts).astype(float)
    with np.errstate(invalid="ignore", divide="ignore"):
        ess_of_share = array_stats.ess(below, chain_axis=0, draw_axis=1, method="mean")
        # A slow chain that has seldom crossed a cut looks precise there, but not in its bulk.
        sizes = np.fmin(np.fmin(ess_of_share, bulk_ess(draws)), draws.shape[0] * draws.shape[1])
    return below.mean(axis=(0, 1)), sizes
