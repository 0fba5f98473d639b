"""Fills a table of mean lengths at age out to every year and time step, by CASAL's rules."""

import numpy as np
from numpy.typing import NDArray

from yearclass.model import Assessment
from yearclass.model.biology import Growth

Array = NDArray[np.float64]


class FilledLengths:
    def __init__(self, growth: Growth, model: Assessment) -> None:
        assert growth.lengths is not None
        table = growth.lengths.frame().pivot(index="year", columns="age", values="length")
        self._growth, self._model = growth, model
        self._years, self._given = table.index.to_numpy(), table[list(model.partition.age_range)].to_numpy()
        self._mean: Array = self._given.mean(axis=0)
        # CASAL and Casal2 cannot look beyond these years, and fall back on the mean.
        self._first = model.years[0] if model.numerics != "exact" else -np.inf
        self._last = growth.fill_until or max(self._years[-1], model.years[1])

    def at(self, year: int | None, step: int) -> Array:
        """Lengths in a step, interpolated along each cohort between the steps in which it was measured."""
        shares = [each.growth for each in self._model.step.values()]
        ageing, measured = self._model.ageing_step, self._model.step_number(self._growth.step)
        if self._model.numerics == "casal" and step not in (0, ageing) and shares[step] == shares[step - 1]:
            return self.at(year, step - 1)
        same_age = (
            measured in (step, ageing)
            or measured < step < ageing
            or step < ageing < measured
            or ageing < measured < step
        )
        share = same_age + shares[measured] - shares[step]
        average = [self._cohort(None, age - 1 + same_age, share) for age in range(len(self._mean))]
        if year is None:
            return np.maximum(average, 0)
        before = year - (step < measured)
        last = self._last if year <= self._last and self._model.numerics != "exact" else np.inf
        lengths = [self._cohort(before, age - 1 + same_age, share, last) for age in range(len(self._mean))]
        return np.maximum(np.where(np.isnan(lengths), average, lengths), 0)

    def _cohort(self, year: int | None, age: int, share: float, last: float = 0) -> float:
        """`share` of the length at this age and year, and the rest of the next; NaN if off the table."""
        oldest = len(self._mean) - 1
        if year is None:
            step_back = (age + 1 > oldest) - (age < 0)
            age, share = age - step_back, share - step_back
            return share * self._mean[age] + (1 - share) * self._mean[age + 1]
        following = year + 1
        if age + 1 > oldest or following > last:
            age, share, following = age - 1, share - 1, following - 1
            year -= year - 1 > self._first
        if age < 0 or year < self._first:
            age, share, year, following = age + 1, share + 1, year + 1, following + 1
        if age < 0 or age + 1 > oldest or year < self._first or following > last:
            return np.nan
        return share * self._measured(year)[age] + (1 - share) * self._measured(following)[age + 1]

    def _measured(self, year: int) -> Array:
        inside = self._years[0] <= year <= self._years[-1]
        fill = self._growth.fill_inside if inside else self._growth.fill_outside
        if fill == "mean" and year not in self._years:
            return self._mean
        position = float(np.interp(year, self._years, np.arange(len(self._years))))
        earlier, later = self._given[int(position)], self._given[int(np.ceil(position))]
        return earlier + position % 1 * (later - earlier)
