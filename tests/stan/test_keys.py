import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

MEAN, EDGES = np.array([20.0, 45]), np.array([0.0, 15, 30, 50])
DISTRIBUTIONS = [
    stats.norm(MEAN, 0.3 * MEAN),
    stats.lognorm(np.sqrt(np.log(1.09)), scale=MEAN / np.sqrt(1.09)),
]


def bins(stan, edges, open_top, centre, cv, is_lognormal=0, casal_numerics=0):
    given = {"edges": edges, "mean_length": centre, "cv": np.full(len(centre), cv)}
    return stan(
        "age_length_key",
        open_top=open_top,
        is_lognormal=is_lognormal,
        casal_numerics=casal_numerics,
        **given,
    )


@pytest.mark.parametrize("open_top", [0, 1])
@pytest.mark.parametrize("is_lognormal", [0, 1])
def test_exact_bins(stan, is_lognormal, open_top):
    below = DISTRIBUTIONS[is_lognormal].cdf(np.append(EDGES, [np.inf] * open_top)[:, None])
    assert_allclose(bins(stan, EDGES, open_top, MEAN, 0.3, is_lognormal), np.diff(below, axis=0), atol=1e-15)


def test_casal_cuts_at_five_sd_except_at_the_outer_edges(stan):
    at_six_sd = 0.5 * np.polyval([0.019527, 0.000344, 0.115194, 0.196854, 1], 6) ** -4
    middle = bins(stan, [40.0, 110, 160], 1, [100.0], 0.1, casal_numerics=1)[:, 0]
    assert_allclose(middle, [0.841123835271, 1 - 0.841123835271, 0], atol=1e-12)
    assert_allclose(bins(stan, [160.0, 170], 1, [100.0], 0.1, casal_numerics=1)[:, 0], [at_six_sd, 0])
    assert_allclose(bins(stan, [30.0, 40], 0, [100.0], 0.1, casal_numerics=1)[:, 0], [at_six_sd])


@pytest.mark.parametrize("plus_group", [0, 1])
def test_normal_ageing_error_reads_age_0_exactly(stan, plus_group):
    key = stan("normal_ageing_error", age=[0.0, 1, 2], plus_group=plus_group, cv=0.4, casal_numerics=0)
    edges = np.array([-0.5, 0.5, 1.5, np.inf if plus_group else 2.5])[:, None]
    assert_allclose(key[:, 1:], np.diff(stats.norm([1, 2], [0.4, 0.8]).cdf(edges), axis=0))
    assert list(key[:, 0]) == [1, 0, 0]


@pytest.mark.parametrize(
    ("plus_group", "exact_below", "by_true_age"),
    [
        (1, 0, [[0.8, 0.2, 0], [0.1, 0.7, 0.2], [0, 0.1, 0.9]]),
        (0, 4, [[1, 0, 0], [0.1, 0.7, 0.2], [0, 0.1, 0.7]]),
    ],
)
def test_off_by_one_ageing_error(stan, plus_group, exact_below, by_true_age):
    given = {"age": [3.0, 4, 5], "younger": 0.1, "older": 0.2}
    assert_allclose(
        stan("off_by_one_ageing_error", plus_group=plus_group, exact_below=exact_below, **given).T,
        by_true_age,
    )


@pytest.mark.parametrize(("plus_group", "expected"), [(0, [2, 4, 6]), (1, [2, 12, 14])])
def test_kept_classes_end_with_their_total(stan, plus_group, expected):
    kept = stan(
        "pool_classes", minus_group=0, key=[[1.0], [2], [4], [8]], first=2, last=3, plus_group=plus_group
    )
    assert list(kept[:, 0]) == expected


def test_casal_does_not_cut_off_a_reading_at_exactly_five_sd(stan):
    """With a cv of 0.09, the edge at 5.5 is five standard deviations below age 10."""
    key = stan(
        "ageing_error_key",
        edges=[4.5, 5.5],
        open_top=1,
        mean_reading=[10.0],
        sd_reading=[0.09 * 10],
        casal_numerics=1,
    )
    at_five_sd = 0.5 * np.polyval([0.019527, 0.000344, 0.115194, 0.196854, 1], 5) ** -4
    assert_allclose(key[0, 0], at_five_sd)
