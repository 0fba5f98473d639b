import os
import signal
import subprocess
import sys
import threading
import time
import warnings

import nbclient
import nbformat
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from tests.helpers.processes import has_ended, wait_until
from tests.helpers.stan_programs import CENTRE, NORMAL, normal_data
from yearclass.engines import ChainSettings
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.execution.executor import usable_cores

pytestmark = pytest.mark.long
unix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses Unix's signals and child processes")

TWO_WORKERS = "from yearclass.execution import executor, local; executor.usable_cores = lambda: 2\n"


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("yearclass.execution.executor.usable_cores", lambda: 2)


@pytest.fixture(params=[1, 2], ids=["inline", "processes"])
def executor(request):
    with Executor(request.param) as executor:
        yield executor


@pytest.fixture
def pool():
    with Executor(2) as executor:
        yield executor


def pid(_):
    return os.getpid()


def test_map_keeps_order_and_reports_progress(executor):
    ticks = []
    assert executor.map(lambda x: x * x, iter(range(5)), lambda: ticks.append(1)) == [0, 1, 4, 9, 16]
    assert len(ticks) == 5
    assert executor.map(abs, []) == []


def test_results_come_as_they_end(pool, tmp_path):
    outcomes = pool.completed(lambda waits: waits and wait_until((tmp_path / "go").exists), [True, False])
    assert next(outcomes) == (1, False)
    (tmp_path / "go").touch()
    assert list(outcomes) == [(0, True)]


def test_one_failure_does_not_stop_the_rest(executor):
    def check(value):
        if value == 1:
            raise InputError("too low", ("recruitment", "B0"), "model.toml")
        return value

    outcomes = dict(executor.completed(check, range(3)))
    assert str(outcomes.pop(1)) == "model.toml: recruitment.B0: too low"
    assert outcomes == {0: 0, 2: 2}
    with pytest.raises(InputError):
        executor.map(check, range(3))
    assert executor.map(check, [2, 3]) == [2, 3]


def test_a_failure_in_map_stops_the_work_in_hand(pool):
    workers = pool.map(pid, range(2))
    with pytest.raises(ValueError, match="negative"):
        pool.map(time.sleep, [600, -1])
    assert sorted(map(has_ended, workers)) == [False, True]


def test_a_worker_that_dies_fails_only_its_own_item(pool):
    outcomes = dict(pool.completed(lambda x: os._exit(9) if x == 1 else x, range(4)))
    assert isinstance(outcomes.pop(1), YearclassError)
    assert outcomes == {0: 0, 2: 2, 3: 3}


@unix_only
def test_a_worker_that_died_while_idle_is_replaced(pool):
    for worker in pool.map(pid, range(2)):
        os.kill(worker, signal.SIGKILL)
        os.waitid(os.P_PID, worker, os.WEXITED | os.WNOWAIT)
    assert pool.map(abs, [-1, -2]) == [1, 2]


def test_what_cannot_be_pickled_comes_back_as_a_failure(pool):
    class Awkward(Exception):
        def __init__(self, first, second):
            super().__init__(first + second)

    def misbehave(raises):
        if raises:
            raise Awkward("a", "b")
        return threading.Lock()

    outcomes = dict(pool.completed(misbehave, [True, False]))
    assert str(outcomes[0]) == "Awkward: ab"
    assert "pickle" in str(outcomes[1])


def test_warnings_reach_the_caller(executor):
    with pytest.warns(YearclassWarning, match="on a bound"):
        executor.map(lambda text: warnings.warn(text, YearclassWarning, stacklevel=1), ["on a bound"])


def test_workers_start_late_are_reused_and_are_limited_to_the_cores():
    before = psutil.Process().children()
    with Executor(64) as executor:
        assert psutil.Process().children() == before
        workers = set(executor.map(pid, range(8)))
        assert set(executor.map(pid, range(8))) == workers
    assert len(workers - {os.getpid()}) == 2
    assert all(map(has_ended, workers))
    assert 1 <= usable_cores() <= os.cpu_count()


def test_a_task_uses_one_core(executor):
    def inner(_):
        with Executor() as nested:
            pids = {os.getpid(), *nested.map(pid, range(2)), *executor.map(pid, range(2))}
        return len(pids), {library["num_threads"] for library in threadpool_info()}

    executor.map(pid, range(2))
    assert executor.map(inner, range(2)) == [(1, {1})] * 2


