"""Runs that are cut short, and the same command afterwards."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock

pytestmark = pytest.mark.long


@pytest.fixture(autouse=True)
def stock(tmp_path):
    constant_stock([800, 1000, 1250], 0.8).save(tmp_path / "stock")


def test_the_same_command_carries_on_after_the_time_limit(yearclass, tmp_path):
    command = "sample", "stock", "--draws", 300, "--seed", 1, "--workers", 1, "--json"
    status, output, said = yearclass(*command, "--max-time", 0)
    result, folder = json.loads(output), tmp_path / "results" / "stock"
    assert (status, result["converged"], result["stopped"]) == (1, False, "time in warm-up")
    assert "do not yet follow the posterior" in result["cautions"][0]
    assert (folder / "posterior.nc").exists()

    status, output, said = yearclass(*command, "--max-time", "1.5h")
    assert (status, json.loads(output)["cautions"]) == (0, [])
    assert json.loads(output)["gradients"] > result["gradients"] + 1200
    assert "Carrying on" in said and "MAP" not in said
    assert list(folder.parent.iterdir()) == [folder]
    assert not list(folder.glob("unfinished-*"))


SAMPLE = ("sample", "stock", "--chains", 2, "--workers", 1, "--json")


@pytest.mark.parametrize("out", [(), ("--out", "out")])
def test_a_look_at_a_finished_run_shows_it_and_changes_nothing(yearclass, tmp_path, out):
    command = (*SAMPLE, "--seed", 1, *out)
    finished = json.loads(yearclass(*command)[1])
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    status, output, said = yearclass(*command, "--max-time", 0)
    assert status == 0 and "has finished" in said
    assert json.loads(output) == finished
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_interim_draws_do_not_displace_a_finished_posterior(yearclass, tmp_path):
    yearclass(*SAMPLE, "--seed", 1, "--out", "out")
    before = (tmp_path / "out/posterior.nc").read_bytes()
    status, output, _ = yearclass(*SAMPLE, "--seed", 2, "--out", "out", "--max-time", "0.001")
    assert status == 1 and (tmp_path / "out/posterior.nc").read_bytes() == before
    assert Path(json.loads(output)["files"][0]) == Path("out/interim/posterior.nc")


def test_an_unconverged_run_carries_on_under_a_higher_limit(yearclass):
    command = (*SAMPLE, "--seed", 1, "--draws", 20, "--out", "out", "--max-draws")
    assert yearclass(*command, 20)[0] == 1
    _, output, said = yearclass(*command, 30)
    assert "Carrying on" in said and "MAP" not in said
    assert json.loads(output)["draws"] > 20


def test_an_unconverged_run_is_tried_afresh_under_the_same_limit(yearclass, tmp_path):
    command = (*SAMPLE, "--draws", 20, "--max-draws", 20, "--out", "out")
    seeds = {json.loads(yearclass(*command)[1])["seed"] for _ in range(2)}
    assert len(seeds) == 2
    kept = {path.name.partition("-")[0] for path in (tmp_path / "out/replaced/1").iterdir()}
    assert kept == {"posterior.nc", "summary.csv", "unfinished"}


def test_an_edited_interim_summary_is_kept_and_the_run_carries_on(yearclass, tmp_path):
    command = (*SAMPLE, "--seed", 1, "--out", "out", "--max-time", 0)
    yearclass(*command)
    (tmp_path / "out/summary.csv").write_bytes(b"a note\r\n")
    assert "Carrying on" in yearclass(*command)[2]
    assert (tmp_path / "out/replaced/1/summary.csv").read_bytes() == b"a note\r\n"


def interrupt(*args, **kwargs):
    raise KeyboardInterrupt


def test_the_fit_survives_an_interruption_before_any_draw(yearclass, monkeypatch):
    command = (*SAMPLE, "--seed", 1, "--max-time", 0)
    with monkeypatch.context() as patch:
        patch.setattr("yearclass.engines.embedded.EmbeddedEngine.sample", interrupt)
        assert yearclass(*command)[0] == 130
    said = yearclass(*command)[2]
    assert "Carrying on" in said and "MAP" not in said


def test_the_posterior_survives_an_interruption_of_its_report(yearclass, monkeypatch, tmp_path):
    monkeypatch.setattr(yc.report, "write_report", interrupt)
    assert yearclass("run", *SAMPLE[1:], "--seed", 1, "--out", "out")[0] == 130
    assert yc.load_posterior(tmp_path / "out/posterior.nc").converged


def test_draws_of_other_settings_are_neither_used_nor_lost(yearclass, tmp_path):
    for seed in (1, 2):
        said = yearclass("sample", "stock", "--seed", seed, "--workers", 1, "--max-time", 0, "--out", "out")[
            2
        ]
    assert "left as it is" in said and "Carrying on" not in said
    assert len(list(tmp_path.glob("out/unfinished-*"))) == 2


@pytest.mark.parametrize("text", ["soon", "-1", "3 days"])
def test_a_bad_time_is_refused(yearclass, tmp_path, text):
    status, _, said = yearclass("run", "stock", "--max-time", text)
    assert status == 2 and "max_time" in said and "20m" in said
    assert not (tmp_path / "results").exists()


@pytest.mark.skipif(os.name == "nt", reason="uses process groups")
def test_draws_survive_ctrl_c_and_a_live_run_is_not_joined(yearclass, tmp_path):
    words = ["sample", "stock", "--draws", "100000", "--out", "out"]
    # A job in the background inherits an ignored Ctrl-C.
    listening = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{listening}; from yearclass.cli import main; main()", *words]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0) as process:
        try:
            while len(list(tmp_path.glob("out/unfinished-*/segment-*"))) < 40 and process.poll() is None:
                time.sleep(0.05)
            refusal = yearclass(*words)
        finally:
            os.killpg(process.pid, signal.SIGINT)
        said = process.communicate()[1]
    assert refusal[0] == 2 and "still running" in refusal[2]
    assert process.returncode == 130 and "Traceback" not in said
    assert "The same command carries on" in said
    result = json.loads(yearclass(*words, "--max-time", 0, "--json")[1])
    assert result["stopped"] == "time" and result["draws"] >= 250
