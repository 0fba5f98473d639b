"""Whether two sets of chains are from one distribution, allowing for the Monte Carlo error of each."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats
from scipy import stats

from yearclass.engines.protocol import Array
from yearclass.inference.results.convergence import bulk_ess

LEVELS = (0.1, 0.5, 0.9)  # farther out, a random walk has too few visits to judge its error by
FALSE_ALARMS = 0.01  # the chance of any, over all comparisons


@dataclass(frozen=True)
class Distances:
    """For each quantity. `z` is its largest gap in standard errors, which differs if it is beyond `limit`.

    `detectable` is the shift in a normal distribution, in standard deviations, that would be found half the
    time at the median. `ess` has the effective sizes there of the two sets.
    """

    z: Array
    limit: Array
    detectable: Array
    ess: Array


def distances(first: Array, second: Array) -> Distances:
    """Compares the share of each set's draws, shaped (chain, draw, quantity), below common cut points."""
    quantities = first.shape[-1]
    cuts = np.quantile(np.concatenate([x.reshape(-1, quantities) for x in (first, second)]), LEVELS, axis=0)
    shares, sizes = np.stack([_share_below(x, cuts) for x in (first, second)], axis=1)
    # The arcsine gives a share from n independent draws a variance of 1 / n, whatever the share.
    variances, angles = 1 / sizes, 2 * np.arcsin(np.sqrt(shares))
    error = np.sqrt(variances.sum(axis=0))
    z = (angles[0] - angles[1]) / error
    # Bonferroni's limit, from Student's t with Welch's degrees of freedom as the errors are estimates too.
    freedom = error**4 / (variances**3).sum(axis=0)
    limit = stats.t.isf(FALSE_ALARMS / 2 / z.size, freedom)
    worst, median = (np.argmax(np.abs(z) / limit, axis=0), np.arange(quantities)), LEVELS.index(0.5)
    detectable = limit[median] * error[median] / (2 * stats.norm.pdf(0))
    return Distances(z[worst], limit[worst], detectable, sizes[:, median])


def _share_below(draws: Array, cuts: Array) -> tuple[Array, Array]:
    """The share at or below each cut, and the number of independent draws that it is worth."""
    below = (draws[:, :, None] <= cuts).astype(float)
    with np.errstate(invalid="ignore", divide="ignore"):
        own = array_stats.ess(below, chain_axis=0, draw_axis=1, method="mean")
        # A slow chain that has seldom crossed a cut looks precise there, but not in its bulk.
        sizes = np.fmin(np.fmin(own, bulk_ess(draws)), draws.shape[0] * draws.shape[1])
    return below.mean(axis=(0, 1)), sizes
