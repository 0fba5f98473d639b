import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.batch import load_result, run_batch
from yearclass.batch.job import Job, plan_runs
from yearclass.batch.store import RunOutput, run_path
from yearclass.diagnostics import compare
from yearclass.engines import choose_engine
from yearclass.errors import InputError, YearclassWarning

pytestmark = pytest.mark.long


def inline(model, out, runs=None, **options):
    return run_batch(model, out, runs, executor=yc.Executor(workers=1), **options)


def statuses(batch):
    return {name: run.status for name, run in batch.runs.items()}


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ({}, ["base"]),
        ({"h": {"recruitment.steepness": 0.7}}, ["base", "h"]),
        ({"h": {"recruitment.steepness": 0.7}, "baseline": {}}, ["h", "baseline"]),
        ({"h": {"grid": {"recruitment.steepness": [0.7, 0.8]}}}, ["h_steepness=0.7", "h_steepness=0.8"]),
        ({"base": {"recruitment.steepness": 0.7}}, ["base-unchanged", "base"]),
    ],
)
def test_the_model_itself_is_run_unless_a_named_run_is_that(model, runs, expected):
    assert list(plan_runs(model.with_changes({"runs": runs}), None)) == expected


def test_a_saved_fit_is_the_fit(model, tmp_path):
    direct, batch = model.for_run("low").fit(), inline(model, tmp_path, ["low"])
    assert batch.passed and batch.record()["low"]["objective"] == direct.objective
    for restored in (batch["low"], load_result(batch.runs["low"].file)):
        pd.testing.assert_frame_equal(restored.summary(), direct.summary())
    for name, table in compare({"low": direct}).tables().items():
        pd.testing.assert_frame_equal(batch.compare().tables()[name], table)
    with pytest.raises(InputError, match="another model"):
        load_result(batch.runs["low"].file, model)


def test_only_what_changed_is_redone_and_no_result_is_lost(model, tmp_path):
    first = inline(model, tmp_path, ["low", "high"])
    edited = model.with_changes(
        {"title": "New", "runs": model.runs | {"high": {"natural_mortality.rate": 0.35}}}
    )
    second = inline(edited, tmp_path, ["low", "high"])
    assert statuses(second) == {"low": "cached", "high": "done"}
    assert second.record()["high"]["B0"] != first.record()["high"]["B0"]
    np.testing.assert_equal(second.record()["low"], first.record()["low"] | {"status": "cached"})
    assert statuses(inline(model, tmp_path, ["high"])) == {"high": "cached"}


def test_the_key_holds_the_data_settings_seed_and_engine(model):
    class Later(type(choose_engine("embedded"))):
        version = "99"

    def key(model=model, engine=None, seed=1, starts=1, sampled=True, **options):
        return Job.from_options(engine or choose_engine("embedded"), seed, starts, sampled, options).key(
            model
        )

    survey = model.index["survey"].data.frame().assign(cv=0.13)
    others = [key(model.with_changes({"index.survey.data": survey})), key(engine=Later()), key(seed=2)]
    others += [key(starts=2), key(sampled=False), key(draws=500), key(chains=2), key(max_draws=2000)]
    others += [key(target_accept=0.9), key(method="laplace")]
    assert len({key(), *others}) == len(others) + 1
    assert key(draws=1000, max_draws=8000, method="nuts") == key()


@pytest.mark.parametrize("spoilt", [".json", ".nc"])
def test_a_damaged_result_is_redone(model, tmp_path, spoilt):
    options = {"sample": True, "method": "laplace", "draws": 20}
    file = inline(model, tmp_path, ["low"], **options).runs["low"].file.with_suffix(spoilt)
    file.write_bytes(file.read_bytes()[:500])
    with pytest.warns(YearclassWarning, match="running it again"):
        again = inline(model, tmp_path, ["low"], **options)
    assert statuses(again) == {"low": "done"} and len(again["low"].parameters) == 80


def test_failed_runs_do_not_stop_the_others(model, tmp_path, monkeypatch):
    runs = {"typo": {"recruitment.stepness": 0.7}, "empty": {"selectivity.survey_sel": 0}, **model.runs}
    save = RunOutput.save

    def fill_the_disk(finished, path):
        if path.name.startswith("high"):
            raise OSError(28, "No space left on device")
        save(finished, path)

    monkeypatch.setattr(RunOutput, "save", fill_the_disk)
    batch = inline(model.with_changes({"runs": runs}), tmp_path, ["typo", "empty", "high", "low"])
    assert statuses(batch) == {"typo": "failed", "empty": "failed", "high": "failed", "low": "done"}
    assert list(batch) == ["low"] and not batch.passed
    for cause in ("did you mean 'steepness'", "cannot be computed", "No space left"):
        assert cause in batch.verdict


def test_a_warning_names_its_run(model, tmp_path):
    on_bound = model.with_changes({"runs": {"edge": {"recruitment.B0.start": 200_000}}})
    with pytest.warns(YearclassWarning, match="run edge: started just inside a bound"):
        inline(on_bound, tmp_path, ["edge"])


@pytest.mark.parametrize("name", ["../../up", "/etc/x", "..", "a\\..\\b", "C:x", "", "māhoe\0", "x" * 400])
def test_no_run_name_leaves_the_folder(name, tmp_path):
    path = run_path(tmp_path, name, "0123456789abcdef" * 4)
    assert path.resolve().parent == tmp_path.resolve() / "runs"
    assert path.name.isascii() and len(path.name) < 120 and not path.name.startswith(".")
    assert not set(path.name) & set("\\:\0")


def test_runs_whose_file_names_read_alike_keep_their_own_results(model, tmp_path):
    runs = {"../M": model.runs["low"], "..|M": model.runs["high"]}
    batch = inline(model.with_changes({"runs": runs}), tmp_path / "out", list(runs))
    assert batch.compare().table["natural_mortality.rate"].tolist() == [0.2, 0.3]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": ["hihg"]}, "did you mean 'high'"),
        ({"runs": []}, "at least one"),
        ({"draws": 100}, "only when the runs are sampled"),
        ({"sample": True, "drawz": 100}, "did you mean 'draws'"),
        ({"sample": True, "chains": 1}, "2 or more"),
        ({"sample": True, "method": "gibbs"}, "unknown method"),
        ({"seed": None}, "must be a number"),
        ({"seed": -1}, "0 or more"),
        ({"starts": 0}, "1 or more"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(model, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run_batch(model, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
