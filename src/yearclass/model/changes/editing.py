"""These functions change a model's settings by their dotted keys."""

import re
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.assessment import Assessment
from yearclass.model.base import Block, plain
from yearclass.model.changes.plain_settings import AnyModel
from yearclass.model.changes.pruning import rebuild
from yearclass.model.description import LABELLED_SECTIONS
from yearclass.model.parameter import Numeric, Parameter
from yearclass.model.parameter_table import Row
from yearclass.model.tables.table import is_plain_table

_ELEMENT = re.compile(r"(?P<row>.+\[[\d.e+-]+\])(?:\.(?P<part>start|bounds))?")


class _OpenBlock(dict[str, Any]):
    """These are the settings of a block that is being edited. Unlike labels, their keys hold no dots."""


def with_changes(model: AnyModel, changes: Mapping[str, Any], drop: Iterable[str] = ()) -> AnyModel:
    """Return a checked copy of `model` with each dotted key set to its value, less the blocks in `drop`.

    A key names a block, a setting, a part of a parameter ("recruitment.B0.start") or an element
    ("recruitment.year_classes.strength[1990]"). A plain number fixes a parameter, and None restores a
    default. Selectivities, catchabilities, penalties and aliases that lose their purpose go too.
    """
    settings = _OpenBlock(model.settings())
    if isinstance(drop, str):
        drop = [drop]
    for name in drop:
        _drop(settings, full_name(model, name, "drop"))
    elements = []
    for given, value in changes.items():
        for name in model.parameters.aliases.get(given, [given]):
            match = _ELEMENT.fullmatch(name)
            if match:
                elements.append((match["row"], match["part"], value))
            else:
                _set(settings, name, value)
    model = rebuild(model, plain(settings))
    return _with_elements(model, elements) if elements else model


def with_starts(model: AnyModel, values: Mapping[str, float]) -> AnyModel:
    """Return a copy of `model` that starts from `values`, by parameter name. What was estimated still is."""
    table = model.parameters
    starts: dict[str, float] = {}
    for name, value in values.items():
        starts |= dict.fromkeys(table.resolve(name), float(value))
    changes = []
    for name, value in starts.items():
        row = table[name]
        if row.same_as:
            if value != starts.get(row.same_as, table[row.same_as].value):
                raise InputError(f"is tied to {row.same_as}, so it cannot have a value of its own", (name,))
        elif value != row.value:
            part = "start" if row.lower < row.upper else None
            changes.append((name, part, value))
    return _with_elements(model, changes)


def _with_elements(model: AnyModel, changes: Iterable[tuple[str, str | None, Any]]) -> AnyModel:
    """Set the start or the bounds of single elements. A change that names neither part fixes its element."""
    settings = _OpenBlock(model.settings())
    table = model.parameters
    for name, part, value in changes:
        row = table[table.resolve(name)[0]]
        leader = table.follows(row.name)
        if leader:
            raise InputError(f"is tied to {leader}; change that, or the whole series", (name,))
        if part != "start" and row.estimated and row.lower == -inf:
            raise InputError("belongs to a random effect, so only its start can be set", (name,))
        parameter = settings
        for each in row.key:
            parameter = _open_for_editing(parameter, each, row.key)
        _set_element(parameter, row, table.series[row.series], part, plain(value))
    return rebuild(model, plain(settings))


def _set_element(
    parameter: dict[str, Any], row: Row, series: list[str], part: str | None, value: Any
) -> None:
    def with_element(numbers: Any, number: Any) -> Any:
        if row.label is None:
            return number
        numbers = list(numbers) if isinstance(numbers, list) else [numbers] * len(series)
        numbers[series.index(row.name)] = number
        return numbers

    def set_bounds(lower: Any, upper: Any) -> None:
        old_lower, old_upper = parameter.get("bounds") or [parameter["start"]] * 2
        parameter["bounds"] = [with_element(old_lower, lower), with_element(old_upper, upper)]

    if part == "bounds":
        if not (isinstance(value, list) and len(value) == 2):
            raise InputError("should be [lower, upper]", (row.name, part))
        set_bounds(*value)
        return
    if part is None and "bounds" in parameter:
        set_bounds(value, value)  # equal bounds fix one element of an estimated series
    parameter["start"] = with_element(parameter.get("start"), value)


def _open_for_editing(holder: dict[Any, Any], name: Any, key: Key) -> Any:
    """Replace `holder[name]` by a copy that can be edited, and return that."""
    value = holder.get(name)
    if isinstance(value, Numeric):
        form = value.plain()
        if isinstance(form, dict):
            value = _OpenBlock(form)
        elif isinstance(value, Parameter):
            value = _OpenBlock(start=form)
        else:
            value = _OpenBlock(type=form)  # a prior that was given by its name alone
    elif isinstance(value, Block):
        value = _OpenBlock({field: item for field, item in value.settings().items() if item is not None})
    elif value is None:
        value = _OpenBlock()
    elif not isinstance(value, Mapping):
        raise InputError(f"'{name}' has no parts; set it whole", key)
    elif not isinstance(value, _OpenBlock):
        value = dict(value)
    holder[name] = value
    return value


def _locate(settings: _OpenBlock, name: str) -> tuple[dict[Any, Any], Any]:
    """Return the table that holds the setting `name`, or would hold it, and the setting's key there.

    A label may itself hold dots, so at each level the longest label that begins the name is taken.
    """
    holder: dict[Any, Any] = settings
    rest = name
    while True:
        labels = {str(label): label for label in holder}
        if rest in labels or "." not in rest:
            return holder, labels.get(rest, rest)
        matching = [label for label in labels if rest.startswith(f"{label}.")]
        if not matching and not isinstance(holder, _OpenBlock):
            return holder, rest
        head = max(matching, key=len, default=rest.partition(".")[0])
        holder = _open_for_editing(holder, labels.get(head, head), (name,))
        rest = rest[len(head) + 1 :]


def _set(settings: _OpenBlock, name: str, value: Any) -> None:
    holder, last = _locate(settings, name)
    is_block = isinstance(value, Mapping | Block) and not is_plain_table(value)
    if last not in holder and "." in last and not is_block:
        label = last.partition(".")[0]
        raise InputError(f"there is no '{label}'; {suggest(label, map(str, holder))}", (name,))
    if value is None:
        holder.pop(last, None)
    else:
        holder[last] = value


def _drop(settings: _OpenBlock, name: str) -> None:
    holder, last = _locate(settings, name)
    if holder.pop(last, None) is None:
        raise InputError(f"there is no '{name}' to drop; {suggest(str(last), map(str, holder))}", ("drop",))


def full_name(model: Assessment, name: str, verb: str) -> str:
    """Return the dotted key of a block. An observation, or a block with a unique name, needs no section."""
    blocks = [(section, label) for section in LABELLED_SECTIONS for label in getattr(model, section)]
    found = [dotted(block) for block in blocks if block[1] == name]
    observed = [each for each in found if each.startswith(("index.", "composition.", "recapture."))]
    found = observed or found
    if len(found) > 1:
        raise InputError(f"'{name}' could be {' or '.join(found)}; say which", (verb,))
    if not found and name.partition(".")[0] not in type(model).model_fields:
        advice = suggest(name, [*model.observations, *map(dotted, blocks)])
        raise InputError(f"there is no '{name}' to {verb}; {advice}", (verb,))
    return found[0] if found else name
