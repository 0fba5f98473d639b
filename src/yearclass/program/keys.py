"""Keys: the matrices that turn true ages into observed classes of age or length."""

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
from yearclass.program.curves import Curves
from yearclass.program.records import Listed, Records

FAR_BELOW = -1e6  # the lower edge of a minus group

Rows = Sequence[Sequence[float]]  # the chance of each class, for each true age


class Kept(NamedTuple):
    """The classes observed, counted from 1, and whether the end ones take in those beyond."""

    first: int
    last: int
    minus_group: bool = False
    plus_group: bool = False


class KeyRecord(NamedTuple):
    first: int
    last: int
    minus_group: bool
    plus_group: bool
    kind: int
    n_classes: int
    is_free: bool = False
    arguments: Listed = ()
    edges: Listed = ()
    open_top: bool = False
    exact_below: int = 0
    table: int = 0
    size: int = 0
    lengths: Listed = ()
    selectivities: Listed = ()
    least_chance: float = 0


class Keys:
    def __init__(self, context: Context, curves: Curves) -> None:
        self._context, self._values, self._curves = context, context.values, curves
        self.records = Records(KeyRecord, "key")
        self._tables: dict[Rows, int] = {}

    def to_true_ages(self, kept: Kept) -> int:
        return self.records.add(KeyRecord(*kept, code("exact", "key"), len(self._context.ages)))

    def to_total(self) -> int:
        """One class that holds every fish."""
        return self.to_true_ages(Kept(1, 1, plus_group=True))

    def to_ages(self, kept: Kept, series: str, year: int, least_chance: float = 0) -> int:
        """Through the ageing error that a series has in a year."""
        model = self._context.model
        if (found := model.ageing_error_of(model.series_key(series))) is None:
            return self.to_true_ages(kept)
        key, error = found
        if error.matrix:
            record = self._tabled(
                kept, key_rows(error.matrix, year) if isinstance(error.matrix, DataTable) else error.matrix
            )
        else:
            record = self._misread(kept, key, error, year)
        return self.records.add(record._replace(least_chance=least_chance))

    def through_table(self, kept: Kept, table: DataTable, year: int) -> int:
        return self.records.add(self._tabled(kept, key_rows(table, year)))

    def to_lengths(self, kept: Kept, size: int, edges: Sequence[float], open_top: bool) -> int:
        record = KeyRecord(
            *kept,
            code("length-class", "key"),
            n_classes=len(edges) - 1 + open_top,
            is_free=self._curves.sizes.records[size].is_free,
            edges=self._edges(edges, kept),
            open_top=open_top,
            size=size,
        )
        return self.records.add(record)

    def to_measured(
        self, size: int, lengths: Sequence[float], edges: Sequence[float] | None, selectivities: Listed
    ) -> int:
        """To each of `lengths`, or to the classes with those middles, as selection reshapes them."""
        curves = self._curves
        record = KeyRecord(
            *Kept(1, len(lengths)),
            code("length-class" if edges else "length-density", "key"),
            n_classes=len(lengths),
            is_free=curves.sizes.records[size].is_free
            or any(curves.ogives[x].is_free for x in selectivities),
            edges=self._values.constants([FAR_BELOW, *edges[1:]]) if edges else (),
            open_top=True,
            size=size,
            lengths=self._values.constants(lengths),
            selectivities=selectivities,
        )
        return self.records.add(record)

    def n_rows(self, key: int) -> int:
        """Its classes, and their total."""
        return self.records[key].last - self.records[key].first + 2

    def data(self) -> dict[str, Any]:
        counts, slots = [0, 0], []
        for key in self.records.all:
            counts[key.is_free] += 1
            slots.append(counts[key.is_free])
        most_rows = max((len(rows[0]) for rows in self._tables), default=0)
        tables = np.zeros((len(self._tables), most_rows, len(self._context.ages)))
        for table, rows in zip(tables, self._tables, strict=True):
            table[: len(rows[0])] = np.transpose(rows)
        return {
            **self.records.data(),
            "key_rows": [self.n_rows(key + 1) for key in range(len(self.records))],
            "n_free_keys": counts[True],
            "key_slot": slots,
            "most_classes": max((key.last - key.first + 1 for key in self.records.all), default=0),
            "n_tabled_keys": len(tables),
            "most_tabled_classes": most_rows,
            "tabled_key": tables,
        }

    def _tabled(self, kept: Kept, rows: Rows) -> KeyRecord:
        table = self._tables.setdefault(tuple(rows), len(self._tables) + 1)
        return KeyRecord(*kept, code("tabled", "key"), len(rows[0]), table=table)

    def _misread(self, kept: Kept, key: Key, error: AgeingError, year: int) -> KeyRecord:
        context, values, ages = self._context, self._values, self._context.ages
        names = [name for name in ("cv", "younger", "older") if getattr(error, name)]
        arguments = tuple(context.effects.in_year(values.row((*key, name)), year) for name in names)
        open_top, edges = context.model.partition.plus_group, np.arange(ages[0], ages[-1] + 2) - 0.5
        record = KeyRecord(
            *kept,
            code(error.type, "key"),
            len(ages),
            values.any_free(arguments),
            arguments,
            open_top=open_top,
        )
        if error.type == "off-by-one":
            return record._replace(exact_below=error.exact_below)
        exact = np.less(ages, error.exact_below)
        means = np.where(exact, ages, _in_year(error.mean_at_age, year) or ages)
        spreads = np.where(exact, 0, _in_year(error.sd_at_age, year) or ages)
        if context.model.numerics == "casal2":  # whose youngest age takes the whole lower tail
            edges[0] = FAR_BELOW
        return record._replace(
            arguments=(*(arguments or [values.one]), *values.constants([*means, *spreads])),
            edges=self._edges(edges[: len(edges) - open_top].tolist(), kept),
        )

    def _edges(self, edges: Sequence[float], kept: Kept) -> Listed:
        return self._values.constants([FAR_BELOW if kept.minus_group else edges[0], *edges[1:]])


def _in_year(table: DataTable | None, year: int) -> list[float] | None:
    return age_rows(table)[year if "year" in table.columns else None, ""] if table else None
