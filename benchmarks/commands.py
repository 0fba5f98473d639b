"""The memory of a whole run."""

import os
import subprocess
import sys
import tempfile

from benchmarks.common import MODELS


def run_megabytes(name: str) -> float:
    """Peak resident memory of `yearclass run` with all its work in one process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from yearclass.cli import main; main()", "run", str(MODELS / name)]
        options = ["--out", folder, "--workers", "1", "--seed", "1", "--engine", "embedded"]
        process = subprocess.Popen(command + options, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"yearclass run failed on {name}")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
