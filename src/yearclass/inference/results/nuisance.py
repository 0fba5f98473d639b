"""Nuisance catchabilities. A fit maximises over them, and a posterior integrates over them."""

import pandas as pd

from yearclass.inference.evaluate import Points, as_points, evaluate
from yearclass.model import Assessment
from yearclass.model.changes import with_changes


def nuisance_catchabilities(model: Assessment) -> list[str]:
    return [name for name, row in model.parameters.items() if row.nuisance and row.lower < row.upper]


def with_ordinary_catchabilities(model: Assessment, values: pd.Series | dict[str, float]) -> Assessment:
    """`model` with each nuisance q that `values` names made an ordinary parameter, which starts there."""
    changes = {
        name: model.catchability[str(row.key[-1])].plain() | {"nuisance": False, "start": float(values[name])}
        for name, row in model.parameters.items()
        if row.nuisance and name in values
    }
    return with_changes(model, changes) if changes else model


def as_sampled(model: Assessment, start: Points) -> tuple[Assessment, Points]:
    """The model whose posterior is drawn, and `start` with its added parameters.

    Sampling a q integrates over it exactly, whatever its likelihood, prior and bounds. To maximise it at each
    draw, as CASAL does, multiplies the posterior by about 1/q, and so favours large stocks.
    """
    if model.numerics != "exact" or not (names := nuisance_catchabilities(model)):
        return model, start
    point = as_points(model, start).iloc[:1]
    solved = evaluate(model, point, "embedded").parameters[names].iloc[0].dropna()
    return with_ordinary_catchabilities(model, solved), point.assign(**solved)
