"""The names, commands, scripts and files of every release work unchanged. make.py records a release."""

import json
import runpy
from functools import cache
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest

import yearclass as yc
from tests.release.interface import flags, json_fields, python_names, run

HERE = Path(__file__).parent
RELEASES = ["7b044e0", "806662a"]
# Their values can be called, as script_806662a.py does.
METHODS_NOW_PROPERTIES = {"yc.Evaluation.cautions"}


@cache
def promised(release):
    with ZipFile(HERE / f"{release}.zip") as stored:
        return json.loads(stored.read("promised.json"))


def commands():
    for release in RELEASES:
        for number, command in enumerate(promised(release)["json"]):
            name = command.split()[0]
            marks = [pytest.mark.slow] if name == "mortality" else []
            yield pytest.param(release, command, id=f"{release}-{number}-{name}", marks=marks)


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def files(release, tmp_path, monkeypatch):
    with ZipFile(HERE / f"{release}.zip") as stored:
        stored.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def positional(arguments):
    return [each.rstrip("=") for each in arguments if not each.startswith("*")]


def accepted(arguments):
    return {each.strip("*=") for each in arguments}


def required(arguments):
    return {each.strip("*") for each in arguments if not each.endswith("=")}


def test_every_name_takes_the_same_arguments(release):
    names = python_names()
    assert set(promised(release)["python"]) - set(names) == set()
    for name, before in promised(release)["python"].items():
        if name in METHODS_NOW_PROPERTIES:
            continue
        now = names[name]
        assert positional(now)[: len(positional(before))] == positional(before), name
        assert accepted(before) <= accepted(now), name
        if before:
            assert required(now) <= required(before), name


def test_every_command_has_its_flags(release):
    assert set(promised(release)["flags"]) - flags() == set()


@pytest.mark.long
@pytest.mark.parametrize(("release", "command"), list(commands()))
def test_a_command_keeps_its_fields_and_may_write_to_its_old_folder(release, files, command):
    assert set(promised(release)["json"][command]) - json_fields(command) == set()


def test_the_script_gives_its_figures(release, files):
    figures = runpy.run_path(str(HERE / f"script_{release}.py"))["figures"]
    assert figures == pytest.approx(promised(release)["figures"], rel=1e-4)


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
