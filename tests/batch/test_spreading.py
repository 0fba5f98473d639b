"""Batches on local workers and on a Dask cluster, and what survives a kill."""

import os
import subprocess
import sys
import time

import pytest
import xarray as xr

import yearclass as yc
from tests.helpers.processes import local_cluster, wait_until
from yearclass.batch import run_batch

pytestmark = pytest.mark.long

SAMPLING = {"seed": 7, "chains": 2, "draws": 20, "max_draws": 20}

# The command itself, except that the run called early never ends.
STUCK = """
import time
from yearclass.batch.job import Job
from yearclass.cli import main

run = Job.run
Job.run = lambda job, name, *rest: time.sleep(1e6) if name == "early" else run(job, name, *rest)
main()
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory) as executor:
        yield executor


@pytest.fixture(scope="module")
def expected(model):
    return model.for_run("high").sample(executor=yc.Executor(workers=1), **SAMPLING).quantities


@pytest.mark.parametrize(("workers", "runs"), [(1, ["high", "low"]), (2, ["low", "high"]), (2, ["high"])])
def test_a_run_has_the_draws_of_sample_however_it_is_spread(model, expected, tmp_path, workers, runs):
    with yc.Executor(workers) as executor:
        batch = run_batch(model, tmp_path, runs, sample=True, executor=executor, **SAMPLING)
    xr.testing.assert_equal(batch["high"].quantities, expected)


def test_a_cluster_gives_the_same_draws_though_a_worker_is_killed(model, expected, tmp_path, cluster):
    marker, finished = tmp_path / "killed", tmp_path / "runs"

    class Fatal(yc.Executor):
        def completed(self, function, items):
            def work(item):
                if item[0] == "high" and not marker.exists():
                    for _ in range(2400):
                        if any(finished.glob("low-*.json")):
                            marker.touch()
                            os._exit(1)
                        time.sleep(0.05)
                return function(item)

            return cluster.completed(work, items)

    executor = Fatal(scheduler=cluster.scheduler)
    batch = run_batch(model, tmp_path, ["low", "high"], sample=True, starts=1, executor=executor, **SAMPLING)
    assert marker.exists() and batch.summary()["status"].tolist() == ["done", "done"]
    xr.testing.assert_equal(batch["high"].quantities, expected)


def test_after_a_kill_only_the_unfinished_run_is_redone(folder, tmp_path):
    out, runs = tmp_path / "out", ["low", "high", "early"]
    command = [sys.executable, "-c", STUCK, "batch", folder, "--runs", ",".join(runs), "--out", out]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: len(list(out.glob("runs/[!.]*.json"))) == 2)
        finally:
            process.kill()
    batch = run_batch(yc.load(folder), out, runs, executor=yc.Executor(workers=1))
    assert batch.summary()["status"].tolist() == ["cached", "cached", "done"] and batch.passed
