import numpy as np
import pytest
from scipy import stats

BOUNDS = {"lower_bound": np.array([-1.0, 2, 10]), "upper_bound": np.array([1.0, 6, 1e6])}


def test_bounded(stan):
    np.testing.assert_allclose(
        stan("constrain_to_bounds", unconstrained=[0, np.log(3), -800], **BOUNDS), [0, 5, 10]
    )


@pytest.mark.parametrize("unconstrained", [[0, 1.3, -2], [800.0, -800, 0]])
def test_the_jacobian_is_the_logistic_density_times_the_width(stan, unconstrained):
    expected = np.sum(stats.logistic.logpdf(unconstrained) + np.log([2, 4, 999990]))
    assert stan("log_jacobian_of_bounds", unconstrained=unconstrained, **BOUNDS) == pytest.approx(expected)
