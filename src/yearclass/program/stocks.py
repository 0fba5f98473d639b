"""Each stock's size, recruitment, initial state and spawning."""

from typing import Any, NamedTuple

import numpy as np

from yearclass.errors import Key
from yearclass.model.base import entries, inclusive
from yearclass.model.partition import Category
from yearclass.model.recruitment import Recruitment
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.curves import Curves, own_weights
from yearclass.program.future import equilibrium_ycs_name, year_class_name
from yearclass.program.records import Listed, Records


class Stock(NamedTuple):
    size: int
    size_is_recruitment: bool
    size_at_mean: bool
    relationship: int
    relationship_arguments: Listed
    recruitment_step: int
    recruitment_lag: int
    recruits_when_spawned: bool
    ycs_mean: int
    equilibrium_ycs: int
    initial_years: int
    start: int
    start_value: int
    spawning_step: int
    spawning_progress: float
    mid_step: int
    spawning_proportion: int


class Spawners(NamedTuple):
    categories: Listed
    mature_weight: Listed


def stock_data(context: Context, curves: Curves) -> dict[str, Any]:
    stocks, untagged = context.model.partition.stocks, context.occupied(None)
    records, spawners = Records(Stock, "stock"), Records(Spawners, "spawner")
    by_stock: dict[str, list[Any]] = {"recruit_share": [], "year_class_row": [], "year_class_divisor": []}
    given_numbers: dict[Category, int] = {}
    multipliers: dict[Category, int] = {}
    for stock in stocks:
        key, recruitment = context.model.of_stock("recruitment", stock)
        size = _size(context, stock, key, recruitment)
        mean, rows, divisors, earlier = _year_classes(context, stock, key, recruitment, size["size_at_mean"])
        by_stock["recruit_share"].append(_recruit_shares(context, stock, key, recruitment))
        by_stock["year_class_row"].append(rows)
        by_stock["year_class_divisor"].append(divisors)
        given_numbers |= _given_numbers(context, curves, stock, key, recruitment)
        multipliers |= _initial_multipliers(context, curves, stock, earlier)
        fields = size | _recruits(context, stock, key, recruitment) | _start(context, key, recruitment)
        records.append(Stock(ycs_mean=mean, **fields, **_spawning(context, stock)))
    spawners_in = [
        [spawners.add(_spawners(context, curves, stock, year)) for stock in stocks]
        for year in context.stan_years
    ]
    survival = _spawning_survival(context)
    multiplied = untagged if set(multipliers.values()) - {curves.everything} else ()
    return {
        **records.data(),
        **by_stock,
        **spawners.data(),
        **context.trials.data(),
        "spawners_in": spawners_in,
        "category_stock": [stocks.index(each.stock) + 1 for each in untagged],
        "given_numbers": [given_numbers.get(each, curves.nothing) for each in untagged],
        "n_initial_multipliers": len(multiplied),
        "initial_multiplier": [multipliers[each] for each in multiplied],
        "shares_given_numbers": _shared_totals(context)[: len(untagged), : len(untagged)],
        "spawning_survival": survival,
        "spawners_die": (survival < 1).any(axis=1),
    }


