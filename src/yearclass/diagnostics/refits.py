"""What the diagnostics that refit a model share: fits that must converge, and lists of those that failed."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from yearclass.engines import Engine
from yearclass.errors import YearclassError
from yearclass.execution import Executor
from yearclass.inference.evaluate import Points
from yearclass.inference.fit import Starts, fit
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.model import Assessment

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

STARTS_OF_RELATED_FIT = 3


class NotConverged(YearclassError):
    """A fit or a posterior whose numbers must not enter a diagnostic."""


def starts_of_related_fit(starts: Starts) -> int:
    """Give the starts for each peel or point of a profile. Few are needed, as they share what they find."""
    return STARTS_OF_RELATED_FIT if starts == "auto" else starts


def converged_fit(
    model: Assessment,
    attempts: Sequence[Points],
    engine: Engine,
    near: WarmStart | None = None,
    **options: Any,
) -> Mode:
    """Fit from each of `attempts` in turn, and return the first fit that converges.

    The first attempt sets out from `near`, if that is given. `options` go to `fit`.
    """
    failure = None
    for number, start in enumerate(attempts):
        related = near if number == 0 else None
        try:
            mode = fit(model, start, near=related, engine=engine, progress=False, **options)
        except YearclassError as error:
            failure = error
            continue
        if mode.converged:
            return mode
        failure = NotConverged(
            f"the fit did not converge; it stopped at an objective of {mode.objective:.4f}"
        )
    assert failure is not None
    raise failure


def attempt_each(
    function: Callable[[Item], Outcome], items: Sequence[Item], pool: Executor, advance: Callable[[], None]
) -> tuple[dict[Item, Outcome], dict[Item, str]]:
    """Return the results of the items that succeed, and why each of the others failed, both in order."""
    outcomes = {}
    for position, outcome in pool.completed(function, items):
        outcomes[position] = outcome
        advance()
    results = {}
    failures = {}
    for position, item in enumerate(items):
        outcome = outcomes[position]
        if isinstance(outcome, YearclassError):
            failures[item] = str(outcome)
        elif isinstance(outcome, Exception):
            failures[item] = repr(outcome)
        else:
            results[item] = outcome
    return results, failures


def failure_lines(failures: Mapping[Any, str], total: int, noun: str) -> list[str]:
    if not failures:
        return []
    first, cause = next(iter(failures.items()))
    return [f"{len(failures)} of {total} {noun} failed and are left out. The first was {first:g}: {cause}."]


def failure_table(failures: Mapping[Any, str], label: str) -> pd.DataFrame:
    return pd.DataFrame({label: list(failures), "cause": list(failures.values())})
