import numpy as np
import pytest
from scipy.special import expit, logit

from yearclass.inference.optimisation.optimise import UnitBox, central_difference_hessian, polish
from yearclass.inference.optimisation.quadratic import QuadraticModel, measure_hessian

PRECISION = np.array([[400.0, 150, 0], [150, 100, 20], [0, 20, 50]])
BOUNDED = np.ones(3, dtype=bool)


def find_optimum(density, bounded, start):
    box = UnitBox(bounded)
    objective = box.objective(density)
    first = objective.evaluate(box.position(start))
    return box.optimum(polish(objective, first, measure_hessian(objective, first).damped_inverse()))


def quadratic(centre, precision=PRECISION):
    """A normal log density over positions from 0 to 1, as a function of their logits."""

    def density(point):
        position = expit(point)
        pull = precision @ (position - centre)
        return -(position - centre) @ pull / 2, -pull * position * (1 - position)

    return density


def test_interior_mode_and_its_covariance():
    centre = np.array([0.3, 0.5, 0.8])
    optimum = find_optimum(quadratic(centre), BOUNDED, np.zeros(3))
    slope = centre * (1 - centre)
    assert optimum.converged
    np.testing.assert_allclose(expit(optimum.point), centre, atol=1e-5)
    np.testing.assert_allclose(
        optimum.covariance * np.outer(slope, slope), np.linalg.inv(PRECISION), rtol=1e-3
    )


def test_mode_on_a_bound_is_reached_and_named():
    centre = np.array([0.3, 0.5, 1.2])
    optimum = find_optimum(quadratic(centre), BOUNDED, np.zeros(3))
    conditional = centre[:2] + np.linalg.solve(PRECISION[:2, :2], PRECISION[:2, 2] * 0.2)
    assert optimum.on_bound.tolist() == [False, False, True]
    np.testing.assert_allclose(expit(optimum.point), [*conditional, 1], atol=1e-5)


def test_a_parameter_stuck_on_the_wrong_bound_is_released():
    optimum = find_optimum(quadratic(np.array([0.3, 0.5, 0.8])), BOUNDED, np.array([-40.0, 40, 0]))
    assert not optimum.on_bound.any()
    assert optimum.objective == pytest.approx(0, abs=1e-8)


def test_a_flat_direction_is_named():
    optimum = find_optimum(
        quadratic(np.full(3, 0.4), np.diag([10.0, 0, 10])), BOUNDED, logit(np.full(3, 0.6))
    )
    assert optimum.undetermined.tolist() == [False, True, False]


def test_a_slope_that_never_ends_has_not_converged():
    optimum = find_optimum(lambda point: (point[0], np.ones(1)), np.zeros(1, dtype=bool), np.zeros(1))
    assert not optimum.converged


def test_curvature_of_a_normal_is_its_precision():
    found = central_difference_hessian(lambda x: (-x @ PRECISION @ x / 2, -PRECISION @ x), np.ones(3))
    np.testing.assert_allclose(found, PRECISION, atol=1e-6)


def with_a_kink(normal, height):
    """A standard normal about (2, 2, 2), less a penalty on how far `normal` @ x is above 1."""

    def density(point):
        over = np.maximum(normal @ point - 1, 0)
        return -np.square(point - 2).sum() / 2 - height * over.sum(), 2 - point - height * (over > 0) @ normal

    return density


@pytest.mark.parametrize(
    ("normal", "mode"), [([[1, 1, 0]], [0.5, 0.5, 2]), ([[1, 0, 0], [0, 1, 0]], [1, 1, 2])]
)
def test_a_mode_on_a_kink_or_in_a_corner_has_converged(normal, mode):
    optimum = find_optimum(with_a_kink(np.array(normal), 1000), ~BOUNDED, np.array([-1.0, -3, 0]))
    assert optimum.converged
    assert optimum.on_kink
    assert not optimum.undetermined.any()
    np.testing.assert_allclose(optimum.point, mode, atol=1e-2)
    assert optimum.covariance[2, 2] == pytest.approx(1, rel=1e-2)


def test_a_point_on_a_kink_that_is_no_mode_has_something_to_gain():
    objective = UnitBox(~BOUNDED).objective(with_a_kink(np.array([[1, 1, 0]]), 1000))
    assert QuadraticModel.at(objective, objective.evaluate(np.array([0.5, 0.5, 1]))).gain == pytest.approx(
        0.5, rel=0.01
    )


def test_a_stiff_curved_valley_is_neither_a_kink_nor_flat():
    def density(point):
        off = point[1] - point[0] - 100 * point[0] ** 2
        return -(point[0] ** 2 + 1e9 * off**2) / 2, 1e9 * off * np.array([1 + 200 * point[0], -1]) - [
            point[0],
            0,
        ]

    optimum = find_optimum(density, np.zeros(2, dtype=bool), np.zeros(2))
    assert not optimum.on_kink
    assert not optimum.undetermined.any()
