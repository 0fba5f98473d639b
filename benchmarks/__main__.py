"""Runs the benchmarks, on one core: `python -m benchmarks [PART ...]`. See docs/performance.md."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import yearclass as yc
from benchmarks import (
    advice,
    commands,
    convergence,
    fit,
    gradient,
    mortality,
    mse,
    plain_program,
    random_effects,
    sampling,
    tag_cohorts,
    warm_starts,
    whole_run,
)
from benchmarks.common import EXAMPLES, model_folders


def sampling_table(folders: dict[str, Path], seeds: list[int]) -> pd.DataFrame:
    rows = []
    for name, folder in folders.items():
        for row in sampling.compare(yc.load(folder), seeds):
            print(name, *(f"{key}={value:.4g}" for key, value in row.items()), flush=True)
            rows.append({"model": name, **row})
    medians = pd.DataFrame(rows).drop(columns="seed").groupby("model", sort=False).median()
    print(f"Geometric mean of the ratios: {np.exp(np.log(medians['ratio']).mean()):.1f}")
    return medians


def main() -> None:
    parts: dict[str, Callable[[], object]] = {
        "gradient": gradient.against_tmb,
        "plain": plain_program.figures,
        "release": lambda: gradient.against_release(folders),
        "run": lambda: whole_run.against_release(folders if options.models else stocks, options.seeds),
        "scaling": gradient.scaling,
        "tags": tag_cohorts.against_release,
        "cohorts": tag_cohorts.scaling,
        "fit": lambda: fit.table(folders),
        "warm": lambda: warm_starts.table(folders),
        "marginal": random_effects.fit_table,
        "memory": lambda: {name: commands.run_megabytes(name) for name in EXAMPLES},
        "advice": advice.seconds,
        "mse": mse.figures,
        "mortality": lambda: {method: mortality.study_seconds(method) for method in ("bode", "ccode")},
        "convergence": lambda: convergence.table(folders, options.seeds),
        "sampling": lambda: sampling_table(folders, options.seeds),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--models", nargs="+", help="names, or folders")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    options = parser.parse_args()
    stocks = whole_run.stocks()
    known = model_folders() | stocks
    folders = {Path(each).name: known.get(each, Path(each)) for each in options.models or model_folders()}
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    with threadpool_limits(1):
        for name in options.parts or parts:
            result = parts[name]()
            table = pd.Series(result) if isinstance(result, dict) else result
            print(f"\n{name}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


main()
