"""A model's named runs are its sensitivities, written one by one or as grids."""

import math
import re
from collections.abc import Mapping
from itertools import product
from typing import Any

from yearclass.errors import InputError, Key, suggest
from yearclass.model.assessment import Assessment
from yearclass.model.changes.editing import with_changes
from yearclass.model.changes.peeling import until_year
from yearclass.model.changes.plain_settings import AnyModel

MAX_RUNS_IN_GRID = 1000


def named_runs(model: Assessment) -> dict[str, dict[str, Any]]:
    """Return each run's changes by dotted key, with its `drop` and `last_year`. A grid gives many runs."""
    return {name: changes for name, (_, changes) in _expand_runs(model).items()}


def model_for_run(model: AnyModel, name: str) -> AnyModel:
    """Return the checked model of one of `named_runs(model)`. It has no runs of its own."""
    runs = _expand_runs(model)
    if name not in runs:
        raise InputError(f"there is no run '{name}'; {suggest(name, runs)}", ("runs",))
    written_as, changes = runs[name]
    drop = changes.pop("drop", [])
    last_year = changes.pop("last_year", None)
    if not isinstance(drop, str | list) or not all(isinstance(each, str) for each in drop):
        raise InputError("should be a list of names", ("runs", written_as, "drop"))
    try:
        changed = with_changes(model, {**changes, "runs": {}}, drop)
        return changed if last_year is None else until_year(changed, last_year)
    except InputError as error:
        raise InputError(str(error), ("runs", name)) from None


def _expand_runs(model: Assessment) -> dict[str, tuple[str, dict[str, Any]]]:
    """Return, for every run, the name of the block that defines it and its changes."""
    runs = {}
    for name, run in model.runs.items():
        shared = {key: value for key, value in run.items() if key != "grid"}
        points: list[tuple[str, dict[str, Any]]] = [("", {})]
        if "grid" in run:
            points = _grid_points(run["grid"], ("runs", name, "grid"))
        for suffix, point in points:
            if name + suffix in runs:
                raise InputError(f"two runs are named '{name + suffix}'", ("runs", name))
            runs[name + suffix] = name, {**shared, **point}
    return runs


def _grid_points(grid: Any, key: Key) -> list[tuple[str, dict[str, Any]]]:
    """Return every combination of a grid's values, with a suffix for its name such as `_steepness=0.7`."""
    if not isinstance(grid, Mapping) or not grid or not all(isinstance(x, list) and x for x in grid.values()):
        raise InputError("should give each key a list of values", key)
    size = math.prod(len(values) for values in grid.values())
    if size > MAX_RUNS_IN_GRID:
        raise InputError(f"{size} runs is more than the limit of {MAX_RUNS_IN_GRID}", key)
    short_names = {name: _shortest_unique_ending(name, grid) for name in grid}
    numbered_values = [enumerate(values, 1) for values in grid.values()]
    points = []
    for combination in product(*numbered_values):
        suffix = ""
        changes = {}
        for name, (position, value) in zip(grid, combination, strict=True):
            suffix += f"_{short_names[name]}={_value_label(value, position)}"
            changes[name] = value
        points.append((suffix, changes))
    return points


def _shortest_unique_ending(name: str, names: Mapping[str, Any]) -> str:
    """Return the shortest ending of a dotted key that none of the other `names` has."""
    parts = name.split(".")
    for start in reversed(range(len(parts))):
        ending = ".".join(parts[start:])
        sharing = [other for other in names if f".{other}".endswith(f".{ending}")]
        if len(sharing) == 1:
            return ending
    return name


def _value_label(value: Any, position: int) -> str:
    """Return a value as text if that can be part of a folder's name, and otherwise its position."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if re.fullmatch(r"[\w.+-]{1,30}", text) else str(position)
