"""The closed loop: assess the stock, apply the rule, take the catch, collect the data, and go round again."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from yearclass.advice.closed_loop.design import Design
from yearclass.advice.closed_loop.estimators import (
    Assessor,
    Estimate,
    Estimator,
    KnowledgeWithError,
    PerfectKnowledge,
    Refit,
    index_values,
    indices_alone,
)
from yearclass.advice.closed_loop.operating_model import OperatingModel, TrueStock
from yearclass.advice.closed_loop.random_numbers import lognormal_errors, standard_normal
from yearclass.advice.closed_loop.refit import Workers
from yearclass.advice.closed_loop.rules import apply_rule, limit_catch
from yearclass.engines.protocol import Array
from yearclass.model.mse import Procedure

FLAGS = ("assessed", "refitted", "retried", "failed", "no_advice")
ESTIMATES = ("data_year", "estimated_SSB", "estimated_status")


class ClosedLoop:
    """One procedure on one operating model. All its simulations advance together, a year at a time."""

    def __init__(
        self,
        design: Design,
        operating_model: OperatingModel,
        procedure: Procedure,
        series: set[str],
        assessor: Assessor | None,
        workers: Workers,
    ) -> None:
        self.stock = TrueStock(operating_model, series)
        self._design = design
        self._procedure = procedure
        self._workers = workers
        self._years = design.years
        self._draws = operating_model.draws
        self._collects_data = bool(series) or assessor is not None
        self._estimator = self._choose_estimator(assessor)

        shape = (len(self._draws), len(self._years))
        initial_catch = design.settings.initial_catch
        if initial_catch is None:
            initial_catch = operating_model.last_catch
        self._limits = np.full(shape, initial_catch, dtype=float)
        error = procedure.implementation_error
        self._implementation = lognormal_errors(self._deviates("implementation"), error.mean, error.cv)
        # These go by the year in which an assessment's advice takes effect.
        self._flags = {name: np.full(shape, False) for name in FLAGS}
        self._estimates = {name: np.full(shape, np.nan) for name in ESTIMATES}

    def advance(self, year: int) -> None:
        """Set a catch limit if an assessment is due, and then fish and sample the year."""
        if year in self._design.assessment_years(self._procedure):
            self._set_limit(year)
        column = self._years.index(year)
        self.stock.fish(year, self._limits[:, column] * self._implementation[:, column])
        if self._collects_data and year < self._years[-1]:
            self.stock.sample(year)

    def _set_limit(self, assessment_year: int) -> None:
        procedure = self._procedure
        year = assessment_year + procedure.management_lag
        data_year = self._design.data_year(procedure, assessment_year)
        column = self._years.index(year)

        # Catches are known up to the assessment. From then on they are taken to equal their limits.
        catches = self._limits[:, : column + 1].copy()
        fished = self._years.index(assessment_year)
        known = self.stock.catch_taken if procedure.estimator == "refit" else self.stock.catch_sought
        catches[:, :fished] = known[:, :fished]
        knowledge = self._estimator(data_year, year, catches)

        last_catch = self._limits[:, column].copy()
        indices = partial(index_values, self._design.model, self.stock.data, len(last_catch), data_year)
        estimate = Estimate(year, data_year, last_catch.copy(), indices, knowledge.forecast, knowledge.error)
        advised = apply_rule(procedure.rule, estimate, self._design.functions)
        failed = knowledge.fits.failed if knowledge.fits else np.full(len(advised), False)
        has_no_advice = np.isnan(advised) & ~failed
        limit = limit_catch(procedure, advised, estimate)
        self._limits[:, column:] = np.where(failed | has_no_advice, last_catch, limit)[:, None]

        self._flags["assessed"][:, column] = True
        self._flags["no_advice"][:, column] = has_no_advice
        self._estimates["data_year"][:, column] = data_year
        if knowledge.forecast:
            self._estimates["estimated_SSB"][:, column] = np.where(failed, np.nan, estimate.SSB)
            self._estimates["estimated_status"][:, column] = np.where(failed, np.nan, estimate.status)
        if knowledge.fits:
            self._flags["refitted"][:, column] = True
            self._flags["retried"][:, column] = knowledge.fits.retried
            self._flags["failed"][:, column] = failed
        else:
            self._workers.advance(len(advised))

    def quantities(self) -> xr.Dataset:
        """Return what happened in each simulation and year. Biomass is of all stocks together."""
        model = self._draws.model
        outcome = self.stock.run()
        ssb = outcome.SSB.sum(axis=2)
        B0 = outcome.B0.sum(axis=1)
        target = self._design.settings.target or self.stock.operating_model.target_status
        by_year = ("simulation", "year")
        truth = {
            "B0": ("simulation", B0),
            "target": ("simulation", np.broadcast_to(target, len(B0))),
            "SSB": (by_year, ssb),
            "status": (by_year, ssb / B0[:, None]),
            "recruitment": (by_year, outcome.recruits.sum(axis=2)),
            "catch": (by_year, outcome.total_catch),
        }
        coords = {"year": list(range(model.years[0], self._years.stop))}
        dataset = xr.Dataset(truth, coords)
        if model.partition.stock:
            by_stock = outcome.SSB / outcome.B0[:, None]
            dataset["stock_status"] = xr.DataArray(
                by_stock, {**coords, "stock": list(model.partition.stock)}, (*by_year, "stock")
            )

        data_years = np.nan_to_num(self._estimates["data_year"][0], nan=model.years[0]).astype(int)
        true_SSB = ssb[:, data_years - model.years[0]]
        future: dict[str, Array] = {
            "catch_limit": self._limits,
            "limited": outcome.limited[:, -len(self._years) :].any(axis=2).astype(float),
            **self._estimates,
            "SSB_error": self._estimates["estimated_SSB"] / true_SSB - 1,
            "status_error": self._estimates["estimated_status"] / (true_SSB / B0[:, None]) - 1,
            **{name: flags.astype(float) for name, flags in self._flags.items()},
        }
        managed = xr.Dataset(
            {name: (by_year, each) for name, each in future.items()}, {"year": [*self._years]}
        )
        return dataset.merge(managed, join="outer")

    def _choose_estimator(self, assessor: Assessor | None) -> Estimator:
        error = self._procedure.estimation_error
        if assessor is not None:
            return Refit(assessor, self.stock.data, len(self._draws), self._workers)
        if error is not None:
            deviates = self._deviates("estimation")
            errors = lognormal_errors(deviates, error.mean, error.cv, error.autocorrelation)
            return KnowledgeWithError(self.stock.forecast, errors)
        if self._procedure.estimator == "perfect":
            return PerfectKnowledge(self.stock.forecast)
        return indices_alone

    def _deviates(self, purpose: str) -> Array:
        return standard_normal(self._draws.seed, purpose, len(self._draws), len(self._years))


def run_together(loops: Sequence[ClosedLoop], years: range) -> None:
    """Advance loops in step, so that each year's assessment program is loaded once for them all."""
    for year in years:
        for loop in loops:
            loop.advance(year)
