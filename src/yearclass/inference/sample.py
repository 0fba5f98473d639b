"""Draws from the posterior, by NUTS or from its normal approximation."""

import json
import time
from dataclasses import asdict
from importlib.metadata import version
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.execution import Executor, executor_for, on_one_core, progress_bar, spawn_seeds
from yearclass.execution.progress import announce
from yearclass.inference.evaluate import Points
from yearclass.inference.fit import fit
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.other_modes import weigh_other_modes
from yearclass.inference.posterior import Posterior
from yearclass.inference.problem import Problem
from yearclass.inference.results.datatree import build_datatree
from yearclass.inference.results.importance import MAX_PARETO_K
from yearclass.inference.results.storage import check_storable
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.checkpoint import Checkpoint, Piece, run_key, start_values
from yearclass.inference.sampling.density import check_draws, held_in_sampling, sampling_problem
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.sampling.nuts import ChainDraws, run_nuts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.sampling.stan_adaptation import run_stan_adaptation
from yearclass.inference.sampling.statistics import SamplerStatistics
from yearclass.inference.sampling.tempering import tempered_targets
from yearclass.inference.target import Target
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint
from yearclass.model.checks.size import check_room


@on_one_core()
def sample(
    model: Assessment,
    start: Points | Mode = None,
    *,
    seed: int | None = None,
    chains: int = 4,
    draws: int | None = None,
    max_draws: int | None = None,
    target_accept: float = 0.8,
    method: str = "nuts",
    adaptation: str = "yearclass",
    other_modes: bool = False,
    max_time: float | None = None,
    checkpoint: str | Path | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Posterior:
    """Sample a model's posterior. `Model.sample` describes the arguments."""
    deadline = _deadline(max_time)
    settings = SamplingSettings(chains, draws, max_draws, target_accept, method, adaptation)
    settings.check_max_time(max_time)
    engine = choose_engine(engine)
    check_can_sample(model, settings, seed)

    key = run_key(model, start, seed, settings, engine, other_modes)
    store = Checkpoint.open(checkpoint, key, progress)
    origin = store.read_or_compute(
        "origin", lambda: _find_origin(model, start, seed, other_modes, engine, executor, progress)
    )
    attrs = json.loads(str(origin["attrs"]))
    sampler_seed, predictive_seed = spawn_seeds(attrs["seed"], 2)

    start_point = json.loads(str(origin["start"]))
    problem, setup_gradients = sampling_problem(model, start_point, engine, centring=adaptation != "stan")
    attrs["gradients"] += setup_gradients
    target = problem.target(engine, jacobian=True)
    _check_start(model, problem, target, store)

    with executor_for(executor) as pool:
        if method == "laplace":
            result, pareto_k = _draw_from_approximation(target, problem.start, settings, sampler_seed)
            attrs["pareto_k"] = pareto_k
            attrs["resampled"] = int(pareto_k <= MAX_PARETO_K)
            attrs["gradients"] += target.gradients
        else:
            context = RunContext(pool, progress, store, deadline)
            result, statistics = _run_chains(problem, target, settings, sampler_seed, context)
            attrs["adaptation"] = adaptation
            attrs["gradients"] += statistics.gradients
            attrs["effort"] = json.dumps(asdict(statistics) | {"gradients": attrs["gradients"]})

        with progress_bar("Derived quantities", None, progress):
            check_draws(model, problem, result.pooled, result.stats["lp"].ravel())
            points = problem.points(result.pooled)[problem.free]
            datatree = build_datatree(
                problem.model, points, problem.held, result.stats, predictive_seed, pool
            )
    datatree.attrs = attrs | {
        "method": method,
        "nuisance_integrated": int(problem.model is not model),
        "held": json.dumps(problem.held),
        "engine": engine.name,
        "engine_version": engine.version,
        "yearclass_version": version("yearclass"),
    }
    return Posterior(model, datatree)


def _deadline(max_time: float | None) -> float:
    if max_time is None:
        return np.inf
    if not (isinstance(max_time, Real) and max_time >= 0):
        raise InputError(f"must be a number of seconds, 0 or more, not {max_time!r}", ("max_time",))
    return time.monotonic() + max_time


def check_can_sample(model: Assessment, settings: SamplingSettings, seed: int | None) -> None:
    """Refuse at once whatever would otherwise fail after the fit, or after all the draws."""
    check_storable(model)
    check_room(model, settings.chains * (settings.draws or 1), "draws")
    spawn_seeds(seed, 0)  # refuses a bad seed
    if set(model.parameters.estimated) <= set(held_in_sampling(model)):
        raise InputError("the model has no parameter to sample; give one a start, bounds and a prior")


def _find_origin(
    model: Assessment,
    start: Points | Mode,
    seed: int | None,
    other_modes: bool,
    engine: Engine,
    executor: Executor | None,
    progress: bool,
) -> Piece:
    """Settle the seed and the start, with what the fit passes on. A resumed run does not fit again."""
    if start is None:
        if other_modes:
            mode = fit(model, starts="auto", engine=engine, executor=executor, progress=progress)
        else:  # only a place to start is wanted, which no second engine need confirm
            mode = fit(model, engine="embedded", executor=executor, progress=progress)
        start = weigh_other_modes(mode, engine)
        announce(f"MAP: {start.verdict}", progress)
    if seed is None:
        seed = spawn_seeds(None, 1)[0]
    point = json.dumps(start_values(model, start))
    attrs: dict[str, Any] = {"seed": int(seed), "gradients": 0}
    if isinstance(start, Mode) and fingerprint(start.model) == fingerprint(model):
        attrs["map"] = point
        attrs["gradients"] = start.gradients
        attrs["cautions"] = json.dumps(start.other_mode_cautions)
    return {"start": point, "attrs": json.dumps(attrs)}


def _check_start(model: Assessment, problem: Problem, target: Target, store: Checkpoint) -> None:
    """Before any draw, check that the density is the model's own, and the one that the checkpoint had."""
    start = np.atleast_2d(problem.start)
    log_density = target.log_density_at(start)
    check_draws(model, problem, start, log_density)
    stored = store.read_or_compute("density", lambda: {"point": start, "lp": log_density})
    store.check_density(stored["lp"][0], target.log_density_at(stored["point"])[0])


def _run_chains(
    problem: Problem, target: Target, settings: SamplingSettings, seed: int, context: RunContext
) -> tuple[ChainDraws, SamplerStatistics]:
    if settings.adaptation == "stan":
        return run_stan_adaptation(target, problem.start, problem.free, settings, seed, context)
    return run_nuts(
        target,
        problem.start,
        problem.free,
        settings,
        seed,
        context,
        tempered_targets(problem, target.engine),
        to_natural=lambda points: problem.points(points)[problem.free].to_numpy(),
    )


def _draw_from_approximation(
    target: Target, start: Array, settings: SamplingSettings, seed: int
) -> tuple[ChainDraws, float]:
    """Return draws from the normal approximation, arranged as if in chains, and their Pareto k."""
    shape = (settings.chains, settings.initial_draws)
    approximation = NormalApproximation.at_mode(target, start)
    draws = approximation.draw(target.density(), shape[0] * shape[1], np.random.default_rng(seed))
    stats = {"lp": draws.log_density.reshape(shape)}
    return ChainDraws(draws.points.reshape(*shape, -1), stats), draws.pareto_k
