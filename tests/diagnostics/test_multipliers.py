"""Every diagnostic honours `likelihood_multiplier`, and says when a series is not fitted."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from yearclass.diagnostics import compare, profile, residuals, retrospective, reweight, simulate

HERE = yc.Executor(workers=1)
VALUES = [800, 1000, 1250, 900, 700, 1400]
AGES = "composition.trawl_ages"


@pytest.fixture(scope="module")
def with_cpue():
    """The CPUE is far from anything that the model expects, but it is not fitted."""
    data = {"year": list(range(2001, 2007)), "value": [5, 6, 7, 8, 9, 10], "cv": 0.1}
    return constant_stock(VALUES, 0.1).with_changes(
        {"index.cpue": {"data": data, "likelihood_multiplier": 0}}
    )


def test_a_series_that_is_not_fitted_has_residuals_but_no_tests(with_cpue):
    result = residuals(with_cpue.fit())
    assert result.summary.loc["cpue", ["mean", "sdnr", "p_runs"]].isna().all()
    assert result.summary.loc["cpue", "note"] == "not fitted"
    assert "cpue:" not in result.verdict
    assert len(result.years.query("series == 'cpue'")) == 6


def test_reweighting_leaves_it_alone_and_weights_the_rest_as_if_it_were_absent(with_cpue):
    result = reweight(with_cpue, starts=1)
    assert result.weights.loc["cpue", "note"] == "left alone: not fitted"
    assert result.model.index["cpue"] == with_cpue.index["cpue"]
    cv_squared = np.expm1(np.log(VALUES).var())
    assert result.weights.loc["survey", "applied"] == pytest.approx(np.sqrt(cv_squared - 0.1**2), rel=1e-3)


def test_it_is_not_forecast_nor_counted_against_simulated_data(with_cpue):
    assert list(retrospective(with_cpue, 1, starts=1, executor=HERE).mase.index) == ["survey"]
    assert list(simulate(with_cpue, with_cpue.fit(), 5).summary.index) == ["survey"]


@pytest.mark.long
def test_every_verdict_names_it(with_cpue):
    mode = with_cpue.fit()
    posterior = with_cpue.sample(mode, seed=1, draws=100, max_draws=100, executor=HERE)
    simulation = simulate(with_cpue, mode, 2)
    results = [
        residuals(mode),
        residuals(posterior),
        reweight(with_cpue, starts=1),
        retrospective(with_cpue, 1, starts=1, executor=HERE),
        profile(with_cpue, "recruitment.B0", [900], starts=1, executor=HERE),
        simulation,
        yc.diagnostics.self_test(simulation, executor=HERE),
        yc.diagnostics.sensitivity(posterior),
        yc.diagnostics.prior_predictive(with_cpue, 20, executor=HERE),
    ]
    for result in results:
        assert "Not fitted, as likelihood_multiplier is 0: cpue." in result.verdict, result.title
        assert yc.report.section_of(result).title
    assert "cpue is not fitted in: base." in compare({"base": mode}).verdict


@pytest.mark.parametrize("likelihood", ["lognormal", "normal-log", "normal"])
def test_an_index_has_its_variance_divided_by_the_multiplier(likelihood):
    model = constant_stock(VALUES, 0.3).with_changes({"index.survey.likelihood": likelihood})
    plain = residuals(model.evaluate())
    quartered = residuals(model.with_changes({"index.survey.likelihood_multiplier": 0.25}).evaluate())
    np.testing.assert_allclose(quartered.cells["normalised"], plain.cells["normalised"] / 2)
    np.testing.assert_allclose(quartered.cells["expected"], 500)
    np.testing.assert_allclose(quartered.years["expected"], 500)


def test_an_index_is_simulated_with_that_variance():
    model = constant_stock(VALUES, 0.1).with_changes({"index.survey.likelihood_multiplier": 0.25})
    simulated = simulate(model, {}, 200).data["survey"]
    assert float(np.log(simulated).std()) == pytest.approx(2 * np.sqrt(np.log1p(0.1**2)), rel=0.06)


def test_a_multinomial_has_its_sample_sizes_multiplied(small_model):
    by_weight = residuals(small_model.with_changes({f"{AGES}.weight": 0.25}).evaluate())
    by_multiplier = residuals(small_model.with_changes({f"{AGES}.likelihood_multiplier": 0.25}).evaluate())
    pd.testing.assert_frame_equal(by_multiplier.cells, by_weight.cells)
    pd.testing.assert_frame_equal(by_multiplier.years, by_weight.years)


def test_a_dirichlet_multinomial_has_its_effective_sample_sizes_multiplied(small_model):
    model = small_model.with_changes({f"{AGES}.likelihood": "dirichlet-multinomial", f"{AGES}.theta": 1})
    # With n = 200, θ = 1 gives an effective size of 100.5, and this θ gives half of that.
    by_theta = residuals(model.with_changes({f"{AGES}.theta": 49.25 / 149.75}).evaluate())
    by_multiplier = residuals(model.with_changes({f"{AGES}.likelihood_multiplier": 0.5}).evaluate())
    pd.testing.assert_frame_equal(by_multiplier.cells, by_theta.cells)


def test_a_posteriors_predictions_have_that_variance_too():
    model = constant_stock(VALUES, 0.1).with_changes({"index.survey.likelihood_multiplier": 0.25})
    tree = model.sample(method="laplace", draws=100, seed=1).datatree
    errors = np.log(tree["posterior_predictive"]["survey"] / tree["fitted"]["survey"])
    assert float(errors.std()) == pytest.approx(2 * np.sqrt(np.log1p(0.1**2)), rel=0.06)
