"""Simulated tagging data: Candy's (2011) fishery, and random tags and observation error for any stock.

His fishery has 35 ages, 12 years and 1000 releases a year. Stan works out a stock's numbers and catch.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.base import Block, Real, Whole
from yearclass.tagging.model import MortalityModel
from yearclass.tagging.program import ParameterValues, evaluate, start_values
from yearclass.tagging.settings import (
    Method,
    MortalitySelectivity,
    MortalitySettings,
    SelectivityShape,
    estimated_parameter,
)
from yearclass.tagging.tables import TagTables

YEARS = range(2010, 2022)
AGES = range(1, 36)
RECRUITMENT = 2e6
RECRUITMENT_CV = 0.3
ANNUAL_CATCH = 500_000  # under CCODE
FISHING_MORTALITY = 0.03  # under BODE
HAULS = 100
RELEASES_PER_HAUL = 10
RELEASE_DISPERSION = 1.1
THRESHOLD_AGE = 3
# The true value, then the bounds of the fit.
SELECTIVITY = {
    "lower-normal": {"peak": (8, 6, 12), "left": (5, 3, 12)},
    "double-normal": {"peak": (5, 4, 8), "left": (2, 1, 8), "right": (8, 4, 16)},
}
M_BOUNDS = (0.05, 0.3)

KnownParameter = Literal["recruitment", "year_class_strength", "fishing_mortality", "catch_sd", "selectivity"]


@dataclass(frozen=True)
class SimulatedStock:
    """Numbers at the start of the year and the catch, both shaped (year, age)."""

    numbers: Array
    catch: Array


@dataclass(frozen=True)
class MortalityReplicate:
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
    selectivity: SelectivityShape = "lower-normal"
    m: Annotated[Real, Field(gt=M_BOUNDS[0], lt=M_BOUNDS[1])] = 0.13
    known: tuple[KnownParameter, ...] = ()
    fitted_selectivity: SelectivityShape | None = None
    fitted_threshold_age: Annotated[Whole, Field(ge=0, le=THRESHOLD_AGE)] | None = None

    @model_validator(mode="after")
    def _check_misspecification(self) -> Self:
        if self.method == "ccode" and (self.fitted_selectivity or self.fitted_threshold_age is not None):
            raise ValueError("CCODE fits no selectivity, so it cannot fit the wrong one")
        if "selectivity" in self.known and self.fitted_selectivity not in (None, self.selectivity):
            raise ValueError("a selectivity of the wrong shape has no true values to be held at")
        return self

    def replicates(self, generators: list[Generator], engine: Engine) -> Iterator[MortalityReplicate]:
        """Simulate one replicate with each random generator."""
        operating_model = self._model(self.selectivity, THRESHOLD_AGE)
        estimation_model = self._estimation_model()
        parameters = estimation_model.parameters
        estimated = [name for name, row in parameters.items() if row.key[0] not in self.known]
        truths = [_draw_recruitment(operating_model, rng) for rng in generators]
        # The first point has steady recruitment. Releases follow the selected ages of its unfished stock.
        stocks = evaluate(operating_model, [start_values(operating_model), *truths], engine, split_catch=True)
        weights = stocks["numbers_at_age"][0, 0] * stocks["selectivity_at_age"][0]
        for point, (rng, truth) in enumerate(zip(generators, truths, strict=True), 1):
            stock = SimulatedStock(stocks["numbers_at_age"][point], stocks["predicted_catch"][point])
            if (stock.numbers <= stock.catch).any():
                raise InputError(f"is too high for this stock to give {ANNUAL_CATCH} fish a year", ("m",))
            releases = draw_releases(rng, weights, len(YEARS), HAULS, RELEASES_PER_HAUL, RELEASE_DISPERSION)
            recaptures = draw_recaptures(rng, stock, releases, operating_model.settings)
            tables = TagTables(YEARS, AGES, stock.catch, releases, recaptures)
            start = _draw_start(estimation_model, estimated, truth, rng)
            yield MortalityReplicate(replace(estimation_model, tables=tables), start, estimated, truth)

    def _estimation_model(self) -> MortalityModel:
        threshold_age = THRESHOLD_AGE if self.fitted_threshold_age is None else self.fitted_threshold_age
        model = self._model(self.fitted_selectivity or self.selectivity, threshold_age)
        if self.method == "ccode":
            return replace(model, settings=model.settings.model_copy(update={"selectivity": None}))
        return model

    def _model(self, shape: SelectivityShape, threshold_age: int) -> MortalityModel:
        """Build a model with the true values as its starts, the paper's bounds, and only total catches."""
        curve = {name: estimated_parameter(*numbers) for name, numbers in SELECTIVITY[shape].items()}
        is_bode = self.method == "bode"
        settings = MortalitySettings(
            method=self.method,
            years=(YEARS[0], YEARS[-1]),
            natural_mortality=estimated_parameter(self.m, *M_BOUNDS),
            recruitment=estimated_parameter(RECRUITMENT, 1e6, 3e6),
            year_class_strength=estimated_parameter(1, 0.1, 3),
            fishing_mortality=estimated_parameter(FISHING_MORTALITY, 0.01, 0.1) if is_bode else None,
            catch_sd=estimated_parameter(0.2, 0.2, 2) if is_bode else None,
            selectivity=MortalitySelectivity(shape=shape, threshold_age=threshold_age, **curve),
        )
        no_fish = np.zeros((len(YEARS), len(AGES)))
        catch = no_fish.copy()
        catch[:, THRESHOLD_AGE] = ANNUAL_CATCH
        return MortalityModel(TagTables(YEARS, AGES, catch, no_fish, no_fish), settings)


