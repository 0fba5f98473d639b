"""The state that a constant harvest rate leads to.

Stan runs the model with constant recruitment until it settles, which gives yield and SSB per recruit, and
reports the recruitment that such an SSB per recruit sustains. With several stocks their mix changes what
a rate means to each, so the run is repeated until the mix is in balance.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yearclass.advice.draws import Draws
from yearclass.advice.harvest import Measure
from yearclass.advice.simulator import Outcome, Simulator
from yearclass.engines.protocol import Array
from yearclass.inference.results.history import overall_F
from yearclass.program.future import Future, year_class_name

SETTLED, BALANCED = 1e-9, 1e-7  # relative change in a year; change in the mix
SPARE_YEARS, MOST_YEARS, MOST_ROUNDS = 80, 1000, 40
REMNANT = 1e-9  # the place in the mix of a stock that has collapsed

Flags = NDArray[np.bool_]


class State(NamedTuple):
    """By draw. Numbers are NaN where the run did not settle."""

    YPR: Array
    SPR: Array
    catch: Array
    SSB: Array  # by stock
    pressure: Array  # of all fisheries, on their most selected fish
    limited: Flags


class Equilibrium:
    def __init__(self, draws: Draws, measure: Measure) -> None:
        self._draws, self._measure = draws, measure
        self._extend(
            len(draws.model.partition.age_range) + SPARE_YEARS * draws.model.partition.plus_group + 2
        )

    def per_recruit(self, rate: Any, which: Any) -> State:
        """With every stock at its unfished recruitment."""
        return self._run(rate, which, np.ones((len(which), len(self._classes))))[0]

    def sustained(self, rate: Any, which: Any) -> State:
        """With recruitment that follows SSB. YPR and SPR are as in `per_recruit`."""
        rate, mix = np.broadcast_to(rate, len(which)), np.ones((len(which), len(self._classes)))
        state, level = self._run(rate, which, mix)
        wanted = _mix(level, mix)
        following = wanted
        for _ in range(MOST_ROUNDS):
            if not (off := (np.abs(wanted - mix) > BALANCED).any(axis=1)).any():
                return state
            again, level = self._run(rate[off], which[off], following[off])
            state.catch[off], state.SSB[off] = again.catch, again.SSB
            state.pressure[off], state.limited[off] = again.pressure, again.limited
            tried, found = following[off], _mix(level, following[off])
            following = following.copy()
            following[off] = _secant_step(mix[off], wanted[off], tried, found)
            mix[off], wanted[off] = tried, found
        state.catch[off] = state.SSB[off] = np.nan
        return state

    def mean_F(self, rates: dict[str, Array]) -> dict[str, Array]:
        """The F over `results.F_ages` that each harvest rate comes to, in a model of one stock."""
        model, simulator, found = self._draws.model, Simulator(self._draws, self._future, history=True), {}
        for name, rate in rates.items():
            run = simulator.run(self._measure.shared(np.nan_to_num(rate)[:, None])).evaluation
            at_age = run.program.history.summaries(model, run.generated)["F_at_age"].isel(year=-1)
            found[name] = np.where(np.isnan(rate), np.nan, overall_F(model, at_age).data.ravel())
        return found

    def _run(self, rate: Any, which: Any, mix: Array) -> tuple[State, Array]:
        """The state if `mix` is in balance, and the recruitment over R0 that each stock would sustain."""
        harvest = self._measure.shared(np.broadcast_to(rate, len(which))[:, None])
        while True:
            rows = {name: mix[:, i] for i, names in enumerate(self._classes) for name in names}
            outcome = self._simulator.run(harvest, which, rows)
            settled, years = _settled(outcome), len(self._simulator.years)
            if settled.all() or years >= MOST_YEARS:
                break
            self._extend(min(2 * years, MOST_YEARS))
        blank = np.where(settled, 1, np.nan)
        level = outcome["equilibrium_recruitment"] * blank[:, None]
        catch, ssb = outcome.catch[:, -1] * blank, outcome["ssb"][:, -1] * blank[:, None]
        recruits = outcome["recruits"][:, -1].sum(axis=1)
        state = State(
            YPR=catch / recruits,
            SPR=ssb.sum(axis=1) / recruits,
            catch=catch * level.max(axis=1),
            SSB=ssb * level / mix,
            pressure=outcome.by_fishery("pressure")[:, -1].sum(axis=1),
            limited=outcome.limited[:, -1].max(axis=1),
        )
        return state, level

    def _extend(self, years: int) -> None:
        model, measure = self._draws.model, self._measure
        self._future = Future(
            years,
            measure.targets,
            measure.reference,
            history=False,
            length_years=model.projection.length_years,
            average_years=model.projection.average_years,
            constant_recruitment=True,
        )
        firsts = {
            stock: model.years[1] + 1 - model.recruitment_lag(stock) for stock in model.partition.stocks
        }
        self._classes = [
            [year_class_name(stock, first + year) for year in range(years * (len(firsts) > 1))]
            for stock, first in firsts.items()
        ]
        rows = {name: 1.0 for names in self._classes for name in names}
        self._simulator = Simulator(self._draws, self._future, rows)


def _settled(outcome: Outcome) -> Flags:
    recent = np.dstack([outcome["ssb"][:, -3:], outcome.catch[:, -3:]])
    floor = REMNANT * outcome["B0"].sum(axis=1)[:, None]  # a fished-out stock never stops shrinking
    return (np.ptp(recent, axis=1) <= SETTLED * (recent[:, -1] + floor)).all(axis=1)


def _mix(level: Array, current: Array) -> Array:
    """Each stock's recruitment over that of the healthiest; `current` if all collapse or none is known."""
    top = level.max(axis=1, keepdims=True)
    return np.where(top > 0, np.maximum(level / np.where(top > 0, top, 1), REMNANT), current)


def _secant_step(old: Array, old_found: Array, new: Array, found: Array) -> Array:
    """Wegstein's step towards x = found(x), with its usual bounds."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.nan_to_num((found - old_found) / (new - old), posinf=0, neginf=0)
        weight = np.where(slope < 1, np.clip(slope / (slope - 1), -5, 0.9), 0)
    stepped = weight * new + (1 - weight) * found
    return _mix(np.maximum(stepped, found / 10), found)
