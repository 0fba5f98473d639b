"""Starting other processes, and waiting on them."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest

from yearclass.errors import YearclassWarning
from yearclass.execution import Executor


def wait_until(condition):
    """The first true value of `condition()`. The limit only stops a broken test from hanging."""
    for _ in range(2400):
        if value := condition():
            return value
        time.sleep(0.05)
    raise AssertionError("the awaited event never happened")


@contextmanager
def local_cluster(tmp_path_factory):
    """Give an executor on a real Dask scheduler with two worker processes, on loopback."""
    processes = []

    def start(*arguments):
        folder = tmp_path_factory.mktemp("node")  # each has its own disk
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"YEARCLASS_CACHE": str(folder), "TMPDIR": str(folder)}
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))
        return folder

    try:
        contact = start("scheduler", "--port", "0", "--scheduler-file", "contact.json") / "contact.json"
        wait_until(lambda: contact.exists() and contact.read_text("utf-8").rstrip().endswith("}"))
        address = json.loads(contact.read_text("utf-8"))["address"]
        with Executor(scheduler=address) as executor:
            with pytest.warns(YearclassWarning, match="no workers yet"):
                executor.map(abs, [])
            for _ in range(2):
                start("worker", address, "--nthreads", "1", "--no-nanny")
            wait_until(lambda: len(set(executor.map(lambda _: os.getpid(), range(8)))) == 2)
            yield executor
    finally:
        for process in processes:
            process.kill()
            process.wait()


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
