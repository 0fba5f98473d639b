"""Builds the data of stan/data/keys.stan: the matrices that turn true ages into observed ages or lengths."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from yearclass.errors import Key
from yearclass.model.ageing import AgeingError
from yearclass.model.tables import DataTable
from yearclass.model.tables.by_age import age_rows
from yearclass.model.tables.keys import key_rows
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.ogives import Ogives
from yearclass.program.records import Records, StanList

FAR_BELOW = -1e6  # the lower edge of a minus group

Chances = Sequence[Sequence[float]]  # of each class, for each true age


class ClassRange(NamedTuple):
    """Holds the classes observed, counted from 1, and whether the end ones take in those beyond."""

    first: int
    last: int
    minus_group: bool = False
    plus_group: bool = False


class KeyRecord(NamedTuple):
    first_class: int
    last_class: int
    minus_group: bool
    plus_group: bool
    kind: int
    n_classes: int
    is_free: bool = False
    argument_index: StanList = ()
    edge_index: StanList = ()
    open_top: bool = False
    exact_below: int = 0
    table: int = 0
    growth: int = 0
    length_index: StanList = ()
    selectivity_ogives: StanList = ()
    least_chance: float = 0


class Keys:
    """Numbers each distinct key. A method that adds one returns its number."""

    def __init__(self, context: Context, ogives: Ogives) -> None:
        self._context = context
        self._values = context.values
        self._ogives = ogives
        self.records = Records(KeyRecord, "key")
        self._tables: dict[Chances, int] = {}

    def to_true_ages(self, classes: ClassRange) -> int:
        return self.records.add(KeyRecord(*classes, code("exact", "key"), len(self._context.ages)))

    def to_total(self) -> int:
        """Add the key to one class that holds every fish."""
        return self.to_true_ages(ClassRange(1, 1, plus_group=True))

    def to_ages(self, classes: ClassRange, series: str, year: int, least_chance: float = 0) -> int:
        """Add the key of the ageing error that a series has in a year."""
        model = self._context.model
        found = model.ageing_error_of(model.series_key(series))
        if found is None:
            return self.to_true_ages(classes)
        key, error = found
        if isinstance(error.matrix, DataTable):
            record = self._table_record(classes, key_rows(error.matrix, year))
        elif error.matrix:
            record = self._table_record(classes, error.matrix)
        else:
            record = self._ageing_error_record(classes, key, error, year)
        return self.records.add(record._replace(least_chance=least_chance))

    def from_table(self, classes: ClassRange, table: DataTable, year: int) -> int:
        return self.records.add(self._table_record(classes, key_rows(table, year)))

    def to_lengths(self, classes: ClassRange, growth: int, edges: Sequence[float], open_top: bool) -> int:
        record = KeyRecord(
            *classes,
            code("length-class", "key"),
            n_classes=len(edges) if open_top else len(edges) - 1,
            is_free=self._ogives.growths.records[growth].is_free,
            edge_index=self._index_edges(edges, classes),
            open_top=open_top,
            growth=growth,
        )
        return self.records.add(record)

    def to_measured_lengths(
        self, growth: int, lengths: Sequence[float], edges: Sequence[float] | None, selectivities: StanList
    ) -> int:
        """Add the key to each of `lengths`, or to classes with those middles, as selection reshapes them."""
        inputs = [self._ogives.growths.records[growth], *(self._ogives.records[x] for x in selectivities)]
        record = KeyRecord(
            *ClassRange(1, len(lengths)),
            code("length-class" if edges else "length-density", "key"),
            n_classes=len(lengths),
            is_free=any(each.is_free for each in inputs),  # type: ignore[attr-defined]
            edge_index=self._values.constants([FAR_BELOW, *edges[1:]]) if edges else (),
            open_top=True,
            growth=growth,
            length_index=self._values.constants(lengths),
            selectivity_ogives=selectivities,
        )
        return self.records.add(record)

    def n_rows(self, key: int) -> int:
        """Count the key's classes, and one more for their total."""
        return self.records[key].last_class - self.records[key].first_class + 2

    def data(self) -> dict[str, Any]:
        counts = {True: 0, False: 0}
        slots = []
        for key in self.records.all:
            counts[key.is_free] += 1
            slots.append(counts[key.is_free])
        max_classes = max((len(chances[0]) for chances in self._tables), default=0)
        tables = np.zeros((len(self._tables), max_classes, len(self._context.ages)))
        for table, chances in zip(tables, self._tables, strict=True):
            table[: len(chances[0])] = np.transpose(chances)
        n_rows = [self.n_rows(key) for key in range(1, len(self.records) + 1)]
        data = self.records.data()
        data["casal_least_chance"] = data.pop("key_least_chance")
        return data | {
            "key_rows": n_rows,
            "max_key_rows": max(n_rows, default=1),
            "n_free_keys": counts[True],
            "key_slot": slots,
            "n_key_tables": len(tables),
            "max_table_classes": max_classes,
            "key_table_values": tables,
        }

    def _table_record(self, classes: ClassRange, chances: Chances) -> KeyRecord:
        table = self._tables.setdefault(tuple(chances), len(self._tables) + 1)
        return KeyRecord(*classes, code("tabled", "key"), len(chances[0]), table=table)

    def _ageing_error_record(self, classes: ClassRange, key: Key, error: AgeingError, year: int) -> KeyRecord:
        context = self._context
        values = self._values
        ages = context.ages
        names = [name for name in ("cv", "younger", "older") if getattr(error, name)]
        arguments = tuple(context.effects.in_year(values.index((*key, name)), year) for name in names)
        record = KeyRecord(
            *classes,
            code(error.type, "key"),
            n_classes=len(ages),
            is_free=values.any_free(arguments),
            argument_index=arguments,
            open_top=context.model.partition.plus_group,
        )
        if error.type == "off-by-one":
            return record._replace(exact_below=error.exact_below)

        is_exact = np.less(ages, error.exact_below)
        means = np.where(is_exact, ages, _in_year(error.mean_at_age, year) or ages)
        sds = np.where(is_exact, 0, _in_year(error.sd_at_age, year) or ages)
        edges = [age - 0.5 for age in ages]
        if not record.open_top:
            edges.append(ages[-1] + 0.5)
        if context.approximations.youngest_age_takes_tail:
            edges[0] = FAR_BELOW
        cv = arguments or (values.one,)
        return record._replace(
            argument_index=(*cv, *values.constants([*means, *sds])),
            edge_index=self._index_edges(edges, classes),
        )

    def _index_edges(self, edges: Sequence[float], classes: ClassRange) -> StanList:
        return self._values.constants([FAR_BELOW if classes.minus_group else edges[0], *edges[1:]])


def _in_year(table: DataTable | None, year: int) -> list[float] | None:
    if not table:
        return None
    return age_rows(table)[year if "year" in table.columns else None, ""]
