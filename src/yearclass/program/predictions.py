"""Builds the data of stan/data/predictions.stan: the fish that observations need, and the sums of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from yearclass.model.partition import Category
from yearclass.program.context import Context, Year
from yearclass.program.keys import Keys
from yearclass.program.ogives import Ogives
from yearclass.program.records import Range, Records, StanList, extend

ALWAYS_ZERO = 1  # the first column of Stan's `N_at_observation`, and the first element of its `predicted`


class SurveyOccasion(NamedTuple):
    year: int
    step: int
    proportion_mortality: float


class CatchOccasion(NamedTuple):
    year: int
    fishery: str


class MigrationOccasion(NamedTuple):
    year: int
    migration: str
    moving: bool  # otherwise all the fish, just before it


Occasion = SurveyOccasion | CatchOccasion | MigrationOccasion


class OccasionRecord(NamedTuple):
    first_column: int
    last_column: int
    categories: StanList = ()
    proportion_mortality: float = 0


class BatchRecord(NamedTuple):
    key: int
    first: int
    last: int
    n_predictions: int
    n_terms: int
    first_term: int
    has_products: bool


@dataclass(frozen=True, eq=False)  # equal ones are the same object, which is quicker to look up
class Prediction:
    """A prediction sums an occasion's fish over categories, each times a product, and applies a key."""

    occasion: Occasion
    products: tuple[tuple[Category, int], ...]
    key: int


class Predictions:
    """The observations `add` predictions, the processes then keep those fish, and `data` lays them out."""

    def __init__(self, context: Context, ogives: Ogives, keys: Keys) -> None:
        self._context = context
        self._keys = keys
        self._unit_product = ogives.unit_product
        self._occasions = Records(OccasionRecord, "occasion")
        self._predictions: dict[Any, Prediction] = {}
        self._first_positions: dict[Prediction, int] = {}  # in Stan's `predicted`
        self._by_occasion: dict[Occasion, list[Prediction]] = {}
        self._columns: dict[tuple[Occasion, Category], int] = {}

    def add(
        self, occasion: Occasion, categories: Sequence[Category], products: StanList, key: int
    ) -> Prediction:
        identity = (occasion, tuple(zip(categories, products, strict=True)), key)
        if identity not in self._predictions:
            self._predictions[identity] = Prediction(*identity)
            self._by_occasion.setdefault(occasion, []).append(self._predictions[identity])
        return self._predictions[identity]

    def observes_catch(self, fishery: str, year: Year) -> bool:
        return year is not None and CatchOccasion(year, fishery) in self._by_occasion

    def products_of_catch(self, fishery: str, year: Year) -> list[dict[Category, int]]:
        """Return the product that each prediction of this catch gives to each category that it counts."""
        if year is None:
            return []
        return [dict(each.products) for each in self._by_occasion.get(CatchOccasion(year, fishery), [])]

    def keep_catch(self, fishery: str, year: Year, categories: Sequence[Category]) -> int:
        """Return the number of the occasion on which this catch is observed, or 0 if it is not.

        A category that is left out must be summed with one that is kept, and have the same products.
        """
        if year is None or not self.observes_catch(fishery, year):
            return 0
        first, last = self._add_columns(CatchOccasion(year, fishery), categories)
        return self._occasions.append(OccasionRecord(first, last))

    def keep_migration(self, migration: str, year: Year, sources: Sequence[Category]) -> int:
        """Return the number of the occasion on which this migration is observed, or 0 if it is not."""
        if year is None or MigrationOccasion(year, migration, False) not in self._by_occasion:
            return 0
        first, _ = self._add_columns(MigrationOccasion(year, migration, False), self._context.occupied(year))
        _, last = self._add_columns(MigrationOccasion(year, migration, True), sources)
        return self._occasions.append(OccasionRecord(first, last))

    def data(self) -> dict[str, Any]:
        surveys: dict[tuple[Year, int], list[SurveyOccasion]] = defaultdict(list)
        for occasion in self._by_occasion:
            if isinstance(occasion, SurveyOccasion):
                surveys[occasion.year, occasion.step].append(occasion)

        def surveys_in(year: Year, step: int) -> Range:
            return self._occasions.add_range(map(self._keep_survey, surveys[year, step]))

        schedule = self._context.ranges_by_step("survey_occasion", surveys_in)
        n_columns = ALWAYS_ZERO + len(self._columns)
        return {**schedule, **self._occasions.data(), "n_occasion_columns": n_columns, **self._batches()}

    def position(self, prediction: Prediction, row: int) -> int:
        """Return where a row of a prediction lies in `predicted`. Row -1 is its total."""
        return self._first_positions[prediction] + row % self._keys.n_rows(prediction.key)

    def _add_columns(self, occasion: Occasion, categories: Sequence[Category]) -> Range:
        first = ALWAYS_ZERO + len(self._columns) + 1
        self._columns |= {(occasion, each): column for column, each in enumerate(categories, first)}
        return first, ALWAYS_ZERO + len(self._columns)

    def _keep_survey(self, occasion: SurveyOccasion) -> OccasionRecord:
        occupied = self._context.occupied(occasion.year)
        counted = {category for each in self._by_occasion[occasion] for category, _ in each.products}
        observed = [each for each in occupied if each in counted] or [occupied[0]]
        if 3 * len(observed) > 2 * len(occupied):  # for speed: to keep them all costs less than to pick most
            observed = list(occupied)
        first, last = self._add_columns(occasion, observed)
        return OccasionRecord(first, last, self._context.numbers(observed), occasion.proportion_mortality)

    def _terms(self, prediction: Prediction) -> list[tuple[int, int]]:
        """Return the column and the product of each category that holds fish on the occasion."""
        terms = []
        for category, product in prediction.products:
            if (prediction.occasion, category) in self._columns:
                terms.append((self._columns[prediction.occasion, category], product))
        return terms or [(ALWAYS_ZERO, self._unit_product)]

    def _batches(self) -> dict[str, Any]:
        """Predictions with the same key and as many terms share a batch."""
        alike: dict[tuple[int, int, bool], dict[Prediction, list[tuple[int, int]]]] = defaultdict(dict)
        for prediction in self._predictions.values():
            terms = self._terms(prediction)
            has_products = any(product != self._unit_product for _, product in terms)
            alike[prediction.key, len(terms), has_products][prediction] = terms

        batches = Records(BatchRecord, "batch", "batches")
        all_terms: list[tuple[int, int]] = []
        last = ALWAYS_ZERO
        for (key, n_terms, has_products), members in alike.items():
            first = last + 1
            for prediction in members:
                self._first_positions[prediction] = last + 1
                last += self._keys.n_rows(key)
            first_term, _ = extend(
                all_terms, [terms[i] for i in range(n_terms) for terms in members.values()]
            )
            batches.append(BatchRecord(key, first, last, len(members), n_terms, first_term, has_products))
        return {
            **batches.data(),
            "n_predicted": last,
            "n_prediction_terms": len(all_terms),
            "prediction_term_column": [column for column, _ in all_terms],
            "prediction_term_product": [product for _, product in all_terms],
        }
