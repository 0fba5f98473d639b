"""Simulated data, the self-test and the prior predictive check."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yearclass as yc
from yearclass.casal import read_points
from yearclass.diagnostics import SelfTest, prior_predictive, self_test, simulate
from yearclass.errors import InputError
from yearclass.program.series import Series

FEATURES = Path(__file__).parents[1] / "casal" / "features"
HERE = yc.Executor(workers=1)


@pytest.fixture(scope="module")
def mode(small_model):
    return small_model.fit()


def test_an_index_with_a_nuisance_q_keeps_its_scale_and_is_unbiased(small_model, mode):
    assert small_model.parameters["catchability.survey_q"].nuisance
    drawn = simulate(small_model, mode, 500).data["survey"].to_numpy()
    ratios = drawn / mode.evaluation.expected["survey"].to_numpy()
    # Without the lognormal's −σ²/2 the mean would be 1.0072, four standard errors out.
    assert ratios.mean() == pytest.approx(1, abs=3 * 0.12 / np.sqrt(ratios.size))
    assert ratios.std() == pytest.approx(0.12, rel=0.04)
    real = small_model.index["survey"].data.frame()["value"]
    assert np.log(drawn).mean() == pytest.approx(np.log(real).mean(), abs=0.01)


def test_more_replicates_leave_the_first_as_they_were(small_model, mode):
    few, more, other = (
        simulate(small_model, mode, n, seed=seed).data for n, seed in ((2, 1), (3, 1), (2, 2))
    )
    assert few.equals(more.isel(replicate=[0, 1]))
    assert not few.equals(other)


@pytest.mark.long
@pytest.mark.parametrize("name", ["composition-likelihoods", "tags-by-size", "at-age-layouts"])
@pytest.mark.filterwarnings("ignore:.*as in CASAL")
def test_a_replicate_is_a_model_marked_as_simulated(name):
    model = yc.load(FEATURES / name)
    simulation = simulate(model, read_points(FEATURES / name / "points.dat", model))
    copy = simulation.model_for(1)
    assert "simulated" in copy.notes
    for series in copy.evaluate().program.series:
        drawn = simulation.data[series.name].to_numpy()[0]
        if (
            getattr(series.observation, "measure", "") == "proportions"
            and series.observation.sums_to_one is True
        ):
            drawn = drawn / drawn.sum(axis=1, keepdims=True)
        np.testing.assert_allclose(series.observed, drawn)
        assert not np.allclose(series.observed, Series(series.name, model.observations[series.name]).observed)


def test_a_fit_of_another_model_is_refused(small_model, mode):
    with pytest.raises(InputError, match=r"another model.*weight"):
        simulate(small_model.with_changes({"index.survey.weight": 2}), mode)


def test_bias_and_coverage_match_a_hand_calculation():
    index = pd.MultiIndex.from_product([[1, 2, 3, 4], ["B0"]], names=["replicate", "name"])
    columns = {
        "estimate": [90, 110, 120, 130],
        "lower": [80, 95, 101, np.nan],
        "upper": [105, 120, 140, np.nan],
    }
    result = SelfTest(pd.DataFrame({"truth": 100.0, **columns}, index), 5, {5: "it sank"})
    assert result.summary.loc["B0"].to_dict() == pytest.approx(
        {"truth": 100, "bias": 0.15, "error": 0.15, "coverage": 2 / 3, "intervals": 3}
    )
    assert "1 of 5 replicates failed" in result.verdict


def test_precise_data_give_back_the_truth_and_a_bad_replicate_is_counted(small_model, mode):
    precise = small_model.with_changes({"index.survey.weight": 30, "composition.trawl_ages.weight": 500})
    simulation = simulate(precise, mode.parameters, 2)
    simulation.data["survey"][1, 0] = 0
    result = self_test(simulation, executor=HERE)
    assert result.summary.loc[["B0", "status"], "error"].max() < 0.03
    assert list(result.failures) == [2]
    assert "2002" in result.failures[2]


@pytest.mark.long
def test_prior_draws_follow_the_priors_and_ignore_the_data(small_model):
    prior = {"type": "lognormal", "mean": 80_000, "cv": 0.2}
    model = small_model.with_changes({"recruitment.B0.prior": prior, "recruitment.year_classes": None})
    result = prior_predictive(model, executor=HERE)
    truth, sigma = result.simulation.truth, np.sqrt(np.log(1.04))
    assert result.converged
    for name, distribution in {
        "B0": stats.lognorm(sigma, scale=80_000 * np.exp(-(sigma**2) / 2)),
        "selectivity.trawl_sel.a50": stats.uniform(1, 8),
        "catchability.survey_q": stats.loguniform(0.004, 10),  # a nuisance q, which the data would set
    }.items():
        assert stats.kstest(truth[name], distribution.cdf).statistic < 0.07
    assert result.simulation.model == model


@pytest.mark.slow
def test_posterior_intervals_have_nominal_coverage(small_model):
    """With truths drawn from the prior, a right posterior covers them 95% of the time."""
    result = self_test(prior_predictive(small_model, 40).simulation, sample=True)
    summary = result.summary
    print(result.verdict, summary.to_string(), sep="\n")
    assert len(result.failures) <= 8
    low, _ = stats.binom.interval(0.999, summary["intervals"], 0.95)
    assert (summary["coverage"] * summary["intervals"] >= low - 1e-9).all()
    assert summary["coverage"].mean() == pytest.approx(0.95, abs=0.025)
