"""The sampling distribution of each likelihood: how to draw from it, and its residuals.

`expected` and `spread` come from Stan, so they include weights and process error. The last dimensions of each
array are those of the series. Robust likelihoods are drawn and judged by their plain forms, so that the
outliers which they forgive can be seen.
"""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincc, ndtri, softmax, stdtr
from scipy.stats import betabinom

from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning
from yearclass.model.observations import Recapture
from yearclass.program.series import Series

NO_FISH = 1e-6  # a count below this is zero
MIN_PROPORTION = 1e-11  # as in the likelihoods, which take its logarithm
MIN_TAIL_PROBABILITY = 1e-16  # so that an impossible observation has a residual of 8.2, and not infinity


@dataclass(frozen=True)
class Distribution(ABC):
    """The sampling distribution of a series around its fit."""

    series: Series
    expected: Array
    spread: Array  # a sigma, cv, standard deviation or sample size, as each subclass says
    shape: Array  # the degrees of freedom, theta or correlation of a likelihood that has one

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Array:
        """Draw one replicate of the series. Sample sizes are rounded to whole fish."""

    @property
    def mean(self) -> Array:
        """The mean of each observation."""
        return self.expected

    @property
    @abstractmethod
    def variance(self) -> Array:
        """The variance of each observation."""

    def variance_of_sum(self, coefficients: Array) -> Array:
        """Return the variance of each year's sum over classes of coefficient × observation."""
        return np.nansum(coefficients**2 * self.variance, axis=-1)

    def pearson(self, values: Array) -> Array:
        """Return Pearson residuals, which are differences from the mean in standard deviations."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return (values - self.mean) / np.sqrt(self.variance)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Return residuals that are independent and standard normal if the model is right."""
        return self.pearson(values)


class Normal(Distribution):
    """`spread` is the standard deviation. For aged and measured fish, it is that of the mean in a class."""

    def draw(self, rng: np.random.Generator) -> Array:
        return self.expected + self.spread * rng.normal(size=self.expected.shape)

    @property
    def variance(self) -> Array:
        return self.spread**2


class NormalByCv(Distribution):
    """A normal distribution whose `spread` is its coefficient of variation."""

    def draw(self, rng: np.random.Generator) -> Array:
        return self.expected * (1 + self.spread * rng.normal(size=self.expected.shape))

    @property
    def variance(self) -> Array:
        return (self.spread * self.expected) ** 2


class Lognormal(Distribution):
    """`expected` is the mean, and `spread` is the standard deviation of the logarithm."""

    def draw(self, rng: np.random.Generator) -> Array:
        return self.mean * np.exp(self.spread * rng.normal(size=self.expected.shape) - self.spread**2 / 2)

    @property
    def variance(self) -> Array:
        return self.mean**2 * np.expm1(self.spread**2)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        return np.log(values / self.mean) / self.spread + self.spread / 2


class NormalLog(Lognormal):
    """A lognormal distribution whose `expected` is its median."""

    @property
    def mean(self) -> Array:
        return self.expected * np.exp(self.spread**2 / 2)


