"""What a management procedure knows of the stock. Each of the four estimators gives an `Estimate`.

Two are defined by the truth, which they give exactly or with an error. The other two are never handed the
true stock, but only the data that it has yielded.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.closed_loop.forecast import Forecast, ReferenceValues, catch_with_rates
from yearclass.advice.closed_loop.future_model import SimulatedData
from yearclass.advice.closed_loop.refit import Fits, Flags, Workers, YearlyAssessment, fit_real_data
from yearclass.advice.closed_loop.sampling_plan import SamplingPlan
from yearclass.advice.draws import Draws
from yearclass.engines import choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.model import Assessment
from yearclass.model.advice import FutureRecruitment


@dataclass(frozen=True)
class Estimate:
    """What a rule may use to set the catch of `year`. Each array has a number for each simulation.

    The data run to `data_year`, and `last_catch` is the catch limit that is to be replaced. Biomasses are in
    tonnes, and are of all stocks together.
    """

    year: int
    data_year: int
    last_catch: Array
    _indices: Callable[[str], pd.DataFrame] = field(repr=False)
    _forecast: Forecast | None = field(default=None, repr=False)
    _error: Array | float = field(default=1, repr=False)

    def index(self, name: str) -> pd.DataFrame:
        """Return an index's real and simulated values, by simulation and by each year that has any."""
        return self._indices(name)

    @property
    def SSB(self) -> Array:
        """The estimated spawning biomass in the last year of data."""
        return self._error * self._stock.SSB

    @property
    def forecast_SSB(self) -> Array:
        """The spawning biomass that is forecast for the year of advice, if the catch limit stays as it is."""
        return self._error * self._stock.forecast_SSB

    @property
    def B0(self) -> Array:
        """The estimated unfished spawning biomass."""
        return self._stock.B0

    @property
    def status(self) -> Array:
        """`SSB` over `B0`."""
        return self.SSB / self.B0

    def reference_rate(self, name: str) -> Array:
        """Return a rate such as "F_MSY", "F0.1", "F_40%SPR" or "F_40%B0". It is NaN where there is none."""
        with warnings.catch_warnings(action="ignore", category=YearclassWarning):
            return self._stock.reference_values.rate(name)

    def SSB_at_SPR(self, share: float) -> Array:
        """Return that share of the unfished SSB per recruit, times the mean recruitment of all years."""
        with warnings.catch_warnings(action="ignore", category=YearclassWarning):
            per_recruit = self._stock.reference_values.unfished_SSB_per_recruit(share)
        return share * per_recruit * self._stock.mean_recruits

    def catch_at(self, rate: ArrayLike) -> Array:
        """Return the catch that a harvest rate would take from the estimated stock, in the year of advice."""
        rates = np.broadcast_to(np.asarray(rate, dtype=float), self.last_catch.shape)
        return self._error * self._stock.catch_at(rates)

    @property
    def _stock(self) -> Forecast:
        if self._forecast is None:
            raise InputError(
                "the rule asks for biomass, so set its estimator to 'refit', 'error' or 'perfect'"
            )
        return self._forecast


class Knowledge(NamedTuple):
    """What an estimator adds to the indices. `error` multiplies the forecast's SSB and catches."""

    forecast: Forecast | None = None
    error: Array | float = 1
    fits: Fits | None = None


class Estimator(Protocol):
    def __call__(self, data_year: int, year: int, catches: Array) -> Knowledge:
        """Estimate the stock for advice on `year`. `catches` are the future's totals up to and with it."""


TrueForecast = Callable[[int, int, Array], Forecast]


def indices_alone(data_year: int, year: int, catches: Array) -> Knowledge:
    return Knowledge()


@dataclass(frozen=True)
class PerfectKnowledge:
    """The truth, with even the year classes that are yet to recruit."""

    truth: TrueForecast

    def __call__(self, data_year: int, year: int, catches: Array) -> Knowledge:
        return Knowledge(self.truth(data_year, year, catches))