def test_an_executor_can_be_used_while_its_results_are_being_read(executor):
    doubled = {at: executor.map(lambda x: 2 * x, [value]) for at, value in executor.completed(abs, range(4))}
    assert doubled == {0: [0], 1: [2], 2: [4], 3: [6]}


@unix_only
def test_the_workers_cpu_time_is_the_parents():
    def work(_):
        while time.process_time() < 0.1:
            pass

    before = sum(os.times()[2:4])
    with Executor(2) as executor:
        executor.map(work, range(2))
    assert sum(os.times()[2:4]) - before > 0.15


def test_a_forgotten_executor_leaves_no_workers():
    workers = Executor(2).map(pid, range(2))
    assert all(map(has_ended, workers))


def test_executor_for_closes_only_its_own(pool):
    with executor_for(pool) as lent, executor_for(None) as default:
        kept, closed = lent.map(pid, [0]) + default.map(pid, [0])
    assert (has_ended(kept), has_ended(closed)) == (False, True)


@pytest.mark.parametrize("settings", [{"workers": 0}, {"workers": 2, "scheduler": "tcp://127.0.0.1:8786"}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError, match="workers"):
        Executor(**settings)


def test_draws_do_not_depend_on_how_work_is_spread(engine, pool):
    def chain(seed):
        return engine.sample(NORMAL, normal_data(), ChainSettings(CENTRE, seed, 50, 20)).draws

    seeds = spawn_seeds(1, 3)
    assert np.array_equal(pool.map(chain, seeds), [chain(seed) for seed in seeds])


def test_seeds_are_distinct_small_and_stable():
    seeds = spawn_seeds(7, 1000)
    assert len({*seeds, *spawn_seeds(8, 1000)}) == 2000
    assert all(type(seed) is int and 0 <= seed < 2**31 for seed in seeds)
    assert spawn_seeds(7, 3) == seeds[:3]
    with pytest.raises(InputError, match="seed"):
        spawn_seeds(-1, 1)


@pytest.mark.parametrize("fork", [True, False])
def test_a_script_needs_no_main_guard(tmp_path, fork):
    script = tmp_path / "script.py"
    script.write_text(
        f"{TWO_WORKERS}local.FORK &= {fork}\n"
        "def double(x): return 2 * x\n"
        "print(executor.Executor().map(double, [1, 2]))"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[2, 4]\n", "")


def test_it_works_in_a_notebook():
    cell = nbformat.v4.new_code_cell(
        f"{TWO_WORKERS}from yearclass.execution import progress_bar\n"
        "with executor.Executor() as pool, progress_bar('Doubling', 2) as advance:\n"
        "    print(pool.map(lambda x: 2 * x, [1, 2], advance))"
    )
    nbclient.execute(nbformat.v4.new_notebook(cells=[cell]))
    assert [output.text for output in cell.outputs if output.output_type == "stream"] == ["[2, 4]\n"]


def test_a_worker_leaves_an_interrupt_to_its_parent():
    def interrupted(number):
        signal.raise_signal(signal.SIGINT)
        return number

    with Executor(workers=2) as executor:
        assert executor.map(interrupted, [1, 2]) == [1, 2]


@unix_only
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.parametrize("windows", [False, True])
def test_stopping_the_parent_ends_workers_and_their_children(tmp_path, stop, status, windows):
    script = f"""{TWO_WORKERS}
local.WINDOWS = {windows}
import signal, subprocess
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with executor.Executor() as pool:
        pool.map(subprocess.run, [["sleep", "600"]] * 2)
except KeyboardInterrupt:
    raise SystemExit(130)
"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    parent = psutil.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, env=environment, process_group=0
    )
    wait_until(lambda: [child.name() for child in parent.children(recursive=True)].count("sleep") == 2)
    descendants = parent.children(recursive=True)
    send = os.kill if windows else os.killpg  # a terminal signals the whole group
    send(parent.pid, signal.Signals[stop])
    assert parent.wait() == status
    wait_until(lambda: all(has_ended(child.pid) for child in descendants))
    assert parent.communicate()[1] == b""
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("terminal", "enabled"), [(True, True), (True, False), (False, True)])
def test_progress_is_drawn_only_on_a_terminal(capsys, monkeypatch, terminal, enabled):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    with progress_bar("Chains [hake]", 4, enabled) as advance:
        advance()
        advance(2)
    out, err = capsys.readouterr()
    assert out == ""
    assert ("Chains [hake]" in err and "3/4" in err) if terminal and enabled else err == ""
