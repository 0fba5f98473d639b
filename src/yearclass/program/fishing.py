"""Builds the data of stan/data/fishing.stan: what each fishery takes, and which ones work the same fish."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from math import ceil, log2
from typing import Any, NamedTuple

from yearclass.errors import dotted
from yearclass.model.parameter_table import element_name
from yearclass.model.partition import Category
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.future import RULE_LIMIT, RULE_THRESHOLD, harvest_name
from yearclass.program.mortality import Mortalities
from yearclass.program.ogives import Ogives, own_weights
from yearclass.program.predictions import Predictions
from yearclass.program.records import Range, Records, StanList, list_width, pad_list
from yearclass.program.simulated_data import catch_name

FEWEST_SAVED_COLUMNS = 6  # of fisheries by categories; with fewer, to sum categories costs more than it saves


class FisheryGroupRecord(NamedTuple):
    first_removal: int
    last_removal: int
    pattern: int
    first_column: int


class PatternRecord(NamedTuple):
    categories: StanList
    summed_into: StanList
    natural_mortality: StanList
    selectivity: StanList
    dead_selectivity: StanList
    retained_weight: StanList
    retained_tonnes: StanList
    limit_selectivity: StanList
    limit_is_fished: StanList
    has_one_limit: bool


class RemovalRecord(NamedTuple):
    catch_or_rate_index: int
    target: int
    limit: float
    capped_at_one: bool
    selectivity_set: int
    follows_rule: bool
    occasion: int
    continued_by: int = 0


class SelectivitySetRecord(NamedTuple):
    products: StanList


class CatchOrRate(NamedTuple):
    """Holds what a fishery aims for in a year. The kinds are those that `Future` describes."""

    kind: str
    value_index: int


class SelectivityProducts(NamedTuple):
    """Holds one fishery's products for one category."""

    selectivity: int
    dead: int
    retained: int
    retained_weight: int


