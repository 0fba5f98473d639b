"""Builds the data of stan/data/age_length.stan, for aged and measured fish, and reads Stan's tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.model.age_length import AgeLength, class_middles
from yearclass.model.partition import SEXES, Category
from yearclass.program.context import Context
from yearclass.program.expectations import Expectations, SampledFish
from yearclass.program.keys import ClassRange, Keys
from yearclass.program.ogives import Ogives
from yearclass.program.predictions import CatchOccasion, Prediction, Predictions
from yearclass.program.records import Records, StanList, extend
from yearclass.program.series import Series

Array = NDArray[np.float64]

MOST_POINTS = 150  # of the lattice on which lengths are predicted


class SampleRecord(NamedTuple):
    n_sexes: int
    n_ages: int
    n_lengths: int
    age_key: int
    first_subsample: int
    last_subsample: int
    first_fish: int
    last_fish: int
    first_margin: int
    last_margin: int
    first_entry: int
    last_entry: int
    weight: float


class SubsampleRecord(NamedTuple):
    first_predicted: int
    sex: int
    length_key: int


@dataclass(frozen=True)
class AgeLengthLayout:
    """Holds the sexes, ages and lengths of a series' tables. To `predict`, they must cover every length."""

    series: Series
    sample: AgeLength
    ages: range
    predicts: bool

    @cached_property
    def fish(self) -> pd.DataFrame:
        return self.sample.fish()

    @property
    def sexes(self) -> list[str]:
        return list(SEXES) if "sex" in self.sample.data.columns else [""]

    @cached_property
    def lattice(self) -> Array:
        """Return the length classes, or else evenly spaced round lengths to well past the longest fish."""
        if self.sample.length_edges:
            return np.array(self.sample.length_edges)
        if not self.predicts or "length" in self.sample.given:
            return np.array([])
        top = 1.5 * self.fish["length"].max()
        steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(top / MOST_POINTS))
        step = steps[steps >= top / MOST_POINTS][0]
        lattice: Array = np.round(step * np.arange(1, top / step), 10)
        return lattice

    @cached_property
    def lengths(self) -> Array:
        return np.union1d(self.lattice, self.fish["length"])

    @property
    def middles(self) -> Array:
        return class_middles(self.lengths, self.sample.length_edges)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Return the shape of one year's table, with its totals."""
        return len(self.sexes), len(self.ages) + 1, len(self.lengths) + 1

    def places(self, fish: pd.DataFrame) -> dict[str, Any]:
        """Return the place of each fish along each side of the table."""
        return {
            "sex": np.array([self.sexes.index(sex) for sex in fish["sex"]]),
            "age": fish["age"].to_numpy() - self.ages[0],
            "length": np.searchsorted(self.lengths, fish["length"]),
        }

    def numbers(self, cells: Array) -> Array:
        """Return the fish that could be sampled, shaped (point, year, sex, age, length)."""
        numbers = cells.reshape(len(cells), -1, *self.shape)[..., :-1, :-1]
        return numbers if "length" in self.sample.given else numbers * np.isin(self.lengths, self.lattice)

    def moments(self, cells: Array) -> tuple[Array, Array]:
        """Return the expected mean in each of the series' classes, and that mean's standard deviation."""
        series = self.series
        numbers = self.numbers(cells)
        strata: Any = self.ages
        response = self.middles
        if series.is_by_length:
            numbers = numbers.swapaxes(-1, -2)
            strata = self.lengths
            response = np.array(self.ages)
        sexes = [self.sexes.index(sex) for sex, _ in series.classes]
        classes = np.searchsorted(strata, [label for _, label in series.classes])
        chances = numbers[:, :, sexes, classes]
        mean = chances @ response / chances.sum(-1)
        mean_square = chances @ response**2 / chances.sum(-1)
        variance = np.maximum(mean_square - mean**2, 0) / (self.sample.weight * series.error)
        return np.where(series.present, mean, np.nan), np.sqrt(variance)


