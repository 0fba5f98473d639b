"""Checks that each parameter, and its bounds, lie within the `Range` that annotates its field."""

from collections.abc import Sequence
from typing import Any

from yearclass.errors import InputError, Key
from yearclass.model.base import ANY_NUMBER, Block, Range
from yearclass.model.description import Description
from yearclass.model.parameter_table import Row


def allowed_range(model: Description, key: Key) -> Range:
    """Return the values that the parameter or curve at `key` may take."""
    allowed = ANY_NUMBER
    setting: Any = model
    for name in key:
        if isinstance(setting, Block):
            allowed = setting.range_of(str(name), allowed)
            setting = setting.settings().get(str(name))
        else:
            setting = setting[name]
    return allowed


def check_parameters(model: Description) -> None:
    table = model.parameters
    keys = {row.key for row in table.values()}
    ranges = {key: allowed_range(model, key) for key in keys}
    for row in table.values():
        _check_value(model, row, ranges[row.key])
    for name, variation in model.variation.items():
        for varied in table.varied(variation):
            sharing = [row for row in table.values() if varied in (row.name, row.same_as)]
            _check_variation(model, name, table[varied], [ranges[row.key] for row in sharing])


def _check_value(model: Description, row: Row, allowed: Range) -> None:
    source = model.parameters[row.same_as or row.name]
    place = "" if row.label is None else f"at {row.label:g}, "
    if source.transformed_from:
        return
    if source.estimated or source.nuisance:
        if source.lower < allowed.low or source.upper > allowed.high:
            cause = f"the bounds are {source.lower:g} to {source.upper:g}, but it must be {allowed}"
            raise InputError(place + cause, row.key)
    elif str(row.key[-1]).endswith("correlation") and abs(row.value) == 1:
        raise InputError(f"cannot be exactly {row.value:g}", row.key)
    elif row.value not in allowed:
        raise InputError(f"{place}must be {allowed}, not {row.value:g}", row.key)


def _check_variation(model: Description, name: str, varied: Row, ranges: Sequence[Range]) -> None:
    """In every year, a parameter that varies must stay within its range and those of any tied to it."""
    variation = model.variation[name]
    for block_value in model.parameters.series.get(f"variation.{name}.blocks.values", ()):
        for allowed in ranges:
            _check_value(model, model.parameters[block_value], allowed)
    if variation.scale is None:
        return
    key = ("variation", name, variation.kind, "scale")
    verb = "walk" if variation.random_walk else "vary"
    if variation.scale == "natural" and set(ranges) != {ANY_NUMBER}:
        raise InputError(f"{varied.name} cannot be negative, so it must {verb} on the log scale", key)
    is_positive = varied.lower >= 0 if varied.estimated else varied.value > 0
    if variation.scale == "log" and not is_positive:
        cause = f"{varied.name} must be above 0 to {verb} on the log scale; or choose 'natural'"
        raise InputError(cause, key)