class Fishing:
    """A removal that takes nothing, and that nothing observes, is left out unless `complete` is set."""

    def __init__(
        self,
        context: Context,
        ogives: Ogives,
        mortalities: Mortalities,
        predictions: Predictions,
        complete: bool,
    ) -> None:
        fisheries = context.model.fishery
        self._context = context
        self._ogives = ogives
        self._mortalities = mortalities
        self._predictions = predictions
        self._complete = complete
        self._groups = Records(FisheryGroupRecord, "fishery_group")
        self._patterns = Records(PatternRecord, "pattern")
        self._selectivity_sets = Records(SelectivitySetRecord, "selectivity_set")
        self.removals = Records(RemovalRecord, "removal")
        self._products: dict[tuple[str, Year], dict[Category, SelectivityProducts]] = {}
        self._fished = {name: context.select(fishery.categories) for name, fishery in fisheries.items()}
        self._steps = {name: context.model.step_number(fishery.step) for name, fishery in fisheries.items()}
        self._catches = {name: fishery.catches for name, fishery in fisheries.items()}
        self._escaping_columns: dict[tuple[Year, int], dict[Category, int]] = defaultdict(dict)
        self.removal_of: dict[tuple[str, int], int] = {}
        self.fished_steps: set[tuple[Year, int]] = set()

        self._schedule = context.ranges_by_step("fishery_group", self._groups_in)
        for year in range(context.initialisation.unfished_equilibrium_year):  # these have no initial F
            self._schedule["first_fishery_group"][year] = [1] * len(context.steps)
            self._schedule["last_fishery_group"][year] = [0] * len(context.steps)
        for (name, year), removal in self.removal_of.items():
            if self._keeps_rate(name, year):
                before = self.removal_of[name, year - 1]
                self.removals.all[before - 1] = self.removals[before]._replace(continued_by=removal)

    def data(self) -> dict[str, Any]:
        model = self._context.model
        values = self._context.values
        max_F = max((fishery.max_F for fishery in model.fishery.values()), default=1)
        return {
            **self._schedule,
            **self._groups.data(),
            **self._escaping(),
            **self._patterns.data(),
            **self._selectivity_sets.data(),
            **self.removals.data(),
            **self._reference_biomass(),
            "baranov": int(model.fishing == "baranov"),
            "n_newton_iterations": newton_iterations(max_F),
            "rule_limit_index": values.named(RULE_LIMIT, 0),
            "rule_threshold_index": values.named(RULE_THRESHOLD, 1),
        }

    def _groups_in(self, year: Year, step: int) -> Range:
        """Before the first year, the only fisheries are those with an initial F."""
        context = self._context
        fisheries = context.initialisation.fisheries if year is None else self._fished
        targets = {name: self._target(name, year) for name in fisheries if self._steps[name] == step}
        active = []
        for name, target in targets.items():
            takes_fish = target.value_index != context.values.zero
            if self._complete or takes_fish or self._predictions.observes_catch(name, year):
                active.append(name)

        groups = []
        columns = self._escaping_columns[year, step]
        for names in self._group_by_fish(active):
            fished = {each for name in names for each in self._fished[name]}
            categories = [each for each in context.categories if each in fished]
            counted_as = self._sum_alike(names, context.occupied(year, categories), year, step)
            counted = list(dict.fromkeys(counted_as.values()))
            removals = []
            for name in names:
                removals.append(self.removals.append(self._removal(name, year, targets[name], counted)))
                if year is not None:
                    self.removal_of[name, year] = removals[-1]
            in_numbers = [name for name in names if targets[name].kind == "numbers"]
            first_column = max(columns.values(), default=0) + 1
            dead, positions = self._dead_selectivities(names, counted, year)
            columns |= {each: first_column + positions[first] for each, first in counted_as.items()}
            pattern = self._pattern(names, in_numbers, categories, counted_as, dead, year, step)
            groups.append(
                FisheryGroupRecord(removals[0], removals[-1], self._patterns.add(pattern), first_column)
            )
            self.fished_steps.add((year, step))
        return self._groups.add_range(groups)

    def _sum_alike(
        self, names: Sequence[str], categories: Sequence[Category], year: Year, step: int
    ) -> dict[Category, Category]:
        """Return the category under which each is counted: the first that is fished and observed like it."""
        tables: list[Mapping[Category, Any]] = []
        for name in names:
            tables += [self._products_of(name, year), *self._predictions.products_of_catch(name, year)]
        firsts: dict[Any, Category] = {}
        counted_as = {}
        for category, M in zip(categories, self._mortalities.natural(categories, year, step), strict=True):
            identity = (M, *(table.get(category) for table in tables))
            counted_as[category] = firsts.setdefault(identity, category)
        saved_columns = len(names) * (len(categories) - len(firsts))
        # A model's own process may give each category its own mortality.
        if self._context.model.process or saved_columns < FEWEST_SAVED_COLUMNS:
            return {each: each for each in categories}
        return counted_as

    def _dead_selectivities(
        self, names: Sequence[str], categories: Sequence[Category], year: Year
    ) -> tuple[StanList, dict[Category, int]]:
        """Return the products of each column of survival, by fishery, and each category's column from 0.

        For speed, categories that die alike share a column, unless there is too little work to repay
        spreading it over them again. Baranov's equation needs a column for each.
        """
        shares_columns = self._context.model.fishing != "baranov" and len(names) * len(categories) > 2
        by_fishery = [self._products_of(name, year) for name in names]
        zero = self._ogives.zero_product
        numbers: dict[Any, int] = {}
        columns: list[StanList] = []
        positions = {}
        for category in categories:
            dead = tuple(each[category].dead if category in each else zero for each in by_fishery)
            identity = dead if shares_columns else category
            if identity not in numbers:
                numbers[identity] = len(columns)
                columns.append(dead)
            positions[category] = numbers[identity]
        return tuple(chain(*zip(*columns, strict=True))), positions

    def _escaping(self) -> dict[str, Any]:
        """Say which column of a step's survival each category takes. A cohort's copy takes its pool's."""
        context = self._context
        counts = {}
        lists = {}
        for (year, step), columns in self._escaping_columns.items():
            unfished = max(columns.values(), default=0) + 1
            taken = tuple(columns.get(context.pools.pool_of(x), unfished) for x in context.occupied(year))
            counts[year, step] = max(taken)
            is_needed = (year, step) in self.fished_steps and taken != tuple(range(1, len(taken) + 1))
            lists[year, step] = taken if is_needed else ()
        steps = range(len(context.steps))
        return {
            "n_escaping_columns": [[counts[year, step] for step in steps] for year in context.stan_years],
            **context.lists_by_step("escaping_column", lambda year, step: lists[year, step]),
        }

    def _group_by_fish(self, names: Sequence[str]) -> list[list[str]]:
        """Put fisheries that share any category in one group."""
        groups: list[list[str]] = []
        for name in names:
            fished = set(self._fished[name])
            overlapping = [
                group for group in groups if any(fished.intersection(self._fished[x]) for x in group)
            ]
            groups = [group for group in groups if group not in overlapping]
            groups.append([*(other for group in overlapping for other in group), name])
        return groups

    def _target(self, name: str, year: Year) -> CatchOrRate:
        context = self._context
        values = context.values
        fishery = context.model.fishery[name]
        if year is None:
            return CatchOrRate("rate", values.index(("fishery", name, "initial_F")))
        if year > context.last_year and name in context.future.targets:
            return CatchOrRate(context.future.targets[name], values.named(harvest_name(name, year), 0))
        if year > context.last_year:
            return CatchOrRate("catch", values.zero)
        if self._keeps_rate(name, year):
            return CatchOrRate("rate", values.one)  # until Stan has found the year before's
        if year in fishery.rates:
            return CatchOrRate("rate", values.constant(fishery.rates[year]))
        log_F = element_name(dotted(("fishery", name, "log_F")), year)
        if log_F in context.model.parameters:
            return CatchOrRate("rate", values.exponential(values.index(log_F)))
        kind = "numbers" if fishery.measure == "numbers" else "catch"
        return CatchOrRate(kind, values.datum(catch_name(name, year), self._catches[name].get(year, 0)))

    def _keeps_rate(self, name: str, year: int) -> bool:
        """Say whether a fishery goes on at the status quo in this year."""
        fishery = self._context.model.fishery[name]
        last = max([*fishery.catch.years, *fishery.rates], default=year)
        was_fishing = self._catches[name].get(last) or fishery.rates.get(last)
        return fishery.status_quo and bool(was_fishing) and last < year <= self._context.last_year

    def _removal(
        self, name: str, year: Year, target: CatchOrRate, counted: Sequence[Category]
    ) -> RemovalRecord:
        context = self._context
        model = context.model
        selectivities = {each.selectivity for each in self._products_of(name, year).values()}
        has_last_status = year is not None and year > max(context.last_year, context.years[0])
        return RemovalRecord(
            catch_or_rate_index=target.value_index,
            target=code("catch" if target.kind == "numbers" else target.kind, "target"),
            limit=self._limit(name),
            capped_at_one=model.has_vulnerability(name),
            selectivity_set=self._selectivity_sets.add(SelectivitySetRecord(tuple(sorted(selectivities)))),
            follows_rule=context.future.control_rule and has_last_status,
            occasion=self._predictions.keep_catch(name, year, counted),
        )

    def _limit(self, name: str) -> float:
        model = self._context.model
        return model.fishery[name].max_F if model.fishing == "baranov" else model.exploitation_limit(name)

    def _pattern(
        self,
        names: Sequence[str],
        in_numbers: Sequence[str],
        categories: Sequence[Category],
        counted_as: Mapping[Category, Category],
        dead: StanList,
        year: Year,
        step: int,
    ) -> PatternRecord:
        zero = self._ogives.zero_product
        unfished = SelectivityProducts(zero, zero, zero, zero)
        counted = list(dict.fromkeys(counted_as.values()))
        summed_into = tuple(counted.index(each) + 1 for each in counted_as.values())
        by_fishery = [self._products_of(name, year) for name in names]
        products = []
        retained = []
        for name, by_category in zip(names, by_fishery, strict=True):
            own = [by_category.get(category, unfished) for category in counted]
            products += own
            retained += [each.retained if name in in_numbers else each.retained_weight for each in own]

        # A limit looks at empty categories too, but once is enough for those that are fished alike.
        distinct = {}
        for category in categories:
            selectivities = tuple(
                each[category].selectivity if category in each else None for each in by_fishery
            )
            distinct[selectivities] = category
        limit_selectivity = []
        is_fished = []
        for by_category in by_fishery:
            for category in distinct.values():
                limit_selectivity.append(by_category.get(category, unfished).selectivity)
                is_fished.append(self._ogives.unit_product if category in by_category else zero)
        all_work_all = zero not in is_fished
        limits = set(map(self._limit, names))

        return PatternRecord(
            categories=self._context.numbers(counted_as),
            summed_into=summed_into if len(counted) < len(counted_as) else (),
            natural_mortality=self._mortalities.natural(counted, year, step),
            selectivity=tuple(each.selectivity for each in products),
            dead_selectivity=dead,
            retained_weight=tuple(retained),
            retained_tonnes=tuple(each.retained_weight for each in products) if in_numbers else (),
            limit_selectivity=tuple(limit_selectivity),
            limit_is_fished=() if all_work_all else tuple(is_fished),
            has_one_limit=all_work_all and len(limits) == 1 and tuple(limit_selectivity) == dead,
        )

    def _products_of(self, name: str, year: Year) -> dict[Category, SelectivityProducts]:
        if (name, year) not in self._products:
            self._products[name, year] = self._add_products(name, year)
        return self._products[name, year]

    def _add_products(self, name: str, year: Year) -> dict[Category, SelectivityProducts]:
        ogives = self._ogives
        fishery = self._context.model.fishery[name]
        fished = self._fished[name]
        step = self._steps[name]
        selected = ogives.selectivity(fishery.selectivity, fished, step, year)
        retained = ogives.share_of_catch(name, "landed", year)
        killed = ogives.share_of_catch(name, "killed", year)
        weights = own_weights(fishery, ("fishery", name))
        vulnerability = self._context.vulnerabilities.of_fishery.get(name)
        vulnerable = dict.fromkeys(fished, ogives.constant(vulnerability)) if vulnerability else {}
        columns = (
            ogives.products(fished, selected, vulnerable),
            ogives.products(fished, selected, vulnerable, killed),
            ogives.products(fished, selected, vulnerable, retained),
            ogives.products(
                fished, selected, vulnerable, retained, weight_at=(step, year), own_weights=weights
            ),
        )
        return dict(zip(fished, map(SelectivityProducts, *columns), strict=True))

    def _reference_biomass(self) -> dict[str, Any]:
        reference = self._context.future.reference
        lists = [self._reference_products(year) for year in self._context.stan_years]
        width = list_width(lists)
        return {
            "reference_step": reference.step + 1 if reference else 0,
            "reference_proportion_mortality": reference.proportion_mortality if reference else 0,
            "reference_width": width,
            "reference_selected_weight": [pad_list(each, width) for each in lists],
        }

    def _reference_products(self, year: Year) -> StanList:
        ogives = self._ogives
        reference = self._context.future.reference
        if reference is None:
            return ()
        categories = self._context.select(reference.categories)
        selected = ogives.selectivity(reference.selectivity, categories, reference.step, year)
        mature = ogives.maturity(categories, reference.step, year) if reference.mature_only else {}
        products = ogives.products(categories, selected, mature, weight_at=(reference.step, year))
        by_category = dict(zip(categories, products, strict=True))
        return tuple(by_category.get(each, ogives.zero_product) for each in self._context.occupied(year))


def newton_iterations(max_F: float) -> int:
    """Return enough iterations, starting from zero, to find F's to twelve digits anywhere up to the limit."""
    return ceil(min(5 + max_F, 13 + log2(1 + max_F)))
