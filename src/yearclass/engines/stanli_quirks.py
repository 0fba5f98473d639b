"""Works around faults of stanli 0.24. Check each again when its pin moves."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/")
_TRANSFORMED_DATA = re.compile(r"\btransformed\s+data\s*\{")
_BRACE_OR_DECLARATION = re.compile(r"[{}]|(?:\bint|\breal|\])\s+(\w+)\s*[=;]")


def with_private_locals(source: str) -> str:
    """Gives the local variables of transformed data names of their own.

    stanli keeps such a variable alive after its scope has ended, and then silently reads it in place of
    a later loop variable of the same name.
    """
    source = _COMMENT.sub("", source)
    if not (block := _TRANSFORMED_DATA.search(source)):
        return source
    depth, end, nested, top_level = 0, len(source), set(), set()
    for token in _BRACE_OR_DECLARATION.finditer(source, block.end()):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if depth < 0:
            end = token.start()
            break
        if token[1]:
            (nested if depth else top_level).add(token[1])
    private = nested - top_level
    body = re.sub(
        r"\w+",
        lambda word: f"{word[0]}_in_data" if word[0] in private else word[0],
        source[block.end() : end],
    )
    return source[: block.end()] + body + source[end:]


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
