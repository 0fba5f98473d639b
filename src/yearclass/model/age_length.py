"""This block describes samples of fish that were both aged and measured."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, model_validator

from yearclass.model.ageing import SeriesAgeingError
from yearclass.model.base import Positive, Span, text_as_tuple
from yearclass.model.movement import Edges
from yearclass.model.observations import Sampled
from yearclass.model.partition import SEXES
from yearclass.model.tables import DataTable, FishTable

Traits = Annotated[tuple[Literal["sex", "age", "length"], ...], BeforeValidator(text_as_tuple)]


class AgeLength(Sampled):
    """The likelihood is the chance of each fish's sex, age and length, given those by which it was chosen.

    With `length_edges`, a length is known only to its class. The end classes, of age and length, are open.
    """

    likelihood: ClassVar[str] = "age-length"

    given: Traits  # none, for a random sample
    ages: Span | None = None  # the youngest and oldest classes; by default the model's ages
    length_edges: Edges | None = None
    data: FishTable  # after `ages` and `length_edges`, which say how to read it
    ageing_error: SeriesAgeingError = True
    weight: Positive = 1  # multiplies the number of fish

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {"age", "length"} <= set(self.given):
            raise ValueError("given both age and length, the fish tell nothing; leave one out")
        if "sex" in self.given and "sex" not in self.data.columns:
            raise ValueError("is given sex, so its data need a column for sex")
        if self.robustness is not None:
            raise ValueError("takes no robustness")
        if self.length_edges and len(self.length_edges) < 2:
            raise ValueError("needs two length_edges or more")
        if self.part != "landed":
            raise ValueError("single fish can be only of the part that is landed")
        return self

    @property
    def stratum(self) -> str:
        """The trait by which the diagnostics group the fish."""
        return "length" if "length" in self.given else "age"

    @property
    def response(self) -> str:
        """The trait of which the diagnostics take the mean."""
        return "age" if "length" in self.given else "length"

    def fish(self) -> pd.DataFrame:
        """Return the count of fish by year, sex ('' if unknown), age and length (a class's lower edge)."""
        fish = self.data.frame()
        if self.ages:
            fish["age"] = fish["age"].clip(*self.ages)
        if self.length_edges:
            positions = np.searchsorted(self.length_edges, fish["length"], "right") - 1
            fish["length"] = np.take(self.length_edges, positions, mode="clip")
        fish["sex"] = fish.get("sex", "")
        return fish.groupby(["year", "sex", "age", "length"], as_index=False, sort=False)[["count"]].sum()

    @cached_property
    def means(self) -> DataTable:
        """The mean `response` and the number of fish, by year, sex and `stratum`. An empty cell has None."""
        fish = self.fish()
        response: Any = fish["age"]
        if self.response == "length":
            response = class_middles(fish["length"], self.length_edges)
        fish["total"] = response * fish["count"]
        sums = fish.groupby(["year", "sex", self.stratum])[["total", "count"]].sum()
        cells = {cell: (total / count, count) for cell, total, count in sums.itertuples()}

        classes = {(sex, stratum) for _, sex, stratum in cells}
        males_first = sorted(classes, key=lambda each: (each[0] != SEXES[0], each[1]))
        rows = []
        for year in self.data.years:
            for sex, stratum in males_first:
                mean, count = cells.get((year, sex, stratum), (None, None))
                rows.append((year, sex, stratum, mean, count))
        names = ("year", "sex", "class", "value", "sample_size")
        columns = zip(*rows, strict=True)
        return DataTable(columns=dict(zip(names, columns, strict=True)))


def class_middles(lower: ArrayLike, edges: tuple[float, ...] | None) -> NDArray[np.float64]:
    """Return the middles of the length classes that have these lower edges.

    An open class is taken to be as wide as the one before. With no edges, a length is its own middle.
    """
    lower = np.asarray(lower, dtype=float)
    if not edges or len(edges) < 2:
        return lower
    widths = np.diff(edges)
    positions = np.minimum(np.searchsorted(edges, lower), len(widths) - 1)
    middles: NDArray[np.float64] = lower + widths[positions] / 2
    return middles
