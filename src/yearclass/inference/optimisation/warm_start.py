"""A warm start: the estimates and curvature of one fit, from which the fit of a related model sets out."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.bfgs import Iterate, Objective
from yearclass.inference.optimisation.quadratic import Hessian, hessian_rows, symmetrise
from yearclass.inference.problem import Problem


@dataclass(frozen=True)
class WarmStart:
    """What one fit passes on to another. Parameters are matched by name, and are on their natural scales.

    `covariance` covers only those that the fit determined, so it leaves out any that ended on a bound.
    """

    values: pd.Series
    covariance: pd.DataFrame

    def without(self, names: Iterable[str]) -> "WarmStart":
        """Leave some parameters out, so that they start afresh."""
        dropped = list(names)
        covariance = self.covariance.drop(index=dropped, columns=dropped, errors="ignore")
        return WarmStart(self.values.drop(dropped, errors="ignore"), covariance)

    def point(self, problem: Problem) -> Array:
        """Return the unconstrained start. A parameter that the related fit lacks keeps the problem's own."""
        rows = [problem.model.parameters[name] for name in problem.free]
        values = self.values.reindex(problem.free).to_numpy(dtype=float)
        is_shared = np.isfinite(values)
        values = np.where(is_shared, values, problem.scale.natural(problem.start))
        values = np.clip(values, [row.lower for row in rows], [row.upper for row in rows])
        return np.where(is_shared, problem.scale.unconstrained(values), problem.start)

    def hessian(self, free: list[str], objective: Objective, start: Iterate, derivative: Array) -> Hessian:
        """Guess the Hessian at `start`. Only the rows that the related fit cannot supply are measured.

        `derivative` is that of each natural value with respect to its position in `objective`.
        """
        is_known = np.isin(free, self.covariance.index)
        is_free = objective.lower < objective.upper
        rows = hessian_rows(objective, start, is_free & ~is_known)
        matrix = rows + rows.T
        matrix[np.ix_(~is_known, ~is_known)] /= 2

        known = np.array(free)[is_known]
        precision = self._precision().loc[known, known].to_numpy()
        matrix[np.ix_(is_known, is_known)] = precision * np.outer(derivative[is_known], derivative[is_known])
        return Hessian(matrix * np.outer(is_free, is_free), objective.length_scale(start.position))

    def _precision(self) -> pd.DataFrame:
        """Invert the covariance by way of the correlations, as the parameters differ widely in size."""
        covariance = self.covariance.to_numpy()
        sd = np.sqrt(np.diag(covariance))
        scaling = np.outer(sd, sd)
        precision = np.linalg.pinv(symmetrise(covariance / scaling), hermitian=True) / scaling
        return pd.DataFrame(precision, self.covariance.index, self.covariance.columns)
