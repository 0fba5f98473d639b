"""Simulated data with new random effects, and their recovery. All data are simulated."""

import numpy as np
import pytest

from tests.helpers.method_models import (
    BASE,
    EFFECT,
    YEARS,
    free,
    random_effect,
    with_covariate,
    with_survival,
)
from yearclass.diagnostics import self_test, simulate
from yearclass.errors import InputError
from yearclass.execution import Executor
from yearclass.model.changes import with_changes

LIGHT_CATCH = {"fishery.trawl.catch": dict.fromkeys(YEARS, 100)}


@pytest.mark.parametrize("centred", [False, True])
def test_year_classes_are_drawn_from_their_process(centred):
    model = with_changes(
        random_effect(process="autoregressive", autocorrelation=0.6, centred=centred), LIGHT_CATCH
    )
    simulation = simulate(model, {}, 400, process_error=True)
    logs = np.log(simulation.evaluation.quantities["YCS"].data[:, :28])
    assert logs.mean() == pytest.approx(-0.125, abs=0.04)  # four standard errors, as are the next two
    assert logs.var() == pytest.approx(0.25, abs=0.02)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.03)
    fewer = simulate(model, {}, 2, process_error=True)
    np.testing.assert_allclose(fewer.data["survey"], simulation.data["survey"][:2])


def test_a_history_that_could_not_have_yielded_the_catches_is_drawn_again():
    model = with_survival(sigma=0.5)
    point = {
        "recruitment.B0": 14000,
        **{f"variation.survival.deviations.latent.{age}": 0.5 for age in (2, 3)},
    }
    at_random = {
        name: np.random.default_rng(i).normal(size=40) for i, name in enumerate(model.parameters.latents)
    }
    points = model.evaluate(point).points.iloc[[0] * 40].assign(**at_random)
    assert model.evaluate(points).quantities["catch_shortfall"].max() > 100
    quantities = simulate(model, point, 40, process_error=True).evaluation.quantities
    assert (quantities["catch_shortfall"] <= 0.011 * quantities["catch"]).all()


def test_a_model_with_no_random_effect_is_refused():
    with pytest.raises(InputError, match="no random effect"):
        simulate(BASE, {}, process_error=True)


@pytest.mark.slow
def test_sigma_both_correlations_and_a_covariates_effect_are_recovered():
    model = with_changes(random_effect(), LIGHT_CATCH | {f"{EFFECT}.sigma": 0.2, "selectivity.trawl.a50": 1})
    ages = model.composition["ages"].data.frame().assign(sample_size=2000)
    model = with_changes(model, {"composition.ages.data": ages})
    model = with_covariate("recruitment", model, lag=1, effect=free(0, -2, 2))
    correlation = free(0, -0.95, 0.95)
    model = with_survival(
        model, sigma=free(0.1, 0.01, 1), autocorrelation=correlation, age_correlation=correlation
    )
    truth = {
        "variation.survival.deviations.sigma": 0.3,
        "variation.survival.deviations.autocorrelation": 0.5,
        "variation.survival.deviations.age_correlation": 0.6,
        "variation.warmth.covariate.effect": 0.4,
    }
    replicates = 8
    simulation = simulate(model, truth, replicates, process_error=True)
    result = self_test(simulation, executor=Executor(workers=1), progress=False)
    assert not result.failures
    for name, value in truth.items():
        estimates = result.estimates["estimate"].xs(name, level="name")
        standard_error = estimates.std() / np.sqrt(replicates)
        assert standard_error < 0.1 * value
        assert estimates.mean() == pytest.approx(value, abs=3.5 * standard_error)  # Student's t, at 1%
