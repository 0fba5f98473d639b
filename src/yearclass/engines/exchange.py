"""Stan's formats, which both engines share: JSON going in and named columns coming out."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np

from yearclass.engines.blocks import declared_sizes
from yearclass.engines.protocol import Array, Chain, StanData
from yearclass.errors import EngineError

PARAMETER = "unconstrained"

# Stan's sampler columns, in its order, with ArviZ's name and the type of each.
SAMPLER_COLUMNS: dict[str, tuple[str, type]] = {
    "lp__": ("lp", float),
    "accept_stat__": ("acceptance_rate", float),
    "stepsize__": ("step_size", float),
    "treedepth__": ("tree_depth", int),
    "n_leapfrog__": ("n_steps", int),
    "divergent__": ("diverging", bool),
    "energy__": ("energy", float),
}

_NOT_FINITE = re.compile(r"(?<=[ \[])(-?Infinity|NaN)")

Shapes = dict[str, tuple[int, ...]]


@lru_cache(maxsize=32)
def has_named_parameters(source: str) -> bool:
    """Say whether a program declares its own parameters, rather than the one vector `unconstrained`."""
    return bool(set(declared_sizes(source, "parameters")) - {PARAMETER})


def stan_json(data: StanData) -> str:
    text = json.dumps({name: nested_lists(value) for name, value in data.items()})
    # Python writes these bare, which is not JSON; both engines read them in quotes.
    return _NOT_FINITE.sub(r'"\g<0>"', text) if "Infinity" in text or "NaN" in text else text


def nested_lists(value: Any) -> Any:
    array = np.asarray(value)
    return (array.astype(int) if array.dtype == bool else array).tolist()


def variable_shapes(columns: Sequence[str]) -> Shapes:
    """Find each variable's shape from the name of its last column, such as "numbers.3.2"."""
    shapes: Shapes = {}
    for column in columns:
        name, *indices = column.split(".")
        shapes[name] = tuple(map(int, indices))
    return shapes


def split_variables(table: Array, shapes: Shapes) -> dict[str, Array]:
    """Cut a (point, column) table into arrays shaped (point, *shape). Stan runs the first index fastest."""
    variables = {}
    first = 0
    for name, shape in shapes.items():
        block = table[:, first : first + prod(shape)].reshape(len(table), *reversed(shape))
        variables[name] = block.transpose(0, *range(len(shape), 0, -1)).copy(order="K")
        first += prod(shape)
    return variables


def check_size(points: Array, parameters: int) -> None:
    if points.shape[-1] != parameters:
        raise EngineError(f"the program has {parameters} parameters but was given {points.shape[-1]} values")


def as_chain(draws: Array, columns: Mapping[str, Array], warmup: int) -> Chain:
    """Make a chain from Stan's output, whose first `warmup` rows are those of warm-up."""
    stats: dict[str, Any] = {
        name: columns[column][warmup:].astype(kind) for column, (name, kind) in SAMPLER_COLUMNS.items()
    }
    warmup_steps = int(columns["n_leapfrog__"][:warmup].sum())
    return Chain(np.ascontiguousarray(draws[warmup:]), stats, float(stats["step_size"][-1]), warmup_steps)
