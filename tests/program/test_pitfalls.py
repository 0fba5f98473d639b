"""Inputs that have broken other assessment programs."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right, assert_matches_oracle, with_everything_estimated
from tests.helpers.feature_models import AGES, BASE, FEATURES, MATURING, SURVEY, by_age, changed, classes

B0 = {
    "recruitment.B0": {
        "start": 5000,
        "bounds": [2000, 50000],
        "prior": {"type": "lognormal", "mean": 6000, "cv": 0.1},
    }
}


@pytest.mark.long
@pytest.mark.parametrize(
    "likelihood",
    [
        "normal",
        "normal-sd",
        "multinomial",
        "multinomial-deviance",
        "fournier",
        "coleraine",
        "binomial",
        "binomial-normal",
    ],
)
def test_zero_observed_where_zero_is_expected(likelihood):
    precision = {"normal": {"cv": 0.3}, "normal-sd": {"sd": 0.1}}.get(likelihood, {"sample_size": 50})
    data = classes(AGES, years=[2003], **precision) | {"value": [0, 0.3, 0.3, 0.2, 0.1, 0.1]}
    survey = {"data": data, "likelihood": likelihood, **SURVEY}
    model = yc.Model(
        **changed(BASE, {"selectivity.survey": by_age(0, 0.5, 0.8, 0.9, 1, 1), "composition.ages": survey})
    )
    assert model.evaluate().expected["ages"][0, 0, 0] == 0
    assert_gradient_is_right(with_everything_estimated(model))


@pytest.mark.parametrize("fishing", ["instantaneous", "baranov"])
@pytest.mark.parametrize("sampled", [True, False], ids=["sampled", "not sampled"])
def test_zero_catch_under_a_log_penalty(fishing, sampled):
    changes = {"fishery.trawl.catch": {2002: 0, 2003: 0}, "fishing": fishing, "numerics": "casal"}
    model = yc.Model(**changed(BASE, B0, changes, {} if sampled else {"composition": None}))
    assert model.evaluate().components["catch"][0] == 0
    assert_gradient_is_right(model)


@pytest.mark.parametrize("numerics", ["exact", "casal"])
def test_baranov_with_catches_that_take_from_one_step_to_many(numerics):
    catches = {2001: 1e-20, 2002: 0.01, 2003: 10, 2004: 100, 2005: 2000, 2006: 1e6}
    settings = changed(BASE, {"fishing": "baranov", "numerics": numerics, "fishery.trawl.catch": catches})
    model = yc.Model(**changed(settings, B0))
    assert_matches_oracle(settings, model.evaluate())
    assert_gradient_is_right(model)


@pytest.mark.parametrize("numerics", ["exact", "casal"])
@pytest.mark.parametrize("feature", ["R0 and a slow plus group", "numbers at age"])
def test_an_empty_category_changes_nothing(numerics, feature):
    settings = changed(BASE, *FEATURES[feature], {"numerics": numerics, "mid_step": "geometric"})
    empty = {"partition.area": ["home", "away"], "recruitment.area": "home", "partition.tag": ["unused"]}
    plain, padded = yc.Model(**settings).evaluate(), yc.Model(**changed(settings, empty)).evaluate()
    for name in ("B0", "R0", "SSB"):
        np.testing.assert_allclose(padded.quantities[name], plain.quantities[name], rtol=1e-12)
    np.testing.assert_allclose(padded.objective, plain.objective, rtol=1e-12)


def test_more_fish_tagged_than_exist_is_capped_and_reported():
    model = yc.Model(**changed(BASE, *FEATURES["too many tags"]))
    evaluation = model.evaluate()
    untagged = evaluation.quantities["numbers_at_age"][0].sel(year=2003, category="female+untagged")
    assert untagged.sel(age=[3, 4, 5, 6]).to_numpy().tolist() == [0, 0, 0, 0]
    assert np.isfinite(evaluation.objective[0])
    assert "Release blue asks for more fish than exist." in evaluation.cautions()


def test_fish_held_back_from_a_steep_maturation_ogive_mature_the_next_year():
    steep = {"shape": "logistic-producing", "a50": 1.5, "to95": 0.1}
    held_back = {"years": [2001, 2003], "values": -5, "acts_on": "rate"}
    model = yc.Model(
        **changed(BASE, MATURING, {"maturation.ripen.rate": steep, "maturation.ripen.adjustments": held_back})
    )
    immature = model.evaluate().quantities["numbers_at_age"][0].sel(category="male+immature", age=[3, 4])
    assert (immature.sel(year=2003) > 1e4).all()
    assert (immature.sel(year=2004) < 1e-6).all()


def test_a_tiny_free_q_fits_as_the_rescaled_index_does():
    def fitted(scale):
        values = [scale * value for value in BASE["index"]["survey"]["data"]["value"]]
        q = {"start": scale, "bounds": [1e-11, 10], "prior": "uniform-log"}
        return yc.Model(
            **changed(BASE, B0, {"index.survey.data.value": values, "catchability.survey": q})
        ).fit()

    tiny, usual = fitted(1e-7), fitted(1)
    assert tiny.converged
    assert not tiny.on_bounds
    np.testing.assert_allclose(tiny.parameters / [1, 1e-7], usual.parameters, rtol=1e-4)


def test_a_start_on_its_bound_is_moved_inside_with_a_warning():
    inside = yc.Model(**changed(BASE, B0))
    with pytest.warns(yc.YearclassWarning, match="inside a bound.*recruitment.B0"):
        mode = inside.with_changes({"recruitment.B0.start": 50000}).fit()
    np.testing.assert_allclose(mode.parameters, inside.fit().parameters, rtol=1e-4)


def test_equal_bounds_fix_a_parameter():
    mode = yc.Model(
        **changed(BASE, B0, {"recruitment.steepness": {"start": 0.75, "bounds": [0.75, 0.75]}})
    ).fit()
    assert mode.free == ["recruitment.B0"]
    assert mode.objective == pytest.approx(yc.Model(**changed(BASE, B0)).fit().objective)
