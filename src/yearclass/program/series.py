"""Describes the layout of an observed series: its years, classes and samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yearclass.model.age_length import AgeLength, class_middles
from yearclass.model.description import AnyObservation
from yearclass.model.observations import Composition, Index, Recapture
from yearclass.model.tables.table import ERROR_COLUMNS, DataTable


@dataclass(frozen=True)
class Series:
    """An index is shaped (year,) and any other series (year, class), with males before females.

    Aged and measured fish appear as their mean length in each age class, or mean age in each length class.
    """

    name: str
    observation: AnyObservation

    @cached_property
    def years(self) -> list[int]:
        return self.observation.data.years

    @cached_property
    def classes(self) -> list[tuple[str, float]]:
        """Return the sex (or "") and the age, or lower length edge, of each class. An index has one."""
        columns = self._table.columns
        n = len(columns["year"]) // len(self.years)
        return list(zip(columns.get("sex", [""] * n)[:n], columns.get("class", [0])[:n], strict=True))

    @property
    def middles(self) -> NDArray[np.float64]:
        """Return each class's age or middle length. An open class is as wide as the one before."""
        edges = getattr(self.observation, "length_edges", None) if self.is_by_length else None
        return class_middles([size for _, size in self.classes], edges)

    @property
    def is_by_length(self) -> bool:
        if isinstance(self.observation, AgeLength):
            return self.observation.stratum == "length"
        return bool(getattr(self.observation, "length_edges", None))

    @property
    def shape(self) -> tuple[int, ...]:
        return (
            (len(self.years),)
            if isinstance(self.observation, Index)
            else (len(self.years), len(self.classes))
        )

    @property
    def dims(self) -> tuple[str, ...]:
        return (f"{self.name}_year", f"{self.name}_class")[: len(self.shape)]

    @property
    def coords(self) -> dict[str, list[int] | list[float] | list[str]]:
        sexed = [f"{sex} {size:g}" for sex, size in self.classes]
        classes = sexed if self.classes[0][0] else [size for _, size in self.classes]
        return dict(zip(self.dims, [self.years, classes], strict=False))

    @property
    def samples(self) -> list[slice]:
        """Return the ranges of a year's classes that were sampled together."""
        sexes = [sex for sex, _ in self.classes]
        if isinstance(self.observation, Composition) and self.observation.sums_to_one == "by-sex":
            return [
                slice(sexes.index(sex), sexes.index(sex) + sexes.count(sex)) for sex in dict.fromkeys(sexes)
            ]
        return [slice(0, len(sexes))]

    @property
    def likelihood(self) -> str:
        return "binomial" if isinstance(self.observation, Recapture) else self.observation.likelihood

    @property
    def likelihood_multiplier(self) -> float:
        return float(getattr(self.observation, "likelihood_multiplier", 1))

    @property
    def is_fitted(self) -> bool:
        """Say whether the series has any effect on the objective."""
        return self.likelihood_multiplier > 0

    @property
    def observed(self) -> NDArray[np.float64]:
        """Return the data, with NaN in a missing cell. Recaptures are proportions of the fish scanned."""
        if isinstance(self.observation, Recapture):
            return self._column("recaptured") / np.where(self.error > 0, self.error, 1)
        return self._column("value")

    @property
    def error(self) -> NDArray[np.float64]:
        """Return the cv, sd or sample size of each cell as given, before any weight or process error."""
        return self._column(next(name for name in ("scanned", *ERROR_COLUMNS) if name in self._table.columns))

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        """Mark the cells that are not missing."""
        return ~np.isnan(self.observed)

    @property
    def counted(self) -> NDArray[np.bool_]:
        """Mark the cells that the likelihood counts: those present, but for a logistic-normal's zeros."""
        return (self.observed > 0) if self.likelihood == "logistic-normal" else self.present

    @property
    def _table(self) -> DataTable:
        return self.observation.means if isinstance(self.observation, AgeLength) else self.observation.data

    def _column(self, name: str) -> NDArray[np.float64]:
        return np.array(self._table.columns[name], dtype=float).reshape(self.shape)
