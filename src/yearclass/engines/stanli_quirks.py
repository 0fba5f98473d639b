"""Works around faults of stanli 0.24. Check each again when its pin moves."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_LOOPS = "STANLI_STRUCTURED_LOOPS"


@contextmanager
def loops_unrolled() -> Iterator[None]:
    """stanli may try to keep a long loop rolled, which takes ten times as long to load and runs no faster."""
    is_ours = _LOOPS not in os.environ
    os.environ.setdefault(_LOOPS, "0")
    try:
        yield
    finally:
        if is_ours:
            os.environ.pop(_LOOPS, None)


@contextmanager
def native_stderr_hidden() -> Iterator[None]:
    """The compiler writes a note on its optimisation level straight to the stream. Errors are raised."""
    if sys.__stderr__ is None:  # as under pythonw, which some editors use on Windows
        yield
        return
    sys.stderr.flush()
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
