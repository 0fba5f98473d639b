"""Workarounds for faults of stanli 0.24. Check each again when its pin moves."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_LOOPS = "STANLI_STRUCTURED_LOOPS"


@contextmanager
def loops_unrolled() -> Iterator[None]:
    """Make stanli unroll every loop. A rolled one takes ten times as long to load, and runs no faster."""
    was_unset = _LOOPS not in os.environ
    os.environ.setdefault(_LOOPS, "0")
    try:
        yield
    finally:
        if was_unset:
            os.environ.pop(_LOOPS, None)


@contextmanager
def native_stderr_hidden() -> Iterator[None]:
    """Hide the note on optimisation that the compiler writes to standard error. Its errors are raised."""
    if sys.__stderr__ is None:  # as under pythonw, which some editors use on Windows
        yield
        return
    sys.stderr.flush()
    saved = os.dup(2)
    null_device = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(null_device, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(null_device)
