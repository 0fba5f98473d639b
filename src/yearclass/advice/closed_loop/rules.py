"""The harvest control rules. Each turns an estimate into a catch, and can state its own formula.

In the formulas C is the catch limit, B the estimated SSB in the last year of data, s that over B0, B' the SSB
forecast for the year of advice, and catch(F) what the harvest rate F would take in that year.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yearclass.advice.closed_loop.estimators import Estimate
from yearclass.engines.protocol import Array
from yearclass.errors import InputError
from yearclass.model.base import inclusive
from yearclass.model.mse import (
    AnyRule,
    ConstantCatch,
    ConstantRate,
    FortyTen,
    FunctionRule,
    IcesRule,
    IndexRatio,
    IndexSlope,
    Procedure,
    Ramp,
    Tier3,
)

RuleFunctions = Mapping[str, Callable[..., ArrayLike]]
NOTATION = (
    "C is the catch limit, and C_last the one before. B is the estimated SSB in the last year of data, and s "
    "is B over the estimated B0. B' is the SSB that is forecast for the year of advice under C_last, and s' "
    "is B' over B0. catch(F) is the catch that the harvest rate F would take from the estimated stock."
)


def apply_rule(rule: AnyRule, estimate: Estimate, functions: RuleFunctions) -> Array:
    """Return the catch that a rule gives in each simulation, or NaN where it can give none."""
    if isinstance(rule, FunctionRule):
        return rule.multiplier * _call_function(rule, estimate, functions)
    return rule.multiplier * np.broadcast_to(_catch(rule, estimate), estimate.last_catch.shape)


def _catch(rule: AnyRule, estimate: Estimate) -> Array | float:
    match rule:
        case ConstantCatch():
            return rule.catch
        case ConstantRate():
            return _catch_at_share_of_rate(rule, estimate, 1)
        case Ramp():
            return _ramp(rule, estimate)
        case FortyTen():
            return _forty_ten(rule, estimate)
        case IcesRule():
            biomass = estimate.forecast_SSB / (estimate.B0 if rule.on == "status" else 1)
            share = np.where(biomass < rule.limit, 0, np.minimum(biomass / rule.trigger, 1))
            return _catch_at_share_of_rate(rule, estimate, share)
        case Tier3():
            relative_biomass = estimate.forecast_SSB / estimate.SSB_at_SPR(rule.spr)
            share = np.interp(relative_biomass, [rule.alpha, 1], [0, 1])
            return estimate.catch_at(share * estimate.reference_rate(f"F_{100 * rule.spr:.10g}%SPR"))
        case IndexRatio():
            index = estimate.index(rule.index)
            reference = index.loc[:, index.columns.isin(inclusive(rule.reference_years))].mean(axis=1)
            ratio = _latest_years(index, rule.years).mean(axis=1) / reference
            return rule.catch * np.maximum(ratio.to_numpy(), 0)
        case IndexSlope():
            slope = _slope_of_logarithm(_latest_years(estimate.index(rule.index), rule.years))
            return estimate.last_catch * np.maximum(1 + rule.gain * slope, 0)
    raise TypeError(rule)


def _catch_at_share_of_rate(
    rule: ConstantRate | Ramp | FortyTen | IcesRule, estimate: Estimate, share: Array | float
) -> Array:
    assert rule.rate is not None
    rate = estimate.reference_rate(rule.rate) if isinstance(rule.rate, str) else rule.rate
    if rule.basis == "SSB":
        return share * rate * estimate.SSB
    return estimate.catch_at(share * rate)


def _ramp(rule: Ramp, estimate: Estimate) -> Array:
    if rule.index is not None:
        signal = estimate.index(rule.index).iloc[:, -1].to_numpy()
    else:
        signal = estimate.status if rule.on == "status" else estimate.SSB
    share = np.interp(signal, *np.transpose(rule.points))
    if rule.catch is not None:
        return share * rule.catch
    return _catch_at_share_of_rate(rule, estimate, share)


def _forty_ten(rule: FortyTen, estimate: Estimate) -> Array:
    """It is the catch, and not the rate, that is a straight line in status."""
    status = estimate.forecast_SSB / estimate.B0
    ramp = np.interp(status, [rule.limit, rule.threshold], [0, 1])
    within_ramp = np.clip(status, max(rule.limit, np.finfo(float).tiny), rule.threshold)
    return _catch_at_share_of_rate(rule, estimate, 1) * ramp * rule.threshold / within_ramp


def _latest_years(index: pd.DataFrame, years: int) -> pd.DataFrame:
    return index.loc[:, index.columns > index.columns[-1] - years]


def _slope_of_logarithm(index: pd.DataFrame) -> Array:
    """Regress each simulation's log index on year. With fewer than two positive values it has no slope."""
    logs = np.ma.log(np.ma.masked_invalid(index.to_numpy()))
    years = np.ma.array(np.broadcast_to(index.columns.to_numpy(dtype=float), logs.shape), mask=logs.mask)
    centred = years - years.mean(axis=1, keepdims=True)
    return np.asarray(np.ma.divide((centred * logs).sum(axis=1), (centred**2).sum(axis=1)).filled(np.nan))


