"""The two convergence tests of Hillary et al. (2006, Appendix 1)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from yearclass.diagnostics.arguments import check_posterior
from yearclass.display import Diagnostic
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.inference.posterior import Posterior

LEAST_RATIO = 0.9
MAX_STANDARD_ERRORS = 3.5  # wide, as every pair of chains is tested


@dataclass(frozen=True, repr=False)
class ChainTests(Diagnostic):
    """Whether the chains describe one distribution. The paper sets no thresholds, so these are ours.

    `intervals`: a parameter's `interval_ratio` is the mean width of the chains' own 95% intervals over the
    width with the chains pooled. It tends to 1, and below 0.9 the chains cover different ranges.
    `discrepancies`: the gap in mean log posterior between each two chains, the size of the paper's equation
    1.2. It tends to 0, and should be within 3.5 Monte Carlo standard errors.
    """

    title = "Agreement between chains"

    intervals: pd.DataFrame
    discrepancies: pd.DataFrame
    converged: bool  # by the posterior's own, stricter checks

    @property
    def passed(self) -> bool:
        """Whether every interval ratio and every discrepancy is within its limit."""
        gaps = self.discrepancies
        alike = gaps["discrepancy"] <= MAX_STANDARD_ERRORS * gaps["standard_error"]
        return bool((self.intervals["interval_ratio"] >= LEAST_RATIO).all() and alike.all())

    @property
    def verdict(self) -> str:
        ratios = self.intervals["interval_ratio"].fillna(0)
        gaps = self.discrepancies
        z_scores = gaps["discrepancy"] / gaps["standard_error"]
        worst = gaps.loc[z_scores.fillna(np.inf).idxmax()]
        verdict = (
            f"The chains {'pass' if self.passed else 'fail'} the tests of Hillary et al. (2006). The lowest "
            f"interval ratio is {ratios.min():.3f}, for {ratios.idxmin()} (the limit is {LEAST_RATIO}). The "
            f"clearest gap in mean log posterior is {worst['discrepancy']:.2g}, with a standard error "
            f"of {worst['standard_error']:.2g} (the limit is {MAX_STANDARD_ERRORS} standard errors)."
        )
        if self.passed and not self.converged:
            verdict += " They have not converged all the same, as these tests are weak."
        return verdict

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"intervals": self.intervals, "discrepancies": self.discrepancies}


def chain_tests(posterior: Posterior) -> ChainTests:
    """Compute Hillary et al.'s interval ratio, beside R-hat, and their discrepancy between chains."""
    check_posterior(posterior)
    if posterior.convergence.pareto_k is not None:
        raise InputError("a normal approximation has no chains to test")
    mixing = posterior.convergence.table
    log_posterior = posterior.datatree["sample_stats"]["lp"].to_numpy()
    draws = posterior.parameters[mixing.index].to_numpy().reshape(*log_posterior.shape, -1)
    intervals = mixing[["r_hat"]].assign(interval_ratio=interval_ratios(draws)).rename_axis("name")
    return ChainTests(intervals, discrepancies(log_posterior), posterior.converged)


def interval_ratios(draws: Array) -> Array:
    """Divide the mean width of the chains' 95% intervals by the pooled width (Brooks and Gelman 1998).

    `draws` is shaped (chain, draw, parameter).
    """
    within_chains = np.ptp(np.quantile(draws, [0.025, 0.975], axis=1), axis=0)
    pooled = np.ptp(np.quantile(draws, [0.025, 0.975], axis=(0, 1)), axis=0)
    with np.errstate(invalid="ignore"):
        return within_chains.mean(axis=0) / pooled


def discrepancies(log_posterior: Array) -> pd.DataFrame:
    """Compare the mean log posterior of each pair of chains. The values are shaped (chain, draw)."""
    means = log_posterior.mean(axis=1)
    errors = [float(array_stats.mcse(chain[None], method="mean")) for chain in log_posterior]
    rows = [
        (one, other, abs(means[one] - means[other]), np.hypot(errors[one], errors[other]))
        for one, other in combinations(range(len(means)), 2)
    ]
    return pd.DataFrame(rows, columns=["chain", "other_chain", "discrepancy", "standard_error"])
