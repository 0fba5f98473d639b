"""The worst parameter's bulk ESS per CPU second: ours, and the same posterior sampled as by Webber et al."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from arviz_stats.base import array_stats

import yearclass as yc
from benchmarks.common import timed
from yearclass.engines import ChainSettings, choose_engine
from yearclass.execution import spawn_seeds
from yearclass.inference.problem import Problem, make_problem
from yearclass.inference.results.convergence import bulk_ess
from yearclass.program.scale import Scale

QUANTILES = (0.025, 0.5, 0.975)


def compare(model: yc.Model, seeds: Iterable[int]) -> Iterator[dict]:
    """A row for each seed. Our time has everything from the MAP to the derived quantities."""
    model.sample(method="laplace", engine="embedded", draws=25)  # imports and compiling are not timed
    for seed in seeds:
        ours, seconds = timed(
            lambda seed=seed: model.sample(seed=seed, engine="embedded", executor=yc.Executor(1))
        )
        problem = make_problem(model, ours.mode, list(ours.held))
        (theirs, divergences), baseline_seconds = timed(
            lambda seed=seed, problem=problem: baseline(problem, seed)
        )
        draws = ours.parameters[problem.free].to_numpy().reshape(4, -1, len(problem.free))
        scores = np.abs(quantile_scores(draws, theirs))
        rate, baseline_rate = (
            ours.convergence.min_ess_bulk / seconds,
            bulk_ess(theirs).min() / baseline_seconds,
        )
        yield {
            "seed": seed,
            "seconds": seconds,
            "ess": ours.convergence.min_ess_bulk,
            "converged": ours.converged,
            "baseline_seconds": baseline_seconds,
            "baseline_ess": bulk_ess(theirs).min(),
            "baseline_divergences": divergences,
            "ess_per_second": rate,
            "baseline_ess_per_second": baseline_rate,
            "ratio": rate / baseline_rate,
            "rms_z": np.sqrt(np.mean(scores**2)),
            "largest_z": scores.max(),
        }


def baseline(problem: Problem, seed: int) -> tuple[np.ndarray, int]:
    """Stan's default NUTS through plain logit bounds: 4 chains of 2000 + 2000, all kept.

    It is handed starts near the MAP free of charge, and has our gradient.
    """
    plain = Scale.of([problem.model.parameters[name] for name in problem.free], logs=False)
    target = replace(problem, scale=plain).target(choose_engine("embedded"), jacobian=True)
    centre = plain.unconstrained(problem.scale.natural(problem.start))
    chains = []
    for each in spawn_seeds(seed, 4):
        start = centre + np.random.default_rng(each).normal(0, 0.1, len(centre))
        chains.append(
            target.engine.sample(target.source, target.data, ChainSettings(start, each, 2000, 2000))
        )
    divergences = sum(int(chain.stats["diverging"].sum()) for chain in chains)
    return plain.natural(np.array([chain.draws for chain in chains])), divergences


def quantile_scores(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The gap between two samples' shares below each pooled quantile, over its Monte Carlo error.

    They are about N(0, 1) if the samples agree. A share's error is far better known than a quantile's.
    """
    scores = []
    for probability in QUANTILES:
        pooled = np.quantile(np.hstack([first, second]), probability, axis=(0, 1))
        below = [(each < pooled).astype(float) for each in (first, second)]
        variance = sum(
            probability * (1 - probability) / array_stats.ess(each, 0, 1, "mean") for each in below
        )
        scores.append((below[0].mean(axis=(0, 1)) - below[1].mean(axis=(0, 1))) / np.sqrt(variance))
    return np.array(scores)
