import numpy as np
import pytest
from scipy.special import expit, logit

from yearclass.inference.optimise import curvature, polish

PRECISION = np.array([[400.0, 150, 0], [150, 100, 20], [0, 20, 50]])
BOUNDED = np.ones(3, dtype=bool)


def quadratic(centre, precision=PRECISION):
    """A normal log density over positions from 0 to 1, as a function of their logits."""

    def density(point):
        position = expit(point)
        pull = precision @ (position - centre)
        return -(position - centre) @ pull / 2, -pull * position * (1 - position)

    return density


def test_interior_mode_and_its_covariance():
    centre = np.array([0.3, 0.5, 0.8])
    optimum = polish(quadratic(centre), BOUNDED, np.zeros(3))
    slope = centre * (1 - centre)
    assert optimum.converged
    np.testing.assert_allclose(expit(optimum.point), centre, atol=1e-5)
    np.testing.assert_allclose(
        optimum.covariance * np.outer(slope, slope), np.linalg.inv(PRECISION), rtol=1e-3
    )


def test_mode_on_a_bound_is_reached_and_named():
    centre = np.array([0.3, 0.5, 1.2])
    optimum = polish(quadratic(centre), BOUNDED, np.zeros(3))
    conditional = centre[:2] + np.linalg.solve(PRECISION[:2, :2], PRECISION[:2, 2] * 0.2)
    assert optimum.on_bound.tolist() == [False, False, True]
    np.testing.assert_allclose(expit(optimum.point), [*conditional, 1], atol=1e-5)


def test_a_parameter_stuck_on_the_wrong_bound_is_released():
    optimum = polish(quadratic(np.array([0.3, 0.5, 0.8])), BOUNDED, np.array([-40.0, 40, 0]))
    assert not optimum.on_bound.any()
    assert optimum.objective == pytest.approx(0, abs=1e-8)


def test_a_flat_direction_is_named():
    optimum = polish(quadratic(np.full(3, 0.4), np.diag([10.0, 0, 10])), BOUNDED, logit(np.full(3, 0.6)))
    assert optimum.undetermined.tolist() == [False, True, False]


def test_a_slope_that_never_ends_has_not_converged():
    optimum = polish(lambda point: (point[0], np.ones(1)), np.zeros(1, dtype=bool), np.zeros(1))
    assert not optimum.converged


def test_curvature_of_a_normal_is_its_precision():
    found = curvature(lambda x: (-x @ PRECISION @ x / 2, -PRECISION @ x), np.ones(3))
    np.testing.assert_allclose(found, PRECISION, atol=1e-6)
