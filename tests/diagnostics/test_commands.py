"""The diagnostic commands, with the pages and tables that they write."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app

pytestmark = pytest.mark.long

BASIC = Path(__file__).parents[1] / "casal" / "features" / "basic"


def run(command, *options, model=BASIC, status=0):
    result = CliRunner().invoke(
        build_app(), [command, str(model), *map(str, options)], catch_exceptions=False
    )
    assert result.exit_code == status, result.stderr
    return result


@pytest.fixture(scope="module")
def saved(small_posterior, tmp_path_factory):
    return small_posterior.save(tmp_path_factory.mktemp("posterior") / "posterior.nc")


def test_profile_prints_its_contract_in_the_order_asked(tmp_path):
    options = "--parameter", "initialization.B0", "--values", "20000,18000", "--workers", 1
    points = json.loads(run("profile", *options, "--json", "--out", tmp_path).stdout)
    assert [point["value"] for point in points] == [20000, 18000]
    assert [point["objective"] for point in points] == pytest.approx(
        [127.91870, 128.15698], abs=1e-3
    )  # CASAL's
    assert sum(points[0]["components"].values()) == pytest.approx(points[0]["objective"])
    assert "<img" in (tmp_path / "profile-recruitment-B0.html").read_text("utf-8")


def test_residuals_of_a_posterior_have_predictive_checks(saved, tmp_path):
    assert "p_loo_pit" in run("residuals", "--posterior", saved, "--out", tmp_path).stdout
    assert len(pd.read_csv(tmp_path / "residuals-cells.csv")) == 9 + 60
    assert "LOO-PIT" in (tmp_path / "residuals.html").read_text("utf-8")


def test_reweight_writes_a_new_model_and_never_over_an_old_one(small_model, tmp_path):
    small_model.with_changes({"composition.trawl_ages.weight": 0.3}).save(old := tmp_path / "old")
    before = {path: path.read_bytes() for path in old.iterdir()}
    assert "not empty" in run("reweight", "--out", old, model=old, status=2).stderr
    printed = json.loads(run("reweight", "--out", tmp_path / "new", "--json", model=old).stdout)
    assert (
        yc.load(tmp_path / "new").composition["trawl_ages"].weight == printed["weights"][0]["applied"] > 0.3
    )
    assert {path: path.read_bytes() for path in old.iterdir()} == before


def test_simulate_writes_models_that_load(saved, tmp_path):
    run("simulate", "--replicates", 2, "--posterior", saved, "--out", tmp_path)
    first, second = (yc.load(tmp_path / f"replicate-{number}") for number in (1, 2))
    assert first.index["survey"].data != second.index["survey"].data
    assert pd.read_csv(tmp_path / "simulate-truth.csv")["B0"].nunique() == 2


@pytest.mark.parametrize(
    "command, options, table",
    [
        ("retro", ["--peels", 1], "rho"),
        pytest.param("self-test", ["--replicates", 2], "summary", marks=pytest.mark.slow),
        ("sensitivity", [], "sources"),
    ],
)
def test_a_command_prints_the_tables_that_it_writes(command, options, table, saved, tmp_path):
    result = run(command, *(options or ["--posterior", saved]), "--workers", 1, "--json", "--out", tmp_path)
    printed = pd.DataFrame(json.loads(result.stdout)[table])
    pd.testing.assert_frame_equal(
        printed, pd.read_csv(tmp_path / f"{command}-{table}.csv"), check_dtype=False
    )
    assert "<img" in (tmp_path / f"{command}.html").read_text("utf-8")


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["profile", "--parameter", "recruitment.B0", "--values", "1;2"], "numbers between commas"),
        (["reweight", "--series", "surveys"], "did you mean 'survey'"),
        (["reweight", "--method", "francis"], "unknown method"),
        (["reweight", "--from-cvs", "trawl_ages"], "column 'cv'"),
        (["residuals", "--parameters", BASIC / "points.dat"], "one point"),
        (["self-test", "--from-prior", "--parameters", BASIC / "mpd.dat"], "leave out"),
    ],
)
def test_bad_input_ends_with_status_2(arguments, message):
    assert message in run(*arguments, status=2).stderr
