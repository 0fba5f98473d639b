"""Says which elements of Stan's `seen` make up the numerator and denominator of each observed cell."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from yearclass.model.observations import ByClass, Composition, Index, Recapture
from yearclass.model.partition import Category
from yearclass.program.context import Context
from yearclass.program.curves import Curves
from yearclass.program.keys import Keys
from yearclass.program.series import Series
from yearclass.program.snapshots import OfCatch, OfMigration, OfStock, Sight, Snapshots, Subject

TOTAL = -1

Terms = list[tuple[Sight, int]]  # sights and their rows, to be added up


class Source(NamedTuple):
    """Fish that a series draws on in one year."""

    subject: Subject
    step: int
    categories: tuple[Category, ...]
    mature_only: bool = False


class Expectations:
    def __init__(self, context: Context, curves: Curves, keys: Keys, snapshots: Snapshots) -> None:
        self._context, self._curves, self._keys, self._snapshots = context, curves, keys, snapshots

    def of_year(self, series: Series, year: int) -> tuple[list[Terms], list[Terms]]:
        """The numerator of each class, and its denominator if the series is a ratio."""
        observation, sources = series.observation, self._sources(series, year)
        if isinstance(observation, Index):
            source = sources[0]._replace(mature_only=observation.mature_only)
            sight = self._look(
                series, source, self._keys.to_total(), weighed=observation.measure == "biomass"
            )
            return [[(sight, TOTAL)]], []
        if isinstance(observation, Recapture):
            tagged = self._context.select(observation.categories, tag=observation.tag)
            part = [sources[0]._replace(categories=tagged)]
        elif observation.measure == "mature":
            part = [sources[0]._replace(mature_only=True)]
        elif observation.measure == "migrating":
            part = self._sources(series, year, moving=True)
        else:
            return self._by_class(series, sources), self._totals(series, observation, sources)
        return self._by_class(series, part), self._by_class(series, sources)

    def _sources(self, series: Series, year: int, moving: bool = False) -> list[Source]:
        context, model, observation = self._context, self._context.model, series.observation
        categories = context.select(observation.categories)
        if isinstance(observation, Composition) and observation.fishery:
            return [
                Source(OfCatch(year, name), model.step_number(model.fishery[name].step), categories)
                for name in observation.fishery
            ]
        if isinstance(observation, Composition) and observation.migration:
            migration = model.migration[observation.migration]
            categories = context.select(observation.categories, area=migration.source)
            subject = OfMigration(year, observation.migration, moving)
            return [Source(subject, model.step_number(migration.step), categories)]
        step = model.step_number(observation.step)
        return [Source(OfStock(year, step, observation.proportion_mortality), step, categories)]

    def _look(
        self, series: Series, source: Source, key: int, only: Sequence[Category] = (), weighed: bool = False
    ) -> Sight:
        """The source's fish, or `only` some of them, as the series selects them."""
        curves, step, year, seen = self._curves, source.step, source.subject.year, only or source.categories
        selected = curves.selectivity(series.observation.selectivity, source.categories, step, year)
        mature = curves.maturity(source.categories, step, year) if source.mature_only else {}
        products = curves.products(seen, selected, mature, weighed=(step, year) if weighed else None)
        return self._snapshots.look(source.subject, seen, products, key)

    def _by_class(self, series: Series, sources: Sequence[Source]) -> list[Terms]:
        terms = []
        for sex, sizes in _classes_by_sex(series).items():
            sights = self._sights(series, sources, sex, sizes)
            terms += [[(sight, row) for sight in sights] for row in range(len(sizes))]
        return terms

    def _totals(self, series: Series, composition: Composition, sources: Sequence[Source]) -> list[Terms]:
        if composition.measure == "numbers":
            return []
        by_sex = {
            sex: self._sights(series, sources, sex, sizes) for sex, sizes in _classes_by_sex(series).items()
        }
        if composition.sums_to_one == "by-sex":
            return [[(sight, TOTAL) for sight in by_sex[sex]] for sex, _ in series.classes]
        if composition.sums_to_one:
            sights = [sight for each in by_sex.values() for sight in each]
        elif composition.length_edges:
            sights = self._sights(series, sources, "", ())
        else:
            sights = [self._look(series, source, self._keys.to_total()) for source in sources]
        return [[(sight, TOTAL) for sight in sights]] * len(series.classes)

    def _sights(
        self, series: Series, sources: Sequence[Source], sex: str, sizes: Sequence[float]
    ) -> list[Sight]:
        """Categories that share a key are added up before it is applied."""
        assert isinstance(series.observation, ByClass)
        sights = []
        for source in sources:
            sharing: dict[int, list[Category]] = defaultdict(list)
            for category in source.categories:
                if sex in ("", category.sex):
                    sharing[self._key(series.observation, sizes, category, source)].append(category)
            sights += [self._look(series, source, key, each) for key, each in sharing.items()]
        return sights

    def _key(self, observation: ByClass, sizes: Sequence[float], category: Category, source: Source) -> int:
        """The key to the classes `sizes`; with none, to all lengths from zero up."""
        edges, plus_group = observation.length_edges, observation.plus_group
        if edges is None:
            first, last = (int(age) - self._context.ages[0] + 1 for age in (sizes[0], sizes[-1]))
            return self._keys.to_ages(first, last, plus_group, observation.ageing_error)
        of_all_fish = isinstance(observation, Composition) and observation.sums_to_one is False
        edges = (0, *edges) if of_all_fish and edges[0] > 0 else edges
        first, last = (edges.index(sizes[0]) + 1, edges.index(sizes[-1]) + 1) if sizes else (1, len(edges))
        size = self._curves.size(category, source.step, source.subject.year)
        return self._keys.to_lengths(first, last, plus_group, size, edges, plus_group or of_all_fish)


def _classes_by_sex(series: Series) -> dict[str, list[float]]:
    by_sex: dict[str, list[float]] = defaultdict(list)
    for sex, size in series.classes:
        by_sex[sex].append(size)
    return by_sex
