"""Maturation, migration and tag release."""

from typing import Any, NamedTuple

from yearclass.model.base import inclusive
from yearclass.model.movement import Maturation, Migration, Release
from yearclass.model.partition import UNTAGGED
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves
from yearclass.program.future import adjustment_name
from yearclass.program.keys import Kept, Keys
from yearclass.program.records import Listed, Range, Records
from yearclass.program.snapshots import Snapshots
from yearclass.program.trials import route


class Move(NamedTuple):
    sources: Listed
    destinations: Listed
    flows: Listed
    snapshot: int


class Flow(NamedTuple):
    ogive: int
    adjustment: Listed
    adjusts_odds: bool
    wave: int
    first_share: int


class ReleaseRecord(NamedTuple):
    number: float
    proportions: Listed
    total: int
    sources: Listed
    destinations: Listed
    keys: Listed
    selectivity: Listed
    mortality: int
    is_pooled: bool
    max_share: float


class Movement:
    def __init__(self, context: Context, curves: Curves, keys: Keys, snapshots: Snapshots) -> None:
        self._context, self._curves, self._keys, self._snapshots = context, curves, keys, snapshots
        self._moves, self._flows = Records(Move, "move"), Records(Flow, "flow")
        self._releases, model = Records(ReleaseRecord, "release"), context.model
        self._routes = {
            (section, name): route(model, move)
            for section in ("maturation", "migration")
            for name, move in getattr(model, section).items()
        }
        self._schedule = context.ranges_by_step("move", self._moves_in)
        # A release by sex is one record for each sex.
        self.releases: dict[str, list[int]] = {
            name: [] for name, release in model.release.items() if release.year in context.years
        }
        self._schedule |= context.ranges_by_step("release", self._releases_in)

    def data(self) -> dict[str, Any]:
        return self._schedule | self._moves.data() | self._flows.data() | self._releases.data()

    def _moves_in(self, year: Year, step: int) -> Range:
        model = self._context.model
        moves = [
            self._move(section, name, step, year)
            for section, name in self._routes
            if model.step_number(getattr(model, section)[name].step) == step
        ]
        return self._moves.add_range(move for move in moves if move.sources or move.snapshot)

    def _releases_in(self, year: Year, step: int) -> Range:
        model, first = self._context.model, len(self._releases) + 1
        for name, release in model.release.items():
            if (release.year, model.step_number(release.step)) == (year, step):
                self.releases[name] = self._release(name, release)
        return first, len(self._releases)

    def _move(self, section: str, name: str, step: int, year: Year) -> Move:
        context, move = self._context, getattr(self._context.model, section)[name]
        destination = self._routes[section, name]
        acted_on = [each for each in context.categories if each in destination]
        rate = self._curves.factor(move.rate, (section, name, "rate"), acted_on, step, year)
        sources = context.occupied(year, acted_on)
        migrates = isinstance(move, Migration)
        wave = code(("first", "second")[move.wave - 1], "wave") if migrates and move.wave else 0
        shared = (
            self._adjustment(section, name, move, year),
            bool(move.adjustments and move.adjustments.acts_on == "odds"),
            wave,
            context.values.row((section, name, "first_wave_share")) if wave else 0,
        )
        return Move(
            sources=context.numbers(sources),
            destinations=context.numbers(destination[each] for each in sources),
            flows=tuple(self._flows.add(Flow(rate[each], *shared)) for each in sources),
            snapshot=self._snapshots.keep_migration(name, year, sources) if migrates else 0,
        )

    def _adjustment(self, section: str, name: str, move: Maturation, year: Year) -> Listed:
        context, values, adjustments = self._context, self._context.values, move.adjustments
        if adjustments is None:
            return ()
        by_year, span = (
            values.by_label((section, name, "adjustments", "values")),
            adjustments.equilibrium_years,
        )
        unfished = values.mean([by_year[each] for each in inclusive(span)]) if span else values.zero
        if year is None:
            row = unfished
        elif year > context.last_year:
            drawn = adjustment_name(section, name, year)
            row = values.named(drawn, 0) if drawn in values.free_names else unfished
        else:
            row = by_year.get(year, values.zero)
        adjusted = inclusive(adjustments.ages) if adjustments.ages else context.ages
        return (
            ()
            if row == values.zero
            else tuple(row if age in adjusted else values.zero for age in context.ages)
        )

    def _release(self, name: str, release: Release) -> list[int]:
        context, values, curves = self._context, self._context.values, self._curves
        step, untagged = (
            context.model.step_number(release.step),
            context.select(release.categories, tag=UNTAGGED),
        )
        assigned = context.assign(release.proportions, ("release", name, "proportions"), untagged)
        proportions = {key: values.series(key) for key, _ in assigned.values()}
        if release.log_proportions:
            proportions = {
                key: [values.exponential(row) for row in rows] for key, rows in proportions.items()
            }
        every = [row for rows in proportions.values() for row in rows]
        numbers = []
        for key, rows in proportions.items():
            sources = [each for each in untagged if assigned[each][0] == key]
            edges, sizes = release.length_edges, [curves.size(each, step, release.year) for each in sources]
            keys = [
                self._keys.to_lengths(Kept(1, len(rows)), size, edges, release.plus_group)
                for size in sizes
                if edges
            ]
            record = ReleaseRecord(
                number=release.number,
                proportions=tuple(rows),
                total=values.weighted_sum(every, [1] * len(every)),
                sources=context.numbers(sources),
                destinations=context.numbers(each._replace(tag=release.tag) for each in sources),
                keys=tuple(keys),
                selectivity=curves.products(
                    sources, curves.selectivity(release.selectivity, sources, step, release.year)
                ),
                mortality=values.row(("release", name, "mortality")),
                is_pooled=release.pooled,
                max_share=release.max_share,
            )
            numbers.append(self._releases.append(record))
        return numbers
