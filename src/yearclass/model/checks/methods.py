"""Random effects, parameters that vary, vulnerabilities and a model's own Stan."""

from typing import Any

from yearclass.errors import InputError, Key
from yearclass.model.base import entries
from yearclass.model.checks import shared
from yearclass.model.custom import HOOKS, Customisable
from yearclass.model.description import Description
from yearclass.model.effects import Effect, Variation
from yearclass.model.observations import Sampled
from yearclass.model.ogive import Ogive
from yearclass.model.parameter_table import Row
from yearclass.model.references import walk

CAN_VARY = ("selectivity", "catchability", "natural_mortality")
UNBOUNDED_SHAPES = ("cosh", "double-exponential", "log-steps", "table")


def check_methods(model: Description) -> None:
    for key, block in walk(model):
        if isinstance(block, Customisable):
            _check_custom(model, block, key)
        if isinstance(block, Effect):
            _check_multipliers(block, key)
    varied: dict[str, str] = {}
    for name, variation in model.variation.items():
        for row in _check_variation(model, variation, ("variation", name)):
            if varied.setdefault(row, name) != name:
                raise InputError(f"variation.{varied[row]} already varies {row}", ("variation", name, "of"))
    _check_vulnerabilities(model)
    _check_retentions(model)


def _check_custom(model: Description, block: Customisable, key: Key) -> None:
    if block.hook is None:
        if idle := {"arguments", "variant"} & set(block.plain()):
            raise InputError("applies only to a custom function", (*key, min(idle)))
        return
    if model.stan is None:
        raise InputError('is custom, so the model must name its Stan file: stan = "FILE.stan"', key)
    if block.hook not in model.stan.hooks:
        raise InputError(f"is custom, so {model.stan.name} must define {HOOKS[block.hook]}", key)
    for name in block.arguments:
        rows = model.parameters.resolve(name, (*key, "arguments"))
        if block.hook != "custom_penalty" and model.parameters[rows[0]].nuisance:
            raise InputError(f"{name} is a nuisance q, which is not known until later", (*key, "arguments"))


def _check_multipliers(effect: Effect, key: Key) -> None:
    first, last = effect.years
    if strays := [year for year in effect.sigma_multiplier if not first <= year <= last]:
        raise InputError(f"{strays[0]} is not among years, {first} to {last}", (*key, "sigma_multiplier"))


def _check_variation(model: Description, variation: Variation, key: Key) -> list[str]:
    """The names of what it varies."""
    if variation.blocks:
        shared.within_years(model, variation.blocks.first_years, (*key, "blocks", "first_years"))
    if variation.effect:
        shared.within_years(model, variation.effect.years, (*key, variation.kind, "years"))
    shared.within_ages(model, variation.ages, (*key, variation.kind, "ages"))
    curves, of = model.variable_curves, (*key, "of")
    if not variation.ages and variation.of in curves and variation.of not in model.parameters:
        raise InputError("names a whole curve; vary one of its numbers, or give the ages that deviate", of)
    names = model.parameters.varied(variation, of)
    if len(names) > 1 and not variation.ages:
        cause = f"names a series; vary one number of it, such as '{names[0]}', or give the ages that deviate"
        raise InputError(cause, of)
    for name in names:
        _check_varied(model, name, of)
    if names:
        return names
    shared.known(variation.of, curves, "series by age, selectivity or natural mortality", of)
    if variation.effect and variation.effect.scale != "log":
        raise InputError("a whole curve varies on the log scale", (*key, variation.kind, "scale"))
    within = [
        name for name, own in curves.items() if own[: len(curves[variation.of])] == curves[variation.of]
    ]
    return [f"{name} at age {age}" for name in within for age in variation.ages]


