"""Marginal fits with enough latent values to be probed, against a closed form and against exact traces."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, signal, stats

import yearclass as yc
from tests.helpers.closed_form_models import R0, RHO, SIGMA, SURVIVAL, random_effect_stock
from yearclass.inference import problem
from yearclass.inference.optimisation import laplace

pytestmark = pytest.mark.long

YEARS = 150
AR1 = {"process": "autoregressive", "autocorrelation": {"start": 0, "bounds": [-0.95, 0.95]}}
RNG = np.random.default_rng(1)
LOG_RECRUITS = signal.lfilter([1], [1, -0.6], RNG.normal(0, 0.7, YEARS))  # simulated
SURVEY = 1000 * np.exp(LOG_RECRUITS + RNG.normal(0, 0.3, YEARS))


def exact(values):
    sigma, log_R0, rho = values
    lags = abs(np.subtract.outer(np.arange(YEARS), np.arange(YEARS)))
    covariance = sigma**2 * rho**lags + np.log1p(0.3**2) * (lags == 0)
    return -stats.multivariate_normal.logpdf(np.log(SURVEY) - log_R0 + sigma**2 / 2, cov=covariance)


@pytest.mark.parametrize("centred", [False, True])
def test_the_mode_and_errors_are_those_of_the_closed_form(centred):
    mode = random_effect_stock(SURVEY, 0.3, [1, 0, 0], centred=centred, **AR1).fit()
    right = optimize.minimize(exact, [0.8, 7, 0.5], bounds=[(0.1, 3), (5, 9), (-0.9, 0.9)]).x
    steps = 1e-3 * np.eye(3)
    hessian = [
        [sum(s * t * exact(right + s * a + t * b) for s, t in product((1, -1), repeat=2)) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(hessian)) * 4e-6)
    found = mode.summary().loc[[SIGMA, R0, RHO]]
    assert mode.converged
    np.testing.assert_allclose(found["estimate"], [right[0], np.exp(right[1]), right[2]], rtol=3e-3)
    np.testing.assert_allclose(found["se"], errors * [1, np.exp(right[1]), 1], rtol=0.05)


def test_probing_saves_gradients_and_changes_no_result_of_a_model_that_is_not_normal(monkeypatch):
    three_ages = signal.lfilter(SURVIVAL ** np.arange(3), [1], 1000 * np.exp(LOG_RECRUITS / 2))
    survey = three_ages * np.random.default_rng(2).lognormal(0, 0.1, YEARS)
    model = random_effect_stock(survey, 0.1, [1, 1, 1], **AR1)
    probed = model.fit()
    monkeypatch.setattr(laplace, "MANY_LATENT_VALUES", YEARS)
    traced = model.fit()
    assert probed.converged
    assert probed.objective == pytest.approx(traced.objective, abs=1e-4)
    found, right = (mode.summary().loc[[SIGMA, R0, RHO]] for mode in (probed, traced))
    np.testing.assert_allclose(found["estimate"], right["estimate"], rtol=3e-3)
    np.testing.assert_allclose(found["se"], right["se"], rtol=0.05, equal_nan=False)
    assert probed.gradients < traced.gradients


def test_the_look_for_other_modes_costs_less_than_the_first_search():
    model = random_effect_stock(SURVEY, 0.3, [1, 0, 0], **AR1)
    one = model.fit()
    several = model.fit(starts="auto", executor=yc.Executor(1))
    assert len(several.modes) == 1
    assert several.objective == one.objective
    assert several.gradients < 2 * one.gradients


@pytest.mark.parametrize("method", ["fit", "sample"])
def test_too_many_latent_values_are_refused_with_what_to_cut(method, monkeypatch):
    monkeypatch.setattr(problem, "MAX_LATENT_VALUES", 20)
    model = random_effect_stock(SURVEY[:25], 0.3, [1, 0, 0])
    with pytest.raises(yc.InputError, match=r"recruitment.random_effect: has 25 latent .* Cut 5 or more"):
        getattr(model, method)()
