"""Collects the records that become Stan's data: one array per field, each distinct record once."""

from collections.abc import Iterable, Sequence
from typing import Any, Generic, TypeVar

R = TypeVar("R", bound=tuple[Any, ...])

Listed = tuple[int, ...]  # a list, as stan/functions/lists.stan reads it
Range = tuple[int, int]  # the first and the last


class Records(Generic[R]):
    """Named tuples, numbered from 1. Field `shape` of the records `ogive` is Stan's `ogive_shape`."""

    def __init__(self, kind: type[R], name: str, plural: str = "") -> None:
        self._fields: tuple[str, ...] = kind._fields  # type: ignore[attr-defined]
        self._name, self._plural = name, plural or name + "s"
        self._numbers: dict[R, int] = {}
        self._ranges: dict[tuple[R, ...], Range] = {}
        self.all: list[R] = []

    def add(self, record: R) -> int:
        """The record's number, which an equal one added earlier shares."""
        if record not in self._numbers:
            self._numbers[record] = self.append(record)
        return self._numbers[record]

    def append(self, record: R) -> int:
        self.all.append(record)
        return len(self.all)

    def add_range(self, records: Iterable[R]) -> Range:
        """Where the records lie, one after another. An equal run added earlier shares the place."""
        run = tuple(records)
        if run not in self._ranges:
            self._ranges[run] = extend(self.all, run)
        return self._ranges[run]

    def __getitem__(self, number: int) -> R:
        return self.all[number - 1]

    def __len__(self) -> int:
        return len(self.all)

    def data(self) -> dict[str, Any]:
        width = list_width(cell for record in self.all for cell in record if isinstance(cell, tuple))
        columns = {
            f"{self._name}_{field}": [_for_stan(record[i], width) for record in self.all]
            for i, field in enumerate(self._fields)
        }
        return {f"n_{self._plural}": len(self), f"{self._name}_width": width, **columns}


def extend(array: list[Any], items: Sequence[Any]) -> Range:
    """Adds the items to the array, and says where they lie."""
    array += items
    return len(array) - len(items) + 1, len(array)


def list_width(lists: Iterable[Listed]) -> int:
    """Room for the length and the longest list. Some versions of Stan check the start of an empty range."""
    return 1 + max([1, *map(len, lists)])


def padded(items: Listed, width: int) -> list[int]:
    return [len(items), *items] + [0] * (width - len(items) - 1)


def _for_stan(cell: Any, width: int) -> Any:
    if isinstance(cell, tuple):
        return padded(cell, width)
    return int(cell) if isinstance(cell, bool) else cell
