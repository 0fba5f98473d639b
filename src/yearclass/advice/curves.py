"""Solves each draw's equilibrium for its reference rates. A rate that is not found is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import elementwise

from yearclass.advice.equilibrium import Equilibrium, State
from yearclass.engines.protocol import Array

# Multiples of a step that suits the stock. Rates are tried in turn until every answer is bracketed.
LADDER = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000)
TOLERANCE = {"xrtol": 1e-7}
MARGIN = 1.001  # a rate this near a fishing limit may only have been found because of it

Function = Callable[[Array, Any], Array]


class Curves:
    """`grid` holds the states at `rates`, by draw and then rate."""

    def __init__(self, equilibrium: Equilibrium, unfished: Array, spr: float, status: float) -> None:
        self._equilibrium, self._B0, self._spr, self._status = equilibrium, unfished, spr, status
        self._every = np.arange(len(unfished))
        step = self._step()
        self._nudge = 1e-3 * step
        near = [equilibrium.per_recruit(n * self._nudge, self._every).YPR for n in (1, 2)]
        self._first_slope = (4 * near[0] - near[1]) / (2 * self._nudge)
        states: list[State] = []
        for multiple in LADDER:
            states.append(equilibrium.sustained(multiple * step, self._every))
            self.rates, self.grid = np.round(step * np.array(LADDER[: len(states)]), 12), _stacked(states)
            if multiple and self._passed_all().all():
                break

    def at(self, rates: Array) -> State:
        """Each draw's state at its own rate."""
        state = self._equilibrium.sustained(np.nan_to_num(rates), self._every)
        for values in (state.catch, state.SSB, state.pressure):
            values[np.isnan(rates)] = np.nan
        return state

    def tabulated(self, rates: Array) -> State:
        return _stacked([self._equilibrium.sustained(rate, self._every) for rate in rates])

    def F_MSY(self) -> Array:
        peak = np.nan_to_num(self.grid.catch).argmax(axis=1)
        return self._solve(
            elementwise.find_minimum,
            lambda rate, rows: -self._equilibrium.sustained(rate, rows).catch,
            np.flatnonzero((peak > 0) & (peak < len(self.rates) - 1)),
            [peak - 1, peak, peak + 1],
        )

    def F_tenth(self) -> Array:
        """F0.1: where yield per recruit rises a tenth as fast as it does at zero."""

        def excess(rate: Array, rows: Any) -> Array:
            rate = np.maximum(rate, self._nudge)
            low, high = (self._equilibrium.per_recruit(rate + x * self._nudge, rows).YPR for x in (-1, 1))
            return (high - low) / (2 * self._nudge) / self._first_slope[rows] - 0.1

        # Each slope of the grid is met somewhere within its interval, so the root may be one interval back.
        return self._root(excess, np.pad(self._slopes() < 0.1, ((0, 0), (1, 0))), back=2)

    def F_SPR(self) -> Array:
        wanted = self._spr * self.grid.SPR[:, 0]
        return self._root(
            lambda rate, rows: self._equilibrium.per_recruit(rate, rows).SPR / wanted[rows] - 1,
            wanted[:, None] > self.grid.SPR,
        )

    def F_status(self) -> Array:
        wanted = self._status * self._B0
        return self._root(
            lambda rate, rows: self._equilibrium.sustained(rate, rows).SSB.sum(axis=1) / wanted[rows] - 1,
            self.grid.SSB.sum(axis=2) < wanted[:, None],
        )

    def _root(self, function: Function, beyond: Any, back: int = 1) -> Array:
        """`beyond` marks the rates of the grid that are past the root."""
        first = beyond.argmax(axis=1)
        bracket = [np.maximum(first - back, 0), first]
        return self._solve(elementwise.find_root, function, np.flatnonzero(first > 0), bracket)

    def _solve(self, solver: Any, function: Function, which: Any, bracket: list[Any]) -> Array:
        """For the draws `which`, within their positions on the grid. No answer may lie at a fishing limit."""
        rates = np.full(len(self._every), np.nan)
        if not which.size:
            return rates
        found = solver(
            lambda rate, rows: function(rate, rows.astype(int)),
            tuple(self.rates[positions[which]] for positions in bracket),
            args=(which,),
            tolerances=TOLERANCE,
        )
        limited = self._equilibrium.sustained(MARGIN * np.nan_to_num(found.x) + self._nudge, which).limited
        rates[which] = np.where(found.success & ~limited, found.x, np.nan)
        return rates

    def _step(self) -> float:
        """A round number near a quarter of the rate that halves the first draw's SSB per recruit."""
        first = self._every[:1]
        unfished = self._equilibrium.per_recruit(0, first).SPR[0]
        for step in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05):
            if not self._equilibrium.per_recruit(6 * step, first).SPR[0] > unfished / 2:
                break
        return step

    def _slopes(self) -> Array:
        return np.diff(self.grid.YPR) / np.diff(self.rates) / self._first_slope[:, None]

    def _passed_all(self) -> Any:
        grid = self.grid
        passed = (
            (grid.SPR[:, -1] < self._spr * grid.SPR[:, 0])
            & (grid.SSB[:, -1].sum(axis=1) < self._status * self._B0)
            & (self._slopes()[:, -1] < 0.1)
            & (grid.catch[:, -1] <= 0.7 * grid.catch.max(axis=1))
        )
        # One rate past a limit closes the bracket of a peak just before it.
        return passed | grid.limited[:, -2] | np.isnan(grid.catch[:, -1])


def _stacked(states: list[State]) -> State:
    return State(*(np.stack(values, axis=1) for values in zip(*states, strict=True)))  # type: ignore[arg-type]
