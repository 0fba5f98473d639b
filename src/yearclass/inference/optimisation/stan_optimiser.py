"""Ends a fit with Stan's own optimiser, as an independent check of the mode."""

from dataclasses import replace

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.multistart import Multistart
from yearclass.inference.problem import Problem
from yearclass.program.scale import Scale


def run_stan_optimiser(multistart: Multistart, mode: Array) -> tuple[Array, float]:
    """Run the engine's L-BFGS from an unconstrained point. Return where it ends, and how much lower that is.

    Stan cannot integrate random effects out. A marginal mode minimises the joint objective only in their
    latent values, so those are then all that Stan may move.
    """
    moves = multistart.latent if multistart.is_marginal else np.ones(len(mode), dtype=bool)
    problem = _latent_problem(multistart, mode) if multistart.is_marginal else multistart.problem
    target = problem.target(multistart.target.engine, jacobian=False)
    end = mode.copy()
    end[moves] = target.engine.optimise(target.source, target.data, mode[moves])
    at_mode, at_end = multistart.target.log_density_at(np.array([mode, end]))
    if not at_end > at_mode:
        return mode, 0.0
    return end, float(at_end - at_mode)


def _latent_problem(multistart: Multistart, mode: Array) -> Problem:
    """Hold every parameter but the latent values as it is at the mode."""
    problem = multistart.problem
    free = [name for name, is_latent in zip(problem.free, multistart.latent, strict=True) if is_latent]
    return replace(
        problem,
        free=free,
        held=problem.points(mode).iloc[0].drop(free).to_dict(),
        scale=Scale.of([problem.model.parameters[name] for name in free]),
        start=mode[multistart.latent],
    )
