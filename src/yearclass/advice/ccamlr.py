"""CCAMLR's long-term yield (Hillary et al. 2006): the largest constant catch that meets two rules."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.advice.assumptions import FutureAssumptions
from yearclass.advice.draws import Draws, GivenPoints, Source, collect_draws
from yearclass.advice.fishing import unit_catch
from yearclass.advice.settings import override, projection_settings
from yearclass.advice.simulator import EVERY_SIMULATION, Selection, Simulator
from yearclass.advice.yields import Yield
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import suggesting_keywords
from yearclass.model.advice import CcamlrSettings
from yearclass.model.base import given_keys

RULES = ("the depletion rule", "the escapement rule")
TOLERANCE = 1e-4  # as a share of the catch
FIRST_CATCH = 0.01  # as a share of B0
MAX_DOUBLINGS = 12
CURVE_POINTS = 21


@suggesting_keywords
def ccamlr_yield(
    source: Source,
    points: GivenPoints = None,
    *,
    years: int | None = None,
    depletion: float | None = None,
    depletion_B0: str | None = None,
    depletion_probability: float | None = None,
    escapement: float | None = None,
    escapement_probability: float | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    engine: str | Engine = "embedded",
    recruitment: Mapping[str, Any] | None = None,
) -> Yield:
    """Find the largest constant catch that meets CCAMLR's decision rules (Hillary et al. 2006).

    For every stock, and over 35 years, SSB must

    - ever fall below 20% of its own B0 with a probability of at most 0.1 (depletion), and
    - end above 50% of the median B0 with a probability of at least 0.5 (escapement).

    The arguments before `seed` are the keys of [yields.ccamlr], which change those numbers; one that is left
    out is the model's. `recruitment` holds keys of [projection.recruitment].
    """
    changes = given_keys(CcamlrSettings, locals())
    draws = collect_draws(source, points, engine, seed).resize(simulations)
    model = draws.model
    rules = override(model.yields.ccamlr, changes, ("yields", "ccamlr"))
    scenario = projection_settings(model, {"recruitment": recruitment})
    simulator = FutureAssumptions(draws, scenario, unit_catch(draws)).from_present(rules.years)

    search = _CatchSearch(draws, simulator, rules)
    solution = search.solve()
    _caution(draws, solution)
    is_found = solution.catch > 0
    total_B0 = search.median_B0.sum()
    largest_shown = 2 * solution.catch if is_found else 10 * FIRST_CATCH * total_B0
    catches = np.linspace(0, largest_shown, CURVE_POINTS)
    curve = {catch: _as_stated(search.failure_probabilities(catch)) for catch in catches}
    figures = _as_stated(solution.failure_probabilities)
    figures |= {"median_B0": total_B0, "limited_probability": solution.share_limited}
    return Yield(
        model,
        "CCAMLR yield",
        solution.catch,
        search.standard_error() if is_found else np.nan,
        solution.binding,
        passed=bool(is_found and solution.share_limited < 0.5),
        figures=figures,
        curve=pd.DataFrame.from_dict(curve, orient="index").rename_axis("catch"),
        thresholds=_as_stated(search.allowed),
        assumptions=[*_describe_rules(rules), draws.description, *simulator.assumptions],
        cautions=draws.cautions,
        seed=draws.seed,
    )


class _Solution(NamedTuple):
    catch: float
    binding: str
    failure_probabilities: Array  # by rule
    share_limited: float  # of the simulations, in which a fishing limit bound


class _CatchSearch:
    """Bisects on the catch.

    A simulation that fails a rule at one catch fails it at any higher, so few need to be run again.
    """

    def __init__(self, draws: Draws, simulator: Simulator, rules: CcamlrSettings) -> None:
        self._simulator = simulator
        self._years = rules.years
        self.allowed = np.array([rules.depletion_probability, 1 - rules.escapement_probability])
        self.median_B0: Array = np.median(draws.B0, axis=0)
        depletion_B0 = draws.B0 if rules.depletion_B0 == "own" else self.median_B0
        self._depletion_SSB = rules.depletion * np.broadcast_to(depletion_B0, draws.B0.shape)
        self._escapement_SSB = rules.escapement * self.median_B0
        shape = (len(draws), len(RULES), len(self.median_B0))
        self._highest_passed = np.full(shape, -np.inf)
        self._lowest_failed = np.full(shape, np.inf)

    def solve(self) -> _Solution:
        """Find the yield, and check it with a run of every simulation."""
        catch, too_much = self._bisect(self.allowed)
        if np.isnan(catch):
            return _Solution(catch, "neither rule", np.full(len(RULES), np.nan), np.nan)
        is_broken = self.failure_probabilities(too_much) > self.allowed
        while True:
            failed, share_limited = self._run(catch, EVERY_SIMULATION)
            probabilities = failed.mean(axis=0).max(axis=-1)
            if catch == 0 or (probabilities <= self.allowed).all():
                binding = " and ".join(np.compress(is_broken, RULES))
                return _Solution(catch, binding, probabilities, share_limited)
            # Fisheries that share fish can make a larger catch safer in a few simulations.
            catch *= 1 - 10 * TOLERANCE
            is_broken = probabilities > self.allowed

    def failure_probabilities(self, catch: float) -> Array:
        """Return the probability of failing each rule, for the stock that is most likely to."""
        is_unknown = (self._highest_passed < catch) & (catch < self._lowest_failed)
        which = np.flatnonzero(is_unknown.any(axis=(1, 2)))
        if which.size:
            failed, _ = self._run(catch, which)
            failed_at = np.where(failed, catch, np.inf)
            passed_at = np.where(failed, -np.inf, catch)
            self._lowest_failed[which] = np.minimum(self._lowest_failed[which], failed_at)
            self._highest_passed[which] = np.maximum(self._highest_passed[which], passed_at)
        return (self._lowest_failed <= catch).mean(axis=0).max(axis=-1)

    def standard_error(self) -> float:
        """Estimate the Monte Carlo error by inverting a binomial interval, as Woodruff (1952) does.

        It is a quarter of the range of yields over two binomial errors either side of the probabilities.
        """
        allowed = self.allowed
        error = np.sqrt(allowed * (1 - allowed) / len(self._lowest_failed))
        if (2 * error >= np.minimum(allowed, 1 - allowed)).any():
            return np.nan
        upper, _ = self._bisect(allowed + 2 * error)
        lower, _ = self._bisect(allowed - 2 * error)
        return (upper - lower) / 4

    def _bisect(self, allowed: Array) -> tuple[float, float]:
        """Return a catch that meets the rules, and one just above it that does not."""

        def is_safe(catch: float) -> bool:
            return bool((self.failure_probabilities(catch) <= allowed).all())

        low = 0.0
        high = FIRST_CATCH * self.median_B0.sum()
        for _ in range(MAX_DOUBLINGS):
            if not is_safe(high):
                break
            low = high
            high *= 2
        else:
            return np.nan, np.nan
        if low == 0 and not is_safe(0):
            return 0.0, 0.0
        while high - low > TOLERANCE * high:
            middle = (low + high) / 2
            if is_safe(middle):
                low = middle
            else:
                high = middle
        return low, high

    def _run(self, catch: float, which: Selection) -> tuple[NDArray[np.bool_], float]:
        """Return the failures by simulation, rule and stock, and the share that met a fishing limit."""
        outcome = self._simulator.run(catch, which)
        ssb = outcome.SSB[:, -self._years :]
        fails_depletion = ssb.min(axis=1) < self._depletion_SSB[which]
        fails_escapement = ssb[:, -1] <= self._escapement_SSB
        was_limited = outcome.limited[:, -self._years :].any(axis=(1, 2))
        return np.stack([fails_depletion, fails_escapement], axis=1), float(was_limited.mean())


def _caution(draws: Draws, solution: _Solution) -> None:
    if np.isnan(solution.catch):
        draws.caution("No catch breaks the rules, because the fisheries' limits stop it from being taken.")
    elif solution.catch == 0:
        draws.caution(f"Even with no catch, the stock fails {solution.binding}.")
    elif solution.share_limited:
        count = f"{solution.share_limited * len(draws):.0f} of {len(draws)}"
        draws.caution(f"A fishing limit stopped the yield from being taken in {count} simulations.")


def _as_stated(failure_probabilities: Array) -> dict[str, float]:
    """CCAMLR states the probability of depletion, which is a failure, and of escapement, which is not."""
    depletion, no_escapement = failure_probabilities
    return {"depletion_probability": float(depletion), "escapement_probability": float(1 - no_escapement)}


def _describe_rules(rules: CcamlrSettings) -> list[str]:
    whose = "its simulation's own" if rules.depletion_B0 == "own" else "the median"
    return [
        f"Depletion rule: within {rules.years} years, SSB falls below {rules.depletion:g} of {whose} B0 "
        f"with a probability of at most {rules.depletion_probability:g}.",
        f"Escapement rule: it ends above {rules.escapement:g} of the median B0 with a probability of "
        f"at least {rules.escapement_probability:g}.",
    ]
