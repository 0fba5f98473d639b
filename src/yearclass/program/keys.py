"""Keys: the matrices that turn true ages into observed classes of age or length."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.curves import Curves
from yearclass.program.records import Listed, Records

AGEING_ERRORS = {"normal": ["cv"], "off-by-one": ["younger", "older"], "matrix": []}  # with their arguments


class KeyRecord(NamedTuple):
    is_free: bool
    first: int  # the classes kept, counted from 1
    last: int
    plus_group: bool
    has_ageing_error: bool = False
    size: int = 0
    edges: Listed = ()
    open_top: bool = False


class Keys:
    def __init__(self, context: Context, curves: Curves) -> None:
        self._values, self._sizes = context.values, curves.sizes
        self.records = Records(KeyRecord, "key")
        self._error = error = context.model.ageing_error
        names = AGEING_ERRORS[error.type] if error else []
        self._error_rows = [context.values.row(("ageing_error", name)) for name in names]
        if error and error.matrix:
            self._error_rows = [context.values.constant(chance) for row in error.matrix for chance in row]

    def to_ages(self, first: int, last: int, plus_group: bool, ageing_error: bool) -> int:
        misread = ageing_error and self._error is not None
        is_free = misread and self._values.any_free(self._error_rows)
        return self.records.add(KeyRecord(is_free, first, last, plus_group, misread))

    def to_total(self) -> int:
        """One class that holds every fish."""
        return self.to_ages(1, 1, plus_group=True, ageing_error=False)

    def to_lengths(
        self, first: int, last: int, plus_group: bool, size: int, edges: Sequence[float], open_top: bool
    ) -> int:
        is_free, listed = self._sizes.records[size].is_free, self._values.constants(edges)
        return self.records.add(KeyRecord(is_free, first, last, plus_group, False, size, listed, open_top))

    def n_rows(self, key: int) -> int:
        """Its classes, and their total."""
        return self.records[key].last - self.records[key].first + 2

    def data(self) -> dict[str, Any]:
        counts, slots = [0, 0], []
        for key in self.records.all:
            counts[key.is_free] += 1
            slots.append(counts[key.is_free])
        return {
            **self.records.data(),
            "key_rows": [self.n_rows(key + 1) for key in range(len(self.records))],
            "n_free_keys": counts[True],
            "key_slot": slots,
            "most_classes": max((key.last - key.first + 1 for key in self.records.all), default=0),
            "ageing_error_type": code(self._error.type, "ageing-error") if self._error else 0,
            "n_ageing_error_arguments": len(self._error_rows),
            "ageing_error_argument": self._error_rows,
            "ageing_exact_below": self._error.exact_below if self._error else 0,
        }
