"""Short selectors for any set of our categories."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from yearclass.importing.settings import StandIn
from yearclass.model.biology import Growth, Spawning, Weight
from yearclass.model.parameter import Parameter
from yearclass.model.partition import Category
from yearclass.model.recruitment import Recruitment

# In a table by category, these would be taken for the keys of a single entry.
RESERVED = {"shape", "data", "unit"}.union(
    *(kind.model_fields for kind in (Parameter, Growth, Weight, Recruitment, Spawning))
)


class SelectorWriter:
    def __init__(self, categories: Sequence[Category]) -> None:
        self._categories = categories
        self._by_label: dict[tuple[str, str], set[Category]] = {}
        for category in categories:
            for term in _terms(category):
                self._by_label.setdefault(term, set()).add(category)
        labels = [label for _, label in self._by_label]
        self._unclear = RESERVED.union(label for label in labels if labels.count(label) > 1)

    def of(self, wanted: Collection[Category]) -> str | list[str] | None:
        """The value of a `categories` key; None for all fish."""
        found = self.cover(wanted, set(self._categories).difference(wanted))
        return None if found == [""] else found[0] if len(found) == 1 else found

    def cover(self, wanted: Collection[Category], barred: set[Category]) -> list[str]:
        """Disjoint selectors for all of `wanted` and none of `barred`, which gains what they match."""
        left, selectors = set(wanted) - barred, []
        for category in self._categories:
            if category in left:
                terms = _terms(category)
                options = [each for size in range(len(terms) + 1) for each in combinations(terms, size)]
                matches = {each: self._matches(each) for each in options}
                best = max(
                    options, key=lambda each: matches[each].isdisjoint(barred) * len(matches[each] & left)
                )
                selectors.append(self.format(best))
                left -= matches[best]
                barred |= matches[best]
        return selectors

    def table(self, entries: Mapping[Category, Any]) -> Any:
        """A setting by category, with equal entries joined. What other categories get does not matter."""
        groups: dict[Any, list[Category]] = {}
        for category, entry in entries.items():
            groups.setdefault(signature(entry), []).append(category)
        table, barred = dict[str, Any](), set(entries)
        for members in groups.values():
            barred.difference_update(members)
            table |= dict.fromkeys(self.cover(members, barred), entries[members[0]])
        return table.get("", table)

    def format(self, terms: Iterable[tuple[str, str]]) -> str:
        return "+".join(f"{name}:{label}" if label in self._unclear else label for name, label in terms)

    def _matches(self, terms: Iterable[tuple[str, str]]) -> set[Category]:
        return set(self._categories).intersection(*(self._by_label[term] for term in terms))


def signature(setting: Any) -> Any:
    """Equal for settings that always have the same value."""
    if isinstance(setting, StandIn):
        return setting if setting.estimate or setting.is_referenced else tuple(setting.values)
    if getattr(setting, "is_referenced", False):
        return id(setting)
    if isinstance(setting, dict):
        return tuple((name, signature(item)) for name, item in setting.items())
    return tuple(map(signature, setting)) if isinstance(setting, list) else setting


def _terms(category: Category) -> list[tuple[str, str]]:
    return [(name, label) for name, label in category._asdict().items() if label]
