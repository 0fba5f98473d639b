"""Builds the data of stan/data/growth.stan: length and weight at age for each category, step and year."""

from typing import Any, NamedTuple

from yearclass.errors import Key
from yearclass.model.base import inclusive
from yearclass.model.biology import GROWTH_ARGUMENTS, Growth, Weight
from yearclass.model.partition import Category
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.length_tables import FilledLengths
from yearclass.program.records import Records, StanList


class GrowthRecord(NamedTuple):
    is_free: bool
    curve: int
    argument_index: StanList
    years_grown_index: StanList
    table: int
    distribution: int
    numerics: int
    cv_youngest_index: int
    cv_oldest_index: int
    cv_is_sd: bool
    cv_by_length: bool
    alpha_index: int
    beta_index: int


class Growths:
    def __init__(self, context: Context) -> None:
        model = context.model
        self._context = context
        self.records = Records(GrowthRecord, "growth")
        self._weights = context.assign(model.weight, ("weight",), context.categories)
        self._growths = context.assign(model.growth, ("growth",), context.categories) if model.growth else {}
        growths = dict(self._growths.values())
        self._filled = {
            key: FilledLengths(growth, model) for key, growth in growths.items() if growth.lengths
        }
        self._tables: dict[tuple[float, ...], int] = {}
        self._numbers: dict[Any, int] = {}
        self._varies_by_year = any(growth.lengths or growth.annual for growth in growths.values())

    def at(self, category: Category, step: int, year: Year) -> int:
        """Return the number of the record that holds a category's lengths and weights."""
        category = self._context.pools.pool_of(category)
        key, growth = self._growths.get(category, ((), None))
        pauses = category.tag in self._context.model.tag and growth and growth.curve == "von-bertalanffy"
        tag = category.tag if pauses else ""
        weight_key, weight = self._weights[category]
        if not isinstance(weight, Weight):  # a table of weights is an ogive
            weight_key = ()
        identity = (key, weight_key, tag, step, year if self._varies_by_year else None)
        if identity not in self._numbers:
            self._numbers[identity] = self.records.add(self._record(growth, key, weight_key, tag, step, year))
        return self._numbers[identity]

    def data(self) -> dict[str, Any]:
        data = self.records.data()
        data["casal_length_numerics"] = data.pop("growth_numerics")
        return data | {"n_length_tables": len(self._tables), "length_table": list(self._tables)}

    def _record(
        self, growth: Growth | None, key: Key, weight_key: Key, tag: str, step: int, year: Year
    ) -> GrowthRecord:
        values = self._context.values
        arguments = []
        table = 0
        if growth is None or growth.lengths:
            lengths = self._tabled_lengths(key, step, year) if growth else [1] * len(self._context.ages)
            table = self._tables.setdefault(tuple(map(float, lengths)), len(self._tables) + 1)
        else:
            arguments = [values.index((*key, name)) for name in GROWTH_ARGUMENTS[growth.curve]]
        if tag:  # a pause in growth is added to t0, and tags with equal pauses share the record
            pause = values.shared(values.index(("tag", tag, "growth_pause")))
            if pause != values.zero:
                arguments[2] = values.weighted_sum([arguments[2], pause], [1, 1])
        cv_names = growth.spread if growth else ()
        cvs = [values.index((*key, name)) for name in cv_names] or [values.zero]
        years_grown = self._years_grown(growth, key, step, year)
        alpha = values.index((*weight_key, "a")) if weight_key else values.zero
        beta = values.index((*weight_key, "b")) if weight_key else values.zero
        return GrowthRecord(
            is_free=values.any_free([*arguments, *cvs, *years_grown, alpha, beta]),
            curve=code(growth.curve if growth else "table", "growth"),
            argument_index=tuple(arguments),
            years_grown_index=tuple(years_grown),
            table=table,
            distribution=code((growth and growth.distribution) or "equal", "lengths"),
            numerics=self._context.approximations.length_numerics(growth),
            cv_youngest_index=cvs[0],
            cv_oldest_index=cvs[-1],
            cv_is_sd="sd_youngest" in cv_names,
            cv_by_length=bool(growth and growth.spread_by == "length"),
            alpha_index=alpha,
            beta_index=beta,
        )

    def _tabled_lengths(self, key: Key, step: int, year: Year) -> Any:
        table = self._filled[key]
        span = self._context.future.length_years
        if span and year is not None and year > self._context.last_year:
            return sum(table.at(each, step) for each in inclusive(span)) / len(inclusive(span))
        return table.at(year, step)

    def _years_grown(self, growth: Growth | None, key: Key, step: int, year: Year) -> list[int]:
        """Index each age plus the step's growth, with each year of life counted at that year's increment."""
        context = self._context
        values = context.values
        own_shares = growth.by_step if growth else {}
        share = own_shares.get(list(context.model.step)[step], context.steps[step].growth)
        if growth and growth.annual and context.approximations.backdates_annual_growth:
            year = max(year or 0, growth.annual.years[0])
        if not growth or not growth.annual or year is None:
            return [values.constant(age + share) for age in context.ages]
        increments = values.by_label((*key, "annual", "increments"))
        latest = year + 1 if step >= context.model.ageing_step else year
        lived = [increments.get(latest - back, values.one) for back in range(context.ages[-1] + 1)]
        return [values.weighted_sum(lived[: age + 1], [share] + [1] * age) for age in context.ages]
