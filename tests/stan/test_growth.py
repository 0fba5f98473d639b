import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

AGE, SCHNUTE = np.array([1.0, 2.5, 6, 10, 14]), {"y1": 20.0, "y2": 80.0, "tau1": 1.0, "tau2": 10.0}
LOGNORMAL = stats.lognorm(np.sqrt(np.log(1.04)), scale=50 / np.sqrt(1.04))  # mean 50, cv 0.2


def test_von_bertalanffy_closes_half_the_gap_in_log_2_over_k(stan):
    assert_allclose(
        stan("von_bertalanffy", age=[-1.0, 1, 3], Linf=100.0, k=np.log(2) / 2, t0=-1.0), [0, 50, 75]
    )


@pytest.mark.parametrize("a", [0.3, 0.0, -0.1])
@pytest.mark.parametrize("b", [1.5, 0.0, -0.2])
def test_schnute_in_all_four_of_its_cases(stan, a, b):
    g = (1 - np.exp(-a * (AGE - 1))) / (1 - np.exp(-a * 9)) if a else (AGE - 1) / 9
    expected = (20**b + (80**b - 20**b) * g) ** (1 / b) if b else 20 * 4**g
    assert_allclose(stan("schnute", age=AGE, a=a, b=b, **SCHNUTE), expected, rtol=1e-8)


def test_schnute_is_zero_before_its_curve_leaves_zero(stan):
    assert stan("schnute", age=[-2.0], a=0.3, b=1.0, **SCHNUTE)[0] == 0


def test_the_spread_of_lengths_is_linear_and_never_negative(stan):
    given = {"x": [1.0, 2, 9, 5], "mean_length": [10.0, 20, 30, 40]}
    assert_allclose(
        stan("length_cv_at_age", youngest=0.3, oldest=0.1, given_as_sd=0, **given), [0.3, 0.25, 0, 0.1]
    )
    assert_allclose(
        stan("length_cv_at_age", youngest=2.0, oldest=6.0, given_as_sd=1, **given), [0.2, 0.15, 1 / 3, 0.15]
    )


def test_mean_weight_is_the_mean_over_lognormal_lengths(stan):
    weights = stan("mean_weight", mean_length=[50.0, 50, 0], cv=[0.2, 0, 0.2], alpha=1e-8, beta=3.0)
    assert_allclose(weights, [1e-8 * LOGNORMAL.moment(3), 1e-8 * 50**3, 0], atol=1e-15)


@pytest.mark.parametrize(("is_lognormal", "lengths"), [(0, stats.norm(50, 10)), (1, LOGNORMAL)])
def test_length_quantile(stan, is_lognormal, lengths):
    quantile = stan(
        "length_quantile", mean_length=[50.0], cv=[0.2], is_lognormal=is_lognormal, z=stats.norm.ppf(0.9)
    )
    assert_allclose(quantile, lengths.ppf(0.9))
