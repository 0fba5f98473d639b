"""Each stock's size, recruitment, initial state and spawning."""

from typing import Any, NamedTuple

import numpy as np

from yearclass.errors import Key
from yearclass.model.base import entries, inclusive
from yearclass.model.partition import UNTAGGED
from yearclass.model.recruitment import STARTS, Recruitment
from yearclass.program.context import Context
from yearclass.program.curves import Curves
from yearclass.program.future import year_class_name
from yearclass.program.records import Records

RELATIONSHIPS = {"none": 0, "beverton-holt": 1, "ricker": 2}


class Stock(NamedTuple):
    categories: int
    size: int
    size_is_recruitment: bool
    size_at_mean: bool
    relationship: int
    relationship_arguments: int
    recruitment_step: int
    recruitment_lag: int
    recruit_cells: int
    recruit_shares: int
    ycs: int
    ycs_mean: int
    ycs_standardised: int
    initial_years: int
    start: int
    start_value: int
    spawning_step: int
    spawning_progress: float
    spawning_proportion: int
    spawners: int


def stock_data(context: Context, curves: Curves) -> dict[str, Any]:
    records = Records(Stock, "stock")
    for stock in context.model.partition.stocks:
        key, recruitment = context.model.of_stock("recruitment", stock)
        size = _size(context, stock, key, recruitment)
        records.append(
            Stock(
                categories=context.lists(context.numbers(context.select("", stock=stock))),
                **size,
                **_recruits(context, stock, key, recruitment),
                **_year_classes(context, stock, key, recruitment, size["size_at_mean"]),
                **_start(context, curves, stock, key, recruitment),
                **_spawning(context, curves, stock),
            )
        )
    return {
        **records.data(),
        "shares_initial_numbers": _shared_totals(context),
        "spawning_survival": _spawning_survival(context),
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


def _recruits(context: Context, stock: str, key: Key, recruitment: Recruitment) -> dict[str, Any]:
    values, model = context.values, context.model
    entering = [
        category
        for category in context.select("", stock=stock)
        if category.maturity != "mature"
        and category.tag in ("", UNTAGGED)
        and recruitment.area in (None, category.area)
    ]
    male = values.row((*key, "proportion_male"))
    shares = {"": values.one, "male": male, "female": values.complement(male)}
    arguments = (
        [values.row((*key, "steepness"))] if recruitment.steepness else values.resolved(recruitment.arguments)
    )
    return {
        "relationship": -recruitment.variant if recruitment.hook else RELATIONSHIPS[recruitment.relationship],
        "relationship_arguments": context.lists(arguments),
        "recruitment_step": model.step_number(recruitment.step) + 1,
        # Fish that were spawned before the first year recruit as at the initial status.
        "recruitment_lag": len(context.years)
        if context.future.constant_recruitment
        else model.recruitment_lag(stock),
        "recruit_cells": context.lists(context.cells(category)[0] for category in entering),
        "recruit_shares": context.lists(shares[category.sex] for category in entering),
    }


def _year_classes(
    context: Context, stock: str, key: Key, recruitment: Recruitment, size_at_mean: bool
) -> dict[str, Any]:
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
    return {
        "ycs": context.lists(rows),
        "ycs_mean": values.mean([given[year] for year in averaged]) if averaged else values.one,
        "ycs_standardised": context.lists(
            position for position, year in enumerate(spawned, 1) if year in divided and year < first_future
        ),
    }


def _start(
    context: Context, curves: Curves, stock: str, key: Key, recruitment: Recruitment
) -> dict[str, Any]:
    if not context.future.history:
        return {"initial_years": 0, "start": 0, "start_value": 0}
    start, value = recruitment.start, 0
    if start == "initial_numbers":
        members, last_step = context.select("", stock=stock), len(context.steps) - 1
        numbers = curves.factor(recruitment.initial_numbers, (*key, start), members, last_step, None)
        value = curves.pattern(members, numbers)
    elif start:
        value = context.values.row((*key, start))
    return {
        "initial_years": min(recruitment.initial_year_classes, len(context.years)),
        "start": STARTS.index(start) + 1 if start else 0,
        "start_value": value,
    }


def _spawning(context: Context, curves: Curves, stock: str) -> dict[str, Any]:
    key, spawning = context.model.of_stock("spawning", stock)
    step, fish = context.model.step_number(spawning.step), context.select(spawning.categories, stock=stock)
    spawners = [
        curves.pattern(
            fish, curves.maturity(fish, step, year) if spawning.mature_only else {}, weighed=(step, year)
        )
        for year in [None, *context.years]
    ]
    return {
        "spawning_step": step + 1,
        "spawning_progress": spawning.proportion_mortality,
        "spawning_proportion": context.values.row((*key, "proportion")),
        "spawners": context.lists(spawners),
    }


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
