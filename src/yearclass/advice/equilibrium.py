"""The state that a constant harvest rate leads to, by the method of Sissenwine and Shepherd (1987).

Stan runs the model with constant recruitment until it settles, which gives yield and SSB per recruit, and
reports the recruitment that such an SSB per recruit sustains. With several stocks, their mix changes what
a rate means to each, so the run is repeated until the mix is in balance. A model's own process may
depend on abundance, so the level of recruitment is then balanced as well.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.simulator import Harvest, Outcome
from yearclass.engines.protocol import Array
from yearclass.inference.results.history import overall_F

SETTLED_TOLERANCE = 1e-9  # of the relative change in the last years
MIX_TOLERANCE = 1e-7
PLUS_GROUP_YEARS = 80  # the first allowance for a plus group to settle
MAX_YEARS = 1000
MAX_MIX_ITERATIONS = 40
COLLAPSED = 1e-9  # a stock this small, as a share of B0 or of the mix, has collapsed

Flags = NDArray[np.bool_]
Indices = NDArray[np.int_]


class EquilibriumState(NamedTuple):
    """Each draw's state. Its numbers are NaN where the run did not settle."""

    YPR: Array
    SPR: Array
    catch: Array
    SSB: Array  # by stock
    apical_rate: Array  # summed over fisheries
    limited: Flags
    rate: Array  # the harvest rate that was achieved, which is lower than the aim if `limited`


