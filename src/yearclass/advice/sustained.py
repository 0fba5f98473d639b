"""New Zealand's maximum constant yield (MCY) and current annual yield (CAY)."""

from collections.abc import Mapping
from types import EllipsisType
from typing import Any

import numpy as np
from scipy.special import ndtri

from yearclass.advice.conditions import ERROR_STREAM, conditions
from yearclass.advice.draws import SIMULATIONS, Draws, GivenPoints, Source, draws_of
from yearclass.advice.harvest import harvest_rate, total_catch
from yearclass.advice.long_run import LongRun
from yearclass.advice.results import Yield
from yearclass.advice.settings import changed, projection_settings
from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import suggesting_keywords
from yearclass.model.advice import SustainedYieldSettings
from yearclass.model.building import given_keys

FULL_MCY_STATUS = 0.2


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
    """The best constant catch that leaves SSB below 20% of B0 in at most 10% of years.

    `current_MCY` scales it down if the mean status is below 0.2.

    The arguments before `seed` are the keys of [yields.mcy]; one that is left out is the model's.
    `recruitment` holds keys of [projection.recruitment].
    """
    draws = draws_of(source, points, engine, seed).resized(simulations)
    rule = _rule(draws, "mcy", locals())
    scenario = projection_settings(draws.model, {"recruitment": recruitment})
    scale = _errors(draws, rule, rule.cv or 0, 1)
    search = LongRun(draws, scenario, rule, total_catch(draws.model), scale=scale)
    past = draws.past.generated
    best = search.solve(0.02 * np.median(past["out_B0"].sum(axis=1)))
    status = np.mean(past["out_ssb"][:, -1].sum(axis=1) / past["out_B0"].sum(axis=1))
    figures = {
        "MCY": best.harvest,
        "current_MCY": best.harvest * min(1, status / FULL_MCY_STATUS),
        "mean_catch": best.trial.mean_catch,
        "B_MCY": best.trial.mean_SSB,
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
    """Next year's mean catch at F_CAY: the constant rate with the highest long-run mean catch (MAY) that
    leaves SSB below 20% of B0 at most 10% of the time.

    The arguments are as for `mcy`, but of [yields.cay].
    """
    draws = draws_of(source, points, engine, seed).resized(simulations)
    rule, measure = _rule(draws, "cay", locals()), harvest_rate(draws.model)
    scenario = projection_settings(draws.model, {"recruitment": recruitment})
    errors = _errors(draws, rule, 0.2 if rule.cv is None else rule.cv, rule.discard_years + rule.keep_years)
    next_year = conditions(draws, scenario, 1)
    search = LongRun(draws, scenario, rule, measure, errors=errors)
    best, catch, error = search.solve(0.1), np.nan, np.nan
    if np.isfinite(best.harvest):
        catches = next_year.simulator(measure).run(measure.shared(best.harvest)).catch[:, -1]
        catch = catches.mean()
        error = np.hypot(catch * best.relative_error, catches.std() / np.sqrt(len(draws)))
    search.assumptions += [f"For next year's catch: {line}" for line in next_year.assumptions]
    figures = {
        "CAY": catch,
        "F_CAY": best.harvest,
        "MAY": best.trial.mean_catch,
        "B_MAY": best.trial.mean_SSB,
    }
    return search.result("CAY", best, catch, error, figures)


def _rule(draws: Draws, name: str, arguments: Mapping[str, Any]) -> SustainedYieldSettings:
    given = given_keys(SustainedYieldSettings, arguments)
    given |= {key: arguments[key] for key in ("limit_year", "cv")}  # None is a value of these
    changes = {key: value for key, value in given.items() if value is not ...}
    return changed(getattr(draws.model.yields, name), changes, ("yields", name))


def _errors(draws: Draws, rule: SustainedYieldSettings, cv: float, years: int) -> Array:
    """Multipliers with a mean of 1. Normal ones are kept above zero."""
    z, sigma = ndtri(draws.uniform(ERROR_STREAM, years)), np.sqrt(np.log1p(cv**2))
    return np.maximum(1 + cv * z, 1e-3) if rule.distribution == "normal" else np.exp(sigma * z - sigma**2 / 2)
