"""Lets ArviZ's `loo_pit` take data that have several classes to each term of the likelihood.

LOO-PIT is the probability integral transform of an observation under its leave-one-out predictive
distribution (Gabry et al. 2019). Its values are uniform if the model is well calibrated. A year's classes are
one sample, so they are left out together, and each takes that year's importance weights. ArviZ wants a term
for each class instead, but to store one would make `loo` and `psense` count something else.
"""

from typing import Any

import numpy as np
import xarray as xr
from arviz_base import rcParams
from arviz_stats.base import array_stats
from arviz_stats.base.dataarray import BaseDataArray

from yearclass.inference.results.importance import break_ties

SAMPLE_DIMS = ["chain", "draw"]


class LeaveYearOutStatistics(BaseDataArray):
    """ArviZ's own statistics, which differ here only for data that its `loo_pit` would fail on."""

    array_stats = array_stats  # ArviZ looks here for its functions of plain arrays

    def loo_pit(
        self,
        da: xr.DataArray,
        y_obs: xr.DataArray,
        log_ratios: Any = None,
        r_eff: float = 1.0,
        log_weights: Any = None,
        pareto_k: Any = None,
        *rest: Any,  # these differ between ArviZ's versions
        **options: Any,
    ) -> tuple[xr.DataArray, xr.DataArray]:
        """Return the LOO-PIT of each observation in `y_obs`, given predictions `da`, and the Pareto ks."""
        terms = log_ratios if log_weights is None else log_weights
        if terms is None or not _has_classes_within_terms(da, terms):
            return super().loo_pit(da, y_obs, log_ratios, r_eff, log_weights, pareto_k, *rest, **options)
        if log_weights is None:
            # ArviZ's psislw negates its input.
            log_weights, pareto_k = self.psislw(-break_ties(log_ratios), r_eff, SAMPLE_DIMS)
        present = y_obs.notnull() & da.notnull().all(SAMPLE_DIMS)
        predicted = da.where(present, 0)
        observed = y_obs.where(present, 0).astype(da.dtype)
        rng = np.random.default_rng(options.get("random_state") or 0).spawn(1)[0]
        rounded = _round_to_predictions(observed, predicted, rng)
        weights = log_weights.broadcast_like(predicted)
        pit, _ = super().loo_pit(predicted, rounded, None, r_eff, weights, pareto_k, *rest, **options)
        return pit.where(present), pareto_k


def extend_arviz() -> None:
    """Make ArviZ use these statistics, unless the user has chosen others."""
    if rcParams["stats.module"] == "base":
        rcParams["stats.module"] = LeaveYearOutStatistics()


def _has_classes_within_terms(predicted: xr.DataArray, terms: xr.DataArray) -> bool:
    return terms.size < predicted.size and set(SAMPLE_DIMS) < set(terms.dims) < set(predicted.dims)


def _round_to_predictions(
    observed: xr.DataArray, predicted: xr.DataArray, rng: np.random.Generator
) -> xr.DataArray:
    """Round each observation at random to the next predicted value below or above it, without bias.

    Predictions are whole fish out of an effective sample size, and real proportions fall between them. A rare
    class would otherwise always lie above the many predictions of no fish, and have a PIT near 1.
    """
    below = predicted.where(predicted <= observed).max(SAMPLE_DIMS).fillna(observed)
    above = predicted.where(predicted >= observed).min(SAMPLE_DIMS).fillna(observed)
    uniform = observed.copy(data=rng.random(observed.shape))
    rounds_up = uniform * (above - below) < observed - below
    return above.where(rounds_up, below)
