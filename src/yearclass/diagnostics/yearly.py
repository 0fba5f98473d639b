"""One number for each year of a series: the index, the mean age or length, or the tags recaptured.

Errors in neighbouring classes are correlated in real data, and these summaries are what shows it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation
from yearclass.inference.results.distributions import Distribution, distribution_of
from yearclass.model.age_length import AgeLength
from yearclass.model.observations import Composition, Index, Recapture
from yearclass.program.series import Series


@dataclass(frozen=True)
class Yearly:
    distribution: Distribution

    @property
    def series(self) -> Series:
        return self.distribution.series

    @cached_property
    def statistic(self) -> str:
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
        """The statistic of observed, expected or simulated values."""
        if self.statistic == "index":
            return values
        values = self._filled(values)
        total = (values * self._coefficients).sum(-1)
        with np.errstate(invalid="ignore"):
            return total / values.sum(-1) if self._is_mean_class else total

    @cached_property
    def expected(self) -> Array:
        fitted = self.distribution
        if not self._is_mean_class:
            return self.of(fitted.expected)
        # A ratio is biased by its covariance with its own denominator, which is 0 for a multinomial.
        more, less = (fitted.variance_of_sum(self._slopes + sign) for sign in (1, -1))
        return self.of(fitted.mean) - (more - less) / 4 / self._filled(fitted.mean).sum(-1)

    @cached_property
    def sd(self) -> Array:
        """For a multinomial's mean, sqrt(variance of the expected ages / sample size): Francis (2011)."""
        if self.statistic == "index":
            return np.sqrt(self.distribution.variance)
        return np.sqrt(self.distribution.variance_of_sum(self._slopes))

    def residuals(self, values: Array) -> Array:
        if self.statistic == "index":
            return self.distribution.normalised(values, np.random.default_rng(0))  # continuous: draws nothing
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.of(values) - self.expected) / self.sd

    def table(self) -> pd.DataFrame:
        observed = self.series.observed
        columns = {"observed": self.of(observed), "expected": self.expected, "sd": self.sd}
        labels = {"series": self.series.name, "statistic": self.statistic, "year": self.series.years}
        return pd.DataFrame({**labels, **columns, "residual": self.residuals(observed)})

    def _filled(self, values: Array) -> Array:
        """A year's statistic is of the classes that it has."""
        return np.where(self.series.present, values, 0)

    @property
    def _is_mean_class(self) -> bool:
        return isinstance(self.series.observation, Composition) and self.statistic != "mean proportion"

    @cached_property
    def _slopes(self) -> Array:
        """Of the statistic against each class."""
        if not self._is_mean_class:
            return self._coefficients
        mean = self._filled(self.distribution.mean)
        return (self._coefficients - self.of(mean)[..., None]) / mean.sum(-1, keepdims=True)

    @cached_property
    def _coefficients(self) -> Array:
        series = self.series
        if self._is_mean_class:
            return series.middles
        if self.statistic == "recaptures":
            return series.error
        weights = self._filled(series.error) if isinstance(series.observation, AgeLength) else series.present
        shares: Array = weights / weights.sum(-1, keepdims=True)
        return shares


def fitted(evaluation: Evaluation) -> dict[str, Distribution]:
    """Each series' distribution at the evaluation's point, or at the mean fit over its points."""
    return {
        each.name: distribution_of(each, *(cells.mean(0) for cells in evaluation.fit_to(each.name)))
        for each in evaluation.program.series
    }
