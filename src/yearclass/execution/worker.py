"""One worker process on this machine."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from yearclass.execution.task import run_packed

# Forking is instant and keeps what the parent has imported and compiled, but is safe only on Linux. loky
# starts a fresh interpreter which, unlike multiprocessing's, does not run the user's script again.
FORK = sys.platform == "linux"
WINDOWS = sys.platform == "win32"  # which has no process groups, and never tells an orphan so

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Worker:
    """Answers each packed task sent down `connection`.

    It leads a process group and has its own temporary folder, so that stopping it leaves neither a CmdStan
    process nor a file behind.
    """

    def __init__(self) -> None:
        context = _context()
        self.connection, far_end = context.Pipe()
        self._scratch = tempfile.mkdtemp(prefix="yearclass-worker-")
        self._process = context.Process(
            target=_serve, args=(far_end, os.getpid(), self._scratch), daemon=True
        )
        with warnings.catch_warnings():
            # The other threads are a progress bar's or a notebook's, and the worker uses neither.
            warnings.filterwarnings("ignore", ".*multi-threaded, use of fork", DeprecationWarning)
            self._process.start()
        far_end.close()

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
    if WINDOWS:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()  # Ctrl-C now reaches only the parent, which stops its workers
    signal.signal(signal.SIGTERM, lambda *_: _vanish(scratch))
    sys.stdout = sys.stderr = sys.__stderr__  # standard output is kept for the parent's results
    tempfile.tempdir = scratch
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    threading.Thread(target=_follow_parent, args=(parent, scratch), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send_bytes(run_packed(connection.recv_bytes()))
    _vanish(scratch)


def _follow_parent(parent: int, scratch: str) -> None:
    if WINDOWS:
        import psutil

        with suppress(psutil.Error):
            psutil.Process(parent).wait()
    while not WINDOWS and os.getppid() == parent:
        time.sleep(0.2)
    _vanish(scratch)


def _vanish(scratch: str) -> None:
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
