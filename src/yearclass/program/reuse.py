"""Keeps the latest translations, so that the fits, checks and reports of one model share them."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from io import BytesIO
from typing import Any, TypeVar

from yearclass.model.base import Block

T = TypeVar("T")

MAX_TRANSLATIONS = 8


def reuse(function: Callable[..., T], *arguments: Any) -> T:
    """Return `function(*arguments)`, or its result for a recent call whose arguments had the same content.

    The result is shared, so it must not be changed.
    """
    content = BytesIO()
    pickler = _SettingsPickler(content)
    pickler.fast = True  # so that the bytes do not depend on which equal objects are one and the same
    pickler.dump(arguments)
    result: T = _result_of(_Call(function, hashlib.sha256(content.getbuffer()).digest(), arguments))
    return result


def forget_translations() -> None:
    _result_of.cache_clear()


class _SettingsPickler(pickle.Pickler):
    """Writes a block as its kind and settings, without the properties that it has cached."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Block):
            return tuple, ([type(value).__qualname__, value.settings()],)
        return NotImplemented


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    digest: bytes
    arguments: tuple[Any, ...] = field(compare=False)


@lru_cache(maxsize=MAX_TRANSLATIONS)
def _result_of(call: _Call) -> Any:
    return call.function(*call.arguments)
