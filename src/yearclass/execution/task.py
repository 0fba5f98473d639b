"""Running one piece of work, in the same way wherever it lands."""

import pickle
import sys
import traceback
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

from yearclass.errors import YearclassError

_INSIDE_TASK = ContextVar("inside_task", default=False)


class WorkerError(YearclassError):
    """A worker died, or the cluster could not be reached."""


def inside_task() -> bool:
    return _INSIDE_TASK.get()


def attempt(function: Callable[[Any], Any], item: Any) -> Any:
    """The result of `function(item)`, worked out on one core, or the exception it raised."""
    token = _INSIDE_TASK.set(True)
    try:
        with _thread_pools(len(sys.modules)).limit(limits=1):
            return function(item)
    except Exception as error:
        return error
    finally:
        _INSIDE_TASK.reset(token)


def pack(function: Callable[[Any], Any], item: Any) -> bytes:
    return cloudpickle.dumps((function, item))


def run_packed(task: bytes) -> bytes:
    """What a worker does: run a packed task, and pack its outcome with the warnings it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            outcome = attempt(*pickle.loads(task))
        except Exception as error:
            outcome = error
    notes = list(
        dict.fromkeys((str(each.message), each.category, each.filename, each.lineno) for each in caught)
    )
    if isinstance(outcome, Exception):
        outcome = _portable(outcome)
    try:
        return cloudpickle.dumps((outcome, notes))
    except Exception as error:
        return cloudpickle.dumps((_portable(error), []))


def unpack(reply: bytes) -> Any:
    """The outcome of a task. Its warnings are given again here, where the user's filters apply."""
    outcome, notes = pickle.loads(reply)
    for note in notes:
        warnings.warn_explicit(*note)
    return outcome


def _portable(error: Exception) -> Exception:
    """An exception that survives pickling, with its traceback, which does not, as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In the worker:\n{trace}")
    return error


@lru_cache(maxsize=1)
def _thread_pools(modules_imported: int) -> ThreadpoolController:
    """Finding the BLAS libraries takes milliseconds, so look again only after an import."""
    return ThreadpoolController()
