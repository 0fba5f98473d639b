"""`new`, `check`, `evaluate`, `fit`, `sample` and `run`, as a user meets them."""

import json
import sys

import pytest

from tests.helpers.casal_cases import FEATURES, expected
from yearclass import cli


@pytest.fixture
def yearclass(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["yearclass", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.long
def test_new_model_checks_and_runs_to_a_report(yearclass, tmp_path):
    assert yearclass("new", "Tāmaki stock")[0] == 0
    assert "26 estimated parameters" in yearclass("check", "Tāmaki stock")[1]
    status, output, said = yearclass(
        "run", "Tāmaki stock", "--seed", 1, "--draws", 400, "--workers", 1, "--json"
    )
    result = json.loads(output)
    assert (status, result["divergences"]) == (0, 0), said
    assert min(result["min_ess_bulk"], result["min_ess_tail"]) >= 400
    assert result["max_rhat"] <= 1.01
    assert (
        result["summary"]["B0"]["q2.5"] < 28000 < result["summary"]["B0"]["q97.5"]
    )  # it was simulated from that
    written = {path.name for path in (tmp_path / "results" / "Tāmaki stock").iterdir()}
    assert written >= {"posterior.nc", "report.html", "summary.csv"}


def test_new_overwrites_nothing(yearclass, tmp_path):
    (tmp_path / "catch.csv").write_text("mine")
    status, _, said = yearclass("new", ".")
    assert (status, (tmp_path / "catch.csv").read_text("utf-8")) == (2, "mine")
    assert "exists already" in said


def test_evaluate_prints_casals_points(yearclass):
    folder = FEATURES / "two-stocks"
    status, output, _ = yearclass("evaluate", folder, "--parameters", folder / "points.dat", "--json")
    assert status == 0
    for ours, casal in zip(json.loads(output), expected(folder)["points"], strict=True):
        assert ours["components"] == pytest.approx(casal["components"], abs=1e-6)
        assert ours["SSB"]["west"] == pytest.approx(casal["SSB"]["west"])


def test_fit_writes_parameters_that_evaluate_reads(yearclass):
    fitted = json.loads(yearclass("fit", FEATURES / "basic", "--out", "fit", "--json")[1])
    again = json.loads(
        yearclass("evaluate", FEATURES / "basic", "--parameters", "fit/parameters.csv", "--json")[1]
    )
    assert fitted["converged"]
    assert again[0]["objective"] == pytest.approx(fitted["objective"], abs=1e-9)


@pytest.mark.long
def test_unconverged_sample_is_saved_beside_earlier_ones_and_exits_1(yearclass, tmp_path):
    for folder in ("basic", "basic-2"):
        status, _, said = yearclass(
            "sample", FEATURES / "basic", "--draws", 20, "--max-draws", 20, "--workers", 1
        )
        assert (status, (tmp_path / "results" / folder / "posterior.nc").exists()) == (1, True)
        assert "Not converged" in said


def test_bad_input_gives_one_message_and_leaves_results_alone(yearclass, tmp_path):
    yearclass("new", "stock")
    model, earlier = tmp_path / "stock" / "model.toml", tmp_path / "posterior.nc"
    model.write_text(model.read_text("utf-8").replace("steepness = 0.8", "steepnes = 0.8"), "utf-8")
    earlier.write_text("earlier")
    status, output, said = yearclass("run", "stock", "--out", ".")
    assert (status, output, earlier.read_text("utf-8")) == (2, "", "earlier")
    assert said.count("\n") == 1
    assert all(
        part in said for part in ("model.toml", "19", "recruitment.steepnes", "did you mean 'steepness'")
    )
