"""Natural mortality, and what each fishery does in each year."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves
from yearclass.program.future import RULE_LIMIT, RULE_THRESHOLD, harvest_name
from yearclass.program.records import Records

TARGETS = {"catch": 1, "rate": 2, "share": 3}
SEX_SIGNS = {"male": 1, "female": -1, "": 0}


class Mortality(NamedTuple):
    rate: int
    sex_difference: int
    share: float
    has_floor: bool


class Gear(NamedTuple):
    mortality: int
    selectivity: int
    retained: int
    retained_weight: int


class Haul(NamedTuple):
    gear: int
    target: int
    amount: int
    follows_rule: bool
    limit: float
    has_vulnerability: bool
    shared_cells: int
    snapshot: int


class Fishing:
    """`observed` holds the snapshots of catches. A haul that takes nothing is left out unless `complete`."""

    def __init__(
        self, context: Context, curves: Curves, observed: Mapping[tuple[str, int], int], complete: bool
    ) -> None:
        self._context, self._curves, self._observed, self._complete = context, curves, observed, complete
        model = context.model
        self._mortalities = Records(Mortality, "mortality", "mortalities")
        self._gears, self.hauls = Records(Gear, "gear"), Records(Haul, "haul")
        self._fished = {name: context.select(fishery.categories) for name, fishery in model.fishery.items()}
        self._steps = {name: model.step_number(fishery.step) for name, fishery in model.fishery.items()}
        self._catches = {
            name: dict(zip(fishery.catch.columns["year"], fishery.catch.columns["catch"], strict=True))
            for name, fishery in model.fishery.items()
        }
        self.haul_of: dict[tuple[str, int], int] = {}
        self._mortality_at = context.schedule(self._mortality)
        self._hauls_at = context.schedule(self._hauls)

    def data(self) -> dict[str, Any]:
        context, reference = self._context, self._context.future.reference
        rule = [context.values.named(RULE_LIMIT, 0), context.values.named(RULE_THRESHOLD, 1)]
        return {
            **self._mortalities.data(),
            **self._gears.data(),
            **self.hauls.data(),
            "sex_sign": [SEX_SIGNS[category.sex] for category in context.categories],
            "mortality_at": self._mortality_at,
            "hauls_at": self._hauls_at,
            "control_rule": context.lists(rule),
            "reference_progress": reference.proportion_mortality if reference else 0,
            "reference_pattern_at": context.schedule(self._reference),
        }

    def _mortality(self, year: Year, step: int) -> int:
        context, curves, natural = self._context, self._curves, self._context.model.natural_mortality

        def pattern(name: str) -> int:
            every = context.categories
            return curves.pattern(
                every, curves.factor(getattr(natural, name), ("natural_mortality", name), every, step, year)
            )

        record = Mortality(
            rate=pattern("rate"),
            sex_difference=0 if natural.sex_difference is None else pattern("sex_difference"),
            share=context.steps[step].natural_mortality,
            has_floor=context.model.fishing == "baranov" and step in self._steps.values(),
        )
        return self._mortalities.add(record)

    def _hauls(self, year: Year, step: int) -> int:
        context, values, model = self._context, self._context.values, self._context.model
        if year is None:
            return context.lists([])
        aims = {name: self._aim(name, year) for name in model.fishery if self._steps[name] == step}
        active = [
            name for name, (_, amount) in aims.items()
            if self._complete or amount != values.zero or (name, year) in self._observed
        ]  # fmt: skip
        for name in active:
            fishery, fished = model.fishery[name], self._fished[name]
            shares = any(not set(fished).isdisjoint(self._fished[other]) for other in active if other != name)
            haul = Haul(
                gear=self._gear(name, year, step),
                target=TARGETS[aims[name][0]],
                amount=aims[name][1],
                follows_rule=context.future.control_rule and year > max(context.last_year, context.years[0]),
                limit=fishery.max_F if model.fishing == "baranov" else model.exploitation_limit(name),
                has_vulnerability=model.has_vulnerability(name),
                shared_cells=context.lists(cell for each in fished for cell in context.cells(each))
                if shares
                else 0,
                snapshot=self._observed.get((name, year), 0),
            )
            self.haul_of[name, year] = self.hauls.append(haul)
        return context.lists(self.haul_of[name, year] for name in active)

    def _aim(self, name: str, year: int) -> tuple[str, int]:
        context, rates = self._context, self._context.model.fishery[name].rates
        if year > context.last_year and name in context.future.targets:
            return context.future.targets[name], context.values.named(harvest_name(name, year), 0)
        if year > context.last_year:
            return "catch", context.values.zero
        if year in rates:
            return "rate", context.values.constant(rates[year])
        return "catch", context.values.constant(self._catches[name].get(year, 0))

    def _gear(self, name: str, year: int, step: int) -> int:
        curves, fishery, fished = self._curves, self._context.model.fishery[name], self._fished[name]
        selected = curves.selectivity(fishery.selectivity, fished, step, year)
        retained = curves.selectivity(fishery.retention, fished, step, year)
        share = self._context.vulnerabilities.of_fishery.get(name)
        vulnerable = dict.fromkeys(fished, curves.level(share)) if share else {}
        gear = Gear(
            mortality=self._mortality_at[self._context.years.index(year) + 1][step],
            selectivity=curves.pattern(fished, selected, vulnerable),
            retained=curves.pattern(fished, selected, vulnerable, retained),
            retained_weight=curves.pattern(fished, selected, vulnerable, retained, weighed=(step, year)),
        )
        return self._gears.add(gear)

    def _reference(self, year: Year, step: int) -> int:
        curves, reference = self._curves, self._context.future.reference
        if year is None or reference is None or reference.step != step:
            return 0
        fish = self._context.select(reference.categories)
        selected = curves.selectivity(reference.selectivity, fish, step, year)
        mature = curves.maturity(fish, step, year) if reference.mature_only else {}
        return curves.pattern(fish, selected, mature, weighed=(step, year))