@dataclass(frozen=True)
class KnowledgeWithError:
    """The truth with an error in its present biomass. `errors` go by simulation and future year."""

    truth: TrueForecast
    errors: Array

    def __call__(self, data_year: int, year: int, catches: Array) -> Knowledge:
        return Knowledge(self.truth(data_year, year, catches), self.errors[:, catches.shape[1] - 1])


class Assessor:
    """One assessment model through the years. Every procedure that refits it shares its translations."""

    def __init__(self, model: Assessment, plan: SamplingPlan, held: list[str], workers: Workers) -> None:
        self.model = model
        self.first_estimates, self.first_converged = fit_real_data(model, workers)
        self._plan = plan
        self._held = self.first_estimates[held].to_dict()
        self._by_year: dict[int, YearlyAssessment] = {}

    def in_year(self, year: int) -> YearlyAssessment:
        if year not in self._by_year:
            self._by_year[year] = YearlyAssessment(self.model, self._plan, year, self._held)
        return self._by_year[year]


class Refit:
    """The MAP of an assessment that is fitted to each simulation's data, and a forecast from it."""

    def __init__(self, assessor: Assessor, data: SimulatedData, simulations: int, workers: Workers) -> None:
        self._assessor = assessor
        self._data = data
        self._workers = workers
        first = assessor.first_estimates
        points = pd.DataFrame(np.tile(first.to_numpy(), (simulations, 1)), columns=first.index)
        failed: Flags = np.full(simulations, not assessor.first_converged)
        self._fits = Fits(points, np.full(simulations, False), failed)

    def __call__(self, data_year: int, year: int, catches: Array) -> Knowledge:
        assessment = self._assessor.in_year(data_year)
        last_real_year = self._assessor.model.years[1]
        if data_year > last_real_year:
            self._fits = assessment.refit(self._data, self._fits.points, self._workers)
        else:
            self._workers.advance(len(catches))
        with warnings.catch_warnings(action="ignore", category=YearclassWarning):
            forecast = self._forecast(assessment, data_year, year, catches[:, data_year - last_real_year :])
        return Knowledge(forecast, fits=self._fits)

    def _forecast(self, assessment: YearlyAssessment, data_year: int, year: int, catches: Array) -> Forecast:
        """Run each fit on, with new year classes of average strength and nothing else random."""
        model = assessment.model
        engine = choose_engine("embedded")
        points = self._fits.points
        forcing = pd.DataFrame(assessment.forcing(self._data), index=points.index)
        draws = Draws(model, points.join(forcing), "the refits", engine, seed=0)
        random = tuple(name for name, each in model.variation.items() if each.effect or each.covariate)
        recruitment = {}
        for stock in model.partition.stocks:
            # The classes that the fit has, estimated or not, stay as it has them.
            first_new = data_year - model.recruitment_lag(stock) + 1
            recruitment[stock] = FutureRecruitment(method="constant", redraw_from=first_new)
        steady = {"recruitment": recruitment, "hold_still": random, "covariates": None}
        scenario = model.projection.model_copy(update=steady | {"covariate_years": None})
        simulator = FutureAssumptions(draws, scenario, catch_with_rates(draws)).from_present(year - data_year)

        def reference_values(B0: Array) -> ReferenceValues:
            return ReferenceValues(Draws(model, points, "the refits", engine, seed=0), B0)

        return Forecast(simulator.run, catches, simulator.years, data_year, year, reference_values)


def index_values(
    model: Assessment, data: SimulatedData, simulations: int, until: int, name: str
) -> pd.DataFrame:
    """Tabulate an index by simulation and year. It is NaN where a closure left nothing to sample."""
    if name not in model.index:
        raise InputError(f"there is no index '{name}'; {suggest(name, model.index)}")
    real = model.index[name].data.columns
    columns = {}
    for year, value in zip(real["year"], real["value"], strict=True):
        columns[year] = np.full(simulations, value, dtype=float)
    for (series, year), sample in data.samples.items():
        if series == name and year <= until:
            columns[year] = np.where(sample.is_taken, sample.values[:, 0], np.nan)
    return pd.DataFrame(columns).rename_axis(index="simulation", columns="year")
