"""Candy's (2011) estimate of the over-dispersion of recaptures."""

import numpy as np
import pandas as pd

BIN_EDGES = (5, 10, 15, 20, 25, 30, 40, np.inf)  # of expected recaptures; cells below 5 are left out
MIN_DEGREES_OF_FREEDOM = 10


def residual_bins(cells: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the mean expected recaptures and the residuals' variance, in each bin of two or more cells."""
    residuals = cells.assign(residual=cells["observed"] - cells["expected"])
    bins = residuals.groupby(pd.cut(cells["expected"], BIN_EDGES), observed=True)
    table = bins.agg(mean=("expected", "mean"), variance=("residual", "var"), cells=("residual", "size"))
    return table[table["cells"] > 1].reset_index(drop=True)


def overdispersion(cells: pd.DataFrame) -> float:
    """Estimate over-dispersion as the slope of the residuals' variance on their mean (Candy 2011).

    It is 1 for Poisson counts, and NaN if too few cells expect more than 5 recaptures.
    A gamma GLM through the origin with the identity link has this weighted mean of ratios as its solution.
    """
    bins = residual_bins(cells)
    degrees_of_freedom = bins["cells"] - 1
    if degrees_of_freedom.sum() < MIN_DEGREES_OF_FREEDOM:
        return np.nan
    return float(np.average(bins["variance"] / bins["mean"], weights=degrees_of_freedom))
