"""The rates of natural mortality and tag loss in each step."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from yearclass.model.partition import Category
from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves
from yearclass.program.records import Listed, Records

SEX_SIGNS = {"male": 1, "female": -1, "": 0}
BARANOV_FLOOR, NO_FLOOR = 1e-8, -1e300


class Mortality(NamedTuple):
    rate: int
    share: float
    sex_difference: int
    sex_sign: int = 0
    floor: float = NO_FLOOR


class Mortalities:
    def __init__(self, context: Context, curves: Curves) -> None:
        self._context, self._curves, model = context, curves, context.model
        self._records = Records(Mortality, "mortality", "mortalities")
        self._natural: dict[tuple[Year, int], dict[Category, int]] = {}
        fisheries = model.fishery.values() if model.fishing == "baranov" else ()
        self._floored = {model.step_number(fishery.step) for fishery in fisheries}
        releases = [
            (x.year, model.step_number(x.step)) for x in model.release.values() if x.year in context.years
        ]
        self._first_release = min(releases, default=None) if model.tag else None

    def natural(self, categories: Sequence[Category], year: Year, step: int) -> Listed:
        if (year, step) not in self._natural:
            self._natural[year, step] = self._of_every_category(year, step)
        return tuple(self._natural[year, step][each] for each in categories)

    def data(self, fished_steps: Collection[tuple[Year, int]]) -> dict[str, Any]:
        context = self._context

        def natural(year: Year, step: int) -> Listed:
            acts = context.steps[step].natural_mortality > 0 or (year, step) in fished_steps
            return self.natural(context.occupied(year), year, step) if acts else ()

        data = context.lists_by_step("natural_mortality", natural)
        data["tag_loss_first"] = [int(step.tag_loss_first) for step in context.steps]
        return data | context.lists_by_step("tag_loss", self._tag_loss) | self._records.data()

    def _of_every_category(self, year: Year, step: int) -> dict[Category, int]:
        context, curves, natural = self._context, self._curves, self._context.model.natural_mortality
        every, key = context.categories, ("natural_mortality",)
        rate = curves.factor(natural.rate, (*key, "rate"), every, step, year)
        difference = (
            curves.factor(natural.sex_difference, (*key, "sex_difference"), every, step, year)
            if natural.sex_difference is not None
            else {}
        )
        return {
            each: self._records.add(
                Mortality(
                    rate=rate[each],
                    share=context.steps[step].natural_mortality,
                    sex_difference=difference.get(each, curves.zero),
                    sex_sign=SEX_SIGNS[each.sex] if difference else 0,
                    floor=BARANOV_FLOOR if step in self._floored else NO_FLOOR,
                )
            )
            for each in every
        }

    def _tag_loss(self, year: Year, step: int) -> Listed:
        context, curves, now = self._context, self._curves, self._context.steps[step]
        share = now.natural_mortality if now.tag_loss is None else now.tag_loss
        if year is None or not share or self._first_release is None or (year, step) < self._first_release:
            return ()
        rates: dict[Category, int] = {}
        for name, tag in context.model.tag.items():
            rates |= curves.factor(
                tag.loss_rate, ("tag", name, "loss_rate"), context.select("", tag=name), step, year
            )
        return tuple(
            self._records.add(Mortality(rates.get(each, curves.zero), share, curves.zero))
            for each in context.occupied(year)
        )
