"""Checks of the annual cycle, the stocks, growth and movement."""

import math
from collections.abc import Sequence
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model.base import entries
from yearclass.model.biology import Weight
from yearclass.model.checks import shared
from yearclass.model.description import Description
from yearclass.model.movement import Adjustments, Maturation
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.partition import UNTAGGED, Category
from yearclass.model.recruitment import SIZES
from yearclass.model.references import walk

SHARES_TOLERANCE = 1e-3


def check_population(model: Description) -> None:
    _check_cycle(model)
    _check_mortality(model)
    _check_maturity(model)
    _check_growth(model)
    _check_ogives(model)
    if model.two_stocks and len(model.partition.stocks) != 2:
        raise InputError("needs exactly two stocks in the partition", ("two_stocks",))
    for section in ("recruitment", "spawning"):
        shared.cover(model, getattr(model, section), (section,))
    for stock in model.partition.stocks:
        members = [category for category in model.partition.categories if category.stock == stock]
        if not members:
            raise InputError(f"leaves stock '{stock}' no category", ("partition", "exclude"))
        _check_recruitment(model, stock, members)
        _check_timing(model, stock)
        _check_spawning(model, stock, members)
    _check_migrations(model)
    _check_releases(model)


def _check_cycle(model: Description) -> None:
    ageing = [name for name, step in model.step.items() if step.ageing]
    if len(ageing) != 1:
        raise InputError(f"exactly one step must have ageing = true, but {len(ageing)} do", ("step",))
    if model.step[ageing[0]].growth:
        raise InputError("must be 0 in the step in which fish age", ("step", ageing[0], "growth"))
    steps = model.step.values()
    shares = {
        "natural_mortality": [step.natural_mortality for step in steps],
        "tag_loss": [step.natural_mortality if step.tag_loss is None else step.tag_loss for step in steps],
    }
    for name, values in shares.items():
        if not math.isclose(sum(values), 1, abs_tol=1e-6) and model.numerics != "casal2":
            raise InputError(f"the steps' shares of {name} sum to {sum(values):.8g}, not 1", ("step",))


def _check_mortality(model: Description) -> None:
    shared.cover(model, model.natural_mortality.rate, ("natural_mortality", "rate"))
    difference = model.natural_mortality.sex_difference
    if difference is not None:
        key = ("natural_mortality", "sex_difference")
        if not model.partition.sex:
            raise InputError("needs sex in the partition", key)
        shared.cover(model, difference, key)


def _check_maturity(model: Description) -> None:
    if model.partition.maturity and model.maturity is not None:
        raise InputError("has no effect when maturity is in the partition; use maturation", ("maturity",))
    if model.partition.maturity and not model.maturation:
        raise InputError("is required when maturity is in the partition", ("maturation",))
    for name, maturation in model.maturation.items():
        key = ("maturation", name)
        if not model.partition.maturity:
            raise InputError("needs maturity = ['immature', 'mature'] in the partition", key)
        _check_move(model, maturation, key, "maturity", "immature", "mature")


def _check_growth(model: Description) -> None:
    for key, weight in shared.cover(model, model.weight, ("weight",)).values():
        if model.growth is None and isinstance(weight, Weight) and weight.b.plain() != 0:
            raise InputError(f"is required, unless {dotted(key)}.b is fixed at 0", ("growth",))
    for category, (key, growth) in shared.cover(model, model.growth, ("growth",)).items():
        tag = model.tag.get(category.tag)
        if tag and tag.growth_pause.plain() != 0 and getattr(growth, "curve", "") != "von-bertalanffy":
            raise InputError("needs von-bertalanffy growth", ("tag", category.tag, "growth_pause"))
        if growth is None:
            continue
        for step in growth.by_step:
            model.step_number(step, (*key, "by_step"))
        if growth.lengths and set(growth.lengths.columns["age"]) != set(model.partition.age_range):
            first, last = model.partition.ages
            raise InputError(f"needs each age from {first} to {last}, and no other", (*key, "lengths"))


