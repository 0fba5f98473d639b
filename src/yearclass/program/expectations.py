"""Says which elements of Stan's `seen` make up the numerator and denominator of each observed cell."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from yearclass.model.age_length import AgeLength
from yearclass.model.base import each_name
from yearclass.model.observations import ByClass, Composition, Index, Recapture, Sampled
from yearclass.model.partition import Category
from yearclass.program.context import Context
from yearclass.program.curves import Curves, own_weights
from yearclass.program.keys import Kept, Keys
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
    selectivity: str | None = None  # in place of the series' own


class Expectations:
    def __init__(self, context: Context, curves: Curves, keys: Keys, snapshots: Snapshots) -> None:
        self._context, self._curves, self._keys, self._snapshots = context, curves, keys, snapshots

    def of_year(self, series: Series, year: int) -> tuple[list[Terms], list[Terms]]:
        """The numerator of each class, and its denominator if the series is a ratio."""
        observation, sources = series.observation, self.sources(series, year)
        if isinstance(observation, Index):
            sources = [source._replace(mature_only=observation.mature_only) for source in sources]
            total, weighed = self._keys.to_total(), observation.measure == "biomass"
            return [[(self.look(series, source, total, weighed=weighed), TOTAL) for source in sources]], []
        assert not isinstance(observation, AgeLength)
        if isinstance(observation, Recapture):
            found = self._context.select(observation.tagged_categories or observation.categories)
            tagged = tuple(each for each in found if each.tag in each_name(observation.tag))
            part = [sources[0]._replace(categories=tagged, selectivity=observation.tagged_selectivity)]
        elif observation.measure == "mature":
            part = [sources[0]._replace(mature_only=True)]
        elif observation.measure == "migrating":
            part = self.sources(series, year, moving=True)
        else:
            return self._by_class(series, sources), self._totals(series, observation, sources)
        return self._by_class(series, part), self._by_class(series, sources)

    def sources(self, series: Series, year: int, moving: bool = False) -> list[Source]:
        context, model, observation = self._context, self._context.model, series.observation
        categories = context.select(observation.categories)
        if isinstance(observation, Sampled) and observation.fishery:
            return [
                Source(
                    OfCatch(year, name),
                    model.step_number(model.fishery[name].step),
                    tuple(
                        each for each in categories if each in context.select(model.fishery[name].categories)
                    ),
                )
                for name in observation.fishery
            ]
        if isinstance(observation, Composition) and observation.migration:
            migration = model.migration[observation.migration]
            categories = context.select(observation.categories, area=migration.source)
            subject = OfMigration(year, observation.migration, moving)
            return [Source(subject, model.step_number(migration.step), categories)]
        step = model.step_number(observation.step)
        return [Source(OfStock(year, step, observation.proportion_mortality_in(year)), step, categories)]

    def look(
        self, series: Series, source: Source, key: int, only: Sequence[Category] = (), weighed: bool = False
    ) -> Sight:
        """The source's fish, or `only` some of them, as the series selects them."""
        curves, step, year, seen = self._curves, source.step, source.subject.year, only or source.categories
        selected = curves.selectivity(
            source.selectivity or series.observation.selectivity, source.categories, step, year
        )
        mature = curves.maturity(source.categories, step, year) if source.mature_only else {}
        weights = own_weights(series.observation, ("index", series.name))
        if isinstance(source.subject, OfCatch) and isinstance(series.observation, Sampled):
            name = source.subject.fishery
            selected = curves.share_of_catch(name, series.observation.part, year)
            weights = weights or own_weights(self._context.model.fishery[name], ("fishery", name))
        products = curves.products(
            seen, selected, mature, weighed=(step, year) if weighed else None, own_weights=weights
        )
        return self._snapshots.look(source.subject, seen, products, key)

    def _by_class(self, series: Series, sources: Sequence[Source]) -> list[Terms]:
        terms = []
        for sex, sizes in _classes_by_sex(series).items():
            read = [*sizes, sizes[-1] + 1] if self._skips_last_age(series, sizes) else sizes
            sights = self._sights(series, sources, sex, read)
            terms += [[(sight, row) for sight in sights] for row in [*range(len(sizes) - 1), len(read) - 1]]
        return terms

    def _skips_last_age(self, series: Series, ages: Sequence[float]) -> bool:
        """Casal2's plus group of proportions migrating holds only the ages above the last."""
        block, context = series.observation, self._context
        is_migrating = (
            isinstance(block, Composition) and block.migration and block.plus_group and not block.length_edges
        )
        return bool(is_migrating) and context.model.numerics == "casal2" and ages[-1] < context.ages[-1]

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
        elif composition.length_edges and not (composition.age_length_key or composition.minus_group):
            sights = self._sights(series, sources, "", ())
        else:
            sights = [self.look(series, source, self._keys.to_total()) for source in sources]
        return [[(sight, TOTAL) for sight in sights]] * len(series.classes)

    def _sights(
        self, series: Series, sources: Sequence[Source], sex: str, sizes: Sequence[float]
    ) -> list[Sight]:
        """Categories that share a key are added up before it is applied."""
        sights = []
        for source in sources:
            sharing: dict[int, list[Category]] = defaultdict(list)
            for category in source.categories:
                if sex in ("", category.sex):
                    sharing[self._key(series, sizes, category, source)].append(category)
            sights += [self.look(series, source, key, each) for key, each in sharing.items()]
        return sights

    def _key(self, series: Series, sizes: Sequence[float], category: Category, source: Source) -> int:
        """The key to the classes `sizes`; with none, to all lengths from zero up."""
        observation, year = series.observation, source.subject.year
        assert isinstance(observation, ByClass)
        edges, table = observation.length_edges, observation.age_length_key
        of_all_fish = isinstance(observation, Composition) and observation.sums_to_one is False
        edges = (0, *edges) if edges and of_all_fish and edges[0] > 0 and not table else edges
        labels = list(edges or self._context.ages)
        ends = (labels.index(sizes[0]) + 1, labels.index(sizes[-1]) + 1) if sizes else (1, len(labels))
        kept = Kept(*ends, observation.minus_group, observation.plus_group)
        if table:
            return self._keys.through_table(kept, table, year)
        if not edges:
            return self._keys.to_ages(kept, series.name, year)
        size = self._curves.size(category, source.step, year)
        return self._keys.to_lengths(kept, size, edges, observation.plus_group or of_all_fish)


def _classes_by_sex(series: Series) -> dict[str, list[float]]:
    by_sex: dict[str, list[float]] = defaultdict(list)
    for sex, size in series.classes:
        by_sex[sex].append(size)
    return by_sex
