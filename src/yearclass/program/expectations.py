"""Says which elements of Stan's `seen` make up the numerator and denominator of each observed cell."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from yearclass.model.observations import ByClass, Composition, Index, Recapture
from yearclass.model.partition import Category
from yearclass.program.context import Context
from yearclass.program.curves import Curves
from yearclass.program.keys import Keys
from yearclass.program.movement import moves_in_step
from yearclass.program.series import Series
from yearclass.program.snapshots import ABOUT_TO_MOVE, MOVING, STOCK, Sight, Snapshot, Snapshots

TOTAL = -1

Terms = list[tuple[Sight, int]]  # sights and their rows, to be added up


class Source(NamedTuple):
    """Fish that a series draws on in one year."""

    snapshot: int
    step: int
    year: int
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
            pattern = self._pattern(series, source, weighed=observation.measure == "biomass")
            return [[(self._snapshots.look(source.snapshot, pattern), TOTAL)]], []
        if isinstance(observation, Recapture):
            tagged = self._context.select(observation.categories, tag=observation.tag)
            part = [sources[0]._replace(categories=tagged)]
        elif observation.measure == "mature":
            part = [sources[0]._replace(mature_only=True)]
        elif observation.measure == "migrating":
            part = self._sources(series, year, MOVING)
        else:
            return self._by_class(series, sources), self._totals(series, observation, sources)
        return self._by_class(series, part), self._by_class(series, sources)

    def _sources(self, series: Series, year: int, subject: int = ABOUT_TO_MOVE) -> list[Source]:
        context, model, observation = self._context, self._context.model, series.observation
        categories = context.select(observation.categories)
        if isinstance(observation, Composition) and observation.fishery:
            return [
                Source(
                    self._snapshots.take_catch(name, year),
                    model.step_number(model.fishery[name].step),
                    year,
                    categories,
                )
                for name in observation.fishery
            ]
        if isinstance(observation, Composition) and observation.migration:
            migration = model.migration[observation.migration]
            step, categories = (
                model.step_number(migration.step),
                context.select(observation.categories, area=migration.source),
            )
            snapshot = Snapshot(
                subject, move=moves_in_step(context, step).index(("migration", observation.migration)) + 1
            )
        else:
            step, snapshot = (
                model.step_number(observation.step),
                Snapshot(STOCK, observation.proportion_mortality),
            )
        return [Source(self._snapshots.take(year, step, snapshot), step, year, categories)]

    def _pattern(self, series: Series, source: Source, weighed: bool = False) -> int:
        _, step, year, categories, mature_only = source
        selected = self._curves.selectivity(series.observation.selectivity, categories, step, year)
        mature = self._curves.maturity(categories, step, year) if mature_only else {}
        return self._curves.pattern(categories, selected, mature, weighed=(step, year) if weighed else None)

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
            sights = [
                self._snapshots.look(source.snapshot, self._pattern(series, source)) for source in sources
            ]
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
            selects = series.observation.selectivity or source.mature_only
            pattern = self._pattern(series, source) if selects else 0
            sights += [
                self._snapshots.look(source.snapshot, pattern, each, key) for key, each in sharing.items()
            ]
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
        size = self._curves.size(category, source.step, source.year)
        return self._keys.to_lengths(first, last, plus_group, size, edges, plus_group or of_all_fish)


def _classes_by_sex(series: Series) -> dict[str, list[float]]:
    by_sex: dict[str, list[float]] = defaultdict(list)
    for sex, size in series.classes:
        by_sex[sex].append(size)
    return by_sex
