"""Says which predictions make up the numerator and the denominator of each observation's expected value."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from yearclass.model.age_length import AgeLength
from yearclass.model.base import each_name
from yearclass.model.observations import ByClass, Composition, Index, Recapture, Sampled
from yearclass.model.partition import Category
from yearclass.program.context import Context
from yearclass.program.keys import ClassRange, Keys
from yearclass.program.ogives import Factor, Ogives, own_weights
from yearclass.program.predictions import (
    CatchOccasion,
    MigrationOccasion,
    Occasion,
    Prediction,
    Predictions,
    SurveyOccasion,
)
from yearclass.program.series import Series

TOTAL = -1  # the last row of a prediction

Term = tuple[Prediction, int]  # a prediction, and one of its rows
Terms = list[Term]  # to be added up


class SampledFish(NamedTuple):
    """Names the fish that a series draws on in one year."""

    occasion: Occasion
    step: int
    categories: tuple[Category, ...]
    mature_only: bool = False
    selectivity: str | None = None  # in place of the series' own


class Expectations:
    def __init__(self, context: Context, ogives: Ogives, keys: Keys, predictions: Predictions) -> None:
        self._context = context
        self._ogives = ogives
        self._keys = keys
        self._predictions = predictions
        # For speed, these are kept: the recaptures of every cohort scan the same fish.
        self._by_growth: dict[tuple[SampledFish, str], dict[int, tuple[Category, ...]]] = {}
        self._selectivities: dict[tuple[SampledFish, str | None], Factor] = {}
        self._predicted: dict[Any, Prediction] = {}

    def of_year(self, series: Series, year: int) -> tuple[list[Terms], list[Terms]]:
        """Return the numerator of each class, and its denominator if the series is a ratio."""
        observation = series.observation
        sources = self.sources(series, year)
        if isinstance(observation, Index):
            return [self._index_terms(series, observation, sources)], []
        assert not isinstance(observation, AgeLength)
        if isinstance(observation, Recapture):
            scanned = self._context.model.partition.select(
                observation.tagged_categories or observation.categories
            )
            tags = each_name(observation.tag)
            tagged = self._context.followed([each for each in scanned if each.tag in tags], year)
            part = [sources[0]._replace(categories=tagged, selectivity=observation.tagged_selectivity)]
        elif observation.measure == "mature":
            part = [sources[0]._replace(mature_only=True)]
        elif observation.measure == "migrating":
            part = self.sources(series, year, moving=True)
        else:
            return self._by_class(series, sources), self._totals(series, observation, sources)
        return self._by_class(series, part), self._by_class(series, sources)

    def sources(self, series: Series, year: int, moving: bool = False) -> list[SampledFish]:
        """Return the fish of each of the series' fisheries, or else of its migration or its survey."""
        context = self._context
        model = context.model
        observation = series.observation
        if isinstance(observation, Sampled) and observation.fishery:
            return [self._catch(observation, name, year) for name in observation.fishery]
        if isinstance(observation, Composition) and observation.migration:
            migration = model.migration[observation.migration]
            categories = context.select(observation.categories, area=migration.source)
            occasion = MigrationOccasion(year, observation.migration, moving)
            return [SampledFish(occasion, model.step_number(migration.step), categories)]
        step = model.step_number(observation.step)
        survey = SurveyOccasion(year, step, observation.proportion_mortality_in(year))
        return [SampledFish(survey, step, context.select(observation.categories))]

    def predict(
        self,
        series: Series,
        source: SampledFish,
        key: int,
        only: Sequence[Category] = (),
        biomass: bool = False,
    ) -> Prediction:
        """Predict the source's fish, or `only` some of them, as the series selects them."""
        ogives = self._ogives
        observation = series.observation
        step = source.step
        year = source.occasion.year
        categories = only or source.categories
        selectivity = source.selectivity or observation.selectivity
        if (source, selectivity) not in self._selectivities:
            factor = ogives.selectivity(selectivity, source.categories, step, year)
            self._selectivities[source, selectivity] = factor
        selected = self._selectivities[source, selectivity]
        mature = ogives.maturity(source.categories, step, year) if source.mature_only else {}
        weights = own_weights(observation, ("index", series.name))
        if isinstance(source.occasion, CatchOccasion) and isinstance(observation, Sampled):
            name = source.occasion.fishery
            selected = ogives.share_of_catch(name, observation.part, year)
            weights = weights or own_weights(self._context.model.fishery[name], ("fishery", name))
        weight_at = (step, year) if biomass else None
        products = ogives.products(categories, selected, mature, weight_at=weight_at, own_weights=weights)
        return self._predictions.add(source.occasion, categories, products, key)

    def _catch(self, observation: Sampled, name: str, year: int) -> SampledFish:
        context = self._context
        fishery = context.model.fishery[name]
        fished = context.select(fishery.categories)
        categories = tuple(each for each in context.select(observation.categories) if each in fished)
        return SampledFish(CatchOccasion(year, name), context.model.step_number(fishery.step), categories)

    def _index_terms(self, series: Series, index: Index, sources: Sequence[SampledFish]) -> Terms:
        key = self._keys.to_total()
        terms = []
        for source in sources:
            counted = source._replace(mature_only=index.mature_only)
            terms.append((self.predict(series, counted, key, biomass=index.measure == "biomass"), TOTAL))
        return terms

    def _by_class(self, series: Series, sources: Sequence[SampledFish]) -> list[Terms]:
        terms = []
        for sex, classes in _classes_by_sex(series).items():
            predicted = [*classes, classes[-1] + 1] if self._skips_last_age(series, classes) else classes
            predictions = self._predict_classes(series, sources, sex, predicted)
            for row in [*range(len(classes) - 1), len(predicted) - 1]:
                terms.append([(prediction, row) for prediction in predictions])
        return terms

    def _skips_last_age(self, series: Series, ages: Sequence[float]) -> bool:
        block = series.observation
        if not self._context.approximations.migrating_plus_group_skips_last_age:
            return False
        if not isinstance(block, Composition) or not block.migration or block.length_edges:
            return False
        return block.plus_group and ages[-1] < self._context.ages[-1]

    def _totals(
        self, series: Series, composition: Composition, sources: Sequence[SampledFish]
    ) -> list[Terms]:
        """Return what each class of a composition is a proportion of."""
        if composition.measure == "numbers":
            return []
        by_sex = {}
        for sex, classes in _classes_by_sex(series).items():
            by_sex[sex] = self._predict_classes(series, sources, sex, classes)
        if composition.sums_to_one == "by-sex":
            return [[(prediction, TOTAL) for prediction in by_sex[sex]] for sex, _ in series.classes]
        if composition.sums_to_one:
            predictions = [prediction for each in by_sex.values() for prediction in each]
        elif composition.length_edges and not (composition.age_length_key or composition.minus_group):
            predictions = self._predict_classes(series, sources, "", ())
        else:
            predictions = [self.predict(series, source, self._keys.to_total()) for source in sources]
        return [[(prediction, TOTAL) for prediction in predictions]] * len(series.classes)

    def _predict_classes(
        self, series: Series, sources: Sequence[SampledFish], sex: str, classes: Sequence[float]
    ) -> list[Prediction]:
        """Categories that share a key are added up before it is applied."""
        predictions = []
        for source in sources:
            by_key: dict[int, tuple[Category, ...]] = defaultdict(tuple)
            for growth, categories in self._group_by_growth(series, source, sex).items():
                by_key[self._key(series, classes, growth, source.occasion.year)] += categories
            for key, categories in by_key.items():
                predictions.append(self._predict_once(series, source, key, categories))
        return predictions

    def _predict_once(
        self, series: Series, source: SampledFish, key: int, only: tuple[Category, ...]
    ) -> Prediction:
        if not isinstance(series.observation, Recapture):
            return self.predict(series, source, key, only)
        identity = (source, series.observation.selectivity, key, only)
        if identity not in self._predicted:
            self._predicted[identity] = self.predict(series, source, key, only)
        return self._predicted[identity]

    def _group_by_growth(
        self, series: Series, source: SampledFish, sex: str
    ) -> dict[int, tuple[Category, ...]]:
        """Group the categories of a sex by their growth record, or all under 0 if no key needs that."""
        observation = series.observation
        assert isinstance(observation, ByClass)
        if observation.age_length_key or not observation.length_edges:
            of_sex = tuple(each for each in source.categories if sex in ("", each.sex))
            return {0: of_sex} if of_sex else {}
        if (source, sex) not in self._by_growth:
            groups: dict[int, tuple[Category, ...]] = defaultdict(tuple)
            for category in source.categories:
                if sex in ("", category.sex):
                    growth = self._ogives.growths.at(category, source.step, source.occasion.year)
                    groups[growth] += (category,)
            self._by_growth[source, sex] = groups
        return self._by_growth[source, sex]

    def _key(self, series: Series, classes: Sequence[float], growth: int, year: int) -> int:
        """Return the key to these ages or lengths or, with none, to all lengths from zero up."""
        observation = series.observation
        assert isinstance(observation, ByClass)
        edges = observation.length_edges
        table = observation.age_length_key
        of_all_fish = isinstance(observation, Composition) and observation.sums_to_one is False
        if edges and of_all_fish and edges[0] > 0 and not table:
            edges = (0, *edges)
        labels = list(edges or self._context.ages)
        first = labels.index(classes[0]) + 1 if classes else 1
        last = labels.index(classes[-1]) + 1 if classes else len(labels)
        kept = ClassRange(first, last, observation.minus_group, observation.plus_group)
        if table:
            return self._keys.from_table(kept, table, year)
        if not edges:
            return self._keys.to_ages(kept, series.name, year)
        return self._keys.to_lengths(kept, growth, edges, observation.plus_group or of_all_fish)


def _classes_by_sex(series: Series) -> dict[str, list[float]]:
    by_sex: dict[str, list[float]] = defaultdict(list)
    for sex, age_or_length in series.classes:
        by_sex[sex].append(age_or_length)
    return by_sex
