"""The future of each random process and covariate, against the normal distribution that theory gives it."""

import numpy as np
import pytest

from tests.helpers.method_models import BASE, TEMPERATURE, YEARS, with_covariate, with_survival
from yearclass.advice import project, reference_points
from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import collect_draws
from yearclass.advice.fishing import unit_catch
from yearclass.errors import InputError
from yearclass.model.advice import Scenario
from yearclass.model.changes import with_changes

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")

SIMULATIONS = 2000
M = "natural_mortality.rate"
STOCK = with_changes(BASE, {"recruitment.relationship": "none", "recruitment.steepness": None})
STEPS = np.arange(1, 4)


def future(model, point=None, simulations=SIMULATIONS, **settings):
    draws = collect_draws(model, point or {}, "embedded", seed=1).resize(simulations)
    return FutureAssumptions(draws, Scenario(**settings), unit_catch(draws))


def varying(of, kind, last=2020, **settings):
    effect = {"years": [last, last], "sigma": 0.2, **settings}
    return with_changes(STOCK, {"variation.x": {"of": of, kind: effect}})


def paths(simulator):
    return simulator.run(0).evaluation.quantities["varying_parameter"].data[:, -3:, 0]


def assert_normal(draws, mean, covariance):
    """The sample's moments are within four standard errors."""
    sd = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((draws.mean(axis=0) - mean) / sd, 0, atol=4 / np.sqrt(len(draws)))
    error = (np.cov(draws.T) - covariance) / np.outer(sd, sd)
    np.testing.assert_allclose(error, 0, atol=4 * np.sqrt(2 / len(draws)))


def autoregressive(rho, steps):
    """The correlations of an AR(1) at some steps after a known value."""
    return rho ** np.abs(np.subtract.outer(steps, steps)) - rho ** np.add.outer(steps, steps)


@pytest.mark.parametrize(
    ("of", "value"), [(M, 0.3), ("catchability.survey", 0.5), ("selectivity.trawl.a50", 3)]
)
def test_a_walk_goes_on_from_its_last_value(of, value):
    drawn = paths(future(varying(of, "random_walk"), {"variation.x.random_walk.latent": 1.5}).from_present(3))
    assert_normal(np.log(drawn / value), 0.3, 0.04 * np.minimum.outer(STEPS, STEPS))


def test_a_walk_on_the_natural_scale_keeps_its_last_multiplier_of_sigma():
    model = varying("selectivity.trawl.a50", "random_walk", scale="natural", sigma_multiplier={2020: 2})
    drawn = paths(future(model, {"variation.x.random_walk.latent": 1}).from_present(3))
    assert_normal(drawn, 3.4, 0.16 * np.minimum.outer(STEPS, STEPS))


@pytest.mark.parametrize("last", [2020, 2018])
def test_deviations_remember_the_last_that_was_fitted(last):
    model = varying(M, "deviations", last, autocorrelation=0.7)
    drawn = paths(future(model, {"variation.x.deviations.latent": 2}).from_present(3))
    steps = STEPS + 2020 - last
    assert_normal(np.log(drawn / 0.3), 0.4 * 0.7**steps, 0.04 * autoregressive(0.7, steps))


def test_long_run_yields_draw_deviations_afresh_and_hold_a_walk():
    model = varying(M, "deviations", autocorrelation=0.7)
    drawn = paths(future(model, {"variation.x.deviations.latent": 2}).from_unfished(2, 3))
    assert_normal(np.log(drawn / 0.3), 0, 0.04 * 0.7 ** np.abs(np.subtract.outer(STEPS, STEPS)))
    walk = future(varying(M, "random_walk"), {"variation.x.random_walk.latent": 1}, 5).from_unfished(2, 3)
    np.testing.assert_allclose(paths(walk), 0.3 * np.exp(0.2))
    assert "no long-run level" in " ".join(walk.assumptions)


def test_survival_gives_SSB_the_mean_and_variance_of_a_sum_of_correlated_lognormals():
    model = with_survival(
        STOCK, years=[2020, 2020], autocorrelation=0.5, age_correlation=0.7, bias_correction=False
    )
    ages = np.arange(1, 9)
    weight = 1e-8 * (60 * (1 - np.exp(-0.35 * (ages + 0.3)))) ** 3
    maturity = 1 / (1 + 19 ** ((3 - ages) / 1.5))
    last = model.evaluate().quantities["numbers_at_age"].data[0, -1, 0]
    start = np.array([model.evaluate().quantities["R0"].item(), *last[:-2], last[-2:].sum()])
    median_at_age = start * (1 + np.exp(-0.3)) / 2 * weight * maturity
    covariance = (
        0.09 * (1 - 0.5**2) * 0.7 ** np.abs(np.subtract.outer(ages, ages)) * np.outer(ages > 1, ages > 1)
    )
    mean_at_age = median_at_age * np.exp(np.diag(covariance) / 2)
    variance = mean_at_age @ np.expm1(covariance) @ mean_at_age
    SSB = future(model).from_present(1).run(0).SSB[:, -1, 0]
    assert SSB.mean() == pytest.approx(mean_at_age.sum(), abs=4 * np.sqrt(variance / SIMULATIONS))
    assert SSB.std() == pytest.approx(np.sqrt(variance), rel=0.08)


