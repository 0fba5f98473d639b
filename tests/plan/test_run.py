"""Whole plans, on a small model. Each test starts from a copy of one finished assessment."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app
from yearclass.report import Section

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")]

PROFILE = "profile-recruitment.B0"
SETTINGS = {
    "runs": {"steep": {"recruitment.steepness": 0.95}, "last-year": {"last_year": 2013}},
    "plan": {
        "starts": 1,
        "sampling": {"draws": 250},
        "bridge": ["last-year"],
        "profiles": [{"parameter": "recruitment.B0", "values": [40000, 60000]}],
        "peels": 1,
        "reference_points": False,
    },
}


def assess(model, folder, **options):
    return model.assess(folder, executor=yc.Executor(workers=1), progress=False, **options)


def done(document):
    return {name for name, part in document.parts.items() if part.status == "done"}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def model(small_model):
    return small_model.with_changes(SETTINGS)


@pytest.fixture(scope="module")
def first(model, tmp_path_factory):
    return assess(model, tmp_path_factory.mktemp("assessment"))


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first.report.parent, tmp_path / "out")


@pytest.fixture
def brief_base_case(monkeypatch):
    """The base case's thirty figures are drawn once, in `first`."""
    monkeypatch.setattr("yearclass.plan.analyses.base_case_section", lambda _: Section("Base case", []))


def test_the_document_has_every_part_and_a_file_for_every_figure_and_table(first):
    assert first.passed
    assert done(first) == {
        "status",
        "base",
        "bridge",
        "sensitivities",
        PROFILE,
        "retrospective",
        "projections",
    }
    folder = first.report.parent
    page = first.report.read_text("utf-8")
    assert re.search("<h2>(.*?)</h2>", page)[1] == "Stock status"
    figures = {path.stem for path in folder.glob("figures/*.png")}
    tables = {path.stem for path in folder.glob("tables/*.csv")}
    assert (len(figures), len(tables)) == (page.count("<figure>"), page.count("<table>"))
    assert {"biomass", "bridge-ssb", "sensitivities-ssb", "profile-recruitment-b0", "retro"} <= figures
    assert {"annual-cycle", "biology", "priors", "data-weights", "bridge-comparison", "retro-rho"} <= tables
    assert set(re.findall(r"\(figures/(.*?)\.png\)", (folder / "report.md").read_text("utf-8"))) == figures


def test_its_numbers_are_those_of_the_separate_analyses(first, model):
    tables = first.report.parent / "tables"
    runs = pd.read_csv(tables / "sensitivities-comparison.csv", index_col="run")
    assert list(runs.index) == ["base", "steep"]
    assert runs.loc["steep", "B0"] == pytest.approx(
        float(model.for_run("steep").fit().quantities["B0"]), rel=1e-4
    )
    changes = pd.read_csv(tables / "sensitivities-changes.csv", index_col="Run")["Changes"]
    assert re.fullmatch(r"recruitment.steepness: changed from [\d.]+ to 0.95", changes["steep"])
    profile = pd.read_csv(tables / "profile-recruitment-b0-components.csv", index_col="value")
    assert profile.loc[40000, "objective"] == pytest.approx(
        model.fit(hold={"recruitment.B0": 40000}).objective
    )
    outlook = pd.read_csv(tables / "status-outlook-biomass.csv").tail(1)["status"].item()
    assert f"is {outlook:.0%} of B0" in first.parts["projections"].verdict
    draws = yc.load_posterior(first.posterior, model).quantities["B0"]
    assert pd.read_csv(tables / "key-results.csv")["Median"][0] == pytest.approx(np.median(draws))


def test_doing_it_again_changes_no_file(model, folder):
    before = contents(folder)
    assert done(assess(model, folder)) == set()
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"title": "Another", "notes": "More."}, set()),
        ({"runs.steep": {"recruitment.steepness": 0.6}}, {"sensitivities"}),
        ({"projection.catch": 900}, {"status", "projections"}),
        ({"plan.profiles": [{"parameter": "recruitment.B0", "values": [50000]}]}, {PROFILE}),
    ],
)
def test_a_change_redoes_only_what_it_touches(model, folder, changes, expected):
    document = assess(model.with_changes(changes), folder)
    assert done(document) == expected
    assert len(list(folder.glob("runs/*.nc"))) == 1


