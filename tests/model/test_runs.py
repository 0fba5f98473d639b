"""Runs that build on one another and on another folder's model, as the steps of a bridge do."""

import pytest

import yearclass as yc
from tests.helpers import casal2_cases
from tests.helpers.casal_cases import CASES, FEATURES
from tests.helpers.method_models import BASE, CATCH
from yearclass.batch.job import bridge_runs, plan_runs
from yearclass.errors import InputError
from yearclass.model.changes import bridge_steps, fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")

NEW_SERIES = {
    "index.acoustic": {
        "data": {"year": [2021], "value": [900], "cv": [0.2]},
        "selectivity": "acoustic",
        "catchability": "acoustic",
    },
    "selectivity.acoustic": {"shape": "logistic", "a50": {"same_as": "parameter.a50"}, "to95": 1},
    "parameter.a50": 3,
    "catchability.acoustic": 0.5,
}


@pytest.fixture
def present(tmp_path):
    """This year's model has a revised catch, a new survey, a new series and another steepness."""
    BASE.save(tmp_path / "old")
    rows = {"trawl": {2020: 5, 2021: 6}, "survey": {"year": [2021], "value": [777], "cv": [0.3]}}
    runs = {
        "high-M": {"natural_mortality.rate": 0.35},
        "old": {"model": str(tmp_path / "old")},
        "revised": {"base": "old", "take": ["fishery.*.catch"]},
        "year": {"base": "revised", "last_year": 2021},
        "survey": {"base": "year", "take": "index.*.data"},
        "acoustic": {"base": "survey", "take": ["index.acoustic"]},
        "aside": {"base": "year", "recruitment.steepness": 0.6},
    }
    return BASE.update(2021, rows).with_changes({**NEW_SERIES, "recruitment.steepness": 0.9, "runs": runs})


def with_runs(model, **runs):
    return model.with_changes({"runs": {**model.runs, **runs}})


def test_each_step_makes_one_change(present):
    assert present.for_run("old") == BASE
    revised = present.for_run("revised")
    assert revised.years == BASE.years
    assert revised.fishery["trawl"].catches == CATCH | {2020: 5}
    year = present.for_run("year")
    assert year.fishery["trawl"].catches == CATCH | {2020: 5, 2021: 6}
    assert year.index == BASE.index
    assert present.for_run("survey").index == {"survey": present.index["survey"]}
    assert present.for_run("aside").recruitment.steepness.start == 0.6


def test_a_series_brings_the_blocks_that_it_names_and_the_last_step_can_reach_the_model(present):
    assert bridge_steps(present) == ["old", "revised", "year", "survey", "acoustic"]
    assert bridge_runs(present) == [*bridge_steps(present), "base"]
    whole = with_runs(present, h={"base": "acoustic", "take": ["recruitment.steepness"]})
    assert fingerprint(whole.for_run("h")) == fingerprint(present)
    assert bridge_runs(whole)[-1] == "h"


def test_a_run_builds_on_another_of_the_same_model():
    model = with_runs(BASE, a={"natural_mortality.rate": 0.35}, b={"base": "a", "recruitment.steepness": 0.6})
    both = BASE.with_changes({"natural_mortality.rate": 0.35, "recruitment.steepness": 0.6})
    assert model.for_run("b") == both
    assert bridge_steps(model) == []


def test_a_run_builds_on_a_run_of_another_folder(present, tmp_path):
    present.save(tmp_path / "new")
    model = with_runs(BASE, other={"model": str(tmp_path / "new"), "base": "aside"})
    assert model.for_run("other") == present.for_run("aside")


def test_a_run_builds_on_the_files_of_casal_or_casal2():
    for folder in (FEATURES / CASES[0], next(iter(casal2_cases.FOLDERS.values()))):
        assert with_runs(BASE, old={"model": str(folder)}).for_run("old") == yc.load(folder)


def test_a_change_to_the_other_folder_changes_only_the_runs_that_build_on_it(present, tmp_path):
    before = {name: fingerprint(run) for name, run in plan_runs(present, None).items()}
    BASE.with_changes({"natural_mortality.rate": 0.27}).save(tmp_path / "old", overwrite=True)
    after = {name: fingerprint(run) for name, run in plan_runs(present, None).items()}
    assert [name for name in before if before[name] == after[name]] == ["base", "high-M"]


def test_the_folders_can_be_moved_together(present, tmp_path):
    present.save(tmp_path / "new")
    assert 'model = "../old"' in (tmp_path / "new" / "model.toml").read_text(encoding="utf-8")
    (tmp_path / "moved").mkdir()
    for name in ("old", "new"):
        (tmp_path / name).rename(tmp_path / "moved" / name)
    assert yc.load(tmp_path / "moved" / "new", "old") == BASE


def test_a_circle_through_two_folders_is_refused(tmp_path):
    with_runs(BASE, a={"model": str(tmp_path / "two"), "base": "b"}).save(tmp_path / "one")
    with_runs(BASE, b={"model": str(tmp_path / "one"), "base": "a"}).save(tmp_path / "two")
    with pytest.raises(InputError, match="builds on itself: b -> a -> b"):
        yc.load(tmp_path / "one", "a")


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ({"a": {"base": "b"}, "b": {"base": "a"}}, "builds on itself: a -> b -> a"),
        ({"a": {"base": "yeer"}}, "there is no run 'yeer'; did you mean 'year'"),
        ({"a": {"base": ["year"]}}, "should be the name of a run"),
        ({"a": {"model": "nowhere"}}, "model: there is no nowhere"),
        ({"a": {"take": ["survey"]}}, "needs a base or a model"),
        ({"a": {"base": "old", "take": ["index.acoustic"]}}, "no 'index.acoustic' to take, up to 2020"),
        ({"a": {"base": "old", "take": ["index.*.dta"]}}, "matches nothing"),
        ({"a": {"base": "old", "last_year": 2022}}, "no later than 2021"),
    ],
)
def test_bad_steps_are_refused(present, runs, message):
    with pytest.raises(InputError, match=message):
        with_runs(present, **runs).for_run("a")


def test_an_update_moves_the_spans_that_a_run_sets():
    effect = {"years": [1990, 2017], "sigma": 0.5}
    runs = {
        "a": {"recruitment.random_effect": effect},
        "b": {"base": "a", "projection.average_years": [2016, 2020]},
    }
    run = with_runs(BASE, **runs).update(2021, {"trawl": {2021: 1}}).for_run("b")
    assert run.recruitment.random_effect.years == (1990, 2018)
    assert run.projection.average_years == (2017, 2021)
