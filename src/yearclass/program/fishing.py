"""What each fishery does in each year, and which fisheries work the same fish."""

from collections.abc import Sequence
from math import ceil, log2
from typing import Any, NamedTuple

from yearclass.errors import dotted
from yearclass.model.parameter_table import element_name
from yearclass.model.partition import Category
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves, own_weights
from yearclass.program.future import RULE_LIMIT, RULE_THRESHOLD, harvest_name
from yearclass.program.mortality import Mortalities
from yearclass.program.records import Listed, Range, Records, list_width, padded
from yearclass.program.snapshots import Snapshots


class Ground(NamedTuple):
    first_removal: int
    last_removal: int
    layout: int


class Layout(NamedTuple):
    categories: Listed
    mortality: Listed
    caught: Listed
    killed: Listed
    landed_weight: Listed
    landed_tonnes: Listed
    pressure: Listed
    reach: Listed


class Removal(NamedTuple):
    gear: int
    target: int
    amount: int
    follows_rule: bool
    limit: float
    capped_at_one: bool
    snapshot: int
    continued_by: int = 0


class Gear(NamedTuple):
    selectivity: Listed


class Selection(NamedTuple):
    """One fishery's curves for one category."""

    selectivity: int
    killed: int
    landed: int
    landed_weight: int


