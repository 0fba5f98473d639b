"""What `run` spends to converge with no options, seed by seed."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

import yearclass as yc
from benchmarks.common import timed

FIGURES = ("converged", "gradients", "draws", "min_ess_bulk", "min_ess_tail", "max_rhat", "divergences")
EFFORT = ("discarded_draws", "discarded_divergences", "target_accept")


def table(folders: Mapping[str, Path], seeds: Iterable[int]) -> pd.DataFrame:
    """Each run is printed as it ends, with its cautions. The time has everything but the report."""
    rows = {}
    for name, folder in folders.items():
        model = yc.load(folder)
        for seed in seeds:
            settings = {"seed": seed, "other_modes": True, "engine": "embedded", "executor": yc.Executor(1)}
            posterior, seconds = timed(partial(model.sample, progress=False, **settings))
            record = posterior.record()
            rows[name, seed] = row = {"seconds": seconds} | {key: record[key] for key in (*FIGURES, *EFFORT)}
            print(name, f"seed={seed}", *(f"{key}={value:.6g}" for key, value in row.items()), flush=True)
            for caution in posterior.cautions:
                print(f"  {caution}", flush=True)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["model", "seed"])
