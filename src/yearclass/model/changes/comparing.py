"""These functions say whether two models would give the same fit and, if not, where they differ."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from yearclass.display import shorten_in_middle
from yearclass.errors import Key, dotted
from yearclass.model import advice
from yearclass.model.base import Block, plain
from yearclass.model.parameter import Numeric, Parameter
from yearclass.model.references import references, unused, walk
from yearclass.model.tables import DataTable

SECTIONS_OUTSIDE_THE_FIT = ("title", "notes", "updated_from", "runs", "results", "plan", *advice.SECTIONS)
# In these sections, each block acts on the result of the one before.
ORDERED_SECTIONS = ("step", "maturation", "migration", "release")


def fingerprint(model: Block) -> str:
    """Return a hash of all that can affect a fit, which leaves out the title, notes, runs and advice."""
    written = model.plain()
    settings = {name: plain(value) for name, value in _settings_of_the_fit(model).items() if name in written}
    order = {name: list(getattr(model, name, ())) for name in ORDERED_SECTIONS}
    return hashlib.sha256(json.dumps([settings, order], sort_keys=True).encode()).hexdigest()


def differences(old: Block, new: Block) -> list[str]:
    """Return a line for each setting that differs. There are none if the fingerprints are equal."""
    before = _settings_of_the_fit(old)
    after = _settings_of_the_fit(new)
    lines = list(_differences(before, after, ()))
    for section in ORDERED_SECTIONS:
        old_names = before.get(section, {})
        new_names = after.get(section, {})
        shared_in_old_order = [name for name in old_names if name in new_names]
        shared_in_new_order = [name for name in new_names if name in old_names]
        if shared_in_old_order != shared_in_new_order:
            lines.append(
                f"{section}: the order changed from {', '.join(old_names)} to {', '.join(new_names)}"
            )
    return lines


def _settings_of_the_fit(model: Block) -> dict[str, Any]:
    """Return the settings that matter to a fit. A fixed selectivity that only advice uses does not."""
    settings = {
        name: value for name, value in model.settings().items() if name not in SECTIONS_OUTSIDE_THE_FIT
    }
    for section, name in unused(settings, references(settings)):
        numbers = [each for _, each in walk(settings[section][name]) if isinstance(each, Parameter)]
        if section == "selectivity" and not any(each.bounds for each in numbers):
            settings[section] = {key: value for key, value in settings[section].items() if key != name}
    if not _uses_aliases(settings):
        settings.pop("aliases", None)
    return settings


def _uses_aliases(settings: dict[str, Any]) -> bool:
    """Return whether any setting names a parameter by an alias. If none does, aliases cannot affect a fit."""
    stems = tuple(alias.partition("{")[0] for alias in settings.get("aliases", ()))
    for _, value in walk(settings):
        names = value if isinstance(value, tuple) else (value,)
        if any(isinstance(name, str) and name.startswith(stems) for name in names):
            return True
    return False


def _differences(old: Any, new: Any, key: Key) -> Iterator[str]:
    if old == new:
        return
    before = _parts(old)
    after = _parts(new)
    if isinstance(old, DataTable) and isinstance(new, DataTable):
        yield f"{dotted(key)}: the data changed"
    elif old is None:
        yield f"{dotted(key)}: added"
    elif new is None:
        yield f"{dotted(key)}: removed"
    elif before is not None and after is not None:
        for name in {**before, **after}:
            yield from _differences(before.get(name), after.get(name), (*key, name))
    else:
        yield f"{dotted(key)}: changed from {_abbreviate(old)} to {_abbreviate(new)}"


def _parts(value: Any) -> dict[Any, Any] | None:
    """Return the settings within a value, or None if it has no parts to compare."""
    if isinstance(value, Numeric):
        value = value.plain()
    elif isinstance(value, Block):
        value = value.settings()
    return value if isinstance(value, dict) else None


def _abbreviate(value: Any) -> str:
    return shorten_in_middle(json.dumps(plain(value), ensure_ascii=False))
