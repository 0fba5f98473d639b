"""Builds the data of stan/data/mortality.stan: natural mortality, deviations in survival, and tag loss."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from yearclass.model.effects import SURVIVAL
from yearclass.model.partition import Category
from yearclass.program.context import Context, Year
from yearclass.program.ogives import Factor, Ogives
from yearclass.program.records import Range, Records, StanList

SEX_SIGNS = {"male": 1, "female": -1, "": 0}
BARANOV_FLOOR = 1e-8
NO_FLOOR = -1e300


class MortalityRecord(NamedTuple):
    M_ogive: int
    tau: float
    sex_difference_ogive: int
    sex_sign: int = 0
    floor: float = NO_FLOOR


class PoolSumRecord(NamedTuple):
    category: int
    copies: StanList


class Mortalities:
    def __init__(self, context: Context, ogives: Ogives) -> None:
        model = context.model
        self._context = context
        self._ogives = ogives
        self._records = Records(MortalityRecord, "mortality", "mortalities")
        self._natural: dict[tuple[Year, int], dict[Category, int]] = {}
        self._baranov_steps = set()
        if model.fishing == "baranov":
            self._baranov_steps = {model.step_number(fishery.step) for fishery in model.fishery.values()}
        releases = [release for release in model.release.values() if release.year in context.years]
        times = [(release.year, model.step_number(release.step)) for release in releases]
        self._first_release = min(times, default=None) if model.tag else None

    def natural(self, categories: Sequence[Category], year: Year, step: int) -> StanList:
        """Return the record of each category's natural mortality in a step."""
        if (year, step) not in self._natural:
            self._natural[year, step] = self._add_natural(year, step)
        return tuple(self._natural[year, step][each] for each in categories)

    def data(self, fished_steps: Collection[tuple[Year, int]]) -> dict[str, Any]:
        context = self._context

        def natural(year: Year, step: int) -> StanList:
            if context.steps[step].natural_mortality > 0 or (year, step) in fished_steps:
                return self.natural(context.occupied(year), year, step)
            return ()

        data = context.lists_by_step("natural_mortality", natural)
        data |= context.lists_by_step("survival_multiplier", self._survival_multipliers)
        data["tag_loss_first"] = [int(step.tag_loss_first) for step in context.steps]
        data |= context.lists_by_step("tag_loss", self._tag_loss)
        return data | self._pool_sums() | self._records.data()

    def _pool_sums(self) -> dict[str, Any]:
        """List the copies that make up each category of a summed pool, in each year."""
        context = self._context
        summed = set(context.pools.summed.values())
        copies = {each: context.pools.copies_of([each]) for each in context.categories if each.tag in summed}
        sums = Records(PoolSumRecord, "pool_sum")

        def sums_in(year: Year, _: int) -> Range:
            records = []
            for pool in context.occupied(year, copies):
                (number,) = context.numbers([pool])
                parts = sorted(context.numbers(context.occupied(year, copies[pool])))
                records.append(PoolSumRecord(number, tuple(parts)))
            return sums.add_range(records)

        return context.ranges_by_step("pool_sum", sums_in) | sums.data()

    def _add_natural(self, year: Year, step: int) -> dict[Category, int]:
        ogives = self._ogives
        categories = self._context.categories
        setting = self._context.model.natural_mortality
        M = ogives.factor(setting.rate, ("natural_mortality", "rate"), categories, step, year)
        difference: Factor = {}
        if setting.sex_difference is not None:
            key = ("natural_mortality", "sex_difference")
            difference = ogives.factor(setting.sex_difference, key, categories, step, year)
        numbers = {}
        for category in categories:
            record = MortalityRecord(
                M_ogive=M[category],
                tau=self._context.steps[step].natural_mortality,
                sex_difference_ogive=difference.get(category, ogives.zero),
                sex_sign=SEX_SIGNS[category.sex] if difference else 0,
                floor=BARANOV_FLOOR if step in self._baranov_steps else NO_FLOOR,
            )
            numbers[category] = self._records.add(record)
        return numbers

    def _survival_multipliers(self, year: Year, step: int) -> StanList:
        """Return an ogive for each category, which it shares with all of its stock, tagged or not."""
        context = self._context
        if step != context.model.ageing_step:
            return ()
        stocks = context.model.partition.stocks
        by_stock = {stock: context.effects.multipliers((SURVIVAL, stock), year) for stock in stocks}
        if not any(by_stock.values()):
            return ()
        one = context.values.one
        return tuple(self._ogives.constant(one, by_stock[each.stock]) for each in context.occupied(year))

    def _tag_loss(self, year: Year, step: int) -> StanList:
        context = self._context
        zero = self._ogives.zero
        tau = context.steps[step].tag_loss
        if tau is None:
            tau = context.steps[step].natural_mortality
        if year is None or not tau or self._first_release is None or (year, step) < self._first_release:
            return ()
        pools = context.pools
        rates: dict[Category, int] = {}
        for name, tag in context.model.tag.items():
            tagged = context.select("", tag=pools.summed.get(name, name))
            own = self._ogives.factor(tag.loss_rate, ("tag", name, "loss_rate"), tagged, step, year)
            if name in pools.summed:
                own = {each._replace(tag=pools.copies[name].tag): rate for each, rate in own.items()}
            rates |= own
        records = []
        for category in context.occupied(year):
            rate = rates.get(category) or rates.get(pools.pool_of(category), zero)
            records.append(MortalityRecord(rate, tau, zero))
        return tuple(map(self._records.add, records))
