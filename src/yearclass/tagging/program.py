"""A natural-mortality model as data for stan/natural_mortality.stan, and that program's output."""

from functools import cache
from typing import Any

import numpy as np

from yearclass.engines import Engine, stan_source
from yearclass.engines.protocol import Array
from yearclass.model.parameter import Prior
from yearclass.model.parameter_table import Row, element_name
from yearclass.program.codes import code
from yearclass.program.priors import prior_settings
from yearclass.tagging.model import M, MortalityModel
from yearclass.tagging.tables import TagTables, cohort_totals

Values = dict[str, float]


@cache
def source() -> str:
    return stan_source("natural_mortality.stan")


def value_names(tables: TagTables) -> list[str]:
    """The parameters in the order of Stan's `given`."""
    return [
        M,
        "recruitment",
        *(element_name("year_class_strength", cohort) for cohort in tables.cohorts),
        *(element_name("fishing_mortality", year) for year in tables.years),
        "catch_sd",
        *(f"selectivity.{name}" for name in ("peak", "left", "right")),
    ]


def tagged_cells(tables: TagTables) -> Any:
    """The cells in which a recapture could be made."""
    return (tables.catch > 0) & (cohort_totals(tables.releases) > 0)


def starts(model: MortalityModel) -> Values:
    return {name: row.value for name, row in model.parameters.items()}


def log_bounds(model: MortalityModel, names: list[str]) -> Array:
    """A row of (lower, upper) for each parameter; zeros for a fixed one."""
    rows = (model.parameters[name] for name in names)
    return np.log([(row.lower, row.upper) if row.estimated else (1, 1) for row in rows])


def stan_data(model: MortalityModel, values: Values, estimated: list[str], **flags: bool) -> dict[str, Any]:
    """The data with the parameters in `estimated` free, and the others held at `values`."""
    tables, settings, names = model.tables, model.settings, value_names(model.tables)
    fished, tagged = np.flatnonzero(tables.catch) + 1, np.flatnonzero(tagged_cells(tables)) + 1
    bounds = log_bounds(model, estimated)
    return {
        "n_ages": len(tables.ages),
        "n_years": len(tables.years),
        "ages": tables.ages,
        "caught": tables.catch.T,
        "releases": tables.releases.T,
        "recaptures": tables.recaptures.T,
        "n_fished": len(fished),
        "fished": fished,
        "n_tagged": len(tagged),
        "tagged": tagged,
        "bode": settings.method == "bode",
        "dome": "selectivity.right" in values,
        "above_threshold": model.selected_ages,
        **{name: getattr(settings, name) for name in ("tag_mortality", "tag_loss", "detection", "season")},
        "given": [values.get(name, 1.0) for name in names],  # 1 stands in for what this model lacks
        "n": len(estimated),
        "estimated": [names.index(name) + 1 for name in estimated],
        "log_lower": bounds[:, 0],
        "log_upper": bounds[:, 1],
        **_priors([model.parameters[name] for name in estimated]),
        **dict.fromkeys(("split", "posterior", "report"), False) | flags,
    }


def _priors(rows: list[Row]) -> dict[str, Any]:
    priors: list[Any] = [row.prior or Prior(type="uniform") for row in rows]
    firsts = [at for at, row in enumerate(rows) if at == 0 or row.series != rows[at - 1].series]
    return {
        "n_priors": len(firsts),
        "prior_type": [code(priors[at].type, "prior") for at in firsts],
        "prior_start": np.array([*firsts, len(rows)]) + 1,
        "autocorrelation": [priors[at].autocorrelation or 0 for at in firsts],
        **prior_settings(priors),
    }


def evaluate(
    model: MortalityModel, points: list[Values], engine: Engine, split: bool = False
) -> dict[str, Array]:
    """The program's quantities at each point. Matrices are shaped (point, year, age)."""
    names = list(points[0])
    data = stan_data(model, points[0], names, report=True, split=split)
    found = engine.evaluate(source(), data, np.array([[point[name] for name in names] for point in points]))
    return {name: array.swapaxes(1, 2) if array.ndim == 3 else array for name, array in found.items()}
