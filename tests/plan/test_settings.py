from pathlib import Path

import pytest
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app
from yearclass.model.changes import fingerprint
from yearclass.plan.settings import check_plan

RUNS = {
    "steep": {"recruitment.steepness": 0.9},
    "M": {"grid": {"natural_mortality.rate": [0.15, 0.3]}},
    "same": {},
}


@pytest.fixture(scope="module")
def model(small_model):
    return small_model.with_changes({"runs": RUNS})


def test_with_no_plan_a_working_group_gets_the_usual_analyses(model):
    plan = check_plan(model)
    assert plan.sensitivities == {
        "same": "base",
        **{name: name for name in ("steep", "M_rate=0.15", "M_rate=0.3")},
    }
    assert plan.bridge == {}
    assert plan.profiles == {"recruitment.B0": None, "natural_mortality.rate": None}
    assert plan.peels == 5


def test_a_bridge_ends_at_the_base_case_and_its_steps_are_not_sensitivities(model):
    plan = check_plan(model.with_changes({"plan.bridge": ["M"]}))
    assert list(plan.bridge) == ["M_rate=0.15", "M_rate=0.3", "base"]
    assert list(plan.sensitivities) == ["same", "steep"]
    plan = check_plan(model.with_changes({"plan": {"bridge": ["steep", "same"], "sensitivities": []}}))
    assert plan.bridge == {"steep": "steep", "same": "base"}
    assert plan.runs == ["base", "steep"]


def test_a_plan_cannot_change_a_fit_and_is_saved_with_its_model(model, tmp_path):
    profiles = ["recruitment.B0", {"parameter": "recruitment.steepness", "values": [0.5, 0.9]}]
    planned = model.with_changes({"plan": {"profiles": profiles, "peels": 0, "sampling": {"draws": 50}}})
    assert fingerprint(planned) == fingerprint(model)
    planned.save(tmp_path)
    assert yc.load(tmp_path).plan == planned.plan
    assert check_plan(planned.for_run("steep")).sensitivities == {}


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"sensitivity": []}, "plan.sensitivity: unknown key; did you mean 'sensitivities'"),
        ({"sensitivities": ["steap"]}, "plan.sensitivities: there is no run 'steap'; did you mean 'steep'"),
        ({"bridge": ["steep", "steep"]}, "plan.bridge: names the run 'steep' twice"),
        ({"sensitivities": [], "sample_sensitivities": True}, "no sensitivities to sample"),
        ({"profiles": "recruitment.BO"}, "plan.profiles: .*did you mean 'recruitment.B0'"),
        ({"profiles": [{"parameter": "recruitment.steepness", "values": [2]}]}, "plan.profiles: .*steepness"),
        ({"profiles": ["recruitment.B0", "initialization.B0"]}, "names 'recruitment.B0' twice"),
        ({"peels": 99}, "plan.peels: must be from 0 to"),
        ({"sampling": {"chains": 1}}, "plan.sampling.chains: must be 2 or more"),
        ({"figures": ["jpg"]}, "plan.figures"),
        ({"yields": "msy"}, "plan.yields"),
    ],
)
def test_a_bad_plan_is_refused_before_any_folder_is_made(model, plan, message, tmp_path):
    with pytest.raises(yc.InputError, match=message):
        model.with_changes({"plan": plan}).assess(tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_an_update_gives_the_plan_the_new_bridge(tmp_path):
    hake = Path(__file__).parents[2] / "models" / "hake"
    result = CliRunner().invoke(build_app(), ["update", str(hake), "--to", "2022", "--out", str(tmp_path)])
    assert result.exit_code == 0, result.output
    with (tmp_path / "catch.csv").open("a", encoding="utf-8") as file:
        file.write("2022,950,310\n")
    plan = check_plan(yc.load(tmp_path))
    assert list(plan.bridge)[:2] == ["2021-model", "2022-catch"]
    assert list(plan.sensitivities) == ["base", "low-steepness", "no-april-survey"]
    assert not plan.broken_runs
