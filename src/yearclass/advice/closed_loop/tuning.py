"""Tunes one setting of a rule by bisection, until a criterion is only just met.

Every trial has the same random numbers, so a measure moves steadily with the setting, if in small steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from yearclass.advice.closed_loop.performance import margin
from yearclass.advice.settings import override
from yearclass.errors import InputError, Key
from yearclass.model.mse import FunctionRule, Procedure

BISECTIONS = 9  # which narrow the range to 0.2% of its width
MAX_TRIALS = BISECTIONS + 2


class Tuned(NamedTuple):
    """A setting's tuned value. It is an end of the range if the criterion is met at both ends, or neither."""

    value: float
    is_met: bool
    is_at_end: bool
    trials: dict[float, float]  # the measure at each value that was tried


def with_setting(procedure: Procedure, value: float, key: Key = ()) -> Procedure:
    """Return a procedure in which the setting that it tunes has this value."""
    assert procedure.tune is not None
    rule = procedure.rule
    name = procedure.tune.setting
    if isinstance(rule, FunctionRule) and name in rule.keywords:
        rule = override(rule, {"keywords": rule.keywords | {name: value}}, key)
    else:
        rule = override(rule, {name: value}, key)
    return procedure.model_copy(update={"rule": rule})


def tune(procedure: Procedure, measure: Callable[[Procedure], float], key: Key) -> Tuned:
    """Find the value at which the procedure's criterion changes from met to not met, and keep the former."""
    criterion = procedure.tune
    assert criterion is not None
    trials = {}

    def margin_at(value: float) -> float:
        trials[value] = measure(with_setting(procedure, value))
        if np.isnan(trials[value]):
            raise InputError(f"{criterion.measure} has no value when {criterion.setting} is {value:g}", key)
        return margin(criterion, trials[value])

    margins = {value: margin_at(value) for value in criterion.between}
    # Where the margins are equal, the higher value is taken to be the bolder.
    failing, passing = sorted(margins, key=lambda value: (margins[value], -value))
    if margins[failing] >= 0:
        return Tuned(failing, is_met=True, is_at_end=True, trials=trials)
    if margins[passing] < 0:
        return Tuned(passing, is_met=False, is_at_end=True, trials=trials)
    for _ in range(BISECTIONS):
        middle = (failing + passing) / 2
        if margin_at(middle) >= 0:
            passing = middle
        else:
            failing = middle
    return Tuned(passing, is_met=True, is_at_end=False, trials=trials)
