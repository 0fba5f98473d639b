"""New Zealand's maximum constant yield (MCY) and current annual yield (CAY), after Francis (1992).

Each is the harvest with the highest long-run mean catch among those whose risk is acceptable.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import (
    BIOMASS_ERROR_STREAM,
    SIMULATIONS,
    Draws,
    GivenPoints,
    Source,
    collect_draws,
)
from yearclass.advice.fishing import unit_catch, unit_rate
from yearclass.advice.settings import override, projection_settings
from yearclass.advice.yields import Yield
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, suggesting_keywords
from yearclass.model.advice import SustainedYieldSettings
from yearclass.model.base import given_keys

FULL_MCY_STATUS = 0.2  # below this status the current MCY is scaled down
DEFAULT_CAY_CV = 0.2
MIN_SETTLING_YEARS = 50
TOLERANCE = 1e-3  # as a share of the harvest
SLIGHTLY_LESS = 0.95  # the share of the harvest at which slopes are measured
MAX_DOUBLINGS = 12

# What can stop the harvest from being higher.
RISK = "the risk"
PEAK = "the peak of the mean catch"
FISHING_LIMIT = "a fishing limit"


@suggesting_keywords
def mcy(
    source: Source,
    points: GivenPoints = None,
    *,
    limit: float | None = None,
    risk: float | None = None,
    limit_year: int | EllipsisType | None = ...,
    discard_years: int | None = None,
    keep_years: int | None = None,
    cv: float | EllipsisType | None = ...,
    distribution: str | None = None,
    seed: int | None = None,
    simulations: int = SIMULATIONS,
    engine: str | Engine = "embedded",
    recruitment: Mapping[str, Any] | None = None,
) -> Yield:
    """Find MCY: the best constant catch that leaves SSB below 20% of B0 in at most 10% of years.

    The method is that of Francis (1992). `current_MCY` scales it down if the mean status is below 0.2.

    The arguments before `seed` are the keys of [yields.mcy]; one that is left out is the model's.
    `recruitment` holds keys of [projection.recruitment].
    """
    changes = _given_settings(locals())
    draws = collect_draws(source, points, engine, seed).resize(simulations)
    rule = override(draws.model.yields.mcy, changes, ("yields", "mcy"))
    scenario = projection_settings(draws.model, {"recruitment": recruitment})
    future = FutureAssumptions(draws, scenario, unit_catch(draws))

    stock_scale = _draw_biomass_errors(draws, rule, rule.cv or 0, years=1)
    search = _HarvestSearch(future, rule, "catch", stock_scale=stock_scale)
    B0 = draws.B0.sum(axis=1)
    best = search.solve(first_guess=0.02 * np.median(B0))
    status = np.mean(draws.SSB[:, -1].sum(axis=1) / B0)
    figures = {
        "MCY": best.harvest,
        "current_MCY": best.harvest * min(1, status / FULL_MCY_STATUS),
        "mean_catch": best.performance.mean_catch,
        "B_MCY": best.performance.mean_SSB,
    }
    return search.result("MCY", best, best.harvest, best.harvest * best.relative_error, figures)


@suggesting_keywords
def cay(
    source: Source,
    points: GivenPoints = None,
    *,
    limit: float | None = None,
    risk: float | None = None,
    limit_year: int | EllipsisType | None = ...,
    discard_years: int | None = None,
    keep_years: int | None = None,
    cv: float | EllipsisType | None = ...,
    distribution: str | None = None,
    seed: int | None = None,
    simulations: int = SIMULATIONS,
    engine: str | Engine = "embedded",
    recruitment: Mapping[str, Any] | None = None,
) -> Yield:
    """Find CAY, which is next year's mean catch at the harvest rate F_CAY (Francis 1992).

    F_CAY is the constant rate with the highest long-run mean catch, MAY, that leaves SSB below 20% of B0 in
    at most 10% of years. The arguments are as for `mcy`, but of [yields.cay].
    """
    changes = _given_settings(locals())
    draws = collect_draws(source, points, engine, seed).resize(simulations)
    rule = override(draws.model.yields.cay, changes, ("yields", "cay"))
    scenario = projection_settings(draws.model, {"recruitment": recruitment})
    future = FutureAssumptions(draws, scenario, unit_rate(draws))
    next_year = future.from_present(1)

    cv = DEFAULT_CAY_CV if rule.cv is None else rule.cv
    harvest_errors = _draw_biomass_errors(draws, rule, cv, rule.discard_years + rule.keep_years)
    search = _HarvestSearch(future, rule, "rate", harvest_errors=harvest_errors)
    best = search.solve(first_guess=0.1)
    catch = np.nan
    error = np.nan
    if np.isfinite(best.harvest):
        catches = next_year.run(best.harvest).total_catch[:, -1]
        catch = catches.mean()
        error = np.hypot(catch * best.relative_error, catches.std() / np.sqrt(len(draws)))
    figures = {
        "CAY": catch,
        "F_CAY": best.harvest,
        "MAY": best.performance.mean_catch,
        "B_MAY": best.performance.mean_SSB,
    }
    result = search.result("CAY", best, catch, error, figures)
    particular = [line for line in next_year.assumptions if line not in result.assumptions]
    result.assumptions.extend(f"For next year's catch: {line}" for line in particular)
    return result


class _Performance(NamedTuple):
    """What one harvest leads to, over the years that are kept."""

    mean_catch: float = np.nan
    mean_SSB: float = np.nan
    risk: float = np.nan  # the share of years below the limit, for the stock most at risk
    risk_error: float = np.nan
    share_limited: float = np.nan  # of years, in which a fishing limit bound
    drift: float = np.nan  # of the median status, in the last ten years before recruitment starts to vary


@dataclass(frozen=True)
class _BestHarvest:
    harvest: float
    binding: str
    performance: _Performance
    relative_error: float = np.nan


class _HarvestSearch:
    """Searches over a constant catch or rate, whichever `harvest_name` says that it is.

    Each simulation settles with constant recruitment, and then runs with random year classes.
    `harvest_errors` multiply each year's harvest, and `stock_scale` the size of each simulation's stock.
    """

    def __init__(
        self,
        future: FutureAssumptions,
        rule: SustainedYieldSettings,
        harvest_name: str,
        harvest_errors: Array | float = 1,
        stock_scale: Array | float = 1,
    ) -> None:
        self._future = future
        self._draws = future.draws
        self._rule = rule
        self._harvest_name = harvest_name
        self._stock_scale = stock_scale
        self._settling_years = max(MIN_SETTLING_YEARS, 2 * len(self._draws.model.partition.age_range))
        random_years = rule.discard_years + rule.keep_years
        self._simulator = future.from_unfished(self._settling_years, random_years)
        errors = np.broadcast_to(harvest_errors, (len(self._draws), random_years))
        errors = np.pad(errors, ((0, 0), (self._settling_years, 0)), constant_values=1)
        self._harvest_multiplier = errors / stock_scale  # a catch weighs less on a larger stock
        self._limit_SSB = rule.limit * _baseline_SSB(self._draws, rule)[:, None]
        self._tried: dict[float, _Performance] = {}

    def solve(self, first_guess: float) -> _BestHarvest:
        """Find the largest acceptable harvest by Brent's method, unless the mean catch peaks before it."""
        if self._excess_risk(0) > 0:
            self._draws.caution("The risk is too high even with no catch.")
            return _BestHarvest(0, RISK, self._simulate(0))
        bracket = self._bracket(first_guess)
        if bracket is None:
            self._draws.caution("No harvest is too risky, so there is no limit to find.")
            return _BestHarvest(np.nan, RISK, _Performance())
        root = brentq(self._excess_risk, *bracket, rtol=TOLERANCE)
        largest = max(each for each in self._tried if each <= root and self._excess_risk(each) <= 0)

        at_largest = self._simulate(largest)
        just_below = self._simulate(SLIGHTLY_LESS * largest)
        if just_below.mean_catch > at_largest.mean_catch:
            peak = self._find_peak(largest)
            return _BestHarvest(peak, PEAK, self._simulate(peak))
        just_above = self._simulate(min(each for each in self._tried if each > largest))
        if just_above.risk <= self._rule.risk:
            self._draws.caution(
                "A fishing limit binds in most years before the risk does, so there is no yield."
            )
            return _BestHarvest(np.nan, FISHING_LIMIT, _Performance())
        # By the delta method, the harvest's error is that of the risk over the slope of the risk.
        slope = (at_largest.risk - just_below.risk) / (1 - SLIGHTLY_LESS)
        relative_error = at_largest.risk_error / slope if slope > 0 else np.nan
        return _BestHarvest(largest, RISK, at_largest, relative_error)

    def result(
        self, name: str, best: _BestHarvest, value: float, error: float, figures: dict[str, float]
    ) -> Yield:
        """Put the yield called `name` together with its cautions, its assumptions and all that was tried."""
        draws = self._draws
        rule = self._rule
        self._caution(name, best)
        baseline = "B0" if rule.limit_year is None else f"the SSB of {rule.limit_year}"
        statement = (
            f"SSB may be below {rule.limit:g} of {baseline} in at most {rule.risk:g} of "
            f"{rule.keep_years} years."
        )
        curve = pd.DataFrame(self._tried.values(), list(self._tried))[["mean_catch", "mean_SSB", "risk"]]
        return Yield(
            draws.model,
            name,
            value,
            error,
            best.binding,
            passed=bool(value > 0),
            figures=figures | {"risk": best.performance.risk},
            curve=curve.sort_index().rename_axis(self._harvest_name),
            thresholds={"risk": rule.risk},
            assumptions=[statement, draws.description, *self._simulator.assumptions],
            cautions=draws.cautions,
            seed=draws.seed,
        )

    def _caution(self, name: str, best: _BestHarvest) -> None:
        share_limited = best.performance.share_limited
        if share_limited >= 0.01:
            self._draws.caution(
                f"A fishing limit stopped the full catch in {share_limited:.1%} of simulated years."
            )
        if best.performance.drift > 0.005:
            self._draws.caution(
                "The stock had not settled before the simulations began; raise discard_years."
            )
        if best.binding == PEAK and self._harvest_name == "rate":
            for year_classes in self._future.recruitment.values():
                year_classes.caution_if_independent_of_SSB(f"the catch at F_{name}")

    def _bracket(self, first_guess: float) -> tuple[float, float] | None:
        low = 0.0
        high = first_guess
        for _ in range(MAX_DOUBLINGS):
            if self._excess_risk(high) > 0:
                return low, high
            low = high
            high *= 2
        return None

    def _find_peak(self, largest: float) -> float:
        solution = minimize_scalar(
            lambda harvest: -self._simulate(harvest).mean_catch,
            bounds=(0, largest),
            options={"xatol": TOLERANCE * largest},
        )
        return solution.x

    def _excess_risk(self, harvest: float) -> float:
        """Return a number above 0 if the harvest is too risky, or usually cannot be taken."""
        performance = self._simulate(harvest)
        return max(performance.risk - self._rule.risk, performance.share_limited - 0.5)

    def _simulate(self, harvest: float) -> _Performance:
        if harvest in self._tried:
            return self._tried[harvest]
        outcome = self._simulator.run(harvest * self._harvest_multiplier)
        kept = slice(-self._rule.keep_years, None)
        share_below = (outcome.SSB[:, kept] < self._limit_SSB).mean(axis=1)  # by simulation and stock
        risks = share_below[:, share_below.mean(axis=0).argmax()]
        settling_status = np.median(outcome.SSB[:, : self._settling_years] / outcome.B0[:, None], axis=0)
        self._tried[harvest] = _Performance(
            mean_catch=(outcome.total_catch[:, kept] * self._stock_scale).mean(),
            mean_SSB=np.mean(outcome.SSB[:, kept].sum(axis=-1) * self._stock_scale),
            risk=risks.mean(),
            risk_error=risks.std() / np.sqrt(len(risks)),
            share_limited=outcome.limited[:, kept].any(axis=-1).mean(),
            drift=np.abs(settling_status[-1] - settling_status[-11]).max(),
        )
        return self._tried[harvest]


