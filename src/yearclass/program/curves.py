"""Ogives, and curves: the products of ogives and weights."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from yearclass.errors import Key
from yearclass.model.base import inclusive
from yearclass.model.biology import TONNES, WeightTable
from yearclass.model.custom import CUSTOM
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.partition import Category
from yearclass.program.age_tables import AgeTables
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.records import Listed, Records
from yearclass.program.sizes import Sizes

Factor = Mapping[Category, int]  # an ogive for each category
OwnWeights = tuple[Any, Key] | None  # a setting that takes the place of [weight], with its key


class OgiveRecord(NamedTuple):
    is_free: bool
    shape: int
    arguments: Listed
    height: int
    size: int = 0
    own_ages: Listed = ()
    lookup: Listed = ()
    table: int = 0
    parts: Listed = ()
    multipliers: Listed = ()
    scaled_to_peak: bool = False
    scaled_to_age: int = 0
    first_end: float = 0
    last_end: float = 0


class Curve(NamedTuple):
    ogives: Listed
    size: int


class Curves:
    def __init__(self, context: Context) -> None:
        self._context, self._values = context, context.values
        self.sizes, self._tables = Sizes(context), AgeTables(context)
        self._tabled: dict[tuple[float, ...], int] = {}
        self.ogives = Records(OgiveRecord, "ogive")
        self._curves = Records(Curve, "curve")
        self.zero, self.one = self.level(self._values.zero), self.level(self._values.one)
        self.nothing, self.everything = self._product([self.zero], 0), self._product([], 0)

    def size(self, category: Category, step: int, year: Year) -> int:
        return self.sizes.at(category, step, year)

    def factor(self, setting: Any, key: Key, categories: Sequence[Category], step: int, year: Year) -> Factor:
        """The ogive that a by-category setting gives each of `categories`."""
        assigned = self._context.assign(setting, key, categories)
        return {each: self.ogive(curve, key, each, step, year) for each, (key, curve) in assigned.items()}

    def selectivity(self, name: str | None, categories: Sequence[Category], step: int, year: Year) -> Factor:
        if name is None:
            return {}
        setting = self._context.model.selectivity[name]
        return self.factor(
            setting, ("selectivity", name), categories, self._measuring_step(name, step, year), year
        )

    def maturity(self, categories: Sequence[Category], step: int, year: Year) -> Factor:
        model = self._context.model
        if model.partition.maturity:
            return {each: self.one if each.maturity == "mature" else self.zero for each in categories}
        return self.factor(model.maturity, ("maturity",), categories, step, year)

    def share_of_catch(self, name: str, part: str, year: Year) -> Factor:
        """Of the fish that a fishery catches, the share that is landed, discarded or killed; or all."""
        model, fishery = self._context.model, self._context.model.fishery[name]
        fished, step = self._context.select(fishery.categories), model.step_number(fishery.step)
        landed = self.selectivity(fishery.retention, fished, step, year)
        if part == "landed":
            return landed
        if part == "all" or (part == "killed" and (not landed or fishery.discard_mortality == fixed(1))):
            return {}
        discarded = {each: self._complement(landed.get(each, self.one)) for each in fished}
        if part == "discarded":
            return discarded
        dying = self.factor(
            fishery.discard_mortality, ("fishery", name, "discard_mortality"), fished, step, year
        )
        return {each: self._complement(discarded[each], self._complement(dying[each])) for each in fished}

    def products(
        self,
        categories: Sequence[Category],
        *factors: Factor,
        weighed: tuple[int, Year] | None = None,
        own_weights: OwnWeights = None,
    ) -> Listed:
        """A curve for each category: the product of the factors, times weight in a (step, year)."""
        setting, place = own_weights or (self._context.model.weight, ("weight",))
        weights = self._context.assign(setting, place, categories) if weighed else {}
        products = []
        for each in categories:
            ogives, size = [factor[each] for factor in factors if each in factor], 0
            if weighed:
                key, weight = weights[each]
                if isinstance(weight, WeightTable):
                    row = self._tables.at(weight.data, key, each.sex, weighed[1])
                    ogives.append(self.tabled([TONNES[weight.unit] * value for value in row]))
                else:
                    size = self.size(each, *weighed)
            products.append(self._product(ogives, size))
        return tuple(products)

    def ogive(self, curve: Parameter | Ogive, key: Key, category: Category, step: int, year: Year) -> int:
        multipliers, ages = self._context.effects.multipliers(key, year), self._context.ages
        if isinstance(curve, Parameter):
            return self.level(self._height(key, category, year), multipliers)
        arguments, height = self._arguments(curve, key, year), self._height((*key, "height"), category, year)
        shape = -curve.variant if curve.shape == CUSTOM else code(curve.shape, "shape")
        size = self.size(category, step, year) if curve.by == "length" else 0
        is_free = self._values.any_free([*arguments, height, *multipliers]) or bool(
            size and self.sizes.records[size].is_free
        )
        first, last = curve.ends or self._context.model.partition.ages
        record = OgiveRecord(
            is_free,
            shape,
            tuple(arguments),
            height,
            size,
            first_end=first,
            last_end=last,
            multipliers=multipliers,
            scaled_to_peak=curve.scale_to == "peak",
            scaled_to_age=ages.index(curve.scale_to) + 1 if isinstance(curve.scale_to, int) else 0,
        )
        own = inclusive(curve.ages) if curve.ages else ages
        if curve.data:
            record = record._replace(table=self._table(self._tables.at(curve.data, key, category.sex, year)))
        elif SHAPES[curve.shape].by_class:
            record = record._replace(own_ages=self._values.constants(own), lookup=_lookup(ages, own, own))
        elif curve.ages:
            record = record._replace(lookup=_lookup(ages, own, ages))
        return self.ogives.add(record)

    def data(self) -> dict[str, Any]:
        curves, unweighed = self._curves.all, len(self.sizes.records) + 1
        n_factors = max(len(each.ogives) for each in curves)
        return {
            **self.sizes.tables(),
            **self.sizes.records.data(),
            **self.ogives.data(),
            "n_tabled_ogives": len(self._tabled),
            "tabled_ogive": list(self._tabled),
            "n_quantiles": self._context.model.length_quantiles,
            "n_curves": len(curves),
            "n_curve_factors": n_factors,
            "curve_ogive": [
                [each.ogives[i] if i < len(each.ogives) else self.one for each in curves]
                for i in range(n_factors)
            ],
            "curve_weight": [each.size or unweighed for each in curves],
        }

    def shape_of(self, ogive: int) -> int:
        """The ogive with no height, scaling or deviations."""
        unscaled = self.ogives[ogive]._replace(height=self._values.one, scaled_to_peak=False, scaled_to_age=0)
        return self.ogives.add(unscaled._replace(multipliers=(), lookup=()))

    def level(self, row: int, multipliers: Listed = ()) -> int:
        """The same row at every age, times any that are given for each."""
        is_free = self._values.any_free([row, *multipliers])
        return self.ogives.add(
            OgiveRecord(is_free, code("constant", "shape"), (), row, multipliers=multipliers)
        )

    def tabled(self, at_age: Sequence[float]) -> int:
        table = self._table(at_age)
        return self.ogives.add(OgiveRecord(False, code("table", "shape"), (), self._values.one, table=table))

    def _table(self, at_age: Sequence[float]) -> int:
        return self._tabled.setdefault(tuple(at_age), len(self._tabled) + 1)

    def _complement(self, *parts: int) -> int:
        is_free = any(self.ogives[part].is_free for part in parts)
        return self.ogives.add(
            OgiveRecord(is_free, code("complement", "shape"), (), self._values.one, parts=parts)
        )

    def _product(self, ogives: Sequence[int], size: int) -> int:
        if self.zero in ogives:
            return self._curves.add(Curve((self.zero,), 0))
        return self._curves.add(Curve(tuple(each for each in ogives if each != self.one), size))

    def _height(self, key: Key, category: Category, year: Year) -> int:
        """A vulnerability by sex takes the place of a selectivity's height."""
        by_sex = self._context.vulnerabilities.of_sex
        if key[0] == "selectivity" and key[1] in by_sex:
            return by_sex[str(key[1])][category.sex]
        return self._context.effects.in_year(self._values.row(key), year)

    def _arguments(self, ogive: Ogive, key: Key, year: Year) -> list[int]:
        shape, shift, in_year = SHAPES[ogive.shape], ogive.shift, self._context.effects.in_year
        rows = [in_year(row, year) for row in self._values.resolved(ogive.arguments)]
        for name in shape.arguments:
            rows += [in_year(row, year) for row in self._values.series((*key, name))]
            if shift and year is not None and year in shift.covariate and name in shape.shifted:
                rows[-1] = self._context.effects.shifted(rows[-1], shift, (*key, "shift"), year)
        return rows

    def _measuring_step(self, selectivity: str, step: int, year: Year) -> int:
        """If no step has growth, CASAL takes a selectivity's lengths from the first step that uses it."""
        model = self._context.model
        if model.numerics != "casal" or any(each.growth for each in self._context.steps):
            return step
        users: list[Any] = [*model.fishery.values(), *(x for x in model.release.values() if x.year == year)]
        users += [each for each in model.observations.values() if year in each.data.columns["year"]]
        steps = [user.step for user in users if user.selectivity == selectivity and user.step]
        return min([step, *map(model.step_number, steps)])


def own_weights(block: Any, key: Key) -> OwnWeights:
    """Those of a spawning, fishery or index block."""
    for name in ("fecundity", "weight_at_age"):
        if setting := getattr(block, name, None):
            return setting, (*key, name)
    return None


def _lookup(ages: range, own: range, computed: range) -> Listed:
    """Where each age is among a zero and the `computed` ages: at the zero below `own`, and level above."""
    return tuple(1 if age < own[0] else computed.index(min(age, own[-1])) + 2 for age in ages)
