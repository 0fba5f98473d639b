"""Reaching into plain settings, and into the elements of a series of parameters."""

from collections.abc import Callable
from typing import Any, TypeVar

from yearclass.errors import Key
from yearclass.model.assessment import Assessment

Model = TypeVar("Model", bound=Assessment)


def at(settings: Any, key: Key) -> Any:
    for part in key:
        settings = settings[part]
    return settings


def map_lists(parameter: Any, change: Callable[[list[float]], Any]) -> Any:
    """A parameter's plain form, with `change` applied to each list that has a number per element."""
    if isinstance(parameter, list):
        return change(parameter)
    if not isinstance(parameter, dict):
        return parameter
    return {
        name: [map_lists(end, change) for end in item]
        if name in ("bounds", "range")
        else map_lists(item, change)
        for name, item in parameter.items()
    }