def _given_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Pick out the settings that were given. None is a value of two of them, which default to `...`."""
    given = given_keys(SustainedYieldSettings, arguments)
    given["limit_year"] = arguments["limit_year"]
    given["cv"] = arguments["cv"]
    return {key: value for key, value in given.items() if value is not ...}


def _baseline_SSB(draws: Draws, rule: SustainedYieldSettings) -> Array:
    """Return the SSB of which the limit is a share, by simulation and stock."""
    if rule.limit_year is None:
        return draws.B0
    years = draws.model.year_range
    if rule.limit_year not in years:
        cause = f"must be one of the model's years, {years[0]} to {years[-1]}"
        raise InputError(cause, ("yields", "limit_year"))
    return draws.SSB[:, years.index(rule.limit_year)]


def _draw_biomass_errors(draws: Draws, rule: SustainedYieldSettings, cv: float, years: int) -> Array:
    """Draw multipliers with a mean of 1, by simulation and year. Normal ones are kept above zero."""
    z = ndtri(draws.uniform(BIOMASS_ERROR_STREAM, years))
    if rule.distribution == "normal":
        return np.maximum(1 + cv * z, 1e-3)
    sigma = np.sqrt(np.log1p(cv**2))
    return np.exp(sigma * z - sigma**2 / 2)