def _check_varied(model: Description, name: str, key: Key) -> None:
    table = model.parameters
    if table[name].same_as:
        raise InputError(f"is tied to {table[name].same_as}; vary that, and both will change", key)
    if table[name].nuisance:
        raise InputError("a nuisance q cannot vary; make it an ordinary parameter", key)
    users = [
        row.key for row in table.values() if name in (row.name, row.same_as) and row.key[0] != "parameter"
    ]
    for place, block in walk(model):
        if isinstance(block, Customisable) and place[0] != "penalty":
            given = [table[row] for each in block.arguments for row in table.resolve(each)]
            users += [place for row in given if name in (row.name, row.same_as)]
    if not users:
        raise InputError(f"nothing that can vary uses {name}", key)
    for user in users:
        if "ageing_error" not in user[::2] and (user[0] not in CAN_VARY or "shift" in user[2:]):
            cause = "only a selectivity's shape or height, a catchability, M and ageing error can vary"
            raise InputError(f"{cause}, not {'.'.join(map(str, user))}", key)


def _check_vulnerabilities(model: Description) -> None:
    taken: dict[tuple[str, str], str] = {}
    for name, block in model.vulnerability.items():
        key = ("vulnerability", name)
        if model.fishing == "baranov":
            raise InputError("limits exploitation rates, so it cannot be used with Baranov fishing", key)
        if block.selectivity and not model.partition.sex:
            raise InputError("is shared between the sexes, but the partition has none", (*key, "selectivity"))
        why = f"under vulnerability.{name} an ogive peaks at 1"
        members = [("fishery", each) for each in block.fishery] or [("selectivity", str(block.selectivity))]
        for section, member in members:
            if taken.setdefault((section, member), name) != name:
                raise InputError(
                    f"{section}.{member} is already in vulnerability.{taken[section, member]}", key
                )
            _check_peak(model, model.fishery[member].selectivity if block.fishery else member, why)
    for name, fishery in model.fishery.items():
        if model.has_vulnerability(name) and "max_exploitation" in fishery.plain():
            cause = "has no effect on a fishery with a vulnerability, whose limit is U = 1; leave it out"
            raise InputError(cause, ("fishery", name, "max_exploitation"))


def _check_retentions(model: Description) -> None:
    """Above 1, the discards would be negative."""
    samples = [each for each in model.observations.values() if isinstance(each, Sampled)]
    discarding = {name for each in samples if each.part == "discarded" for name in each.fishery}
    for name, fishery in model.fishery.items():
        if fishery.retention and (name in discarding or "discard_mortality" in fishery.plain()):
            _check_peak(model, fishery.retention, "a retention is at most 1", may_be_lower=True)


def _check_peak(model: Description, selectivity: str, why: str, may_be_lower: bool = False) -> None:
    table = model.parameters
    varied = {name for each in model.variation.values() for name in table.varied(each)}
    deviating = [model.variable_curves[x.of] for x in model.variation.values() if not table.varied(x)]
    curves: dict[str, Any] = entries(model.selectivity[selectivity])
    for selector, curve in curves.items():
        key = ("selectivity", selectivity, *filter(None, [selector]))
        scale_to = getattr(curve, "scale_to", None)
        is_bounded_table = may_be_lower and getattr(curve, "data", None)  # its cells are checked
        if scale_to != "peak" and getattr(curve, "shape", "") in UNBOUNDED_SHAPES and not is_bounded_table:
            raise InputError(f"{why}, which a {curve.shape} ogive need not{' be' * may_be_lower}", key)
        if scale_to != "peak" and (scale_to is not None or {key, key[:2]} & set(deviating)):
            raise InputError(f"{why}, so it needs scale_to = 'peak'", key)
        height = (*key, "height") if isinstance(curve, Ogive) else key
        for row in table.values():
            changes = (row.same_as or row.name) in varied
            if (
                row.key == height
                and not may_be_lower
                and (changes or _span(table[row.same_as or row.name]) != (1, 1))
            ):
                raise InputError(f"{why}, so this must be fixed at 1", height)
            is_level = row.key in ((*key, "values"), (*key, "limit")) and scale_to is None
            if (is_level or row.key == height) and (changes or _span(table[row.same_as or row.name])[1] > 1):
                raise InputError(f"{why}, so this cannot vary or be above 1", (row.name,))


def _span(row: Row) -> tuple[float, float]:
    return (row.lower, row.upper) if row.estimated else (row.value, row.value)
