"""The flexible likelihoods against SciPy, and their replicates and residuals against their moments."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag, toeplitz

from tests.helpers.method_models import AGES, BASE, BY_SEX, SEXES, ages_table, likelihood
from yearclass.diagnostics import reweight
from yearclass.errors import InputError
from yearclass.inference.results.distributions import distribution_of
from yearclass.inference.results.replicates import replicate

YEARS = [2000, 2004, 2008]


def counted_ages(by_sex):
    """Whole fish, with zeros at the ends and in the middle."""
    rng, table = np.random.default_rng(3), ages_table(SEXES, YEARS)
    counts = rng.poisson(6, (len(YEARS), 2, len(AGES))) + 1
    counts[0, 0, [0, 3, 4]] = counts[1, 1, [0, 7]] = 0
    sizes = np.broadcast_to(counts.sum(2 if by_sex else (1, 2), keepdims=True), counts.shape)
    data = table | {"value": (counts / sizes).ravel(), "sample_size": sizes.ravel()}
    return {"data": data, "sums_to_one": "by-sex" if by_sex else True}


def cells_of(model, name):
    result = model.evaluate()
    series = next(each for each in result.program.series if each.name == name)
    return result, series, result.expected[name].data[0]


def test_student_t_matches_scipy():
    result, series, expected = cells_of(
        likelihood("student-t", degrees_of_freedom=3.5, process_error=0.2), "survey"
    )
    sigma = np.sqrt(np.log(1 + 0.1**2 + 0.2**2))
    wanted = stats.t.logpdf(np.log(series.observed), 3.5, np.log(expected), sigma) - np.log(series.observed)
    np.testing.assert_allclose(result.log_likelihood["survey"][0], wanted, rtol=1e-10)
    assert result.components["survey"][0] == pytest.approx(-wanted.sum(), rel=1e-10)


@pytest.mark.parametrize("by_sex", [False, True])
def test_dirichlet_multinomial_matches_scipy(by_sex):
    model = likelihood("dirichlet-multinomial", BY_SEX, theta=0.7, **counted_ages(by_sex))
    result, series, expected = cells_of(model, "ages")
    counts, alpha = np.rint(series.observed * series.error).astype(int), 0.7 * series.error * expected
    wanted = sum(
        stats.dirichlet_multinomial.logpmf(counts[:, each], alpha[:, each], counts[:, each].sum(1))
        for each in series.samples
    )
    np.testing.assert_allclose(result.log_likelihood["ages"][0], wanted, rtol=1e-9)
    np.testing.assert_allclose(result.spread["ages"][0], (1 + 0.7 * series.error) / 1.7)


@pytest.mark.parametrize(("by_sex", "correlation"), [(False, 0.6), (True, 0.6), (False, 0)])
def test_logistic_normal_is_the_density_of_log_ratios_among_the_classes_with_fish(by_sex, correlation):
    model = likelihood("logistic-normal", BY_SEX, sigma=0.4, correlation=correlation, **counted_ages(by_sex))
    result, series, expected = cells_of(model, "ages")
    between = block_diag(*[toeplitz(correlation ** np.arange(len(AGES)))] * 2)
    wanted = np.zeros(len(YEARS))
    for year, observed in enumerate(series.observed):
        for sample in series.samples:
            kept = sample.start + np.flatnonzero(observed[sample])
            to_last = np.hstack([np.eye(len(kept) - 1), -np.ones((len(kept) - 1, 1))])
            variance = 0.4**2 * series.error.mean() / series.error[year, sample.start]
            covariance = variance * to_last @ between[np.ix_(kept, kept)] @ to_last.T
            ratios = to_last @ np.log(observed[kept] / expected[year, kept])
            wanted[year] += (
                stats.multivariate_normal.logpdf(ratios, cov=covariance) - np.log(observed[kept]).sum()
            )
    np.testing.assert_allclose(result.log_likelihood["ages"][0], wanted, rtol=1e-9)


CASES = {
    "student-t": ("survey", BASE, {"degrees_of_freedom": 3}),
    "dirichlet-multinomial": ("ages", BY_SEX, {"theta": 0.3, **counted_ages(False)}),
    "logistic-normal": ("ages", BY_SEX, {"sigma": 0.1, "correlation": 0.7, **counted_ages(True)}),
}


def replicates_of(name, count, **changes):
    label, model, settings = CASES[name]
    result, series, _ = cells_of(likelihood(name, model, **settings | changes), label)
    fit = [np.repeat(each, count, axis=0) for each in result.fit_to(label)]
    return distribution_of(series, *fit), replicate(series, *fit, np.random.default_rng(1))


@pytest.mark.parametrize("name", CASES)
def test_residuals_of_replicates_are_standard_normal(name):
    distribution, drawn = replicates_of(name, 100)
    with np.errstate(divide="ignore"):
        residuals = distribution.normalised(drawn, np.random.default_rng(2))
    assert stats.kstest(residuals[~np.isnan(residuals)], "norm").pvalue > 0.001


@pytest.mark.parametrize("name", ["dirichlet-multinomial", "logistic-normal"])
def test_variances_are_those_of_replicates(name):
    distribution, drawn = replicates_of(name, 6000)
    age = np.tile(np.array(AGES, dtype=float), 2)
    common = distribution.expected[0, -1] > 0.01  # the last year has no zeros
    np.testing.assert_allclose(drawn[:, -1].var(0)[common], distribution.variance[0, -1, common], rtol=0.12)
    assert (drawn[:, -1] @ age).var() == pytest.approx(distribution.variance_of_sum(age)[0, -1], rel=0.06)


def test_reweighting_leaves_a_self_weighting_series_alone():
    with pytest.raises(InputError, match="weights itself"):
        reweight(likelihood("dirichlet-multinomial", theta=1), "ages")


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("student-t", {}, "degrees_of_freedom: is required"),
        ("student-t", {"degrees_of_freedom": 0}, "must be above 0"),
        ("multinomial", {"theta": 1}, "theta: has no effect"),
        ("dirichlet-multinomial", {"theta": 1, "weight": 0.5}, "weight: .* weighted by its theta"),
        ("dirichlet-multinomial", {"theta": 1, "sums_to_one": False}, "proportions that sum to one"),
        ("logistic-normal", {"sigma": 1}, "correlation: is required"),
        ("logistic-normal", {"sigma": 1, "correlation": 1}, "cannot be exactly 1"),
        ("logistic-normal", {"sigma": 1, "correlation": -0.2}, "from 0 to 1"),
    ],
)
def test_bad_settings_are_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        likelihood(name, **settings)
