"""The true stock. It is a projection whose catches are filled in a year at a time, and which is sampled."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.closed_loop.forecast import Forecast, ReferenceValues, catch_with_rates
from yearclass.advice.closed_loop.future_model import (
    Sample,
    SimulatedData,
    counted_catch_name,
    reported_catch_cv,
    reported_catch_years,
    sampled_model,
)
from yearclass.advice.closed_loop.random_numbers import generator
from yearclass.advice.closed_loop.sampling_plan import SamplingPlan, given_catches
from yearclass.advice.draws import Draws
from yearclass.advice.simulator import Outcome
from yearclass.advice.target import find_target
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import evaluate
from yearclass.inference.results.replicates import effective_fit, replicate
from yearclass.model.covariates import baseline, covariates
from yearclass.model.observations import Composition
from yearclass.program.future import covariate_name
from yearclass.program.series import Series
from yearclass.program.simulated_data import release_name
from yearclass.program.translate import Report


class OperatingModel:
    """A set of draws, each with its own future of random processes. All procedures share them.

    That future is the one of the model's [projection], so the true stock has all that a projection has.
    """

    def __init__(self, draws: Draws, plan: SamplingPlan, years: int) -> None:
        model = draws.model
        self.draws = draws
        self.plan = plan
        self.years = range(model.years[1] + 1, model.years[1] + 1 + years)
        self.releases = {name: each for name, each in plan.releases.items() if each.template in model.release}
        counts_fish = any(fishery.measure == "numbers" for fishery in model.fishery.values())
        is_sampled = bool(plan.series) or counts_fish
        fishing = catch_with_rates(draws)
        self.fisheries = set(fishing.amounts)
        future = FutureAssumptions(self._sampled_draws() if is_sampled else draws, model.projection, fishing)
        self.simulator = future.from_present(years, report_fits=is_sampled)
        self._covariates = future.covariates.from_present(years).values

    def covariate(self, name: str, year: int) -> Array:
        """Return the value of a covariate that acts on each simulation in a future year."""
        value = self._covariates.get(covariate_name(name, year), baseline(self.draws.model, name))
        return np.full(len(self.draws), value, dtype=float)

    @cached_property
    def last_catch(self) -> float:
        """The total catch of the model's last year. Where the tables do not give it, it is the median."""
        given = given_catches(self.draws.model).get(self.years.start - 1)
        if given is not None:
            return given
        return float(self.draws.past.quantities["catch"].isel(year=-1).sum("fishery").median())

    @cached_property
    def target_status(self) -> Array:
        """The SSB at the target of [reference_points], over B0, in each simulation."""
        return find_target(self.draws).SSB.sum(axis=1) / self.draws.B0.sum(axis=1)

    @cached_property
    def reference_values(self) -> ReferenceValues:
        return ReferenceValues(self.draws, self.draws.B0.sum(axis=1))

    def _sampled_draws(self) -> Draws:
        """Fix each nuisance catchability at the value that the real data give it in each draw."""
        draws = self.draws
        columns = {release_name(name): np.zeros(len(draws)) for name in self.releases}
        nuisances = [name for name, row in draws.model.parameters.items() if row.nuisance]
        if nuisances:
            solved = evaluate(draws.model, draws.points, draws.engine, Report(at_age=False)).parameters
            columns |= {name: solved[name].to_numpy() for name in nuisances}
        model = sampled_model(draws.model, self.plan, self.years[-1])
        return replace(draws, model=model, points=draws.points.assign(**columns))


