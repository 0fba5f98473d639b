"""Ranks models by leave-one-out cross-validation with Pareto-smoothed importance sampling (PSIS-LOO).

The method is that of Vehtari, Gelman and Gabry (2017). Its score is the expected log predictive density
(elpd), of which more is better. Scores can be compared only between models that have the same data.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from yearclass.inference.posterior import Posterior
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.importance import break_ties, varies
from yearclass.model import Assessment
from yearclass.model.age_length import AgeLength
from yearclass.model.observations import DENSITIES, Recapture
from yearclass.model.tables.table import ERROR_COLUMNS
from yearclass.program.series import Series


def pointwise_loo(posterior: Posterior) -> pd.DataFrame | None:
    """Return elpd, Pareto k and the effective number of parameters, leaving out each year of each series.

    A year's term is the one that was fitted, so it includes the series' `likelihood_multiplier`. A series
    whose multiplier is 0 was not fitted, and is not scored.
    """
    fitted = _fitted_observations(posterior.model)
    if "log_likelihood" not in posterior.datatree or not fitted:
        return None
    rows = {}
    for name in fitted:
        series = posterior.datatree["log_likelihood"].dataset[name]
        for position, year in enumerate(series[str(series.dims[2])].to_numpy()):
            rows[name, int(year)] = _leave_out(series.to_numpy()[:, :, position])
    table = pd.DataFrame(rows, index=["elpd", "pareto_k", "p_loo"]).T
    return table.rename_axis(["series", "year"]).sort_index()


def ranking(pointwise: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Rank runs, best first. The standard error of a difference comes from the differences point by point."""
    elpd = pd.DataFrame({name: table["elpd"] for name, table in pointwise.items()})
    pareto_k = pd.DataFrame({name: table["pareto_k"] for name, table in pointwise.items()})
    is_reliable = pareto_k <= MAX_PARETO_K
    total = elpd.sum(skipna=False)
    best = total.fillna(-np.inf).idxmax()
    differences = elpd.sub(elpd[best], axis=0)
    columns = {
        "elpd": total,
        "se": np.sqrt(len(elpd)) * elpd.std(ddof=0),
        "difference": differences.sum(skipna=False),
        "difference_se": np.sqrt(len(elpd)) * differences.std(ddof=0),
        "p_loo": {name: table["p_loo"].sum() for name, table in pointwise.items()},
        "points": len(elpd),
        "unreliable": (~is_reliable).sum(),
    }
    return pd.DataFrame(columns).sort_values("elpd", ascending=False, kind="stable").rename_axis("run")


def data_difference(one: Assessment, other: Assessment) -> str | None:
    """Give the first reason that two models' likelihoods are not of the same data, if there is one."""
    fitted = _fitted_observations(one)
    unshared = sorted(set(fitted) ^ set(_fitted_observations(other)))
    if unshared:
        return f"only one has {', '.join(unshared)}"
    for name, observation in fitted.items():
        first = _aspects_of_data(observation)
        second = _aspects_of_data(other.observations[name])
        for aspect in first | second:
            if first.get(aspect) != second.get(aspect):
                return f"{name} differs in its {aspect}"
    return None


def has_estimated_sample_size(model: Assessment) -> bool:
    """Test for an estimated process error, which makes a multinomial's counts differ from draw to draw."""
    table = model.parameters
    for name, composition in model.composition.items():
        row = table.get(f"composition.{name}.process_error")
        if not row or not composition.data.columns.get("sample_size"):
            continue
        if Series(name, composition).is_fitted and table[row.same_as or row.name].estimated:
            return True
    return False


def _fitted_observations(model: Assessment) -> dict[str, Any]:
    return {name: data for name, data in model.observations.items() if Series(name, data).is_fitted}


def _leave_out(log_likelihood: Any) -> tuple[float, ...]:
    """Return the elpd, Pareto k and effective number of parameters of one year's data."""
    if not varies(log_likelihood.ravel()):  # no parameter affects it, so there are no weights to smooth
        return float(log_likelihood.flat[0]), 0.0, 0.0
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    relative_efficiency = float(array_stats.ess(likelihood, method="mean")) / likelihood.size
    return tuple(map(float, array_stats.loo(break_ties(log_likelihood), r_eff=relative_efficiency)))


def _aspects_of_data(observation: Any) -> dict[str, Any]:
    """Name everything that two series must share for their likelihoods to be on one scale."""
    columns = observation.data.columns
    aspects = {
        "observations": {name: values for name, values in columns.items() if name not in ERROR_COLUMNS},
        "length classes": getattr(observation, "length_edges", None),
        # A smaller multiplier, or a larger constant, raises the score without predicting any better.
        "likelihood_multiplier": getattr(observation, "likelihood_multiplier", 1),
        "added_constant": getattr(observation, "added_constant", 0),
    }
    if isinstance(observation, Recapture):
        return aspects | {"dispersion": observation.dispersion}
    if isinstance(observation, AgeLength):
        return aspects | {
            "sampling": (set(observation.given), observation.ages),
            "weight": observation.weight,
        }
    if observation.custom_likelihood:  # nothing says that it is a whole density
        aspects["custom likelihood"] = observation.custom_likelihood.variant
    if observation.likelihood in DENSITIES:
        return aspects | {"likelihood": "a density"}
    if observation.likelihood == "robust-lognormal":
        return aspects | {"likelihood": observation.likelihood, "robustness": observation.robustness}
    sizes = [observation.weight * size for size in columns["sample_size"] if not pd.isna(size)]
    weighting = (sizes, observation.process_error)
    return aspects | {"likelihood": observation.likelihood, "sample sizes or weighting": weighting}
