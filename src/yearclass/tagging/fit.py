"""The maximum-likelihood estimate of natural mortality."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.display import card
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning
from yearclass.tagging.dispersion import overdispersion
from yearclass.tagging.model import M, MortalityModel
from yearclass.tagging.program import ParameterValues, evaluate, start_values, tagged_cells
from yearclass.tagging.search import Optimum, Search, on_a_bound

NEGLIGIBLE_OVERCATCH = 1e-3


@dataclass(frozen=True)
class MortalityFit:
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
        """Each parameter's value, bounds and status: fixed, estimated, on a bound, or not determined."""
        table = self.model.parameters.frame().drop(columns="prior").assign(value=pd.Series(self.values))
        table.loc[on_a_bound(self.model, self.values), "status"] = "on a bound"
        unmeasured = [f"year_class_strength[{cohort}]" for cohort in self.model.unmeasured_cohorts]
        if unmeasured and self.model.parameters["recruitment"].estimated:
            unmeasured.append("recruitment")  # it is the mean over all cohorts
        table.loc[unmeasured, "status"] = "not determined"
        return table

    def _repr_html_(self) -> str:
        verdict = "Converged" if self.converged else "Not converged"
        text = f"{verdict}: M = {self.m:.3f}, with a dispersion of {self.dispersion:.2f}."
        title = f"Natural mortality by {self.model.settings.method.upper()}"
        return card(title, text, {"Parameters": self.parameters()}, self.converged)


def fit_mortality(model: MortalityModel, engine: str | Engine = "auto") -> MortalityFit:
    """Maximise the likelihood. Priors play no part."""
    optimum = _best_of_two_starts(model)
    found = {name: at[0] for name, at in evaluate(model, [optimum.values], choose_engine(engine)).items()}
    tables, tagged = model.tables, tagged_cells(model.tables)
    cells = pd.MultiIndex.from_product([tables.years, tables.ages], names=["year", "age"])[tagged.ravel()]
    recaptures = {"observed": tables.recaptures[tagged], "expected": found["expected_recaptures"]}
    fit = MortalityFit(
        model,
        optimum.values,
        float(found["objective"]),
        optimum.converged,
        tables.frame(found["numbers_at_age"]).mask(np.isin(tables.cohort_of_cell, model.unmeasured_cohorts)),
        tables.frame(found["predicted_catch"]),
        pd.DataFrame(recaptures, cells),
    )
    for caution in _cautions(fit, float(found["overcatch"])):
        warnings.warn(caution, YearclassWarning, stacklevel=2)
    return fit


def _best_of_two_starts(model: MortalityModel) -> Optimum:
    """A search can stall where the catch empties a cohort, or where selectivity is flat at every age.

    So the second start has far more recruits, and its selectivity lies midway between the bounds.
    """
    start, estimated = start_values(model), model.parameters.estimated
    if not estimated:
        raise InputError("every parameter is fixed, so there is nothing to estimate")
    other = dict(start)
    for row in (model.parameters[name] for name in estimated):
        if row.name == "recruitment":
            other[row.name] = min(row.upper, 30 * row.value)
        elif row.key[0] == "selectivity":
            other[row.name] = np.sqrt(row.lower * row.upper)
    search = Search(model, start, estimated)
    return min(map(search.run, (start, other)), key=lambda optimum: optimum.objective)


def _cautions(fit: MortalityFit, overcatch: float) -> list[str]:
    model, cautions = fit.model, []
    if not fit.converged:
        cautions.append("the search did not converge; try other start values, or fix a parameter")
    for name in on_a_bound(model, fit.values):
        # Old and young cohorts are barely seen, and a floor under catch_sd is there to be reached.
        if not name.startswith(("year_class_strength", "catch_sd")):
            cautions.append(
                f"{name} is on a bound, {fit.values[name]:.4g}, so the data have not determined it"
            )
    if overcatch > NEGLIGIBLE_OVERCATCH:
        cautions.append(
            "a cohort gives more fish than it has; raise the bounds on recruitment or its strength"
        )
    empty = (model.tables.catch == 0) & (fit.predicted_catch.to_numpy() > 1)
    if model.settings.method == "bode" and empty.any():
        cell, _ = next(model.tables.cells(empty))
        cautions.append(
            f"BODE's lognormal likelihood leaves out the {np.sum(empty)} cells with no catch "
            f"(the first is {cell}), which can bias M; consider CCODE, or dropping the oldest ages"
        )
    return cautions
