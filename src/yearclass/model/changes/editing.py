"""Changing settings by their dotted keys."""

import re
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.assessment import Assessment
from yearclass.model.base import Block, plain
from yearclass.model.changes.pruning import rebuild
from yearclass.model.changes.series import Model
from yearclass.model.description import LABELLED_SECTIONS
from yearclass.model.parameter import Numeric, Parameter
from yearclass.model.parameter_table import Row
from yearclass.model.tables.table import is_plain_table

_ELEMENT = re.compile(r"(?P<row>.+\[[\d.e+-]+\])(?:\.(?P<part>start|bounds))?")


class _Fields(dict[str, Any]):
    """A block opened for editing: unlike labels, its keys hold no dots."""


def with_changes(model: Model, changes: Mapping[str, Any], drop: Iterable[str] = ()) -> Model:
    """A checked copy of `model` with each dotted key set to its value, and without the blocks in `drop`.

    A key names a block, a setting, a part of a parameter ("recruitment.B0.start") or an element
    ("recruitment.year_classes.strength[1990]"). A plain number fixes a parameter, and None restores a
    default. Selectivities, catchabilities, penalties and aliases that lose their purpose go too.
    """
    settings = _Fields(model.settings())
    for name in [drop] if isinstance(drop, str) else drop:
        _drop(settings, _full_name(model, name))
    elements = []
    for given, value in changes.items():
        for name in model.parameters.aliases.get(given, [given]):
            if match := _ELEMENT.fullmatch(name):
                elements.append((match["row"], match["part"], value))
            else:
                _set(settings, name, value)
    model = rebuild(model, plain(settings))
    return _with_elements(model, elements) if elements else model


def with_starts(model: Model, values: Mapping[str, float]) -> Model:
    """A copy of `model` that starts from `values`, by row name. What was estimated still is."""
    table = model.parameters
    starts = {row: float(value) for name, value in values.items() for row in table.resolve(name)}
    for name, value in starts.items():
        if (leader := table[name].same_as) and value != starts.get(leader, table[leader].value):
            raise InputError(f"is tied to {leader}, so it cannot have a value of its own", (name,))
    free = {
        name: table[name] for name in starts if not table[name].same_as and starts[name] != table[name].value
    }
    moves = [(name, "start" if row.lower < row.upper else None, starts[name]) for name, row in free.items()]
    return _with_elements(model, moves)


def _with_elements(model: Model, changes: Iterable[tuple[str, str | None, Any]]) -> Model:
    """Set the start or bounds of single rows, or with no part named, fix them."""
    settings, table = _Fields(model.settings()), model.parameters
    for name, part, value in changes:
        row = table[table.resolve(name)[0]]
        if leader := table.follows(row.name):
            raise InputError(f"is tied to {leader}; change that, or the whole series", (name,))
        if part != "start" and row.estimated and row.lower == -inf:
            raise InputError("belongs to a random effect, so only its start can be set", (name,))
        parameter = settings
        for each in row.key:
            parameter = _open(parameter, each, row.key)
        _set_element(parameter, row, table.series[row.series], part, plain(value))
    return rebuild(model, plain(settings))


def _set_element(
    parameter: dict[str, Any], row: Row, series: list[str], part: str | None, value: Any
) -> None:
    def put(numbers: Any, number: Any) -> Any:
        if row.label is None:
            return number
        numbers = list(numbers) if isinstance(numbers, list) else [numbers] * len(series)
        numbers[series.index(row.name)] = number
        return numbers

    if part == "bounds" and not (isinstance(value, list) and len(value) == 2):
        raise InputError("should be [lower, upper]", (row.name, part))
    if part == "bounds" or (part is None and "bounds" in parameter):
        old, new = parameter.get("bounds") or [parameter["start"]] * 2, value if part else [value] * 2
        parameter["bounds"] = [put(numbers, end) for numbers, end in zip(old, new, strict=True)]
    if part != "bounds":
        parameter["start"] = put(parameter.get("start"), value)


def _open(holder: dict[Any, Any], name: Any, key: Key) -> Any:
    """Replace `holder[name]` by a copy that can be edited, and return that."""
    value = holder.get(name)
    if isinstance(value, Numeric):
        form = value.plain()
        value = _Fields(
            form if isinstance(form, dict) else {"start" if isinstance(value, Parameter) else "type": form}
        )
    elif isinstance(value, Block):
        value = _Fields({field: item for field, item in value.settings().items() if item is not None})
    elif value is None:
        value = _Fields()
    elif not isinstance(value, Mapping):
        raise InputError(f"'{name}' has no parts; set it whole", key)
    elif not isinstance(value, _Fields):
        value = dict(value)
    holder[name] = value
    return value


def _reach(settings: _Fields, name: str) -> tuple[dict[Any, Any], Any]:
    """The table that holds the setting `name`, or would hold it, and its key there."""
    holder: dict[Any, Any] = settings
    rest = name
    while True:
        labels = {str(label): label for label in holder}
        if rest in labels or "." not in rest:
            return holder, labels.get(rest, rest)
        fitting = [label for label in labels if rest.startswith(f"{label}.")]
        if not fitting and not isinstance(holder, _Fields):
            return holder, rest
        head = max(fitting, key=len, default=rest.partition(".")[0])
        holder, rest = _open(holder, labels.get(head, head), (name,)), rest[len(head) + 1 :]


def _set(settings: _Fields, name: str, value: Any) -> None:
    holder, last = _reach(settings, name)
    is_block = isinstance(value, Mapping | Block) and not is_plain_table(value)
    if last not in holder and "." in last and not is_block:
        label = last.partition(".")[0]
        raise InputError(f"there is no '{label}'; {suggest(label, map(str, holder))}", (name,))
    if value is None:
        holder.pop(last, None)
    else:
        holder[last] = value


def _drop(settings: _Fields, name: str) -> None:
    holder, last = _reach(settings, name)
    if holder.pop(last, None) is None:
        raise InputError(f"there is no '{name}' to drop; {suggest(str(last), map(str, holder))}", ("drop",))


def _full_name(model: Assessment, name: str) -> str:
    """An observation, or any block whose name is its own, can go by that name alone."""
    blocks = [(section, label) for section in LABELLED_SECTIONS for label in getattr(model, section)]
    found = [dotted(block) for block in blocks if block[1] == name]
    observed = [each for each in found if each.startswith(("index.", "composition.", "recapture."))]
    if len(found := observed or found) > 1:
        raise InputError(f"'{name}' could be {' or '.join(found)}; say which", ("drop",))
    if not found and name.partition(".")[0] not in type(model).model_fields:
        advice = suggest(name, [*model.observations, *map(dotted, blocks)])
        raise InputError(f"there is no '{name}' to drop; {advice}", ("drop",))
    return found[0] if found else name
