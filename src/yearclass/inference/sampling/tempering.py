"""Tempers the penalties on passing a limit, such as that on the catch, so that NUTS can sample beside one.

Such a penalty is zero up to the limit and then very steep, and NUTS diverges where it begins. So the chains
sample a density in which it is multiplied by a tempering factor below 1, and each draw is then accepted with
probability exp(tempered penalty - full penalty). This is rejection sampling with the tempered density as its
envelope (Robert and Casella 2004, section 2.3), so the accepted draws follow the model's posterior exactly.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from yearclass.engines import Engine
from yearclass.engines.protocol import Array, LogDensity, StanData
from yearclass.inference.problem import Problem
from yearclass.inference.target import Target
from yearclass.model.penalties import CatchPenalty, DifferencePenalty, TaggedPenalty

TEMPERED_WIDTH = 0.4  # the scale of a tempered penalty, in standard deviations of the posterior
NEGLIGIBLE_PENALTY = 1e-6

# This gives the target at a tempering factor. At 0 it is unpenalised, and at 1 it is the model's own.
TemperedTargets = Callable[[float], Target]


def tempered_targets(
    problem: Problem, engine: Engine, more_data: StanData | None = None
) -> TemperedTargets | None:
    """Return the problem's tempered targets, or None if it has no penalty on passing a limit.

    `more_data` replaces some of Stan's data in each target.
    """
    model = problem.model
    limits: dict[str, Any] = {name: each for name, each in model.penalty.items() if _penalises_a_limit(each)}
    if not any(penalty.multiplier for penalty in limits.values()):
        return None

    @cache
    def target_at(factor: float) -> Target:
        penalties = dict(model.penalty)
        for name, penalty in limits.items():
            multiplier = factor * penalty.multiplier
            penalties[name] = penalty.model_copy(update={"multiplier": multiplier})
        tempered_problem = replace(problem, model=model.model_copy(update={"penalty": penalties}))
        return tempered_problem.target(engine, jacobian=True).with_data(more_data or {})

    return target_at


def choose_tempering_factor(
    full: LogDensity, unpenalised: LogDensity, probes: Array, covariance_root: Array
) -> float | None:
    """Return the factor that widens the penalty to `TEMPERED_WIDTH`, or None if no probe is penalised.

    At a distance d beyond a limit, a penalty of width w is P = d² / 2w². So w² = 2P / |∇P|² wherever it is
    measured. Distances are in the posterior's covariance, which is covariance_root @ covariance_root.T.
    """
    squared_widths = []
    for probe in probes:
        log_density, gradient = full(probe)
        unpenalised_log_density, unpenalised_gradient = unpenalised(probe)
        penalty = unpenalised_log_density - log_density
        penalty_gradient = (unpenalised_gradient - gradient) @ covariance_root
        if NEGLIGIBLE_PENALTY < penalty < np.inf and penalty_gradient.any():
            squared_widths.append(2 * penalty / (penalty_gradient @ penalty_gradient))
    if not squared_widths:
        return None
    factor = np.median(squared_widths) / TEMPERED_WIDTH**2
    # It is rounded to a power of two, so that the program is not set up again for every small change.
    return min(1.0, float(2 ** np.round(np.log2(factor))))


def _penalises_a_limit(penalty: object) -> bool:
    if isinstance(penalty, DifferencePenalty):
        return penalty.excess_only
    return isinstance(penalty, CatchPenalty | TaggedPenalty)