def _call_function(rule: FunctionRule, estimate: Estimate, functions: RuleFunctions) -> Array:
    returned = functions[rule.name](estimate, **rule.keywords)
    count = len(estimate.last_catch)
    try:
        if returned is None:
            raise TypeError
        catch = np.broadcast_to(np.asarray(returned, dtype=float), count)
    except (TypeError, ValueError):
        cause = f"the rule '{rule.name}' must return one catch, or one for each of the {count} simulations"
        raise InputError(cause) from None
    if (catch < 0).any() or np.isinf(catch).any():
        raise InputError(f"the rule '{rule.name}' gave a negative or infinite catch for {estimate.year}")
    return catch


def limit_catch(procedure: Procedure, advised: Array, estimate: Estimate) -> Array:
    """Apply the limits on change, and then those on the catch itself. A closed fishery reopens freely."""
    last = estimate.last_catch
    lowest = 0 if procedure.max_decrease is None else last * (1 - procedure.max_decrease)
    highest = np.inf if procedure.max_increase is None else last * (1 + procedure.max_increase)
    is_small_change = np.abs(advised - last) < procedure.min_change * last
    limited = np.where(is_small_change, last, np.clip(advised, lowest, highest))
    is_free = last == 0
    if procedure.limit_change_above is not None:
        is_free |= estimate.status < procedure.limit_change_above
    catch = np.minimum(np.where(is_free, advised, limited), procedure.max_catch or np.inf)
    return np.where(catch < procedure.min_catch, 0, catch)


def formula(rule: AnyRule) -> str:
    """Write a rule out with its own numbers, in the `NOTATION`."""
    expression, *definitions = _expression(rule)
    if rule.multiplier != 1:
        expression = f"{rule.multiplier:.4g} × {expression}"
    return ", ".join([f"C = {expression}", *definitions]) + "."