class Fishing:
    """A removal that takes nothing, and that nothing observes, is left out unless `complete`."""

    def __init__(
        self, context: Context, curves: Curves, mortalities: Mortalities, snapshots: Snapshots, complete: bool
    ) -> None:
        self._context, self._curves, self._mortalities = context, curves, mortalities
        self._snapshots, self._complete, model = snapshots, complete, context.model
        self._grounds, self._layouts = Records(Ground, "ground"), Records(Layout, "layout")
        self._gears, self.removals = Records(Gear, "gear"), Records(Removal, "removal")
        self._selections: dict[tuple[str, Year], dict[Category, Selection]] = {}
        self._fished = {name: context.select(fishery.categories) for name, fishery in model.fishery.items()}
        self._steps = {name: model.step_number(fishery.step) for name, fishery in model.fishery.items()}
        self._catches = {name: fishery.catches for name, fishery in model.fishery.items()}
        self.removal_of: dict[tuple[str, int], int] = {}
        self.fished_steps: set[tuple[Year, int]] = set()
        self._schedule = context.ranges_by_step("ground", self._grounds_in)
        for year in range(context.trials.n_years_before_fishing):
            self._schedule["first_ground"][year], self._schedule["last_ground"][year] = (
                [end] * len(context.steps) for end in self._grounds.add_range([])
            )
        for (name, year), removal in self.removal_of.items():
            if self._keeps_rate(name, year):
                before = self.removal_of[name, year - 1]
                self.removals.all[before - 1] = self.removals[before]._replace(continued_by=removal)

    def data(self) -> dict[str, Any]:
        model, values = self._context.model, self._context.values
        return {
            **self._schedule,
            **self._grounds.data(),
            **self._layouts.data(),
            **self._gears.data(),
            **self.removals.data(),
            **self._reference(),
            "baranov": int(model.fishing == "baranov"),
            "n_newton_steps": newton_steps(max((each.max_F for each in model.fishery.values()), default=1)),
            "rule_limit": values.named(RULE_LIMIT, 0),
            "rule_threshold": values.named(RULE_THRESHOLD, 1),
        }

    def _grounds_in(self, year: Year, step: int) -> Range:
        """Before the first year, they are those of the initial F's."""
        fishing = self._context.trials.fishing_at_start if year is None else self._fished
        aims = {name: self._aim(name, year) for name in fishing if self._steps[name] == step}
        active = [
            name
            for name, (_, amount) in aims.items()
            if self._complete or amount != self._context.values.zero or self._snapshots.sees_catch(name, year)
        ]
        grounds = []
        for names in self._on_the_same_fish(active):
            worked = {each for name in names for each in self._fished[name]}
            kinds = [each for each in self._context.categories if each in worked]
            present = self._context.occupied(year, kinds)
            numbers = [
                self.removals.append(self._removal(name, year, *aims[name], present)) for name in names
            ]
            if year is not None:
                self.removal_of |= {(name, year): x for name, x in zip(names, numbers, strict=True)}
            in_numbers = [name for name in names if aims[name][0] == "numbers"]
            layout = self._layouts.add(self._layout(names, in_numbers, kinds, year, step))
            grounds.append(Ground(numbers[0], numbers[-1], layout))
            self.fished_steps.add((year, step))
        return self._grounds.add_range(grounds)

    def _on_the_same_fish(self, names: Sequence[str]) -> list[list[str]]:
        groups: list[list[str]] = []
        for name in names:
            fished = set(self._fished[name])
            met = [group for group in groups if any(fished.intersection(self._fished[x]) for x in group)]
            groups = [group for group in groups if group not in met]
            groups.append([*(other for group in met for other in group), name])
        return groups

    def _aim(self, name: str, year: Year) -> tuple[str, int]:
        context, fishery, key = self._context, self._context.model.fishery[name], ("fishery", name)
        if year is None:
            return "rate", context.values.row((*key, "initial_F"))
        if year > context.last_year and name in context.future.targets:
            return context.future.targets[name], context.values.named(harvest_name(name, year), 0)
        if year > context.last_year:
            return "catch", context.values.zero
        if self._keeps_rate(name, year):
            return "rate", context.values.one  # until Stan has found the year before's
        if year in fishery.rates:
            return "rate", context.values.constant(fishery.rates[year])
        if (log_F := element_name(dotted((*key, "log_F")), year)) in context.model.parameters:
            return "rate", context.values.exponential(context.values.row(log_F))
        return "numbers" if fishery.measure == "numbers" else "catch", context.values.constant(
            self._catches[name].get(year, 0)
        )

    def _keeps_rate(self, name: str, year: int) -> bool:
        fishery = self._context.model.fishery[name]
        last = max([*fishery.catch.years, *fishery.rates], default=year)
        was_fishing = self._catches[name].get(last) or fishery.rates.get(last)
        return fishery.status_quo and bool(was_fishing) and last < year <= self._context.last_year

    def _removal(
        self, name: str, year: Year, target: str, amount: int, present: Sequence[Category]
    ) -> Removal:
        context, model = self._context, self._context.model
        selectivities = {each.selectivity for each in self._selection(name, year).values()}
        return Removal(
            gear=self._gears.add(Gear(tuple(sorted(selectivities)))),
            target=code("catch" if target == "numbers" else target, "target"),
            amount=amount,
            follows_rule=context.future.control_rule
            and (year or 0) > max(context.last_year, context.years[0]),
            limit=model.fishery[name].max_F if model.fishing == "baranov" else model.exploitation_limit(name),
            capped_at_one=model.has_vulnerability(name),
            snapshot=self._snapshots.keep_catch(name, year, present),
        )

    def _layout(
        self,
        names: Sequence[str],
        in_numbers: Sequence[str],
        kinds: Sequence[Category],
        year: Year,
        step: int,
    ) -> Layout:
        curves, present = self._curves, self._context.occupied(year, kinds)
        gears = [self._selection(name, year) for name in names]
        unfished = Selection(*[curves.nothing] * len(Selection._fields))
        by_cell = [gear.get(each, unfished) for gear in gears for each in present]
        counted = [name in in_numbers for name in names for _ in present]
        # A limit looks at empty categories too, but once is enough for those that are fished alike.
        distinct = {
            tuple(gear[each].selectivity if each in gear else None for gear in gears): each for each in kinds
        }
        limited = [(gear, each) for gear in gears for each in distinct.values()]
        reach = tuple(curves.everything if each in gear else curves.nothing for gear, each in limited)
        return Layout(
            categories=self._context.numbers(present),
            mortality=self._mortalities.natural(present, year, step),
            caught=tuple(each.selectivity for each in by_cell),
            killed=tuple(each.killed for each in by_cell),
            landed_weight=tuple(
                x.landed if count else x.landed_weight for x, count in zip(by_cell, counted, strict=True)
            ),
            landed_tonnes=tuple(each.landed_weight for each in by_cell) if in_numbers else (),
            pressure=tuple(gear.get(each, unfished).selectivity for gear, each in limited),
            reach=reach if curves.nothing in reach else (),
        )

    def _selection(self, name: str, year: Year) -> dict[Category, Selection]:
        if (name, year) not in self._selections:
            self._selections[name, year] = self._select(name, year, self._steps[name])
        return self._selections[name, year]

    def _select(self, name: str, year: Year, step: int) -> dict[Category, Selection]:
        curves, fishery, fished = self._curves, self._context.model.fishery[name], self._fished[name]
        selected = curves.selectivity(fishery.selectivity, fished, step, year)
        retained, killed = (curves.share_of_catch(name, part, year) for part in ("landed", "killed"))
        weights = own_weights(fishery, ("fishery", name))
        share = self._context.vulnerabilities.of_fishery.get(name)
        vulnerable = dict.fromkeys(fished, curves.level(share)) if share else {}
        columns = (
            curves.products(fished, selected, vulnerable),
            curves.products(fished, selected, vulnerable, killed),
            curves.products(fished, selected, vulnerable, retained),
            curves.products(
                fished, selected, vulnerable, retained, weighed=(step, year), own_weights=weights
            ),
        )
        return dict(zip(fished, map(Selection, *columns), strict=True))

    def _reference(self) -> dict[str, Any]:
        context, reference = self._context, self._context.future.reference
        lists = [self._reference_curves(year) for year in context.stan_years]
        width = list_width(lists)
        return {
            "reference_step": reference.step + 1 if reference else 0,
            "reference_progress": reference.proportion_mortality if reference else 0,
            "reference_width": width,
            "reference_curves": [padded(each, width) for each in lists],
        }

    def _reference_curves(self, year: Year) -> Listed:
        curves, reference = self._curves, self._context.future.reference
        if reference is None:
            return ()
        step, fish = reference.step, self._context.select(reference.categories)
        selected = curves.selectivity(reference.selectivity, fish, step, year)
        mature = curves.maturity(fish, step, year) if reference.mature_only else {}
        counted = dict(zip(fish, curves.products(fish, selected, mature, weighed=(step, year)), strict=True))
        return tuple(counted.get(each, curves.nothing) for each in self._context.occupied(year))


def newton_steps(max_F: float) -> int:
    """Enough, starting from zero, to find F's to twelve digits, anywhere up to the limit."""
    return ceil(min(5 + max_F, 13 + log2(1 + max_F)))
