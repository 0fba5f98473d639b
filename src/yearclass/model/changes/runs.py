"""The named runs of a model: its sensitivities, and grids of them."""

import math
import re
from collections.abc import Mapping
from itertools import product
from typing import Any

from yearclass.errors import InputError, Key, suggest
from yearclass.model.assessment import Assessment
from yearclass.model.changes.editing import with_changes
from yearclass.model.changes.peeling import until_year
from yearclass.model.changes.series import Model

MAX_GRID = 1000


def named_runs(model: Assessment) -> dict[str, dict[str, Any]]:
    """Each run's changes by dotted key, with its `drop` and `last_year`. A grid gives a run per point."""
    return {name: changes for name, (_, changes) in _expanded(model).items()}


def model_for_run(model: Model, name: str) -> Model:
    """The checked model of one of `named_runs(model)`. It has no runs of its own."""
    runs = _expanded(model)
    if name not in runs:
        raise InputError(f"there is no run '{name}'; {suggest(name, runs)}", ("runs",))
    written_as, changes = runs[name]
    drop, last_year = changes.pop("drop", []), changes.pop("last_year", None)
    if not isinstance(drop, str | list) or not all(isinstance(each, str) for each in drop):
        raise InputError("should be a list of names", ("runs", written_as, "drop"))
    try:
        changed = with_changes(model, {**changes, "runs": {}}, drop)
        return changed if last_year is None else until_year(changed, last_year)
    except InputError as error:
        raise InputError(str(error), ("runs", name)) from None


def _expanded(model: Assessment) -> dict[str, tuple[str, dict[str, Any]]]:
    runs = {}
    for name, run in model.runs.items():
        shared = {key: value for key, value in run.items() if key != "grid"}
        points = _points(run["grid"], ("runs", name, "grid")) if "grid" in run else [("", {})]
        for suffix, point in points:
            if name + suffix in runs:
                raise InputError(f"two runs are named '{name + suffix}'", ("runs", name))
            runs[name + suffix] = name, {**shared, **point}
    return runs


def _points(grid: Any, key: Key) -> list[tuple[str, dict[str, Any]]]:
    """Every combination of a grid's values, with an ending for its name such as `_steepness=0.7`."""
    if not isinstance(grid, Mapping) or not grid or not all(isinstance(x, list) and x for x in grid.values()):
        raise InputError("should give each key a list of values", key)
    if (size := math.prod(map(len, grid.values()))) > MAX_GRID:
        raise InputError(f"{size} runs is more than the limit of {MAX_GRID}", key)
    axes = [
        [
            (f"_{_short(name, grid)}={_label(value, position)}", value)
            for position, value in enumerate(values, 1)
        ]
        for name, values in grid.items()
    ]
    return [
        ("".join(label for label, _ in point), dict(zip(grid, (value for _, value in point), strict=True)))
        for point in product(*axes)
    ]


def _short(name: str, names: Mapping[str, Any]) -> str:
    """The shortest ending of a dotted key that no other has."""
    parts = name.split(".")
    endings = (".".join(parts[start:]) for start in reversed(range(len(parts))))
    return next((x for x in endings if sum(f".{other}".endswith(f".{x}") for other in names) == 1), name)


def _label(value: Any, position: int) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if re.fullmatch(r"[\w.+-]{1,30}", text) else str(position)
