import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from yearclass.cli import build_app

pytestmark = pytest.mark.long


def run(*words):
    return CliRunner().invoke(build_app(), [*map(str, words)])


def test_batch_keeps_its_contract_and_finds_its_results_again(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with (folder / "model.toml").open("a") as file:
        file.write('\n[runs."<b>typo"]\n"recruitment.stepness" = 0.7\n')
    result = run("batch", folder, "--workers", 1, "--json")
    runs, out = json.loads(result.stdout), tmp_path / "results" / "stock-batch"
    assert result.exit_code == 1 and "<b>typo failed" in result.stderr
    assert [each["status"] for each in runs.values()] == ["done"] * 4 + ["failed"]
    assert {"objective", "components", "B0", "SSB", "fits", "converged"} <= set(runs["base"])
    table = pd.read_csv(out / "comparison.csv", index_col="run")
    assert table.loc["low", "B0"] == pytest.approx(runs["low"]["B0"])
    assert table.loc["early", "status"] == pytest.approx(runs["early"]["SSB"]["2015"] / runs["early"]["B0"])
    assert "&lt;b&gt;typo failed" in (out / "report.html").read_text("utf-8")

    again = run("batch", folder, "--runs", "low, base")
    assert again.exit_code == 0 and "0 done, 2 cached, 0 failed" in again.stderr

    compared = run("compare", runs["low"]["file"], folder, "--json")
    rows = json.loads(compared.stdout)["comparison"]
    assert compared.exit_code == 0 and [row["run"] for row in rows] == ["low", "stock"]
    assert [row["B0"] for row in rows] == pytest.approx([runs["low"]["B0"], runs["base"]["B0"]])


def test_an_unconverged_batch_is_kept_and_fails_its_check(folder, tmp_path):
    options = ["--sample", "--runs", "low,high", "--draws", 20, "--max-draws", 20, "--chains", 2]
    result = run("batch", folder, *options, "--workers", 1, "--out", tmp_path, "--json")
    low = json.loads(result.stdout)["low"]
    assert (result.exit_code, low["status"], low["converged"]) == (1, "done", False)
    assert {"min_ess_bulk", "min_ess_tail", "max_rhat", "divergences"} <= set(low)
    assert {"mean", "sd", "q2.5", "q50", "q97.5"} <= set(low["summary"]["status"])
    assert sorted(pd.read_csv(tmp_path / "loo.csv")["run"]) == ["high", "low"]

    run("batch", folder, "--runs", "low", "--workers", 1, "--out", tmp_path)
    assert not (tmp_path / "loo.csv").exists() and len(list(tmp_path.glob("runs/*.nc"))) == 2


def test_when_every_run_fails_nothing_is_compared(folder, tmp_path):
    with (folder / "model.toml").open("a") as file:
        file.write('\n[runs.typo]\n"recruitment.stepness" = 0.7\n')
    result = run("batch", folder, "--runs", "typo", "--out", tmp_path)
    assert result.exit_code == 1 and "0 done, 0 cached, 1 failed" in result.stderr
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["batch", ".", "--runs", "hihg"], "did you mean 'high'"),
        (["batch", ".", "--out", "catch.csv"], "needs a folder"),
        (["compare", "."], "two or more"),
        (["compare", ".", "."], "a name of its own"),
        (["compare", ".", "missing.nc"], "no such file"),
        (["compare", ".", "missing.json"], "cannot be read as a run"),
        (["compare", ".", "catch.csv"], "not a readable NetCDF"),
    ],
)
def test_bad_input_is_named(folder, monkeypatch, words, message):
    monkeypatch.chdir(folder)
    result = run(*words)
    assert result.exit_code == 2 and message in result.stderr
