"""The search for the maximum likelihood.

It is L-BFGS-B on the logarithms, between the bounds themselves. Stan's optimiser needs the bounds
transformed away, and then a bad start can leave M stranded on one, where the transform has no slope.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from yearclass.engines.embedded import log_density
from yearclass.engines.protocol import Array
from yearclass.tagging.model import MortalityModel
from yearclass.tagging.program import ParameterValues, log_bounds, source, stan_data

MAX_RESTARTS = 8
SETTLED = 1e-4  # the most that a fresh search from the optimum may gain, in −2 log likelihood
FLAT = 0.5  # the steepest slope left at an optimum, per unit of a logarithm


@dataclass(frozen=True)
class Optimum:
    values: ParameterValues
    objective: float
    converged: bool


class Search:
    """The likelihood of one model, loaded once and maximised from any start."""

    def __init__(self, model: MortalityModel, fixed: ParameterValues, estimated: list[str]) -> None:
        self._names = estimated
        self._density = log_density(source(), stan_data(model, fixed, estimated))
        self._bounds = log_bounds(model, estimated)

    def run(self, start: ParameterValues, hold: str | None = None) -> Optimum:
        """The optimum reached from `start`, with the parameter `hold` kept where it starts."""
        point, bounds = np.log([start[name] for name in self._names]), self._bounds.copy()
        if hold is not None:
            bounds[self._names.index(hold)] = np.log(start[hold])
        options = {"ftol": 1e-12, "maxiter": 3000, "maxcor": 20}
        best, converged = np.inf, False
        for _ in range(MAX_RESTARTS):
            point = minimize(self._objective, point, jac=True, bounds=bounds, options=options).x
            objective, gradient = self._objective(point)
            slope = np.abs(np.clip(point - gradient, *bounds.T) - point).max()
            if converged := bool(best - objective < SETTLED and slope < FLAT):
                break
            best = objective
        found = dict(zip(self._names, np.exp(point).tolist(), strict=True))
        return Optimum(start | found, objective, converged)

    def _objective(self, logarithms: Array) -> tuple[float, Array]:
        values = np.exp(logarithms)
        density, gradient = self._density(values)
        return -2 * density, -2 * gradient * values


def on_a_bound(model: MortalityModel, values: ParameterValues) -> list[str]:
    rows = (row for row in model.parameters.values() if row.estimated)
    return [
        row.name for row in rows if not row.lower * (1 + 1e-6) < values[row.name] < row.upper * (1 - 1e-6)
    ]
