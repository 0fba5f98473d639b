"""One number for each year of a series: the index, the mean age or length, or the tags recaptured.

In real data the errors of neighbouring classes are correlated, and these summaries are what shows it
(Francis 2011).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.results.distributions import Distribution
from yearclass.model.age_length import AgeLength
from yearclass.model.observations import Composition, Index, Recapture
from yearclass.program.series import Series


@dataclass(frozen=True)
class YearlyStatistic:
    """The yearly statistic of one series, with its expectation and standard deviation under the fit."""

    distribution: Distribution

    @property
    def series(self) -> Series:
        return self.distribution.series

    @cached_property
    def name(self) -> str:
        observation = self.series.observation
        if isinstance(observation, Index):
            return "index"
        if isinstance(observation, Recapture):
            return "recaptures"
        if isinstance(observation, AgeLength):
            return f"mean {observation.response}"
        if observation.measure in ("mature", "migrating"):
            return "mean proportion"
        return "mean length" if observation.length_edges else "mean age"

    def of(self, values: Array) -> Array:
        """Compute the statistic of observed, expected or simulated values."""
        if self.name == "index":
            return values
        values = self._zero_missing(values)
        total = (values * self._coefficients).sum(-1)
        if not self._is_ratio:
            return total
        with np.errstate(invalid="ignore"):
            return total / values.sum(-1)

    @cached_property
    def expected(self) -> Array:
        distribution = self.distribution
        if not self._is_ratio:
            return self.of(distribution.expected)
        # A ratio is biased by its covariance with its own denominator, which is 0 for a multinomial.
        # Cov(a, b) = (Var(a + b) − Var(a − b)) / 4
        variance_of_sum = distribution.variance_of_sum(self._gradient + 1)
        variance_of_difference = distribution.variance_of_sum(self._gradient - 1)
        covariance = (variance_of_sum - variance_of_difference) / 4
        return self.of(distribution.mean) - covariance / self._zero_missing(distribution.mean).sum(-1)

    @cached_property
    def sd(self) -> Array:
        """The standard deviation, by the delta method.

        For a multinomial's mean age it is sqrt(variance of the expected ages / sample size), as in Francis
        (2011).
        """
        if self.name == "index":
            return np.sqrt(self.distribution.variance)
        return np.sqrt(self.distribution.variance_of_sum(self._gradient))

    def residuals(self, values: Array) -> Array:
        """Compute the standardised residual of each year."""
        if self.name == "index":  # an index is continuous, so the generator is never drawn from
            return self.distribution.normalised(values, np.random.default_rng(0))
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.of(values) - self.expected) / self.sd

    def table(self) -> pd.DataFrame:
        observed = self.series.observed
        columns = {
            "series": self.series.name,
            "statistic": self.name,
            "year": self.series.years,
            "observed": self.of(observed),
            "expected": self.expected,
            "sd": self.sd,
            "residual": self.residuals(observed),
        }
        return pd.DataFrame(columns)

    def _zero_missing(self, values: Array) -> Array:
        """Leave the missing cells out of a year's statistic."""
        return np.where(self.series.present, values, 0)

    @property
    def _is_ratio(self) -> bool:
        """Whether the statistic is a mean age or length of a composition, and so is divided by its total."""
        return isinstance(self.series.observation, Composition) and self.name != "mean proportion"

    @cached_property
    def _gradient(self) -> Array:
        """The derivative of the statistic with respect to each class."""
        if not self._is_ratio:
            return self._coefficients
        mean = self._zero_missing(self.distribution.mean)
        return (self._coefficients - self.of(mean)[..., None]) / mean.sum(-1, keepdims=True)

    @cached_property
    def _coefficients(self) -> Array:
        """What each class is multiplied by before the classes are summed."""
        series = self.series
        if self._is_ratio:
            return series.middles
        if self.name == "recaptures":
            return series.error  # the numbers scanned
        is_aged_fish = isinstance(series.observation, AgeLength)
        weights = self._zero_missing(series.error) if is_aged_fish else series.present
        shares: Array = weights / weights.sum(-1, keepdims=True)
        return shares
