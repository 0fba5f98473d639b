"""A stock's history beyond its SSB: total biomass, F, SPR, and what it would have been with no fishing.

These are worked out when asked for, so they cost sampling nothing, and any stored posterior has them.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.inference.evaluate import evaluate
from yearclass.model import Assessment
from yearclass.program.output import variations
from yearclass.program.translate import Report

OF_HISTORY = ("F", "SPR", "total_biomass", "status_by_year", "dynamic_B0", "dynamic_status")
OF_VARIATIONS = ("deviation_at_age", "covariate_effect")

_BIOMASS_ONLY = Report(objective=False, fits=False, at_age=False)
_WITH_HISTORY = replace(_BIOMASS_ONLY, history=True)
_WITHOUT_FISHING = replace(_BIOMASS_ONLY, fished=False)


def history(model: Assessment, points: pd.DataFrame) -> xr.Dataset:
    """Return SSB, recruitment, `F_at_age`, and whichever of `OF_HISTORY` and `OF_VARIATIONS` apply."""
    fished = evaluate(model, points, "embedded", _WITH_HISTORY)
    summaries = fished.program.history.summaries(model, fished.generated)
    summaries = summaries.merge(fished.quantities[["SSB", "recruitment"]])
    summaries = summaries.merge(variations(fished.program, fished.generated))
    dynamic_B0 = evaluate(model, points, "embedded", _WITHOUT_FISHING).quantities["SSB"]
    return summaries.assign(
        F=overall_F(model, summaries["F_at_age"]),
        status_by_year=summaries["SSB"] / fished.quantities["B0"],
        dynamic_B0=dynamic_B0,
        dynamic_status=summaries["SSB"] / dynamic_B0,
    )


def fishing_mortality(model: Assessment, points: pd.DataFrame) -> xr.DataArray:
    """Return the `F` of `history` alone, which takes half as long."""
    fished = evaluate(model, points, "embedded", _WITH_HISTORY)
    return overall_F(model, fished.program.history.summaries(model, fished.generated)["F_at_age"])


def median_curves(model: Assessment, points: pd.DataFrame) -> xr.Dataset:
    """Return the median `weight` (t), `maturity`, `M` and each `selectivity`, by year, category and age."""
    evaluation = evaluate(model, points, "embedded", _WITH_HISTORY)
    return evaluation.program.history.median_curves(evaluation.generated)


def overall_F(model: Assessment, at_age: xr.DataArray) -> xr.DataArray:
    """Return the mean F over the model's `F_ages` (F-bar) or, if it names none, the apical F."""
    ages = model.results.F_ages
    if ages:
        return at_age.sel(age=slice(*ages)).mean("age", skipna=False)
    return at_age.max("age", skipna=False)


def name_of_F(model: Assessment) -> str:
    """Say what `overall_F` measures, for a label."""
    ages = model.results.F_ages
    return f"Mean F of ages {ages[0]} to {ages[1]}" if ages else "F of the age that is fished hardest"


def thin(draws: pd.DataFrame, max_draws: int) -> pd.DataFrame:
    """Return up to `max_draws` evenly spaced rows."""
    rows = np.linspace(0, len(draws) - 1, min(max_draws, len(draws))).astype(int)
    return draws.iloc[rows]
