"""Draws from the posterior, by NUTS or from its normal approximation."""

import json
import warnings
from importlib.metadata import version
from typing import Any

import numpy as np

from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.execution import Executor, executor_for, spawn_seeds
from yearclass.inference.datatree import build_datatree
from yearclass.inference.evaluate import Points
from yearclass.inference.fit import check_finite, fit, pose, sampler_holds
from yearclass.inference.mode import Mode, joint_mode_cautions
from yearclass.inference.normal import Normal
from yearclass.inference.nuts import Draws, Sampling, run_nuts
from yearclass.inference.posterior import Posterior
from yearclass.inference.storage import check_storable
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint

METHODS = ("nuts", "laplace")
FEWEST_FOR_PARETO_K = 25


def sample(
    model: Assessment,
    start: Points | Mode = None,
    *,
    seed: int | None = None,
    chains: int = 4,
    draws: int = 1000,
    max_draws: int | None = None,
    target_accept: float = 0.8,
    method: str = "nuts",
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Posterior:
    """The posterior, sampled until it converges or each chain has `max_draws` (eight times `draws`).

    Chains start scattered around the mode nearest `start`, which is the MAP by default. Parameters marked
    `hold_in_sampling` stay at their values in `start`. With no seed one is chosen, and kept in the result.

    `method="laplace"` draws from the normal approximation at the mode instead (Hillary et al. 2006), on the
    sampler's scale so that every draw is within bounds. Its Pareto k says whether it can be trusted.
    """
    sampling, chosen = Sampling(chains, draws, max_draws, target_accept), choose_engine(engine)
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'; {suggest(method, METHODS)}", ("method",))
    if method == "laplace" and chains * draws < FEWEST_FOR_PARETO_K:
        raise InputError(f"all chains together need {FEWEST_FOR_PARETO_K} or more, for Pareto k", ("draws",))
    check_storable(model)
    seed = spawn_seeds(None, 1)[0] if seed is None else seed
    sampler_seed, predictive_seed = spawn_seeds(seed, 2)
    hold = [name for name, row in model.parameters.items() if row.hold_in_sampling]
    if not set(model.parameters.estimated) - set(hold):
        raise InputError("the model has no parameter to sample; give one a start, bounds and a prior")
    start = fit(model, hold=sampler_holds(model), engine=chosen) if start is None else start
    problem = pose(model, start.evaluation.points if isinstance(start, Mode) else start, hold)
    check_finite(problem)
    target = problem.target(chosen, jacobian=True)

    attrs: dict[str, Any] = {"method": method, "seed": seed, "held": json.dumps(problem.held)}
    if method == "laplace":
        for caution in joint_mode_cautions(model, problem.free):
            warnings.warn(caution, YearclassWarning, stacklevel=2)
        normal, rng = Normal.at_mode(target, problem.start), np.random.default_rng(sampler_seed)
        points, log_density, attrs["pareto_k"] = normal.draws(target.density(), chains * draws, rng)
        drawn = Draws(points.reshape(chains, draws, -1), {"lp": log_density.reshape(chains, draws)})
    else:
        with executor_for(executor) as pool:
            drawn = run_nuts(target, problem.start, problem.free, sampling, sampler_seed, pool, progress)

    natural = problem.points(drawn.points.reshape(-1, len(problem.free)))[problem.free]
    datatree = build_datatree(model, natural, problem.held, drawn.stats, predictive_seed)
    if isinstance(start, Mode) and fingerprint(start.model) == fingerprint(model):
        attrs["map"] = json.dumps(start.evaluation.points.iloc[0].to_dict())
    datatree.attrs = attrs | {
        "engine": chosen.name,
        "engine_version": chosen.version,
        "yearclass_version": version("yearclass"),
    }
    return Posterior(model, datatree)
