import pytest

from tests.helpers.example_model import SPATIAL, STRENGTH, example
from yearclass.errors import InputError
from yearclass.model.changes import (
    differences,
    fingerprint,
    model_for_run,
    named_runs,
    until_year,
    with_changes,
    with_starts,
)


def test_keys_reach_settings_parts_and_elements():
    changes = {
        "recruitment.B0.start": 7000,
        "selectivity.trawl.a50": 3,
        "spawning.proportion.bounds": [0.5, 1],
        f"{STRENGTH}.prior.cv": 0.6,
        f"{STRENGTH}[2001]": 2,
        "q[survey].q": 0.5,
    }
    table = with_changes(example(), changes).parameters
    assert table["recruitment.B0"].value == 7000
    assert table["selectivity.survey.peak"].value == 3
    assert (table[f"{STRENGTH}[2001]"].value, table[f"{STRENGTH}[2002]"].prior.cv) == (2, 0.6)
    assert set(example().parameters.estimated) ^ set(table.estimated) == {
        "selectivity.trawl.a50",
        "spawning.proportion",
        f"{STRENGTH}[2001]",
        "catchability.survey",
    }


def test_a_label_may_hold_dots():
    model = with_changes(
        example(), {"index": dict.fromkeys(["survey", "survey.v2"], example().index["survey"])}
    )
    model = with_changes(model, {"index.survey.v2.weight": 2})
    assert {name: index.weight for name, index in model.index.items()} == {"survey": 1, "survey.v2": 2}


@pytest.mark.parametrize(
    ("changes", "drop", "message"),
    [
        ({"recruitment.steepnes": 1}, [], "did you mean 'steepness'"),
        ({"composition": False}, [], "^composition: should be a table"),
        ({"fishery.trwal.max_F": 1}, [], "did you mean 'trawl'"),
        ({f"{STRENGTH}[1990]": 1}, [], "no parameter"),
        ({"years.first": 1}, [], "has no parts"),
        ({}, ["survy"], "did you mean 'survey'"),
        ({}, ["trawl"], "could be selectivity.trawl or fishery.trawl"),
    ],
)
def test_a_wrong_key_is_refused(changes, drop, message):
    with pytest.raises(InputError, match=message):
        with_changes(example(), changes, drop)


def test_drop_prunes_what_only_the_block_used():
    ratio = {"type": "ratio", "of": "q[survey].q", "against": "recruitment.B0", "mean": 1, "cv": 1}
    model = with_changes(with_changes(example(), {"penalty.q": ratio}), {}, ["survey"])
    assert (list(model.selectivity), model.catchability) == (["trawl"], {})
    assert (model.penalty, list(model.aliases)) == (example().penalty, ["initialization.B0"])


def test_a_follower_takes_the_place_of_a_dropped_parameter():
    model = with_changes(example(), {}, ["fishery.trawl", "fishery.line"])
    assert model.selectivity["survey"].peak == example().selectivity["trawl"].a50
    assert (model.composition, list(model.penalty)) == ({}, ["mean-strength"])


def test_starts_keep_what_is_estimated():
    values = {"initialization.B0": 9000, f"{STRENGTH}[2001]": 2, f"{STRENGTH}[2005]": 3, "growth.k": 0.4}
    table = with_starts(example(), values).parameters
    assert [table[table.resolve(name)[0]].value for name in values] == [9000, 2, 3, 0.4]
    assert table.estimated == example().parameters.estimated
    with pytest.raises(InputError, match="is tied"):
        with_starts(example(), {"selectivity.survey.peak": 3})


def test_runs_and_grids():
    grid = {"growth.k": [0.2, 0.4], "recruitment.steepness": [0.6]}
    model = with_changes(example(), {"runs": {"g": {"grid": grid, "last_year": 2004, "drop": ["survey"]}}})
    assert list(named_runs(model)) == ["g_k=0.2_steepness=0.6", "g_k=0.4_steepness=0.6"]
    run = model_for_run(model, "g_k=0.4_steepness=0.6")
    assert (run.growth.k.start, run.years, run.index, run.runs) == (0.4, (2001, 2004), {}, {})
    assert model_for_run(example(), "more-line").fishery["line"].catch.columns["catch"] == (400, 500, 600)


def test_a_peel_keeps_the_gap_and_cuts_everything_later():
    model = with_changes(example(), {**SPATIAL, f"{STRENGTH}.start": [2, 3, 4, 5, 6, 1]})
    peel = until_year(model, 2003)
    classes = peel.recruitment.year_classes
    assert (classes.years, classes.averaged, classes.strength.start) == (
        (2000, 2002),
        [2000, 2001],
        (2, 3, 1),
    )
    assert peel.penalty["mean-strength"].over == (2000, 2001)
    assert peel.migration["out"].adjustments.values.start == (0.1, 0.2)
    assert (peel.index["survey"].data.years, peel.release, "tagged" in peel.penalty) == ([2002], {}, False)
    assert until_year(until_year(model, 2005), 2003) == peel
    assert until_year(model, 2002).composition == {}


def test_later_data_cannot_affect_a_peel():
    later = {"index.survey.data": {"year": [2002, 2005], "value": [5600, 1], "cv": 0.2}}
    assert until_year(with_changes(example(), later), 2003) == until_year(example(), 2003)


def test_fingerprint_and_differences():
    model = example()
    relabelled = with_changes(model, {"title": "x", "notes": "y", "runs": {}})
    assert (fingerprint(relabelled), differences(model, relabelled)) == (fingerprint(model), [])
    changed = with_changes(model, {"recruitment.steepness": 0.7})
    assert differences(model, changed) == ["recruitment.steepness: changed from 0.8 to 0.7"]
    reordered = with_changes(model, {"step": dict(reversed(model.step.items())), "spawning.step": "summer"})
    forward = with_changes(model, {"spawning.step": "summer"})
    assert differences(forward, reordered) == [
        "step: the order changed from summer, winter to winter, summer"
    ]
    assert len({fingerprint(each) for each in (model, changed, forward, reordered)}) == 4
