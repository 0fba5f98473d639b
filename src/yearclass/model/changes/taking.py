"""A step of a bridge takes chosen parts of the present model into an earlier one."""

from collections.abc import Iterable
from typing import Any

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.assessment import Assessment
from yearclass.model.base import plain
from yearclass.model.changes.editing import full_name
from yearclass.model.changes.new_rows import needed_rows, rows_from
from yearclass.model.changes.peeling import until_year
from yearclass.model.changes.plain_settings import AnyModel
from yearclass.model.changes.updating import update_to_year
from yearclass.model.description import OBSERVED_SECTIONS
from yearclass.model.references import SHARED_SECTIONS, references, walk


def update_with_rows_of(model: AnyModel, year: int, present: Assessment) -> AnyModel:
    """Move `model` on with the new years' catches and biology of `present`, but none of its observations."""
    if isinstance(year, int) and year > present.years[1]:
        raise InputError(f"the last year can be no later than {present.years[1]}, not {year}")
    needs = []
    for need in needed_rows(model, year):
        is_observation = need.key[0] in OBSERVED_SECTIONS and need.key[2:] == ("data",)
        if not is_observation:
            needs.append(need)
    return update_to_year(model, year, rows_from(present, needs))


def changes_to_take(model: Assessment, present: Assessment, names: Iterable[str]) -> dict[str, Any]:
    """Return the changes that give `model` the named parts of `present`, as they stand in its last year.

    In a name, `*` stands for any label that both models have. A part brings with it the selectivities,
    catchabilities and other shared blocks that it names and `model` lacks.
    """
    source = until_year(present, min(model.years[1], present.years[1]))
    available = dict(walk(source))
    existing = dict(walk(model))
    keys: list[Key] = []
    for name in names:
        if "*" in name:
            keys += _matching_keys(name, available, existing)
        else:
            keys.append(_named_key(name, source, available))
    uses = references(source.settings())
    for key in keys:  # which grows as shared blocks are found
        for use in uses:
            is_lacking = use.target[0] in SHARED_SECTIONS and use.target not in existing
            if is_lacking and use.key[: len(key)] == key and use.target not in keys:
                keys.append(use.target)
    return {dotted(key): plain(available[key]) for key in keys if available[key] != existing.get(key)}


def _named_key(name: str, source: Assessment, available: dict[Key, Any]) -> Key:
    by_name = {dotted(key): key for key in available if key}
    if name not in by_name:
        name = full_name(source, name, "take")
    if name not in by_name:
        cause = f"there is no '{name}' to take, up to {source.years[1]}"
        raise InputError(f"{cause}; {suggest(name, by_name)}", ("take",))
    return by_name[name]


def _matching_keys(pattern: str, available: dict[Key, Any], existing: dict[Key, Any]) -> list[Key]:
    parts = pattern.split(".")
    keys = []
    for key in available:
        if len(key) == len(parts) and key in existing:
            pairs = zip(parts, key, strict=True)
            if all(part in ("*", str(label)) for part, label in pairs):
                keys.append(key)
    if not keys:
        raise InputError(f"'{pattern}' matches nothing that both models have", ("take",))
    return keys
