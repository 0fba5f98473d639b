"""Write short selectors for any set of our categories."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from yearclass.importing.parameters import StandIn
from yearclass.importing.settings import ImportedOgive
from yearclass.model.biology import Growth, Spawning, Weight
from yearclass.model.parameter import Parameter
from yearclass.model.partition import Category
from yearclass.model.recruitment import Recruitment

# In a table by category, these would be taken for the keys of a single entry.
RESERVED = {"shape", "data", "unit"}.union(
    *(kind.model_fields for kind in (Parameter, Growth, Weight, Recruitment, Spawning))
)

Term = tuple[str, str]  # a dimension and one of its labels, such as ("sex", "male")


class SelectorWriter:
    """Writes selectors, such as `male+north`, for sets of the categories of one partition."""

    def __init__(self, categories: Sequence[Category]) -> None:
        self._categories = categories
        self._members: dict[Term, set[Category]] = {}
        for category in categories:
            for term in _terms(category):
                self._members.setdefault(term, set()).add(category)
        labels = [label for _, label in self._members]
        self._ambiguous = RESERVED.union(label for label in labels if labels.count(label) > 1)

    def of(self, wanted: Collection[Category]) -> str | list[str] | None:
        """Return the value of a `categories` key, which is None for all fish."""
        selectors = self.cover(wanted, set(self._categories).difference(wanted))
        if selectors == [""]:
            return None
        return selectors[0] if len(selectors) == 1 else selectors

    def of_stock(self, stock: str) -> str:
        return self.format([("stock", stock)] if stock else [])

    def cover(self, wanted: Collection[Category], excluded: set[Category]) -> list[str]:
        """Return disjoint selectors for all of `wanted` and none of `excluded`, by greedy set cover.

        Whatever they match is added to `excluded`.
        """
        remaining = set(wanted) - excluded
        selectors = []
        for category in self._categories:
            if category in remaining:
                terms = self._widest_selector(category, remaining, excluded)
                selectors.append(self.format(terms))
                remaining -= self._matches(terms)
                excluded |= self._matches(terms)
        return selectors

    def table(self, entries: Mapping[Category, Any]) -> Any:
        """Return a setting by category, with equal entries merged. What other categories get is arbitrary."""
        groups: dict[Any, list[Category]] = {}
        for category, entry in entries.items():
            groups.setdefault(signature(entry), []).append(category)
        table: dict[str, Any] = {}
        excluded = set(entries)
        for members in groups.values():
            excluded.difference_update(members)
            for selector in self.cover(members, excluded):
                table[selector] = entries[members[0]]
        return table.get("", table)

    def format(self, terms: Iterable[Term]) -> str:
        """Write a selector. A label gets its dimension in front only if it could mean something else."""
        return "+".join(f"{name}:{label}" if label in self._ambiguous else label for name, label in terms)

    def _widest_selector(
        self, category: Category, wanted: set[Category], excluded: set[Category]
    ) -> tuple[Term, ...]:
        """Return the fewest of a category's terms that match the most of `wanted` and none of `excluded`."""
        terms = _terms(category)
        options = [option for size in range(len(terms) + 1) for option in combinations(terms, size)]
        allowed = [option for option in options if self._matches(option).isdisjoint(excluded)]
        return max(allowed, key=lambda option: len(self._matches(option) & wanted))

    def _matches(self, terms: Iterable[Term]) -> set[Category]:
        return set(self._categories).intersection(*(self._members[term] for term in terms))


def signature(setting: Any) -> Any:
    """Return something hashable that is equal for settings which always have the same value."""
    if isinstance(setting, StandIn):
        return tuple(setting.values) if setting.is_constant else setting
    if isinstance(setting, ImportedOgive) and setting.is_referenced:
        return id(setting)
    if isinstance(setting, dict):
        return tuple((name, signature(item)) for name, item in setting.items())
    if isinstance(setting, list):
        return tuple(map(signature, setting))
    return setting


def _terms(category: Category) -> list[Term]:
    return [(name, label) for name, label in category._asdict().items() if label]
