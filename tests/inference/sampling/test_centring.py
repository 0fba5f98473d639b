"""Partly centred coordinates leave the posterior as it is, and take away its funnel."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yearclass as yc
from tests.helpers.closed_form_models import R0, RECRUITS, SIGMA, SURVIVAL, random_effect_stock
from yearclass.engines import choose_engine
from yearclass.inference.problem import make_problem
from yearclass.inference.sampling.centring import centre_partly

AUTOREGRESSIVE = {"process": "autoregressive", "autocorrelation": {"start": 0.3, "bounds": [-0.9, 0.9]}}
BY_MEAN = {"recruitment.R0": None, "recruitment.Rmean": {"start": 800, "bounds": [10, 1e5]}}


@pytest.mark.parametrize(("effect", "changes"), [({}, {}), ({"centred": True, **AUTOREGRESSIVE}, BY_MEAN)])
def test_the_density_is_the_models_times_the_jacobian(effect, changes):
    model = random_effect_stock(RECRUITS[:6], 0.2, [1, 1, 0], **effect).with_changes(changes)
    engine, plain = choose_engine("embedded"), make_problem(model, {})
    centred, _ = centre_partly(plain, engine)
    steps = 1e-6 * np.eye(len(plain.free))
    for point in centred.start + np.random.default_rng(1).normal(0, 0.5, (2, len(steps))):
        around = centred.points(np.vstack([point, point + steps, point - steps]))
        there, *moved = plain.scale.unconstrained(around[plain.free].to_numpy())
        log_jacobian = np.linalg.slogdet(np.subtract(*np.split(np.array(moved), 2)) / 2e-6)[1]
        assert centred.target(engine, jacobian=True).density()(point)[0] == pytest.approx(
            plain.target(engine, jacobian=True).density()(there)[0] + log_jacobian, abs=1e-6
        )


def test_the_latent_values_are_standard_normal_whatever_sigma_is():
    """Exactly so here, where the data are normal; half of the years are seen well and half hardly at all."""
    model = random_effect_stock(RECRUITS[:6], [0.05, 0.05, 0.05, 3, 3, 3], [1, 0, 0], bias_correction=False)
    engine, plain = choose_engine("embedded"), make_problem(model.with_changes({"recruitment.R0": 1000}), {})
    centred, _ = centre_partly(plain, engine)
    density, latent = centred.target(engine, jacobian=True).density(), np.array(plain.free) != SIGMA
    for logit in (-6, 0, 6):
        point = np.where(latent, np.linspace(-1, 2, len(latent)), logit)
        np.testing.assert_allclose(density(point)[1][latent], -point[latent], atol=1e-3)


def ranks_of_truth(seed):
    """Half of the year classes are seen well, and half hardly at all."""
    rng, cv = np.random.default_rng(seed), np.array([0.1] * 5 + [1.0] * 5)
    sigma, size, z = rng.uniform(0, 1.2), np.exp(rng.uniform(np.log(300), np.log(3000))), rng.normal(size=10)
    logs = sigma * z - sigma**2 / 2
    seen = size * (np.exp(logs) + SURVIVAL * np.exp([0, *logs[:-1]]))
    values = seen * np.exp(rng.normal(0, np.sqrt(np.log1p(cv**2))))
    model = random_effect_stock(
        values, list(cv), [1, 1, 0], centred=True, sigma={"start": 0.5, "bounds": [0, 1.2]}
    )
    model = model.with_changes({R0: {"start": 800, "bounds": [300, 3000], "prior": "uniform-log"}})
    truth = pd.Series([size, sigma, *logs], [R0, SIGMA, *model.parameters.latents])
    draws = model.sample(seed=seed, chains=2, draws=95, max_draws=95, progress=False).parameters[::10]
    return (draws[truth.index] < truth).sum()


@pytest.mark.slow
def test_ranks_are_uniform_with_an_estimated_sigma():
    """Simulation-based calibration (Talts et al. 2018)."""
    with yc.Executor() as executor:
        ranks = pd.DataFrame(executor.map(ranks_of_truth, range(150)))
    p_values = ranks.apply(lambda column: stats.chisquare(np.bincount(column // 2, minlength=10)).pvalue)
    print(p_values)
    assert p_values.min() > 0.01 / len(p_values)
