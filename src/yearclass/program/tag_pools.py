"""Pools the tag cohorts that a model treats alike, for speed.

Every process is linear in the numbers of fish, given the year's rates. So cohorts with the same growth, tag
loss, selectivity and movement can share one set of categories, their pool, and every catch, biomass and
composition is just as it was. Only a recapture needs a cohort apart. For that, a copy of the cohort is
followed until its last recapture. A copy dies and moves as its pool does, but nothing else counts it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple

from yearclass.errors import InputError, dotted
from yearclass.model import Assessment
from yearclass.model.base import Block, each_name, entries
from yearclass.model.movement import Tag
from yearclass.model.parameter import Parameter
from yearclass.model.partition import Category
from yearclass.model.tables import DataTable
from yearclass.program.effects import Effects
from yearclass.program.future import Future
from yearclass.program.values import Values

FEWEST_COHORTS = 3  # a pool of fewer, with their copies, would save nothing

# These sections' names may be those of tags, and these settings name tags, without setting any fish apart.
NAMED_FREELY = ("tag", "release", "recapture", "penalty")
NOT_SELECTORS = ("tag", "release", "tagged_categories", "partition")


class Copy(NamedTuple):
    """Holds the tag under which a cohort's copy is followed, and for how long. Later ones reuse the tag."""

    tag: str
    first_year: int
    last_year: int


class TagPools:
    """A pool takes the tag of its earliest cohort. A cohort in none of `groups` is left as it is."""

    def __init__(self, model: Assessment, groups: Sequence[Sequence[str]]) -> None:
        self._pools: dict[str, str] = {}  # by the tag of a cohort or of a copy
        self.copies: dict[str, Copy] = {}  # by cohort
        released = first_release_years(model)
        recaptured = _last_recapture_years(model)
        for group in groups:
            cohorts = sorted(group, key=released.__getitem__)
            pool = cohorts[0]
            self._pools |= dict.fromkeys(cohorts, pool)
            used_until: dict[str, int] = {}
            for cohort in cohorts:
                if recaptured.get(cohort, -inf) >= released[cohort]:
                    vacant = [tag for tag, year in used_until.items() if year < released[cohort]]
                    tag = vacant[0] if vacant else f"{pool}+{len(used_until) + 1}"  # no label holds a "+"
                    used_until[tag] = recaptured[cohort]
                    self.copies[cohort] = Copy(tag, released[cohort], recaptured[cohort])
                    self._pools[tag] = pool

    def pool_of(self, category: Category) -> Category:
        """Return the category in which these fish are counted, and whose curves they take."""
        pool = self._pools.get(category.tag)
        return category if pool is None else category._replace(tag=pool)

    def followed_as(self, category: Category, year: int) -> Category | None:
        """Return the category that holds this cohort's fish and no others in a year, if any does."""
        if category.tag not in self._pools:
            return category
        copy = self.copies.get(category.tag)
        if copy and copy.first_year <= year <= copy.last_year:
            return category._replace(tag=copy.tag)
        return None

    def copies_of(self, categories: Sequence[Category]) -> list[Category]:
        """Return the categories of all the copies that follow these."""
        copies = []
        for tag in dict.fromkeys(copy.tag for copy in self.copies.values()):
            copies += [each._replace(tag=tag) for each in categories if each.tag == self._pools[tag]]
        return copies


def first_release_years(model: Assessment) -> dict[str, int]:
    years: dict[str, int] = {}
    for release in model.release.values():
        years[release.tag] = min(release.year, years.get(release.tag, release.year))
    return years


def alike_cohorts(
    model: Assessment, values: Values, effects: Effects, future: Future, years: range
) -> list[list[str]]:
    """Return the groups of released tags that can be pooled with no change to any result."""
    # A model's own process may treat each category as it likes. A geometric mean of the numbers before and
    # after a release is not linear in them.
    if model.process or model.mid_step == "geometric" or not future.history:
        return []
    released = first_release_years(model)
    if len(released) < FEWEST_COHORTS:
        return []

    selections = set(_selections(model))
    if future.reference:
        selections.add(future.reference.categories)
    members: dict[str, set[tuple[Any, Category]]] = defaultdict(set)
    for selectors in [("",), *(each for each in selections if _names_any(each, released))]:
        with suppress(InputError):  # some other text, which only looks like a selector
            for category in model.partition.select(selectors):
                members[category.tag].add((selectors, category._replace(tag="")))

    groups: dict[Hashable, list[str]] = defaultdict(list)
    for tag in released:
        groups[frozenset(members[tag]), _tag_effects(model, values, effects, tag, years)].append(tag)
    return [group for group in groups.values() if len(group) >= FEWEST_COHORTS]


def _last_recapture_years(model: Assessment) -> dict[str, int]:
    years: dict[str, int] = {}
    for recapture in model.recapture.values():
        last = max(recapture.data.columns["year"])
        for tag in each_name(recapture.tag):
            years[tag] = max(last, years.get(tag, last))
    return years


def _selections(setting: Any, section: str = "") -> Iterator[tuple[str, ...]]:
    """Yield each text, list of texts and key in a setting, as any of them may select categories.

    Taking too many only pools less, and a setting that is added to the model needs no mention here.
    """
    if isinstance(setting, str):
        yield (setting,)
    elif isinstance(setting, Block) and not isinstance(setting, DataTable | Parameter):
        for name, each in setting.settings().items():
            if isinstance(each, Mapping) or name not in NOT_SELECTORS:
                yield from _selections(each, name)
    elif isinstance(setting, Mapping):
        for key, each in setting.items():
            if section not in NAMED_FREELY:
                yield from _selections(key)
            yield from _selections(each)
    elif isinstance(setting, tuple | list):
        if all(isinstance(each, str) for each in setting):
            yield tuple(setting)
        else:
            for each in setting:
                yield from _selections(each)


def _names_any(selectors: Sequence[str], tags: Mapping[str, Any]) -> bool:
    terms = "+".join(selectors).split("+")
    return any(term.strip().rpartition(":")[2] in tags for term in terms)


def _tag_effects(model: Assessment, values: Values, effects: Effects, name: str, years: range) -> Hashable:
    """Return a summary of a tag's loss and pause in growth, which is equal only for tags that act alike."""
    tag: Tag | None = model.tag.get(name)
    if tag is None:
        return None
    summary: list[Hashable] = []
    prefix = dotted(("tag", name)) + "."
    for parameter in model.parameters:
        if parameter.startswith(prefix):
            index = values.index(parameter)
            by_year = tuple(values.shared(effects.in_year(index, year)) for year in years)
            summary.append((parameter.removeprefix(prefix), values.shared(index), by_year))
    for selector, curve in entries(tag.loss_rate).items():
        key = ("tag", name, "loss_rate", selector) if selector else ("tag", name, "loss_rate")
        shape = "constant" if isinstance(curve, Parameter) else repr(curve.plain())
        summary.append((selector, shape, tuple(effects.multipliers(key, year) for year in years)))
    return tuple(summary)