def draw_releases(
    rng: Generator, weights: Array, years: int, hauls: int, per_haul: int, dispersion: float
) -> Array:
    """Draw Dirichlet-multinomial ages in each haul, with `dispersion` times the multinomial's variance."""
    precision = (per_haul - dispersion) / (dispersion - 1)
    is_caught = weights > 0
    proportions = rng.dirichlet(precision * weights[is_caught] / weights.sum(), (years, hauls))
    releases = np.zeros((years, len(weights)))
    releases[:, is_caught] = rng.multinomial(per_haul, proportions).sum(axis=1)
    return releases


def draw_recaptures(
    rng: Generator, stock: SimulatedStock, releases: Array, settings: MortalitySettings
) -> Array:
    """Give each tagged fish its cohort's chance of being caught, of dying, and of living another year."""
    share_caught = stock.catch / stock.numbers
    survival = stock.numbers[1:, 1:] / stock.numbers[:-1, :-1]
    survival_if_uncaught = survival / (1 - share_caught[:-1, :-1]) * np.exp(-settings.tag_loss)
    # An age-length key gives fractions of fish; rounding at random keeps their mean.
    whole_releases = np.floor(releases + rng.random(releases.shape)).astype(int)
    at_liberty = rng.binomial(whole_releases, 1 - settings.tag_mortality)
    caught = np.zeros_like(at_liberty)
    for year in range(len(releases)):
        caught[year] = rng.binomial(at_liberty[year], share_caught[year])
        if year + 1 < len(releases):
            uncaught = at_liberty[year, :-1] - caught[year, :-1]
            at_liberty[year + 1, 1:] += rng.binomial(uncaught, survival_if_uncaught[year])
    return rng.binomial(caught, settings.detection).astype(float)


def observe_catch(rng: Generator, catch: Array, cv: float, sample_size: int | None) -> Array:
    """Draw the catch as estimated: a lognormal total for each year, times multinomial proportions at age."""
    totals = catch.sum(axis=1, keepdims=True)
    is_fished = totals[:, 0] > 0
    observed = catch.copy()
    if sample_size is not None:
        counts = rng.multinomial(sample_size, catch[is_fished] / totals[is_fished])
        observed[is_fished] = totals[is_fished] * counts / sample_size
    return observed * _draw_lognormal(rng, 1, cv, len(catch))[:, None]


def _draw_lognormal(rng: Generator, mean: float, cv: float, size: int) -> Array:
    variance = np.log1p(cv**2)
    return mean * rng.lognormal(-variance / 2, np.sqrt(variance), size)


def _draw_recruitment(model: MortalityModel, rng: Generator) -> ParameterValues:
    names = model.parameters.series["year_class_strength"]
    recruits = _draw_lognormal(rng, RECRUITMENT, RECRUITMENT_CV, len(names))
    strengths = dict(zip(names, recruits / recruits.mean(), strict=True))
    return start_values(model) | {"recruitment": recruits.mean()} | strengths


def _draw_start(
    model: MortalityModel, estimated: list[str], truth: ParameterValues, rng: Generator
) -> ParameterValues:
    """As in the paper, year classes start at 1, and the other estimates anywhere between their bounds."""
    start = {}
    for name, row in model.parameters.items():
        if name not in estimated:
            start[name] = truth[name]
        elif row.series == "year_class_strength":
            start[name] = 1
        else:
            start[name] = rng.uniform(row.lower, row.upper)
    return start
