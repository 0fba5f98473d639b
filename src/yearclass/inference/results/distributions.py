"""Each likelihood's sampling distribution: how to draw from it, and its residuals.

`expected` and `spread` are Stan's, so they carry weights and process error. Arrays end in the shape of the
series. Robust likelihoods are drawn and judged by their plain forms, so the outliers they forgive show.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincc, ndtri, softmax, stdtr
from scipy.stats import betabinom

from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.observations import Recapture
from yearclass.program.series import Series

NO_FISH = 1e-6
LEAST_TAIL = 1e-16  # so an impossible observation has a residual of 8.2, not infinity

DISTRIBUTIONS: dict[str, type["Distribution"]] = {}  # by likelihood; each class enters itself


@dataclass(frozen=True)
class Distribution(ABC):
    """The sampling distribution of a series around its fit."""

    series: Series
    expected: Array
    spread: Array
    shape: Array  # degrees of freedom, theta or correlation

    def __init_subclass__(cls, of: str) -> None:
        DISTRIBUTIONS.update(dict.fromkeys(of.split(), cls))

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Array:
        """One replicate of the series. Sample sizes are rounded to whole fish."""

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


class Normal(Distribution, of="normal-sd age-length"):
    """Of aged fish, this is the distribution of the mean in a class."""

    def draw(self, rng: np.random.Generator) -> Array:
        return self.expected + self.spread * rng.normal(size=self.expected.shape)

    @property
    def variance(self) -> Array:
        return self.spread**2


class NormalByCv(Distribution, of="normal"):
    def draw(self, rng: np.random.Generator) -> Array:
        return self.expected * (1 + self.spread * rng.normal(size=self.expected.shape))

    @property
    def variance(self) -> Array:
        return (self.spread * self.expected) ** 2


class Lognormal(Distribution, of="lognormal robust-lognormal"):
    """The expected value is the mean."""

    def draw(self, rng: np.random.Generator) -> Array:
        return self.mean * np.exp(self.spread * rng.normal(size=self.expected.shape) - self.spread**2 / 2)

    @property
    def variance(self) -> Array:
        return self.mean**2 * np.expm1(self.spread**2)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        return np.log(values / self.mean) / self.spread + self.spread / 2


class NormalLog(Lognormal, of="normal-log"):
    """The expected value is the median."""

    @property
    def mean(self) -> Array:
        return self.expected * np.exp(self.spread**2 / 2)


class StudentT(NormalLog, of="student-t"):
    """It has no variance on the natural scale, so that of its plain form stands in."""

    def draw(self, rng: np.random.Generator) -> Array:
        return self.expected * np.exp(self.spread * rng.standard_t(self.shape))

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        z = np.log(values / self.expected) / self.spread
        return -np.sign(z) * ndtri(np.maximum(stdtr(self.shape, -np.abs(z)), LEAST_TAIL))


class Binomial(Distribution, of="binomial binomial-normal"):
    def draw(self, rng: np.random.Generator) -> Array:
        sizes = np.maximum(np.rint(np.nan_to_num(self.size)), 1)
        drawn = self._proportions(sizes, np.clip(np.nan_to_num(self.expected), 0, 1), rng)
        return np.where(np.isnan(self.expected), np.nan, drawn)

    def _proportions(self, sizes: Array, chances: Array, rng: np.random.Generator) -> Array:
        return rng.binomial(sizes.astype(int), chances) / sizes * (self.spread > 0)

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
        left = _whole_fish(np.stack([self.size, (1 - values) * self.size], axis=-1), rng)
        return binomial_residuals(left[..., 0] - left[..., 1], left[..., 0], self.expected, rng)


class Multinomial(Binomial, of="multinomial multinomial-deviance fournier coleraine"):
    def _proportions(self, sizes: Array, chances: Array, rng: np.random.Generator) -> Array:
        drawn = [_multinomial(chances[..., each], sizes[..., each], rng) for each in self.series.samples]
        return np.concatenate(drawn, -1)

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
            left, chances = _whole_fish(_from_here_on(counts), rng), self.expected[..., sample]
            given_earlier = chances / np.maximum(_from_here_on(chances), 1e-300)
            residuals[..., sample] = binomial_residuals(-np.diff(left, append=0), left, given_earlier, rng)
            residuals[..., sample.stop - 1] = np.nan
        return residuals


class DirichletMultinomial(Multinomial, of="dirichlet-multinomial"):
    """`spread` is the effective sample size, at which a multinomial has the same variances."""

    def draw(self, rng: np.random.Generator) -> Array:
        alpha = np.nan_to_num(self.shape * self.series.error * self.expected) + 1e-300
        # Gamma variates by way of their logs, as those with a small shape round to 0.
        logs = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
        sizes = np.broadcast_to(np.maximum(self.series.error, 1), alpha.shape)
        drawn = self._proportions(sizes, _shares_of_each_sample(self.series, logs), rng)
        return np.where(np.isnan(self.expected), np.nan, drawn)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """One-step-ahead residuals: each class is beta-binomial given those before it, in whole fish."""
        residuals, size = np.full(values.shape, np.nan), self.series.error
        alpha = self.shape * size * np.maximum(self.expected, 1e-11)
        for sample in self.series.samples:
            left = _whole_fish(_from_here_on((values * size)[..., sample]), rng)
            count, later = left[..., :-1] - left[..., 1:], _from_here_on(alpha[..., sample])[..., 1:]
            given = left[..., :-1], alpha[..., sample][..., :-1], later
            below = betabinom.cdf(count, *given) - rng.uniform(size=count.shape) * betabinom.pmf(
                count, *given
            )
            found = ndtri(np.clip(below, LEAST_TAIL, 1 - LEAST_TAIL))
            residuals[..., sample.start : sample.stop - 1] = np.where(given[0] > 0, found, np.nan)
        return residuals


class LogisticNormal(Distribution, of="logistic-normal"):
    """`spread` is each year's sigma. Variances are to first order in it, and zeros have no residual."""

    def draw(self, rng: np.random.Generator) -> Array:
        """The likelihood says nothing of where zeros fall, so they stay where they were observed."""
        noise, sexes = rng.normal(size=self.expected.shape), [sex for sex, _ in self.series.classes]
        for i in range(1, len(sexes)):
            link = self.shape[..., i] * (sexes[i] == sexes[i - 1])
            noise[..., i] = link * noise[..., i - 1] + np.sqrt(1 - link**2) * noise[..., i]
        logs = np.log(np.maximum(self.expected, 1e-11)) + self.spread * noise
        return _shares_of_each_sample(self.series, np.where(self.series.counted, logs, -np.inf))

    @property
    def variance(self) -> Array:
        variance = np.empty_like(self.expected)
        for sample in self.series.samples:
            chances = self.expected[..., sample]
            with_mean = chances @ self._correlation[..., sample, sample]
            variance[..., sample] = 1 - 2 * with_mean + (chances * with_mean).sum(-1, keepdims=True)
        return np.where(self.series.counted, variance * (self.spread * self.expected) ** 2, np.nan)

    def variance_of_sum(self, coefficients: Array) -> Array:
        slopes = coefficients * self.expected
        for sample in self.series.samples:
            slopes[..., sample] -= self.expected[..., sample] * slopes[..., sample].sum(-1, keepdims=True)
        slopes *= self.spread
        return ((slopes @ self._correlation) * slopes).sum(-1)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """One-step-ahead residuals of the log ratios to a sample's first class, which so has none."""
        residuals, correlation = np.full(values.shape, np.nan), self._correlation
        for year, counted in enumerate(self.series.counted):
            for sample in self.series.samples:
                cells = sample.start + np.flatnonzero(counted[sample])
                logs = np.log(values[..., year, cells] / np.maximum(self.expected[..., year, cells], 1e-11))
                ratios = np.eye(len(cells))[1:] - np.eye(len(cells))[:1]
                root = np.linalg.cholesky(ratios @ correlation[..., cells[:, None], cells] @ ratios.T)
                whitened = np.linalg.solve(root, (logs @ ratios.T)[..., None])[..., 0]
                residuals[..., year, cells[1:]] = whitened / self.spread[..., year, cells[1:]]
        return residuals

    @property
    def _correlation(self) -> Array:
        """Between each pair of classes, in any year."""
        sexes = np.array([sex for sex, _ in self.series.classes])
        apart = np.abs(np.subtract.outer(range(len(sexes)), range(len(sexes))))
        return (sexes == sexes[:, None]) * self.shape[..., :1, :1] ** apart


