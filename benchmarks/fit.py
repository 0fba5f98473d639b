"""The CPU time of a fit, beside that of the last release on the same model."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.release import CHECKOUT, as_released, environment, last_release

# Run by either version, in a new process.
SCRIPT = """
import json, sys, time
from yearclass import load
began = time.process_time()
mode = load(sys.argv[1]).fit(engine="embedded", progress=False)
mode.summary()
ended = time.process_time()
figures = {"seconds": ended - began, "with imports": ended, "objective": mode.objective}
print(json.dumps(figures | {"gradients": getattr(mode, "gradients", None)}))
"""


def table(folders: dict[str, Path], turns: int = 3) -> pd.DataFrame:
    """Medians of turns taken alternately."""
    with last_release() as release:
        for tree in (CHECKOUT, release):
            _fit(tree, tree / "models" / "toothfish")  # fills the compiler's cache
        rows = [
            {"model": name, "version": version, **_fit(tree, model)}
            for name, folder in folders.items()
            for _ in range(turns)
            for version, tree, model in [
                ("now", CHECKOUT, folder),
                ("release", release, as_released(folder, release)),
            ]
        ]
    medians = pd.DataFrame(rows).groupby(["model", "version"], sort=False).median().unstack("version")
    for time in ("seconds", "with imports"):
        medians[time, "ratio"] = medians[time, "now"] / medians[time, "release"]
    medians["objective", "excess"] = medians["objective", "now"] - medians["objective", "release"]
    return medians.dropna(axis=1, how="all").T.sort_index(level=0, sort_remaining=False)


def _fit(tree: Path, folder: Path) -> dict[str, float]:
    """Empty if that version cannot fit the model within ten minutes."""
    command = [sys.executable, "-c", SCRIPT, str(folder)]
    try:
        done = subprocess.run(command, env=environment(tree), capture_output=True, check=True, timeout=600)
    except subprocess.SubprocessError as error:
        if tree == CHECKOUT:
            raise
        cause = (getattr(error, "stderr", None) or b"out of time").decode().splitlines()[-1]
        print(f"The last release did not fit {folder.name}: {cause}", flush=True)
        return {}
    return dict(json.loads(done.stdout))
