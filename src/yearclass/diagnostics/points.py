"""The parameter values that a diagnostic works from."""

import pandas as pd

from yearclass.inference.posterior import Posterior
from yearclass.inference.results.history import spaced
from yearclass.model import Assessment


def spaced_draws(posterior: Posterior, most: int) -> pd.DataFrame:
    """Up to `most` draws, spread evenly over the chains."""
    return spaced(posterior.parameters, most)


def section_key(model: Assessment, series: str) -> str:
    """An observed series' dotted key, as in "index.survey"."""
    return ".".join(model.series_key(series))
