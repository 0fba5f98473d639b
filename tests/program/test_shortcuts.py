"""What the program does only for speed changes no result. The oracle takes none of these shortcuts."""

import numpy as np
import pytest
import xarray as xr

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right, assert_matches_oracle
from tests.helpers.feature_models import AGES, BARANOV, BASE, SEXES, TAGGING, changed, logistic, proportions
from yearclass.engines import choose_engine
from yearclass.inference.problem import make_problem
from yearclass.program import fishing
from yearclass.program.reuse import forget_translations

ESTIMATED = {
    "recruitment.B0": {"start": 5000, "bounds": [4000, 6000]},
    "natural_mortality.rate": {"start": 0.4, "bounds": [0.3, 0.5]},
}


def check(*changes):
    """Compare the model with the oracle, and return the data of its density."""
    settings = changed(BASE, *changes)
    assert_matches_oracle(settings)
    model = yc.Model(**changed(settings, ESTIMATED))
    assert_gradient_is_right(model)
    return make_problem(model, None).target(choose_engine("embedded"), False).data


def any_listed(lists):
    return any(length for length, *_ in lists)


def long_but_the_first(cases):
    first, *others = cases
    return [first, *(pytest.param(case, marks=pytest.mark.long) for case in others)]


def move(step, source, destination, rate):
    return {"step": step, "source": source, "destination": destination, "rate": rate}


GROUNDS = ["east", "west", "south"]
HOMING = {
    "partition.area": ["home", *GROUNDS],
    "recruitment.area": "east",
    "fishery.trawl.step": "winter",
    "fishery.trawl.categories": ["east", "west"],
    **{f"migration.from_{area}": move("summer", area, "home", 1) for area in GROUNDS},
    "migration.to_east": move("winter", "home", "east", {"male": 0.5, "female": 0.3}),
    "migration.to_west": move("winter", "home", "west", 0.4),
    "migration.to_south": move("winter", "east", "south", 0.2),
}
RELEASE = {"tag": "red", "year": 2001, "step": "summer", "number": 9000, "proportions": [1, 2, 3, 2, 1, 1]}
YEARLY_RELEASES = {f"release.in_{year}": RELEASE | {"year": year} for year in (2001, 2002, 2003)}

# Each has its changes, and whether some step gives each category only one destination, and only one source.
MOVEMENTS = {
    "all go home": ({}, True, True),
    "some stay": ({"migration.from_west.rate": 0.9}, False, False),
    "females stay": ({"migration.from_west.rate": {"male": 1, "female": 0.5}}, False, False),
    "all leave home": ({"migration.to_west.rate": 1}, True, True),
    "recruits join meanwhile": ({"recruitment.step": "winter"}, True, False),
    "tags join meanwhile": ({"partition.tag": ["red"], **YEARLY_RELEASES}, True, True),
}


@pytest.mark.parametrize("case", long_but_the_first(MOVEMENTS))
def test_fish_that_go_home_and_spread_out_again(case):
    changes, has_only_destination, has_only_source = MOVEMENTS[case]
    data = check(HOMING, changes)
    assert data["n_movement_matrices"] >= 2
    assert any_listed(data["movement_matrix_only_destination"]) == has_only_destination
    assert any_listed(data["movement_matrix_only_source"]) == has_only_source


def test_a_rate_that_is_fixed_at_one_can_still_be_evaluated_elsewhere():
    model = yc.Model(**changed(BASE, HOMING))
    evaluation = model.evaluate({"migration.from_west.rate": 0.7})
    assert_matches_oracle(changed(BASE, HOMING, {"migration.from_west.rate": 0.7}), evaluation)


def fishery(selectivity, *catches):
    return {"step": "summer", "selectivity": selectivity, "catch": dict(enumerate(catches, 2002))}


FLEETS = {
    "selectivity.line": logistic(4, 2),
    "fishery.line": fishery("line", 100, 200, 150, 100, 300),
    "fishery.net": fishery("survey", 50, 80, 0, 120, 60),
}
TAGS_AND_FLEETS = [TAGGING, {"tag.red.growth_pause": 0}, FLEETS]
OF_TAGGED = proportions(AGES, SEXES, fishery=["line"], categories=["untagged", "blue"])
ALIKE = {
    "plain": ({}, True),
    "one cohort is not sampled": ({"composition.line": OF_TAGGED}, True),
    "one cohort is not netted": ({"fishery.net.categories": ["untagged", "red"]}, True),
    "a limit binds": ({"fishery.line.catch": {2004: 90000}}, True),
    "one fishery": ({"fishery.line": None, "fishery.net": None, "selectivity.line": None}, False),
}


@pytest.mark.parametrize("case", long_but_the_first(ALIKE))
def test_categories_that_are_fished_alike_are_summed(case):
    changes, are_summed = ALIKE[case]
    data = check(*TAGS_AND_FLEETS, changes)
    assert any_listed(data["pattern_summed_into"]) == are_summed


@pytest.mark.long
@pytest.mark.parametrize("changes", [BARANOV, {"step.summer.tag_loss_first": True}])
def test_summed_categories_give_what_separate_ones_do(changes, monkeypatch):
    """The oracle has neither joint Fs nor this order of tag loss."""
    model = yc.Model(**changed(BASE, *TAGS_AND_FLEETS, changes))
    summed = model.evaluate()
    monkeypatch.setattr(fishing, "FEWEST_SAVED_COLUMNS", np.inf)
    forget_translations()
    apart = model.evaluate()
    forget_translations()
    assert any_listed(summed.program.data["pattern_summed_into"])
    assert not any_listed(apart.program.data["pattern_summed_into"])
    xr.testing.assert_allclose(summed.quantities, apart.quantities, rtol=1e-10)
    xr.testing.assert_allclose(summed.expected, apart.expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("changes", "has_one_limit"), [({}, True), ({"fishery.net.categories": "male"}, False)]
)
def test_fisheries_under_one_limit_are_cut_back_together(changes, has_one_limit):
    limits = {f"fishery.{name}.max_exploitation": 0.6 for name in ("trawl", "line", "net")}
    data = check(FLEETS, limits, changes, {"fishery.line.catch": {2003: 90000, 2005: 100}})
    groups = zip(data["fishery_group_first_removal"], data["fishery_group_last_removal"], strict=True)
    of_all_three = [last - first == 2 for first, last in groups].index(True)
    assert data["pattern_has_one_limit"][data["fishery_group_pattern"][of_all_three] - 1] == has_one_limit


def with_zeros(**settings):
    """Each of two samples has five zeros, one of which is its first class."""
    ages = proportions(AGES, SEXES, fishery=["trawl"], **settings)
    ages["data"]["value"] = [0, 0.1, 0.2, 0.1, 0, 0, 0, 0.3, 0.1, 0.1, 0.1, 0] * 2
    return {"composition.ages": ages}


@pytest.mark.parametrize("settings", [{}, {"process_error": 200}])
def test_a_density_leaves_out_the_zeros_of_a_multinomial(settings):
    n_indices = 3
    assert check(with_zeros(**settings))["n_observed"] == n_indices + 2 * (12 - 4)


@pytest.mark.parametrize("settings", [{"likelihood": "fournier"}, {"added_constant": 0.01}])
def test_zeros_that_have_terms_are_kept(settings):
    """The oracle has neither of these, so the density is compared with a report of every class."""
    assert_gradient_is_right(yc.Model(**changed(BASE, with_zeros(**settings), ESTIMATED)))