class StudentT(NormalLog):
    """The logarithm has a Student t distribution, with `shape` degrees of freedom.

    It has no mean or variance on the natural scale, so those of the lognormal stand in.
    """

    def draw(self, rng: np.random.Generator) -> Array:
        return self.expected * np.exp(self.spread * rng.standard_t(self.shape))

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Return quantile residuals, each from the nearer tail so as to keep its precision."""
        t = np.log(values / self.expected) / self.spread
        tail = np.maximum(stdtr(self.shape, -np.abs(t)), MIN_TAIL_PROBABILITY)
        return -np.sign(t) * ndtri(tail)


class Binomial(Distribution):
    """Each cell is a proportion of its own sample of fish, whose size is `spread`."""

    def draw(self, rng: np.random.Generator) -> Array:
        sizes = np.maximum(np.rint(np.nan_to_num(self.size)), 1)
        probabilities = np.clip(np.nan_to_num(self.expected), 0, 1)
        drawn = self._draw_proportions(sizes, probabilities, rng)
        return np.where(np.isnan(self.expected), np.nan, drawn)

    def _draw_proportions(self, sizes: Array, probabilities: Array, rng: np.random.Generator) -> Array:
        proportions = rng.binomial(sizes.astype(int), probabilities) / sizes
        return np.where(self.spread > 0, proportions, 0.0)

    @property
    def size(self) -> Array:
        """The effective number of fish, which is NaN where none was looked at."""
        observation = self.series.observation
        dispersion = observation.dispersion if isinstance(observation, Recapture) else 1
        return np.where(self.spread > 0, self.spread / dispersion, np.nan)

    @property
    def variance(self) -> Array:
        return self.expected * (1 - self.expected) / self.size

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Return randomised quantile residuals of the counts, in whole fish."""
        rounded = _round_at_random(np.stack([self.size, (1 - values) * self.size], axis=-1), rng)
        trials = rounded[..., 0]
        failures = rounded[..., 1]
        return binomial_residuals(trials - failures, trials, self.expected, rng)


class Multinomial(Binomial):
    """A year's classes are the proportions of one sample, or of one sample for each sex."""

    def _draw_proportions(self, sizes: Array, probabilities: Array, rng: np.random.Generator) -> Array:
        samples = self.series.samples
        drawn = [_draw_multinomial(probabilities[..., each], sizes[..., each], rng) for each in samples]
        return np.concatenate(drawn, axis=-1)

    def variance_of_sum(self, coefficients: Array) -> Array:
        variance: Array = np.zeros(self.expected.shape[:-1])
        for sample in self.series.samples:
            p = self.expected[..., sample]
            x = coefficients[..., sample]
            mean = (x * p).sum(axis=-1, keepdims=True) / p.sum(axis=-1, keepdims=True)
            variance += ((x - mean) ** 2 * p).sum(axis=-1) / self.size[..., sample].mean(axis=-1)
        return variance

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Return one-step-ahead residuals (Trijoulet et al. 2023).

        Each class is binomial, given those before it. The last class of a sample is then known, so it has no
        residual.
        """
        residuals = np.empty_like(values)
        for sample in self.series.samples:
            size = self.size[..., sample].mean(axis=-1, keepdims=True)
            remaining = _round_at_random(_reverse_cumsum(values[..., sample] * size), rng)
            counts = -np.diff(remaining, append=0)
            p = self.expected[..., sample]
            conditional_p = p / np.maximum(_reverse_cumsum(p), 1e-300)
            residuals[..., sample] = binomial_residuals(counts, remaining, conditional_p, rng)
            residuals[..., sample.stop - 1] = np.nan
        return residuals


class DirichletMultinomial(Multinomial):
    """The Dirichlet-multinomial in its linear form (Thorson et al. 2017), whose theta is `shape`.

    `spread` is the effective sample size, at which a multinomial has the same variances.
    """

    def draw(self, rng: np.random.Generator) -> Array:
        input_size = self.series.error
        alpha = np.nan_to_num(self.shape * input_size * self.expected) + 1e-300
        # Gamma variates are drawn by way of their logarithms, as those with a small shape round to 0.
        log_gammas = np.log(rng.gamma(alpha + 1)) - rng.exponential(size=alpha.shape) / alpha
        sizes = np.broadcast_to(np.maximum(input_size, 1), alpha.shape)
        drawn = self._draw_proportions(sizes, _softmax_by_sample(self.series, log_gammas), rng)
        return np.where(np.isnan(self.expected), np.nan, drawn)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Return one-step-ahead residuals. Each class is beta-binomial, given those before it."""
        input_size = self.series.error
        alpha = self.shape * input_size * np.maximum(self.expected, MIN_PROPORTION)
        residuals = np.full(values.shape, np.nan)
        for sample in self.series.samples:
            remaining = _round_at_random(_reverse_cumsum((values * input_size)[..., sample]), rng)
            trials = remaining[..., :-1]
            counts = trials - remaining[..., 1:]
            own_alpha = alpha[..., sample][..., :-1]
            later_alpha = _reverse_cumsum(alpha[..., sample])[..., 1:]
            at_most = betabinom.cdf(counts, trials, own_alpha, later_alpha)
            exactly = betabinom.pmf(counts, trials, own_alpha, later_alpha)
            below = at_most - rng.uniform(size=counts.shape) * exactly
            scores = ndtri(np.clip(below, MIN_TAIL_PROBABILITY, 1 - MIN_TAIL_PROBABILITY))
            residuals[..., sample.start : sample.stop - 1] = np.where(trials > 0, scores, np.nan)
        return residuals


