"""Builds Stan's `value` vector: the parameter table, constants, and the numbers worked out from those.

An index, in this package, is a position in that vector, counted from 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.parameter_table import ParameterTable
from yearclass.program.codes import code
from yearclass.program.records import Records, StanList


class DerivedRecord(NamedTuple):
    result_index: int
    is_free: bool
    operation: int
    input_index: StanList
    weight_index: StanList


class TransformationRecord(NamedTuple):
    type: int
    coordinate_index: StanList
    total: float
    first_result_index: int
    last_result_index: int
    has_jacobian: bool
    first_jacobian_index: int
    last_jacobian_index: int


class Values:
    """Hands out indices, and knows which values depend on a free parameter."""

    def __init__(self, table: ParameterTable, free: Sequence[str], held: Mapping[str, float]) -> None:
        self._table = table
        self._held = held
        self._fixed: list[float] = []
        self._indices: dict[Any, int] = {}
        self._derived = Records(DerivedRecord, "derived", "derived")
        self.free_names = list(free)
        self._free_names = set(free)
        self._free: set[int] = set()
        for name, parameter in table.items():
            if parameter.transformed_from:
                self.reserve(name)
            elif not parameter.same_as:
                self.named(name, parameter.value)
        self._fixed_parameters = set(self._indices.values()) - self._free
        self._fixed_parameters -= {self.index(name) for name, each in table.items() if each.nuisance}
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def named(self, name: str, value: float) -> int:
        """Index a value that can be freed or held by name, whether or not it is in the parameter table."""
        index = self._add(name, self._held.get(name, value))
        if self.is_free(name):
            self._free.add(index)
        return index

    def is_free(self, name: str) -> bool:
        return name in self._free_names

    def datum(self, name: str, value: float) -> int:
        """Index one of the model's data, which is a constant unless it has been freed by name."""
        return self.named(name, value) if self.is_free(name) else self.constant(value)

    def reserve(self, identity: Any) -> int:
        """Index a value that a transformation or a random effect fills in, before any is derived."""
        index = self._add(identity, 1)
        self._free.add(index)
        return index

    def index(self, name: str | Key) -> int:
        """Return the index of a parameter, or of the one that it is tied to."""
        name = name if isinstance(name, str) else dotted(name)
        return self._indices[self._table[name].same_as or name]

    def series(self, key: Key) -> list[int]:
        """Return the index of each element of a series of parameters."""
        return [self.index(name) for name in self._table.series[dotted(key)]]

    def resolve(self, names: Iterable[str]) -> list[int]:
        """Return the indices of some parameters or series, as a user names them."""
        return [self.index(element) for name in names for element in self._table.resolve(name)]

    def by_label(self, key: Key) -> dict[Any, int]:
        """Return the indices of a series, by year or age."""
        return {self._table[name].label: self.index(name) for name in self._table.series[dotted(key)]}

    def constant(self, value: float) -> int:
        return self._add(float(value), value)

    def shared(self, index: int) -> int:
        """Return one index for all the fixed parameters of equal value, so that their curves are shared."""
        return self.constant(self._fixed[index - 1]) if index in self._fixed_parameters else index

    def constants(self, values: Iterable[float]) -> StanList:
        return tuple(map(self.constant, values))

    def weighted_sum(self, indices: Sequence[int], weights: Sequence[float]) -> int:
        return self._derive("weighted-sum", indices, weights)

    def mean(self, indices: Sequence[int]) -> int:
        return self.weighted_sum(indices, [1 / len(indices)] * len(indices))

    def complement(self, index: int) -> int:
        return self.weighted_sum([self.one, index], [1, -1])

    def product(self, first: int, second: int) -> int:
        return self._derive("product", [first, second])

    def exponential(self, index: int) -> int:
        return self._derive("exponential", [index])

    def power(self, index: int, exponent: float) -> int:
        return index if exponent == 1 else self._derive("power", [index], [exponent])

    def any_free(self, indices: Iterable[int]) -> bool:
        return not self._free.isdisjoint(indices)

    def data(self) -> dict[str, Any]:
        n_free = len(self.free_names)
        n_values = len(self._fixed)
        positions = {self._indices[name]: position for position, name in enumerate(self.free_names, 1)}
        return {
            "n_values": n_values,
            "fixed_value": self._fixed,
            "n_free": n_free,
            "value_source": [positions.get(index, n_free + index) for index in range(1, n_values + 1)],
            **self._derived.data(),
        }

    def _add(self, identity: Any, value: float) -> int:
        if identity not in self._indices:
            self._fixed.append(float(value))
            self._indices[identity] = len(self._fixed)
        return self._indices[identity]

    def _derive(self, operation: str, inputs: Sequence[int], weights: Sequence[float] = ()) -> int:
        recipe = (code(operation, "operation"), tuple(inputs), self.constants(weights))
        index = self._add(recipe, 0)
        if self.any_free(inputs):
            self._free.add(index)
        self._derived.add(DerivedRecord(index, index in self._free, *recipe))
        return index


class Transformations:
    """Indexes the values that are estimated through others."""

    def __init__(self, table: ParameterTable, values: Values) -> None:
        self._records = Records(TransformationRecord, "transformation")
        self.prior_index: dict[str, int] = {}  # for each coordinate, its term of the Jacobian
        for transformation in table.transformed:
            terms = {}
            if transformation.has_jacobian:
                terms = {name: values.reserve(("prior", name)) for name in transformation.coordinates}
            self.prior_index |= terms
            record = TransformationRecord(
                type=code(transformation.type, "transformation"),
                coordinate_index=tuple(map(values.index, transformation.coordinates)),
                total=transformation.total,
                first_result_index=values.index(transformation.results[0]),
                last_result_index=values.index(transformation.results[-1]),
                has_jacobian=transformation.has_jacobian,
                first_jacobian_index=min(terms.values(), default=0),
                last_jacobian_index=max(terms.values(), default=0),
            )
            self._records.append(record)

    def data(self) -> dict[str, Any]:
        return self._records.data()


class Vulnerabilities:
    """Indexes the vulnerabilities, which sum to 1 over some fisheries or over the sexes."""

    def __init__(self, model: Assessment, values: Values) -> None:
        self.of_fishery: dict[str, int] = {}
        self.of_sex: dict[str, dict[str, int]] = {}  # by selectivity
        self.by_label: dict[str, int] = {}
        for name, block in model.vulnerability.items():
            shares = _break_stick(values, values.series(("vulnerability", name, "split")))
            indices = dict(zip(block.members, shares, strict=True))
            self.by_label |= {f"{name}.{member}": index for member, index in indices.items()}
            if block.selectivity:
                self.of_sex[block.selectivity] = indices
            else:
                self.of_fishery |= indices


def _break_stick(values: Values, splits: list[int]) -> list[int]:
    """Give each member the share 1 − (1 − split)^(1/m) of what is left, where m members follow it.

    For a uniform split that share is Beta(1, m), which makes the simplex flat with no prior to move a MAP.
    """
    left = values.one
    shares = []
    for position, split in enumerate(splits):
        n_following = len(splits) - position
        passed_on = values.product(left, values.power(values.complement(split), 1 / n_following))
        shares.append(values.weighted_sum([left, passed_on], [1, -1]))
        left = passed_on
    return [*shares, left]
