import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass.program.codes import code

X, CENTRE, SPREAD = np.array([0.4, 1.1, 2.3]), 1.2, 0.5
SIGMA, HALF_LOG_TWO_PI = np.sqrt(np.log(1 + SPREAD**2)), 0.5 * np.log(2 * np.pi)


def terms(stan, name, autocorrelation=0.0):
    given = {"centre": CENTRE, "spread": SPREAD, "low": 0.2, "high": 3.0}
    vectors = {key: np.full(3, value) for key, value in given.items()}
    return stan("prior_terms", type=code(name, "prior"), x=X, autocorrelation=autocorrelation, **vectors)


@pytest.mark.parametrize(
    ("name", "distribution", "constant"),
    [
        ("uniform", stats.uniform(0, 3), np.log(3)),
        ("uniform-log", stats.loguniform(0.1, 3), np.log(np.log(30))),
        ("normal", stats.norm(CENTRE, SPREAD), HALF_LOG_TWO_PI + np.log(SPREAD)),
        (
            "lognormal",
            stats.lognorm(SIGMA, scale=CENTRE / np.hypot(1, SPREAD)),
            HALF_LOG_TWO_PI + np.log(SIGMA),
        ),
        ("normal-log", stats.lognorm(SPREAD, scale=np.exp(CENTRE)), HALF_LOG_TWO_PI + np.log(SPREAD)),
    ],
)
def test_a_prior_is_its_density_less_the_constant(stan, name, distribution, constant):
    assert_allclose(terms(stan, name), -distribution.logpdf(X) - constant, atol=1e-12)


def test_the_beta_prior_has_the_mean_and_sd_given(stan):
    beta = stats.beta(6.2 / 2.8, 6.2 * 1.8 / 2.8, loc=0.2, scale=2.8)
    assert_allclose([beta.mean(), beta.std()], [CENTRE, SPREAD])
    assert_allclose(np.diff(terms(stan, "beta")), -np.diff(beta.logpdf(X)))


@pytest.mark.parametrize("name", ["normal-ar", "normal-log-ar"])
def test_an_autoregressive_prior_is_multivariate_normal(stan, name):
    lags = np.abs(np.subtract.outer(range(3), range(3)))
    normal = stats.multivariate_normal(np.full(3, CENTRE), SPREAD**2 * (-0.6) ** lags)
    density = normal.logpdf(X) if name == "normal-ar" else normal.logpdf(np.log(X)) - np.log(X).sum()
    assert terms(stan, name, -0.6).sum() == pytest.approx(-density - 3 * HALF_LOG_TWO_PI)
