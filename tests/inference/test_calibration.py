"""Simulation-based calibration (Talts et al. 2018): the truth's rank among its posterior draws is uniform."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yearclass as yc
from yearclass.inference.results.replicates import replicate

YEARS, REPLICATES, RANKS = range(2001, 2011), 200, 20
SIGMA = np.sqrt(np.log1p(0.5**2))
PRIORS = {
    "recruitment.B0": stats.loguniform(2e4, 1e5),
    "selectivity.trawl.peak": stats.uniform(2, 3),
    "selectivity.trawl.right": stats.uniform(1, 49),  # a flat limb, which the marginal transform changes most
    "catchability.survey": stats.loguniform(0.1, 1),
    **{
        f"recruitment.year_classes.strength[{year}]": stats.lognorm(SIGMA, scale=np.exp(-(SIGMA**2) / 2))
        for year in range(2000, 2005)
    },
}


def model(index, ages):
    strength = {"start": 1, "bounds": [0.01, 100], "prior": {"type": "lognormal", "mean": 1, "cv": 0.5}}
    dome = {"peak": {"start": 3, "bounds": [2, 5]}, "left": 1.5, "right": {"start": 10, "bounds": [1, 50]}}
    by_age = pd.DataFrame(ages, columns=[str(age) for age in range(1, 9)]).assign(
        year=YEARS[::3], sample_size=40
    )
    return yc.Model(
        years=[YEARS[0], YEARS[-1]],
        partition={"ages": [1, 8]},
        recruitment={
            "B0": {"start": 5e4, "bounds": [2e4, 1e5], "prior": "uniform-log"},
            "steepness": 0.8,
            "year_classes": {"years": [2000, 2004], "strength": strength},
        },
        natural_mortality={"rate": 0.3},
        maturity={"shape": "logistic", "a50": 3, "to95": 1},
        growth={"curve": "von-bertalanffy", "Linf": 60, "k": 0.3, "t0": 0},
        weight={"a": 1e-8, "b": 3},
        selectivity={"trawl": {"shape": "double-normal", **dome}},
        fishery={"trawl": {"selectivity": "trawl", "catch": dict.fromkeys(YEARS, 1000.0)}},
        catchability={"survey": {"start": 0.3, "bounds": [0.1, 1], "prior": "uniform-log"}},
        index={
            "survey": {
                "data": {"year": list(YEARS), "value": list(index), "cv": 0.2},
                "catchability": "survey",
            }
        },
        composition={"ages": {"fishery": "trawl", "data": by_age}},
    )


def depleted(index, ages):
    """The catch cannot be taken from about half of the stocks that the priors allow."""
    fishing = {"catch": dict.fromkeys(YEARS, 4000.0), "max_exploitation": 0.15}
    penalty = {"type": "catch", "fishery": "trawl", "multiplier": 10, "log_scale": False}
    changes = {f"fishery.trawl.{key}": value for key, value in fishing.items()}
    return model(index, ages).with_changes(changes | {"penalty.catch": penalty})


def ranks_of_truth(build, seed):
    """And whether a limit was met. A penalty is part of the prior, so the truth is drawn under it."""
    rng = np.random.default_rng(seed)
    blank = build(np.ones(len(YEARS)), np.full((4, 8), 1 / 8))
    tries = pd.DataFrame({name: prior.rvs(30, random_state=rng) for name, prior in PRIORS.items()})
    penalty = blank.evaluate(tries).components.reindex(columns=list(blank.penalty)).sum(axis=1)
    truth = tries[rng.random(len(tries)) < np.exp(-penalty)].iloc[0]
    at_truth = blank.evaluate(truth)
    simulated = [replicate(each, *at_truth.fit_to(each.name), rng)[0] for each in at_truth.program.series]
    posterior = build(*simulated).sample(seed=seed, chains=2, draws=95, max_draws=95)
    ranks = (posterior.parameters[::10][truth.index] < truth).sum()
    return ranks, posterior.convergence.effort.rejected_draws > 0


@pytest.mark.slow
@pytest.mark.parametrize("build", [model, depleted])
def test_ranks_are_uniform(build):
    with yc.Executor() as executor:
        ranks, limited = zip(*executor.map(partial(ranks_of_truth, build), range(REPLICATES)), strict=True)
    p_values = pd.DataFrame(ranks).apply(
        lambda column: stats.chisquare(np.bincount(column // 2, minlength=RANKS // 2)).pvalue
    )
    print(p_values, f"\n{sum(limited)} posteriors met the limit")
    assert p_values.min() > 0.01 / len(PRIORS)
    assert (np.mean(limited) > 0.5) == (build is depleted)
