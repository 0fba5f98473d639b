"""The layout of an observed series: its years, classes and samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yearclass.model.assessment import AnyObservation
from yearclass.model.observations import LIKELIHOODS, Composition, Index, Recapture


@dataclass(frozen=True)
class Series:
    """An index is shaped (year,) and any other series (year, class), with males before females."""

    name: str
    observation: AnyObservation

    @cached_property
    def years(self) -> list[int]:
        return self.observation.data.years

    @cached_property
    def classes(self) -> list[tuple[str, float]]:
        """The sex ('' if pooled) and the age, or lower length edge, of each class. An index has one."""
        columns = self.observation.data.columns
        n = len(columns["year"]) // len(self.years)
        return list(zip(columns.get("sex", [""] * n)[:n], columns.get("class", [0])[:n], strict=True))

    @property
    def middles(self) -> NDArray[np.float64]:
        """Each class's age or middle length. An open length class is as wide as the one before."""
        lower = np.array([size for _, size in self.classes], dtype=float)
        edges = getattr(self.observation, "length_edges", None) or ()
        if len(edges) < 2:
            return lower
        widths = np.diff(edges)
        return lower + widths[np.minimum(np.searchsorted(edges, lower), len(widths) - 1)] / 2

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
        """The stretches of a year's classes that were sampled together."""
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
    def observed(self) -> NDArray[np.float64]:
        """For recaptures, as proportions of the fish scanned."""
        if isinstance(self.observation, Recapture):
            return self._column("recaptured") / np.where(self.error > 0, self.error, 1)
        return self._column("value")

    @property
    def error(self) -> NDArray[np.float64]:
        """The cv, sd or sample size of each cell as given, before any weight or process error."""
        return self._column(
            "scanned" if isinstance(self.observation, Recapture) else LIKELIHOODS[self.likelihood]
        )

    @property
    def counted(self) -> NDArray[np.bool_]:
        """The cells that the likelihood sees: all, but for a logistic-normal's zeros."""
        return (self.observed > 0) | (self.likelihood != "logistic-normal")

    def _column(self, name: str) -> NDArray[np.float64]:
        return np.array(self.observation.data.columns[name], dtype=float).reshape(self.shape)
