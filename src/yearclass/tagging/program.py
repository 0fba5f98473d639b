"""A natural-mortality model as data for stan/natural_mortality.stan, and that program's output."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yearclass.engines import Engine, stan_source
from yearclass.engines.protocol import Array
from yearclass.model.parameter import Prior
from yearclass.model.parameter_table import Row, element_name
from yearclass.program.codes import code
from yearclass.program.priors import prior_settings
from yearclass.tagging.model import M, MortalityModel
from yearclass.tagging.tables import TagTables, cohort_totals

ParameterValues = dict[str, float]

# Stan's name for the position of each parameter that is a single number.
SCALAR_INDICES = {
    M: "M_index",
    "recruitment": "recruitment_index",
    "catch_sd": "catch_sd_index",
    "selectivity.peak": "peak_index",
    "selectivity.left": "sigma_left_index",
    "selectivity.right": "sigma_right_index",
}


@cache
def source() -> str:
    """Return the Stan program, with its includes in place."""
    return stan_source("natural_mortality.stan")


def value_names(tables: TagTables) -> list[str]:
    """List the parameters in the order of Stan's vector of values."""
    return [*SCALAR_INDICES, *_strength_names(tables), *_F_names(tables)]


def tagged_cells(tables: TagTables) -> NDArray[np.bool_]:
    """Mark the cells in which a recapture could be made."""
    return (tables.catch > 0) & (cohort_totals(tables.releases) > 0)


def start_values(model: MortalityModel) -> ParameterValues:
    """Return each parameter's start, or its value if it is fixed."""
    return {name: row.value for name, row in model.parameters.items()}


def log_bounds(model: MortalityModel, names: list[str]) -> Array:
    """Return a row of (lower, upper) on the log scale for each parameter. A fixed one has zeros."""
    rows = [model.parameters[name] for name in names]
    return np.log([(row.lower, row.upper) if row.estimated else (1, 1) for row in rows])


def stan_data(
    model: MortalityModel,
    values: ParameterValues,
    estimated: list[str],
    *,
    posterior: bool = False,
    report: bool = False,
    split_catch: bool = False,
) -> dict[str, Any]:
    """Return Stan's data, with the parameters in `estimated` free and the others held at `values`."""
    settings = model.settings
    return {
        **_table_data(model.tables),
        **_parameter_data(model, values, estimated),
        **_prior_data([model.parameters[name] for name in estimated]),
        "is_bode": settings.method == "bode",
        "is_domed": "selectivity.right" in values,
        "splits_catch": split_catch,
        "is_above_threshold": model.selected_ages,
        "tag_mortality": settings.tag_mortality,
        "tag_loss": settings.tag_loss,
        "detection": settings.detection,
        "season": settings.season,
        "is_posterior": posterior,
        "reports_tables": report,
    }


def evaluate(
    model: MortalityModel, points: list[ParameterValues], engine: Engine, split_catch: bool = False
) -> dict[str, Array]:
    """Work out the program's quantities at each point. Matrices are shaped (point, year, age)."""
    names = list(points[0])
    data = stan_data(model, points[0], names, report=True, split_catch=split_catch)
    values = np.array([[point[name] for name in names] for point in points])
    generated = engine.evaluate(source(), data, values)
    return {name: array.swapaxes(1, 2) if array.ndim == 3 else array for name, array in generated.items()}


def _table_data(tables: TagTables) -> dict[str, Any]:
    fished = np.flatnonzero(tables.catch) + 1
    tagged = np.flatnonzero(tagged_cells(tables)) + 1
    return {
        "n_ages": len(tables.ages),
        "n_years": len(tables.years),
        "ages": tables.ages,
        "catch_at_age": tables.catch.T,
        "releases": tables.releases.T,
        "recaptures": tables.recaptures.T,
        "n_fished": len(fished),
        "fished_cells": fished,
        "n_tagged": len(tagged),
        "tagged_cells": tagged,
    }


def _parameter_data(model: MortalityModel, values: ParameterValues, estimated: list[str]) -> dict[str, Any]:
    names = value_names(model.tables)
    index = {name: position for position, name in enumerate(names, 1)}
    bounds = log_bounds(model, estimated)
    return {
        "n_values": len(names),
        "fixed_values": [values.get(name, 1.0) for name in names],  # 1 stands in for what this model lacks
        **{stan_name: index[name] for name, stan_name in SCALAR_INDICES.items()},
        "year_class_strength_index": [index[name] for name in _strength_names(model.tables)],
        "F_index": [index[name] for name in _F_names(model.tables)],
        "n_estimated": len(estimated),
        "estimated_index": [index[name] for name in estimated],
        "log_lower": bounds[:, 0],
        "log_upper": bounds[:, 1],
    }


def _prior_data(rows: list[Row]) -> dict[str, Any]:
    """The elements of one series share a prior, so that it can be autocorrelated."""
    priors: list[Any] = [row.prior or Prior(type="uniform") for row in rows]
    firsts = [i for i, row in enumerate(rows) if i == 0 or row.series != rows[i - 1].series]
    return {
        "n_priors": len(firsts),
        "prior_type": [code(priors[i].type, "prior") for i in firsts],
        "prior_start": np.array([*firsts, len(rows)]) + 1,
        "autocorrelation": [priors[i].autocorrelation or 0 for i in firsts],
        **prior_settings(priors),
    }


def _strength_names(tables: TagTables) -> list[str]:
    return [element_name("year_class_strength", cohort) for cohort in tables.cohorts]


def _F_names(tables: TagTables) -> list[str]:
    return [element_name("fishing_mortality", year) for year in tables.years]
