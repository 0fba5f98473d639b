"""Builds the data of stan/data/ogives.stan: the ogives, and their products with weight at age."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import Key
from yearclass.model.base import inclusive
from yearclass.model.biology import TONNES, WeightTable
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.partition import Category
from yearclass.model.tables import DataTable
from yearclass.model.tables.by_age import AgeRows, age_rows, mean_row
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.growth import Growths
from yearclass.program.records import Records, StanList

Factor = Mapping[Category, int]  # an ogive for each category
OwnWeights = tuple[Any, Key] | None  # a setting that takes the place of [weight], with its key


class OgiveRecord(NamedTuple):
    is_free: bool
    shape: int
    height_index: int
    argument_index: StanList = ()
    variant: int = 0
    growth: int = 0
    own_age_index: StanList = ()
    lookup: StanList = ()
    table: int = 0
    parts: StanList = ()
    multiplier_index: StanList = ()
    scaled_to_peak: bool = False
    scaled_to_age: int = 0
    first_end: float = 0
    last_end: float = 0


class ProductRecord(NamedTuple):
    ogives: StanList
    growth: int  # whose weight it takes, or 0 for numbers of fish


class Ogives:
    """Numbers each distinct ogive and product. A method that adds one returns its number."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._values = context.values
        self.growths = Growths(context)
        self.records = Records(OgiveRecord, "ogive")
        self._products = Records(ProductRecord, "product")
        self._tables: dict[tuple[float, ...], int] = {}
        self._age_rows: dict[Key, AgeRows] = {}
        self.zero = self.constant(self._values.zero)
        self.one = self.constant(self._values.one)
        self.zero_product = self._product([self.zero], 0)
        self.unit_product = self._product([], 0)

    def factor(self, setting: Any, key: Key, categories: Sequence[Category], step: int, year: Year) -> Factor:
        """Return the ogive that a by-category setting gives each of `categories`."""
        assigned = self._context.assign(setting, key, categories)
        return {each: self.ogive(curve, key, each, step, year) for each, (key, curve) in assigned.items()}

    def selectivity(self, name: str | None, categories: Sequence[Category], step: int, year: Year) -> Factor:
        if name is None:
            return {}
        span = self._context.future.selectivity_years
        if span and year is not None and year > self._context.last_year:
            by_year = [self.selectivity(name, categories, step, each) for each in inclusive(span)]
            return {each: self._mean([factor[each] for factor in by_year]) for each in by_year[0]}
        setting = self._context.model.selectivity[name]
        step = self._step_of_lengths(name, step, year)
        return self.factor(setting, ("selectivity", name), categories, step, year)

    def maturity(self, categories: Sequence[Category], step: int, year: Year) -> Factor:
        model = self._context.model
        if model.partition.maturity:
            return {each: self.one if each.maturity == "mature" else self.zero for each in categories}
        return self.factor(model.maturity, ("maturity",), categories, step, year)

    def share_of_catch(self, name: str, part: str, year: Year) -> Factor:
        """Return the share of a fishery's catch that is "landed", "discarded" or "killed"; or "all" of it."""
        fishery = self._context.model.fishery[name]
        fished = self._context.select(fishery.categories)
        step = self._context.model.step_number(fishery.step)
        landed = self.selectivity(fishery.retention, fished, step, year)
        if part == "landed":
            return landed
        all_die = not landed or fishery.discard_mortality == fixed(1)
        if part == "all" or (part == "killed" and all_die):
            return {}
        discarded = {each: self._complement(landed.get(each, self.one)) for each in fished}
        if part == "discarded":
            return discarded
        key = ("fishery", name, "discard_mortality")
        dying = self.factor(fishery.discard_mortality, key, fished, step, year)
        return {each: self._complement(discarded[each], self._complement(dying[each])) for each in fished}

    def products(
        self,
        categories: Sequence[Category],
        *factors: Factor,
        weight_at: tuple[int, Year] | None = None,
        own_weights: OwnWeights = None,
    ) -> StanList:
        """Return each category's product of the factors, times its weight at any given (step, year)."""
        setting, setting_key = own_weights or (self._context.model.weight, ("weight",))
        weights = self._context.assign(setting, setting_key, categories) if weight_at else {}
        products = []
        for category in categories:
            ogives = [factor[category] for factor in factors if category in factor]
            growth = 0
            if weight_at:
                step, year = weight_at
                key, weight = weights[category]
                if isinstance(weight, WeightTable):
                    at_age = self._table_in_year(weight.data, key, category.sex, year)
                    ogives.append(self.from_table([TONNES[weight.unit] * value for value in at_age]))
                else:
                    growth = self.growths.at(category, step, year)
            products.append(self._product(ogives, growth))
        return tuple(products)

    def ogive(self, curve: Parameter | Ogive, key: Key, category: Category, step: int, year: Year) -> int:
        """Add the ogive that one entry of a setting gives a category. A single number is a constant ogive."""
        ages = self._context.ages
        multipliers = self._context.effects.multipliers(key, year)
        if isinstance(curve, Parameter):
            return self.constant(self._height(key, category, year), multipliers)
        arguments = self._arguments(curve, key, year)
        height = self._height((*key, "height"), category, year)
        growth = self.growths.at(category, step, year) if curve.by == "length" else 0
        lengths_are_free = growth > 0 and self.growths.records[growth].is_free
        first_end, last_end = curve.ends or self._context.model.partition.ages
        record = OgiveRecord(
            is_free=lengths_are_free or self._values.any_free([*arguments, height, *multipliers]),
            shape=code(curve.shape, "shape"),
            height_index=height,
            argument_index=tuple(arguments),
            variant=curve.variant if curve.hook else 0,
            growth=growth,
            multiplier_index=multipliers,
            scaled_to_peak=curve.scale_to == "peak",
            scaled_to_age=ages.index(curve.scale_to) + 1 if isinstance(curve.scale_to, int) else 0,
            first_end=first_end,
            last_end=last_end,
        )
        own_ages = inclusive(curve.ages) if curve.ages else ages
        if curve.data:
            at_age = self._table_in_year(curve.data, key, category.sex, year)
            record = record._replace(table=self._add_table(at_age))
        elif SHAPES[curve.shape].by_class:
            lookup = _lookup(ages, own_ages, own_ages)
            record = record._replace(own_age_index=self._values.constants(own_ages), lookup=lookup)
        elif curve.ages:
            record = record._replace(lookup=_lookup(ages, own_ages, ages))
        return self.records.add(record)

    def shape_of(self, ogive: int) -> int:
        """Add the same ogive with no height, scaling or deviations."""
        record = self.records[ogive]._replace(
            height_index=self._values.one,
            scaled_to_peak=False,
            scaled_to_age=0,
            multiplier_index=(),
            lookup=(),
        )
        return self.records.add(record)

    def constant(self, height: int, multipliers: StanList = ()) -> int:
        """Add an ogive with the same value at every age, times any multipliers that are given by age."""
        is_free = self._values.any_free([height, *multipliers])
        record = OgiveRecord(is_free, code("constant", "shape"), height, multiplier_index=multipliers)
        return self.records.add(record)

    def from_table(self, at_age: Sequence[float]) -> int:
        table = self._add_table(at_age)
        return self.records.add(OgiveRecord(False, code("table", "shape"), self._values.one, table=table))

    def data(self) -> dict[str, Any]:
        products = self._products.all
        n_factors = max(len(product.ogives) for product in products)
        factors = [[*each.ogives, *[self.one] * (n_factors - len(each.ogives))] for each in products]
        no_weight = len(self.growths.records) + 1
        return {
            **self.growths.data(),
            **self.records.data(),
            "n_ogive_tables": len(self._tables),
            "ogive_table_values": list(self._tables),
            "n_quantiles": self._context.model.length_quantiles,
            "n_products": len(products),
            "n_product_factors": n_factors,
            "product_ogive": [list(factor) for factor in zip(*factors, strict=True)],
            "product_weight": [product.growth or no_weight for product in products],
        }

    def _add_table(self, at_age: Sequence[float]) -> int:
        return self._tables.setdefault(tuple(at_age), len(self._tables) + 1)

    def _table_in_year(self, table: DataTable, key: Key, sex: str, year: Year) -> list[float]:
        """Return what a table by year and age gives a year, the unfished stock or the future."""
        context = self._context
        if key not in self._age_rows:
            self._age_rows[key] = age_rows(table)
        rows = self._age_rows[key]
        if "sex" not in table.columns:
            sex = ""
        if "year" not in table.columns:
            return rows[None, sex]
        if year is None:
            first_year = context.model.years[0]
            span = context.model.unfished_years or (first_year, first_year)
        elif year <= context.last_year or ((year, sex) in rows and context.future.history):
            span = (year, year)
        else:
            span = context.future.average_years or (context.last_year, context.last_year)
        return mean_row(rows, inclusive(span), sex)

    def _complement(self, *parts: int) -> int:
        """Add 1 minus the product of some ogives."""
        is_free = any(self.records[part].is_free for part in parts)
        return self.records.add(
            OgiveRecord(is_free, code("complement", "shape"), self._values.one, parts=parts)
        )

    def _mean(self, parts: Sequence[int]) -> int:
        """Add the mean of some ogives, age by age."""
        if len(set(parts)) == 1:
            return parts[0]
        is_free = any(self.records[part].is_free for part in parts)
        record = OgiveRecord(is_free, code("mean", "shape"), self._values.one, parts=tuple(parts))
        return self.records.add(record)

    def _product(self, ogives: Sequence[int], growth: int) -> int:
        if self.zero in ogives:
            return self._products.add(ProductRecord((self.zero,), 0))
        return self._products.add(ProductRecord(tuple(each for each in ogives if each != self.one), growth))

    def _height(self, key: Key, category: Category, year: Year) -> int:
        """A vulnerability by sex takes the place of a selectivity's height."""
        by_sex = self._context.vulnerabilities.of_sex
        if key[0] == "selectivity" and key[1] in by_sex:
            return by_sex[str(key[1])][category.sex]
        return self._context.effects.in_year(self._values.index(key), year)

    def _arguments(self, ogive: Ogive, key: Key, year: Year) -> list[int]:
        effects = self._context.effects
        shape = SHAPES[ogive.shape]
        shift = ogive.shift
        indices = [effects.in_year(index, year) for index in self._values.resolve(ogive.arguments)]
        for name in shape.arguments:
            indices += [effects.in_year(index, year) for index in self._values.series((*key, name))]
            if shift and year is not None and year in shift.covariate and name in shape.shifted:
                indices[-1] = effects.covariates.shift(indices[-1], shift, (*key, "shift"), year)
        return indices

    def _step_of_lengths(self, selectivity: str, step: int, year: Year) -> int:
        """Return the step whose lengths a selectivity takes, which under exact numerics is its own."""
        context = self._context
        model = context.model
        if not context.approximations.selects_at_first_step or any(each.growth for each in context.steps):
            return step
        users: list[Any] = list(model.fishery.values())
        users += [release for release in model.release.values() if release.year == year]
        users += [series for series in model.observations.values() if year in series.data.columns["year"]]
        steps = [user.step for user in users if user.selectivity == selectivity and user.step]
        return min([step, *map(model.step_number, steps)])


def own_weights(block: Any, key: Key) -> OwnWeights:
    """Return the weights of a spawning, fishery or index block, if it has its own."""
    for name in ("fecundity", "weight_at_age"):
        setting = getattr(block, name, None)
        if setting:
            return setting, (*key, name)
    return None


def _lookup(ages: range, own_ages: range, computed: range) -> StanList:
    """Place each age among a zero and the `computed` ages. It is 0 below its own ages, and level above."""
    return tuple(1 if age < own_ages[0] else computed.index(min(age, own_ages[-1])) + 2 for age in ages)
