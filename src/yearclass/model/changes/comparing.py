"""Whether two models would give the same results, and if not, why."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from yearclass.errors import Key, dotted
from yearclass.model import advice
from yearclass.model.base import Block, plain
from yearclass.model.parameter import Numeric, Parameter
from yearclass.model.references import references, unused, walk
from yearclass.model.tables import Table

IGNORED = ("title", "notes", "runs", "results", *advice.SECTIONS)
ORDERED = ("step", "maturation", "migration", "release")  # each acts on the result of the one before


def fingerprint(model: Block) -> str:
    """A hash of all that can affect a fit: not the title, notes, runs or settings for advice."""
    written = model.plain()
    settings = {name: plain(value) for name, value in _fitted(model).items() if name in written}
    order = {name: list(getattr(model, name, ())) for name in ORDERED}
    return hashlib.sha256(json.dumps([settings, order], sort_keys=True).encode()).hexdigest()


def differences(old: Block, new: Block) -> list[str]:
    """A line for each setting that differs; none if the fingerprints are equal."""
    before, after = _fitted(old), _fitted(new)
    found = list(_differences(before, after, ()))
    for section in ORDERED:
        one, other = before.get(section, {}), after.get(section, {})
        if [name for name in one if name in other] != [name for name in other if name in one]:
            found.append(f"{section}: the order changed from {', '.join(one)} to {', '.join(other)}")
    return found


def _fitted(model: Block) -> dict[str, Any]:
    """The settings that matter to a fit. A fixed selectivity that only advice uses does not."""
    settings = {name: value for name, value in model.settings().items() if name not in IGNORED}
    for section, name in unused(settings, references(settings)):
        numbers = [each for _, each in walk(settings[section][name]) if isinstance(each, Parameter)]
        if section == "selectivity" and not any(each.bounds for each in numbers):
            settings[section] = {key: value for key, value in settings[section].items() if key != name}
    if not _uses_aliases(settings):
        settings.pop("aliases", None)
    return settings


def _uses_aliases(settings: dict[str, Any]) -> bool:
    """Whether any setting names a parameter by an alias. If none does, the aliases cannot affect a fit."""
    stems = tuple(alias.partition("{")[0] for alias in settings.get("aliases", ()))
    for _, value in walk(settings):
        names = value if isinstance(value, tuple) else (value,)
        if any(isinstance(name, str) and name.startswith(stems) for name in names):
            return True
    return False


def _differences(old: Any, new: Any, key: Key) -> Iterator[str]:
    if old == new:
        return
    before, after = _parts(old), _parts(new)
    if isinstance(old, Table) and isinstance(new, Table):
        yield f"{dotted(key)}: the data changed"
    elif old is None or new is None:
        yield f"{dotted(key)}: {'added' if old is None else 'removed'}"
    elif before is not None and after is not None:
        for name in {**before, **after}:
            yield from _differences(before.get(name), after.get(name), (*key, name))
    else:
        yield f"{dotted(key)}: changed from {_brief(old)} to {_brief(new)}"


def _parts(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, Numeric):
        value = value.plain()
    elif isinstance(value, Block):
        value = value.settings()
    return value if isinstance(value, dict) else None


def _brief(value: Any) -> str:
    text = json.dumps(plain(value), ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."
