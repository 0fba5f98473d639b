"""Builds the data of stan/data/stocks.stan: each stock's size, recruitment, initial state and spawning."""

from typing import Any, NamedTuple

import numpy as np

from yearclass.errors import Key
from yearclass.model.base import entries, inclusive
from yearclass.model.partition import Category
from yearclass.model.recruitment import Recruitment
from yearclass.program.codes import code
from yearclass.program.context import Context, Year
from yearclass.program.future import equilibrium_ycs_name, year_class_name
from yearclass.program.ogives import Ogives, own_weights
from yearclass.program.records import Records, StanList


class StockRecord(NamedTuple):
    B0_or_R0_index: int
    has_R0_given: bool
    has_mean_given: bool
    relationship: int
    steepness_index: int
    custom_argument_index: StanList
    custom_variant: int
    recruitment_step: int
    recruitment_lag: int
    recruits_when_spawned: bool
    mean_YCS_index: int
    equilibrium_YCS_index: int
    initial_years: int
    start: int
    start_index: int
    spawning_step: int
    spawning_proportion_mortality: float
    spawning_mid_step: int
    proportion_spawning_index: int


class SpawnerRecord(NamedTuple):
    categories: StanList
    mature_weight: StanList


class YearClassIndices(NamedTuple):
    mean: int
    strengths: list[int]  # for each of Stan's years of recruitment
    divisors: list[int]
    earlier: dict[int, int]  # by year of spawning, those that recruited before the first year


def stock_data(context: Context, ogives: Ogives) -> dict[str, Any]:
    stocks = context.model.partition.stocks
    untagged = context.untagged
    records = Records(StockRecord, "stock")
    by_stock: dict[str, list[Any]] = {"recruit_share_index": [], "YCS_index": [], "YCS_divisor_index": []}
    given_numbers: dict[Category, int] = {}
    multipliers: dict[Category, int] = {}
    for stock in stocks:
        key, recruitment = context.model.of_stock("recruitment", stock)
        size = _size(context, stock, key, recruitment)
        year_classes = _year_classes(context, stock, key, recruitment, size["has_mean_given"])
        by_stock["recruit_share_index"].append(_recruit_shares(context, stock, key, recruitment))
        by_stock["YCS_index"].append(year_classes.strengths)
        by_stock["YCS_divisor_index"].append(year_classes.divisors)
        given_numbers |= _given_numbers(context, ogives, stock, key, recruitment)
        multipliers |= _initial_multipliers(context, ogives, stock, year_classes.earlier)
        record = StockRecord(
            mean_YCS_index=year_classes.mean,
            **size,
            **_recruitment(context, stock, key, recruitment),
            **_start(context, key, recruitment),
            **_spawning(context, stock),
        )
        records.append(record)

    spawners = Records(SpawnerRecord, "spawner")
    spawners_in = []
    for year in context.stan_years:
        spawners_in.append([spawners.add(_spawners(context, ogives, stock, year)) for stock in stocks])
    survival = _spawning_survival(context)
    multiplied = untagged if set(multipliers.values()) - {ogives.unit_product} else ()
    return {
        **records.data(),
        **by_stock,
        **spawners.data(),
        **context.initialisation.data(len(context.years)),
        "recruitment_multiplier_index": [
            [context.effects.recruitment_multiplier(stock, year) for year in context.stan_years]
            for stock in stocks
        ],
        "spawners_in": spawners_in,
        "category_stock": [stocks.index(each.stock) + 1 for each in untagged],
        "given_numbers": [given_numbers.get(each, ogives.zero_product) for each in untagged],
        "n_initial_multipliers": len(multiplied),
        "initial_multiplier": [multipliers[each] for each in multiplied],
        "shares_given_numbers": _shared_totals(context)[: len(untagged), : len(untagged)],
        "spawning_survival": survival,
        "spawners_die": (survival < 1).any(axis=1),
    }


