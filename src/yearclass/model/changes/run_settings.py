"""These functions read what is written under `[runs]`: grids, and which run builds on which."""

import math
import re
from collections.abc import Mapping
from itertools import product
from typing import Any

from yearclass.errors import InputError, Key
from yearclass.model.assessment import Assessment

MAX_RUNS_IN_GRID = 1000
KEYS_OF_A_RUN = ("model", "base", "last_year", "take", "drop", "grid")  # any other key is a change


def named_runs(model: Assessment) -> dict[str, dict[str, Any]]:
    """Return each run's changes by dotted key, with its `drop` and other own keys. A grid gives many runs."""
    return {name: changes for name, (_, changes) in expand_runs(model).items()}


def bridge_steps(model: Assessment) -> list[str]:
    """Return the names of the runs that lead from another folder's model towards this one, in order.

    The bridge is the longest chain of runs, each the `base` of the next, whose first names a `model`. Of
    chains of equal length it is the first. The model itself is the step that follows these. The list is
    empty if no run names another model.
    """
    runs = named_runs(model)
    chains = [chain_of_bases(runs, name) for name in runs]
    return max((chain for chain in chains if "model" in runs[chain[0]]), key=len, default=[])


def chain_of_bases(runs: Mapping[str, Mapping[str, Any]], name: str) -> list[str]:
    """Return the runs of this model on which one builds, from the first to that run itself."""
    chain = [name]
    while "model" not in runs[chain[0]]:
        base = runs[chain[0]].get("base")
        if not isinstance(base, str) or base not in runs or base in chain:
            break
        chain.insert(0, base)
    return chain


def names_other_model(key: Key) -> bool:
    """Say whether the setting at `key` is the path of the model on which a run builds."""
    return key[:1] == ("runs",) and key[2:] in (("model",), ("grid", "model"))


def expand_runs(model: Assessment) -> dict[str, tuple[str, dict[str, Any]]]:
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
