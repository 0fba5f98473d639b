"""Every change edits a model's plain settings: the dicts, lists and numbers that `Block.plain` returns."""

from collections.abc import Callable, Iterator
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


def edits_between(written: Any, old: Any, new: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield the smallest edits that make `written`, a user's way of saying `old`, say `new`.

    Each is a key and its new value, which is None if the key must go. All keys are text, as in TOML.
    """
    if old == new:
        return
    are_tables = all(isinstance(each, dict) for each in (written, old, new))
    if not are_tables or not old.keys() <= written.keys():
        yield key, new
        return
    for name in {**old, **new}:
        yield from edits_between(written.get(name), old.get(name), new.get(name), (*key, name))


def apply_edit(settings: dict[str, Any], key: Key, value: Any) -> None:
    """Make one of the edits that `edits_between` yields."""
    holder = setting_at(settings, key[:-1])
    if value is None:
        holder.pop(key[-1], None)
    else:
        holder[key[-1]] = value
