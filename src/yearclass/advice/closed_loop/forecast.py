"""The short-term forecast: what a stock, true or estimated, would yield in the year that advice is for."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import Draws
from yearclass.advice.equilibrium import Equilibrium
from yearclass.advice.fishing import FutureFishing, unit_catch, unit_rate
from yearclass.advice.reference_rates import ReferenceRates
from yearclass.advice.simulator import Outcome
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.mse import REFERENCE_RATE

TRIAL_CATCH = 1e-3  # as a share of SSB; the search for the catch that a rate takes starts here
RATE_TOLERANCE = 1e-10
MAX_SECANT_STEPS = 20


def catch_with_rates(draws: Draws) -> FutureFishing:
    """Return a total catch of one tonne, with whatever biomass is needed to express a catch as a rate."""
    return replace(unit_catch(draws), reference=unit_rate(draws).reference)


class ReferenceValues:
    """Each draw's reference rates, found only when a rule first asks. One that does not exist is NaN."""

    def __init__(self, draws: Draws, B0: Array) -> None:
        self._draws = draws
        self._B0 = B0
        self._searches: dict[float, ReferenceRates] = {}
        self._rates: dict[str, Array] = {}

    def rate(self, name: str) -> Array:
        """Return the rate with a name such as "F_MSY", "F0.1", "F_40%SPR" or "F_40%B0"."""
        if name not in self._rates:
            self._rates[name] = self._find_rate(name)
        return self._rates[name]

    def unfished_SSB_per_recruit(self, share: float) -> Array:
        """Take it from the search for the rate that leaves `share` of it."""
        return self._search(share).grid.SPR[:, 0]

    def _find_rate(self, name: str) -> Array:
        match = REFERENCE_RATE.fullmatch(name)
        if match is None:
            raise InputError(f"'{name}' is not a rate such as F_MSY, F0.1, F_40%SPR or F_40%B0")
        search = self._search(float(match["percent"] or 40) / 100)
        if match["of"] == "SPR":
            return search.F_SPR()
        if match["of"] == "B0":
            return search.F_status()
        return search.F_MSY() if name == "F_MSY" else search.F_01()

    def _search(self, share: float) -> ReferenceRates:
        share = round(share, 9)
        if share not in self._searches:
            future = FutureAssumptions(self._draws, self._draws.model.projection, unit_rate(self._draws))
            self._searches[share] = ReferenceRates(Equilibrium(future), self._B0, share, share)
        return self._searches[share]


class Forecast:
    """A stock that is known up to `data_year`, and run on to `year`. Its biomasses are of all stocks.

    `run` takes total catches by simulation and by each of `years`. In `catches`, that of `year` is the limit
    now in force. `reference_values` is given each simulation's B0.
    """

    def __init__(
        self,
        run: Callable[[Array], Outcome],
        catches: Array,
        years: range,
        data_year: int,
        year: int,
        reference_values: Callable[[Array], ReferenceValues],
    ) -> None:
        self._run = run
        self._catches = catches
        self._column = years.index(year)
        self._outcome = run(catches)
        self._model = self._outcome.evaluation.model
        self._position = year - self._model.years[0]
        self._find_reference_values = reference_values

        data_position = data_year - self._model.years[0]
        ssb = self._outcome.SSB.sum(axis=2)
        self.B0: Array = self._outcome.B0.sum(axis=1)
        self.SSB: Array = ssb[:, data_position]
        self.forecast_SSB: Array = ssb[:, self._position]
        self.mean_recruits: Array = self._outcome.recruits[:, : data_position + 1].sum(axis=2).mean(axis=1)

    @cached_property
    def reference_values(self) -> ReferenceValues:
        return self._find_reference_values(self.B0)

    def catch_at(self, rate: Array) -> Array:
        """Return the catch that a harvest rate, as a projection defines it, takes in the year of advice."""
        if self._outcome.evaluation.program.data["reference_step"]:
            return rate * self._outcome.reference_biomass[:, self._position]
        if self._model.fishing == "baranov":
            return np.where(np.isnan(rate), np.nan, self._catch_at_F(np.nan_to_num(rate)))
        catch, exploitation = self._try(TRIAL_CATCH * self.SSB)
        return rate * _ratio(catch, exploitation)

    def _catch_at_F(self, F: Array) -> Array:
        """Search by the secant method in 1 - exp(-F), against which catch is nearly a straight line."""
        (fishery,) = self._model.fishery.values()
        wanted = -np.expm1(-np.minimum(F, fishery.max_F))
        earlier_catch = earlier_share = np.zeros(len(F))
        trial = np.where(F > 0, TRIAL_CATCH * self.SSB, 0)
        for _ in range(MAX_SECANT_STEPS):
            catch, reached = self._try(trial)
            share = -np.expm1(-reached)
            is_open = np.abs(share - wanted) > RATE_TOLERANCE
            slope = _ratio(catch - earlier_catch, share - earlier_share)
            step = np.where(is_open, slope * (wanted - share), 0)
            if not step.any():
                break
            trial = np.maximum(catch + step, catch / 10)
            earlier_catch = catch
            earlier_share = share
        return catch

    def _try(self, catch: Array) -> tuple[Array, Array]:
        """Return `catch`, or as much of it as a limit allows, and the rate that the lone fishery then has.

        Under CASAL's numerics the catch that is taken falls just short, yet it is the one sought that sets F.
        """
        catches = self._catches.copy()
        catches[:, self._column] = catch
        outcome = self._run(catches)
        is_limited = outcome.limited[:, self._position, 0]
        allowed = np.where(is_limited, outcome.total_catch[:, self._position], catch)
        return allowed, outcome.apical_rate[:, self._position, 0]


def _ratio(numerator: Array, denominator: Array) -> Array:
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator != 0)
