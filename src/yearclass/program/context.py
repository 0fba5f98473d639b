"""Holds what every part of a translation shares: the model, its years and categories, and its values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import Any

from yearclass.errors import Key
from yearclass.model import Assessment
from yearclass.model.partition import UNTAGGED, Category
from yearclass.program.approximations import approximations_of
from yearclass.program.effects import Effects
from yearclass.program.future import Future
from yearclass.program.initialisation import Initialisation
from yearclass.program.records import Range, StanList, list_width, pad_list
from yearclass.program.tag_pools import TagPools, alike_cohorts, first_release_years
from yearclass.program.values import Transformations, Values, Vulnerabilities

Year = int | None  # None is any year of initialisation


class Context:
    """`categories` are the columns of Stan's partition. With `pools_tags` they include copies of cohorts."""

    def __init__(
        self,
        model: Assessment,
        free: Sequence[str],
        held: Mapping[str, float],
        future: Future | None,
        pools_tags: bool = False,
    ) -> None:
        self.model = model
        self.future = future or Future(0)
        self.approximations = approximations_of(model)
        self.values = Values(model.parameters, free, held)
        self.transformations = Transformations(model.parameters, self.values)
        self.effects = Effects(model, self.values, self.future)
        self.vulnerabilities = Vulnerabilities(model, self.values)
        self.ages = model.partition.age_range
        self.steps = list(model.step.values())
        self.last_year = model.years[1]
        first_year = model.years[0] if self.future.history else self.last_year + 1
        self.years = range(first_year, self.last_year + self.future.years + 1)

        alike = alike_cohorts(model, self.values, self.effects, self.future, self.years) if pools_tags else []
        self.pools = TagPools(model, alike)
        self._first_year_of_tag: dict[str, float] = {"": -inf, UNTAGGED: -inf, **first_release_years(model)}
        self._last_year_of_copy: dict[str, float] = {}
        for copy in self.pools.copies.values():  # which are in order of release
            self._first_year_of_tag.setdefault(copy.tag, copy.first_year)
            self._last_year_of_copy[copy.tag] = copy.last_year
        counted = [each for each in model.partition.categories if self.pools.pool_of(each) == each]
        if not self.future.history:  # so no fish is ever tagged
            counted = [each for each in counted if each.tag in ("", UNTAGGED)]
        self.categories = tuple(sorted([*counted, *self.pools.copies_of(counted)], key=self._first_year_of))
        self._numbers = {category: number for number, category in enumerate(self.categories, 1)}
        self._assigned: dict[Any, dict[Category, tuple[Key, Any]]] = {}
        self._selected: dict[Any, tuple[Category, ...]] = {}
        self._occupied: dict[Year, tuple[Category, ...]] = {}

        self.untagged = self.occupied(None)
        self.initialisation = Initialisation(model, self.untagged, self.future.history)
        self.stan_years: list[Year] = [*[None] * self.initialisation.n_years, *self.years]

    def numbers(self, categories: Iterable[Category]) -> StanList:
        """Return each category's column in Stan's partition."""
        return tuple(self._numbers[category] for category in categories)

    def occupied(self, year: Year, categories: Iterable[Category] | None = None) -> tuple[Category, ...]:
        """Return the categories, or those of `categories`, that can hold fish by the end of the year."""
        if year not in self._occupied:
            latest = -inf if year is None else year
            released = [each for each in self.categories if self._first_year_of(each) <= latest]
            while self._last_year_of_copy.get(released[-1].tag, inf) < latest:
                released.pop()
            self._occupied[year] = tuple(released)
        occupied = self._occupied[year]
        if categories is None:
            return occupied
        return tuple(each for each in categories if self._numbers[each] <= len(occupied))

    def with_copies(self, categories: Iterable[Category]) -> tuple[Category, ...]:
        """Return these categories and the copies of their cohorts, in Stan's order."""
        counted = list(categories)
        return tuple(sorted([*counted, *self.pools.copies_of(counted)], key=self._numbers.__getitem__))

    def followed(self, categories: Iterable[Category], year: int) -> tuple[Category, ...]:
        """Return the categories that hold just these fish in a year, which for a pooled cohort are copies."""
        followed = [self.pools.followed_as(each, year) for each in categories]
        present = [each for each in followed if each and each in self._numbers]
        return tuple(sorted(present, key=self._numbers.__getitem__))

    def select(self, selectors: str | Sequence[str], **labels: str) -> tuple[Category, ...]:
        """Return the categories that the selectors name and that have these labels, in Stan's order.

        None is a copy of a cohort, so no fish is counted twice.
        """
        identity = (selectors if isinstance(selectors, str) else tuple(selectors), *labels.items())
        if identity not in self._selected:
            chosen = self.model.partition.select(selectors)
            for dimension, label in labels.items():
                chosen = [each for each in chosen if getattr(each, dimension) == label]
            present = [each for each in chosen if each in self._numbers]
            self._selected[identity] = tuple(sorted(present, key=self._numbers.__getitem__))
        return self._selected[identity]

    def assign(
        self, setting: Any, key: Key, categories: Sequence[Category]
    ) -> dict[Category, tuple[Key, Any]]:
        """Return the entry of a by-category setting that each category takes, with its key."""
        identity = (key, tuple(categories))
        if identity not in self._assigned:
            pools = {each: self.pools.pool_of(each) for each in categories}
            assigned = self.model.assign(setting, key, list(pools.values()))
            self._assigned[identity] = {each: assigned[pool] for each, pool in pools.items()}
        return self._assigned[identity]

    def ranges_by_step(self, name: str, entry: Callable[[Year, int], Range]) -> dict[str, Any]:
        """Return Stan's `first_name` and `last_name`, from `entry(year, step)`."""
        ranges = self._by_step(entry)
        return {
            f"first_{name}": [[first for first, _ in year] for year in ranges],
            f"last_{name}": [[last for _, last in year] for year in ranges],
        }

    def lists_by_step(self, name: str, entry: Callable[[Year, int], StanList]) -> dict[str, Any]:
        """Return Stan's `name` and `name_width`, from `entry(year, step)`."""
        lists = self._by_step(entry)
        width = list_width(each for year in lists for each in year)
        return {name: [[pad_list(each, width) for each in year] for year in lists], f"{name}_width": width}

    def _by_step(self, entry: Callable[[Year, int], Any]) -> list[list[Any]]:
        distinct = dict.fromkeys(self.stan_years)
        by_year = {year: [entry(year, step) for step in range(len(self.steps))] for year in distinct}
        return [by_year[year] for year in self.stan_years]

    def _first_year_of(self, category: Category) -> float:
        return self._first_year_of_tag.get(category.tag, inf)
