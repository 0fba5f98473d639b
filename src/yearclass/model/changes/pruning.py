"""A changed model is built without the parts that the change has left with no purpose."""

from operator import itemgetter
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model.assessment import Assessment
from yearclass.model.base import build, plain
from yearclass.model.changes.advice import forget_fisheries
from yearclass.model.changes.plain_settings import AnyModel, map_lists, setting_at
from yearclass.model.description import LABELLED_SECTIONS
from yearclass.model.references import references, unused, walk

_OBSERVATION_SECTIONS = ("index", "composition", "age_length")
# A block of these sections can describe one other block, and then means nothing without it.
_DEPENDENT_SECTIONS = (*_OBSERVATION_SECTIONS, "penalty", "variation", "vulnerability")


def rebuild(original: AnyModel, settings: dict[str, Any]) -> AnyModel:
    """Return the model that `settings` describe. They are an edited plain form of `original`."""
    for section in (*LABELLED_SECTIONS, "aliases"):
        if not isinstance(settings.get(section, {}), dict):
            raise InputError("should be a table, with a name for each entry", (section,))
    _prune(original, settings)
    dropped_fisheries = set(original.fishery) - set(settings.get("fishery", ()))
    if dropped_fisheries:
        forget_fisheries(settings, dropped_fisheries)
    # An alias that no longer names anything shows itself as an error, and is then dropped.
    while True:
        try:
            return build(type(original), settings)
        except InputError as error:
            alias = str(error.key[1]) if len(error.key) == 2 and error.key[0] == "aliases" else None
            if alias not in original.aliases:
                raise
            del settings["aliases"][alias]


def _prune(original: Assessment, settings: dict[str, Any]) -> None:
    """Drop each block that has lost its purpose, and repeat until no more lose theirs."""
    before = original.settings()
    old_uses = references(before)
    was_used = {use.target for use in old_uses}
    was_applied = {use.target for use in old_uses if use.applies}
    blocks = [(section, name) for section in LABELLED_SECTIONS for name in before[section]]
    while True:
        dropped = {(section, name) for section, name in blocks if name not in settings.get(section, ())}
        _replace_lost_ties(original, settings, dropped)
        _remove_from_penalties(settings, dropped)
        uses = references(settings)
        to_drop: set[Any] = was_used.intersection(unused(settings, uses))
        # A selectivity or catchability that has lost its data is not kept alive by a tie or a penalty.
        applications = [use for use in uses if use.applies]
        to_drop |= was_applied.intersection(unused(settings, applications))
        for key, target in old_uses:
            if target in dropped and _depends_wholly(before, settings, key):
                to_drop.add(key[:2])
        if not to_drop:
            return
        for section, name in to_drop:
            del settings[section][name]


def _remove_from_penalties(settings: dict[str, Any], dropped: set[tuple[str, str]]) -> None:
    """A penalty on several fisheries or releases stays on those that are left."""
    for name, penalty in list(settings.get("penalty", {}).items()):
        if not isinstance(penalty, dict):
            continue
        for section in ("fishery", "release"):
            targets = penalty.get(section)
            if not isinstance(targets, list) or not targets:
                continue
            penalty[section] = [target for target in targets if (section, str(target)) not in dropped]
            if not penalty[section]:
                del settings["penalty"][name]


def _depends_wholly(before: dict[str, Any], settings: dict[str, Any], key: Key) -> bool:
    """Return whether the setting at `key` still makes its block depend wholly on the block that it named."""
    if len(key) != 3:
        return False
    section, name, field = key
    if section not in _DEPENDENT_SECTIONS:
        return False
    if section in _OBSERVATION_SECTIONS and field in ("selectivity", "catchability"):
        return False
    targets = plain(getattr(before[str(section)][name], str(field)))
    is_unchanged = settings.get(str(section), {}).get(name, {}).get(field) == targets
    return is_unchanged and (isinstance(targets, str) or len(targets) == 1)


def _replace_lost_ties(original: Assessment, settings: dict[str, Any], dropped: set[tuple[str, str]]) -> None:
    """The first parameter that is tied to a dropped one takes its place, and any others are tied to that."""
    table = original.parameters
    replacements: dict[str, str] = {}
    for key, target in list(walk(settings)):
        if key[-1:] != ("same_as",) or not isinstance(target, str):
            continue
        if target not in table and target not in table.series and target not in table.aliases:
            continue
        rows = table.resolve(target)
        leader = table[rows[0]]
        if leader.key[:2] not in dropped:
            continue
        if target in replacements:
            parameter = {"same_as": replacements[target]}
        else:
            replacements[target] = dotted(key[:-1])
            parameter = dict(walk(original))[leader.key].plain()
            if len(rows) == 1:
                position = table.series[leader.series].index(leader.name)
                parameter = map_lists(parameter, itemgetter(position))
        setting_at(settings, key[:-2])[key[-2]] = parameter
