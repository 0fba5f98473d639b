"""What every part of a translation shares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from yearclass.errors import Key
from yearclass.model import Assessment
from yearclass.model.partition import UNTAGGED, Category
from yearclass.program.effects import Effects
from yearclass.program.future import Future
from yearclass.program.records import Listed, Range, list_width, padded
from yearclass.program.transformations import Transformations
from yearclass.program.trials import Trials
from yearclass.program.values import Values
from yearclass.program.vulnerability import Vulnerabilities

Year = int | None  # None is the unfished stock's


class Context:
    def __init__(
        self, model: Assessment, free: Sequence[str], held: Mapping[str, float], future: Future | None
    ) -> None:
        self.model, self.future = model, future or Future(0)
        self.values = Values(model.parameters, free, held)
        self.transformations = Transformations(model.parameters, self.values)
        self.effects = Effects(model, self.values, self.future.average_years)
        self.vulnerabilities = Vulnerabilities(model, self.values)
        self.ages = model.partition.age_range
        self.steps = list(model.step.values())
        self.last_year = model.years[1]
        first = model.years[0] if self.future.history else self.last_year + 1
        self.years = range(first, self.last_year + self.future.years + 1)

        self._first_fish: dict[str, float] = {"": -_NEVER, UNTAGGED: -_NEVER}  # by tag
        for release in model.release.values():
            self._first_fish[release.tag] = min(release.year, self._first_fish.get(release.tag, _NEVER))
        every = sorted(model.partition.categories, key=self._first_year_of)
        # With no history, no fish is ever tagged.
        self.categories = tuple(x for x in every if self.future.history or x.tag in ("", UNTAGGED))
        self._numbers = {category: number for number, category in enumerate(self.categories, 1)}
        self._assigned: dict[Any, dict[Category, tuple[Key, Any]]] = {}
        self._selected: dict[Any, tuple[Category, ...]] = {}
        self._occupied: dict[Year, tuple[Category, ...]] = {}

        self.trials = Trials(model, self.occupied(None), self.future.history)
        self.stan_years: list[Year] = [*[None] * self.trials.n_unfished_years, *self.years]

    def numbers(self, categories: Iterable[Category]) -> Listed:
        return tuple(self._numbers[category] for category in categories)

    def occupied(self, year: Year, categories: Iterable[Category] | None = None) -> tuple[Category, ...]:
        """The categories, or those of `categories`, that can hold fish by the end of the year."""
        if year not in self._occupied:
            by = -_NEVER if year is None else year
            self._occupied[year] = tuple(each for each in self.categories if self._first_year_of(each) <= by)
        every = self._occupied[year]
        return every if categories is None else tuple(x for x in categories if self._numbers[x] <= len(every))

    def select(self, selectors: str | Sequence[str], **labels: str) -> tuple[Category, ...]:
        """The categories that the selectors name and that have these labels, in Stan's order."""
        identity = (selectors if isinstance(selectors, str) else tuple(selectors), *labels.items())
        if identity not in self._selected:
            chosen = set(self.model.partition.select(selectors))
            self._selected[identity] = tuple(
                each for each in self.categories if each in chosen and each._replace(**labels) == each
            )
        return self._selected[identity]

    def assign(
        self, setting: Any, key: Key, categories: Sequence[Category]
    ) -> dict[Category, tuple[Key, Any]]:
        identity = (key, tuple(categories))
        if identity not in self._assigned:
            self._assigned[identity] = self.model.assign(setting, key, categories)
        return self._assigned[identity]

    def ranges_by_step(self, name: str, entry: Callable[[Year, int], Range]) -> dict[str, Any]:
        """Stan's `first_name` and `last_name`, from `entry(year, step)`."""
        ranges = self._by_step(entry)
        return {
            f"{end}_{name}": [[each[i] for each in year] for year in ranges]
            for i, end in enumerate(("first", "last"))
        }

    def lists_by_step(self, name: str, entry: Callable[[Year, int], Listed]) -> dict[str, Any]:
        lists = self._by_step(entry)
        width = list_width(each for year in lists for each in year)
        return {name: [[padded(each, width) for each in year] for year in lists], f"{name}_width": width}

    def _by_step(self, entry: Callable[[Year, int], Any]) -> list[list[Any]]:
        distinct = dict.fromkeys(self.stan_years)
        by_year = {year: [entry(year, step) for step in range(len(self.steps))] for year in distinct}
        return [by_year[year] for year in self.stan_years]

    def _first_year_of(self, category: Category) -> float:
        return self._first_fish.get(category.tag, _NEVER)


_NEVER = float("inf")
