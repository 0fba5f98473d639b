"""A start from which the catch can be taken.

Where it cannot, the stock is all but gone, the data say little about which way to go, and a search is lost.
"""

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.problem import Problem
from yearclass.model import Assessment
from yearclass.model.parameter_table import Row
from yearclass.model.recruitment import SIZES, STARTS

FACTORS = 1.5 ** np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 50])
SHORTFALL = 1e-3  # a share of the catch that is only rounding


def size_parameters(model: Assessment, fields: tuple[str, ...] = (*SIZES, "total", "log_total")) -> list[Row]:
    """The rows that set how large the stocks are, or those that they are tied to or transformed from."""
    table = model.parameters
    rows = (row for row in table.values() if row.key[0] in ("recruitment", "two_stocks"))
    leaders = (table[row.same_as or row.name] for row in rows if set(row.key[1:]) & set(fields))
    return [table[name] for name in dict.fromkeys(row.transformed_from or row.name for row in leaders)]


def roomy_start(problem: Problem, point: Array) -> pd.DataFrame:
    """The values at `point`, if all is well there. If not, with the stocks no larger than helps."""
    model, start = problem.model, problem.points(point)
    if _shortfalls(problem, start)[0] == 0:
        return start
    larger = start.iloc[[0] * len(FACTORS)].reset_index(drop=True)
    initial = tuple(name for name in STARTS if name != "initial_status")
    for row in (*size_parameters(model), *size_parameters(model, initial)):
        if row.name in problem.free:
            value = start[row.name].iloc[0]
            power = -1 if row.key[-1] == "inverse" else 1
            values = value + np.log(FACTORS) if row.is_logarithm else value * FACTORS**power
            inside = 0.05 * (row.upper - row.lower)
            larger[row.name] = np.clip(values, min(value, row.lower + inside), max(value, row.upper - inside))
    return larger.iloc[[_shortfalls(problem, larger).argmin()]]


def _shortfalls(problem: Problem, points: pd.DataFrame) -> Array:
    """The worst share of any catch that is left untaken; infinite where there is no objective."""
    evaluation, worst = problem.evaluate(points), np.zeros(len(points))
    if problem.model.fishery:
        short, taken = (evaluation.quantities[name] for name in ("catch_shortfall", "catch"))
        worst = (short / (short + taken)).fillna(0).max(["year", "fishery"]).to_numpy()
    return np.where(np.isfinite(evaluation.objective), worst * (worst > SHORTFALL), np.inf)
