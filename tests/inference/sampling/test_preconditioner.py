import numpy as np
import pytest
from scipy import stats

from yearclass.engines import choose_engine
from yearclass.inference.problem import make_problem
from yearclass.inference.sampling import preconditioner
from yearclass.inference.sampling.marginal_transform import N_SLOPES, MarginalTransform
from yearclass.inference.sampling.preconditioner import Preconditioner


def test_transform_has_stans_jacobian_and_gradient(small_model):
    problem, rng = make_problem(small_model, None), np.random.default_rng(1)
    target, n = problem.target(choose_engine("embedded"), jacobian=True), len(problem.free)
    transform, z = MarginalTransform(problem.start, rng.normal(-3, 0.7, (n, N_SLOPES))), rng.normal(size=n)
    transformed = target.with_data(transform.stan_data())
    (value, gradient), (plain_value, plain_gradient) = (
        transformed.density()(z),
        target.density()(transform(z)),
    )
    slopes = (transform(z + 1e-5) - transform(z - 1e-5)) / 2e-5
    assert value == pytest.approx(plain_value + np.log(slopes).sum(), abs=1e-6)
    np.testing.assert_allclose(transform.gradient(z, plain_gradient), gradient, atol=1e-8)
    np.testing.assert_allclose(transform.inverse(transform(z)), z, atol=1e-9)
    np.testing.assert_allclose(transform(np.zeros(n)), problem.start)


def test_metric_of_a_normal_is_found_from_draws_that_do_not_follow_it():
    covariance = np.array([[4, 1.9, 0], [1.9, 1, 0], [0, 0, 0.25]])
    points = np.random.default_rng(1).uniform(0, 3, (2000, 3))
    gradients = -points @ np.linalg.inv(covariance)
    adapted = Preconditioner(MarginalTransform.identity(3), np.eye(3)).adapt(
        points, gradients, fit_transform=False
    )
    np.testing.assert_allclose(adapted.covariance, covariance, rtol=0.05, atol=0.01)


def test_transform_straightens_a_skewed_parameter_and_leaves_normal_ones_straight():
    rng, precision = np.random.default_rng(1), np.linalg.inv([[1, 0.99], [0.99, 1]])
    skewed = np.log(stats.expon.ppf(np.arange(0.5, 1000)[:, None] / 1000))
    ridge = rng.multivariate_normal([0, 0], np.linalg.inv(precision), 1000)
    points, gradients = np.hstack([skewed, ridge]), np.hstack([1 - np.exp(skewed), -ridge @ precision])
    transform = (
        Preconditioner(MarginalTransform.identity(3), np.eye(3))
        .adapt(points, gradients, fit_transform=True)
        .transform
    )
    assert stats.skew(points)[0] < -1
    assert abs(stats.skew(transform.inverse(points))[0]) < 0.2
    assert np.ptp(transform.log_slopes[1:], axis=1).max() < 0.02


def test_a_large_model_straightens_its_skewed_parameter_and_keeps_latent_values_linear(monkeypatch):
    monkeypatch.setattr(preconditioner, "MANY_COORDINATES", 2)
    normal = np.random.default_rng(1).normal(size=(1000, 2))
    skewed = np.log(stats.expon.ppf(np.arange(0.5, 1000) / 1000))
    points = np.column_stack([normal[:, 0], skewed, normal[:, 1]])
    gradients = np.column_stack([-normal[:, 0], 1 - np.exp(skewed), -normal[:, 1]])
    latent = np.array([True, False, True])
    adapted = Preconditioner(MarginalTransform.identity(3), np.eye(3)).adapt(points, gradients, True, latent)
    assert stats.skew(skewed) < -1
    assert abs(stats.skew(adapted.transform.inverse(points)[:, 1])) < 0.3
    assert not np.ptp(adapted.transform.log_slopes[latent], axis=1).any()


def test_adapting_again_to_the_same_draws_settles():
    """The first parameter is like a dome's right limb: it has a long plateau, and matters only at one end."""
    limb = stats.exponnorm(13, 0.3, 0.1)
    x = limb.rvs(2000, random_state=1)
    error = np.random.default_rng(1).normal(size=2000)
    mean = 40 * np.exp(-3 * x)
    slope = (limb.logpdf(x + 1e-5) - limb.logpdf(x - 1e-5)) / 2e-5
    points = np.column_stack([x, mean + error])
    gradients = np.column_stack([slope - 3 * mean * error, -error])
    adapted = Preconditioner(MarginalTransform.identity(2), np.cov(points.T))
    spreads = []
    for _ in range(8):
        adapted = adapted.adapt(points, gradients, fit_transform=True)
        spreads.append(adapted.transform.inverse(points)[:, 0].var() / adapted.covariance[0, 0])
    np.testing.assert_allclose(spreads[4:], spreads[-1], rtol=0.01)
