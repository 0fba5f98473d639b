"""Random effects integrated out, against closed forms, quadrature and Laplace's formula by brute force."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, special, stats

import yearclass as yc
from tests.helpers.closed_form_models import R0, RECRUITS, RHO, SIGMA, SURVIVAL, random_effect_stock
from yearclass.diagnostics import profile


def lowest(objective, start):
    return optimize.minimize(objective, start, method="Nelder-Mead", options={"xatol": 1e-4, "fatol": 1e-6})


def exact(sigma, log_R0, rho=0.0):
    lags = abs(np.subtract.outer(*[np.arange(len(RECRUITS))] * 2))
    covariance = sigma**2 * rho**lags + np.log1p(0.4**2) * (lags == 0)
    return -stats.multivariate_normal.logpdf(np.log(RECRUITS) - log_R0 + sigma**2 / 2, cov=covariance)


@pytest.mark.parametrize("centred", [False, True])
def test_sigma_and_autocorrelation_have_the_exact_mode_and_errors(centred):
    process = {"process": "autoregressive", "autocorrelation": {"start": 0, "bounds": [-0.95, 0.95]}}
    mode = random_effect_stock(RECRUITS, 0.4, [1, 0, 0], centred=centred, **process).fit()
    right = lowest(lambda x: exact(*x), [0.5, 7, 0.3]).x
    steps = 1e-4 * np.eye(3)
    hessian = [
        [sum(s * t * exact(*right + s * a + t * b) for s, t in product((1, -1), repeat=2)) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(hessian)) * 4e-8)
    found = mode.summary().loc[[SIGMA, R0, RHO]]
    assert mode.converged
    np.testing.assert_allclose(found["estimate"], [right[0], np.exp(right[1]), right[2]], rtol=3e-3)
    np.testing.assert_allclose(found["se"], errors * [1, np.exp(right[1]), 1], rtol=0.05)


def test_a_profile_of_sigma_is_of_the_marginal_posterior():
    values = [0.2, 0.5, 1.0]
    model = random_effect_stock(RECRUITS, 0.4, [1, 0, 0])
    found = profile(model, SIGMA, values, executor=yc.Executor(1), progress=False).objective
    right = [lowest(lambda x, sigma=sigma: exact(sigma, x[0]), [7]).fun for sigma in values]
    np.testing.assert_allclose(np.diff(found), np.diff(right), atol=1e-3)


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("least", [0, 0.01])
def test_sigma_goes_to_its_bound_when_the_data_vary_less_than_their_error(centred, least):
    sigma = {"start": 0.5, "bounds": [least, 3]}
    model = random_effect_stock([990, 1010, 1000, 980, 1020], 0.4, [1, 0, 0], centred=centred, sigma=sigma)
    mode = model.fit()
    assert mode.converged
    assert mode.objective - model.fit(hold={SIGMA: 0.001}, marginal=True).objective < 2e-3
    assert mode.parameters[SIGMA] < 0.02


# Three ages are seen together, so the posterior of the four year classes is not normal.
TOTALS = np.array([3400.0, 2300, 1500, 3000])


def joint(z, sigma, log_R0):
    """Minus the log density, at innovations along the last axis."""
    strengths = np.concatenate([np.ones_like(z[..., :2]), np.exp(sigma * z - sigma**2 / 2)], axis=-1)
    seen = strengths[..., 2:] + SURVIVAL * strengths[..., 1:-1] + SURVIVAL**2 * strengths[..., :-2]
    return (np.square(np.log(TOTALS / seen) - log_R0) / np.log1p(0.1**2) + z**2).sum(axis=-1) / 2


def normal_at_mode(*fixed):
    """By Newton's method, on differences."""
    centre, steps = np.zeros(4), 2e-4 * np.eye(4)
    for _ in range(12):
        corners = product((1, -1), repeat=2)
        hessian = (
            sum(s * t * joint(centre + s * steps + t * steps[:, None], *fixed) for s, t in corners) / 16e-8
        )
        gradient = (joint(centre + steps, *fixed) - joint(centre - steps, *fixed)) / 4e-4
        values, vectors = np.linalg.eigh(hessian)
        centre = centre - vectors @ (gradient @ vectors / abs(values))
    return centre, hessian


def by_laplace(fixed):
    centre, hessian = normal_at_mode(*fixed)
    return joint(centre, *fixed) + np.linalg.slogdet(hessian)[1] / 2


def by_quadrature(fixed):
    (centre, hessian), (nodes, weights) = normal_at_mode(*fixed), special.roots_hermitenorm(9)
    grid, root = np.indices([9] * 4).reshape(4, -1).T, np.linalg.cholesky(np.linalg.inv(hessian))
    terms = (np.log(weights) + nodes**2 / 2)[grid].sum(axis=1) - joint(centre + nodes[grid] @ root.T, *fixed)
    return -special.logsumexp(terms) - np.log(np.diag(root)).sum()


@pytest.mark.parametrize(("method", "within"), [(by_laplace, 2e-3), (by_quadrature, 0.05)])
def test_the_mode_of_a_model_that_is_not_normal(method, within):
    found = random_effect_stock(TOTALS, 0.1, [1, 1, 1]).fit().parameters
    sigma, log_R0 = lowest(method, [0.8, 7.5]).x
    np.testing.assert_allclose(found[[SIGMA, R0]], [sigma, np.exp(log_R0)], rtol=within)
