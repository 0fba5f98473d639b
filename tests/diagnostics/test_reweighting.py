from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import yearclass as yc
from yearclass.diagnostics import effective_sample_sizes, reweight
from yearclass.diagnostics.weighting.weights import francis_multiplier, pooled_recapture_residuals
from yearclass.errors import InputError
from yearclass.inference.results.distributions import distribution_of
from yearclass.model.observations import Composition, Recapture
from yearclass.program.series import Series

pytestmark = pytest.mark.long

FEATURES = Path(__file__).parents[1] / "casal" / "features"


def with_sample_size(model, size):
    table = model.composition["trawl_ages"].data.frame().assign(sample_size=size)
    return model.with_changes({"composition.trawl_ages.data": table})


def ta18(mode, size):
    observed = mode.model.composition["trawl_ages"].data.frame()["value"].to_numpy().reshape(6, 10)
    expected, ages = mode.evaluation.expected["trawl_ages"].to_numpy()[0], np.arange(1, 11)
    variance = expected @ ages**2 - (expected @ ages) ** 2
    return 1 / np.var((observed - expected) @ ages / np.sqrt(variance / size), ddof=1)


@pytest.mark.parametrize("classes, edges", [([1, 2, 3], None), ([10, 20, 30], [10, 20, 30])])
def test_the_francis_weight_matches_a_hand_calculation(classes, edges):
    values = [0.1, 0.5, 0.4, 0.35, 0.5, 0.15, 0.25, 0.5, 0.25]
    table = pd.DataFrame({"year": np.repeat([1990, 1991, 1992], 3), "class": classes * 3, "value": values})
    series = Series("ages", Composition(data=table.assign(sample_size=50), length_edges=edges))
    # The expected mean is 2 with a variance of 0.5, so its standard error is 0.1. Residuals are 3, −2 and 0.
    fit = distribution_of(series, np.tile([0.25, 0.5, 0.25], (3, 1)), series.error)
    assert francis_multiplier(fit) == pytest.approx(3 / 19)


def test_a_weight_above_one_is_suggested_but_applied_only_on_request(small_model):
    held = reweight(small_model, "trawl_ages")
    row = held.weights.loc["trawl_ages"]
    assert row["suggested"] == pytest.approx(ta18(held.before, 200), rel=1e-3)
    assert row["suggested"] > 1.2
    assert (row["applied"], row["note"], held.model) == (1, "held at 1", small_model)
    raised = reweight(small_model, "trawl_ages", upweight=True)
    weight = raised.model.composition["trawl_ages"].weight
    assert weight == raised.weights.loc["trawl_ages", "applied"] > 1.2
    assert ta18(raised.mode, 200 * weight) == pytest.approx(1, abs=0.011)


@pytest.mark.parametrize("method", ["weight", pytest.param("process-error", marks=pytest.mark.slow)])
def test_overweighted_ages_are_iterated_to_a_variance_of_one(small_model, method):
    result = reweight(with_sample_size(small_model, 3000), "trawl_ages", method=method)
    applied = result.weights.loc["trawl_ages", "applied"]
    size = 3000 * applied if method == "weight" else 1 / (1 / 3000 + 1 / applied)
    assert result.converged
    assert size < 1000
    assert ta18(result.mode, size) == pytest.approx(1, abs=0.011)


def test_weights_that_have_not_settled_say_so(small_model):
    result = reweight(with_sample_size(small_model, 3000), "trawl_ages", rounds=1)
    assert not result.converged
    assert "had not settled" in result.verdict


def test_an_index_gets_the_process_error_that_fits_best(small_model):
    table = small_model.index["survey"].data.frame().assign(cv=0.03)
    result = reweight(small_model.with_changes({"index.survey.data": table}), "survey")
    errors = np.log(table["value"] / result.mode.evaluation.expected["survey"].to_numpy()[0])

    def objective(process_error):
        sigma = np.sqrt(np.log(1 + 0.03**2 + process_error**2))
        return np.sum(np.log(sigma) + (errors / sigma + sigma / 2) ** 2 / 2)

    row = result.model.parameters["index.survey.process_error"]
    assert not row.estimated
    assert row.value == pytest.approx(minimize_scalar(objective, bounds=(0, 1)).x, rel=2e-3)


def test_recaptures_are_pooled_until_five_are_expected():
    table = pd.DataFrame({"year": 2000, "class": range(1, 6), "scanned": 100, "recaptured": [4, 5, 2, 1, 0]})
    series = Series("tags", Recapture(data=table, tag="red", dispersion=3))
    fit = distribution_of(series, np.array([[0.02, 0.04, 0.05, 0.01, 0]]), series.error)
    by_hand = [(9 - 6) / np.sqrt(1.96 + 3.84), (3 - 6) / np.sqrt(4.75 + 0.99)]
    np.testing.assert_allclose(pooled_recapture_residuals([fit]), by_hand)


def test_tags_share_the_dispersion_that_their_residuals_show():
    model = yc.load(FEATURES / "tags-by-size")
    result = reweight(model, list(model.recapture))
    evaluation = result.mode.evaluation
    fits = [
        distribution_of(each, evaluation.expected[each.name].data[0], each.error)
        for each in evaluation.program.series
        if each.name in model.recapture
    ]
    variance = max(np.var(pooled_recapture_residuals(fits), ddof=1), 1)
    assert [each.dispersion for each in result.model.recapture.values()] == pytest.approx(
        [variance] * 2, rel=0.011
    )


def test_an_estimated_process_error_is_left_alone(small_model):
    model = small_model.with_changes({"index.survey.process_error": {"start": 0.1, "bounds": [0.01, 1]}})
    with pytest.raises(InputError, match="nothing to reweight; survey: its process error is estimated"):
        reweight(model, "survey")


def test_effective_sample_sizes_invert_equation_1():
    # At p = 0.2 a cv of 0.2 means N = 100, and at p = 0.8 a cv of 0.025 means N = 400.
    table = pd.DataFrame(
        {"year": [1992] * 3 + [1993] * 2, "value": [0.2, 0.8, 0, 5, 5], "cv": [0.2, 0.025, None, 0.1, 0.1]}
    )
    assert effective_sample_sizes(table).to_dict() == pytest.approx({1992: 200, 1993: 100})
    with pytest.raises(InputError, match="no class in 1993"):
        effective_sample_sizes(table.assign(cv=[0.2, 0.1, 0, 0, 0]))


def test_proportions_with_cvs_become_multinomial(small_model):
    table = small_model.composition["trawl_ages"].data.frame().drop(columns="sample_size")
    table["cv"] = np.sqrt((1 - table["value"]) / (80 * table["value"])).replace(np.inf, 9)
    changes = {"composition.trawl_ages.data": table, "composition.trawl_ages.likelihood": "normal"}
    result = reweight(small_model.with_changes(changes), "trawl_ages", from_cvs=["trawl_ages"])
    composition = result.model.composition["trawl_ages"]
    assert composition.likelihood == "multinomial"
    np.testing.assert_allclose(composition.data.columns["sample_size"], 80)
