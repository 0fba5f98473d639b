"""Building a changed model without the parts that the change has left with no purpose."""

from operator import itemgetter
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model.assessment import Assessment
from yearclass.model.base import plain
from yearclass.model.building import build
from yearclass.model.changes.advice import forget_fisheries
from yearclass.model.changes.series import Model, at, map_lists
from yearclass.model.description import LABELLED_SECTIONS
from yearclass.model.references import references, unused, walk


def rebuild(original: Model, settings: dict[str, Any]) -> Model:
    """The model that `settings`, an edited plain form of `original`, describe."""
    for section in (*LABELLED_SECTIONS, "aliases"):
        if not isinstance(settings.get(section, {}), dict):
            raise InputError("should be a table, with a name for each entry", (section,))
    _prune(original, settings)
    if dropped := set(original.fishery) - set(settings.get("fishery", ())):
        forget_fisheries(settings, dropped)
    while True:
        try:
            return build(type(original), settings)
        except InputError as error:
            alias = str(error.key[1]) if len(error.key) == 2 and error.key[0] == "aliases" else None
            if alias not in original.aliases:
                raise
            del settings["aliases"][alias]


def _prune(original: Assessment, settings: dict[str, Any]) -> None:
    before = original.settings()
    old_uses = references(before)
    applied = {use.target for use in old_uses if use.applies}
    used = {use.target for use in old_uses}
    blocks = [(section, name) for section in LABELLED_SECTIONS for name in before[section]]
    while True:
        gone = {(section, name) for section, name in blocks if name not in settings.get(section, ())}
        _untie(original, settings, gone)
        _leave_penalties(settings, gone)
        uses = references(settings)
        # A selectivity or catchability that has lost its data is not kept alive by a tie or a penalty.
        direct = [use for use in uses if use.applies]
        doomed: set[Any] = (set(unused(settings, direct)) & applied) | (set(unused(settings, uses)) & used)
        for key, target in old_uses:
            if target in gone and _falls_with(before, settings, key):
                doomed.add(key[:2])
        if not doomed:
            return
        for section, name in doomed:
            del settings[section][name]


def _leave_penalties(settings: dict[str, Any], gone: set[tuple[str, str]]) -> None:
    """A penalty on several fisheries or releases stays on those that are left."""
    for name, penalty in list(settings.get("penalty", {}).items()):
        for section in ("fishery", "release"):
            if isinstance(penalty, dict) and isinstance(penalty.get(section), list) and penalty[section]:
                penalty[section] = [each for each in penalty[section] if (section, str(each)) not in gone]
                if not penalty[section]:
                    del settings["penalty"][name]


def _falls_with(before: dict[str, Any], settings: dict[str, Any], key: Key) -> bool:
    """Whether the setting at `key` still makes its block depend wholly on the block it named."""
    if len(key) != 3 or key[0] not in (
        "penalty",
        "index",
        "composition",
        "age_length",
        "variation",
        "vulnerability",
    ):
        return False
    if key[0] in ("index", "composition", "age_length") and key[2] in ("selectivity", "catchability"):
        return False
    named = plain(getattr(before[str(key[0])][key[1]], str(key[2])))
    unchanged = settings.get(str(key[0]), {}).get(key[1], {}).get(key[2]) == named
    return unchanged and (isinstance(named, str) or len(named) == 1)


def _untie(original: Assessment, settings: dict[str, Any], gone: set[tuple[str, str]]) -> None:
    """The first parameter tied to one that has gone takes its place."""
    table = original.parameters
    heirs: dict[str, str] = {}
    for key, target in list(walk(settings)):
        is_tie = key[-1:] == ("same_as",) and isinstance(target, str)
        if not is_tie or not any(target in names for names in (table, table.series, table.aliases)):
            continue
        rows = table.resolve(target)
        leader = table[rows[0]]
        if leader.key[:2] not in gone:
            continue
        parameter = dict(walk(original))[leader.key].plain()
        if len(rows) == 1:
            parameter = map_lists(parameter, itemgetter(table.series[leader.series].index(leader.name)))
        at(settings, key[:-2])[key[-2]] = {"same_as": heirs[target]} if target in heirs else parameter
        heirs.setdefault(target, dotted(key[:-1]))
