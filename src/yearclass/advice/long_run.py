"""Finds the constant catch or rate with the highest long-run mean catch at an acceptable risk."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from yearclass.advice.conditions import long_run_conditions
from yearclass.advice.draws import Draws
from yearclass.advice.harvest import Measure
from yearclass.advice.results import Yield
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.advice import Scenario, SustainedYieldSettings

RISK, PEAK, LIMIT = "the risk", "the peak of the mean catch", "a fishing limit"
TOLERANCE, NEARBY = 1e-3, 0.95  # as proportions of the harvest
DOUBLINGS = 12


class Trial(NamedTuple):
    """Over the kept years, at one harvest."""

    mean_catch: float = np.nan
    mean_SSB: float = np.nan
    risk: float = np.nan
    risk_error: float = np.nan
    limited: float = np.nan  # the share of years in which a fishing limit bound
    drift: float = np.nan  # of the median status, in the last ten years before recruitment starts to vary


@dataclass(frozen=True)
class Best:
    harvest: float
    binding: str
    trial: Trial
    relative_error: float = np.nan


class LongRun:
    """Each simulation settles at average recruitment, and then runs with random year classes."""

    def __init__(
        self,
        draws: Draws,
        scenario: Scenario,
        rule: SustainedYieldSettings,
        measure: Measure,
        errors: Array | float = 1,
        scale: Array | float = 1,
    ) -> None:
        """`errors` multiply each year's harvest, and `scale` the size of each simulation's stock."""
        self._draws, self._rule, self._measure, self._scale = draws, rule, measure, scale
        self._settling = max(50, 2 * len(draws.model.partition.age_range))
        varying = rule.discard_years + rule.keep_years
        given = long_run_conditions(draws, scenario, self._settling + varying, self._settling)
        self._simulator = given.simulator(measure)
        errors = np.broadcast_to(errors, (len(draws), varying))
        self._errors = np.pad(errors, ((0, 0), (self._settling, 0)), constant_values=1) / scale
        self._limit = rule.limit * _limit_biomass(draws, rule)[:, None]
        self._trials: dict[float, Trial] = {}
        self.assumptions = [*filter(None, [measure.meaning]), *given.assumptions]

    def solve(self, guess: float) -> Best:
        """The largest acceptable harvest, unless the mean catch peaks before it."""
        if self._excess(0) > 0:
            self._draws.caution("The risk is too high even with no catch.")
            return Best(0, RISK, self._trial(0))
        high = next((guess * 2**n for n in range(DOUBLINGS) if self._excess(guess * 2**n) > 0), None)
        if high is None:
            self._draws.caution("No harvest is too risky, so there is no limit to find.")
            return Best(np.nan, RISK, Trial())
        largest = brentq(self._excess, high / 2 * (high > guess), high, rtol=TOLERANCE)
        largest = max(each for each in self._trials if each <= largest and self._excess(each) <= 0)
        trial, lower = self._trial(largest), self._trial(NEARBY * largest)
        if lower.mean_catch > trial.mean_catch:
            options = {"xatol": TOLERANCE * largest}
            peak = minimize_scalar(
                lambda x: -self._trial(x).mean_catch, bounds=(0, largest), options=options
            ).x
            return Best(peak, PEAK, self._trial(peak))
        if self._trial(min(each for each in self._trials if each > largest)).risk <= self._rule.risk:
            self._draws.caution(
                "A fishing limit binds in most years before the risk does, so there is no yield."
            )
            return Best(np.nan, LIMIT, Trial())
        rise = (trial.risk - lower.risk) / (1 - NEARBY)
        return Best(largest, RISK, trial, trial.risk_error / rise if rise > 0 else np.nan)

    def result(self, name: str, best: Best, value: float, error: float, figures: dict[str, float]) -> Yield:
        draws, rule, trial = self._draws, self._rule, best.trial
        if trial.limited >= 0.01:
            draws.caution(
                f"A fishing limit stopped the full catch in {trial.limited:.1%} of simulated years."
            )
        if trial.drift > 0.005:
            draws.caution("The stock had not settled before the simulations began; raise discard_years.")
        of = "B0" if rule.limit_year is None else f"the SSB of {rule.limit_year}"
        stated = (
            f"SSB may be below {rule.limit:g} of {of} in at most {rule.risk:g} of {rule.keep_years} years."
        )
        curve = pd.DataFrame(self._trials.values(), list(self._trials))[["mean_catch", "mean_SSB", "risk"]]
        return Yield(
            draws.model,
            name,
            value,
            error,
            best.binding,
            passed=bool(value > 0),
            figures=figures | {"risk": trial.risk},
            curve=curve.sort_index().rename_axis("catch" if self._measure.target == "catch" else "rate"),
            thresholds={"risk": rule.risk},
            assumptions=[stated, draws.description, *self.assumptions],
            cautions=draws.cautions,
            seed=draws.seed,
        )

    def _excess(self, harvest: float) -> float:
        """Above 0 if the harvest is too risky, or usually cannot be taken."""
        trial = self._trial(harvest)
        return max(trial.risk - self._rule.risk, trial.limited - 0.5)

    def _trial(self, harvest: float) -> Trial:
        if harvest not in self._trials:
            outcome = self._simulator.run(self._measure.shared(harvest * self._errors))
            kept = slice(-self._rule.keep_years, None)
            below = (outcome["ssb"][:, kept] < self._limit).mean(axis=1)
            worst = below[:, below.mean(axis=0).argmax()]
            status = np.median(outcome["ssb"][:, : self._settling] / outcome["B0"][:, None], axis=0)
            self._trials[harvest] = Trial(
                mean_catch=(outcome.catch[:, kept] * self._scale).mean(),
                mean_SSB=np.mean(outcome["ssb"][:, kept].sum(axis=-1) * self._scale),
                risk=worst.mean(),
                risk_error=worst.std() / np.sqrt(len(worst)),
                limited=outcome.limited[:, kept].any(axis=-1).mean(),
                drift=np.abs(status[-1] - status[-11]).max(),
            )
        return self._trials[harvest]


def _limit_biomass(draws: Draws, rule: SustainedYieldSettings) -> Array:
    years, past = draws.model.year_range, draws.past.generated
    if rule.limit_year is None:
        return past["out_B0"]
    if rule.limit_year not in years:
        raise InputError(
            f"must be one of the model's years, {years[0]} to {years[-1]}", ("yields", "limit_year")
        )
    return past["out_ssb"][:, years.index(rule.limit_year)]