class TrueStock:
    """The operating model under one procedure, with the data that it has given so far.

    `series` names those of the plan that the procedure uses. Fish are tagged only if it uses recaptures.
    """

    def __init__(self, operating_model: OperatingModel, series: Collection[str]) -> None:
        self.operating_model = operating_model
        self.data = SimulatedData()
        self._draws = operating_model.draws
        self._years = operating_model.years
        plan = operating_model.plan
        self._series = {name: each for name, each in plan.series.items() if each.template in series}
        self._tags_fish = any(each.section == "recapture" for each in self._series.values())
        self._tagged: dict[str, Array] = {}
        self.catch_sought = np.zeros((len(self._draws), len(self._years)))
        self.catch_taken = np.zeros_like(self.catch_sought)

    def run(self, catches: Array | None = None) -> Outcome:
        """Run the stock with total catches by simulation and year, which by default are those so far."""
        harvest = self.catch_sought if catches is None else catches
        return self.operating_model.simulator.run(harvest, changes=self._tagged)

    def fish(self, year: int, catch: Array) -> None:
        """Seek a year's total catch. A fishing limit may stop some of it from being taken."""
        self.catch_sought[:, self._years.index(year)] = catch

    def sample(self, year: int) -> None:
        """Add to `data` the catches, tag releases and samples of a year that has been fished."""
        outcome = self.run()
        position = year - self._draws.model.years[0]
        total_catch = outcome.total_catch[:, position]
        self.catch_taken[:, self._years.index(year)] = total_catch
        if self._release_tags(year, total_catch):
            outcome = self.run()
        self._report_catches(year, outcome)
        for name in covariates(self._draws.model):
            self.data.covariates[name, year] = self.operating_model.covariate(name, year)

        by_fishery = dict(zip(self._draws.model.fishery, outcome.catch[:, position].T, strict=True))
        for series in outcome.evaluation.program.series:
            planned = self._series.get(series.name)
            if planned is None or year not in planned.years:
                continue
            is_taken: Any = np.full(len(self._draws), True)
            scale = None
            if planned.fisheries:
                is_taken = sum(by_fishery[name] for name in planned.fisheries) > 0
            if planned.scanned_catch:
                scale = total_catch / planned.scanned_catch
            self.data.samples[series.name, year] = self._draw_sample(outcome, series, year, is_taken, scale)

    def forecast(self, data_year: int, year: int, catches: Array) -> Forecast:
        """Return the truth, for the estimators that are defined by it. `catches` run up to `year`."""
        padded = np.zeros_like(self.catch_sought)
        padded[:, : catches.shape[1]] = catches
        model = self.operating_model
        return Forecast(self.run, padded, model.years, data_year, year, lambda _: model.reference_values)

    def _release_tags(self, year: int, total_catch: Array) -> bool:
        releases = {
            name: each for name, each in self.operating_model.plan.releases.items() if each.year == year
        }
        for name, release in releases.items():
            rate = release.tags_per_tonne if self._tags_fish else 0
            self.data.releases[name] = np.rint(rate * total_catch)
            if name in self.operating_model.releases:
                self._tagged[release_name(name)] = self.data.releases[name]
        return self._tags_fish and bool(releases)

    def _report_catches(self, until: int, outcome: Outcome) -> None:
        model = self._draws.model
        for column, (name, fishery) in enumerate(model.fishery.items()):
            for year in reported_catch_years(model, name, until):
                if (name, year) in self.data.catches:
                    continue
                catch = outcome.catch[:, year - model.years[0], column]
                if fishery.measure == "numbers":
                    years = reported_catch_years(model, name, self._years[-1])
                    catch = outcome.evaluation.expected[counted_catch_name(name)].data[:, years.index(year)]
                sigma = np.sqrt(np.log1p(reported_catch_cv(fishery) ** 2))
                rng = generator(self._draws.seed, f"catch {name}", year - model.years[0])
                self.data.catches[name, year] = catch * np.exp(sigma * rng.standard_normal(len(catch)))

    def _draw_sample(
        self, outcome: Outcome, series: Series, year: int, is_taken: Any, scale: Array | None
    ) -> Sample:
        """Draw from the series' own likelihood. `scale` multiplies the numbers of fish that are scanned."""
        planned = self._series[series.name].sample
        position = [series.years.index(year)]
        expected, spread, shape = (each[:, position] for each in effective_fit(outcome.evaluation, series))
        errors = np.tile(planned.error.ravel(), (len(expected), 1))
        if scale is not None:
            errors = np.rint(errors * scale[:, None])
            spread = errors.reshape(spread.shape)
            is_taken = errors.any(axis=1)

        values = np.tile(planned.observed.ravel(), (len(expected), 1))
        for i in np.flatnonzero(is_taken):
            rng = generator(self._draws.seed, f"series {series.name}", self._years.index(year), int(i))
            values[i] = replicate(planned, expected[[i]], spread[[i]], shape[[i]], rng).ravel()
        block = planned.observation
        if isinstance(block, Composition) and block.measure == "proportions" and block.sums_to_one:
            for classes in planned.samples:  # with independent errors, they do not sum to one as drawn
                values[:, classes] /= values[:, classes].sum(axis=1, keepdims=True)
        return Sample(values, errors, is_taken.astype(bool))
