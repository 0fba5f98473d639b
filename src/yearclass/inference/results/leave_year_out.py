"""Lets ArviZ's `loo_pit` take data that have several classes to each term of the likelihood.

A year's classes are one sample, so they are left out together, and each takes that year's weights. ArviZ
wants a term for each class instead. Storing one would make `loo` and `psense` count something else.
"""

from typing import Any

import numpy as np
import xarray as xr
from arviz_base import rcParams
from arviz_stats.base import array_stats
from arviz_stats.base.dataarray import BaseDataArray

from yearclass.inference.results.importance import break_ties

DRAWS = ["chain", "draw"]


class SharedWeights(BaseDataArray):
    """ArviZ's own statistics. They differ only for data that its `loo_pit` would fail on."""

    array_stats = array_stats  # where ArviZ looks for its functions of plain arrays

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
        terms = log_ratios if log_weights is None else log_weights
        if terms is None or terms.size >= da.size or not set(DRAWS) < set(terms.dims) < set(da.dims):
            return super().loo_pit(da, y_obs, log_ratios, r_eff, log_weights, pareto_k, *rest, **options)
        if log_weights is None:
            log_weights, pareto_k = self.psislw(-break_ties(log_ratios), r_eff, DRAWS)  # it negates its input
        present = y_obs.notnull() & da.notnull().all(DRAWS)
        rng = np.random.default_rng(options.get("random_state") or 0).spawn(1)[0]
        da, y_obs = da.where(present, 0), y_obs.where(present, 0).astype(da.dtype)
        rounded, weights = _rounded(y_obs, da, rng), log_weights.broadcast_like(da)
        pit, _ = super().loo_pit(da, rounded, None, r_eff, weights, pareto_k, *rest, **options)
        return pit.where(present), pareto_k


def extend_arviz() -> None:
    """Through ArviZ's setting for its statistics, unless the user has chosen others."""
    if rcParams["stats.module"] == "base":
        rcParams["stats.module"] = SharedWeights()


def _rounded(observed: xr.DataArray, predicted: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    """At random to the next predicted value below or above, without bias.

    Predictions are whole fish out of an effective sample size, and real proportions fall between them. A rare
    class would otherwise always lie above the many predictions of no fish, and have a PIT near 1.
    """
    below = predicted.where(predicted <= observed).max(DRAWS).fillna(observed)
    above = predicted.where(predicted >= observed).min(DRAWS).fillna(observed)
    chance = observed.copy(data=rng.random(observed.shape))
    return above.where(chance * (above - below) < observed - below, below)
