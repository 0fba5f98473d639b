"""A feasible start, which is one at which the catch can be taken.

Where it cannot, the stock is all but gone, the data say little about which way to go, and a search is lost.
"""

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.problem import Problem
from yearclass.model import Assessment
from yearclass.model.parameter_table import Row
from yearclass.model.recruitment import SIZES, STARTS
from yearclass.program import output

SIZE_FACTORS = 1.5 ** np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 50])
NEGLIGIBLE_SHORTFALL = 1e-3  # a share of the catch that is only rounding


def size_parameters(model: Assessment, fields: tuple[str, ...] = (*SIZES, "total", "log_total")) -> list[Row]:
    """List the parameters that set how large the stocks are.

    One that is tied to another, or transformed from another, is replaced by that other.
    """
    table = model.parameters
    names = []
    for row in table.values():
        if row.key[0] in ("recruitment", "two_stocks") and set(row.key[1:]) & set(fields):
            leader = table[row.same_as or row.name]
            names.append(leader.transformed_from or leader.name)
    return [table[name] for name in dict.fromkeys(names)]


def feasible_start(problem: Problem, point: Array) -> pd.DataFrame:
    """Return the parameters at `point`, with the stocks made large enough to give the catch.

    This is a grid search over `SIZE_FACTORS`. It takes the smallest that serves or, if none does, the one
    that leaves the least shortfall.
    """
    start = problem.points(point)
    if _largest_shortfalls(problem, start)[0] == 0:
        return start
    initial_sizes = tuple(name for name in STARTS if name != "initial_status")
    candidates = start.iloc[[0] * len(SIZE_FACTORS)].reset_index(drop=True)
    for row in size_parameters(problem.model) + size_parameters(problem.model, initial_sizes):
        if row.name in problem.free:
            candidates[row.name] = _enlarge(row, start[row.name].iloc[0])
    return candidates.iloc[[_largest_shortfalls(problem, candidates).argmin()]]


def takes_catch(problem: Problem, point: Array) -> bool:
    """Test that the objective can be computed at `point`, and that all the catch is taken there."""
    return bool(_largest_shortfalls(problem, problem.points(point))[0] == 0)


def _enlarge(row: Row, value: float) -> Array:
    """Return the values that multiply the stock by each of the factors, stopping short of the bounds."""
    if row.is_logarithm:
        values = value + np.log(SIZE_FACTORS)
    elif row.key[-1] == "inverse":
        values = value * SIZE_FACTORS**-1
    else:
        values = value * SIZE_FACTORS
    margin = 0.05 * (row.upper - row.lower)
    return np.clip(values, min(value, row.lower + margin), max(value, row.upper - margin))


def _largest_shortfalls(problem: Problem, points: pd.DataFrame) -> Array:
    """Return the largest share of any catch that is left untaken, or infinity where there is no objective."""
    evaluation = problem.evaluate(points)
    largest = np.zeros(len(points))
    if problem.model.fishery:
        fishing = output.fishing(evaluation.program, evaluation.generated)
        shortfall = fishing["catch_shortfall"]
        share = shortfall / (shortfall + fishing["catch"])
        largest = share.fillna(0).max(["year", "fishery"]).to_numpy()
    largest = np.where(largest > NEGLIGIBLE_SHORTFALL, largest, 0)
    return np.where(np.isfinite(evaluation.objective), largest, np.inf)