@pytest.mark.long
def test_with_no_fishing_the_mean_SSB_is_B0_and_reference_points_are_as_without_deviations():
    model = with_survival(STOCK)
    point = {"variation.survival.deviations.latent.8": 2}
    outcome = future(model, point, 1000).from_unfished(2, 20).run(0)
    status = (outcome.SSB[:, -1] / outcome.B0).ravel()
    assert status.std() > 0.1
    assert status.mean() == pytest.approx(1, abs=4 * status.std() / np.sqrt(len(status)))
    persistent = with_survival(STOCK, autocorrelation=0.99)
    at_equilibrium = [
        future(*each, 1).at_equilibrium(5).run(500).SSB for each in ((persistent, point), (STOCK, {}))
    ]
    np.testing.assert_allclose(*at_equilibrium, rtol=1e-10)


@pytest.mark.parametrize(
    ("last", "settings", "words"),
    [
        (2020, {"hold_still": "x"}, "as hold_still names it"),
        (2020, {"average_years": [2020, 2020]}, "take their values in 2020"),
        (2010, {}, "as it ended in 2010"),
    ],
)
def test_a_walk_that_is_held_keeps_its_last_value_and_the_result_says_why(last, settings, words):
    model = varying(M, "random_walk", last)
    simulator = future(model, {"variation.x.random_walk.latent": 1}, 5, **settings).from_present(3)
    np.testing.assert_allclose(paths(simulator), 0.3 * np.exp(0.2))
    assert words in " ".join(simulator.assumptions)


def test_deviations_that_are_held_die_away():
    model = varying(M, "deviations", autocorrelation=0.7)
    held = future(model, {"variation.x.deviations.latent": 2}, 1, hold_still="x").from_present(3)
    np.testing.assert_allclose(paths(held)[0], 0.3 * np.exp(0.4 * 0.7**STEPS))


def test_a_covariate_comes_from_its_table_then_the_scenario_and_is_otherwise_resampled():
    model = with_covariate("recruitment", STOCK, lag=1, baseline=12)
    settings = {"covariates": {"warmth": {2021: 15}}, "covariate_years": [2000, 2002]}
    result = project(model, {}, years=3, catch=0, seed=1, simulations=600, **settings)
    multipliers = result.quantities["recruitment"].data[0, :, -3:] / model.evaluate().quantities["R0"].item()
    temperatures = 12 + np.log(multipliers) / 0.2
    np.testing.assert_allclose(temperatures[:, :2], [[TEMPERATURE[2020], 15]] * 600)
    values, counts = np.unique(temperatures[:, 2].round(8), return_counts=True)
    np.testing.assert_allclose(values, sorted(TEMPERATURE[year] for year in (2000, 2001, 2002)))
    np.testing.assert_allclose(counts, 200, atol=4 * np.sqrt(600 * 2 / 9))


def test_resampled_years_that_are_far_from_the_baseline_bring_a_caution():
    model = with_covariate("recruitment", STOCK, baseline=TEMPERATURE[2000] - 1)
    [caution] = future(model, {}, 1, covariate_years=[2000, 2000]).draws.cautions[1:]
    assert f"multiplies recruitment by {np.exp(0.2):.2f} on average" in caution


def test_covariates_are_resampled_together():
    model = with_covariate("catchability.survey", with_covariate(M, STOCK), "same")
    outcome = future(model, {}, 20, covariate_years=[YEARS[0], YEARS[-1]]).from_present(3).run(0)
    both = outcome.evaluation.quantities["varying_parameter"].data[:, -3:]
    assert both[..., 0].std() > 0
    np.testing.assert_allclose(both[..., 0] / 0.3, both[..., 1] / 0.5)


@pytest.mark.long
def test_reference_points_are_at_the_baseline():
    model = with_covariate("recruitment", with_covariate(M), "other")
    np.testing.assert_allclose(
        reference_points(model, {}).values["MSY"], reference_points(BASE, {}).values["MSY"]
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"covariates": {"warmth": {2021: 1, 2023: 1}}}, "has no value for 2022;"),
        ({"covariates": {"warmth": {2020: 1}}}, "gives 2020"),
        ({"covariates": {"warm": {2021: 1}}}, "warmth"),
        ({"covariate_years": [1984, 2000]}, "no value for 1984"),
        ({"hold_still": ["recruitment"]}, "constant"),
    ],
)
def test_a_future_that_is_not_fully_given_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        project(with_covariate(M), {}, years=3, catch=0, simulations=1, **settings)
