"""Samples of aged and measured fish: their tables in Stan, and what is read from those."""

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
from yearclass.program.curves import Curves
from yearclass.program.expectations import Expectations, Source
from yearclass.program.keys import Kept, Keys
from yearclass.program.records import Listed, Records, extend
from yearclass.program.series import Series
from yearclass.program.snapshots import OfCatch, Sight, Snapshots

Array = NDArray[np.float64]

MOST_POINTS = 150  # of the lattice on which lengths are predicted
CASAL_LEAST_CHANCE = 1e-4  # CASAL passes over a misreading that is no more likely


class Sample(NamedTuple):
    n_sexes: int
    n_ages: int
    n_lengths: int
    age_key: int
    first_subsample: int
    last_subsample: int
    first_fish: int
    last_fish: int
    first_given: int
    last_given: int
    first_cell: int
    last_cell: int
    weight: float


class Subsample(NamedTuple):
    first_seen: int
    sex: int
    length_key: int


@dataclass(frozen=True)
class Layout:
    """The sexes, ages and lengths of a series' tables. To `predict`, they must cover every length."""

    series: Series
    sample: AgeLength
    ages: range
    predicts: bool

    @cached_property
    def fish(self) -> pd.DataFrame:
        return self.sample.fish()

    @property
    def sexes(self) -> list[str]:
        return [sex for sex in (*SEXES, "") if (sex == "") != ("sex" in self.sample.data.columns)]

    @cached_property
    def lattice(self) -> Array:
        """Evenly spaced round lengths, to well past the longest fish; or else the classes."""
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
        """Of one year's table, with its totals."""
        return len(self.sexes), len(self.ages) + 1, len(self.lengths) + 1

    def places(self, fish: pd.DataFrame) -> dict[str, Any]:
        """Of each fish along each side of the table."""
        return {
            "sex": np.array([self.sexes.index(sex) for sex in fish["sex"]]),
            "age": fish["age"].to_numpy() - self.ages[0],
            "length": np.searchsorted(self.lengths, fish["length"]),
        }

    def numbers(self, cells: Array) -> Array:
        """The fish that could be sampled, from Stan's cells, shaped (point, year, sex, age, length)."""
        numbers = cells.reshape(len(cells), -1, *self.shape)[..., :-1, :-1]
        return numbers if "length" in self.sample.given else numbers * np.isin(self.lengths, self.lattice)

    def moments(self, cells: Array) -> tuple[Array, Array]:
        """The expected mean in each of the series' classes, and the standard deviation of that mean."""
        numbers, by_length, series = self.numbers(cells), self.series.is_by_length, self.series
        strata, response = (self.lengths, np.array(self.ages)) if by_length else (self.ages, self.middles)
        sexes = [self.sexes.index(sex) for sex, _ in series.classes]
        classes = np.searchsorted(strata, [label for _, label in series.classes])
        chances = (numbers.swapaxes(-1, -2) if by_length else numbers)[:, :, sexes, classes]
        mean, square = (chances @ response**power / chances.sum(-1) for power in (1, 2))
        variance = np.maximum(square - mean**2, 0) / (self.sample.weight * series.error)
        return np.where(series.present, mean, np.nan), np.sqrt(variance)


