"""Worker processes on this machine, and the pool that shares tasks among them."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from yearclass.execution.task import WorkerError, run_packed, unpack

# Forking is instant and keeps what the parent has imported and compiled, but is safe only on Linux. loky
# starts a fresh interpreter which, unlike multiprocessing's, does not run the user's script again.
FORK = sys.platform == "linux"
WINDOWS = sys.platform == "win32"  # which has no process groups, and never tells an orphan so

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

Outcomes = deque[tuple[int, Any]]  # the position and outcome of each task that has ended


class LocalPool:
    """A pool that starts workers as it needs them, and keeps them. One that dies fails only its own task."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._owner = os.getpid()
        self._idle: list[Worker] = []
        # Each run has its own queue, because one may begin while another's results are being read.
        self._busy: dict[Worker, tuple[Outcomes, int]] = {}

    def run(self, tasks: Iterable[bytes]) -> Generator[tuple[int, Any], None, None]:
        waiting = enumerate(tasks)
        outcomes: Outcomes = deque()
        try:
            upcoming = next(waiting, None)
            while upcoming or outcomes or self._working_for(outcomes):
                if upcoming and len(self._busy) < self._size:
                    self._assign(outcomes, *upcoming)
                    upcoming = next(waiting, None)
                elif outcomes:
                    yield outcomes.popleft()
                else:
                    self._collect()
        finally:
            for worker in self._working_for(outcomes):
                worker.stop()
                del self._busy[worker]

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()
        while self._busy:
            worker, _ = self._busy.popitem()
            worker.stop()

    def __del__(self) -> None:
        if self._idle and os.getpid() == self._owner:  # a forked worker holds a copy of the pool
            self.close()

    def _working_for(self, outcomes: Outcomes) -> list["Worker"]:
        return [worker for worker, (owner, _) in self._busy.items() if owner is outcomes]

    def _assign(self, outcomes: Outcomes, position: int, task: bytes) -> None:
        while self._idle and not self._idle[-1].is_alive():
            self._idle.pop().stop()
        worker = self._idle.pop() if self._idle else Worker()
        self._busy[worker] = outcomes, position
        with suppress(ConnectionError):  # it has died, which _collect will find
            worker.connection.send_bytes(task)

    def _collect(self) -> None:
        workers = {worker.connection: worker for worker in self._busy}
        ready = wait(list(workers))
        worker = workers[ready[0]]
        try:
            reply = worker.connection.recv_bytes()
        except (EOFError, OSError):
            outcomes, position = self._busy.pop(worker)
            cause = f"a worker process died (exit code {worker.stop()}); if memory ran out, use fewer workers"
            outcomes.append((position, WorkerError(cause)))
        else:
            outcomes, position = self._busy.pop(worker)
            self._idle.append(worker)
            outcomes.append((position, unpack(reply)))


class Worker:
    """A process that answers each packed task sent down `connection`.

    It leads a process group and has its own temporary folder, so that stopping it leaves neither a CmdStan
    process nor a file behind.
    """

    def __init__(self) -> None:
        context = _context()
        self.connection, worker_end = context.Pipe()
        self._scratch = tempfile.mkdtemp(prefix="yearclass-worker-")
        self._process = context.Process(
            target=_serve, args=(worker_end, os.getpid(), self._scratch), daemon=True
        )
        with warnings.catch_warnings():
            # The other threads are a progress bar's or a notebook's, and the worker uses neither.
            warnings.filterwarnings("ignore", ".*multi-threaded, use of fork", DeprecationWarning)
            self._process.start()
        worker_end.close()

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def stop(self) -> int:
        """End it now and give its exit code. Waiting for it adds its CPU time to this process's."""
        _kill_group(self._process.pid)
        self._process.terminate()  # in case it has not yet formed its group
        self._process.join()
        self.connection.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return int(self._process.exitcode)


def _context() -> Any:
    if FORK:
        return multiprocessing.get_context("fork")
    from loky.backend import get_context

    return get_context("loky")


def _serve(connection: Connection, parent: int, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops its workers
    if not WINDOWS:
        os.setsid()
    signal.signal(signal.SIGTERM, lambda *_: _exit_worker(scratch))
    sys.stdout = sys.stderr = sys.__stderr__  # standard output is kept for the parent's results
    tempfile.tempdir = scratch
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    threading.Thread(target=_exit_with_parent, args=(parent, scratch), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send_bytes(run_packed(connection.recv_bytes()))
    _exit_worker(scratch)


def _exit_with_parent(parent: int, scratch: str) -> None:
    if WINDOWS:
        import psutil

        with suppress(psutil.Error):
            psutil.Process(parent).wait()
    while not WINDOWS and os.getppid() == parent:
        time.sleep(0.2)
    _exit_worker(scratch)


def _exit_worker(scratch: str) -> None:
    if WINDOWS:
        _kill_descendants(os.getpid())  # first, because a file that is open cannot be deleted
    shutil.rmtree(scratch, ignore_errors=True)
    _kill_group(os.getpid())
    os._exit(1)


def _kill_group(leader: int) -> None:
    if WINDOWS:
        _kill_descendants(leader)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _kill_descendants(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        descendants = psutil.Process(pid).children(recursive=True)
        for each in descendants:
            with suppress(psutil.Error):
                each.kill()
        psutil.wait_procs(descendants, timeout=1)
