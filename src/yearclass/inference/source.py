"""The Stan text that runs a model."""

import re
from functools import cache, lru_cache

from yearclass.engines import stan_source
from yearclass.engines.embedded import compiled
from yearclass.errors import EngineError, InputError
from yearclass.model import Assessment
from yearclass.model.custom import HOOKS, StanFile

OWN_FILE = "hooks/own.stan"
_MARK = "// the model's own file starts on the next line"


def source_of(model: Assessment) -> str:
    """The standard program, with the model's own functions in it if it has any."""
    return _extended(model.stan) if model.stan else _standard()


@cache
def _standard() -> str:
    return stan_source("assessment.stan")


@lru_cache(maxsize=16)
def _extended(file: StanFile) -> str:
    if found := re.search(r"#\s*include|\bfunctions\s*\{", file.code):
        cause = f"must hold only function definitions, with no '{found[0]}'"
        raise InputError(cause, source=_place(file, file.code.count("\n", 0, found.start()) + 1))
    replacements = {OWN_FILE: f"{_MARK}\n{file.code}\n", **{f"hooks/{name}.stan": "" for name in file.hooks}}
    source = stan_source("assessment.stan", replacements)
    lines_before = source.count("\n", 0, source.index(_MARK)) + 1
    # First the functions as far as the user's, where any fault is theirs; then all that calls them.
    for program in (source[: source.index(_MARK)] + replacements[OWN_FILE] + "} model {}", source):
        try:
            compiled(program)
        except EngineError as error:
            raise _in_users_terms(file, str(error), lines_before) from None
    return source


def _in_users_terms(file: StanFile, message: str, lines_before: int) -> InputError:
    """stanc's message, with the user's line in place of its excerpt of the whole program."""
    lines, found = file.text.rstrip().split("\n"), re.search(r"line (\d+)", message)
    cause = re.split(r"^\s*-{10,}\s*$", message, flags=re.MULTILINE)[-1].strip()
    line = int(found[1]) - lines_before if found else 0
    if 1 <= line <= len(lines) + 3:  # an unclosed brace shows just after the end
        line = min(line, len(lines))
        return InputError(f"{cause}\n    {lines[line - 1].strip()}", source=_place(file, line))
    signatures = "".join(f"\n    {HOOKS[name]}" for name in file.hooks)
    advice = "No function may share a name with a variable of the assessment, and these must be just so:"
    return InputError(f"{cause}\n{advice}{signatures}", source=file.name)


def _place(file: StanFile, line: int) -> str:
    return f"{file.name}, line {line}"
