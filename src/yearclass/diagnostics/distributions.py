"""All that the diagnostics know of each likelihood. A new one needs only an entry in `DISTRIBUTIONS`.

`expected` and `spread` are Stan's, so they carry weights and process error. Arrays end in the shape of the
series. Robust likelihoods are judged by their plain forms, so that the outliers they forgive still show.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincc, ndtri

from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.observations import Recapture
from yearclass.program.series import Series

NO_FISH = 1e-6
LEAST_TAIL = 1e-16  # so an impossible observation has a residual of 8.2, not infinity


@dataclass(frozen=True)
class Distribution(ABC):
    """The sampling distribution of a series around its fit."""

    series: Series
    expected: Array
    spread: Array

    @property
    def mean(self) -> Array:
        return self.expected

    @property
    @abstractmethod
    def variance(self) -> Array: ...

    def variance_of_sum(self, coefficients: Array) -> Array:
        """Of each year's sum over classes of coefficient × observation."""
        return np.nansum(coefficients**2 * self.variance, axis=-1)

    def pearson(self, values: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return (values - self.mean) / np.sqrt(self.variance)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Residuals that are independent and standard normal if the model is right."""
        return self.pearson(values)


class Normal(Distribution):
    @property
    def variance(self) -> Array:
        return self.spread**2


class NormalByCv(Distribution):
    @property
    def variance(self) -> Array:
        return (self.spread * self.expected) ** 2


class Lognormal(Distribution):
    """The expected value is the mean."""

    @property
    def variance(self) -> Array:
        return self.mean**2 * np.expm1(self.spread**2)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        return np.log(values / self.mean) / self.spread + self.spread / 2


class NormalLog(Lognormal):
    """The expected value is the median."""

    @property
    def mean(self) -> Array:
        return self.expected * np.exp(self.spread**2 / 2)


class Binomial(Distribution):
    @property
    def size(self) -> Array:
        """The effective number of fish; NaN where none was looked at."""
        observation = self.series.observation
        dispersion = observation.dispersion if isinstance(observation, Recapture) else 1
        return np.where(self.spread > 0, self.spread / dispersion, np.nan)

    @property
    def variance(self) -> Array:
        return self.expected * (1 - self.expected) / self.size

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        return binomial_residuals(values * self.size, self.size, self.expected, rng)


class Multinomial(Binomial):
    def variance_of_sum(self, coefficients: Array) -> Array:
        variance: Array = np.zeros(self.expected.shape[:-1])
        for sample in self.series.samples:
            chances, terms = self.expected[..., sample], coefficients[..., sample]
            centre = (terms * chances).sum(-1, keepdims=True) / chances.sum(-1, keepdims=True)
            variance += ((terms - centre) ** 2 * chances).sum(-1) / self.size[..., sample].mean(-1)
        return variance

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """One-step-ahead residuals: each class is binomial, given those before it (Trijoulet et al. 2023).

        The last class of a sample is then known, so it has none.
        """
        residuals = np.empty_like(values)
        for sample in self.series.samples:
            counts = values[..., sample] * self.size[..., sample].mean(-1, keepdims=True)
            chances = self.expected[..., sample]
            given_earlier = chances / np.maximum(_from_here_on(chances), 1e-300)
            residuals[..., sample] = binomial_residuals(counts, _from_here_on(counts), given_earlier, rng)
            residuals[..., sample.stop - 1] = np.nan
        return residuals


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "lognormal": Lognormal,
    "robust-lognormal": Lognormal,
    "normal-log": NormalLog,
    "normal": NormalByCv,
    "normal-sd": Normal,
    "multinomial": Multinomial,
    "multinomial-deviance": Multinomial,
    "fournier": Multinomial,
    "coleraine": Multinomial,
    "binomial": Binomial,
    "binomial-normal": Binomial,
}


def distribution_type(series: Series) -> type[Distribution]:
    if series.likelihood not in DISTRIBUTIONS:
        cause = f"residuals are not defined for the {series.likelihood} likelihood"
        raise InputError(cause, (series.name, "likelihood"))
    return DISTRIBUTIONS[series.likelihood]


def distribution_of(series: Series, expected: Array, spread: Array) -> Distribution:
    return distribution_type(series)(series, expected, spread)


def binomial_residuals(count: Array, size: Array, chance: Array, rng: np.random.Generator) -> Array:
    """Randomised quantile residuals (Dunn and Smyth 1996); NaN where only one count was possible.

    P(X ≥ x) = I(chance; x, size − x + 1) needs no whole numbers, so weighted counts are never rounded.
    """
    chance, others, share = np.clip(chance, 0, 1), np.maximum(size - count, 0), rng.uniform(size=count.shape)
    none, every = count < NO_FISH, others < NO_FISH
    at_least, more = (count, others + 1, chance), (count + 1, others, chance)
    below = share * np.where(none, 0, betaincc(*at_least)) + (1 - share) * np.where(every, 1, betaincc(*more))
    above = share * np.where(none, 1, betainc(*at_least)) + (1 - share) * np.where(every, 0, betainc(*more))
    residuals = np.sign(above - below) * ndtri(np.maximum(np.minimum(below, above), LEAST_TAIL))
    certain = (none & every) | (none & (chance == 0)) | (every & (chance == 1))
    return np.where(certain, np.nan, residuals)


def _from_here_on(values: Array) -> Array:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
