"""Length and weight at age for each category, step and year."""

from typing import Any, NamedTuple

from yearclass.errors import Key
from yearclass.model.base import inclusive
from yearclass.model.biology import GROWTH_ARGUMENTS, Growth, Weight
from yearclass.model.partition import Category
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.length_tables import FilledLengths
from yearclass.program.numerics import length_numerics
from yearclass.program.records import Listed, Records


class Size(NamedTuple):
    is_free: bool
    growth: int
    arguments: Listed
    table: int
    growing_age: Listed
    distribution: int
    numerics: int
    spread_youngest: int
    spread_oldest: int
    spread_is_sd: bool
    spread_by_length: bool
    weight_a: int
    weight_b: int


class Sizes:
    def __init__(self, context: Context) -> None:
        self._context, model = context, context.model
        self.records = Records(Size, "size")
        self._weights = context.assign(model.weight, ("weight",), context.categories)
        self._growths = context.assign(model.growth, ("growth",), context.categories) if model.growth else {}
        growths = dict(self._growths.values())
        self._tables = {
            key: FilledLengths(growth, model) for key, growth in growths.items() if growth.lengths
        }
        self._tabled: dict[tuple[float, ...], int] = {}
        self._known: dict[Any, int] = {}
        self._vary = any(growth.lengths or growth.annual for growth in growths.values())

    def at(self, category: Category, step: int, year: Year) -> int:
        key, growth = self._growths.get(category, ((), None))
        pauses = category.tag in self._context.model.tag and growth and growth.curve == "von-bertalanffy"
        weight_key, weight = self._weights[category]
        identity = (
            key,
            weight_key if isinstance(weight, Weight) else (),  # a table of weights is an ogive
            category.tag if pauses else "",
            step,
            self._vary and year,
        )
        if identity not in self._known:
            self._known[identity] = self.records.add(self._size(growth, *identity[:-1], year))
        return self._known[identity]

    def tables(self) -> dict[str, Any]:
        return {"n_tabled": len(self._tabled), "tabled_length": list(self._tabled)}

    def _size(
        self, growth: Growth | None, key: Key, weight_key: Key, tag: str, step: int, year: Year
    ) -> Size:
        values = self._context.values
        arguments, table = [], 0
        if growth is None or growth.lengths:
            lengths = self._lengths(key, step, year) if growth else [1] * len(self._context.ages)
            table = self._tabled.setdefault(tuple(map(float, lengths)), len(self._tabled) + 1)
        else:
            arguments = [values.row((*key, name)) for name in GROWTH_ARGUMENTS[growth.curve]]
        if tag:
            arguments[2] = values.weighted_sum(
                [arguments[2], values.row(("tag", tag, "growth_pause"))], [1, 1]
            )
        spread_names = growth.spread if growth else ()
        spread = [values.row((*key, name)) for name in spread_names] or [values.zero]
        ages = self._growing_ages(growth, key, step, year)
        weight = [values.row((*weight_key, x)) if weight_key else values.zero for x in ("a", "b")]
        return Size(
            is_free=values.any_free([*arguments, *spread, *ages, *weight]),
            growth=code(growth.curve if growth else "table", "growth"),
            arguments=tuple(arguments),
            table=table,
            growing_age=tuple(ages),
            distribution=code((growth and growth.distribution) or "equal", "lengths"),
            numerics=length_numerics(self._context.model, growth),
            spread_youngest=spread[0],
            spread_oldest=spread[-1],
            spread_is_sd="sd_youngest" in spread_names,
            spread_by_length=bool(growth and growth.spread_by == "length"),
            weight_a=weight[0],
            weight_b=weight[1],
        )

    def _lengths(self, key: Key, step: int, year: Year) -> Any:
        span, table = self._context.future.length_years, self._tables[key]
        if span and year is not None and year > self._context.last_year:
            return sum(table.at(each, step) for each in inclusive(span)) / len(inclusive(span))
        return table.at(year, step)

    def _growing_ages(self, growth: Growth | None, key: Key, step: int, year: Year) -> list[int]:
        """Age plus the step's growth, with each year of life counted at that year's increment."""
        context, values = self._context, self._context.values
        own = growth.by_step if growth else {}
        share = own.get(list(context.model.step)[step], context.steps[step].growth)
        if growth and growth.annual and context.model.numerics == "casal":
            year = max(year or 0, growth.annual.years[0])
        if not growth or not growth.annual or year is None:
            return [values.constant(age + share) for age in context.ages]
        increments = values.by_label((*key, "annual", "increments"))
        now = year + (step >= context.model.ageing_step)
        lived = [increments.get(now - back, values.one) for back in range(context.ages[-1] + 1)]
        return [values.weighted_sum(lived[: age + 1], [share] + [1] * age) for age in context.ages]
