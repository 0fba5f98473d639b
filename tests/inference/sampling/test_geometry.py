import numpy as np
import pytest
from scipy import stats

from yearclass.engines import choose_engine
from yearclass.inference.fit import pose
from yearclass.inference.sampling.geometry import Geometry
from yearclass.inference.sampling.warp import SLOPES, Warp
from yearclass.inference.target import Target


def test_warp_has_stans_jacobian_and_gradient(small_model):
    problem, rng = pose(small_model, None), np.random.default_rng(1)
    target, n = problem.target(choose_engine("embedded"), jacobian=True), len(problem.free)
    warp, z = Warp(problem.start, rng.normal(-3, 0.7, (n, SLOPES))), rng.normal(size=n)
    bent = Target(target.engine, target.source, {**target.data, **warp.data()}, target.bounded)
    (value, gradient), (plain_value, plain_gradient) = bent.density()(z), target.density()(warp(z))
    slopes = (warp(z + 1e-5) - warp(z - 1e-5)) / 2e-5
    assert value == pytest.approx(plain_value + np.log(slopes).sum(), abs=1e-6)
    np.testing.assert_allclose(warp.gradient(z, plain_gradient), gradient, atol=1e-8)
    np.testing.assert_allclose(warp.inverse(warp(z)), z, atol=1e-9)
    np.testing.assert_allclose(warp(np.zeros(n)), problem.start)


def test_metric_of_a_normal_is_found_from_draws_that_do_not_follow_it():
    covariance = np.array([[4, 1.9, 0], [1.9, 1, 0], [0, 0, 0.25]])
    points = np.random.default_rng(1).uniform(0, 3, (2000, 3))
    gradients = -points @ np.linalg.inv(covariance)
    learnt = Geometry(Warp.identity(3), np.eye(3)).learnt(points, gradients, bend=False)
    np.testing.assert_allclose(learnt.covariance, covariance, rtol=0.05, atol=0.01)


def test_warp_straightens_a_skewed_parameter_and_leaves_normal_ones_straight():
    rng, precision = np.random.default_rng(1), np.linalg.inv([[1, 0.99], [0.99, 1]])
    skewed = np.log(stats.expon.ppf(np.arange(0.5, 1000)[:, None] / 1000))
    ridge = rng.multivariate_normal([0, 0], np.linalg.inv(precision), 1000)
    points, gradients = np.hstack([skewed, ridge]), np.hstack([1 - np.exp(skewed), -ridge @ precision])
    warp = Geometry(Warp.identity(3), np.eye(3)).learnt(points, gradients, bend=True).warp
    assert stats.skew(points)[0] < -1
    assert abs(stats.skew(warp.inverse(points))[0]) < 0.2
    assert np.ptp(warp.log_slopes[1:], axis=1).max() < 0.02
