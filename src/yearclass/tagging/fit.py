"""The maximum-likelihood estimate of natural mortality, by the BODE and CCODE models of Candy (2011)."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.display import Card, Result
from yearclass.engines import Engine, choose_engine
from yearclass.engines.embedded import log_density
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning
from yearclass.inference.optimisation.bfgs import Objective
from yearclass.inference.optimisation.optimise import GAIN_TOLERANCE, polish
from yearclass.inference.optimisation.quadratic import measure_hessian
from yearclass.tagging.dispersion import overdispersion
from yearclass.tagging.model import M, MortalityModel
from yearclass.tagging.program import (
    ParameterValues,
    evaluate,
    log_bounds,
    source,
    stan_data,
    start_values,
    tagged_cells,
)

NEGLIGIBLE_OVERCATCH = 1e-3
BOUND_TOLERANCE = 1e-6  # relative
MAX_STEP = 0.25  # as a share of the distance between a parameter's bounds


@dataclass(frozen=True, repr=False)
class MortalityFit(Result):
    """The maximum likelihood. `objective` is −2 log likelihood, less constants, plus the penalties.

    `numbers` (at the start of the year) and `predicted_catch` have a row a year and a column an age;
    `numbers` is NaN for a cohort that the data do not measure.
    `recaptures` has the `observed` and `expected` numbers in each cell where a tag could be caught.
    """

    model: MortalityModel
    values: ParameterValues
    objective: float
    converged: bool
    numbers: pd.DataFrame
    predicted_catch: pd.DataFrame
    recaptures: pd.DataFrame

    @property
    def m(self) -> float:
        """The estimate of natural mortality, per year."""
        return self.values[M]

    @cached_property
    def dispersion(self) -> float:
        """The variance of recaptures over their mean: near 1 if they are Poisson, NaN if they are too few."""
        return overdispersion(self.recaptures)

    def parameters(self) -> pd.DataFrame:
        """Tabulate each value, its bounds and its status: fixed, estimated, on a bound or not determined."""
        table = self.model.parameters.frame().drop(columns="prior").assign(value=pd.Series(self.values))
        table.loc[names_on_bounds(self.model, self.values), "status"] = "on a bound"
        unmeasured = [f"year_class_strength[{cohort}]" for cohort in self.model.unmeasured_cohorts]
        if unmeasured and self.model.parameters["recruitment"].estimated:
            unmeasured.append("recruitment")  # it is the mean over all cohorts
        table.loc[unmeasured, "status"] = "not determined"
        return table

    def _card(self) -> Card:
        verdict = "Converged" if self.converged else "Not converged"
        text = f"{verdict}: M = {self.m:.3f}, with a dispersion of {self.dispersion:.2f}."
        title = f"Natural mortality by {self.model.settings.method.upper()}"
        return Card(title, text, {"Parameters": self.parameters()}, self.converged)


def fit_mortality(model: MortalityModel, engine: str | Engine = "auto") -> MortalityFit:
    """Estimate M by maximum likelihood, from catch at age and aged recaptures (Candy 2011).

    Priors play no part. `profile_mortality` gives the estimate an interval.
    """
    if not isinstance(model, MortalityModel):
        raise InputError(f"needs a MortalityModel, not a {type(model).__name__}", ("model",))
    maximum = _best_of_two_starts(model)
    generated = evaluate(model, [maximum.values], choose_engine(engine))
    tables = model.tables
    is_tagged = tagged_cells(tables)
    cells = pd.MultiIndex.from_product([tables.years, tables.ages], names=["year", "age"])
    recaptures = {"observed": tables.recaptures[is_tagged], "expected": generated["expected_recaptures"][0]}
    is_unmeasured = np.isin(tables.cohort_of_cell, model.unmeasured_cohorts)
    fit = MortalityFit(
        model,
        maximum.values,
        float(generated["objective"][0]),
        maximum.converged,
        numbers=tables.frame(generated["numbers_at_age"][0]).mask(is_unmeasured),
        predicted_catch=tables.frame(generated["predicted_catch"][0]),
        recaptures=pd.DataFrame(recaptures, cells[is_tagged.ravel()]),
    )
    for caution in _cautions(fit, float(generated["overcatch"][0])):
        warnings.warn(caution, YearclassWarning, stacklevel=2)
    return fit


def check_is_fit(given: object) -> None:
    """Refuse anything but the result of `fit_mortality`."""
    if not isinstance(given, MortalityFit):
        raise InputError(f"needs the result of fit_mortality, not a {type(given).__name__}", ("fit",))


@dataclass(frozen=True)
class LikelihoodMaximum:
    """The end of one search. `objective` is −2 log likelihood."""

    values: ParameterValues
    objective: float
    converged: bool


class MortalityLikelihood:
    """The likelihood of one model, loaded once and maximised from any start by the assessments' optimiser.

    That works on positions from 0 to 1, which here run between the logarithms of a parameter's bounds.
    """

    def __init__(self, model: MortalityModel, fixed: ParameterValues, estimated: list[str]) -> None:
        self._names = estimated
        self._density = log_density(source(), stan_data(model, fixed, estimated))
        bounds = log_bounds(model, estimated)
        self._log_lower = bounds[:, 0]
        self._log_width = bounds[:, 1] - bounds[:, 0]

    def maximise(self, start: ParameterValues, hold: str | None = None) -> LikelihoodMaximum:
        """Find the maximum nearest `start`, with the parameter `hold` kept where it starts."""
        size = len(self._names)
        position = (np.log([start[name] for name in self._names]) - self._log_lower) / self._log_width
        objective = Objective(self._negative_log, np.zeros(size), np.ones(size), np.full(size, MAX_STEP))
        objective = objective.hold(np.array([name == hold for name in self._names]), position.clip(0, 1))
        first = objective.evaluate(position)
        end = polish(objective, first, measure_hessian(objective, first).damped_inverse())
        estimates = dict(zip(self._names, self._values_at(end.centre.position).tolist(), strict=True))
        return LikelihoodMaximum(start | estimates, 2 * end.centre.value, bool(end.gain < GAIN_TOLERANCE))

    def _values_at(self, position: Array) -> Array:
        return np.exp(self._log_lower + position * self._log_width)

    def _negative_log(self, position: Array) -> tuple[float, Array]:
        values = self._values_at(position)
        log_likelihood, gradient = self._density(values)
        return -log_likelihood, -gradient * values * self._log_width


def names_on_bounds(model: MortalityModel, values: ParameterValues) -> list[str]:
    """List the estimated parameters that lie on one of their bounds."""
    names = []
    for name in model.parameters.estimated:
        row = model.parameters[name]
        if not row.lower * (1 + BOUND_TOLERANCE) < values[name] < row.upper * (1 - BOUND_TOLERANCE):
            names.append(name)
    return names


def _best_of_two_starts(model: MortalityModel) -> LikelihoodMaximum:
    """A search can stall where the catch empties a cohort, or where selectivity is flat at every age.

    So the second start has far more recruits, and its selectivity lies midway between the bounds.
    """
    estimated = model.parameters.estimated
    if not estimated:
        raise InputError("every parameter is fixed, so there is nothing to estimate")
    first_start = start_values(model)
    second_start = dict(first_start)
    for name in estimated:
        row = model.parameters[name]
        if name == "recruitment":
            second_start[name] = min(row.upper, 30 * row.value)
        elif row.key[0] == "selectivity":
            second_start[name] = np.sqrt(row.lower * row.upper)
    likelihood = MortalityLikelihood(model, first_start, estimated)
    maxima = [likelihood.maximise(first_start), likelihood.maximise(second_start)]
    return min(maxima, key=lambda maximum: maximum.objective)


def _cautions(fit: MortalityFit, overcatch: float) -> list[str]:
    model = fit.model
    cautions = []
    if not fit.converged:
        cautions.append("the search did not converge; try other start values, or fix a parameter")
    for name in names_on_bounds(model, fit.values):
        # Old and young cohorts are barely seen, and a floor under catch_sd is there to be reached.
        if not name.startswith(("year_class_strength", "catch_sd")):
            cautions.append(
                f"{name} is on a bound, {fit.values[name]:.4g}, so the data have not determined it"
            )
    if overcatch > NEGLIGIBLE_OVERCATCH:
        cautions.append(
            "a cohort gives more fish than it has; raise the bounds on recruitment or its strength"
        )
    is_left_out = (model.tables.catch == 0) & (fit.predicted_catch.to_numpy() > 1)
    cell = model.tables.first_cell(is_left_out)
    if model.settings.method == "bode" and cell:
        cautions.append(
            f"BODE's lognormal likelihood leaves out the {np.sum(is_left_out)} cells with no catch "
            f"(the first is {cell.name}), which can bias M; consider CCODE, or dropping the oldest ages"
        )
    return cautions
