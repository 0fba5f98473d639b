"""The parameter values that a diagnostic works from."""

import numpy as np
import pandas as pd

from yearclass.inference.posterior import Posterior
from yearclass.model import Assessment


def spaced_draws(posterior: Posterior, most: int) -> pd.DataFrame:
    """Up to `most` draws, spread evenly over the chains."""
    draws = posterior.parameters
    return draws.iloc[np.linspace(0, len(draws) - 1, min(most, len(draws))).astype(int)]


def section_key(model: Assessment, series: str) -> str:
    """An observed series' dotted key, as in "index.survey"."""
    return ".".join(model.series_key(series))
