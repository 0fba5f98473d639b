"""What every part of a translation shares."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from yearclass.errors import Key
from yearclass.model import Assessment
from yearclass.model.partition import UNTAGGED, Category
from yearclass.program.effects import Effects
from yearclass.program.future import Future
from yearclass.program.records import Lists
from yearclass.program.values import Values
from yearclass.program.vulnerability import Vulnerabilities

Year = int | None  # None is the unfished stock's


class Context:
    def __init__(
        self, model: Assessment, free: Sequence[str], held: Mapping[str, float], future: Future | None
    ) -> None:
        self.model, self.future = model, future or Future(0)
        self.lists = Lists()
        self.values = Values(model.parameters, self.lists, free, held)
        self.effects = Effects(model, self.values, self.lists)
        self.vulnerabilities = Vulnerabilities(model, self.values)
        self.ages = model.partition.age_range
        self.categories = tuple(  # with no history, no fish is ever tagged
            each for each in model.partition.categories if self.future.history or each.tag in ("", UNTAGGED)
        )
        self.steps = list(model.step.values())
        self.last_year = model.years[1]
        first = model.years[0] if self.future.history else self.last_year + 1
        self.years = range(first, self.last_year + self.future.years + 1)
        self._numbers = {category: number for number, category in enumerate(self.categories, 1)}
        self._assigned: dict[Any, dict[Category, tuple[Key, Any]]] = {}

    def numbers(self, categories: Iterable[Category]) -> list[int]:
        return [self._numbers[category] for category in categories]

    def cells(self, category: Category) -> range:
        last = self._numbers[category] * len(self.ages)
        return range(last - len(self.ages) + 1, last + 1)

    def select(self, selectors: str | Sequence[str], **labels: str) -> tuple[Category, ...]:
        """The categories that the selectors name and that have these labels."""
        chosen = self.model.partition.select(selectors)
        return tuple(each for each in chosen if each in self._numbers and each._replace(**labels) == each)

    def assign(
        self, setting: Any, key: Key, categories: Sequence[Category]
    ) -> dict[Category, tuple[Key, Any]]:
        identity = (key, tuple(categories))
        if identity not in self._assigned:
            self._assigned[identity] = self.model.assign(setting, key, categories)
        return self._assigned[identity]

    def origins(self, sources: Sequence[Category], **destination: str) -> int:
        """The list that Stan's `transfer` needs to move fish from `sources` to their counterparts."""
        source_of = {source._replace(**destination): source for source in sources}
        idle = next(category for category in self.categories if category not in sources)
        return self.lists(cell for each in self.categories for cell in self.cells(source_of.get(each, idle)))

    def schedule(self, entry: Any) -> list[list[int]]:
        """`entry(year, step)` for every step of the unfished year and then of each year."""
        years: list[Year] = [None, *self.years]
        return [[entry(year, step) for step in range(len(self.steps))] for year in years]
