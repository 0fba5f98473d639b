"""Assembles the Stan text that runs a model: the standard program, with any functions of the user's."""

import re
from contextlib import suppress
from functools import cache, lru_cache

from yearclass.engines import stan_source
from yearclass.engines.blocks import without_comments
from yearclass.engines.embedded import compiled
from yearclass.errors import EngineError, InputError
from yearclass.model import Assessment
from yearclass.model.custom import HOOKS, StanFile
from yearclass.model.edited import refuse_edited

OWN_FILE = "hooks/own.stan"
DEPRECATED_FILE = "hooks/deprecated.stan"
_PREFIX = "users_own_"
_CALL = re.compile(r"\b(\w+)\s*\(")
_START_OF_OWN_FILE = "// the model's own file starts on the next line"
_TYPE = r"(?:\b(?:int|real|vector|row_vector|matrix|void)\s+|\]\s*)"
_FUNCTION = re.compile(_TYPE + r"(\w+)\s*\([^()]*\)\s*\{")
_VARIABLE = re.compile(rf"(?:{_TYPE}|\bfor\s*\(\s*)(\w+)\s*(?=[=;,)]|in\b)")


def source_of(model: Assessment) -> str:
    """Return the standard program, with the model's own functions in it if it has any."""
    refuse_edited(model)
    return _source_with_own_file(model.stan) if model.stan else standard_source()


@cache
def standard_source() -> str:
    """Return the program of a model that has no Stan of its own."""
    return stan_source("assessment.stan")


@lru_cache(maxsize=16)
def _source_with_own_file(file: StanFile) -> str:
    found = re.search(r"#\s*include|\bfunctions\s*\{", file.code)
    if found:
        line = file.code.count("\n", 0, found.start()) + 1
        cause = f"must hold only function definitions, with no '{found[0]}'"
        raise InputError(cause, source=_location(file, line))
    renamed = _rename_clashes(file.code)
    try:
        return _insert_and_compile(file, renamed)
    except InputError:
        if renamed != file.code:  # the user may have overloaded one of our functions, and still call ours
            with suppress(InputError):
                return _insert_and_compile(file, file.code)
        raise


def deprecated_functions(code: str) -> str:
    """Return the definitions of the functions of earlier releases that `code` calls, and that those call."""
    called = set(_CALL.findall(code))
    needed = []
    for name, definition in reversed(_deprecated_definitions().items()):
        if name in called:
            needed.append(definition + "\n")
            called.update(_CALL.findall(definition))
    return "".join(reversed(needed))


@cache
def _deprecated_definitions() -> dict[str, str]:
    paragraphs = re.split(r"\n\s*\n", without_comments(stan_source(DEPRECATED_FILE)).strip())
    return {_FUNCTION.findall(paragraph)[0]: paragraph for paragraph in paragraphs}


def _insert_and_compile(file: StanFile, code: str) -> str:
    own_text = f"{_START_OF_OWN_FILE}\n{code}\n"
    replacements = {f"hooks/{name}.stan": "" for name in file.hooks}  # the user's replace these defaults
    replacements[OWN_FILE] = deprecated_functions(code) + own_text
    source = stan_source("assessment.stan", replacements)
    try:
        compiled(source)
    except EngineError as error:
        message = str(error)
    else:
        return source
    # The message is clearer if the functions fail when they are compiled only as far as the user's.
    text_before = source[: source.index(_START_OF_OWN_FILE)]
    try:
        compiled(text_before + own_text + "} model {}")
    except EngineError as error:
        message = str(error)
    raise _translate_error(file, message.replace(_PREFIX, ""), text_before.count("\n") + 1)


def _rename_clashes(code: str) -> str:
    """Put a prefix on each of the user's names that the program uses as well, or that an earlier one did."""
    program = without_comments(standard_source() + stan_source(DEPRECATED_FILE))
    our_functions = set(_FUNCTION.findall(program))
    our_variables = set(_VARIABLE.findall(program))
    own_functions = set(_FUNCTION.findall(code)) - set(HOOKS)
    clashing_functions = own_functions & (our_functions | our_variables)
    clashing_variables = set(_VARIABLE.findall(code)) & our_functions

    def rename(word: re.Match[str]) -> str:
        name = word[1]
        is_call = word[2] is not None
        if name in clashing_functions or (name in clashing_variables and not is_call):
            return _PREFIX + word[0]
        return word[0]

    return re.sub(r'"[^"\n]*"|\b(\w+)(\s*\()?', rename, code)


def _translate_error(file: StanFile, message: str, lines_before: int) -> InputError:
    """Return the compiler's message, with the user's line in place of its excerpt of the whole program."""
    lines = file.text.rstrip().split("\n")
    found = re.search(r"line (\d+)", message)
    cause = re.split(r"^\s*-{10,}\s*$", message, flags=re.MULTILINE)[-1].strip()
    line = int(found[1]) - lines_before if found else 0
    if 1 <= line <= len(lines) + 3:  # an unclosed brace shows just after the end
        line = min(line, len(lines))
        return InputError(f"{cause}\n    {lines[line - 1].strip()}", source=_location(file, line))
    signatures = "".join(f"\n    {HOOKS[name]}" for name in file.hooks)
    advice = "These must be declared just so:"
    return InputError(f"{cause}\n{advice}{signatures}", source=file.name)


def _location(file: StanFile, line: int) -> str:
    return f"{file.name}, line {line}"
