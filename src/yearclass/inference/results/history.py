"""A stock's history beyond its SSB: total biomass, F, SPR, and what it would have been with no fishing.

These are worked out when asked for, so they cost sampling nothing, and any stored posterior has them.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.inference.evaluate import Evaluation, evaluate
from yearclass.model import Assessment
from yearclass.program.translate import Report

_BRIEF = Report(objective=False, fits=False, at_age=False)
OF_HISTORY = ("F", "SPR", "total_biomass", "status_by_year", "dynamic_B0", "dynamic_status")


def history(model: Assessment, points: pd.DataFrame) -> xr.Dataset:
    """SSB, recruitment, `F_at_age`, and those of `OF_HISTORY` that the model has, by point and year."""
    run = _with_history(model, points)
    found = run.program.history.summaries(model, run.generated).merge(run.quantities[["SSB", "recruitment"]])
    unfished = evaluate(model, points, "embedded", replace(_BRIEF, fished=False)).quantities["SSB"]
    return found.assign(
        F=overall_F(model, found["F_at_age"]),
        status_by_year=found["SSB"] / run.quantities["B0"],
        dynamic_B0=unfished,
        dynamic_status=found["SSB"] / unfished,
    )


def median_curves(model: Assessment, points: pd.DataFrame) -> xr.Dataset:
    """`weight` (t), `maturity`, `M` and each `selectivity`, by year, category and age."""
    run = _with_history(model, points)
    return run.program.history.median_curves(run.generated)


def overall_F(model: Assessment, at_age: xr.DataArray) -> xr.DataArray:
    ages = model.results.F_ages
    return at_age.sel(age=slice(*ages)).mean("age", skipna=False) if ages else at_age.max("age", skipna=False)


def name_of_F(model: Assessment) -> str:
    ages = model.results.F_ages
    return f"Mean F of ages {ages[0]} to {ages[1]}" if ages else "F of the age that is fished hardest"


def spaced(points: pd.DataFrame, most: int) -> pd.DataFrame:
    """Up to `most` rows, spread evenly."""
    return points.iloc[np.linspace(0, len(points) - 1, min(most, len(points))).astype(int)]


def _with_history(model: Assessment, points: pd.DataFrame) -> Evaluation:
    return evaluate(model, points, "embedded", replace(_BRIEF, history=True))
