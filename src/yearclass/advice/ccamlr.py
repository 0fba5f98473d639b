"""CCAMLR's long-term yield (Hillary et al. 2006): the largest constant catch that meets two rules."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from yearclass.advice.conditions import Conditions, conditions
from yearclass.advice.draws import GivenPoints, Source, draws_of
from yearclass.advice.harvest import Measure, total_catch
from yearclass.advice.results import Yield
from yearclass.advice.settings import changed, projection_settings
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import suggesting_keywords
from yearclass.model.advice import CcamlrSettings
from yearclass.model.building import given_keys

RULES = ("the depletion rule", "the escapement rule")
COLUMNS = ("depletion_probability", "escapement_probability")
TOLERANCE = 1e-4  # of the catch
FIRST_TRY, DOUBLINGS = 0.01, 12  # the first catch tried is that share of B0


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
    """The largest constant catch at which, for every stock and over 35 years, SSB

    - ever falls below 20% of its own B0 with a probability of at most 0.1 (depletion), and
    - ends above 50% of the median B0 with a probability of at least 0.5 (escapement).

    The arguments before `seed` are the keys of [yields.ccamlr], which change those numbers; one that is left
    out is the model's. `recruitment` holds keys of [projection.recruitment].
    """
    draws = draws_of(source, points, engine, seed).resized(simulations)
    model, measure = draws.model, total_catch(draws.model)
    rules = changed(model.yields.ccamlr, given_keys(CcamlrSettings, locals()), ("yields", "ccamlr"))
    given = conditions(draws, projection_settings(model, {"recruitment": recruitment}), rules.years)
    search = _Search(given, measure, rules)
    allowed = np.array([rules.depletion_probability, 1 - rules.escapement_probability])
    catch, binding, failures, limited = search.solve(allowed)
    if np.isnan(catch):
        draws.caution("No catch breaks the rules, because the fisheries' limits stop it from being taken.")
    elif catch == 0:
        draws.caution(f"Even with no catch, the stock fails {binding}.")
    elif limited:
        count = f"{limited * len(draws):.0f} of {len(draws)}"
        draws.caution(f"A fishing limit stopped the yield from being taken in {count} simulations.")
    found = catch > 0
    top = 2 * catch if found else 10 * FIRST_TRY * search.unfished.sum()
    curve = {each: _probabilities(search.failures(each)) for each in np.linspace(0, top, 21)}
    return Yield(
        model,
        "CCAMLR yield",
        catch,
        search.standard_error(allowed) if found else np.nan,
        binding,
        passed=bool(found and limited < 0.5),
        figures=_probabilities(failures)
        | {"median_B0": search.unfished.sum(), "limited_probability": limited},
        curve=pd.DataFrame.from_dict(curve, orient="index").rename_axis("catch"),
        thresholds=_probabilities(allowed),
        assumptions=[*_rules(rules), draws.description, *filter(None, [measure.meaning]), *given.assumptions],
        cautions=draws.cautions,
        seed=draws.seed,
    )


class _Search:
    """A simulation that fails a rule at one catch fails it at any higher, so few need to be run again."""

    def __init__(self, given: Conditions, measure: Measure, rules: CcamlrSettings) -> None:
        self._simulator, self._measure, self._rules = given.simulator(measure), measure, rules
        own = given.draws.past.generated["out_B0"]
        self.unfished: Array = np.median(own, axis=0)
        self._depleted = rules.depletion * np.broadcast_to(
            own if rules.depletion_B0 == "own" else self.unfished, own.shape
        )
        shape = (len(given.draws), len(RULES), len(self.unfished))
        self._passes_at, self._fails_at = np.full(shape, -np.inf), np.full(shape, np.inf)

    def solve(self, allowed: Array) -> tuple[float, str, Array, float]:
        """The yield, what binds, and the shares that fail or are limited when all are run at it."""
        catch, too_much = self._bracket(allowed)
        if np.isnan(catch):
            return catch, "neither rule", np.full(len(RULES), np.nan), np.nan
        broken = self.failures(too_much) > allowed
        while True:
            failed, limited = self._run(catch, slice(None))
            failures = failed.mean(axis=0).max(axis=-1)
            if catch == 0 or (failures <= allowed).all():
                return catch, " and ".join(np.compress(broken, RULES)), failures, limited
            # Fisheries that share fish can make a larger catch safer in a few simulations.
            catch, broken = catch * (1 - 10 * TOLERANCE), failures > allowed

    def failures(self, catch: float) -> Array:
        """The probability of failing each rule, for the stock that is most likely to."""
        which = np.flatnonzero(((self._passes_at < catch) & (catch < self._fails_at)).any(axis=(1, 2)))
        if which.size:
            failed = self._run(catch, which)[0]
            self._fails_at[which] = np.minimum(self._fails_at[which], np.where(failed, catch, np.inf))
            self._passes_at[which] = np.maximum(self._passes_at[which], np.where(failed, -np.inf, catch))
        return (self._fails_at <= catch).mean(axis=0).max(axis=-1)

    def standard_error(self, allowed: Array) -> float:
        """A quarter of the range of yields over two binomial errors either side of the probabilities."""
        error = np.sqrt(allowed * (1 - allowed) / len(self._fails_at))
        if (2 * error >= np.minimum(allowed, 1 - allowed)).any():
            return np.nan
        return (self._bracket(allowed + 2 * error)[0] - self._bracket(allowed - 2 * error)[0]) / 4

    def _bracket(self, allowed: Array) -> tuple[float, float]:
        def is_safe(catch: float) -> bool:
            return bool((self.failures(catch) <= allowed).all())

        low, high = 0.0, FIRST_TRY * self.unfished.sum()
        for _ in range(DOUBLINGS):
            if not is_safe(high):
                break
            low, high = high, 2 * high
        else:
            return np.nan, np.nan
        if low == 0 and not is_safe(0):
            return 0.0, 0.0
        while high - low > TOLERANCE * high:
            middle = (low + high) / 2
            low, high = (middle, high) if is_safe(middle) else (low, middle)
        return low, high

    def _run(self, catch: float, which: Any) -> tuple[Any, float]:
        rules, outcome = self._rules, self._simulator.run(self._measure.shared(catch), which)
        ssb, escaped = outcome["ssb"][:, -rules.years :], rules.escapement * self.unfished
        failed = np.stack([ssb.min(axis=1) < self._depleted[which], ssb[:, -1] <= escaped], axis=1)
        return failed, float(outcome.limited[:, -rules.years :].any(axis=(1, 2)).mean())


def _probabilities(failures: Array) -> dict[str, float]:
    return dict(zip(COLUMNS, (float(failures[0]), float(1 - failures[1])), strict=True))


def _rules(rules: CcamlrSettings) -> list[str]:
    whose = "its simulation's own" if rules.depletion_B0 == "own" else "the median"
    return [
        f"Depletion rule: within {rules.years} years, SSB falls below {rules.depletion:g} of {whose} B0 "
        f"with a probability of at most {rules.depletion_probability:g}.",
        f"Escapement rule: it ends above {rules.escapement:g} of the median B0 with a probability of "
        f"at least {rules.escapement_probability:g}.",
    ]
