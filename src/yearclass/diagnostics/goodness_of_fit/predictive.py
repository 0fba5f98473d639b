"""Checks of the data against data simulated from the posterior."""

import numpy as np
import pandas as pd
from scipy.stats import kstest

from yearclass.diagnostics.yearly import Yearly
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.distributions import distribution_of
from yearclass.inference.results.importance import smoothed_weights, varies
from yearclass.inference.results.replicates import replicate
from yearclass.program.series import Series

MOST_UNRELIABLE = 0.2  # the share of a series' years whose Pareto k may be too high


def predictive_checks(
    draws: Evaluation, series: Series, rng: np.random.Generator
) -> tuple[dict[str, float], pd.DataFrame]:
    """A series' p-values, and each year's LOO-PIT with its Pareto k."""
    fit = draws.fit_to(series.name)
    yearly = Yearly(distribution_of(series, *fit))
    simulated = replicate(series, *fit, rng)
    real, replicated = _discrepancies(yearly, series.observed), _discrepancies(yearly, simulated)
    p_values = {name: _share_above(replicated[name], real[name]) for name in real}
    pit, pareto_k = loo_pit(
        yearly.of(series.observed), yearly.of(simulated), draws.log_likelihood[series.name].data, rng
    )
    p_values["p_loo_pit"] = uniformity(pit, pareto_k)
    return p_values, pd.DataFrame({"loo_pit": pit, "pareto_k": pareto_k})


def loo_pit(
    observed: Array, simulated: Array, log_likelihood: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each year's chance of a lower value, had that year not been fitted. Draws are on the first axis."""
    pit, pareto_k = np.full((2, len(observed)), np.nan)
    for year in np.flatnonzero(np.isfinite(observed) & varies(log_likelihood)):
        weights, pareto_k[year] = smoothed_weights(-log_likelihood[:, year])
        tied = np.isclose(simulated[:, year], observed[year], rtol=1e-9, atol=0)
        lower = np.where(tied, rng.uniform(), simulated[:, year] < observed[year])
        pit[year] = np.average(lower, weights=weights)
    return pit, pareto_k


def uniformity(pit: Array, pareto_k: Array) -> float:
    """The p-value of a test that LOO-PIT are uniform; NaN if too many of them are unreliable."""
    known = ~np.isnan(pit)
    if not known.any() or np.mean(~(pareto_k[known] <= MAX_PARETO_K)) > MOST_UNRELIABLE:
        return np.nan
    return float(kstest(pit[known], "uniform").pvalue)


def _discrepancies(yearly: Yearly, values: Array) -> dict[str, Array]:
    by_cell, by_year = yearly.distribution.pearson(values), yearly.residuals(values)
    squares = np.nansum(by_year**2, axis=1)
    with np.errstate(invalid="ignore"):
        autocorrelation = np.nansum(by_year[:, 1:] * by_year[:, :-1], axis=1) / squares
    return {
        "p_cells": np.nansum(by_cell.reshape(len(by_cell), -1) ** 2, axis=1),
        "p_years": squares,
        "p_trend": autocorrelation if by_year.shape[1] > 2 else np.full(len(by_year), np.nan),
    }


def _share_above(replicated: Array, real: Array) -> float:
    difference = (replicated - real)[~np.isnan(replicated - real)]
    return float(np.mean(np.sign(difference) + 1) / 2) if len(difference) else np.nan
