"""A parameter's prior as a curve: Stan's density, normalised within the bounds."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from yearclass.engines import stan_source
from yearclass.engines.embedded import compiled
from yearclass.engines.protocol import Array
from yearclass.engines.stanli_native import stan_function
from yearclass.model.effects import FROM_PROCESS
from yearclass.model.parameter_table import Row
from yearclass.program.codes import code
from yearclass.program.priors import prior_settings


@dataclass(frozen=True)
class PriorDensity:
    """A prior's density and distribution function, on a grid of its parameter's `values`."""

    values: Array
    density: Array
    cumulative: Array

    def at(self, values: Array) -> Array:
        """Return the density at some values, by linear interpolation."""
        return np.interp(values, self.values, self.density)

    def quantile(self, probabilities: Any) -> Array:
        """Return the values below which the prior has these probabilities."""
        return np.interp(probabilities, self.cumulative, self.values)


def prior_density(row: Row) -> PriorDensity | None:
    """Return a parameter's prior, or None if it is improper or depends on other parameters.

    An element of an autoregressive series gets its marginal density.
    """
    prior: Any = row.prior
    if prior is None:  # it is in an edited program
        return None
    if prior.type == FROM_PROCESS.type or (prior.type == "uniform-log" and row.lower == 0):
        return None
    if row.lower == -np.inf:  # the standard normal innovation of a random effect
        row = replace(row, lower=-10, upper=10)
    values = _grid(row)
    arguments = {}
    for name, [setting] in prior_settings([prior]).items():
        arguments[name.removeprefix("prior_")] = np.full(len(values), float(setting))
    terms = _prior_terms()(type=code(prior.type, "prior"), x=values, autocorrelation=0.0, **arguments)
    negative_log_density = np.asarray(terms)
    density = np.exp(negative_log_density.min() - negative_log_density)
    area = cumulative_trapezoid(density, values, initial=0)
    return PriorDensity(values, density / area[-1], area / area[-1])


def _grid(row: Row) -> Array:
    """Return a grid that is finest where a density can be sharp: at the bounds, and at its centre."""
    prior: Any = row.prior
    centres = [row.lower, row.upper]
    if prior.mean is not None:
        centres.append(np.exp(prior.mean) if prior.type.startswith("normal-log") else prior.mean)
    steps = (row.upper - row.lower) * np.geomspace(1e-18, 1, 2000)
    around = np.add.outer(centres, np.append(-steps, steps))
    values = np.union1d(around, np.linspace(row.lower, row.upper, 500))
    return values[(row.lower < values) & (values < row.upper)]


@cache
def _prior_terms() -> Any:
    return stan_function("prior_terms", compiled(stan_source("prior_density.stan")))
