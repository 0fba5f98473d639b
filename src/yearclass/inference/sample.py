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
from yearclass.errors import InputError, suggest
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.execution.journal import Entry
from yearclass.execution.progress import announce
from yearclass.inference.evaluate import Points
from yearclass.inference.fit import fit
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.other_modes import with_other_modes
from yearclass.inference.posterior import Posterior
from yearclass.inference.problem import check_finite, pose
from yearclass.inference.results.convergence import MAX_PARETO_K
from yearclass.inference.results.datatree import build_datatree
from yearclass.inference.results.nuisance import as_sampled
from yearclass.inference.results.storage import check_storable
from yearclass.inference.sampling.centring import partly_centred
from yearclass.inference.sampling.chains import Workplace
from yearclass.inference.sampling.checkpoint import open_journal, run_key, start_values
from yearclass.inference.sampling.normal import Normal
from yearclass.inference.sampling.nuts import FEWEST_DRAWS, Draws, Sampling, run_nuts
from yearclass.inference.sampling.walls import walls_of
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint
from yearclass.model.checks.size import check_room

METHODS = ("nuts", "laplace")
FEWEST_FOR_PARETO_K = 25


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
    other_modes: bool = False,
    max_time: float | None = None,
    checkpoint: str | Path | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Posterior:
    """The posterior. `Model.sample` describes the arguments."""
    deadline = _deadline(max_time)
    sampling = checked_sampling(method, chains, draws, max_draws, target_accept)
    chosen = choose_engine(engine)
    check_storable(model)
    check_room(model, chains * (draws or 1), "draws")
    spawn_seeds(seed, 0)  # refuses a bad one
    hold = [name for name, row in model.parameters.items() if row.hold_in_sampling]
    if not set(model.parameters.estimated) - set(hold):
        raise InputError("the model has no parameter to sample; give one a start, bounds and a prior")
    key = run_key(model, start, seed, chains, draws, target_accept, method, chosen, other_modes)
    journal = open_journal(checkpoint, key, progress)
    origin = journal.remember(
        "origin", lambda: _origin(model, start, seed, other_modes, chosen, executor, progress)
    )
    attrs = json.loads(str(origin["attrs"])) | {"method": method}
    sampler_seed, predictive_seed = spawn_seeds(attrs["seed"], 2)
    problem = pose(*as_sampled(model, json.loads(str(origin["start"]))), hold)
    attrs["nuisance_integrated"] = int(problem.model is not model)
    check_finite(problem)
    problem, gradients = partly_centred(problem, chosen)
    attrs["gradients"] += gradients
    target = problem.target(chosen, jacobian=True)

    if method == "laplace":
        normal, rng = Normal.at_mode(target, problem.start), np.random.default_rng(sampler_seed)
        points, log_density, attrs["pareto_k"] = normal.draws(target.density(), chains * sampling.draws, rng)
        drawn = Draws(points.reshape(chains, sampling.draws, -1), {"lp": log_density.reshape(chains, -1)})
        attrs["resampled"] = int(attrs["pareto_k"] <= MAX_PARETO_K)
        attrs["gradients"] += target.gradients
    else:
        with executor_for(executor) as pool:
            place, walls = Workplace(pool, progress, journal, deadline), walls_of(problem, chosen)
            drawn, effort = run_nuts(
                target,
                problem.start,
                problem.free,
                sampling,
                sampler_seed,
                place,
                walls,
                thrifty=draws is None,
                natural=lambda points: problem.points(points)[problem.free].to_numpy(),
            )
        attrs["gradients"] += effort.gradients
        attrs["effort"] = json.dumps(asdict(effort) | {"gradients": attrs["gradients"]})

    natural = problem.points(drawn.points.reshape(-1, len(problem.free)))[problem.free]
    with progress_bar("Derived quantities", None, progress):
        datatree = build_datatree(problem.model, natural, problem.held, drawn.stats, predictive_seed)
    datatree.attrs = attrs | {
        "held": json.dumps(problem.held),
        "engine": chosen.name,
        "engine_version": chosen.version,
        "yearclass_version": version("yearclass"),
    }
    return Posterior(model, datatree)


def checked_sampling(
    method: str, chains: int, draws: int | None, max_draws: int | None, target_accept: float
) -> Sampling:
    if draws is None:
        draws = min(Sampling.draws, max(max_draws or Sampling.draws, FEWEST_DRAWS))
    sampling = Sampling(chains, draws, max_draws, target_accept)
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'; {suggest(method, METHODS)}", ("method",))
    if method == "laplace" and chains * draws < FEWEST_FOR_PARETO_K:
        raise InputError(f"all chains together need {FEWEST_FOR_PARETO_K} or more, for Pareto k", ("draws",))
    return sampling


def _deadline(max_time: float | None) -> float:
    if max_time is not None and not (isinstance(max_time, Real) and max_time >= 0):
        raise InputError(f"must be a number of seconds, 0 or more, not {max_time!r}", ("max_time",))
    return np.inf if max_time is None else time.monotonic() + max_time


def _origin(
    model: Assessment,
    start: Points | Mode,
    seed: int | None,
    other_modes: bool,
    engine: Engine,
    executor: Executor | None,
    progress: bool,
) -> Entry:
    """The seed and the start, with what the fit has to pass on. A run that carries on does not fit again."""
    if start is None:
        start = fit(model, engine=engine, progress=progress)
        if other_modes:
            start = with_other_modes(start, engine, executor, progress)
        announce(f"MAP: {start.verdict}", progress)
    point = json.dumps(start_values(model, start))
    attrs: dict[str, Any] = {"seed": spawn_seeds(None, 1)[0] if seed is None else int(seed), "gradients": 0}
    if isinstance(start, Mode) and fingerprint(start.model) == fingerprint(model):
        attrs |= {"map": point, "gradients": start.gradients, "cautions": json.dumps(start.rivals)}
    return {"start": point, "attrs": json.dumps(attrs)}
