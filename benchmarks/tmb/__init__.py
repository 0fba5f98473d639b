"""Runs the TMB version of models/hake."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import stanli
from scipy.special import gammaln

import yearclass as yc
from yearclass.engines import stan_source
from yearclass.engines.cache import cache_path
from yearclass.engines.embedded import compiled
from yearclass.program.series import Series

HERE = Path(__file__).parent
INDICES = ("november_biomass", "april_biomass")
COMPOSITIONS = ("november_age", "april_age", "summer_fishery_age")


def is_installed() -> bool:
    command = ["Rscript", "-e", "library(TMB)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(command, capture_output=True).returncode


def objective_and_seconds(hake: yc.Model, point: pd.Series) -> tuple[float, float]:
    """TMB's objective at `point`, and the CPU seconds of one of its gradients there."""
    folder = cache_path("tmb", *((HERE / name).read_text() for name in ("hake.cpp", "time.R")))
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(HERE / "hake.cpp", folder)
    (folder / "input.R").write_text(_r_list("data", _data(hake)) + _r_list("parameters", _parameters(point)))
    done = subprocess.run(
        ["Rscript", HERE / "time.R"], cwd=folder, capture_output=True, text=True, check=True
    )
    objective, seconds = done.stdout.split()[-2:]
    return float(objective), float(seconds)


def _parameters(point: pd.Series) -> dict:
    prefixes = {"B0": "recruitment.B0", "M": "natural_mortality", "strength": "recruitment.year_classes"}
    prefixes |= {name: f"selectivity.{name}" for name in ("november", "april", "trawl")}
    parameters = {name: point[point.index.str.startswith(prefix)] for name, prefix in prefixes.items()}
    return parameters | {"q": point[["catchability.november", "catchability.april"]]}


def _data(hake: yc.Model) -> dict:
    age, first_year = np.arange(1.0, 31), hake.years[0]
    indices = pd.concat([hake.index[name].data.frame().assign(season=i) for i, name in enumerate(INDICES)])
    sigma = np.sqrt(np.log1p(indices["cv"] ** 2 + 0.15**2))
    samples = [Series(name, hake.composition[name]) for name in COMPOSITIONS]
    sizes = np.concatenate([each.error[:, 0] for each in samples])
    counts = np.vstack([each.observed for each in samples]) * sizes[:, None]
    fixed_ycs_prior = 4 * np.log1p(1.1**2) / 8
    program = compiled(stan_source("assessment.stan"))
    misread = stanli.Function("normal_ageing_error", mir=program)(
        age=age, plus_group=1, cv=0.08, casal_numerics=1
    )
    logistic = stanli.Function("logistic_ogive", mir=program)

    def weight(step: str) -> np.ndarray:
        return hake.with_changes({"spawning.step": step}).evaluate().quantities["weight_at_age"][0].T

    return {
        "age": age,
        "summer_weight": weight("summer"),
        "winter_weight": weight("winter"),
        "maturity": np.transpose(
            [logistic(x=age, a50=a50, to95=3.0, casal_numerics=1) for a50 in (6.0, 7.0)]
        ),
        "catches": np.transpose([hake.fishery[name].catch.columns["catch"] for name in ("summer", "winter")]),
        "key": np.vstack([misread[1:20], misread[20:].sum(axis=0)]),
        "index_year": indices["year"] - first_year,
        "index_season": indices["season"],
        "index": indices["value"],
        "index_sigma": sigma,
        "sample_year": np.concatenate([each.years for each in samples]) - first_year,
        "sample_source": np.repeat([0, 1, 2], [len(each.years) for each in samples]),
        "counts": counts.T,
        "constant": np.log(sigma).sum()
        + gammaln(counts + 1).sum()
        - gammaln(sizes + 1).sum()
        + fixed_ycs_prior,
    }


def _r_list(name: str, arrays: dict) -> str:
    items = []
    for key, given in arrays.items():
        array = np.asarray(given, dtype=float)
        values = f"c({', '.join(map(repr, array.ravel(order='F').tolist()))})"
        items.append(f"{key} = " + (f"matrix({values}, {len(array)})" if array.ndim == 2 else values))
    return f"{name} <- list(\n" + ",\n".join(items) + ")\n"
