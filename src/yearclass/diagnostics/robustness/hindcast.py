"""Forecasts of one year's data from the years before it (Kell et al. 2021)."""

import numpy as np
import pandas as pd

from yearclass.diagnostics.refits import converged_fit
from yearclass.diagnostics.statistics import mase
from yearclass.diagnostics.yearly import Yearly, fitted
from yearclass.engines import Engine
from yearclass.errors import dotted
from yearclass.inference.evaluate import evaluate
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.model import Assessment
from yearclass.model.changes import until_year, with_changes
from yearclass.model.observations import LOG_SCALE_LIKELIHOODS

COLUMNS = ["series", "statistic", "year", "observed", "forecast", "naive", "log_scale"]


def hindcast(model: Assessment, year: int, engine: Engine) -> list[tuple]:
    """A row for each index and composition seen in `year` and before. The year's catch is taken as known."""
    through = until_year(model, year)
    names = [
        name
        for name, observation in (through.index | through.composition).items()
        if observation.data.years[-1] == year and len(observation.data.years) > 1
    ]
    if not names:
        return []
    estimates = converged_fit(_without_data_of(through, year), [{}], engine).parameters
    # A nuisance q would be solved afresh, from the very observation that is being forecast.
    forecaster = with_ordinary_catchabilities(through, estimates)
    known = estimates[estimates.index.isin(forecaster.parameters.estimated)]
    distributions, rows = fitted(evaluate(forecaster, known, engine)), []
    for name in names:
        yearly = Yearly(distributions[name])
        *_, naive, observed = yearly.of(yearly.series.observed)
        log_scale = yearly.statistic == "index" and yearly.series.likelihood in LOG_SCALE_LIKELIHOODS
        rows.append((name, yearly.statistic, year, observed, yearly.expected[-1], naive, log_scale))
    return rows


def skill(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """Each series' MASE against the naive forecast, its previous observation."""
    rows = []
    for name, years in hindcasts.dropna().groupby("series"):
        values = years[["observed", "forecast", "naive"]].to_numpy(dtype=float).T
        score = mase(*(np.log(values) if years["log_scale"].all() else values))
        rows.append((name, years["statistic"].iloc[0], len(years), score))
    return pd.DataFrame(rows, columns=["series", "statistic", "years", "mase"]).set_index("series")


def _without_data_of(model: Assessment, year: int) -> Assessment:
    earlier = {
        dotted(model.series_key(name)): observation.data.frame().query(f"year < {year}")
        for name, observation in model.observations.items()
        if year in observation.data.years and name not in model.observed_catches
    }
    kept = {f"{key}.data": table for key, table in earlier.items() if len(table)}
    return with_changes(model, kept, drop=[key for key, table in earlier.items() if table.empty])
