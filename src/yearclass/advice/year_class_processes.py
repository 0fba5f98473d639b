"""The ways of drawing year class strengths (YCS).

Under each, a strength rises with its uniform random number, so that scenarios differ little by chance.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from yearclass.advice.draws import Draws
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, dotted
from yearclass.model.base import inclusive
from yearclass.model.effects import RandomEffect
from yearclass.model.parameter_table import element_name

KEY = ("projection", "recruitment")


class YearClassProcess(Protocol):
    """A distribution of future year class strengths, with its own parameters in each simulation."""

    @property
    def description(self) -> str:
        """Words that finish the sentence "Year classes are"."""

    @property
    def mean(self) -> Array:
        """The expected strength in the long run, by simulation."""

    def draw(self, uniform: Array, first: int, follows_history: bool) -> Array:
        """Turn uniform numbers, by simulation and year class from `first`, into strengths."""


@dataclass(frozen=True)
class Constant:
    """Every year class has the same strength."""

    mean: Array
    description: str = "average"

    def draw(self, uniform: Array, first: int, follows_history: bool) -> Array:
        return np.broadcast_to(self.mean[:, None], uniform.shape)


@dataclass(frozen=True)
class Resampled:
    """Year classes are drawn with replacement from the same simulation's row of `pool`."""

    pool: Array
    description: str

    @property
    def mean(self) -> Array:
        return self.pool.mean(axis=1)

    def draw(self, uniform: Array, first: int, follows_history: bool) -> Array:
        ranks = (uniform * self.pool.shape[1]).astype(int)
        return np.take_along_axis(np.sort(self.pool), ranks, axis=1)


@dataclass(frozen=True)
class Lognormal:
    """YCS = mean × exp(σz − σ²/2), where z is a stationary AR(1) that carries on from the `past` classes."""

    mean: Array
    sigma: Array
    autocorrelation: float
    past: dict[int, Array]
    description: str

    def draw(self, uniform: Array, first: int, follows_history: bool) -> Array:
        rho = self.autocorrelation
        innovation_scale = np.sqrt(1 - rho**2)
        deviations = self.sigma[:, None] * ndtri(uniform)
        if follows_history and first - 1 in self.past:
            deviations[:, 0] = rho * self._past_deviation(first - 1) + innovation_scale * deviations[:, 0]
        for year in range(1, deviations.shape[1]):
            deviations[:, year] = rho * deviations[:, year - 1] + innovation_scale * deviations[:, year]
        return self.mean[:, None] * np.exp(deviations - self.sigma[:, None] ** 2 / 2)

    def _past_deviation(self, year: int) -> Array:
        if (self.past[year] <= 0).any():
            raise InputError(f"needs year class {year} to be above zero", (*KEY, "autocorrelation"))
        return np.log(self.past[year] / self.mean) + self.sigma**2 / 2


