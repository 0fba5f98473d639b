"""The errors and warnings that yearclass raises on purpose."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from inspect import signature
from numbers import Integral
from typing import ParamSpec, TypeVar

Key = tuple[str | int, ...]
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
MAX_COUNT = 100_000  # of draws, simulations, replicates or starts
MAX_CHOICES_SHOWN = 20
OUT_OF_MEMORY = "there is not enough memory; cut the years, steps, ages or categories, or ask for fewer draws"


class YearclassError(Exception):
    """A failure whose message says all a user needs; the command line prints it with no traceback."""


class InputError(YearclassError):
    """Bad input. `source` names the file and line, `key` the setting, and `cause` what is wrong."""

    def __init__(self, cause: str, key: Key = (), source: str | None = None) -> None:
        super().__init__(cause, key, source)
        self.cause = cause
        self.key = key
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, dotted(self.key), self.cause) if part)


class EngineError(YearclassError):
    """Stan is missing or broken, or could not run the model."""


class YearclassWarning(UserWarning):
    """Something the user should know about a result that was still produced."""


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def suggest(name: str, valid: Iterable[str]) -> str:
    """Write the end of a message about an unknown name: the nearest valid name, or else the choices."""
    choices = list(valid)
    folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(name.casefold(), folded, n=1)
    if nearest:
        return f"did you mean '{folded[nearest[0]]}'?"
    if not choices:
        return "none is defined"
    if len(choices) > MAX_CHOICES_SHOWN:
        choices = [*choices[:MAX_CHOICES_SHOWN], "..."]
    return f"choose from {', '.join(choices)}"


def suggesting_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make a misspelt keyword of the function bad input, as the same key would be in a file."""
    valid = signature(function).parameters

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        for name in kwargs:
            if name not in valid:
                raise InputError(f"unknown key; {suggest(name, valid)}", (name,))
        return function(*args, **kwargs)

    return checked


def check_count(count: object, name: str, most: int = MAX_COUNT) -> None:
    """Refuse a count that is not a positive whole number, or is so large that it must be a mistake."""
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise InputError(f"must be a whole number, 1 or more, not {count!r}", (name,))
    if int(count) < 1:
        raise InputError(f"must be 1 or more, not {count}", (name,))
    if int(count) > most:
        raise InputError(f"{count} is more than the limit of {most}", (name,))
