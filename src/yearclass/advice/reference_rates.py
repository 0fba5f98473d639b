"""Solves each draw's equilibrium for its reference rates. A rate that is not found is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import elementwise

from yearclass.advice.equilibrium import Equilibrium, EquilibriumState, Flags, Indices
from yearclass.engines.protocol import Array

# Multiples of a step that suits the stock. Rates are tried in turn until every answer is bracketed.
GRID = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000)
GRID_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
TOLERANCE = {"xrtol": 1e-7}
LIMIT_MARGIN = 1.001  # a rate this near a fishing limit may only have been found because of it
PAST_PEAK = 0.7  # the grid goes on until the catch has fallen to this share of its highest
UNFISHED = 1e-9  # an SPR this near 1 is that of no fishing
LEAST_SPR_STEP = 1e-3  # on the log scale; a smaller fall between two rates means that limits hold them back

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
        self._grid_step = step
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

    def equivalent_rates(self, spr: Array, draws: Indices) -> tuple[Array, Flags]:
        """Find the harvest rate that leaves each share of the unfished SSB per recruit in `spr`.

        `draws` gives the draw of each row. A cubic spline in log SPR joins the grid's rates. Where no rate
        within the fisheries' limits leaves so little, the highest is given, and marked in the second array.
        """
        lowest_spr = np.ones(len(self._all_draws))
        np.minimum.at(lowest_spr, draws, np.nan_to_num(spr, nan=1).min(axis=1))
        rates, grid_spr = self._SPR_curve(lowest_spr)
        equivalent = np.full(spr.shape, np.nan)
        is_beyond = np.zeros(spr.shape, dtype=bool)
        with np.errstate(divide="ignore"):
            grid_depletion = -np.log(grid_spr)
            depletion = -np.log(spr)
        for draw, nodes in enumerate(grid_depletion):
            rises = np.diff(np.fmax.accumulate(nodes), prepend=-1) > LEAST_SPR_STEP
            kept = np.isfinite(nodes) & rises
            if kept.sum() > 1:
                highest = nodes[kept][-1]
                spline = CubicSpline(nodes[kept], rates[draw, kept])
                rows = draws == draw
                equivalent[rows] = spline(np.clip(depletion[rows], 0, highest))
                is_beyond[rows] = depletion[rows] > highest + 2 * LEAST_SPR_STEP
        equivalent[depletion < UNFISHED] = 0
        return equivalent, is_beyond

    def _SPR_curve(self, lowest_spr: Array) -> tuple[Array, Array]:
        """Return the grid's achieved rates and SPR ratios, carried on until they pass `lowest_spr`."""
        unfished = self.grid.SPR[:, 0]
        rates = list(self.grid.rate.T)
        ratios = list(self.grid.SPR.T / unfished)
        for multiple in GRID[len(rates) :]:
            is_falling = ratios[-1] < (1 - LEAST_SPR_STEP) * ratios[-2]
            if not (is_falling & (ratios[-1] > lowest_spr)).any():
                break
            state = self._equilibrium.per_recruit(multiple * self._grid_step, self._all_draws)
            rates.append(state.rate)
            ratios.append(state.SPR / unfished)
        return np.column_stack(rates), np.column_stack(ratios)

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
