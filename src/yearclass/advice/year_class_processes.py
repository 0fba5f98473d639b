"""The ways of drawing year class strengths (YCS).

Under each, a strength rises with its uniform random number, so that scenarios differ little by chance.
Stan works out the lognormal ones from standard normal innovations, by the equations of a random effect.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from yearclass.advice.draws import Draws
from yearclass.advice.simulator import Inputs
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, dotted
from yearclass.model.base import inclusive
from yearclass.model.effects import RandomEffect
from yearclass.model.parameter_table import element_name
from yearclass.program.future import YearClassEffect, year_class_effect_name, year_class_name

KEY = ("projection", "recruitment")

ByYearClass = Mapping[int, Array]  # a number for each simulation


class YearClassProcess(Protocol):
    """A distribution of future year class strengths, with its own parameters in each simulation."""

    @property
    def description(self) -> str:
        """Words that finish the sentence "Year classes are"."""

    @property
    def mean(self) -> Array:
        """The expected strength in the long run, by simulation."""

    def draw(self, stock: str, years: range, uniform: ByYearClass, follows_history: bool) -> Inputs:
        """Turn uniform random numbers into what Stan needs for the year classes `years`."""


@dataclass(frozen=True)
class Constant:
    """Every year class has the same strength."""

    mean: Array
    description: str = "average"

    def draw(self, stock: str, years: range, uniform: ByYearClass, follows_history: bool) -> Inputs:
        return Inputs({year_class_name(stock, year): self.mean for year in years})


@dataclass(frozen=True)
class Resampled:
    """Year classes are drawn with replacement from the same simulation's row of `pool`."""

    pool: Array
    description: str

    @property
    def mean(self) -> Array:
        return self.pool.mean(axis=1)

    def draw(self, stock: str, years: range, uniform: ByYearClass, follows_history: bool) -> Inputs:
        in_order = np.sort(self.pool)
        simulations = np.arange(len(in_order))
        values = {}
        for year in years:
            ranks = (uniform[year] * in_order.shape[1]).astype(int)
            values[year_class_name(stock, year)] = in_order[simulations, ranks]
        return Inputs(values)


@dataclass(frozen=True)
class Lognormal:
    """YCS = mean × exp(σz − σ²/2), where z is a stationary AR(1) that carries on from the `past` classes."""

    mean: Array
    sigma: Array
    autocorrelation: float
    past: dict[int, Array]
    description: str

    def draw(self, stock: str, years: range, uniform: ByYearClass, follows_history: bool) -> Inputs:
        known = self.past.get(years.start - 1) if follows_history else None
        if known is not None and (known <= 0).any():
            raise InputError(
                f"needs year class {years.start - 1} to be above zero", (*KEY, "autocorrelation")
            )
        span = years if known is None else range(years.start - 1, years.stop)
        effect = YearClassEffect(
            process="autoregressive" if self.autocorrelation else "independent",
            years=span,
            first_drawn=years.start,
            continues=known is not None,
            corrected_shares=(1,) * len(span),
            sigma_multipliers=(1,) * len(span),
        )
        levels = dict.fromkeys(span, self.mean)
        return _effect_inputs(stock, effect, self.sigma, self.autocorrelation, levels, known, uniform)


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
        self._persistence: Array | float = 1 if self._is_walk else 0
        if self._effect.autocorrelation:
            self._persistence = self._parameter("autocorrelation")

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
        year = self._first_drawn if self._is_walk else self._effect.years[1]
        mean = self._multiplier * self._level(year)
        random_years = range(year, year + 1)
        known_year = self._last_known(self._first_drawn)
        if self._is_walk and known_year is not None:
            mean = mean * self._strength(known_year) / self._level(known_year)
            random_years = range(known_year + 1, year + 1)
        if self._is_corrected:
            return mean
        variance = self._sigma**2 * sum(self._effect.multiplier(each) ** 2 for each in random_years)
        return mean * np.exp(variance / 2)

    def draw(self, stock: str, years: range, uniform: ByYearClass, follows_history: bool) -> Inputs:
        if self._is_walk and not follows_history:
            cause = "is required, as a random walk in recruitment has no long-run level"
            raise InputError(cause, (*KEY, "method"))
        known_year = self._last_known(years.start) if follows_history else None
        span = years if known_year is None else range(known_year, years.stop)
        levels = {year: self._multiplier * self._level(year) for year in span}
        shares = dict.fromkeys(span, float(self._is_corrected))
        known = None
        if known_year is not None:
            known = self._strength(known_year)
            levels[known_year] = self._level(known_year)
            if self._effect.bias_ramp:
                shares[known_year] = self._effect.corrected_share(known_year)
        effect = YearClassEffect(
            process=self._effect.process,
            years=span,
            first_drawn=years.start,
            continues=known is not None,
            corrected_shares=tuple(shares.values()),
            sigma_multipliers=tuple(map(self._effect.multiplier, span)),
        )
        return _effect_inputs(stock, effect, self._sigma, self._persistence, levels, known, uniform)

    def _last_known(self, first_drawn: int) -> int | None:
        """Return the last fitted year class that is kept, if there is one."""
        year = min(first_drawn - 1, self._effect.years[1])
        return year if year >= max(self._effect.years[0], self._first_recruited) else None

    def _strength(self, year: int) -> Array:
        return self._draws.year_class_strengths(self._stock)[:, year - self._first_recruited]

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


def _effect_inputs(
    stock: str,
    effect: YearClassEffect,
    sigma: Array,
    persistence: Array | float,
    levels: ByYearClass,
    known_strength: Array | None,
    uniform: ByYearClass,
) -> Inputs:
    """Name the values from which Stan draws a stock's year classes."""
    name = partial(year_class_effect_name, stock)
    values = {name("sigma"): sigma, name("persistence"): persistence}
    values |= {name("level", year): level for year, level in levels.items()}
    random_years = effect.years
    if known_strength is not None:
        values[name("known_strength")] = known_strength
        random_years = effect.years[1:]
    values |= {name("innovation", year): ndtri(uniform[year]) for year in random_years}
    return Inputs(values, year_class_effects={stock: effect})
