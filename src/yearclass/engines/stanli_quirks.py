"""Works around faults of stanli 0.24. Check each again when its pin moves."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from yearclass.engines.blocks import block_span, declarations, without_comments

_LOOPS = "STANLI_STRUCTURED_LOOPS"


def with_private_locals(source: str) -> str:
    """Gives the local variables of transformed data names of their own.

    stanli keeps such a variable alive after its scope has ended, and then silently reads it in place of
    a later loop variable of the same name.
    """
    source = without_comments(source)
    if not (block := block_span(source, "transformed data")):
        return source
    declared = list(declarations(source[block]))
    private = {each.name for each in declared} - {each.name for each in declared if not each.is_local}
    body = re.sub(r"\w+", lambda word: word[0] + "_in_data" * (word[0] in private), source[block])
    return source[: block.start] + body + source[block.stop :]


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
    sys.stderr.flush()
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