class LogisticNormal(Distribution):
    """The logistic-normal (Francis 2014), whose errors are an AR(1) over each sex's classes.

    `spread` is each year's sigma, and `shape` is the autocorrelation. Variances are by the delta method, and
    zeros have no residual.
    """

    def draw(self, rng: np.random.Generator) -> Array:
        """Draw one replicate. The likelihood says nothing of zeros, so they stay where they were observed."""
        sexes = [sex for sex, _ in self.series.classes]
        errors = rng.normal(size=self.expected.shape)
        for i in range(1, len(sexes)):
            if sexes[i] == sexes[i - 1]:
                rho = self.shape[..., i]
                errors[..., i] = rho * errors[..., i - 1] + np.sqrt(1 - rho**2) * errors[..., i]
        logs = np.log(np.maximum(self.expected, MIN_PROPORTION)) + self.spread * errors
        return _softmax_by_sample(self.series, np.where(self.series.counted, logs, -np.inf))

    @property
    def variance(self) -> Array:
        # With errors e, a proportion's logarithm moves by e - p'e, whose variance this is at a sigma of 1.
        of_logarithm = np.empty_like(self.expected)
        for sample in self.series.samples:
            p = self.expected[..., sample]
            covariance_with_mean = p @ self._correlation[..., sample, sample]
            variance_of_mean = (p * covariance_with_mean).sum(axis=-1, keepdims=True)
            of_logarithm[..., sample] = 1 - 2 * covariance_with_mean + variance_of_mean
        return np.where(self.series.counted, of_logarithm * (self.spread * self.expected) ** 2, np.nan)

    def variance_of_sum(self, coefficients: Array) -> Array:
        gradient = coefficients * self.expected
        for sample in self.series.samples:
            mean = gradient[..., sample].sum(axis=-1, keepdims=True)
            gradient[..., sample] -= self.expected[..., sample] * mean
        gradient *= self.spread
        return ((gradient @ self._correlation) * gradient).sum(axis=-1)

    def normalised(self, values: Array, rng: np.random.Generator) -> Array:
        """Return one-step-ahead residuals of the log ratios to a sample's first class, which has none."""
        correlation = self._correlation
        expected = np.maximum(self.expected, MIN_PROPORTION)
        residuals = np.full(values.shape, np.nan)
        for year, counted in enumerate(self.series.counted):
            for sample in self.series.samples:
                cells = sample.start + np.flatnonzero(counted[sample])
                identity = np.eye(len(cells))
                contrasts = identity[1:] - identity[:1]
                log_ratios = np.log(values[..., year, cells] / expected[..., year, cells]) @ contrasts.T
                covariance = contrasts @ correlation[..., cells[:, None], cells] @ contrasts.T
                whitened = np.linalg.solve(np.linalg.cholesky(covariance), log_ratios[..., None])[..., 0]
                residuals[..., year, cells[1:]] = whitened / self.spread[..., year, cells[1:]]
        return residuals

    @property
    def _correlation(self) -> Array:
        """The correlation between each pair of classes, which is the same in every year."""
        sexes = np.array([sex for sex, _ in self.series.classes])
        positions = np.arange(len(sexes))
        lags = np.abs(positions - positions[:, None])
        rho = self.shape[..., :1, :1]
        return np.where(sexes == sexes[:, None], rho**lags, 0.0)


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "normal-sd": Normal,
    "age-length": Normal,
    "normal": NormalByCv,
    "lognormal": Lognormal,
    "robust-lognormal": Lognormal,
    "normal-log": NormalLog,
    "student-t": StudentT,
    "binomial": Binomial,
    "binomial-normal": Binomial,
    "multinomial": Multinomial,
    "multinomial-deviance": Multinomial,
    "fournier": Multinomial,
    "coleraine": Multinomial,
    "dirichlet-multinomial": DirichletMultinomial,
    "logistic-normal": LogisticNormal,
}


