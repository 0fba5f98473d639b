"""Maturation, migration and tag release."""

from typing import Any, NamedTuple

from yearclass.model.base import inclusive
from yearclass.model.movement import Maturation, Migration, Release
from yearclass.model.partition import UNTAGGED, Category
from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves
from yearclass.program.future import adjustment_name
from yearclass.program.keys import Keys
from yearclass.program.records import Records


class Move(NamedTuple):
    rate_pattern: int
    origin: int
    wave: int
    first_share: int
    adjustment: int
    adjusts_odds: bool


class ReleaseRecord(NamedTuple):
    number: float
    proportions: int
    total: int
    categories: int
    keys: int
    selectivity: int
    origin: int
    mortality: int


def moves_in_step(context: Context, step: int) -> list[tuple[str, str]]:
    """The section and name of each, in the order in which they happen."""
    model = context.model
    return [
        (section, name)
        for section in ("maturation", "migration")
        for name, move in getattr(model, section).items()
        if model.step_number(move.step) == step
    ]


class Movement:
    def __init__(self, context: Context, curves: Curves, keys: Keys) -> None:
        self._context, self._curves, self._keys = context, curves, keys
        self._moves, self._releases = Records(Move, "move"), Records(ReleaseRecord, "release")
        self._routes: dict[tuple[str, str], tuple[tuple[Category, ...], int]] = {}
        releases = context.model.release.items()
        # A release by sex is one record for each sex.
        self.releases = {
            name: self._release(name, each) for name, each in releases if each.year in context.years
        }

    def data(self) -> dict[str, Any]:
        context, model = self._context, self._context.model
        when = {
            name: (model.release[name].year, model.step_number(model.release[name].step))
            for name in self.releases
        }
        moves_at = context.schedule(
            lambda year, step: context.lists(
                self._move(*move, step, year) for move in moves_in_step(context, step)
            )
        )
        releases_at = context.schedule(
            lambda *now: context.lists(x for name in when if when[name] == now for x in self.releases[name])
        )
        loses_tags = bool(when and model.tag)
        return {
            **self._moves.data(),
            **self._releases.data(),
            "moves_at": moves_at,
            "releases_at": releases_at,
            "tags_at_liberty": context.schedule(
                lambda year, step: int(loses_tags and year is not None and (year, step) >= min(when.values()))
            ),
            "tag_loss_rate": [
                context.values.row(("tag", each.tag, "loss_rate"))
                if each.tag in model.tag
                else context.values.zero
                for each in context.categories
            ],
            "tag_loss_share": [
                step.natural_mortality if step.tag_loss is None else step.tag_loss for step in context.steps
            ],
        }

    def _move(self, section: str, name: str, step: int, year: Year) -> int:
        context, move = self._context, getattr(self._context.model, section)[name]
        migrates = isinstance(move, Migration)
        if (section, name) not in self._routes:
            source = {"area": move.source} if migrates else {"maturity": "immature"}
            destination = {"area": move.destination} if migrates else {"maturity": "mature"}
            found = context.select(move.categories, **source)
            self._routes[section, name] = found, context.origins(found, **destination)
        sources, origin = self._routes[section, name]
        rate = self._curves.factor(move.rate, (section, name, "rate"), sources, step, year)
        wave = (migrates and move.wave) or 0
        record = Move(
            rate_pattern=self._curves.pattern(sources, rate),
            origin=origin,
            wave=wave,
            first_share=context.values.row((section, name, "first_wave_share")) if wave else 0,
            adjustment=self._adjustment(section, name, move, year),
            adjusts_odds=bool(move.adjustments and move.adjustments.acts_on == "odds"),
        )
        return self._moves.add(record)

    def _adjustment(self, section: str, name: str, move: Maturation, year: Year) -> int:
        context, values, adjustments = self._context, self._context.values, move.adjustments
        if adjustments is None:
            return 0
        by_year, span = (
            values.by_label((section, name, "adjustments", "values")),
            adjustments.equilibrium_years,
        )
        unfished = values.mean([by_year[each] for each in inclusive(span)]) if span else values.zero
        if year is None or (year > context.last_year and context.future.average_biology):
            row = unfished
        elif year > context.last_year:
            row = values.named(adjustment_name(section, name, year), 0)
        else:
            row = by_year.get(year, values.zero)
        adjusted = inclusive(adjustments.ages) if adjustments.ages else context.ages
        return (
            0
            if row == values.zero
            else context.lists(row if age in adjusted else values.zero for age in context.ages)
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
                self._keys.to_lengths(1, len(rows), False, size, edges, release.plus_group)
                for size in sizes
                if edges
            ]
            record = ReleaseRecord(
                number=release.number,
                proportions=context.lists(rows),
                total=values.weighted_sum(every, [1] * len(every)),
                categories=context.lists(context.numbers(sources)),
                keys=context.lists(keys) if keys else 0,
                selectivity=curves.pattern(
                    sources, curves.selectivity(release.selectivity, sources, step, release.year)
                ),
                origin=context.origins(sources, tag=release.tag),
                mortality=values.row(("release", name, "mortality")),
            )
            numbers.append(self._releases.append(record))
        return numbers
