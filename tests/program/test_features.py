"""What no CASAL case covers, against the NumPy oracle and finite differences."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.casal_cases import edited, estimation, population
from tests.helpers.comparing import assert_gradient_is_right, assert_matches_oracle, with_everything_estimated
from tests.helpers.feature_models import BASE, FEATURES, LATE_AGEING, by_age, changed, mixture
from tests.reference.population import Population

pytestmark = pytest.mark.long


def assert_right_when_estimated(settings):
    model = with_everything_estimated(yc.Model(**settings))
    assert_matches_oracle(settings, model.evaluate())
    assert_gradient_is_right(model)


@pytest.mark.parametrize("feature", FEATURES)
def test_feature_with_every_number_estimated(feature):
    assert_right_when_estimated(changed(BASE, *FEATURES[feature]))


@pytest.mark.parametrize("feature", FEATURES)
def test_feature_with_casal_numerics_and_nothing_estimated(feature):
    assert_matches_oracle(changed(BASE, *FEATURES[feature], {"numerics": "casal"}))


@pytest.mark.parametrize("feature", ["R0 with movement", "Baranov", "tags, geometric"])
def test_feature_estimated_with_casal_numerics(feature):
    assert_right_when_estimated(changed(BASE, *FEATURES[feature], {"numerics": "casal"}))


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(x, marks=pytest.mark.slow) for x in range(3, 60))]
)
def test_a_mixture_of_features(seed):
    """Only some numbers are free, so that curves computed once meet curves computed at each point."""
    settings, rng = mixture(seed), np.random.default_rng(seed)
    if settings["numerics"] == "casal" and min(Population(settings).R0.values()) < 0:
        pytest.skip("CASAL's series for the plus group diverges here, and gives negative numbers")
    model = yc.Model(**settings)
    model = with_everything_estimated(model, but=[x for x in model.parameters.series if rng.random() < 0.7])
    assert_matches_oracle(settings, model.evaluate())
    assert_gradient_is_right(model)


@pytest.mark.parametrize(
    "absent",
    [
        ("index", "composition", "catchability", "selectivity.survey"),
        ("fishery", "composition", "penalty", "selectivity.trawl"),
        ("index", "composition", "catchability", "selectivity", "fishery", "penalty"),
    ],
    ids=["observations", "fishery", "both"],
)
def test_a_model_without(absent):
    assert_right_when_estimated(changed(BASE, dict.fromkeys(absent)))


def test_fitting_a_model_with_nothing_estimated_evaluates_it():
    mode = yc.Model(**BASE).fit()
    assert mode.converged
    assert_matches_oracle(BASE, mode.evaluation)


def test_two_waves_move_as_many_as_one_migration_in_an_adjusted_year():
    one = changed(BASE, *FEATURES["waves"], {"migration.late": None, "composition.moving": None})
    two = changed(one, {"migration.late": one["migration"]["out"] | {"wave": 2}})
    one = changed(one, {"migration.out.wave": None, "migration.out.first_wave_share": None})
    whole, split = (yc.Model(**each).evaluate().quantities["numbers_at_age"] for each in (one, two))
    np.testing.assert_allclose(split, whole, rtol=1e-12)


@pytest.mark.parametrize("size", ["Bmean", "Rmean"])
def test_a_size_at_the_mean_year_class_cannot_also_be_standardised(size):
    changes = {
        "recruitment.B0": None,
        f"recruitment.{size}": 5000,
        "recruitment.year_classes.standardise": True,
    }
    with pytest.raises(yc.InputError, match=f"standardised.*{size}"):
        yc.Model(**changed(BASE, changes))


def test_numbers_given_for_an_age_that_is_empty_at_the_end_of_the_year_are_refused():
    numbers = {"recruitment.initial_numbers": by_age(9e5, 7e5, 2e5, 3e5, 1e5, 2e5)}
    with pytest.raises(yc.InputError, match=r"initial_numbers.*age 1"):
        yc.Model(**changed(BASE, LATE_AGEING, numbers))


def test_a_double_exponential_cannot_be_by_length():
    ends = {"centre": 40, "at_centre": 1, "at_youngest": 0.1, "at_oldest": 0.5}
    with pytest.raises(yc.InputError, match="cannot be by length"):
        yc.Model(
            **changed(BASE, {"selectivity.trawl": {"shape": "double-exponential", "by": "length", **ends}})
        )


def test_casal_penalises_the_difference_of_raw_year_classes_under_use_mean_YCS(tmp_path):
    sizes = [population(f"B0 {size}", f"Bmean {size}") for size in (16000, 8800)]
    estimates = [estimation(f"[{stock}].B0", f"[{stock}].Bmean") for stock in ("east", "west")]
    model = yc.load(edited(tmp_path, "two-stocks", population("", "@use_mean_YCS True"), *sizes, *estimates))
    evaluation = model.evaluate({"recruitment.east.year_classes.strength[2005]": 4})
    assert evaluation.components["YCS_2005_alike"][0] == pytest.approx(2 * (4 - 1) ** 2)
