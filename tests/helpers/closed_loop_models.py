"""A small simulated stock that is quick to refit, with a survey, catch at age and, if wanted, tags."""

import warnings
from functools import cache

import pandas as pd

import yearclass as yc

YEARS = range(2001, 2013)
AGES = range(1, 7)
RAMP = {"type": "ramp", "rate": 0.2, "points": [[0.1, 0], [0.5, 1]]}


def by_age(years, **columns):
    return pd.DataFrame([{"year": year, "age": age, **columns} for year in years for age in AGES])


def tagging():
    changes = {"partition.tag": ["tags2010", "tags2011", "tags2012"]}
    for year in (2010, 2011, 2012):
        changes[f"tag.tags{year}"] = {"loss_rate": 0.05}
        release = {"tag": f"tags{year}", "year": year, "number": 200, "proportions": [0, 0, 1, 1, 1, 1]}
        changes[f"release.release{year}"] = release
    for year in (2010, 2011):
        changes[f"recapture.recaptures{year}"] = {
            "tag": f"tags{year}",
            "data": by_age(range(year + 1, 2013), scanned=150, recaptured=1),
            "selectivity": "trawl",
            "detection": {"start": 0.8, "bounds": [0.1, 1]} if year == 2011 else 0.8,
        }
    return changes


def surveyed_stock(**changes):
    """Return the stock with data that are simulated at its start values."""
    model = _template().with_changes(changes)
    with warnings.catch_warnings(action="ignore"):
        return yc.diagnostics.simulate(model, {}, seed=3).model_for(1)


@cache
def _template():
    strength = {"start": 1, "bounds": [0.01, 100], "prior": {"type": "lognormal", "mean": 1, "cv": 0.5}}
    return yc.Model(
        years=[YEARS[0], YEARS[-1]],
        partition={"ages": [1, 6]},
        recruitment={
            "B0": {"start": 10_000, "bounds": [2000, 100_000], "prior": "uniform-log"},
            "steepness": 0.8,
            "year_classes": {"years": [2000, 2011], "estimated": [2000, 2010], "strength": strength},
        },
        natural_mortality={"rate": 0.3},
        maturity={"shape": "logistic", "a50": 2.5, "to95": 1},
        weight={"a": 1, "b": 0},
        selectivity={"trawl": {"shape": "logistic", "a50": {"start": 3, "bounds": [1, 6]}, "to95": 1.5}},
        fishery={"trawl": {"selectivity": "trawl", "catch": pd.DataFrame({"year": YEARS, "catch": 900})}},
        catchability={"survey": {"start": 0.5, "bounds": [0.01, 10], "prior": "uniform-log"}},
        index={
            "survey": {
                "data": pd.DataFrame({"year": YEARS[1::2], "value": 3000, "cv": 0.1}),
                "catchability": "survey",
            }
        },
        composition={"ages": {"data": by_age(YEARS, value=1 / 6, sample_size=200), "fishery": "trawl"}},
        projection={"recruitment": {"sigma": 0.4}},
        runs={"high-M": {"natural_mortality.rate": 0.45}},
    )


def evaluate(model, procedures, points=None, **settings):
    """Run an evaluation in this process, by default with the model's start values as the truth."""
    settings = {"years": 4, "simulations": 3, "seed": 1, "executor": yc.Executor(workers=1)} | settings
    with warnings.catch_warnings(action="ignore", category=yc.YearclassWarning):
        return yc.advice.mse(
            model, {} if points is None else points, procedure=procedures, progress=False, **settings
        )


def future(result, name, procedure):
    """Return a quantity of the first operating model, by simulation and simulated year."""
    values = result.quantities[name].isel(operating_model=0).sel(procedure=procedure)
    return values.sel(year=list(result.years)).to_numpy()