class AgeLengths:
    """Making one tells `snapshots` what is looked at, so it comes before the processes."""

    def __init__(
        self,
        context: Context,
        curves: Curves,
        keys: Keys,
        expectations: Expectations,
        every: Sequence[Series],
        predicts: bool,
    ) -> None:
        self._context, self._curves, self._keys, self._expectations = context, curves, keys, expectations
        self.layouts: dict[str, Layout] = {}
        for series in every:
            if isinstance(sample := series.observation, AgeLength):
                first, last = sample.ages or context.model.partition.ages
                self.layouts[series.name] = Layout(series, sample, range(first, last + 1), predicts)
        self._subsamples = {
            (name, year): list(self._subsamples_of(layout, year))
            for name, layout in self.layouts.items()
            for year in layout.series.years
        }

    def data(self, snapshots: Snapshots) -> dict[str, Any]:
        samples, subsamples = Records(Sample, "sample"), Records(Subsample, "subsample")
        counts: list[float] = []
        cells: list[int] = []
        given: list[int] = []
        n_cells = 0
        for (name, year), found in self._subsamples.items():
            layout = self.layouts[name]
            fish = layout.fish[layout.fish["year"] == year]
            counts += fish["count"].tolist()
            own, *margins = _cells(layout, fish)
            parts = [Subsample(snapshots.position(sight, 0), sex, key) for sight, sex, key in found]
            first, n_cells = n_cells + 1, n_cells + prod(layout.shape)
            sample = Sample(
                *layout.shape,
                self._age_key(layout, year),
                *subsamples.add_range(parts),
                *extend(cells, own),
                *extend(given, [cell for margin in margins for cell in margin]),
                first,
                n_cells,
                layout.sample.weight,
            )
            samples.append(sample)
        return {
            **samples.data(),
            **subsamples.data(),
            "sample_omitted_constant": [
                self._omitted(self.layouts[name], year) for name, year in self._subsamples
            ],
            "n_fish": len(cells),
            "fish_count": counts,
            "fish_cell": cells,
            "n_given": len(given),
            "given_cell": given,
            "n_sample_cells": n_cells,
        }

    def _subsamples_of(self, layout: Layout, year: int) -> Iterator[tuple[Sight, int, int]]:
        """Numbers at true age, with their sex and their key to length."""
        keys, series = self._keys, layout.series
        true_ages = keys.to_true_ages(Kept(1, len(self._context.ages)))
        for source in self._expectations.sources(series, year):
            sharing: dict[tuple[int, int], list[Category]] = defaultdict(list)
            for category in source.categories:
                size = self._curves.size(category, source.step, year)
                ogives = self._by_length(layout.sample, source, category)
                key = keys.to_measured(size, layout.middles.tolist(), layout.sample.length_edges, ogives)
                sharing[1 + (layout.sexes[-1] == category.sex == SEXES[1]), key].append(category)
            for (sex, key), categories in sharing.items():
                yield self._expectations.look(series, source, true_ages, categories), sex, key

    def _by_length(self, sample: AgeLength, source: Source, category: Category) -> Listed:
        """The ogives by length that chose these fish."""
        curves, names = self._curves, [sample.selectivity]
        if isinstance(source.subject, OfCatch):
            fishery = self._context.model.fishery[source.subject.fishery]
            names = [fishery.selectivity, fishery.retention]
        factors = [curves.selectivity(name, [category], source.step, source.subject.year) for name in names]
        return tuple(
            curves.shape_of(ogive)
            for factor in factors
            for ogive in factor.values()
            if curves.ogives[ogive].size
        )

    def _age_key(self, layout: Layout, year: int) -> int:
        first, last = (age - self._context.ages[0] + 1 for age in (layout.ages[0], layout.ages[-1]))
        as_casal = self._context.model.numerics == "casal"
        kept = Kept(first, last, minus_group=bool(layout.sample.ages) or not as_casal, plus_group=True)
        return self._keys.to_ages(kept, layout.series.name, year, CASAL_LEAST_CHANCE * as_casal)

    def _omitted(self, layout: Layout, year: int) -> float:
        """CASAL takes the density of the logarithm of a lognormal length, not of the length."""
        model, sample, fish = self._context.model, layout.sample, layout.fish[layout.fish["year"] == year]
        growths = model.assign(model.growth, ("growth",), self._context.select(sample.categories)).values()
        is_lognormal = all(growth.distribution == "lognormal" for _, growth in growths)
        if model.numerics != "casal" or not is_lognormal or sample.length_edges or "length" in sample.given:
            return 0
        return float(sample.weight * fish["count"] @ np.log(fish["length"]))


def _cells(layout: Layout, fish: pd.DataFrame) -> list[list[int]]:
    """Each fish's own cell; then its cell in the margin of what is given, for each sex that it could be."""
    own, given, (n_sexes, *sides) = layout.places(fish), layout.sample.given, layout.shape
    totals = [
        own[trait] if trait in given else side - 1
        for trait, side in zip(("age", "length"), sides, strict=True)
    ]
    sexes = [own["sex"]] if "sex" in given else [np.full(len(fish), sex) for sex in range(n_sexes)]
    places = [tuple(own.values()), *((sex, *totals) for sex in sexes)]
    return [(np.ravel_multi_index(each, layout.shape) + 1).tolist() for each in places]
