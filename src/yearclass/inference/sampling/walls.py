"""Sampling a posterior that leans on a limit, such as that on the catch.

The penalty for passing a limit is zero up to it and then steep: a wall, at which NUTS diverges. So the chains
move under a gentler one, and each draw is kept with probability exp(gentle penalty − true penalty). That is
rejection sampling, and what is kept follows the model's own posterior exactly.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from yearclass.engines import Engine
from yearclass.engines.protocol import Array, LogDensity, StanData
from yearclass.inference.problem import Problem
from yearclass.inference.target import Target
from yearclass.model.penalties import CatchPenalty, DifferencePenalty, TaggedPenalty

WIDTH = 0.4  # of a gentle wall, in standard deviations of the posterior
ROUNDING = 1e-6  # a penalty below this is none

Walls = Callable[[float], Target]  # from a firmness, 0 to 1, to the target with that share of each penalty


def walls_of(problem: Problem, engine: Engine, more_data: StanData | None = None) -> Walls | None:
    """None if the model has no wall. `more_data` replaces some of Stan's data in each target."""
    model = problem.model
    walls = {
        name: penalty
        for name, penalty in model.penalty.items()
        if isinstance(penalty, CatchPenalty | TaggedPenalty)
        or (isinstance(penalty, DifferencePenalty) and penalty.excess_only)
    }

    @cache
    def target(firmness: float) -> Target:
        gentler = {
            name: x.model_copy(update={"multiplier": firmness * x.multiplier}) for name, x in walls.items()
        }
        changed = replace(problem, model=model.model_copy(update={"penalty": {**model.penalty, **gentler}}))
        gentle = changed.target(engine, jacobian=True)
        return replace(gentle, data={**gentle.data, **(more_data or {})})

    return target if any(penalty.multiplier for penalty in walls.values()) else None


def gentle_firmness(true: LogDensity, bare: LogDensity, probes: Array, root: Array) -> float | None:
    """The share of the penalties that makes a wall `WIDTH` wide; None if no probe lies beyond one.

    `bare` lacks the penalties, and root @ root.T is the posterior's covariance. At a distance d beyond a
    wall of width w the penalty is P = d² / 2w², so that w² = 2P / |∇P|² wherever it is measured.
    """
    squared_widths = []
    for probe in probes:
        (with_walls, gradient), (without, bare_gradient) = true(probe), bare(probe)
        if ROUNDING < without - with_walls < np.inf and (push := (bare_gradient - gradient) @ root).any():
            squared_widths.append(2 * (without - with_walls) / (push @ push))
    if not squared_widths:
        return None
    # A power of two, so that the program is not set up again for every small change.
    return min(1.0, float(2 ** np.round(np.log2(np.median(squared_widths) / WIDTH**2))))
