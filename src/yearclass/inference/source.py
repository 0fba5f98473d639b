"""The Stan text that runs a model."""

import re
from functools import cache, lru_cache

from yearclass.engines import stan_source
from yearclass.engines.blocks import without_comments
from yearclass.engines.embedded import compiled
from yearclass.errors import EngineError, InputError
from yearclass.model import Assessment
from yearclass.model.custom import HOOKS, StanFile

OWN_FILE = "hooks/own.stan"
_MARK = "// the model's own file starts on the next line"
_TYPE = r"(?:\b(?:int|real|vector|row_vector|matrix|void)\s+|\]\s*)"
_FUNCTION = re.compile(_TYPE + r"(\w+)\s*\([^()]*\)\s*\{")
_VARIABLE = re.compile(rf"(?:{_TYPE}|\bfor\s*\(\s*)(\w+)\s*(?=[=;,)]|in\b)")


def source_of(model: Assessment) -> str:
    """The standard program, with the model's own functions in it if it has any."""
    return _extended(model.stan) if model.stan else standard_source()


@cache
def standard_source() -> str:
    return stan_source("assessment.stan")


@lru_cache(maxsize=16)
def _extended(file: StanFile) -> str:
    if found := re.search(r"#\s*include|\bfunctions\s*\{", file.code):
        cause = f"must hold only function definitions, with no '{found[0]}'"
        raise InputError(cause, source=_place(file, file.code.count("\n", 0, found.start()) + 1))
    try:
        return _with_own(file, file.code)
    except InputError:
        if (renamed := _without_clashes(file.code)) == file.code:
            raise
    return _with_own(file, renamed)


def _with_own(file: StanFile, code: str) -> str:
    replacements = {OWN_FILE: f"{_MARK}\n{code}\n", **{f"hooks/{name}.stan": "" for name in file.hooks}}
    source = stan_source("assessment.stan", replacements)
    lines_before = source.count("\n", 0, source.index(_MARK)) + 1
    # First the functions as far as the user's, where any fault is theirs; then all that calls them.
    for program in (source[: source.index(_MARK)] + replacements[OWN_FILE] + "} model {}", source):
        try:
            compiled(program)
        except EngineError as error:
            raise _in_users_terms(file, str(error), lines_before) from None
    return source


def _without_clashes(code: str) -> str:
    """A user's names must stay free whatever the program comes to use, so those that clash get a prefix."""
    program = without_comments(standard_source())
    functions, variables = set(_FUNCTION.findall(code)) - set(HOOKS), set(_VARIABLE.findall(code))
    ours = set(_FUNCTION.findall(program))
    clashes = functions & (ours | set(_VARIABLE.findall(program)))
    as_variables = variables & ours

    def renamed(word: re.Match[str]) -> str:
        is_call = word[2] is not None
        return "own_" * (word[1] in clashes or (word[1] in as_variables and not is_call)) + word[0]

    return re.sub(r"\b(\w+)(\s*\()?", renamed, code)


def _in_users_terms(file: StanFile, message: str, lines_before: int) -> InputError:
    """stanc's message, with the user's line in place of its excerpt of the whole program."""
    lines, found = file.text.rstrip().split("\n"), re.search(r"line (\d+)", message)
    cause = re.split(r"^\s*-{10,}\s*$", message, flags=re.MULTILINE)[-1].strip()
    line = int(found[1]) - lines_before if found else 0
    if 1 <= line <= len(lines) + 3:  # an unclosed brace shows just after the end
        line = min(line, len(lines))
        return InputError(f"{cause}\n    {lines[line - 1].strip()}", source=_place(file, line))
    signatures = "".join(f"\n    {HOOKS[name]}" for name in file.hooks)
    advice = "These must be declared just so:"
    return InputError(f"{cause}\n{advice}{signatures}", source=file.name)


def _place(file: StanFile, line: int) -> str:
    return f"{file.name}, line {line}"
