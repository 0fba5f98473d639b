"""Every use of stanli's private names and C functions. Check each again when its pin moves.

Import stanli from here, so that it is known which thread loaded it.
"""

import ctypes
import json
import os
import signal
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from ctypes import POINTER, c_bool, c_char_p, c_int, c_size_t, c_uint, c_void_p
from functools import cache
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

import numpy as np

from yearclass.engines.protocol import MAX_ITERATIONS, Array

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_THREAD = threading.local()
_THREAD.has_tape = "stanli" not in sys.modules
stanli: Any = import_module("stanli")

# Held to compile, to load and to borrow a tape. A fork waits for it, or the child would find stanli locked.
EXCLUSIVE = threading.RLock()
if sys.platform != "win32":
    os.register_at_fork(
        before=EXCLUSIVE.acquire, after_in_parent=EXCLUSIVE.release, after_in_child=EXCLUSIVE.release
    )


def _function(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.CFUNCTYPE(result, *arguments)((name, stanli._lib))


# BridgeStan's C interface, which stanli implements. Each takes last a place for its error message, or None.
_Printer = ctypes.CFUNCTYPE(None, c_void_p, c_size_t)
_construct = _function("bs_model_construct", c_void_p, c_char_p, c_uint, POINTER(c_char_p))
_constrain = _function("bs_param_constrain", c_int, c_void_p, c_bool, c_bool, *[c_void_p] * 4)
_gradient = _function("bs_log_density_gradient", c_int, c_void_p, c_bool, c_bool, *[c_void_p] * 4)
_construct_rng = _function("bs_rng_construct", c_void_p, c_uint, c_void_p)
_set_printer = _function("bs_set_print_callback", c_int, _Printer, c_void_p)
# And these cannot fail.
_count = _function("bs_param_num", c_int, c_void_p, c_bool, c_bool)
_names = _function("bs_param_names", c_char_p, c_void_p, c_bool, c_bool)
_destruct = _function("bs_model_destruct", None, c_void_p)
_destruct_rng = _function("bs_rng_destruct", None, c_void_p)
_free_message = _function("bs_free_error_msg", None, c_char_p)


class Evaluator:
    """The generated quantities of a compiled program, which `stanli.Model` cannot give at a chosen point."""

    def __init__(self, program: str, data: str) -> None:
        manifest = {"build_id": stanli.build_id(), "mir": program, "name": "yearclass"}
        message = c_char_p()
        self.handle = _construct(json.dumps(json.loads(data) | {"__stanli": manifest}).encode(), 1, message)
        if not self.handle:
            cause = (message.value or b"").decode(errors="replace")
            _free_message(message)
            raise RuntimeError(cause)
        weakref.finalize(self, _destruct, self.handle).atexit = False
        self.n_parameters: int = _count(self.handle, False, False)

    def generated_names(self) -> list[str]:
        names: str = _names(self.handle, False, True).decode()
        return names.split(",")[self.n_parameters :] if names else []

    def generated(self, points: Array, seed: int) -> Array:
        """A row for each point; NaN if the point is not finite or Stan throws there."""
        table = np.full((len(points), _count(self.handle, False, True)), np.nan)
        rng = _construct_rng(seed, None)
        try:
            for row in np.flatnonzero(np.isfinite(points).all(axis=1)):
                if _constrain(self.handle, False, True, points[row].ctypes, table[row].ctypes, rng, None):
                    table[row] = np.nan
        finally:
            _destruct_rng(rng)
        return table[:, self.n_parameters :]


def last_point_of_lbfgs(model: Any, start: Array) -> Array:
    """`Model.optimize` discards its work when a line search can do no better, so call what it wraps."""
    start = np.ascontiguousarray(start, dtype=float)
    point, columns = start.copy(), np.empty(len(model._column_names()[0]))
    options, density, message = stanli._OptimizeOpts(), ctypes.c_double(), ctypes.create_string_buffer(256)
    stanli._lib.stanli_optimize_opts_init(options)
    options.iter, options.jacobian, options.init = MAX_ITERATIONS, 1, stanli._dptr(start)
    outputs = stanli._dptr(point), stanli._dptr(columns), density, message, len(message)
    stanli._lib.stanli_optimize(model._m, options, *outputs)
    return point


def stan_function(name: str, program: str) -> Callable[..., Any]:
    """Make a function of a compiled Stan program callable from Python."""
    function = stanli.Function(name, mir=program)

    def call(**arguments: Any) -> Any:
        with _interrupts_deferred():
            return function(**arguments)

    return call


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. An exception in a callback from C would be lost."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    received: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            handler(signal.SIGINT, None)


def has_tape() -> bool:
    """Whether this thread can take gradients. Stan makes a tape for them only in the thread that loads it."""
    return getattr(_THREAD, "has_tape", False)


def with_tape(
    call: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> _Result:
    """Calls a method of `stanli.Model` from any thread. Without a tape it would crash the interpreter.

    BridgeStan's gradient lends its thread a tape for as long as it runs. So take the gradient of a program
    that only prints, and make the call from the print handler. stanli prints one line at a time, so threads
    take turns, and what is called must not print.
    """
    if has_tape():
        return call(*args, **kwargs)
    outcome: Future[_Result] = Future()

    def job() -> None:
        try:
            outcome.set_result(call(*args, **kwargs))
        except BaseException as error:  # which could not pass through C
            outcome.set_exception(error)

    with EXCLUSIVE:
        lender, scratch = _lender(), np.zeros((3, 1))
        _THREAD.job = job
        _set_printer(_on_print, None)  # again, since other users of stanli may have set theirs
        _gradient(lender.handle, True, True, *[each.ctypes for each in scratch], None)
    return outcome.result(timeout=0)


@cache
def _lender() -> Evaluator:
    return Evaluator(stanli.stan_to_mir("parameters { real x; } model { print(x); target += x; }"), "{}")


def _run_job_or_print(text: int, length: int) -> None:
    if job := vars(_THREAD).pop("job", None):
        job()
    else:
        print(ctypes.string_at(text, length).decode(errors="replace"), end="")


_on_print = _Printer(_run_job_or_print)
_set_printer(_on_print, None)
