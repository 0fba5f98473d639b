"""Fills a table of mean lengths at age out to every year and time step, by CASAL's rules."""

import numpy as np
from numpy.typing import NDArray

from yearclass.model import Assessment
from yearclass.model.biology import Growth
from yearclass.program.approximations import approximations_of

Array = NDArray[np.float64]


class FilledLengths:
    def __init__(self, growth: Growth, model: Assessment) -> None:
        assert growth.lengths is not None
        table = growth.lengths.frame().pivot(index="year", columns="age", values="length")
        self._growth = growth
        self._model = model
        self._approximations = approximations_of(model)
        self._years = table.index.to_numpy()
        self._given = table[list(model.partition.age_range)].to_numpy()
        self._mean: Array = self._given.mean(axis=0)
        # Beyond these years, the lengths fall back on the mean.
        self._first: float = -np.inf
        self._last: float = np.inf
        if self._approximations.keeps_length_table_within_years:
            self._first = model.years[0]
            self._last = growth.fill_until or max(self._years[-1], model.years[1])

    def at(self, year: int | None, step: int) -> Array:
        """Return the lengths in a step, interpolated along each cohort between its measurements."""
        growth_by = [each.growth for each in self._model.step.values()]
        ageing = self._model.ageing_step
        measured = self._model.step_number(self._growth.step)
        has_not_grown = step not in (0, ageing) and growth_by[step] == growth_by[step - 1]
        if has_not_grown and self._approximations.repeats_lengths_between_steps:
            return self.at(year, step - 1)

        # The share that the last measurement has, and the ages that the fish then were
        share = growth_by[measured] - growth_by[step]
        ages = range(-1, len(self._mean) - 1)
        if (
            measured in (step, ageing)
            or measured < step < ageing
            or step < ageing < measured
            or ageing < measured < step
        ):
            share = 1 + growth_by[measured] - growth_by[step]
            ages = range(len(self._mean))

        average = [self._interpolate_mean(age, share) for age in ages]
        if year is None:
            return np.maximum(average, 0)
        year_measured = year - 1 if step < measured else year
        last = self._last if year <= self._last else np.inf
        lengths = [self._interpolate_cohort(year_measured, age, share, last) for age in ages]
        return np.maximum(np.where(np.isnan(lengths), average, lengths), 0)

    def _interpolate_mean(self, age: int, share: float) -> float:
        """Take `share` of the mean length at this age and the rest of the next, extrapolating at the ends."""
        if age + 1 >= len(self._mean):
            age -= 1
            share -= 1
        elif age < 0:
            age += 1
            share += 1
        return share * self._mean[age] + (1 - share) * self._mean[age + 1]

    def _interpolate_cohort(self, year: int, age: int, share: float, last: float) -> float:
        """Take `share` of the length at this age and year and the rest of the next, or NaN off the table."""
        oldest = len(self._mean) - 1
        next_year = year + 1
        if age + 1 > oldest or next_year > last:
            age -= 1
            share -= 1
            next_year -= 1
            if year - 1 > self._first:
                year -= 1
        if age < 0 or year < self._first:
            age += 1
            share += 1
            year += 1
            next_year += 1
        if age < 0 or age + 1 > oldest or year < self._first or next_year > last:
            return np.nan
        return share * self._in_year(year)[age] + (1 - share) * self._in_year(next_year)[age + 1]

    def _in_year(self, year: int) -> Array:
        """Return the year's lengths in the step when they are measured, filling a year that has none."""
        is_inside = self._years[0] <= year <= self._years[-1]
        fill = self._growth.fill_inside if is_inside else self._growth.fill_outside
        if fill == "mean" and year not in self._years:
            return self._mean
        position = float(np.interp(year, self._years, np.arange(len(self._years))))
        earlier = self._given[int(position)]
        later = self._given[int(np.ceil(position))]
        return earlier + position % 1 * (later - earlier)
