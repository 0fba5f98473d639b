"""Fits of related models try one another's modes.

The points of a profile, the peels of a retrospective and the runs of a batch are read by their differences.
If one of them stops in a worse mode than its neighbour, the difference is the optimiser's and not the data's.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TypeVar

from yearclass.engines import Engine
from yearclass.execution import Executor, progress_bar
from yearclass.inference.fit import SAME_OBJECTIVE, fit
from yearclass.inference.mode import Mode

Key = TypeVar("Key")
Values = dict[str, float]

MAX_MODES_OFFERED = 3  # by each fit
MAX_RISE_OFFERED = 25  # above the fit's best objective
NEIGHBOURS = 2  # on each side
MAX_ROUNDS = 20


def best_modes(mode: Mode) -> list[Values]:
    """List the parameters at the best few modes of a fit, as starts for the fit of a related model."""
    is_close = mode.modes["objective"] < mode.objective + MAX_RISE_OFFERED
    rows = mode.modes.index[is_close][:MAX_MODES_OFFERED]
    return [mode.mode_parameters.loc[row].to_dict() for row in rows]


def try_modes(mode: Mode, starts: Iterable[Values], engine: Engine) -> Mode:
    """Search from each of `starts`. Return the new fit if it converged and is better, or else `mode`."""
    trial = fit(
        mode.model,
        mode.evaluation.points,
        hold=mode.held,
        other_starts=list(starts),
        marginal=mode.is_marginal,
        engine=engine,
        executor=Executor(workers=1),
        progress=False,
    )
    if trial.converged and trial.objective < mode.objective - SAME_OBJECTIVE:
        return trial
    return mode


def share_modes(fits: Mapping[Key, Mode], engine: Engine, pool: Executor, progress: bool) -> dict[Key, Mode]:
    """Let related fits try one another's modes until none improves, and return those that did improve.

    The first of `fits` is the base case, and it exchanges modes with all the others. They should follow in a
    natural order, as each also exchanges modes with its two neighbours on either side. So the cost grows only
    in proportion to their number, and a better mode still spreads along the whole sequence.
    """
    keys = list(fits)
    current = list(fits.values())
    improved = {}
    changed = set(range(len(current)))
    with progress_bar("Trying one another's modes", None, progress):
        for _ in range(MAX_ROUNDS):
            starts = {i: _starts_for(i, current, changed) for i in range(len(current))}
            waiting = [i for i in starts if starts[i]]
            tasks = [(current[i], starts[i]) for i in waiting]
            if not tasks:
                break
            changed = set()
            for position, outcome in pool.completed(partial(_try_task, engine), tasks):
                i = waiting[position]
                # A search that fails from another model's mode leaves the fit as good as it was.
                if isinstance(outcome, Mode) and outcome.objective < current[i].objective - SAME_OBJECTIVE:
                    current[i] = outcome
                    improved[keys[i]] = outcome
                    changed.add(i)
    return improved


def _starts_for(i: int, fits: list[Mode], changed: set[int]) -> list[Values]:
    """Gather the modes of those relatives of fit `i` that have changed since it last tried them."""
    starts = []
    for j in sorted(changed - {i}):
        if j == 0 or abs(i - j) == 1:
            starts += best_modes(fits[j])
        elif i == 0 or abs(i - j) <= NEIGHBOURS:
            starts += best_modes(fits[j])[:1]
    return starts


def _try_task(engine: Engine, task: tuple[Mode, list[Values]]) -> Mode:
    mode, starts = task
    return try_modes(mode, starts, engine)
