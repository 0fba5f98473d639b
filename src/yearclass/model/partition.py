"""The partition divides fish by age and category, and selectors name groups of its categories.

A selector joins labels with '+': "male+mature" is the mature males. A label that two dimensions share
is written with its dimension, as "area:east". A list of selectors is their union, and "" is all fish.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from yearclass.errors import InputError, Key, suggest
from yearclass.model.base import Block, Span, inclusive, text_as_tuple

MAX_AGES = 200
MAX_CATEGORIES = 500
UNTAGGED = "untagged"
SEXES = ("male", "female")

Selectors = Annotated[tuple[str, ...], BeforeValidator(text_as_tuple)]
ALL_FISH = ("",)


class Category(NamedTuple):
    """A category has one label from each dimension. That of a dimension that the model lacks is ''."""

    sex: str
    maturity: str
    stock: str
    area: str
    tag: str

    def __str__(self) -> str:
        return "+".join(label for label in self if label) or "all"


class Partition(Block):
    """The partition lists the ages, and the labels of each dimension, by which fish are counted."""

    ages: Span
    plus_group: bool = True
    sex: tuple[Literal["male", "female"], ...] = ()
    maturity: tuple[Literal["immature", "mature"], ...] = ()
    stock: tuple[str, ...] = ()
    area: tuple[str, ...] = ()
    tag: tuple[str, ...] = ()  # "untagged" is added
    exclude: Selectors = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ages[0] < 0 or not 2 <= len(self.age_range) <= MAX_AGES:
            raise ValueError(f"ages must start at 0 or more, and number from 2 to {MAX_AGES}")
        size = 1
        for dimension, labels in self.levels.items():
            size *= len(labels) or 1
            if len(set(labels)) < len(labels):
                raise ValueError(f"{dimension} repeats a label")
            if dimension in ("sex", "maturity") and len(labels) == 1:
                raise ValueError(f"{dimension} needs both of its labels, or none")
            if any(not label or "+" in label or ":" in label for label in labels):
                raise ValueError(f"a label of {dimension} is empty, or holds '+' or ':'")
        if size > MAX_CATEGORIES:
            raise ValueError(f"{size} categories is more than the limit of {MAX_CATEGORIES}")
        return self

    @property
    def age_range(self) -> range:
        return inclusive(self.ages)

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The labels of each dimension, in the order of a category's fields."""
        tags = (UNTAGGED, *self.tag) if self.tag else ()
        return {
            "sex": self.sex,
            "maturity": self.maturity,
            "stock": self.stock,
            "area": self.area,
            "tag": tags,
        }

    @property
    def stocks(self) -> tuple[str, ...]:
        return self.stock or ("",)

    @cached_property
    def categories(self) -> tuple[Category, ...]:
        """Every combination of labels that is not excluded, with sex varying fastest."""
        levels = [labels or ("",) for labels in reversed(self.levels.values())]
        excluded = [self.parse(selector, ("partition", "exclude")) for selector in self.exclude]
        combinations = (Category(*reversed(labels)) for labels in product(*levels))
        return tuple(category for category in combinations if not _matches_any(category, excluded))

    def parse(self, selector: str, key: Key = ()) -> dict[str, str]:
        """Return the label that a selector asks for in each dimension that it names."""
        wanted: dict[str, str] = {}
        for term in selector.split("+"):
            if not term.strip():
                continue
            dimension, label = self._parse_term(term.strip(), key)
            if wanted.setdefault(dimension, label) != label:
                raise InputError(f"'{selector}' names two of {dimension}; list them to mean either", key)
        return wanted

    def _parse_term(self, term: str, key: Key) -> tuple[str, str]:
        """Return the dimension and label of one term of a selector, such as "male" or "area:east"."""
        named_dimension, _, label = term.rpartition(":")
        dimensions = [name for name, labels in self.levels.items() if label in labels]
        if named_dimension:
            dimensions = [name for name in dimensions if name == named_dimension]
        if not dimensions:
            every_label = [each for labels in self.levels.values() for each in labels]
            raise InputError(f"'{term}' is not a label of the partition; {suggest(label, every_label)}", key)
        if len(dimensions) > 1:
            choices = " or ".join(f"'{name}:{label}'" for name in dimensions)
            raise InputError(f"'{label}' is ambiguous; write {choices}", key)
        return dimensions[0], label

    def select(self, selectors: str | Sequence[str], key: Key = ()) -> list[Category]:
        """Return the categories that match any of the selectors."""
        rules = [self.parse(selector, key) for selector in text_as_tuple(selectors)]
        positions: set[int] = set()
        for rule in rules:
            matching = set(range(len(self.categories)))
            for dimension, label in rule.items():
                matching &= self._positions[dimension].get(label, set())
            positions |= matching
        return [self.categories[position] for position in sorted(positions)]

    @cached_property
    def _positions(self) -> dict[str, dict[str, set[int]]]:
        """The positions of the categories that have each label of each dimension, kept for speed."""
        positions: dict[str, dict[str, set[int]]] = {dimension: {} for dimension in Category._fields}
        for position, category in enumerate(self.categories):
            for dimension, label in category._asdict().items():
                positions[dimension].setdefault(label, set()).add(position)
        return positions


def _matches_any(category: Category, rules: Sequence[dict[str, str]]) -> bool:
    for rule in rules:
        if all(getattr(category, dimension) == label for dimension, label in rule.items()):
            return True
    return False
