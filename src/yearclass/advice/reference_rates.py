"""Solves each draw's equilibrium for its reference rates. A rate that is not found is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import elementwise

from yearclass.advice.equilibrium import Equilibrium, EquilibriumState, Flags, Indices
from yearclass.engines.protocol import Array

# Multiples of a step that suits the stock. Rates are tried in turn until every answer is bracketed.
GRID = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000)
GRID_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
TOLERANCE = {"xrtol": 1e-7}
LIMIT_MARGIN = 1.001  # a rate this near a fishing limit may only have been found because of it
PAST_PEAK = 0.7  # the grid goes on until the catch has fallen to this share of its highest

RateFunction = Callable[[Array, Indices], Array]


class ReferenceRates:
    """Brackets each reference rate on a grid, and refines it for all draws at once by Chandrupatla's method.

    `grid` holds the states at `rates`, by draw and then by rate. Its first rate is 0.
    """

    def __init__(self, equilibrium: Equilibrium, B0: Array, spr: float, status: float) -> None:
        self._equilibrium = equilibrium
        self._spr = spr
        self._target_SSB = status * B0
        self._all_draws = np.arange(len(B0))
        step = self._choose_grid_step()
        self._difference_step = 1e-3 * step
        self._slope_at_origin = self._find_slope_at_origin()
        states = []
        for multiple in GRID:
            states.append(equilibrium.solve(multiple * step, self._all_draws))
            self.rates = np.round(step * np.array(GRID[: len(states)]), 12)
            self.grid = _stack(states)
            if multiple > 0 and self._brackets_every_rate().all():
                break

    @property
    def unfished_SSB(self) -> Array:
        """The SSB at which each draw settles with no fishing. It is B0 only if nothing has changed since."""
        return self.grid.SSB[:, 0].sum(axis=1)

    def state_at(self, rates: Array) -> EquilibriumState:
        """Find each draw's state at its own rate."""
        state = self._equilibrium.solve(np.nan_to_num(rates), self._all_draws)
        for values in (state.catch, state.SSB, state.apical_rate):
            values[np.isnan(rates)] = np.nan
        return state

    def tabulate(self, rates: Array) -> EquilibriumState:
        """Find every draw's state at each of `rates`."""
        return _stack([self._equilibrium.solve(rate, self._all_draws) for rate in rates])

    def F_MSY(self) -> Array:
        """Find the rate with the highest equilibrium catch."""

        def negative_catch(rate: Array, which: Indices) -> Array:
            return -self._equilibrium.solve(rate, which).catch

        peak = np.nan_to_num(self.grid.catch).argmax(axis=1)
        is_bracketed = (peak > 0) & (peak < len(self.rates) - 1)
        return self._refine(
            elementwise.find_minimum, negative_catch, is_bracketed, [peak - 1, peak, peak + 1]
        )

    def F_01(self) -> Array:
        """Find F0.1, where yield per recruit rises a tenth as fast as at zero (Gulland and Boerema 1973)."""

        def excess_slope(rate: Array, which: Indices) -> Array:
            h = self._difference_step
            rate = np.maximum(rate, h)
            below = self._equilibrium.per_recruit(rate - h, which).YPR
            above = self._equilibrium.per_recruit(rate + h, which).YPR
            return (above - below) / (2 * h) / self._slope_at_origin[which] - 0.1

        # Each slope of the grid is met somewhere within its interval, so the root may be one interval back.
        is_past_root = np.pad(self._relative_slopes() < 0.1, ((0, 0), (1, 0)))
        return self._find_root(excess_slope, is_past_root, intervals=2)

    def F_SPR(self) -> Array:
        """Find the rate that leaves the chosen share of the unfished SSB per recruit."""
        target = self._spr * self.grid.SPR[:, 0]

        def excess_SPR(rate: Array, which: Indices) -> Array:
            return self._equilibrium.per_recruit(rate, which).SPR / target[which] - 1

        return self._find_root(excess_SPR, target[:, None] > self.grid.SPR)

    def F_status(self) -> Array:
        """Find the rate that holds SSB at the chosen share of B0."""

        def excess_SSB(rate: Array, which: Indices) -> Array:
            return self._equilibrium.solve(rate, which).SSB.sum(axis=1) / self._target_SSB[which] - 1

        return self._find_root(excess_SSB, self.grid.SSB.sum(axis=2) < self._target_SSB[:, None])

    def _find_root(self, function: RateFunction, is_past_root: Flags, intervals: int = 1) -> Array:
        upper = is_past_root.argmax(axis=1)
        lower = np.maximum(upper - intervals, 0)
        return self._refine(elementwise.find_root, function, upper > 0, [lower, upper])

    def _refine(
        self, solver: Any, function: RateFunction, is_bracketed: Flags, bracket: list[Indices]
    ) -> Array:
        """Solve within the grid positions in `bracket`. No answer may lie at a fishing limit."""
        rates = np.full(len(self._all_draws), np.nan)
        which = np.flatnonzero(is_bracketed)
        if not which.size:
            return rates
        solution = solver(
            lambda rate, draws: function(rate, draws.astype(int)),  # SciPy turns its arguments into floats
            tuple(self.rates[positions[which]] for positions in bracket),
            args=(which,),
            tolerances=TOLERANCE,
        )
        just_above = LIMIT_MARGIN * np.nan_to_num(solution.x) + self._difference_step
        limited = self._equilibrium.solve(just_above, which).limited
        rates[which] = np.where(solution.success & ~limited, solution.x, np.nan)
        return rates

    def _choose_grid_step(self) -> float:
        """Choose a round number near a quarter of the rate that halves the first draw's SSB per recruit."""
        first_draw = self._all_draws[:1]
        unfished = self._equilibrium.per_recruit(0, first_draw).SPR[0]
        for step in GRID_STEPS:
            fished = self._equilibrium.per_recruit(6 * step, first_draw).SPR[0]
            if not fished > unfished / 2:
                break
        return step

    def _find_slope_at_origin(self) -> Array:
        """Differentiate yield per recruit at a rate of 0, by a second-order forward difference."""
        h = self._difference_step
        at_one_step = self._equilibrium.per_recruit(h, self._all_draws).YPR
        at_two_steps = self._equilibrium.per_recruit(2 * h, self._all_draws).YPR
        return (4 * at_one_step - at_two_steps) / (2 * h)

    def _relative_slopes(self) -> Array:
        return np.diff(self.grid.YPR) / np.diff(self.rates) / self._slope_at_origin[:, None]

    def _brackets_every_rate(self) -> Flags:
        grid = self.grid
        is_past_all = (
            (grid.SPR[:, -1] < self._spr * grid.SPR[:, 0])
            & (grid.SSB[:, -1].sum(axis=1) < self._target_SSB)
            & (self._relative_slopes()[:, -1] < 0.1)
            & (grid.catch[:, -1] <= PAST_PEAK * grid.catch.max(axis=1))
        )
        # One rate past a limit closes the bracket of a peak just before it.
        return is_past_all | grid.limited[:, -2] | np.isnan(grid.catch[:, -1])


def _stack(states: list[EquilibriumState]) -> EquilibriumState:
    return EquilibriumState._make(np.stack(values, axis=1) for values in zip(*states, strict=True))
