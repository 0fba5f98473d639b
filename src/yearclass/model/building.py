"""These functions make a block of any kind from its settings."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from yearclass.model.base import Block, input_error

Kind = TypeVar("Kind", bound=Block)


def build(kind: type[Kind], settings: Mapping[str, Any]) -> Kind:
    """Return the block that `settings` describe, or raise an `InputError` that names the setting at fault."""
    try:
        return kind(**settings)
    except ValidationError as error:
        raise input_error(error) from None


def given_keys(kind: type[Block], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a function's `locals()` that are keys of a block, and are not None."""
    return {name: arguments[name] for name in kind.model_fields if arguments.get(name) is not None}
