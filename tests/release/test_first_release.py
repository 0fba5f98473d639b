"""A script and the files of release 7b044e0 work unchanged. make.py says how they were made."""

import json
import runpy
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest

import yearclass as yc
from tests.release.interface import COMMANDS, flags, json_fields, python_names, run

HERE = Path(__file__).parent
with ZipFile(HERE / "7b044e0.zip") as stored:
    PROMISED = json.loads(stored.read("promised.json"))


@pytest.fixture
def files(tmp_path, monkeypatch):
    with ZipFile(HERE / "7b044e0.zip") as stored:
        stored.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_every_name_takes_the_same_arguments():
    now = python_names()
    assert set(PROMISED["python"]) - set(now) == set()
    for name, before in PROMISED["python"].items():
        places = [[each.rstrip("=") for each in words if each[0] != "*"] for words in (before, now[name])]
        known = [{each.strip("*=") for each in words} for words in (before, now[name])]
        needed = [{each.strip("*") for each in words if each[-1] != "="} for words in (before, now[name])]
        assert places[1][: len(places[0])] == places[0], name
        assert known[0] <= known[1] and (needed[1] <= needed[0] or not before), name


def test_every_command_has_its_flags():
    assert set(PROMISED["flags"]) - flags() == set()


@pytest.mark.long
@pytest.mark.parametrize(
    "command",
    [
        pytest.param(each, id=each.split()[0], marks=[pytest.mark.slow] * ("mortality" in each))
        for each in COMMANDS
    ],
)
def test_a_command_keeps_its_fields_and_may_write_to_its_old_folder(files, command):
    assert set(PROMISED["json"][command]) - json_fields(command) == set()


def test_the_script_gives_its_figures(files):
    assert runpy.run_path(str(HERE / "script.py"))["figures"] == pytest.approx(PROMISED["figures"], rel=1e-4)


def test_the_posterior_opens_whole(files):
    summary = yc.load_posterior("results/posterior.nc", yc.load("model")).summary()
    before = pd.read_csv("results/summary.csv", index_col=0)[["mean", "sd", "q2.5", "q50", "q97.5"]]
    assert summary.loc[before.index, before.columns].to_numpy() == pytest.approx(before.to_numpy())


def test_a_batchs_runs_open_as_results_of_their_models(files):
    model = yc.load("model")
    for folder, names in (("batch", ["base", "low-steepness"]), ("sampled-batch", ["base"])):
        paths = {name: next(Path(folder, "runs").glob(f"{name}-*.json")) for name in names}
        models = {name: model if name == "base" else model.for_run(name) for name in names}
        results = {name: yc.batch.load_result(paths[name], models[name]) for name in names}
        before = pd.read_csv(f"{folder}/comparison.csv")["B0"]
        assert list(yc.diagnostics.compare(results).table["B0"]) == pytest.approx(list(before))


@pytest.mark.slow
def test_an_old_report_can_be_written_again(files):
    run("report results")
    assert "base64," in Path("results/report.html").read_text("utf-8")
    assert not list(Path("results").rglob("*-new*"))
