"""A whole `yearclass run`, side by side with the last release."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import MODELS
from benchmarks.release import CHECKOUT, as_released, environment, last_release

# A child's peak memory starts at its parent's size, so a small process starts the run and reports on it.
LAUNCHER = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:]).returncode
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status not in (0, 1))
"""
YEARCLASS = [sys.executable, "-c", "from yearclass.cli import main; main()"]


def stocks() -> dict[str, Path]:
    """Three real assessments, if the environment says where they are; otherwise an example."""
    places = [
        ("YEARCLASS_CASAL_DIR", "assessments/hake-subantarctic"),
        ("YEARCLASS_CASAL_DIR", "assessments/ling-subantarctic"),
        ("YEARCLASS_CASAL2_DIR", "update/hake-2025"),
    ]
    folders = [Path(os.environ[variable], place) for variable, place in places if os.environ.get(variable)]
    return {folder.name: folder for folder in folders or [MODELS / "hake"]}


def against_release(folders: dict[str, Path], seeds: list[int]) -> pd.DataFrame:
    """The median over the seeds of each figure, and of the ratio of our CPU time to the release's."""
    rows = []
    with last_release() as release:
        for checkout in (release, CHECKOUT):
            _compile_programs(checkout)
        for name, folder in folders.items():
            for seed in seeds:
                then = _run(release, as_released(folder, release), seed)
                now = _run(CHECKOUT, folder.resolve(), seed)
                row = {"ratio": now["CPU s"] / then["CPU s"], **now}
                row |= {f"release {figure}": value for figure, value in then.items()}
                print(name, seed, *(f"{key}={value:.4g}" for key, value in row.items()), flush=True)
                rows.append({"model": name, **row})
    return pd.DataFrame(rows).groupby("model", sort=False).median()


def _compile_programs(checkout: Path) -> None:
    """Fill the cache of compiled Stan, which only a user's first run would have to do."""
    script = (
        "from yearclass.engines import choose_engine, stan_source\n"
        "choose_engine('embedded').prepare(stan_source('assessment.stan'))"
    )
    subprocess.run([sys.executable, "-c", script], env=environment(checkout), check=True)


def _run(checkout: Path, model: Path, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--out", folder, "--workers", "1", "--seed", str(seed), "--engine", "embedded", "--json"]
        command = [sys.executable, "-c", LAUNCHER, *YEARCLASS, "run", str(model), *options]
        printed = subprocess.check_output(command, env=environment(checkout), encoding="utf-8")
        file_bytes = Path(folder, "posterior.nc").stat().st_size
    document, usage = printed.rstrip().rsplit("\n", maxsplit=1)
    record = json.loads(document)
    seconds, peak = map(float, usage.split())
    return {
        "CPU s": seconds,
        "peak MB": peak / (2**20 if sys.platform == "darwin" else 2**10),
        "file MB": file_bytes / 1e6,
        "gradients": record["gradients"],
        "least bulk ESS": record["min_ess_bulk"],
        "converged": record["converged"],
    }
