import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

LISTS = [2, 3, 1, 2, 2, 2, 0, 2, 1, 4]  # (3, 1), (2, 2), (), and a list of the first two


def test_is_positive(stan):
    assert list(stan("is_positive", x=[-3, -1e-300, 0, 1e-300, 7.5])) == [0, 0, 0, 1, 1]


def test_zero_guard_is_the_identity_above_its_threshold_and_positive_below(stan):
    assert_allclose(
        stan("zero_guard", x=[0.3, 0.1, 0.05, 0, -0.2], least=0.1), [0.3, 0.1, 0.1 / 1.5, 0.05, 0.025]
    )
    assert stan("zero_guard", x=[0.0], least=0.0)[0] > 0


def test_the_exact_normal_cdf_and_quantile(stan):
    z = np.array([-20, -3, 0, 0.5, 6])
    assert_allclose(stan("normal_probability", z=z, casal_numerics=0), stats.norm.cdf(z), rtol=1e-12)
    assert stan("normal_quantile", p=0.1, casal_numerics=0) == pytest.approx(stats.norm.ppf(0.1), rel=1e-12)


def test_casals_normal_cdf_and_quantile_have_its_check_values(stan):
    cdf = stan("normal_probability", z=[1, -1, 0.0], casal_numerics=1)
    assert_allclose(cdf, [0.841123835271, 1 - 0.841123835271, 0.5], atol=1e-12)
    quantiles = [stan("normal_quantile", p=p, casal_numerics=1) for p in (0.9, 0.1, 0.5)]
    assert_allclose(quantiles, [1.280126152373, -1.280126152373, 0.000003435306], atol=1e-12)


def test_lists(stan):
    assert list(stan("items", lists=LISTS, list=1)) == [3, 1]
    assert list(stan("items", lists=LISTS, list=7)) == []
    assert list(stan("sum_of_terms", x=[1.0, 10, 100], lists=LISTS, terms=8)) == [110, 11]


def test_cells_have_age_varying_fastest(stan):
    assert list(stan("by_cell", at_age=[[1.0, 3], [2, 4]], column=[2, 2, 1])) == [3, 4, 3, 4, 1, 2]
    assert list(stan("over_ages", by_category=[5.0, 6], n_ages=3)) == [5, 5, 5, 6, 6, 6]


@pytest.mark.parametrize(("operation", "expected"), [(1, -5), (2, 6), (3, np.exp(2))])
def test_derived_value(stan, operation, expected):
    assert stan("derived_value", operation=operation, inputs=[2.0, 3], weights=[0.5, -2]) == pytest.approx(
        expected
    )