def distribution_type(series: Series) -> type[Distribution]:
    """Return the class that describes a series' likelihood."""
    if series.likelihood not in DISTRIBUTIONS:
        cause = f"residuals are not defined for the {series.likelihood} likelihood"
        raise InputError(cause, (series.name, "likelihood"))
    return DISTRIBUTIONS[series.likelihood]


def distribution_of(
    series: Series, expected: Array, spread: Array, shape: Array | None = None
) -> Distribution:
    """Return the distribution of a series around a fit."""
    if getattr(series.observation, "custom_likelihood", None):
        message = (
            f"{series.name} is fitted by a custom likelihood, but its simulated data, predictive intervals "
            f"and residuals are those of the {series.likelihood}."
        )
        warnings.warn(message, YearclassWarning, stacklevel=2)
    if shape is None:
        shape = np.zeros_like(expected)
    return distribution_type(series)(series, expected, spread, shape)


def binomial_residuals(count: Array, size: Array, probability: Array, rng: np.random.Generator) -> Array:
    """Return randomised quantile residuals (Dunn and Smyth 1996), or NaN where only one count was possible.

    They are standard normal if the counts are binomial. P(X ≥ x) is the incomplete beta function
    I(p; x, size - x + 1), and each tail is computed apart, to keep its precision.
    """
    p = np.clip(probability, 0, 1)
    failures = np.maximum(size - count, 0)
    is_zero = count < NO_FISH
    is_all = failures < NO_FISH
    p_less = np.where(is_zero, 0, betaincc(count, failures + 1, p))
    p_at_least = np.where(is_zero, 1, betainc(count, failures + 1, p))
    p_at_most = np.where(is_all, 1, betaincc(count + 1, failures, p))
    p_more = np.where(is_all, 0, betainc(count + 1, failures, p))

    u = rng.uniform(size=count.shape)
    lower_tail = u * p_less + (1 - u) * p_at_most
    upper_tail = u * p_at_least + (1 - u) * p_more
    nearer_tail = np.maximum(np.minimum(lower_tail, upper_tail), MIN_TAIL_PROBABILITY)
    residuals = np.sign(upper_tail - lower_tail) * ndtri(nearer_tail)
    is_certain = (is_zero & is_all) | (is_zero & (p == 0)) | (is_all & (p == 1))
    return np.where(is_certain, np.nan, residuals)


def _draw_multinomial(probabilities: Array, sizes: Array, rng: np.random.Generator) -> Array:
    """Draw proportions. If the probabilities sum to less than 1, the rest fall in classes with no data."""
    total = np.maximum(probabilities.sum(axis=-1, keepdims=True), 1)
    size = np.rint(sizes.mean(axis=-1)).astype(int)
    # NumPy gives the last class whatever probability the others leave.
    with_remainder = np.concatenate([probabilities / total, np.zeros_like(total)], axis=-1)
    counts = rng.multinomial(size, with_remainder)[..., :-1]
    return counts / size[..., None] * total


def _softmax_by_sample(series: Series, logs: Array) -> Array:
    return np.concatenate([softmax(logs[..., sample], axis=-1) for sample in series.samples], axis=-1)


def _round_at_random(cumulative: Array, rng: np.random.Generator) -> Array:
    """Round each sample's cumulative counts at one random threshold, so that every count keeps its mean.

    Weighting leaves fractions of fish, and to take those as counts would bias the residuals upwards.
    """
    thresholds = rng.uniform(NO_FISH, 1 - NO_FISH, (*cumulative.shape[:-1], 1))
    return np.floor(cumulative + thresholds)


def _reverse_cumsum(values: Array) -> Array:
    """Return the sum of each class and all that follow it."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