def _size(context: Context, stock: str, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    values = context.values
    two_stocks = context.model.two_stocks
    if two_stocks:
        kind = str(two_stocks.size)
        share = values.index("two_stocks.first_share")
        if stock != context.model.partition.stocks[0]:
            share = values.complement(share)
        if two_stocks.total:
            total = values.index("two_stocks.total")
        else:
            total = values.exponential(values.index("two_stocks.log_total"))
        index = values.product(total, share)
    else:
        kind = str(recruitment.size)
        index = values.index((*key, kind))
    return {
        "B0_or_R0_index": index,
        "has_R0_given": kind.startswith("R"),
        "has_mean_given": kind.endswith("mean"),
    }


def _recruit_shares(context: Context, stock: str, key: Key, recruitment: Recruitment) -> list[int]:
    """Index the share of a stock's recruits that joins each untagged category."""
    values = context.values
    shares = dict.fromkeys(context.untagged, values.zero)
    if recruitment.shares is not None:
        entering = context.select([*entries(recruitment.shares)], stock=stock)
        for category, (share_key, _) in context.assign(
            recruitment.shares, (*key, "shares"), entering
        ).items():
            shares[category] = values.index(share_key)
    else:
        male = values.index((*key, "proportion_male"))
        by_sex = {"": values.one, "male": male, "female": values.complement(male)}
        for each in context.untagged:
            if each.stock == stock and each.maturity != "mature" and recruitment.area in (None, each.area):
                shares[each] = by_sex[each.sex]
    return [shares[each] for each in context.untagged]


def _recruitment(context: Context, stock: str, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    values = context.values
    model = context.model
    lag = model.recruitment_lag(stock)
    if context.future.constant_recruitment:  # all were spawned before the first year, at the initial status
        lag = len(context.years)
    return {
        "relationship": code(recruitment.relationship, "relationship"),
        "steepness_index": values.index((*key, "steepness")) if recruitment.steepness else values.one,
        "custom_argument_index": tuple(values.resolve(recruitment.arguments)),
        "custom_variant": recruitment.variant if recruitment.hook else 0,
        "recruitment_step": model.step_number(recruitment.step) + 1,
        "recruitment_lag": lag,
        "recruits_when_spawned": model.recruits_when_spawned(stock),
        "equilibrium_YCS_index": values.named(equilibrium_ycs_name(stock), 1),
    }


def _year_classes(
    context: Context, stock: str, key: Key, recruitment: Recruitment, has_mean_given: bool
) -> YearClassIndices:
    values = context.values
    classes = recruitment.year_classes
    lag = context.model.recruitment_lag(stock)
    given: dict[int, int] = {}
    averaged: list[int] = []
    if recruitment.random_effect:
        given = context.effects.strengths[stock]
        if has_mean_given:
            averaged = list(inclusive(recruitment.random_effect.years))
    elif classes:
        given = values.by_label((*key, "year_classes", "strength"))
        if classes.standardise or has_mean_given:
            averaged = list(classes.averaged)
    mean = values.mean([given[year] for year in averaged]) if averaged else values.one
    standardised = given if has_mean_given else averaged

    strengths = [values.one if recruits else values.zero for recruits in context.initialisation.has_recruits]
    divisors = [values.one] * len(strengths)
    first_future = context.future.redrawn_from.get(stock, context.last_year - lag + 1)
    drawn = context.effects.drawn_strengths.get(stock, {})
    for year in context.years:
        year_class = year - lag
        if year_class in drawn:
            strengths.append(drawn[year_class])
            divisors.append(values.one)
        elif year_class >= first_future:
            strengths.append(values.named(year_class_name(stock, year_class), 1))
            divisors.append(values.one)
        else:
            strengths.append(given.get(year_class, values.one))
            divisors.append(mean if year_class in standardised else values.one)

    earlier = {year: index for year, index in given.items() if year < context.model.years[0] - lag}
    for year, index in earlier.items():
        if year in standardised:
            earlier[year] = values.product(index, values.power(mean, -1))
    return YearClassIndices(mean, strengths, divisors, earlier)


def _initial_multipliers(
    context: Context, ogives: Ogives, stock: str, earlier: dict[int, int]
) -> dict[Category, int]:
    """Return the product by which each category's initial numbers depart from the equilibrium."""
    if not context.future.history:
        return {}
    model = context.model
    one = context.values.one
    members = context.occupied(None, context.select("", stock=stock))
    key, recruitment = model.of_stock("recruitment", stock)
    last_step = len(context.steps) - 1
    factors = []
    if recruitment.initial_multiplier is not None:
        key = (*key, "initial_multiplier")
        factors.append(ogives.factor(recruitment.initial_multiplier, key, members, last_step, None))
    if earlier:
        strengths = tuple(earlier.get(model.initial_year_class(stock, age), one) for age in context.ages)
        factors.append(dict.fromkeys(members, ogives.constant(one, strengths)))
    return dict(zip(members, ogives.products(members, *factors), strict=True))


def _start(context: Context, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    values = context.values
    history = context.future.history
    start = recruitment.start if history else None
    return {
        "initial_years": min(recruitment.initial_year_classes, len(context.years)) if history else 0,
        "start": code(start or "unfished", "start"),
        "start_index": values.index((*key, start)) if start and start != "initial_numbers" else values.one,
    }


def _given_numbers(
    context: Context, ogives: Ogives, stock: str, key: Key, recruitment: Recruitment
) -> dict[Category, int]:
    if not context.future.history or recruitment.start != "initial_numbers":
        return {}
    members = context.select("", stock=stock)
    last_step = len(context.steps) - 1
    numbers = ogives.factor(recruitment.initial_numbers, (*key, "initial_numbers"), members, last_step, None)
    return dict(zip(members, ogives.products(members, numbers), strict=True))


def _spawning(context: Context, stock: str) -> dict[str, Any]:
    key, spawning = context.model.of_stock("spawning", stock)
    mid_step = "geometric-total" if spawning.geometric_total else context.model.mid_step
    return {
        "spawning_step": context.model.step_number(spawning.step) + 1,
        "spawning_proportion_mortality": spawning.proportion_mortality,
        "spawning_mid_step": code(mid_step, "mid-step"),
        "proportion_spawning_index": context.values.index((*key, "proportion")),
    }


def _spawners(context: Context, ogives: Ogives, stock: str, year: Year) -> SpawnerRecord:
    """Categories with no mature fish are left out."""
    model = context.model
    key, spawning = model.of_stock("spawning", stock)
    step = model.step_number(spawning.step)
    categories = context.select(spawning.categories, stock=stock)
    needs_maturity = model.partition.maturity or not spawning.fecundity
    mature = ogives.maturity(categories, step, year) if spawning.mature_only and needs_maturity else {}
    counted = [each for each in context.occupied(year, categories) if mature.get(each) != ogives.zero]
    older = {}
    if model.recruits_when_spawned(stock):
        older = dict.fromkeys(counted, ogives.from_table([float(age > 0) for age in context.ages]))
    weights = own_weights(spawning, key)
    products = ogives.products(counted, mature, older, weight_at=(step, year), own_weights=weights)
    return SpawnerRecord(context.numbers(counted), products)


def _shared_totals(context: Context) -> Any:
    """Categories of a stock share a total when one entry of `initial_numbers` covers them."""
    shared = np.zeros((len(context.categories), len(context.categories)))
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
        spawners = context.with_copies(context.select("", stock=stock, maturity="mature"))
        for number in context.numbers(spawners):
            survival[step, number - 1] = 1 - spawning.mortality
    return survival