class FittedProcess:
    """The model's own random effect, carried on: log YCS = log level + deviation − bias correction.

    A class that is drawn has the whole of its variance, so it has the whole bias correction, whatever a
    ramp gave it in the fit (Methot and Taylor 2011).

    Under Bmean or Rmean, R0 is the mean of the fitted recruitments, and the future keeps that mean. The
    process's own mean can be far from it, as when the fitted classes vary more than a fixed sigma allows.
    """

    def __init__(self, draws: Draws, stock: str, multiplier: float, first_drawn: int) -> None:
        model = draws.model
        key, recruitment = model.of_stock("recruitment", stock)
        self._draws = draws
        self._stock = stock
        self._multiplier = multiplier
        self._first_drawn = first_drawn
        self._key = (*key, "random_effect")
        self._effect: RandomEffect = recruitment.random_effect
        self._is_walk = self._effect.process == "random-walk"
        self._first_recruited = model.years[0] - model.recruitment_lag(stock)
        self._sigma = self._parameter("sigma")
        self._autocorrelation = np.zeros(len(draws))
        if self._effect.autocorrelation:
            self._autocorrelation = self._parameter("autocorrelation")

        size = model.two_stocks.size if model.two_stocks else recruitment.size
        is_sized_by_mean = size in ("Bmean", "Rmean")
        self._is_corrected = self._effect.bias_correction or (is_sized_by_mean and not self._is_walk)
        self._mean_regime = np.ones(len(draws))
        if is_sized_by_mean:
            self._mean_regime = np.mean(
                [self._regime(year) for year in inclusive(self._effect.years)], axis=0
            )

    @property
    def description(self) -> str:
        words = f"drawn from the fitted {self._effect.process} process"
        if self._effect.regimes:
            words += ", in its last regime"
        if not self._is_corrected:
            words += ", with no bias correction"
        return words

    @property
    def mean(self) -> Array:
        """The stationary mean. A random walk has none, so this is the mean of its first drawn class."""
        if self._is_walk:
            year = self._first_drawn
            last_fitted = self._last_fitted(year)
            deviation = self._fitted_deviation(last_fitted) if self._is_fitted(last_fitted) else 0
            variance = self._variance(year) - self._variance(last_fitted)
        else:
            year = max([self._effect.years[1], *self._effect.sigma_multiplier])
            deviation = 0
            variance = self._variance(year)
        return self._strength(year, deviation + variance / 2)

    def draw(self, uniform: Array, first: int, follows_history: bool) -> Array:
        if self._is_walk and not follows_history:
            cause = "is required, as a random walk in recruitment has no long-run level"
            raise InputError(cause, (*KEY, "method"))
        previous_year = self._last_fitted(first)
        deviation = None
        if follows_history and self._is_fitted(previous_year):
            deviation = self._fitted_deviation(previous_year)
        strengths = []
        for year, innovation in enumerate(ndtri(uniform).T, first):
            deviation = self._next_deviation(deviation, previous_year, year, innovation)
            strengths.append(self._strength(year, deviation))
            previous_year = year
        return np.column_stack(strengths)

    def _next_deviation(self, previous: Array | None, previous_year: int, year: int, z: Array) -> Array:
        """Draw the deviation of `year` given an earlier one, if that is known, from a standard normal z."""
        if self._is_walk:
            step = np.sqrt(self._variance(year) - self._variance(previous_year)) * z
            return step if previous is None else previous + step
        sigma_multiplier = self._effect.multiplier
        if previous is None:
            return sigma_multiplier(year) * self._sigma * z
        correlation = self._autocorrelation ** (year - previous_year)
        remembered = correlation * previous / sigma_multiplier(previous_year)
        return sigma_multiplier(year) * (remembered + self._sigma * np.sqrt(1 - correlation**2) * z)

    def _strength(self, year: int, deviation: Array) -> Array:
        correction = self._variance(year) / 2 if self._is_corrected else 0
        return self._multiplier * self._level(year) * np.exp(deviation - correction)

    def _fitted_deviation(self, year: int) -> Array:
        strength = self._draws.year_class_strengths(self._stock)[:, year - self._first_recruited]
        share = self._effect.corrected_share(year) if self._effect.bias_ramp else float(self._is_corrected)
        return np.log(strength / self._level(year)) + share * self._variance(year) / 2

    def _last_fitted(self, first_drawn: int) -> int:
        return min(first_drawn - 1, self._effect.years[1])

    def _is_fitted(self, year: int) -> bool:
        return year >= max(self._effect.years[0], self._first_recruited)

    def _variance(self, year: int) -> Array:
        """Return the variance of a year's deviation, which for a random walk adds up over its steps."""
        years = range(self._effect.years[0], year + 1) if self._is_walk else [year]
        return self._sigma**2 * sum(self._effect.multiplier(each) ** 2 for each in years)

    def _level(self, year: int) -> Array:
        return self._regime(year) / self._mean_regime

    def _regime(self, year: int) -> Array:
        first_years = self._effect.regimes.first_years if self._effect.regimes else ()
        begun = [first for first in first_years if first <= year]
        if not begun:
            return np.ones(len(self._draws))
        return self._parameter(element_name("regimes.values", begun[-1]))

    def _parameter(self, name: str) -> Array:
        return self._draws.parameter(dotted((*self._key, name)))
