"""Seeding and running one piece of work, in the same way wherever it lands."""

import pickle
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import cloudpickle
import numpy as np
from threadpoolctl import ThreadpoolController

from yearclass.errors import InputError, YearclassError

_INSIDE_TASK = ContextVar("inside_task", default=False)


class WorkerError(YearclassError):
    """A worker died, or the cluster could not be reached."""


def spawn_seeds(seed: int | None, n: int) -> list[int]:
    """Derive `n` independent seeds of 31 bits, which Stan takes. With None they differ on every call.

    Each depends only on `seed` and its own position, so asking for more leaves the first ones as they were.
    """
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"must be a whole number, 0 or more, not {seed!r}", ("seed",))
    return [int(child.generate_state(1)[0] >> 1) for child in np.random.SeedSequence(seed).spawn(n)]


def inside_task() -> bool:
    return _INSIDE_TASK.get()


@contextmanager
def on_one_core() -> Iterator[None]:
    """Keep linear algebra to one thread, so that its sums round alike on every worker.

    Our matrices are too small to gain from more, and idle threads would spin on cores that workers need.
    """
    with _thread_pools(len(sys.modules)).limit(limits=1):
        yield


def attempt(function: Callable[[Any], Any], item: Any) -> Any:
    """Call `function(item)` on one core, and return its result or the exception that it raised."""
    token = _INSIDE_TASK.set(True)
    try:
        with on_one_core():
            return function(item)
    except Exception as error:
        return error
    finally:
        _INSIDE_TASK.reset(token)


def pack(function: Callable[[Any], Any], item: Any) -> bytes:
    return cloudpickle.dumps((function, item))


def run_packed(task: bytes) -> bytes:
    """Run a packed task in a worker, and pack its outcome with the warnings that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            outcome = attempt(*pickle.loads(task))
        except Exception as error:
            outcome = error
    all_warnings = [(str(each.message), each.category, each.filename, each.lineno) for each in caught]
    distinct_warnings = list(dict.fromkeys(all_warnings))
    if isinstance(outcome, Exception):
        outcome = _make_picklable(outcome)
    try:
        return cloudpickle.dumps((outcome, distinct_warnings))
    except Exception as error:
        return cloudpickle.dumps((_make_picklable(error), []))


def unpack(reply: bytes) -> Any:
    """Unpack the outcome of a task. Its warnings are given again here, where the user's filters apply."""
    outcome, caught = pickle.loads(reply)
    for warning in caught:
        warnings.warn_explicit(*warning)
    return outcome


def _make_picklable(error: Exception) -> Exception:
    """Return an exception that survives pickling. Its traceback would not, and so is added as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In the worker:\n{trace}")
    return error


@lru_cache(maxsize=1)
def _thread_pools(modules_imported: int) -> ThreadpoolController:
    """Find the BLAS libraries. That takes milliseconds, so it is done again only after an import."""
    return ThreadpoolController()
