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


def _c_function(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.CFUNCTYPE(result, *arguments)((name, stanli._lib))


# BridgeStan's C interface, which stanli implements. Each takes last a place for its error message, or None.
_Printer = ctypes.CFUNCTYPE(None, c_void_p, c_size_t)
_construct = _c_function("bs_model_construct", c_void_p, c_char_p, c_uint, POINTER(c_char_p))
_constrain = _c_function("bs_param_constrain", c_int, c_void_p, c_bool, c_bool, *[c_void_p] * 4)
_gradient = _c_function("bs_log_density_gradient", c_int, c_void_p, c_bool, c_bool, *[c_void_p] * 4)
_construct_rng = _c_function("bs_rng_construct", c_void_p, c_uint, c_void_p)
_set_printer = _c_function("bs_set_print_callback", c_int, _Printer, c_void_p)
# And these cannot fail.
_count = _c_function("bs_param_num", c_int, c_void_p, c_bool, c_bool)
_names = _c_function("bs_param_names", c_char_p, c_void_p, c_bool, c_bool)
_destruct = _c_function("bs_model_destruct", None, c_void_p)
_destruct_rng = _c_function("bs_rng_destruct", None, c_void_p)
_free_message = _c_function("bs_free_error_msg", None, c_char_p)


class Evaluator:
    """The generated quantities of a compiled program, which `stanli.Model` cannot give at a chosen point."""

    def __init__(self, program: str, data: str) -> None:
        manifest = {"build_id": stanli.build_id(), "mir": program, "name": "yearclass"}
        message = c_char_p()
        data_and_program = json.dumps(json.loads(data) | {"__stanli": manifest})
        self.handle = _construct(data_and_program.encode(), 1, message)
        if not self.handle:
            cause = (message.value or b"").decode(errors="replace")
            _free_message(message)
            raise RuntimeError(cause)
        finalizer = weakref.finalize(self, _destruct, self.handle)
        finalizer.atexit = False
        self.n_parameters: int = _count(self.handle, False, False)

    def parameter_names(self) -> list[str]:
        return self._column_names(False, False)

    def generated_names(self) -> list[str]:
        return self._column_names(False, True)[self.n_parameters :]

    def all_names(self) -> list[str]:
        """Name the columns of the parameters, the transformed parameters and the generated quantities."""
        return self._column_names(True, True)

    def generated(self, points: Array, seed: int) -> Array:
        """Return a row for each point, which is NaN if the point is not finite or Stan throws there."""
        return self._table(points, seed, False)[:, self.n_parameters :]

    def all_variables(self, points: Array, seed: int) -> Array:
        """Do the same for the columns of `all_names`."""
        return self._table(points, seed, True)

    def _column_names(self, transformed: bool, generated: bool) -> list[str]:
        names: str = _names(self.handle, transformed, generated).decode()
        return names.split(",") if names else []

    def _table(self, points: Array, seed: int, transformed: bool) -> Array:
        table = np.full((len(points), _count(self.handle, transformed, True)), np.nan)
        rng = _construct_rng(seed, None)
        try:
            for row in np.flatnonzero(np.isfinite(points).all(axis=1)):
                if _constrain(
                    self.handle, transformed, True, points[row].ctypes, table[row].ctypes, rng, None
                ):
                    table[row] = np.nan
        finally:
            _destruct_rng(rng)
        return table


def last_point_of_lbfgs(model: Any, start: Array) -> Array:
    """Run L-BFGS through the C function, as `Model.optimize` discards its work if a line search stalls."""
    start = np.ascontiguousarray(start, dtype=float)
    point = start.copy()
    columns = np.empty(len(model._column_names()[0]))
    density = ctypes.c_double()
    message = ctypes.create_string_buffer(256)
    options = stanli._OptimizeOpts()
    stanli._lib.stanli_optimize_opts_init(options)
    options.iter = MAX_ITERATIONS
    options.jacobian = 1
    options.init = stanli._dptr(start)
    stanli._lib.stanli_optimize(
        model._m, options, stanli._dptr(point), stanli._dptr(columns), density, message, len(message)
    )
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
    """Say whether this thread has an autodiff tape, which Stan makes only in the thread that loads it."""
    return getattr(_THREAD, "has_tape", False)


def with_tape(
    call: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> _Result:
    """Call a method of `stanli.Model` from any thread. Without a tape it would crash the interpreter.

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
        printer = _printing_program()
        point, density, gradient = np.zeros((3, 1))
        _THREAD.job = job
        _set_printer(_on_print, None)  # again, since other users of stanli may have set theirs
        _gradient(printer.handle, True, True, point.ctypes, density.ctypes, gradient.ctypes, None)
    return outcome.result(timeout=0)


@cache
def _printing_program() -> Evaluator:
    return Evaluator(stanli.stan_to_mir("parameters { real x; } model { print(x); target += x; }"), "{}")


def _run_job_or_print(text: int, length: int) -> None:
    job = vars(_THREAD).pop("job", None)
    if job:
        job()
    else:
        print(ctypes.string_at(text, length).decode(errors="replace"), end="")


_on_print = _Printer(_run_job_or_print)
_set_printer(_on_print, None)