class AgeLengths:
    """Making one adds the predictions that the samples need, so it comes before the processes."""

    def __init__(
        self,
        context: Context,
        ogives: Ogives,
        keys: Keys,
        expectations: Expectations,
        series: Sequence[Series],
        predicts: bool,
    ) -> None:
        self._context = context
        self._ogives = ogives
        self._keys = keys
        self._expectations = expectations
        self.layouts: dict[str, AgeLengthLayout] = {}
        self._subsamples = {}
        for each in series:
            if isinstance(each.observation, AgeLength):
                first, last = each.observation.ages or context.model.partition.ages
                layout = AgeLengthLayout(each, each.observation, range(first, last + 1), predicts)
                self.layouts[each.name] = layout
                for year in each.years:
                    self._subsamples[each.name, year] = list(self._subsamples_of(layout, year))

    def data(self, predictions: Predictions) -> dict[str, Any]:
        samples = Records(SampleRecord, "sample")
        subsamples = Records(SubsampleRecord, "subsample")
        counts: list[float] = []
        fish_entries: list[int] = []
        margin_entries: list[int] = []
        omitted_constants = []
        n_entries = 0
        for (name, year), found in self._subsamples.items():
            layout = self.layouts[name]
            fish = layout.fish[layout.fish["year"] == year]
            counts += fish["count"].tolist()
            own, *margins = _entries(layout, fish)
            parts = [
                SubsampleRecord(predictions.position(numbers, 0), sex, key) for numbers, sex, key in found
            ]
            first_entry = n_entries + 1
            n_entries += prod(layout.shape)
            sample = SampleRecord(
                *layout.shape,
                self._age_key(layout, year),
                *subsamples.add_range(parts),
                *extend(fish_entries, own),
                *extend(margin_entries, [entry for margin in margins for entry in margin]),
                first_entry,
                n_entries,
                layout.sample.weight,
            )
            samples.append(sample)
            omitted_constants.append(self._omitted_constant(layout.sample, fish))
        return {
            **samples.data(),
            **subsamples.data(),
            "casal_omitted_constant": omitted_constants,
            "n_fish": len(fish_entries),
            "fish_count": counts,
            "fish_entry": fish_entries,
            "n_margin_entries": len(margin_entries),
            "margin_entry": margin_entries,
            "n_sample_entries": n_entries,
        }

    def _subsamples_of(self, layout: AgeLengthLayout, year: int) -> Iterator[tuple[Prediction, int, int]]:
        """Yield numbers at true age, with their sex and their key to length."""
        true_ages = self._keys.to_true_ages(ClassRange(1, len(self._context.ages)))
        lengths = layout.middles.tolist()
        for source in self._expectations.sources(layout.series, year):
            by_sex_and_key: dict[tuple[int, int], list[Category]] = defaultdict(list)
            for category in source.categories:
                growth = self._ogives.growths.at(category, source.step, year)
                selectivities = self._selectivities_by_length(layout.sample, source, category)
                key = self._keys.to_measured_lengths(
                    growth, lengths, layout.sample.length_edges, selectivities
                )
                sex = layout.sexes.index(category.sex) + 1 if category.sex in layout.sexes else 1
                by_sex_and_key[sex, key].append(category)
            for (sex, key), categories in by_sex_and_key.items():
                yield self._expectations.predict(layout.series, source, true_ages, categories), sex, key

    def _selectivities_by_length(
        self, sample: AgeLength, source: SampledFish, category: Category
    ) -> StanList:
        """Return the ogives by length that chose these fish."""
        ogives = self._ogives
        names = [sample.selectivity]
        if isinstance(source.occasion, CatchOccasion):
            fishery = self._context.model.fishery[source.occasion.fishery]
            names = [fishery.selectivity, fishery.retention]
        by_length = []
        for name in names:
            factor = ogives.selectivity(name, [category], source.step, source.occasion.year)
            by_length += [ogives.shape_of(ogive) for ogive in factor.values() if ogives.records[ogive].growth]
        return tuple(by_length)

    def _age_key(self, layout: AgeLengthLayout, year: int) -> int:
        approximations = self._context.approximations
        youngest = self._context.ages[0]
        classes = ClassRange(
            first=layout.ages[0] - youngest + 1,
            last=layout.ages[-1] - youngest + 1,
            minus_group=bool(layout.sample.ages) or not approximations.loses_young_readings,
            plus_group=True,
        )
        return self._keys.to_ages(classes, layout.series.name, year, approximations.least_misreading_chance)

    def _omitted_constant(self, sample: AgeLength, fish: pd.DataFrame) -> float:
        """Return what is left out by taking the density of the log of a lognormal length, as CASAL does."""
        context = self._context
        if (
            not context.approximations.omits_lognormal_jacobian
            or sample.length_edges
            or "length" in sample.given
        ):
            return 0
        growths = context.model.assign(context.model.growth, ("growth",), context.select(sample.categories))
        if any(growth.distribution != "lognormal" for _, growth in growths.values()):
            return 0
        return float(sample.weight * fish["count"] @ np.log(fish["length"]))


def _entries(layout: AgeLengthLayout, fish: pd.DataFrame) -> list[list[int]]:
    """Return each fish's own entry, then its entry in the margin of what is given, for each possible sex."""
    own = layout.places(fish)
    given = layout.sample.given
    n_sexes, n_ages, n_lengths = layout.shape
    age = own["age"] if "age" in given else n_ages - 1
    length = own["length"] if "length" in given else n_lengths - 1
    sexes = [own["sex"]] if "sex" in given else [np.full(len(fish), sex) for sex in range(n_sexes)]
    places = [(own["sex"], own["age"], own["length"]), *((sex, age, length) for sex in sexes)]
    return [(np.ravel_multi_index(each, layout.shape) + 1).tolist() for each in places]
