"""Candy's (2011) estimate of the over-dispersion of recaptures."""

import numpy as np
import pandas as pd

BIN_EDGES = (5, 10, 15, 20, 25, 30, 40, np.inf)  # of expected recaptures; cells below 5 are left out
FEWEST_DEGREES_OF_FREEDOM = 10


def residual_bins(cells: pd.DataFrame) -> pd.DataFrame:
    """The mean expected recaptures and the variance of the residuals, in each bin of two or more cells."""
    residuals = cells.assign(residual=cells["observed"] - cells["expected"])
    bins = residuals.groupby(pd.cut(cells["expected"], BIN_EDGES), observed=True)
    found = bins.agg(mean=("expected", "mean"), variance=("residual", "var"), cells=("residual", "size"))
    return found[found["cells"] > 1].reset_index(drop=True)


def overdispersion(cells: pd.DataFrame) -> float:
    """The slope of variance on mean: 1 for Poisson counts, NaN if too few cells expect over 5 recaptures.

    A gamma GLM through the origin with the identity link has this weighted mean of ratios as its solution.
    """
    bins = residual_bins(cells)
    freedom = bins["cells"] - 1
    if freedom.sum() < FEWEST_DEGREES_OF_FREEDOM:
        return np.nan
    return float(np.average(bins["variance"] / bins["mean"], weights=freedom))