def distribution_type(series: Series) -> type[Distribution]:
    if series.likelihood not in DISTRIBUTIONS:
        cause = f"residuals are not defined for the {series.likelihood} likelihood"
        raise InputError(cause, (series.name, "likelihood"))
    return DISTRIBUTIONS[series.likelihood]


def distribution_of(
    series: Series, expected: Array, spread: Array, shape: Array | None = None
) -> Distribution:
    return distribution_type(series)(series, expected, spread, 0 * expected if shape is None else shape)


def binomial_residuals(count: Array, size: Array, chance: Array, rng: np.random.Generator) -> Array:
    """Randomised quantile residuals (Dunn and Smyth 1996); NaN where only one count was possible.

    P(X ≥ x) = I(chance; x, size − x + 1), and each tail is computed apart, to keep its precision.
    """
    chance, others, share = np.clip(chance, 0, 1), np.maximum(size - count, 0), rng.uniform(size=count.shape)
    none, every = count < NO_FISH, others < NO_FISH
    at_least, more = (count, others + 1, chance), (count + 1, others, chance)
    below = share * np.where(none, 0, betaincc(*at_least)) + (1 - share) * np.where(every, 1, betaincc(*more))
    above = share * np.where(none, 1, betainc(*at_least)) + (1 - share) * np.where(every, 0, betainc(*more))
    residuals = np.sign(above - below) * ndtri(np.maximum(np.minimum(below, above), LEAST_TAIL))
    certain = (none & every) | (none & (chance == 0)) | (every & (chance == 1))
    return np.where(certain, np.nan, residuals)


def _multinomial(chances: Array, sizes: Array, rng: np.random.Generator) -> Array:
    """If `chances` sum to less than 1, the rest of the sample falls in classes left out of the data."""
    total, size = np.maximum(chances.sum(axis=-1, keepdims=True), 1), np.rint(sizes.mean(axis=-1)).astype(int)
    with_rest = np.concatenate([chances / total, np.zeros_like(total)], -1)  # NumPy fills in the last chance
    return rng.multinomial(size, with_rest)[..., :-1] / size[..., None] * total


def _shares_of_each_sample(series: Series, logs: Array) -> Array:
    return np.concatenate([softmax(logs[..., each], -1) for each in series.samples], -1)


def _whole_fish(left: Array, rng: np.random.Generator) -> Array:
    """Rounds the numbers left at each class all at one random threshold, so that each count keeps its mean.

    Weighting leaves fractions of fish, and to take those as counts biases the residuals upwards.
    """
    return np.floor(left + rng.uniform(NO_FISH, 1 - NO_FISH, (*left.shape[:-1], 1)))


def _from_here_on(values: Array) -> Array:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
