"""Collects the records that become Stan's data: one array per field, each distinct record once."""

from collections.abc import Iterable
from typing import Any, Generic, TypeVar

R = TypeVar("R", bound=tuple[Any, ...])


class Records(Generic[R]):
    """Named tuples, numbered from 1. Field `shape` of the records `ogive` is Stan's `ogive_shape`."""

    def __init__(self, kind: type[R], name: str, plural: str = "") -> None:
        self._fields: tuple[str, ...] = kind._fields  # type: ignore[attr-defined]
        self._name, self._plural = name, plural or name + "s"
        self._numbers: dict[R, int] = {}
        self.all: list[R] = []

    def add(self, record: R) -> int:
        """The record's number, which an equal one added earlier shares."""
        if record not in self._numbers:
            self._numbers[record] = self.append(record)
        return self._numbers[record]

    def append(self, record: R) -> int:
        self.all.append(record)
        return len(self.all)

    def __getitem__(self, number: int) -> R:
        return self.all[number - 1]

    def __len__(self) -> int:
        return len(self.all)

    def passes(self, lists: "Lists") -> dict[str, Any]:
        """For records with a field `is_free`: a list of the fixed ones and a list of the free."""
        free = [record[self._fields.index("is_free")] for record in self.all]
        numbers = [
            [number for number, each in enumerate(free, 1) if each == wanted] for wanted in (False, True)
        ]
        return {f"{self._plural}_in_pass": [lists(each) for each in numbers]}

    def data(self) -> dict[str, Any]:
        columns = {
            f"{self._name}_{field}": [int(x[i]) if isinstance(x[i], bool) else x[i] for x in self.all]
            for i, field in enumerate(self._fields)
        }
        return {f"n_{self._plural}": len(self), **columns}


class Lists:
    """Lists of integers laid end to end, each after its length; Stan's `items` reads them back."""

    def __init__(self) -> None:
        self.flat: list[int] = []
        self._starts: dict[tuple[int, ...], int] = {}

    def __call__(self, items: Iterable[int]) -> int:
        listed = tuple(items)
        if listed not in self._starts:
            self._starts[listed] = len(self.flat) + 1
            self.flat += [len(listed), *listed]
        return self._starts[listed]

    def __getitem__(self, start: int) -> list[int]:
        return self.flat[start : start + self.flat[start - 1]]
