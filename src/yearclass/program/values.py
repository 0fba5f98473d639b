"""Stan's `value` vector: the parameter table, constants, and rows worked out from those."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import Key, dotted
from yearclass.model.parameter_table import ParameterTable
from yearclass.program.codes import code
from yearclass.program.records import Listed, Records


class Derived(NamedTuple):
    row: int
    is_free: bool
    operation: int
    inputs: Listed
    weights: Listed


class Values:
    """Hands out row numbers, and knows which rows depend on a free parameter."""

    def __init__(self, table: ParameterTable, free: Sequence[str], held: Mapping[str, float]) -> None:
        self._table, self._held = table, held
        self._fixed: list[float] = []
        self._rows: dict[Any, int] = {}
        self._derived = Records(Derived, "derived", "derived")
        self.free_names = list(free)
        self._free: set[int] = set()
        for name, row in table.items():
            if row.transformed_from:
                self.computed(name)
            elif not row.same_as:
                self.named(name, row.value)
        self.zero, self.one = self.constant(0), self.constant(1)

    def named(self, name: str, value: float) -> int:
        """A row that can be freed or held by name, whether or not it is in the parameter table."""
        row = self._add(name, self._held.get(name, value))
        if name in self.free_names:
            self._free.add(row)
        return row

    def computed(self, identity: Any) -> int:
        """A row that Stan's transformations or random effects fill at every point, before any derived row."""
        row = self._add(identity, 1)
        self._free.add(row)
        return row

    def row(self, name: str | Key) -> int:
        name = name if isinstance(name, str) else dotted(name)
        return self._rows[self._table[name].same_as or name]

    def series(self, key: Key) -> list[int]:
        return [self.row(name) for name in self._table.series[dotted(key)]]

    def resolved(self, names: Iterable[str]) -> list[int]:
        """The rows of each parameter or series, as a user names them."""
        return [self.row(row) for name in names for row in self._table.resolve(name)]

    def by_label(self, key: Key) -> dict[Any, int]:
        return {self._table[name].label: self.row(name) for name in self._table.series[dotted(key)]}

    def constant(self, value: float) -> int:
        return self._add(float(value), value)

    def constants(self, values: Iterable[float]) -> Listed:
        return tuple(map(self.constant, values))

    def weighted_sum(self, rows: Sequence[int], weights: Sequence[float]) -> int:
        return self._derive("weighted-sum", rows, weights)

    def mean(self, rows: Sequence[int]) -> int:
        return self.weighted_sum(rows, [1 / len(rows)] * len(rows))

    def complement(self, row: int) -> int:
        return self.weighted_sum([self.one, row], [1, -1])

    def product(self, first: int, second: int) -> int:
        return self._derive("product", [first, second])

    def exponential(self, row: int) -> int:
        return self._derive("exponential", [row])

    def power(self, row: int, exponent: float) -> int:
        return row if exponent == 1 else self._derive("power", [row], [exponent])

    def any_free(self, rows: Iterable[int]) -> bool:
        return not self._free.isdisjoint(rows)

    def data(self) -> dict[str, Any]:
        n_free = len(self.free_names)
        free = {self._rows[name]: position for position, name in enumerate(self.free_names, 1)}
        return {
            "n_values": len(self._fixed),
            "fixed_value": self._fixed,
            "n_free": n_free,
            "value_source": [free.get(row, n_free + row) for row in range(1, len(self._fixed) + 1)],
            **self._derived.data(),
        }

    def _add(self, identity: Any, value: float) -> int:
        if identity not in self._rows:
            self._fixed.append(float(value))
            self._rows[identity] = len(self._fixed)
        return self._rows[identity]

    def _derive(self, operation: str, rows: Sequence[int], weights: Sequence[float] = ()) -> int:
        recipe = (code(operation, "operation"), tuple(rows), self.constants(weights))
        row = self._add(recipe, 0)
        if self.any_free(rows):
            self._free.add(row)
        self._derived.add(Derived(row, row in self._free, *recipe))
        return row
