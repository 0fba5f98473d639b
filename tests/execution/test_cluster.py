"""A real Dask scheduler and two worker processes, on loopback."""

import os
import socket
import sys
import time
import warnings

import numpy as np
import pytest

from tests.helpers.processes import local_cluster
from tests.helpers.stan_programs import CENTRE, NORMAL, normal_data
from yearclass.engines import ChainSettings, choose_engine
from yearclass.errors import InputError, YearclassWarning
from yearclass.execution import Executor, spawn_seeds

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory) as executor:
        yield executor


def test_a_cluster_gives_the_same_draws(cluster):
    engine, source, data, start = choose_engine("embedded"), NORMAL, normal_data(), CENTRE

    def chain(seed):
        return engine.sample(source, data, ChainSettings(start, seed, 50, 20)).draws

    seeds = spawn_seeds(1, 3)
    assert np.array_equal(cluster.map(chain, seeds), [chain(seed) for seed in seeds])


def test_failures_and_warnings_come_back_and_nested_work_stays_put(cluster):
    def work(value):
        warnings.warn("on a bound", YearclassWarning, stacklevel=1)
        return 1 / value, Executor().map(lambda _: os.getpid(), [0]) == [os.getpid()]

    with pytest.warns(YearclassWarning, match="on a bound"):
        outcomes = dict(cluster.completed(work, [2, 0, 2]))
    assert isinstance(outcomes.pop(1), ZeroDivisionError)
    assert outcomes == {0: (0.5, True), 2: (0.5, True)}


def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    marker = tmp_path / "killed"

    def work(value):
        time.sleep(0.05)
        if value == 4 and not marker.exists():
            marker.touch()
            os._exit(1)
        return value * value

    assert cluster.map(work, range(8)) == [0, 1, 4, 9, 16, 25, 36, 49]
    assert marker.exists()


def test_an_address_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("yearclass.execution.cluster.CONNECTION_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            Executor(scheduler=address).map(abs, [1])


def test_missing_dask_gives_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"yearclass\[cluster\]"):
        Executor(scheduler="never contacted").map(abs, [1])
