"""Recruitment as a random effect, against the multivariate normal that each process defines."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers.method_models import BASE, CLASSES, EFFECT, free, random_effect
from yearclass.advice import project
from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import collect_draws
from yearclass.advice.fishing import unit_catch
from yearclass.errors import InputError, YearclassWarning
from yearclass.files import load_model, save_model
from yearclass.inference.fit import fit
from yearclass.model.advice import Scenario
from yearclass.model.changes import fingerprint, until_year, with_changes, with_starts

YEARS = np.arange(CLASSES[0], 2023)  # two more enter the model after the last estimated, and three after that
N, LATENT = CLASSES[1] - CLASSES[0] + 1, f"{EFFECT}.latent"
Z = np.random.default_rng(5).normal(size=N)
REGIMES = {"regimes": {"first_years": [2000, 2010], "values": [0.5, 1.6]}}
LEVEL = np.select([YEARS >= 2010, YEARS >= 2000], [1.6, 0.5], 1)
STEPS = np.arange(len(YEARS)) + 1
PROCESSES = {
    "independent": ({}, 0.25 * np.eye(len(YEARS))),
    "autoregressive": ({"autocorrelation": -0.7}, 0.25 * (-0.7) ** abs(STEPS - STEPS[:, None])),
    "random-walk": ({}, 0.25 * np.minimum(STEPS, STEPS[:, None])),
}


def process(name, **settings):
    """The model, and the mean and covariance of its log year class strengths."""
    own, covariance = PROCESSES[name]
    return (
        random_effect(process=name, **own, **REGIMES, **settings),
        np.log(LEVEL) - np.diag(covariance) / 2,
        covariance,
    )


def future_of(draws):
    return FutureAssumptions(draws, Scenario(), unit_catch(draws))


def log_strengths(simulator, last_classes):
    return np.log(simulator.run().evaluation.quantities["YCS"].data[:, -last_classes:].T)


def later_given(logs, mean, covariance):
    slopes = np.linalg.solve(covariance[:N, :N], covariance[:N, N:]).T
    return mean[N:] + slopes @ (logs - mean[:N]), covariance[N:, N:] - slopes @ covariance[:N, N:]


@pytest.mark.parametrize("name", PROCESSES)
def test_innovations_give_strengths_and_later_classes_take_their_expectation(name):
    model, mean, covariance = process(name)
    result = model.evaluate({LATENT: Z})
    logs = mean[:N] + np.linalg.cholesky(covariance[:N, :N]) @ Z
    later, spread = later_given(logs, mean, covariance)
    wanted = np.exp([*logs, *(later + np.diag(spread) / 2)[:2]])
    np.testing.assert_allclose(result.quantities["YCS"][0], wanted, rtol=1e-10)
    assert result.components[f"prior_on_{LATENT}"][0] == pytest.approx(Z @ Z / 2)


@pytest.mark.parametrize("name", PROCESSES)
def test_the_centred_prior_matches_scipy(name):
    model, mean, covariance = process(name, centred=True)
    result = model.evaluate({LATENT: Z / 3})
    wanted = -stats.multivariate_normal.logpdf(Z / 3, mean[:N], covariance[:N, :N]) - N / 2 * np.log(
        2 * np.pi
    )
    assert result.components[f"prior_on_{LATENT}"][0] == pytest.approx(wanted, rel=1e-10)
    np.testing.assert_allclose(result.quantities["YCS"][0, :N], np.exp(Z / 3))


@pytest.mark.parametrize("name", PROCESSES)
def test_future_classes_follow_the_fitted_process(name):
    model, mean, covariance = process(name, centred=True)
    point = {"recruitment.B0": 20000, "selectivity.trawl.a50": 3, LATENT: Z / 3}
    draws = collect_draws(model, point, "embedded", seed=1).resize(4000)
    logs = log_strengths(future_of(draws).from_present(3), 5)
    later, spread = later_given(Z / 3, mean, covariance)
    sd = np.sqrt(np.diag(spread))  # the two unestimated classes are drawn too
    np.testing.assert_allclose((logs.mean(1) - later) / sd, 0, atol=4 / np.sqrt(4000))
    np.testing.assert_allclose(np.cov(logs), spread, atol=0.08 * sd.max() ** 2)


def test_a_projection_follows_the_process_unless_told_otherwise():
    model, point = random_effect(), {"recruitment.B0": 20000, "selectivity.trawl.a50": 3, LATENT: Z}
    assert "fitted independent process" in repr(project(model, point, catch=500, simulations=20))
    resampled = project(model, point, catch=500, simulations=20, recruitment={"method": "resample"})
    assert "resampled from 1990 to 2017" in repr(resampled)


def test_without_bias_correction_the_median_is_one():
    result = random_effect(bias_correction=False).evaluate({LATENT: Z})
    np.testing.assert_allclose(result.quantities["YCS"][0], np.exp([*Z / 2, 0, 0]))


def test_Rmean_gives_the_papers_R0_the_mean_of_the_estimated_recruitments():
    model = with_changes(random_effect(), {"recruitment.B0": None, "recruitment.Rmean": 1e7})
    result, Y = model.evaluate({LATENT: Z}).quantities, 1e7 * np.exp(Z / 2 - 0.125)
    assert float(result["R0"][0]) == pytest.approx(Y.mean())
    np.testing.assert_allclose(result["YCS"][0, :N] * result["R0"][0], Y)


def test_both_forms_have_one_mode_when_sigma_is_fixed():
    forms = [process("autoregressive", centred=centred)[0].fit() for centred in (False, True)]
    np.testing.assert_allclose(forms[0].quantities["SSB"], forms[1].quantities["SSB"], rtol=1e-4)


def test_a_joint_mode_with_sigma_estimated_is_called_meaningless():
    model = random_effect(sigma=free(0.5, 0.1, 1))
    with pytest.warns(YearclassWarning, match=f"not meaningful while {EFFECT}.sigma"):
        assert "not meaningful" in fit(model, marginal=False).verdict
    assert "not meaningful" not in model.fit(hold={f"{EFFECT}.sigma": 0.5}).verdict


def test_the_long_run_is_the_stationary_process_in_its_last_regime():
    point = {"recruitment.B0": 20000, "selectivity.trawl.a50": 3, LATENT: Z}
    stationary, walk = (collect_draws(process(name)[0], point, "embedded", 1) for name in list(PROCESSES)[1:])
    logs = log_strengths(future_of(stationary.resize(4000)).from_unfished(0, 3), 3)
    np.testing.assert_allclose(logs.mean(1), np.log(1.6) - 0.125, atol=0.032)  # four standard errors
    np.testing.assert_allclose(np.cov(logs), PROCESSES["autoregressive"][1][:3, :3], atol=0.02)
    with pytest.raises(InputError, match="no long-run level"):
        future_of(walk).from_unfished(0, 3)


def test_a_peel_moves_the_last_class_back_and_drops_later_regimes():
    started = with_starts(process("independent")[0], {f"{LATENT}[1991]": 0.3, f"{LATENT}[2015]": 2})
    peeled = until_year(started, 2011)
    effect = peeled.recruitment.random_effect
    assert (effect.years, effect.regimes.first_years) == ((1990, 2008), (2000,))
    assert effect.latent.start == (0, 0.3, *[0] * 17)
    assert peeled.parameters[f"{LATENT}[1991]"].estimated


def test_it_is_saved_and_loaded(tmp_path):
    model = with_starts(process("autoregressive", centred=True)[0], {LATENT: 0.1})
    save_model(model, tmp_path)
    assert fingerprint(load_model(tmp_path)) == fingerprint(model)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"process": "autoregressive"}, "go together"),
        ({"process": "autoregressive", "autocorrelation": 1}, "cannot be exactly 1"),
        ({"sigma": 0}, "must be above 0"),
        ({"years": [1990, 2020]}, "must lie within 1983 to 2019"),
        ({"latent": 0}, "always estimated"),
        ({"latent[1995]": 0}, "only its start"),
        ({"regimes": {"first_years": [1980], "values": 1}}, "must begin within"),
        ({"regimes": {"first_years": [2000], "values": 0}}, "must be above 0"),
        ({"regimes": {"first_years": [2005, 2000], "values": 1}}, "rising order"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        with_changes(random_effect(), {f"{EFFECT}.{key}": value for key, value in changes.items()})


def test_it_cannot_go_with_year_classes():
    with pytest.raises(InputError, match="not both"):
        with_changes(
            BASE,
            {
                EFFECT: {"years": CLASSES, "sigma": 1},
                "recruitment.year_classes": {"years": CLASSES, "strength": 1},
            },
        )
