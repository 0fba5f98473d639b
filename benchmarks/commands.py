"""The memory of a whole run."""

import subprocess
import sys
import tempfile

from benchmarks.common import MODELS

# A child's peak starts at its parent's size, so a small process starts the run and reports on it.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_megabytes(name: str) -> float:
    """Peak resident memory of `yearclass run` with all its work in one process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from yearclass.cli import main; main()", "run", str(MODELS / name)]
        options = ["--out", folder, "--workers", "1", "--seed", "1", "--engine", "embedded"]
        peak = subprocess.check_output([sys.executable, "-c", LAUNCHER, *command, *options])
    return int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