@pytest.mark.usefixtures("brief_base_case")
def test_a_change_to_the_model_redoes_everything(model, folder, first):
    changes = {"natural_mortality.rate": 0.22, "plan.sampling": {"method": "laplace", "draws": 10}}
    document = assess(model.with_changes(changes), folder)
    assert done(document) == set(first.parts)
    assert document.posterior.read_bytes() != first.posterior.read_bytes()


def test_the_files_of_a_part_that_is_dropped_are_moved_aside(model, folder):
    assess(model.with_changes({"plan.peels": 0}), folder)
    assert not list(folder.glob("[ft]*/retro*"))
    assert (folder / "replaced" / "1" / "tables" / "retro-rho.csv").exists()


def test_a_failed_part_is_shown_and_tried_again_and_the_rest_is_written(model, folder, tmp_path, monkeypatch):
    def fail(*args, **kwargs):
        raise yc.EngineError("Stan gave up")

    changed = model.with_changes({"runs.broken": {"recruitment.steepness": 7}})
    changed.save(tmp_path / "model")
    next(folder.glob("parts/retrospective-*")).write_text("damaged", encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr("yearclass.diagnostics.retrospective", fail)
        words = ["assess", str(tmp_path / "model"), "--out", str(folder), "--workers", "1", "--json"]
        result = CliRunner().invoke(build_app(), words)
    assert result.exit_code == 1
    parts = json.loads(result.stdout)["parts"]
    assert parts["retrospective"] == {"status": "failed", "passed": False, "error": "Stan gave up"}
    assert {name for name, part in parts.items() if not part["passed"]} == {"retrospective", "sensitivities"}
    opening, _, rest = (folder / "report.html").read_text("utf-8").partition("<nav")
    assert "Sensitivities, Retrospective analysis" in opening
    assert "Stan gave up" in rest and "broken failed" in rest
    assert list(pd.read_csv(folder / "tables" / "sensitivities-comparison.csv")["run"]) == ["base", "steep"]
    assert done(assess(changed, folder)) == {"retrospective"}


def test_with_no_posterior_the_parts_that_need_none_are_still_written(model, folder, monkeypatch):
    def fail(*args, **kwargs):
        raise yc.EngineError("Stan gave up")

    monkeypatch.setattr("yearclass.plan.base_case.sample", fail)
    document = assess(model.with_changes({"plan.sampling.draws": 300}), folder)
    assert {name for name, part in document.parts.items() if not part.passed} == {
        "status",
        "base",
        "projections",
    }
    assert document.posterior is None and not (folder / "posterior.nc").exists()
    assert (folder / "tables" / "biology.csv").exists() and not (folder / "figures" / "biomass.png").exists()


@pytest.mark.usefixtures("brief_base_case")
def test_interrupted_sampling_carries_on_to_the_same_draws(model, folder, first, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    for path in folder.glob("runs/base-posterior-*"):
        path.unlink()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("yearclass.inference.sample.build_datatree", interrupt)
        assess(model, folder)
    assert list(folder.glob("runs/unfinished-*/segment-*"))
    document = assess(model, folder)
    resumed, whole = (yc.load_posterior(each.posterior).parameters for each in (document, first))
    pd.testing.assert_frame_equal(resumed, whole)
    assert not list(folder.glob("runs/unfinished-*"))


def test_a_saved_posterior_is_used_only_for_its_own_model(model, folder, tmp_path):
    assert done(assess(model, folder, posterior=folder / "posterior.nc")) == set()
    other = model.with_changes({"natural_mortality.rate": 0.22})
    with pytest.raises(yc.InputError, match="the model has changed"):
        assess(other, tmp_path / "other", posterior=folder / "posterior.nc")
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize(("target", "passes"), [("40%SPR", True), ("MSY", False)])
def test_a_missing_msy_fails_the_reference_points_only_if_it_is_the_target(
    model, brief_base_case, tmp_path, target, passes
):
    plan = {"sampling": {"method": "laplace", "draws": 50}, "starts": 1, "profiles": [], "peels": 0}
    changes = {"runs": {}, "plan": plan, "reference_points.target": target}
    changes |= {f"fishery.{name}.max_exploitation": 0.2 for name in model.fishery}
    changes |= {"recruitment.steepness": 1}
    part = assess(model.with_changes(changes), tmp_path).parts["reference-points"]
    assert "MSY was found in only" in part.verdict
    assert part.passed == passes
