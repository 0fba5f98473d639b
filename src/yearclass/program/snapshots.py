"""The states of the partition that observations need, and the views that turn them into classes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from yearclass.model.partition import Category
from yearclass.program.context import Context, Year
from yearclass.program.keys import Keys
from yearclass.program.records import Records

STOCK, CATCH, ABOUT_TO_MOVE, MOVING = 1, 2, 3, 4
PADDING = 1  # the element of `seen` that is always zero


class Snapshot(NamedTuple):
    subject: int
    progress: float = 0
    move: int = 0


class View(NamedTuple):
    snapshots: int
    pattern: int
    categories: int
    key: int
    first: int
    last: int


class Sight(NamedTuple):
    """One snapshot seen through one view: a number for each row of the view's key."""

    view: tuple[int, int, int]
    column: int


class Snapshots:
    def __init__(self, context: Context, keys: Keys) -> None:
        self._context, self._keys = context, keys
        self._records = Records(Snapshot, "snapshot")
        self._numbers: dict[Any, int] = {}
        self._taken_at: dict[tuple[Year, int], list[int]] = defaultdict(list)
        self._columns: dict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
        self._firsts: dict[tuple[int, int, int], int] = {}
        self.of_catch: dict[tuple[str, int], int] = {}

    def take(self, year: int, step: int, snapshot: Snapshot) -> int:
        if (year, step, snapshot) not in self._numbers:
            self._numbers[year, step, snapshot] = number = self._records.append(snapshot)
            self._taken_at[year, step].append(number)
        return self._numbers[year, step, snapshot]

    def take_catch(self, fishery: str, year: int) -> int:
        if (fishery, year) not in self.of_catch:
            self.of_catch[fishery, year] = self._records.append(Snapshot(CATCH))
        return self.of_catch[fishery, year]

    def look(self, snapshot: int, pattern: int, categories: Sequence[Category] = (), key: int = 0) -> Sight:
        """With no key, the sight is one number: the sum over all cells."""
        view = (pattern, self._context.lists(self._context.numbers(categories)), key)
        columns = self._columns[view]
        return Sight(view, columns.setdefault(snapshot, len(columns)))

    def data(self) -> dict[str, Any]:
        """Lays out `seen`. Call it once all sights are known, and before `position`."""
        views, lists, last = Records(View, "view"), self._context.lists, PADDING
        for view, columns in self._columns.items():
            self._firsts[view], last = last + 1, last + len(columns) * self._n_rows(view)
            views.append(View(lists(columns), *view, self._firsts[view], last))
        snapshots_at = self._context.schedule(lambda *now: lists(self._taken_at.get(now, ())))
        return {**self._records.data(), **views.data(), "n_seen": last, "snapshots_at": snapshots_at}

    def position(self, sight: Sight, row: int) -> int:
        """Where a row of a sight lies in `seen`. Row -1 is its total."""
        n_rows = self._n_rows(sight.view)
        return self._firsts[sight.view] + sight.column * n_rows + row % n_rows

    def _n_rows(self, view: tuple[int, int, int]) -> int:
        return self._keys.n_rows(view[2]) if view[2] else 1