def _check_ogives(model: Description) -> None:
    for key, ogive in walk(model):
        if not isinstance(ogive, Ogive):
            continue
        if ogive.by == "length" and model.growth is None:
            raise InputError("an ogive by length needs growth", (*key, "by"))
        if ogive.shift and key[0] != "selectivity":
            raise InputError("only a selectivity can shift", (*key, "shift"))
        if ogive.ages and not SHAPES[ogive.shape].by_class:
            shared.within_ages(model, ogive.ages, (*key, "ages"))
        if isinstance(ogive.scale_to, int):
            shared.within_ages(model, [ogive.scale_to], (*key, "scale_to"))
            if ogive.ages and ogive.scale_to < ogive.ages[0]:
                raise InputError(f"the ogive is 0 at age {ogive.scale_to}", (*key, "scale_to"))


def _check_recruitment(model: Description, stock: str, members: Sequence[Category]) -> None:
    key, recruitment = model.of_stock("recruitment", stock)
    if model.two_stocks and recruitment.size:
        raise InputError("two_stocks already sets the stock's size", (*key, recruitment.size))
    if not model.two_stocks and not recruitment.size:
        raise InputError(f"needs the stock's size: one of {', '.join(SIZES)}", key)
    if recruitment.shares is None:
        _check_usual_recruits(model, stock, members)
    else:
        _check_shares(model, (*key, "shares"), recruitment.shares, members)
    for name in ("initial_numbers", "initial_multiplier"):
        if getattr(recruitment, name) is not None:
            shared.cover(model, getattr(recruitment, name), (*key, name), members)


def _check_shares(model: Description, key: Key, shares: Any, members: Sequence[Category]) -> None:
    named = model.partition.select(list(entries(shares)), key)
    assigned = shared.cover(model, shares, key, [category for category in members if category in named])
    total = sum(model.parameters[dotted(share_key)].value for share_key, _ in assigned.values())
    if abs(total - 1) > SHARES_TOLERANCE:
        raise InputError(f"sum to {total:g} over the stock's categories, not 1", key)


def _check_usual_recruits(model: Description, stock: str, members: Sequence[Category]) -> None:
    key, recruitment = model.of_stock("recruitment", stock)
    if recruitment.area is not None:
        shared.known(recruitment.area, model.partition.area, "area", (*key, "area"))
    elif len(model.partition.area) > 1:
        raise InputError("is required when there are several areas", (*key, "area"))
    area = recruitment.area or next(iter(model.partition.area), "")
    maturity = "immature" if model.partition.maturity else ""
    tag = UNTAGGED if model.partition.tag else ""
    for sex in model.partition.sex or ("",):
        recruits = Category(sex, maturity, stock, area, tag)
        if recruits not in members:
            raise InputError(f"recruits enter {recruits}, which the partition excludes", key)


def _check_timing(model: Description, stock: str) -> None:
    key, recruitment = model.of_stock("recruitment", stock)
    _, spawning = model.of_stock("spawning", stock)
    lag = model.recruitment_lag(stock)
    if lag < 0 or (lag == 0 and model.step_number(spawning.step) > model.step_number(recruitment.step)):
        cause = "fish would recruit before they are spawned; move recruitment later, or raise the first age"
        raise InputError(cause, (*key, "step"))
    if model.recruits_when_spawned(stock) and recruitment.relationship != "none":
        _check_spawning_comes_first(model, stock)
    if recruitment.initial_numbers is not None and model.step_number(recruitment.step) < model.ageing_step:
        _check_youngest_is_empty(model, (*key, "initial_numbers"))
    if recruitment.initial_numbers is None and not recruitment.initial_year_classes:
        first = model.initial_year_class(stock, model.partition.ages[1])
    else:
        first = model.years[0] - lag + recruitment.initial_year_classes
    last = model.years[1] - lag
    for name in ("year_classes", "random_effect"):
        classes = getattr(recruitment, name)
        if classes and (classes.years[0] < first or classes.years[1] > last):
            cause = f"must lie within {first} to {last}, as fish recruit {lag} year(s) after they are spawned"
            raise InputError(cause, (*key, name, "years"))


