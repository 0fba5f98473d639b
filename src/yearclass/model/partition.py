"""Ages and categories of fish, and the selectors that name groups of categories.

A selector joins labels with '+': "male+mature" is the mature males. A label that two dimensions share
is written with its dimension, as "area:east". A list of selectors is their union, and "" is all fish.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from yearclass.errors import InputError, Key, suggest
from yearclass.model.base import Block, Span, inclusive

MAX_AGES, MAX_CATEGORIES = 200, 500
UNTAGGED = "untagged"
SEXES = ("male", "female")

Selectors = Annotated[tuple[str, ...], BeforeValidator(lambda x: (x,) if isinstance(x, str) else x)]
ALL_FISH = ("",)


class Category(NamedTuple):
    """One row of the partition. A dimension that the model lacks is ''."""

    sex: str
    maturity: str
    stock: str
    area: str
    tag: str

    def __str__(self) -> str:
        return "+".join(label for label in self if label) or "all"


class Partition(Block):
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
        tags = (UNTAGGED, *self.tag) if self.tag else ()
        return dict(
            zip(Category._fields, (self.sex, self.maturity, self.stock, self.area, tags), strict=True)
        )

    @property
    def stocks(self) -> tuple[str, ...]:
        return self.stock or ("",)

    @cached_property
    def categories(self) -> tuple[Category, ...]:
        """Every combination of labels that is not excluded, with sex varying fastest."""
        levels = [labels or ("",) for labels in reversed(self.levels.values())]
        excluded = [self.parse(selector, ("partition", "exclude")) for selector in self.exclude]
        every = (Category(*reversed(labels)) for labels in product(*levels))
        return tuple(each for each in every if not any(_matches(each, rule) for rule in excluded))

    def parse(self, selector: str, key: Key = ()) -> dict[str, str]:
        """The label that a selector asks for in each dimension it names."""
        wanted: dict[str, str] = {}
        for term in filter(None, map(str.strip, selector.split("+"))):
            qualifier, _, label = term.rpartition(":")
            found = [
                name for name, labels in self.levels.items() if label in labels and qualifier in ("", name)
            ]
            if not found:
                labels = [label for labels in self.levels.values() for label in labels]
                raise InputError(f"'{term}' is not a label of the partition; {suggest(label, labels)}", key)
            if len(found) > 1:
                choices = " or ".join(f"'{name}:{label}'" for name in found)
                raise InputError(f"'{label}' is ambiguous; write {choices}", key)
            if wanted.setdefault(found[0], label) != label:
                raise InputError(f"'{selector}' names two of {found[0]}; list them to mean either", key)
        return wanted

    def select(self, selectors: str | Sequence[str], key: Key = ()) -> list[Category]:
        rules = [self.parse(each, key) for each in ([selectors] if isinstance(selectors, str) else selectors)]
        return [each for each in self.categories if any(_matches(each, rule) for rule in rules)]


def _matches(category: Category, rule: dict[str, str]) -> bool:
    return all(getattr(category, dimension) == label for dimension, label in rule.items())
