"""Posterior predictive checks, which compare the data with data simulated from the posterior."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import kstest

from yearclass.diagnostics.arguments import check_posterior
from yearclass.diagnostics.multipliers import fitted_distributions
from yearclass.diagnostics.yearly import YearlyStatistic
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation, evaluate
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.distributions import distribution_of
from yearclass.inference.results.importance import psis_weights, varies
from yearclass.inference.results.replicates import effective_fit, replicate
from yearclass.program.series import Series

MOST_UNRELIABLE = 0.2  # the share of a series' years whose Pareto k may be too high
DATA_GROUPS = ("observed_data", "fitted", "posterior_predictive")


def predictive_checks(
    draws: Evaluation, series: Series, rng: np.random.Generator
) -> tuple[dict[str, float], pd.DataFrame]:
    """Return a series' posterior predictive p-values, and each year's LOO-PIT with its Pareto k.

    A p-value is the share of draws at which simulated data have a larger discrepancy than the real data
    (Gelman, Meng and Stern 1996). A small one means that the model does not produce data like the real ones.
    """
    fit = effective_fit(draws, series)
    statistic = YearlyStatistic(distribution_of(series, *fit))
    simulated = replicate(series, *fit, rng)
    real = _discrepancies(statistic, series.observed)
    replicated = _discrepancies(statistic, simulated)
    p_values = {name: _share_above(replicated[name], real[name]) for name in real}
    log_likelihood = draws.log_likelihood[series.name].data
    pit, pareto_k = loo_pit(statistic.of(series.observed), statistic.of(simulated), log_likelihood, rng)
    p_values["p_loo_pit"] = uniformity_test(pit, pareto_k)
    return p_values, pd.DataFrame({"loo_pit": pit, "pareto_k": pareto_k})


def loo_pit(
    observed: Array, simulated: Array, log_likelihood: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Compute each year's leave-one-out probability integral transform (LOO-PIT), and its Pareto k.

    LOO-PIT is the chance of a value below the one observed, had that year not been fitted. It is uniform if
    the model is right (Gabry et al. 2019). The draws, which lie along the first axis, are weighted by
    Pareto-smoothed importance sampling.
    """
    pit = np.full(len(observed), np.nan)
    pareto_k = np.full(len(observed), np.nan)
    for year in np.flatnonzero(np.isfinite(observed) & varies(log_likelihood)):
        weights, pareto_k[year] = psis_weights(-log_likelihood[:, year])
        is_tied = np.isclose(simulated[:, year], observed[year], rtol=1e-9, atol=0)
        is_lower = np.where(is_tied, rng.uniform(), simulated[:, year] < observed[year])
        pit[year] = np.average(is_lower, weights=weights)
    return pit, pareto_k


def uniformity_test(pit: Array, pareto_k: Array) -> float:
    """Compute the Kolmogorov–Smirnov p-value that LOO-PIT are uniform, or NaN if too many are unreliable."""
    known = ~np.isnan(pit)
    is_reliable = pareto_k[known] <= MAX_PARETO_K
    if not known.any() or np.mean(~is_reliable) > MOST_UNRELIABLE:
        return np.nan
    return float(kstest(pit[known], "uniform").pvalue)


def by_year(posterior: Posterior) -> xr.DataTree:
    """Return `posterior.datatree` with each year of each series reduced to one number.

    That is the index, the mean age or length, or the number of tags recaptured. ArviZ's `loo_pit` and
    predictive plots then show errors that a year's classes share, which they miss class by class.
    """
    check_posterior(posterior)
    one_draw = evaluate(posterior.sampled_model, posterior.parameters.iloc[:1], "embedded")
    distributions = fitted_distributions(one_draw)
    tree = posterior.datatree.copy()
    for group in DATA_GROUPS:
        if group not in tree.children:
            continue
        reduced = {}
        for name, distribution in distributions.items():
            statistic = YearlyStatistic(distribution)
            cells = tree[group].to_dataset()[name]
            values = statistic.of(cells.to_numpy())
            coords = [cells[dim] for dim in cells.dims[: values.ndim]]
            reduced[name] = xr.DataArray(values, coords, attrs={"long_name": statistic.name})
        tree[group] = xr.DataTree(xr.Dataset(reduced))
    return tree


def _discrepancies(statistic: YearlyStatistic, values: Array) -> dict[str, Array]:
    """Compute each draw's chi-squared of the cells and of the years, and the years' autocorrelation."""
    cell_residuals = statistic.distribution.pearson(values)
    year_residuals = statistic.residuals(values)
    n_draws, n_years = year_residuals.shape
    sum_of_squares = np.nansum(year_residuals**2, axis=1)
    autocorrelation = np.full(n_draws, np.nan)
    if n_years > 2:
        lagged_products = np.nansum(year_residuals[:, 1:] * year_residuals[:, :-1], axis=1)
        with np.errstate(invalid="ignore"):
            autocorrelation = lagged_products / sum_of_squares
    return {
        "p_cells": np.nansum(cell_residuals.reshape(n_draws, -1) ** 2, axis=1),
        "p_years": sum_of_squares,
        "p_trend": autocorrelation,
    }


def _share_above(replicated: Array, real: Array) -> float:
    """Compute the share of draws at which `replicated` is the larger, counting a tie as a half."""
    difference = replicated - real
    difference = difference[~np.isnan(difference)]
    if not len(difference):
        return np.nan
    return float(np.mean(np.sign(difference) + 1) / 2)