def _expression(rule: AnyRule) -> list[str]:
    match rule:
        case ConstantCatch():
            return [f"{rule.catch:,.6g} t"]
        case ConstantRate():
            return [_catch_term(rule, "")]
        case Ramp():
            signal = {"status": "s", "SSB": "B", "index": "I"}[rule.on]
            points = ", ".join(f"({x:g}, {y:g})" for x, y in rule.points)
            line = f"where r joins the points {points} and is level beyond them"
            index = [f"and I is the latest value of {rule.index}"] if rule.index else []
            if rule.catch is not None:
                return [f"{rule.catch:,.6g} t × r({signal})", line, *index]
            return [_catch_term(rule, f" × r({signal})"), line, *index]
        case FortyTen():
            top = f"{rule.threshold:g}"
            factor = f"({top} / s') × (s' - {rule.limit:g}) / ({top} - {rule.limit:g})"
            return [
                _catch_term(rule, ""),
                f"times {factor} if s' is below {top}",
                f"and 0 below {rule.limit:g}",
            ]
        case IcesRule():
            signal = "s'" if rule.on == "status" else "B'"
            closure = [f"and 0 if {signal} is below {rule.limit:g}"] if rule.limit else []
            return [_catch_term(rule, f" × min(1, {signal} / {rule.trigger:g})"), *closure]
        case Tier3():
            percent = f"{100 * rule.spr:g}%"
            return [
                f"catch(F_{percent}SPR × r)",
                f"where r = (B' / B{percent} - {rule.alpha:g}) / (1 - {rule.alpha:g}) is held from 0 to 1",
                f"and B{percent} is {percent} of the unfished SSB per recruit times the mean recruitment",
            ]
        case IndexRatio():
            recent = "latest value" if rule.years == 1 else f"mean over its latest {rule.years} years"
            first, last = rule.reference_years
            return [
                f"{rule.catch:,.6g} t × I / I_ref",
                f"where I is {rule.index}'s {recent}",
                f"and I_ref is its mean from {first} to {last}",
            ]
        case IndexSlope():
            slope = f"where b is the slope of log {rule.index} over its latest {rule.years} years"
            return [f"C_last × (1 + {rule.gain:.4g} b)", slope]
        case FunctionRule():
            keywords = "".join(f", {name} = {value:.4g}" for name, value in rule.keywords.items())
            return [f"{rule.name}(estimate{keywords})", "which is a Python function"]


def _catch_term(rule: ConstantRate | Ramp | FortyTen | IcesRule, factor: str) -> str:
    rate = rule.rate if isinstance(rule.rate, str) else f"{rule.rate:.4g}"
    return f"{rate}{factor} × B" if rule.basis == "SSB" else f"catch({rate}{factor})"


def describe_procedure(procedure: Procedure) -> str:
    """Say what a procedure knows, when it acts, and how its catch is limited and taken."""
    error = procedure.estimation_error
    sentences = {
        "perfect": ["The stock is known exactly."],
        "index": ["It uses no estimate of biomass."],
        "refit": [f"The run '{procedure.run}' is refitted."],
    }.get(procedure.estimator, [])
    if error:
        sentences.append(
            f"Biomass is known with an error of mean {error.mean:g}, cv {error.cv:g} and autocorrelation "
            f"{error.autocorrelation:g}."
        )
    if procedure.hold:
        sentences.append(f"Refits hold {', '.join(procedure.hold)}.")
    if not isinstance(procedure.rule, ConstantCatch):
        when = "every year" if procedure.interval == 1 else f"every {procedure.interval} years"
        lag = procedure.data_lag + procedure.management_lag
        sentences.append(f"The limit is set {when}, and data up to year y set that of y + {lag}.")

    limits = []
    if procedure.max_increase is not None:
        limits.append(f"rises by at most {100 * procedure.max_increase:g}%")
    if procedure.max_decrease is not None:
        limits.append(f"falls by at most {100 * procedure.max_decrease:g}%")
    if procedure.min_change:
        limits.append(f"ignores a change of under {100 * procedure.min_change:g}%")
    if limits:
        exception = (
            f", unless s is below {procedure.limit_change_above:g}" if procedure.limit_change_above else ""
        )
        sentences.append(f"The limit {' and '.join(limits)}{exception}.")
    if procedure.max_catch:
        sentences.append(f"The limit is at most {procedure.max_catch:,.6g} t.")
    if procedure.min_catch:
        sentences.append(f"A limit below {procedure.min_catch:,.6g} t closes the fishery.")
    taken = procedure.implementation_error
    if taken.plain():
        sentences.append(f"The catch is the limit times an error of mean {taken.mean:g} and cv {taken.cv:g}.")
    return " ".join(sentences)
