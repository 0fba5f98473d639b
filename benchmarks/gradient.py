"""The cost of a gradient: against TMB's and the last release's, and as a model grows."""

from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import yearclass as yc
from benchmarks import release, tmb
from benchmarks.common import MODELS, timed
from yearclass.engines import ChainSettings, choose_engine
from yearclass.engines.installation import cmdstan_is_installed
from yearclass.inference.problem import Problem, make_problem

ROUNDS = 7  # the contenders take turns, so that a busy moment hurts them alike


def embedded_seconds(problem: Problem, repeats: int = 1000) -> float:
    density = problem.target(choose_engine("embedded"), jacobian=True).density()
    density(problem.start)
    return timed(lambda: [density(problem.start + i * 1e-9) for i in range(repeats)])[1] / repeats


def cmdstan_seconds(problem: Problem) -> float:
    """From the leapfrog steps of a short chain, each of which takes one gradient."""
    target = problem.target(choose_engine("cmdstan"), jacobian=True)
    target.engine.prepare(target.source)
    settings = ChainSettings(problem.start, 1, 0, 4, np.eye(len(problem.free)), step_size=1e-6)
    chain, seconds = timed(lambda: target.engine.sample(target.source, target.data, settings))
    return seconds / chain.stats["n_steps"].sum()


def against_tmb() -> dict[str, float]:
    """Median microseconds for a gradient of models/hake at its mode. The objectives must agree."""
    hake = yc.load(MODELS / "hake")
    mode = hake.fit(engine="embedded")
    problem, rounds = make_problem(hake, mode.parameters), []
    for _ in range(ROUNDS):
        rounds.append(
            (
                embedded_seconds(problem),
                *(tmb.objective_and_seconds(hake, mode.parameters) if tmb.is_installed() else ()),
            )
        )
    row = {"embedded_us": 1e6 * median(each[0] for each in rounds)}
    if cmdstan_is_installed():
        row["cmdstan_us"] = 1e6 * cmdstan_seconds(problem)
    if len(rounds[0]) == 1:
        print("R with TMB is not installed, so that baseline is skipped.")
        return row
    if (difference := abs(rounds[0][1] - mode.objective)) > 1e-6:
        raise RuntimeError(f"TMB's objective is {difference:g} from ours, so it is not the same model")
    ratio = median(theirs / ours for ours, _, theirs in rounds)
    return row | {
        "tmb_us": 1e6 * median(each[2] for each in rounds),
        "tmb_over_embedded": ratio,
        "objective_gap": difference,
    }


_TIMER = """
import functools, sys, time
import yearclass as yc
from yearclass.engines import choose_engine
from yearclass.inference import problem as problems

make_problem = getattr(problems, "make_problem", None) or problems.pose  # its name in the release

@functools.lru_cache(1)
def density_and_start(folder):
    problem = make_problem(yc.load(folder), None)
    return problem.target(choose_engine("embedded"), jacobian=False).density(), problem.start

for line in sys.stdin:
    density, start = density_and_start(line.strip())
    objective, began, count = -density(start)[0], time.process_time(), 0
    while time.process_time() - began < 0.1:
        count += 1
        density(start + count * 1e-9)
    print((time.process_time() - began) / count, objective)
"""


def against_release(folders: dict[str, Path]) -> pd.DataFrame:
    """Microseconds for a gradient at the start values, and how many times as fast as the release's it is."""
    rows = {}
    with (
        release.last_release() as copy,
        release.answering(copy, _TIMER) as then,
        release.answering(release.CHECKOUT, _TIMER) as now,
    ):
        for name, folder in folders.items():
            theirs = release.as_released(folder, copy)
            turns = np.array([then(theirs) + now(folder.resolve()) for _ in range(2 * ROUNDS)])
            rows[name] = {
                "release_us": 1e6 * median(turns[:, 0]),
                "now_us": 1e6 * median(turns[:, 2]),
                "ratio": median(turns[:, 0] / turns[:, 2]),
                "objective_gap": abs(turns[0, 3] - turns[0, 1]),
            }
    return pd.DataFrame(rows).T


def scaling() -> dict[str, float]:
    """How many times dearer a gradient is with ten times the years, or ten times the categories."""
    problems = [make_problem(_sized(years, stocks), None) for years, stocks in ((40, 1), (400, 1), (40, 10))]
    rounds = [[embedded_seconds(problem, 200) for problem in problems] for _ in range(ROUNDS)]
    return {
        "years_x10": median(long / base for base, long, _ in rounds),
        "categories_x10": median(wide / base for base, _, wide in rounds),
    }


def _sized(n_years: int, n_stocks: int) -> yc.Model:
    """Two sexes of each stock, an index every year and ages every second year. The numbers are arbitrary."""
    years, stocks = range(1, n_years + 1), [f"stock{i}" for i in range(n_stocks)]
    strength = {"start": 1, "bounds": [0.01, 100], "prior": {"type": "lognormal", "mean": 1, "cv": 1}}
    classes = {"years": [0, n_years - 1], "strength": strength, "standardise": True}
    recruitment = {"B0": {"start": 1e5, "bounds": [1e3, 1e7]}, "steepness": 0.8, "year_classes": classes}
    ages = {"year": years[::2], "sample_size": 100} | {str(age): 1 / 30 for age in range(1, 31)}
    return yc.Model(
        years=[1, n_years],
        partition={"ages": [1, 30], "sex": ["male", "female"], "stock": stocks},
        recruitment=dict.fromkeys(stocks, recruitment),
        natural_mortality={"rate": {"start": 0.2, "bounds": [0.05, 0.5]}},
        maturity={"shape": "logistic", "a50": 5, "to95": 2},
        growth={"curve": "von-bertalanffy", "Linf": 100, "k": 0.2, "t0": 0},
        weight={"a": 1e-8, "b": 3},
        selectivity={"trawl": {"shape": "logistic", "a50": {"start": 5, "bounds": [1, 20]}, "to95": 3}},
        fishery={"trawl": {"selectivity": "trawl", "catch": dict.fromkeys(years, 2000.0)}},
        index={"survey": {"data": pd.DataFrame({"year": years, "value": 8e4, "cv": 0.2})}},
        composition={"ages": {"fishery": "trawl", "data": pd.DataFrame(ages)}},
    )
