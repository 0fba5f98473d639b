"""A saved posterior under other Stan code, and what its log-likelihood means. The data are simulated."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.closed_form_models import RECRUITS, constant_stock, random_effect_stock
from tests.helpers.sampling import edit_stan
from yearclass.diagnostics.comparing.cross_validation import data_difference, pointwise_loo
from yearclass.inference import evaluate
from yearclass.inference.results.nuisance import nuisance_catchabilities
from yearclass.program import output

QUICK = {"seed": 1, "method": "laplace", "draws": 10}
MULTIPLIER = "composition.trawl_ages.likelihood_multiplier"


@pytest.fixture(scope="module")
def posterior(small_model):
    return small_model.sample({}, **QUICK)


def scale_output(monkeypatch, name):
    """Stand in for an edit to the Stan that changes one of its results."""
    correct = getattr(output, name)

    def changed(*arguments):
        result = correct(*arguments)
        return result.assign(SSB=result["SSB"] * 1.001) if name == "quantities" else result * 1.01

    monkeypatch.setattr(evaluate.output, name, changed)


@pytest.mark.parametrize(
    ("result", "named", "small"),
    [
        ("quantities", "SSB", False),
        ("prior_terms", "the prior on", False),
        ("components", "the objective", False),
        ("components", "the objective", True),
    ],
)
def test_other_results_from_the_same_draws_are_a_caution(
    posterior, tmp_path, monkeypatch, result, named, small
):
    path = posterior.save(tmp_path / "posterior.nc", small=small)
    scale_output(monkeypatch, result)
    with pytest.warns(yc.YearclassWarning, match=f"other Stan code, which gave other values for {named}"):
        reopened = yc.load_posterior(path)
    assert any("other Stan code" in caution for caution in reopened.cautions)
    assert "other Stan code" in reopened.verdict


@pytest.mark.long
def test_an_edit_that_changes_no_number_is_no_caution(posterior, tmp_path, monkeypatch):
    path = posterior.save(tmp_path / "posterior.nc")
    edit_stan(monkeypatch, "// only a comment")
    with warnings.catch_warnings():
        warnings.simplefilter("error", yc.YearclassWarning)
        assert yc.load_posterior(path).cautions == posterior.cautions


@pytest.mark.long
def test_an_edit_to_the_models_own_stan_is_judged_by_its_numbers(tmp_path):
    def with_penalty(expression):
        text = f"real custom_penalty(vector x, vector p, int variant) {{ return {expression}; }}"
        changes = {"stan": {"name": "own.stan", "text": text}}
        changes["penalty.own"] = {"type": "custom", "of": "recruitment.B0"}
        return constant_stock([800, 1000], 0.3).with_changes(changes)

    path = with_penalty("x[1] / 1000").sample({}, **QUICK).save(tmp_path / "posterior.nc")
    rewritten = with_penalty("0.001 * x[1]")
    assert yc.load_posterior(path, rewritten).model is rewritten
    with pytest.raises(yc.InputError, match="its own Stan differs"):
        yc.load_posterior(path, with_penalty("x[1] / 100"))


def test_draws_that_an_earlier_release_made_with_a_misapplied_penalty_are_a_caution(tmp_path):
    penalty = {"type": "average", "multiplier": 50, "target": 0, "of": "recruitment.random_effect.latent"}
    model = random_effect_stock(RECRUITS[:6], 0.2, [1, 1, 0], centred=True).with_changes(
        {"penalty.p": penalty}
    )
    drawn = model.sample({}, **QUICK)
    assert "misapplied" not in yc.load_posterior(drawn.save(tmp_path / "new.nc")).verdict
    del drawn.datatree["sample_stats"]["objective"]
    with pytest.warns(yc.YearclassWarning, match="misapplied any penalty or tie"):
        yc.load_posterior(drawn.save(tmp_path / "old.nc"))


def test_the_cautions_hold_those_of_the_fit_and_of_the_draws(small_posterior):
    datatree = small_posterior.datatree.copy(deep=True)
    datatree.attrs["cautions"] = json.dumps(["Another mode."])
    datatree["sample_stats"]["energy"].data[:, :100] += 1000
    datatree["sample_stats"]["diverging"].data[0, 0] = True
    text = " ".join(yc.Posterior(small_posterior.model, datatree).cautions)
    assert "Another mode." in text and "E-BFMI" in text and "diverged" in text


@pytest.mark.parametrize("multiplier", [0, 0.1])
def test_the_log_likelihood_is_the_term_that_was_fitted(small_model, multiplier):
    """Only its differences between points matter, to LOO's weights and to power-scaling."""
    points = pd.DataFrame({"recruitment.B0": [40_000, 60_000]})
    model = small_model.with_changes(dict.fromkeys(nuisance_catchabilities(small_model), 0.5))
    whole = model.evaluate(points).log_likelihood.diff("point")
    changes = {MULTIPLIER: multiplier, "index.survey.likelihood_multiplier": multiplier}
    scaled = model.with_changes(changes).evaluate(points).log_likelihood.diff("point")
    for name in ("survey", "trawl_ages"):
        np.testing.assert_allclose(scaled[name], multiplier * whole[name], atol=1e-12)


@pytest.mark.parametrize("setting", ["likelihood_multiplier", "added_constant"])
def test_loo_cannot_be_won_by_scaling_a_likelihood(small_model, setting):
    scaled = small_model.with_changes({f"composition.trawl_ages.{setting}": 0.1})
    assert data_difference(small_model, scaled) == f"trawl_ages differs in its {setting}"


def test_loo_takes_a_multiplier_of_zero_as_no_series(small_model, small_posterior):
    unfitted = small_model.with_changes({MULTIPLIER: 0})
    assert data_difference(unfitted, small_model.with_changes(drop=["composition.trawl_ages"])) is None
    scores = pointwise_loo(yc.Posterior(unfitted, small_posterior.datatree))
    assert set(scores.index.get_level_values("series")) == {"survey"}
