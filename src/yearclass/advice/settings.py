"""Lays a scenario, or a caller's keyword arguments, over a model's own settings."""

from collections.abc import Mapping
from typing import Any, TypeVar

from yearclass.errors import InputError, Key
from yearclass.model import Assessment
from yearclass.model.advice import FutureRecruitment, ProjectionSettings, Scenario
from yearclass.model.base import Block, build
from yearclass.model.checks.advice import check_advice

Settings = TypeVar("Settings", bound=Block)
FISHING_KEYS = ("catch", "rate", "rate_scale", "rule")


def override(block: Settings, changes: Mapping[str, Any], key: Key) -> Settings:
    """Return a block of settings with `changes`. An error names its place under `key`."""
    try:
        return build(type(block), {**block.settings(), **changes})
    except InputError as error:
        raise InputError(error.cause, (*key, *error.key)) from None


def projection_settings(model: Assessment, changes: Mapping[str, Any]) -> ProjectionSettings:
    """Return [projection] with `changes`. A catch or rate among them stands in for its scenarios too."""
    key = ("projection",)
    given = override(ProjectionSettings(), changes, key)
    # Lists of catches can be checked only once the number of years is known.
    _check(model, given.model_copy(update={"catch": None, "rate": None, "scenario": {}}))
    common = {name: getattr(given, name) for name in changes if name not in Scenario.model_fields}
    if given.sets_fishing:
        common.setdefault("scenario", {})
    scenario = _inherit(model, model.projection, given, key)
    settings = override(model.projection, scenario.settings() | common, key)
    _check(model, settings)
    return _with_thresholds(model, settings)


def complete_scenarios(model: Assessment, settings: ProjectionSettings) -> dict[str, Scenario]:
    """Return each scenario with what it inherits. If none is named there is one, called "base"."""
    named = settings.scenario or {"base": Scenario()}
    return {
        name: _inherit(model, settings, own, ("projection", "scenario", name)) for name, own in named.items()
    }


def recruitment_of(scenario: Scenario, stock: str) -> FutureRecruitment:
    """Return a scenario's settings for the future year classes of one stock."""
    given = scenario.recruitment
    if isinstance(given, dict):
        given = given.get(stock)
    return given or FutureRecruitment()


def _with_thresholds(model: Assessment, settings: ProjectionSettings) -> ProjectionSettings:
    """Take targets and limits from [reference_points]. An SPR or MSY is no fixed share, so it stays None."""
    thresholds: dict[str, Any] = {}
    target = model.reference_points.management_target
    if settings.targets is None and target.kind == "B0":
        thresholds["targets"] = (target.share,)
    if settings.limits is None:
        thresholds["limits"] = tuple(dict.fromkeys(model.reference_points.limits))
    return settings.model_copy(update=thresholds)


def _inherit(model: Assessment, base: Scenario, own: Scenario, key: Key) -> Scenario:
    """Fill in from `base` what `own` leaves out. A new catch or rate inherits nothing about fishing."""
    settings = {}
    for name in Scenario.model_fields:
        settings[name] = getattr(own, name)
        is_replaced = own.sets_fishing and name in FISHING_KEYS
        if settings[name] is None and not is_replaced:
            settings[name] = getattr(base, name)
    by_stock = {
        stock: _inherit_recruitment(recruitment_of(base, stock), recruitment_of(own, stock), key)
        for stock in model.partition.stocks
    }
    settings["recruitment"] = by_stock if model.partition.stock else by_stock[""]
    return override(Scenario(), settings, key)


def _inherit_recruitment(base: FutureRecruitment, own: FutureRecruitment, key: Key) -> FutureRecruitment:
    """Inherit key by key, but nothing that `own`'s method cannot use."""
    own_names_method = own.method or own.implied_method == "lognormal"
    method = own.implied_method if own_names_method else base.implied_method
    if method != base.implied_method:
        base = FutureRecruitment(
            redraw_from=base.redraw_from, mean_years=base.mean_years, multiplier=base.multiplier
        )
    changes: dict[str, Any] = {"method": method}
    if method == "resample" and not (base.method or own.method):
        changes["method"] = None  # a random effect has its own default
    if own.years or own.sigma is not None:
        changes |= {"sigma": None, "years": None}
    return override(base, changes | own.plain(), (*key, "recruitment"))


def _check(model: Assessment, settings: ProjectionSettings) -> None:
    check_advice(model.model_copy(update={"projection": settings}))
