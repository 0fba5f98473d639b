"""Builds the data of stan/data/custom.stan: the calls of a model's own processes and reported quantities."""

from typing import Any, NamedTuple

from yearclass.model.custom import CustomCall, CustomProcess
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.ogives import Ogives
from yearclass.program.records import Range, Records, StanList


class CustomCallRecord(NamedTuple):
    timing: int
    year: int
    variant: int
    categories: StanList
    weight: StanList
    stocks: StanList
    argument_index: StanList
    series_index: StanList


class CustomCalls:
    """`quantities` holds the number of the call that gives each reported quantity, by name and year."""

    def __init__(self, context: Context, ogives: Ogives, is_reported: bool) -> None:
        self._context = context
        self._ogives = ogives
        self._records = Records(CustomCallRecord, "custom_call")
        self._reported = context.model.quantity if is_reported else {}
        self.quantities: dict[tuple[str, int], int] = {}

    def data(self) -> dict[str, Any]:
        processes = self._context.model.process.values()
        data = self._context.ranges_by_step("custom_call", self._add_step)
        data["has_custom_mortality"] = int(any(each.timing == "throughout" for each in processes))
        return data | self._records.data()

    def _add_step(self, year: Year, step: int) -> Range:
        """Nothing is called in the years of initialisation, whose equilibrium needs a linear annual cycle."""
        first = len(self._records) + 1
        if year is not None:
            processes = self._context.model.process.values()
            for process in sorted(processes, key=lambda each: each.timing != "start"):
                self._add(process, year, step)
            for name, quantity in self._reported.items():
                if self._add(quantity, year, step):
                    self.quantities[name, year] = len(self._records)
        return first, len(self._records)

    def _add(self, block: CustomCall, year: int, step: int) -> bool:
        """Add a call, and return True, if the block belongs to this step and has fish to act on."""
        context = self._context
        categories = context.occupied(year, context.select(block.categories))
        if context.model.step_number(block.step) != step or not categories:
            return False
        stocks = {category.stock for category in categories}
        all_stocks = context.model.partition.stocks
        record = CustomCallRecord(
            timing=code(block.timing if isinstance(block, CustomProcess) else "end", "timing"),
            year=year,
            variant=block.variant,
            categories=context.numbers(categories),
            weight=self._ogives.products(categories, weight_at=(step, year)),
            stocks=tuple(number for number, stock in enumerate(all_stocks, 1) if stock in stocks),
            argument_index=tuple(context.values.resolve(block.arguments)),
            series_index=context.values.constants(block.series_in(year)),
        )
        self._records.append(record)
        return True
