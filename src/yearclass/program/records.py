"""Collects the records that become Stan's data: one array for each field, and each distinct record once."""

from collections.abc import Iterable, Sequence
from typing import Any, Generic, TypeVar

R = TypeVar("R", bound=tuple[Any, ...])

StanList = tuple[int, ...]  # a list of any length, as stan/indexing/lists.stan reads it
Range = tuple[int, int]  # the first and the last


class Records(Generic[R]):
    """Holds named tuples, numbered from 1. Field `shape` of the records `ogive` is Stan's `ogive_shape`."""

    def __init__(self, kind: type[R], name: str, plural: str = "") -> None:
        self._fields: tuple[str, ...] = kind._fields  # type: ignore[attr-defined]
        self._name = name
        self._plural = plural or name + "s"
        self._numbers: dict[R, int] = {}
        self._ranges: dict[tuple[R, ...], Range] = {}
        self.all: list[R] = []

    def add(self, record: R) -> int:
        """Return the record's number, which it shares with an equal one that was added earlier."""
        if record not in self._numbers:
            self._numbers[record] = self.append(record)
        return self._numbers[record]

    def append(self, record: R) -> int:
        """Give the record a number of its own, and return that."""
        self.all.append(record)
        return len(self.all)

    def add_range(self, records: Iterable[R]) -> Range:
        """Return where the records lie, one after another. An equal run added earlier shares the place."""
        run = tuple(records)
        if run not in self._ranges:
            self._ranges[run] = extend(self.all, run)
        return self._ranges[run]

    def __getitem__(self, number: int) -> R:
        return self.all[number - 1]

    def __len__(self) -> int:
        return len(self.all)

    def data(self) -> dict[str, Any]:
        """Return Stan's data: the number of records, the width of their lists, and each field."""
        width = list_width(cell for record in self.all for cell in record if isinstance(cell, tuple))
        data: dict[str, Any] = {f"n_{self._plural}": len(self), f"{self._name}_width": width}
        for position, field in enumerate(self._fields):
            data[f"{self._name}_{field}"] = [_for_stan(record[position], width) for record in self.all]
        return data


def extend(array: list[Any], items: Sequence[Any]) -> Range:
    """Add the items to the array, and return where they lie."""
    array += items
    return len(array) - len(items) + 1, len(array)


def list_width(lists: Iterable[StanList]) -> int:
    """Make room for the length and the longest list, and for one item, as Stan may check an empty range."""
    return 1 + max([1, *map(len, lists)])


def pad_list(items: StanList, width: int) -> list[int]:
    """Put the list's length before it, and zeros after it."""
    return [len(items), *items] + [0] * (width - len(items) - 1)


def _for_stan(cell: Any, width: int) -> Any:
    if isinstance(cell, tuple):
        return pad_list(cell, width)
    return int(cell) if isinstance(cell, bool) else cell
