"""The fish that observations need kept, and the views that turn them into classes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from yearclass.model.partition import Category
from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves
from yearclass.program.keys import Keys
from yearclass.program.records import Listed, Range, Records, extend

EMPTY = 1  # the column of `snapshot`, and the element of `seen`, that is always zero


class OfStock(NamedTuple):
    year: int
    step: int
    progress: float


class OfCatch(NamedTuple):
    year: int
    fishery: str


class OfMigration(NamedTuple):
    year: int
    migration: str
    moving: bool  # otherwise all the fish, just before it


Subject = OfStock | OfCatch | OfMigration


class Snapshot(NamedTuple):
    first: int
    last: int
    categories: Listed = ()
    progress: float = 0


class View(NamedTuple):
    key: int
    first: int
    last: int
    n_sums: int
    n_terms: int
    first_term: int
    has_curves: bool


class Sight(NamedTuple):
    """The sum over some categories of a subject's fish times a curve, through a key."""

    subject: Subject
    curves: tuple[tuple[Category, int], ...]
    key: int


class Snapshots:
    """First observations `look`; then the processes `keep` what was looked at; then `data` lays it out."""

    def __init__(self, context: Context, curves: Curves, keys: Keys) -> None:
        self._context, self._keys, self._everything = context, keys, curves.everything
        self._records = Records(Snapshot, "snapshot")
        self._sights: dict[Sight, int] = {}  # where each starts in `seen`
        self._looked_at: dict[Subject, set[Category]] = defaultdict(set)
        self._columns: dict[tuple[Subject, Category], int] = {}

    def look(self, subject: Subject, categories: Sequence[Category], curves: Listed, key: int) -> Sight:
        sight = Sight(subject, tuple(zip(categories, curves, strict=True)), key)
        self._sights[sight] = 0
        self._looked_at[subject].update(categories)
        return sight

    def sees_catch(self, fishery: str, year: Year) -> bool:
        return year is not None and OfCatch(year, fishery) in self._looked_at

    def keep_catch(self, fishery: str, year: Year, categories: Sequence[Category]) -> int:
        """The snapshot, or 0 if nothing looks at it."""
        if year is None or not self.sees_catch(fishery, year):
            return 0
        return self._records.append(Snapshot(*self._keep(OfCatch(year, fishery), categories)))

    def keep_migration(self, migration: str, year: Year, sources: Sequence[Category]) -> int:
        if year is None or OfMigration(year, migration, False) not in self._looked_at:
            return 0
        first, _ = self._keep(OfMigration(year, migration, False), self._context.occupied(year))
        _, last = self._keep(OfMigration(year, migration, True), sources)
        return self._records.append(Snapshot(first, last))

    def data(self) -> dict[str, Any]:
        of_stock = defaultdict(list)
        for subject in self._looked_at:
            if isinstance(subject, OfStock):
                of_stock[subject.year, subject.step].append(subject)
        schedule = self._context.ranges_by_step(
            "snapshot", lambda *now: self._records.add_range(map(self._keep_stock, of_stock.get(now, ())))
        )
        return {
            **schedule,
            **self._records.data(),
            "n_snapshot_columns": EMPTY + len(self._columns),
            **self._views(),
        }

    def position(self, sight: Sight, row: int) -> int:
        """Where a row of a sight lies in `seen`. Row -1 is its total."""
        return self._sights[sight] + row % self._keys.n_rows(sight.key)

    def _keep(self, subject: Subject, categories: Sequence[Category]) -> Range:
        first = EMPTY + len(self._columns) + 1
        self._columns |= {(subject, each): column for column, each in enumerate(categories, first)}
        return first, EMPTY + len(self._columns)

    def _keep_stock(self, subject: OfStock) -> Snapshot:
        occupied = self._context.occupied(subject.year)
        seen = [each for each in occupied if each in self._looked_at[subject]] or occupied[:1]
        return Snapshot(*self._keep(subject, seen), self._context.numbers(seen), subject.progress)

    def _views(self) -> dict[str, Any]:
        """Sights with the same key and as many terms share a view."""
        alike: dict[tuple[int, int, bool], dict[Sight, list[tuple[int, int]]]] = defaultdict(dict)
        for sight in self._sights:
            found = [(self._columns.get((sight.subject, each)), curve) for each, curve in sight.curves]
            terms = [(column, curve) for column, curve in found if column] or [(EMPTY, self._everything)]
            alike[sight.key, len(terms), any(curve != self._everything for _, curve in terms)][sight] = terms
        views, last = Records(View, "view"), EMPTY
        every_term: list[tuple[int, int]] = []
        for (key, n_terms, has_curves), sights in alike.items():
            first = last + 1
            for sight in sights:
                self._sights[sight], last = last + 1, last + self._keys.n_rows(key)
            runs = [terms[i] for i in range(n_terms) for terms in sights.values()]
            views.append(
                View(key, first, last, len(sights), n_terms, extend(every_term, runs)[0], has_curves)
            )
        return {
            **views.data(),
            "n_seen": last,
            "n_view_terms": len(every_term),
            "view_term_column": [column for column, _ in every_term],
            "view_term_curve": [curve for _, curve in every_term],
        }
