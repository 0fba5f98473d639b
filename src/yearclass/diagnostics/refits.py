"""Many fits of which some may fail: profile points, peels and replicates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from yearclass.engines import Engine
from yearclass.errors import YearclassError
from yearclass.execution import Executor
from yearclass.inference.evaluate import Points
from yearclass.inference.fit import fit
from yearclass.inference.mode import Mode
from yearclass.model import Assessment

Item = TypeVar("Item")
Result = TypeVar("Result")


class NotConverged(YearclassError):
    """A fit whose numbers must not enter a diagnostic."""


def converged_fit(
    model: Assessment,
    starts: Sequence[Points],
    engine: Engine,
    hold: Mapping[str, float] | None = None,
    marginal: bool | None = None,
) -> Mode:
    """The fit from the first of `starts` that converges."""
    for start in starts:
        try:
            mode = fit(model, start, hold=hold, marginal=marginal, engine=engine, progress=False)
        except YearclassError as error:
            failure = error
            continue
        if mode.converged:
            return mode
        failure = NotConverged(
            f"the fit did not converge; it stopped at an objective of {mode.objective:.4f}"
        )
    raise failure


def attempt_each(
    function: Callable[[Item], Result], items: Sequence[Item], pool: Executor, advance: Callable[[], None]
) -> tuple[dict[Item, Result], dict[Item, str]]:
    """The results of the items that succeed, and why each of the others failed, both in order."""
    outcomes = {}
    for position, outcome in pool.completed(function, items):
        outcomes[position] = outcome
        advance()
    results, failures = {}, {}
    for position, item in enumerate(items):
        if isinstance(outcome := outcomes[position], Exception):
            failures[item] = str(outcome) if isinstance(outcome, YearclassError) else repr(outcome)
        else:
            results[item] = outcome
    return results, failures


def failure_lines(failures: Mapping[Any, str], total: int, what: str) -> list[str]:
    if not failures:
        return []
    first, cause = next(iter(failures.items()))
    return [f"{len(failures)} of {total} {what} failed and are left out. The first was {first:g}: {cause}."]


def failure_table(failures: Mapping[Any, str], label: str) -> pd.DataFrame:
    return pd.DataFrame({label: list(failures), "cause": list(failures.values())})
