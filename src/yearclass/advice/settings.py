"""Lays a scenario, or a caller's keyword arguments, over a model's own settings."""

from collections.abc import Mapping
from typing import Any, TypeVar

from yearclass.errors import InputError, Key
from yearclass.model import Assessment
from yearclass.model.advice import FutureRecruitment, ProjectionSettings, Scenario
from yearclass.model.base import Block
from yearclass.model.building import build
from yearclass.model.checks.advice import check_advice

Kind = TypeVar("Kind", bound=Block)
HARVEST = ("catch", "rate", "rule")


def changed(block: Kind, changes: Mapping[str, Any], key: Key) -> Kind:
    try:
        return build(type(block), {**block.settings(), **changes})
    except InputError as error:
        raise InputError(error.cause, (*key, *error.key)) from None


def projection_settings(model: Assessment, changes: Mapping[str, Any]) -> ProjectionSettings:
    """[projection] with `changes`. A catch or rate among them stands in for its scenarios too."""
    given = changed(ProjectionSettings(), changes, ("projection",))
    _check(model, given.model_copy(update={"catch": None, "rate": None, "scenario": {}}))
    shared = {name: getattr(given, name) for name in changes if name not in Scenario.model_fields}
    if given.catch is not None or given.rate is not None:
        shared.setdefault("scenario", {})
    over = laid_over(model, model.projection, given, ("projection",))
    return _check(model, changed(model.projection, over.settings() | shared, ("projection",)))


def scenarios(model: Assessment, settings: ProjectionSettings) -> dict[str, Scenario]:
    return {
        name: laid_over(model, settings, own, ("projection", "scenario", name))
        for name, own in (settings.scenario or {"base": Scenario()}).items()
    }


def laid_over(model: Assessment, base: Scenario, own: Scenario, key: Key) -> Scenario:
    """`own`'s settings, and the rest from `base`. A new catch or rate inherits no catch, rate or rule."""
    settings = {name: getattr(base, name) for name in Scenario.model_fields}
    if own.catch is not None or own.rate is not None:
        settings |= dict.fromkeys(HARVEST)
    settings |= {name: value for name in settings if (value := getattr(own, name)) is not None}
    by_stock = {
        stock: _recruitment(recruitment_of(base, stock), recruitment_of(own, stock), (*key, "recruitment"))
        for stock in model.partition.stocks
    }
    return changed(Scenario(), settings | {"recruitment": by_stock.get("", by_stock)}, key)


def recruitment_of(scenario: Scenario, stock: str) -> FutureRecruitment:
    given = scenario.recruitment
    return (given.get(stock) if isinstance(given, dict) else given) or FutureRecruitment()


def _recruitment(base: FutureRecruitment, own: FutureRecruitment, key: Key) -> FutureRecruitment:
    """Key by key, but nothing is inherited that `own`'s way of drawing cannot use."""
    names_method = own.method or own.implied_method == "lognormal"
    method = own.implied_method if names_method else base.implied_method
    if method != base.implied_method:
        base = FutureRecruitment(redraw_from=base.redraw_from, multiplier=base.multiplier)
    spread = {"sigma": None, "years": None} if own.years or own.sigma is not None else {}
    unnamed = method == "resample" and not (base.method or own.method)  # a random effect has its own default
    return changed(base, {"method": None if unnamed else method, **spread, **own.plain()}, key)


def _check(model: Assessment, settings: ProjectionSettings) -> ProjectionSettings:
    check_advice(model.model_copy(update={"projection": settings}))
    return settings