def _size(context: Context, stock: str, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    values, both = context.values, context.model.two_stocks
    if both:
        share = values.row("two_stocks.first_share")
        share = share if stock == context.model.partition.stocks[0] else values.complement(share)
        total = (
            values.row("two_stocks.total")
            if both.total
            else values.exponential(values.row("two_stocks.log_total"))
        )
        kind, row = str(both.size), values.product(total, share)
    else:
        kind = str(recruitment.size)
        row = values.row((*key, kind))
    return {"size": row, "size_is_recruitment": kind.startswith("R"), "size_at_mean": kind.endswith("mean")}


def _recruit_shares(context: Context, stock: str, key: Key, recruitment: Recruitment) -> list[int]:
    values = context.values
    if recruitment.shares is not None:
        entering = context.select([*entries(recruitment.shares)], stock=stock)
        given = context.assign(recruitment.shares, (*key, "shares"), entering)
        return [
            values.row(given[each][0]) if each in given else values.zero for each in context.occupied(None)
        ]
    male = values.row((*key, "proportion_male"))
    shares = {"": values.one, "male": male, "female": values.complement(male)}
    return [
        shares[each.sex]
        if each.stock == stock and each.maturity != "mature" and recruitment.area in (None, each.area)
        else values.zero
        for each in context.occupied(None)
    ]


def _recruits(context: Context, stock: str, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    values, model = context.values, context.model
    arguments = (
        [values.row((*key, "steepness"))] if recruitment.steepness else values.resolved(recruitment.arguments)
    )
    return {
        "relationship": -recruitment.variant
        if recruitment.hook
        else code(recruitment.relationship, "relationship"),
        "relationship_arguments": tuple(arguments),
        "recruitment_step": model.step_number(recruitment.step) + 1,
        # Fish that were spawned before the first year recruit as at the initial status.
        "recruitment_lag": len(context.years)
        if context.future.constant_recruitment
        else model.recruitment_lag(stock),
        "equilibrium_ycs": values.named(equilibrium_ycs_name(stock), 1),
        "recruits_when_spawned": model.recruits_when_spawned(stock),
    }


def _year_classes(
    context: Context, stock: str, key: Key, recruitment: Recruitment, size_at_mean: bool
) -> tuple[int, list[int], list[int], dict[int, int]]:
    """The row of their mean; by year of recruitment, the row of each and of what it is divided by; and by
    year of spawning, those that recruited before the first year.
    """
    values, classes, lag = context.values, recruitment.year_classes, context.model.recruitment_lag(stock)
    given = values.by_label((*key, "year_classes", "strength")) if classes else {}
    averaged = classes.averaged if classes and (classes.standardise or size_at_mean) else []
    if effect := recruitment.random_effect:
        given, averaged = context.effects.strengths[stock], [*inclusive(effect.years)] * size_at_mean
    divided = given if size_at_mean else averaged
    first_future = context.future.redrawn_from.get(stock, context.last_year - lag + 1)
    spawned = [year - lag for year in context.years]
    rows = [
        values.named(year_class_name(stock, year), 1) if year >= first_future else given.get(year, values.one)
        for year in spawned
    ]
    mean = values.mean([given[year] for year in averaged]) if averaged else values.one
    divisors = [mean if year in divided and year < first_future else values.one for year in spawned]
    unfished = [values.one if recruits else values.zero for recruits in context.trials.recruiting]
    earlier = {
        year: values.product(row, values.power(mean, -1)) if year in divided else row
        for year, row in given.items()
        if year < context.model.years[0] - lag
    }
    return mean, unfished + rows, [values.one] * len(unfished) + divisors, earlier


def _initial_multipliers(
    context: Context, curves: Curves, stock: str, earlier: dict[int, int]
) -> dict[Category, int]:
    if not context.future.history:
        return {}
    model, one, members = (
        context.model,
        context.values.one,
        context.occupied(None, context.select("", stock=stock)),
    )
    (key, recruitment), factors = model.of_stock("recruitment", stock), []
    if (given := recruitment.initial_multiplier) is not None:
        factors.append(
            curves.factor(given, (*key, "initial_multiplier"), members, len(context.steps) - 1, None)
        )
    if earlier:
        strengths = tuple(earlier.get(model.initial_year_class(stock, age), one) for age in context.ages)
        factors.append(dict.fromkeys(members, curves.level(one, strengths)))
    return dict(zip(members, curves.products(members, *factors), strict=True))


def _start(context: Context, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    history, values = context.future.history, context.values
    start = recruitment.start if history else None
    return {
        "initial_years": min(recruitment.initial_year_classes, len(context.years)) if history else 0,
        "start": code(start or "unfished", "start"),
        "start_value": values.row((*key, start)) if start and start != "initial_numbers" else values.one,
    }


def _given_numbers(
    context: Context, curves: Curves, stock: str, key: Key, recruitment: Recruitment
) -> dict[Category, int]:
    if not context.future.history or recruitment.start != "initial_numbers":
        return {}
    members, last_step = context.select("", stock=stock), len(context.steps) - 1
    numbers = curves.factor(recruitment.initial_numbers, (*key, "initial_numbers"), members, last_step, None)
    return dict(zip(members, curves.products(members, numbers), strict=True))


def _spawning(context: Context, stock: str) -> dict[str, Any]:
    key, spawning = context.model.of_stock("spawning", stock)
    return {
        "spawning_step": context.model.step_number(spawning.step) + 1,
        "spawning_progress": spawning.proportion_mortality,
        "mid_step": code(
            "geometric-total" if spawning.geometric_total else context.model.mid_step, "mid-step"
        ),
        "spawning_proportion": context.values.row((*key, "proportion")),
    }


def _spawners(context: Context, curves: Curves, stock: str, year: Year) -> Spawners:
    """Categories with no mature fish are left out."""
    key, spawning = context.model.of_stock("spawning", stock)
    step, fish = context.model.step_number(spawning.step), context.select(spawning.categories, stock=stock)
    needs_maturity = context.model.partition.maturity or not spawning.fecundity
    mature = curves.maturity(fish, step, year) if spawning.mature_only and needs_maturity else {}
    counted = [each for each in context.occupied(year, fish) if mature.get(each) != curves.zero]
    older = {}
    if context.model.recruits_when_spawned(stock):
        older = dict.fromkeys(counted, curves.tabled([float(age > 0) for age in context.ages]))
    products = curves.products(
        counted, mature, older, weighed=(step, year), own_weights=own_weights(spawning, key)
    )
    return Spawners(context.numbers(counted), products)


def _shared_totals(context: Context) -> Any:
    """Categories of a stock share a total when one entry of `initial_numbers` covers them."""
    shared = np.zeros((len(context.categories),) * 2)
    for stock in context.model.partition.stocks:
        for selector in entries(context.model.of_stock("recruitment", stock)[1].initial_numbers):
            members = np.array(context.numbers(context.select(selector, stock=stock)), dtype=int) - 1
            shared[np.ix_(members, members)] = 1
    return shared


def _spawning_survival(context: Context) -> Any:
    survival = np.ones((len(context.steps), len(context.categories)))
    for stock in context.model.partition.stocks:
        spawning = context.model.of_stock("spawning", stock)[1]
        step = context.model.step_number(spawning.mortality_step or spawning.step)
        for number in context.numbers(context.select("", stock=stock, maturity="mature")):
            survival[step, number - 1] = 1 - spawning.mortality
    return survival