def _check_spawning_comes_first(model: Description, stock: str) -> None:
    key, spawning = model.of_stock("spawning", stock)
    why = "recruits of age 0 enter at the start of the step in which they are spawned"
    if spawning.proportion_mortality:
        advice = "to spawn later in the year, divide it into steps and recruit in one after the spawning"
        raise InputError(f"must be 0, as {why}; {advice}", (*key, "proportion_mortality"))
    for section in ("maturation", "migration"):
        for name, move in getattr(model, section).items():
            if model.step_number(move.step) == model.step_number(spawning.step):
                raise InputError(f"must be in another step, as {why}", (section, name))


def _check_youngest_is_empty(model: Description, key: Key) -> None:
    youngest = model.partition.ages[0]
    for name, row in model.parameters.items():
        is_youngest = row.key[: len(key)] == key and row.key[-1] == "values" and row.label == youngest
        if is_youngest and (row.value or row.estimated):
            why = f"recruits age before the year ends, so none is then of age {youngest}"
            raise InputError(f"must be fixed at 0: {why}", (name,))


def _check_spawning(model: Description, stock: str, members: Sequence[Category]) -> None:
    key, spawning = model.of_stock("spawning", stock)
    selected = shared.selected(model, spawning.categories, (*key, "categories"))
    spawners = [category for category in selected if category in members]
    if not any(category.maturity != "immature" or not spawning.mature_only for category in spawners):
        cause = f"holds no spawners of stock {stock}" if stock else "holds no spawners"
        raise InputError(cause, (*key, "categories"))
    if spawning.mortality and not model.partition.maturity:
        raise InputError("needs maturity in the partition", (*key, "mortality"))
    for name in ("weight_at_age", "fecundity"):
        if getattr(spawning, name):
            shared.cover(model, getattr(spawning, name), (*key, name), spawners)
    if spawning.mature_only and not spawning.fecundity:
        shared.need_maturity(model, spawners, "spawning")


def _check_migrations(model: Description) -> None:
    for name, migration in model.migration.items():
        key = ("migration", name)
        for end in ("source", "destination"):
            shared.known(getattr(migration, end), model.partition.area, "area", (*key, end))
        _check_move(model, migration, key, "area", migration.source, migration.destination)


def _check_move(model: Description, move: Maturation, key: Key, dimension: str, old: str, new: str) -> None:
    sources = _source_categories(model, move.categories, key, dimension, old, new)
    shared.cover(model, move.rate, (*key, "rate"), sources)
    if move.adjustments:
        _check_adjustments(move.adjustments, (*key, "adjustments"))


def _check_adjustments(adjustments: Adjustments, key: Key) -> None:
    first, last = adjustments.years
    span = adjustments.equilibrium_years
    if span and not first <= span[0] <= span[1] <= last:
        raise InputError(f"must lie within years, {first} to {last}", (*key, "equilibrium_years"))


def _source_categories(
    model: Description, selectors: Sequence[str], key: Key, dimension: str, old: str, new: str
) -> list[Category]:
    """Return the selected categories with the label `old`, each of which needs a counterpart with `new`."""
    key = (*key, "categories")
    movers = [each for each in shared.selected(model, selectors, key) if getattr(each, dimension) == old]
    if not movers:
        raise InputError(f"holds no category that is '{old}', so nothing would move", key)
    for category in movers:
        counterpart = category._replace(**{dimension: new})
        if counterpart not in model.partition.categories:
            raise InputError(f"would move {category} to {counterpart}, which the partition excludes", key)
    return movers


def _check_releases(model: Description) -> None:
    for name, tag in model.tag.items():
        carriers = [category for category in model.partition.categories if category.tag == name]
        shared.cover(model, tag.loss_rate, ("tag", name, "loss_rate"), carriers)
    for name, release in model.release.items():
        key = ("release", name)
        shared.within_years(model, [release.year], (*key, "year"))
        sources = _source_categories(model, release.categories, key, "tag", UNTAGGED, release.tag)
        shared.cover(model, release.proportions, (*key, "proportions"), sources)
        shared.cover_selectivity(model, release.selectivity, sources)
        if release.length_edges:
            shared.need_length_distribution(model, sources, key)
        if not release.labels("proportions", model.partition.age_range):
            raise InputError("needs two edges or more when plus_group is false", (*key, "length_edges"))