class Equilibrium:
    """Works out equilibria for any of the draws, each at a harvest rate of its own if need be."""

    def __init__(self, future: FutureAssumptions) -> None:
        self._future = future
        strengths = np.column_stack([each.equilibrium_strength for each in future.recruitment.values()])
        self._unfished_mix = strengths / strengths.max(axis=1, keepdims=True)
        self._depends_on_abundance = bool(future.draws.model.process)
        partition = future.draws.model.partition
        years = len(partition.age_range) + 2
        if partition.plus_group:
            years += PLUS_GROUP_YEARS
        self._simulator = future.at_equilibrium(years)

    @property
    def assumptions(self) -> list[str]:
        """What the equilibria assume of recruitment, biology and fishing."""
        return self._simulator.assumptions

    def per_recruit(self, rate: ArrayLike, which: Indices) -> EquilibriumState:
        """Find the state of the draws `which` for its YPR and SPR, with the stocks in their unfished mix."""
        return self._run(rate, which, self._unfished_mix[which])[0]

    def SSB_per_recruit(self, rates: Mapping[str, Array], which: Indices) -> Array:
        """Find the SSB per recruit of the draws `which`, when each fishery has rates of its own."""
        harvest = {fishery: rate[:, None] for fishery, rate in rates.items()}
        outcome = self._run_until_settled(harvest, which, self._unfished_mix[which])
        per_recruit = outcome.SSB[:, -1].sum(axis=1) / outcome.recruits[:, -1].sum(axis=1)
        return np.where(_has_settled(outcome), per_recruit, np.nan)

    def solve(self, rate: ArrayLike, which: Indices) -> EquilibriumState:
        """Find the state in which recruitment follows SSB. YPR and SPR are as in `per_recruit`."""
        rates = np.broadcast_to(rate, len(which))
        mix = self._unfished_mix[which]
        state, recruitment = self._run(rates, which, mix)
        implied_mix = self._mix_of(recruitment, mix)
        next_mix = implied_mix.copy()
        for _ in range(MAX_MIX_ITERATIONS):
            unbalanced = (np.abs(implied_mix - mix) > MIX_TOLERANCE).any(axis=1)
            if not unbalanced.any():
                return state
            new_mix = next_mix[unbalanced]
            new_state, recruitment = self._run(rates[unbalanced], which[unbalanced], new_mix)
            for name in ("catch", "SSB", "apical_rate", "limited"):
                getattr(state, name)[unbalanced] = getattr(new_state, name)
            new_implied = self._mix_of(recruitment, new_mix)
            stepped = _wegstein_step(mix[unbalanced], implied_mix[unbalanced], new_mix, new_implied)
            next_mix[unbalanced] = self._mix_of(stepped, new_implied)
            mix[unbalanced] = new_mix
            implied_mix[unbalanced] = new_implied
        state.catch[unbalanced] = np.nan
        state.SSB[unbalanced] = np.nan
        return state

    def mean_F(self, rates: dict[str, Array]) -> dict[str, Array]:
        """Find the mean F over `results.F_ages` that each harvest rate comes to, in a model of one stock."""
        model = self._future.draws.model
        simulator = self._future.at_equilibrium(len(self._simulator.years), report_history=True)
        means = {}
        for name, rate in rates.items():
            run = simulator.run(np.nan_to_num(rate)[:, None]).evaluation
            F_at_age = run.program.history.summaries(model, run.generated)["F_at_age"].isel(year=-1)
            means[name] = np.where(np.isnan(rate), np.nan, overall_F(model, F_at_age).data.ravel())
        return means

    def _mix_of(self, recruitment: Array, fallback: Array) -> Array:
        """Return the strengths with which to run the stocks, given each one's recruitment over R0."""
        if self._depends_on_abundance:
            return np.where(np.isnan(recruitment), fallback, np.maximum(recruitment, COLLAPSED))
        return _relative_recruitment(recruitment, fallback)

    def _run(self, rate: ArrayLike, which: Indices, mix: Array) -> tuple[EquilibriumState, Array]:
        """Return the state if `mix` is in balance, and the recruitment over R0 that each stock sustains."""
        outcome = self._run_until_settled(np.broadcast_to(rate, len(which))[:, None], which, mix)
        settled = _has_settled(outcome)
        recruitment = np.where(settled[:, None], outcome.equilibrium_recruitment, np.nan)
        catch = np.where(settled, outcome.total_catch[:, -1], np.nan)
        ssb = np.where(settled[:, None], outcome.SSB[:, -1], np.nan)
        recruits = outcome.recruits[:, -1].sum(axis=1)
        apical_rate = outcome.apical_rate[:, -1].sum(axis=1)
        achieved_rate = apical_rate.copy()
        if self._future.fishing.reference:
            achieved_rate = catch / np.maximum(outcome.reference_biomass[:, -1], np.finfo(float).tiny)
        state = EquilibriumState(
            YPR=catch / recruits,
            SPR=ssb.sum(axis=1) / recruits,
            catch=catch * recruitment.max(axis=1) / mix.max(axis=1),
            SSB=ssb * recruitment / mix,
            apical_rate=apical_rate,
            limited=outcome.limited[:, -1].max(axis=1),
            rate=achieved_rate,
        )
        return state, recruitment

    def _run_until_settled(self, rates: Harvest, which: Indices, mix: Array) -> Outcome:
        """Double the length of the run for as long as need be. Later runs keep that length."""
        while True:
            years = len(self._simulator.years)
            outcome = self._simulator.run(rates, which, self._year_classes(mix, years))
            if years >= MAX_YEARS or _has_settled(outcome).all():
                return outcome
            self._simulator = self._future.at_equilibrium(min(2 * years, MAX_YEARS))

    def _year_classes(self, mix: Array, years: int) -> dict[str, Array]:
        strengths: dict[str, Array] = {}
        if len(self._future.recruitment) > 1 or self._depends_on_abundance:
            for classes, strength in zip(self._future.recruitment.values(), mix.T, strict=True):
                strengths |= dict.fromkeys(classes.future_names(years), strength)
        return strengths


def _has_settled(outcome: Outcome) -> Flags:
    recent = np.dstack([outcome.SSB[:, -3:], outcome.total_catch[:, -3:]])
    floor = COLLAPSED * outcome.B0.sum(axis=1)[:, None]  # a fished-out stock never stops shrinking
    return (np.ptp(recent, axis=1) <= SETTLED_TOLERANCE * (recent[:, -1] + floor)).all(axis=1)


def _relative_recruitment(recruitment: Array, fallback: Array) -> Array:
    """Divide each stock's recruitment by the highest. Use `fallback` if all collapse or none is known."""
    highest = recruitment.max(axis=1, keepdims=True)
    survives = highest > 0
    relative = recruitment / np.where(survives, highest, 1)
    return np.where(survives, np.maximum(relative, COLLAPSED), fallback)


def _wegstein_step(x_old: Array, g_old: Array, x_new: Array, g_new: Array) -> Array:
    """Step towards the fixed point x = g(x) by Wegstein's (1958) secant method, with a bounded weight."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.nan_to_num((g_new - g_old) / (x_new - x_old), posinf=0, neginf=0)
        weight = np.where(slope < 1, np.clip(slope / (slope - 1), -5, 0.9), 0)
    x_next = weight * x_new + (1 - weight) * g_new
    return np.maximum(x_next, g_new / 10)
