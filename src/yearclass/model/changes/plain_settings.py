"""Every change edits a model's plain settings: the dicts, lists and numbers that `Block.plain` returns."""

from collections.abc import Callable
from typing import Any, TypeVar

from yearclass.errors import Key
from yearclass.model.assessment import Assessment

AnyModel = TypeVar("AnyModel", bound=Assessment)


def setting_at(settings: Any, key: Key) -> Any:
    """Return the setting that a key leads to."""
    for part in key:
        settings = settings[part]
    return settings


def map_lists(parameter: Any, change: Callable[[list[float]], Any]) -> Any:
    """Return a parameter's plain form, with `change` applied to each list that has a number per element."""
    if isinstance(parameter, list):
        return change(parameter)
    if not isinstance(parameter, dict):
        return parameter
    changed = {}
    for name, setting in parameter.items():
        if name in ("bounds", "range"):  # a pair, of which each end may be a list
            changed[name] = [map_lists(end, change) for end in setting]
        else:
            changed[name] = map_lists(setting, change)
    return changed
