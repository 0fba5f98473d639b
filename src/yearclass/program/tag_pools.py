"""Pools the tag cohorts that a model treats alike, for speed.

Every process is linear in the numbers of fish, given the year's rates. So cohorts with the same growth, tag
loss, selectivity and movement can share one set of categories, their pool, and every catch, biomass and
composition is just as it was. Only a recapture needs a cohort apart. For that, a copy of the cohort is
followed until its last recapture. A copy dies and moves as its pool does, but nothing else counts it.

Cohorts that differ only in their tag loss have a summed pool. Their copies are followed to the end, each with
its own loss, and the pool is set to their sum whenever tags have been lost.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple

from yearclass.errors import InputError, dotted
from yearclass.model import Assessment
from yearclass.model.base import Block, each_name, entries
from yearclass.model.parameter import Parameter
from yearclass.model.partition import Category
from yearclass.model.tables import DataTable
from yearclass.program.effects import Effects
from yearclass.program.future import Future
from yearclass.program.values import Values

FEWEST_COHORTS = 3  # a pool of fewer, with their copies, would save nothing
FEWEST_SUMMED_COHORTS = 4

# These sections' names may be those of tags, and these settings name tags, without setting any fish apart.
NAMED_FREELY = ("tag", "release", "recapture", "penalty")
NOT_SELECTORS = ("tag", "release", "tagged_categories", "partition")


class Copy(NamedTuple):
    """Holds the tag under which a cohort's copy is followed, and for how long. Later ones reuse the tag."""

    tag: str
    first_year: int
    last_year: float


class Pool(NamedTuple):
    cohorts: list[str]
    is_summed: bool


class TagPools:
    """A pool takes the tag of its earliest cohort. A cohort in none of `pools` is left as it is."""

    def __init__(self, model: Assessment, pools: Sequence[Pool]) -> None:
        self._pools: dict[str, str] = {}  # by the tag of a cohort or of a copy
        self.copies: dict[str, Copy] = {}  # by cohort
        self.summed: dict[str, str] = {}  # the tag of each cohort's pool, if that is summed
        released = first_release_years(model)
        followed_until = _last_recapture_years(model)
        for members, is_summed in pools:
            cohorts = sorted(members, key=released.__getitem__)
            pool = cohorts[0]
            self._pools |= dict.fromkeys(cohorts, pool)
            if is_summed:
                self.summed |= dict.fromkeys(cohorts, pool)
                followed_until |= dict.fromkeys(cohorts, inf)
            used_until: dict[str, float] = {}
            for cohort in cohorts:
                if followed_until.get(cohort, -inf) >= released[cohort]:
                    vacant = [tag for tag, year in used_until.items() if year < released[cohort]]
                    tag = vacant[0] if vacant else f"{pool}+{len(used_until) + 1}"  # no label holds a "+"
                    used_until[tag] = followed_until[cohort]
                    self.copies[cohort] = Copy(tag, released[cohort], followed_until[cohort])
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
) -> list[Pool]:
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

    by_growth: dict[Hashable, dict[Hashable, list[str]]] = defaultdict(lambda: defaultdict(list))
    for tag in released:
        pause = _summary(model, values, effects, (tag, "growth_pause"), years)
        loss = _summary(model, values, effects, (tag, "loss_rate"), years)
        by_growth[frozenset(members[tag]), pause][loss].append(tag)

    # Fisheries that come after a step's tag loss would need each cohort's own.
    can_be_summed = not any(step.tag_loss_first for step in model.step.values())
    pools = []
    for by_loss in by_growth.values():
        others = []
        for cohorts in by_loss.values():
            if len(cohorts) >= FEWEST_COHORTS:
                pools.append(Pool(cohorts, is_summed=False))
            else:
                others += cohorts
        if can_be_summed and len(others) >= FEWEST_SUMMED_COHORTS:
            pools.append(Pool(others, is_summed=True))
    return pools


def _last_recapture_years(model: Assessment) -> dict[str, float]:
    years: dict[str, float] = {}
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


def _summary(
    model: Assessment, values: Values, effects: Effects, setting: tuple[str, str], years: range
) -> Hashable:
    """Return a summary of one setting of one tag, which is equal only for tags that act alike in it."""
    tag, field = setting
    if tag not in model.tag:
        return None
    key = ("tag", tag, field)
    prefix = dotted(key)
    summary: list[Hashable] = []
    for parameter in model.parameters:
        if parameter.startswith(prefix):
            index = values.index(parameter)
            by_year = tuple(values.shared(effects.in_year(index, year)) for year in years)
            summary.append((parameter.removeprefix(prefix), values.shared(index), by_year))
    for selector, curve in entries(getattr(model.tag[tag], field)).items():
        curve_key = (*key, selector) if selector else key
        shape = "constant" if isinstance(curve, Parameter) else repr(curve.plain())
        summary.append((selector, shape, tuple(effects.multipliers(curve_key, year) for year in years)))
    return tuple(summary)
