"""Candy's (2011) simulated fishery: 35 ages, 12 years, and 1000 releases a year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from yearclass.engines import Engine
from yearclass.errors import InputError
from yearclass.model.base import Block, Real, Whole
from yearclass.tagging.model import MortalityModel
from yearclass.tagging.program import ParameterValues, evaluate, start_values
from yearclass.tagging.settings import Method, Selectivity, Settings, Shape, estimate
from yearclass.tagging.simulate import Stock, draw_recaptures, draw_releases, lognormal
from yearclass.tagging.tables import TagTables

YEARS, AGES = range(2010, 2022), range(1, 36)
RECRUITMENT, RECRUITMENT_CV = 2e6, 0.3
ANNUAL_CATCH, FISHING_MORTALITY = 500_000, 0.03  # CCODE's, and BODE's
HAULS, RELEASES_PER_HAUL, RELEASE_DISPERSION = 100, 10, 1.1
THRESHOLD_AGE = 3
# The true value, then the bounds of the fit.
SELECTIVITY = {
    "lower-normal": {"peak": (8, 6, 12), "left": (5, 3, 12)},
    "double-normal": {"peak": (5, 4, 8), "left": (2, 1, 8), "right": (8, 4, 16)},
}
M_BOUNDS = (0.05, 0.3)

Known = Literal["recruitment", "year_class_strength", "fishing_mortality", "catch_sd", "selectivity"]


@dataclass(frozen=True)
class Replicate:
    """Simulated tables with the model to fit to them, where its search starts, and the truth."""

    model: MortalityModel
    start: ParameterValues
    estimated: list[str]
    truth: ParameterValues


class Scenario(Block):
    """One row of Candy's tables. `method` both simulates and fits.

    `known` parameters are held at their true values. BODE can be fitted with the wrong
    `fitted_selectivity` or `fitted_threshold_age`.
    """

    method: Method = "ccode"
    selectivity: Shape = "lower-normal"
    m: Annotated[Real, Field(gt=M_BOUNDS[0], lt=M_BOUNDS[1])] = 0.13
    known: tuple[Known, ...] = ()
    fitted_selectivity: Shape | None = None
    fitted_threshold_age: Annotated[Whole, Field(ge=0, le=THRESHOLD_AGE)] | None = None

    @model_validator(mode="after")
    def _check_misspecification(self) -> Self:
        if self.method == "ccode" and (self.fitted_selectivity or self.fitted_threshold_age is not None):
            raise ValueError("CCODE fits no selectivity, so it cannot fit the wrong one")
        if "selectivity" in self.known and self.fitted_selectivity not in (None, self.selectivity):
            raise ValueError("a selectivity of the wrong shape has no true values to be held at")
        return self

    def replicates(self, generators: list[Generator], engine: Engine) -> Iterator[Replicate]:
        """One replicate from each random generator."""
        true_model = self._model(self.selectivity, THRESHOLD_AGE)
        threshold = THRESHOLD_AGE if self.fitted_threshold_age is None else self.fitted_threshold_age
        fitted = self._model(self.fitted_selectivity or self.selectivity, threshold)
        if self.method == "ccode":
            fitted = replace(fitted, settings=fitted.settings.model_copy(update={"selectivity": None}))
        estimated = [name for name, row in fitted.parameters.items() if row.key[0] not in self.known]
        truths = [_with_random_recruits(true_model, rng) for rng in generators]
        stocks = evaluate(true_model, [start_values(true_model), *truths], engine, split_catch=True)
        # Releases follow the selected ages of an unfished stock with steady recruitment.
        weights = stocks["numbers_at_age"][0, 0] * stocks["selectivity_at_age"][0]
        for position, (rng, truth) in enumerate(zip(generators, truths, strict=True), 1):
            stock = Stock(stocks["numbers_at_age"][position], stocks["predicted_catch"][position])
            if (stock.numbers <= stock.catch).any():
                raise InputError(f"is too high for this stock to give {ANNUAL_CATCH} fish a year", ("m",))
            releases = draw_releases(rng, weights, len(YEARS), HAULS, RELEASES_PER_HAUL, RELEASE_DISPERSION)
            recaptures = draw_recaptures(rng, stock, releases, true_model.settings)
            model = replace(fitted, tables=TagTables(YEARS, AGES, stock.catch, releases, recaptures))
            yield Replicate(model, _random_start(fitted, estimated, truth, rng), estimated, truth)

    def _model(self, shape: Shape, threshold_age: int) -> MortalityModel:
        """The model with the true values as its starts, the paper's bounds, and only totals for a catch."""
        limbs = {name: estimate(*numbers) for name, numbers in SELECTIVITY[shape].items()}
        bode = self.method == "bode"
        settings = Settings(
            method=self.method,
            years=(YEARS[0], YEARS[-1]),
            natural_mortality=estimate(self.m, *M_BOUNDS),
            recruitment=estimate(RECRUITMENT, 1e6, 3e6),
            year_class_strength=estimate(1, 0.1, 3),
            fishing_mortality=estimate(FISHING_MORTALITY, 0.01, 0.1) if bode else None,
            catch_sd=estimate(0.2, 0.2, 2) if bode else None,
            selectivity=Selectivity(shape=shape, threshold_age=threshold_age, **limbs),
        )
        catch, none = np.zeros((2, len(YEARS), len(AGES)))
        catch[:, THRESHOLD_AGE] = ANNUAL_CATCH
        return MortalityModel(TagTables(YEARS, AGES, catch, none, none), settings)


def _with_random_recruits(model: MortalityModel, rng: Generator) -> ParameterValues:
    names = model.parameters.series["year_class_strength"]
    recruits = lognormal(rng, RECRUITMENT, RECRUITMENT_CV, len(names))
    strengths = dict(zip(names, recruits / recruits.mean(), strict=True))
    return start_values(model) | {"recruitment": recruits.mean()} | strengths


def _random_start(
    model: MortalityModel, estimated: list[str], truth: ParameterValues, rng: Generator
) -> ParameterValues:
    """As in the paper: year classes start at 1, and the other estimates anywhere between their bounds."""
    start = {}
    for name, row in model.parameters.items():
        if name not in estimated:
            start[name] = truth[name]
        else:
            start[name] = 1 if row.series == "year_class_strength" else rng.uniform(row.lower, row.upper)
    return start
