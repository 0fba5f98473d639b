"""Nuisance catchabilities. A fit maximises over them, and a posterior integrates over them."""

import pandas as pd

from yearclass.inference.evaluate import Points, as_points, evaluate, with_columns
from yearclass.model import Assessment
from yearclass.model.changes import with_changes


def nuisance_catchabilities(model: Assessment) -> list[str]:
    """List the nuisance qs that their bounds leave free to vary."""
    return [name for name, row in model.parameters.items() if row.nuisance and row.lower < row.upper]


def with_ordinary_catchabilities(model: Assessment, values: pd.Series | dict[str, float]) -> Assessment:
    """Make each nuisance q that `values` names an ordinary parameter, which starts at that value."""
    changes = {}
    for name, row in model.parameters.items():
        if row.nuisance and name in values:
            settings = model.catchability[str(row.key[-1])].plain()
            changes[name] = settings | {"nuisance": False, "start": float(values[name])}
    return with_changes(model, changes) if changes else model


def free_nuisance_catchabilities(model: Assessment, start: Points) -> tuple[Assessment, Points]:
    """Return the model whose posterior is drawn, and `start` with the parameters that this model adds.

    Sampling a q integrates over it exactly, whatever its likelihood, prior and bounds. To maximise it at each
    draw, as CASAL does, multiplies the posterior by about 1/q, and so favours large stocks. A model that asks
    for CASAL's or Casal2's numerics is returned as it is.
    """
    names = nuisance_catchabilities(model)
    if model.numerics != "exact" or not names:
        return model, start
    point = as_points(model, start).iloc[:1]
    solved = evaluate(model, point, "embedded").parameters[names].iloc[0].dropna()
    return with_ordinary_catchabilities(model, solved), with_columns(point, solved.to_dict())
