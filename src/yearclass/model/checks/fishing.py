"""Checks of fisheries, alone and where they overlap, and of the limits on their selectivities."""

import math
from itertools import combinations
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model.base import entries
from yearclass.model.checks import shared
from yearclass.model.description import Description
from yearclass.model.observations import Sampled
from yearclass.model.ogive import Ogive
from yearclass.model.parameter import Parameter
from yearclass.model.parameter_table import Row
from yearclass.model.partition import Category

UNBOUNDED_SHAPES = ("cosh", "double-exponential", "log-steps", "table")


def check_fishing(model: Description) -> None:
    fished = {name: _check_fishery(model, name) for name in model.fishery}
    steps = {name: model.step_number(fishery.step) for name, fishery in model.fishery.items()}
    for first, second in combinations(model.fishery, 2):
        if steps[first] == steps[second] and fished[first] & fished[second]:
            _check_overlap(model, first, second)


def check_selectivity_limits(model: Description) -> None:
    """Check the selectivities that may not exceed 1: those under a vulnerability, and retentions."""
    _check_vulnerabilities(model)
    samples = [each for each in model.observations.values() if isinstance(each, Sampled)]
    discarding = {name for each in samples if each.part == "discarded" for name in each.fishery}
    for name, fishery in model.fishery.items():
        if fishery.retention and (name in discarding or "discard_mortality" in fishery.plain()):
            # Above 1, the discards would be negative.
            _check_peak(model, fishery.retention, "a retention is at most 1", may_be_lower=True)


def _check_overlap(model: Description, first: str, second: str) -> None:
    """Fisheries that take the same fish in the same step share one limit."""
    one = model.fishery[first]
    other = model.fishery[second]
    key = ("fishery", second)
    overlap = f"fishery '{first}', which takes the same fish in the same step"
    if model.fishing == "baranov":
        if one.max_F != other.max_F:
            raise InputError(f"must equal that of {overlap}", (*key, "max_F"))
    elif model.has_vulnerability(first) != model.has_vulnerability(second):
        raise InputError(f"both or neither of it and {overlap}, must have a vulnerability", key)
    elif one.max_exploitation != other.max_exploitation and model.numerics != "casal2":
        raise InputError(f"must equal that of {overlap}", (*key, "max_exploitation"))


def _check_fishery(model: Description, name: str) -> set[Category]:
    """Check one fishery, and return the categories that it takes."""
    fishery = model.fishery[name]
    key = ("fishery", name)
    categories = shared.selected(model, fishery.categories, (*key, "categories"))
    shared.cover_selectivity(model, fishery.selectivity, categories)
    shared.cover_selectivity(model, fishery.retention, categories)
    shared.cover(model, fishery.discard_mortality, (*key, "discard_mortality"), categories)
    if fishery.weight_at_age:
        shared.cover(model, fishery.weight_at_age, (*key, "weight_at_age"), categories)
    if fishery.observed_cvs and model.fishing != "baranov":
        raise InputError("a catch with a cv has its F estimated, which needs fishing = 'baranov'", key)
    if fishery.initial_F is not None:
        _check_initial_F(model, categories, (*key, "initial_F"))
    shared.within_years(model, fishery.catch.years, (*key, "catch"))
    shared.within_years(model, fishery.rates, (*key, "rates"))
    catch = fishery.catches
    for year, rate in fishery.rates.items():
        if catch.get(year):
            raise InputError(f"{year} has both a catch and a rate; give one", (*key, "rates"))
        if rate > 1 and model.fishing != "baranov":
            raise InputError(f"the exploitation rate in {year}, {rate:g}, is above 1", (*key, "rates"))
    return set(categories)


def _check_initial_F(model: Description, fished: list[Category], key: Key) -> None:
    if model.fishing != "baranov":
        raise InputError("needs fishing = 'baranov'", key)
    for stock in dict.fromkeys(category.stock for category in fished):
        place, recruitment = model.of_stock("recruitment", stock)
        clash = {"initial_numbers", "initial_year_classes"} & set(recruitment.plain())
        if clash:
            raise InputError(f"cannot be used with {dotted((*place, min(clash)))}", key)


def _check_vulnerabilities(model: Description) -> None:
    vulnerability_of: dict[str, str] = {}
    for name, block in model.vulnerability.items():
        key = ("vulnerability", name)
        if model.fishing == "baranov":
            raise InputError("limits exploitation rates, so it cannot be used with Baranov fishing", key)
        if block.selectivity and not model.partition.sex:
            raise InputError("is shared between the sexes, but the partition has none", (*key, "selectivity"))
        selectivities = {f"fishery.{each}": model.fishery[each].selectivity for each in block.fishery}
        if block.selectivity is not None:
            selectivities[f"selectivity.{block.selectivity}"] = block.selectivity
        for member, selectivity in selectivities.items():
            if member in vulnerability_of:
                raise InputError(f"{member} is already in vulnerability.{vulnerability_of[member]}", key)
            vulnerability_of[member] = name
            _check_peak(model, selectivity, f"under vulnerability.{name} an ogive peaks at 1")
    for name, fishery in model.fishery.items():
        if model.has_vulnerability(name) and "max_exploitation" in fishery.plain():
            cause = "has no effect on a fishery with a vulnerability, whose limit is U = 1; leave it out"
            raise InputError(cause, ("fishery", name, "max_exploitation"))


def _check_peak(model: Description, selectivity: str, why: str, may_be_lower: bool = False) -> None:
    """Check that a selectivity's peak is 1 whatever its parameters, or at most 1 if it `may_be_lower`."""
    curves: dict[str, Any] = entries(model.selectivity[selectivity])
    for selector, curve in curves.items():
        key = ("selectivity", selectivity, selector) if selector else ("selectivity", selectivity)
        scale_to = getattr(curve, "scale_to", None)
        if scale_to != "peak":
            _check_peak_without_scaling(model, curve, key, why, may_be_lower)
        height_key = (*key, "height") if isinstance(curve, Ogive) else key
        level_keys = [height_key]
        if scale_to is None:
            level_keys += [(*key, "values"), (*key, "limit")]
        for row in model.parameters.values():
            if row.key not in level_keys:
                continue
            lowest, highest = _extremes(model, row)
            if row.key == height_key and not may_be_lower and not lowest == highest == 1:
                raise InputError(f"{why}, so this must be fixed at 1", height_key)
            if highest > 1:
                raise InputError(f"{why}, so this cannot vary or be above 1", (row.name,))


def _check_peak_without_scaling(
    model: Description, curve: Parameter | Ogive, key: Key, why: str, may_be_lower: bool
) -> None:
    if isinstance(curve, Ogive) and curve.shape in UNBOUNDED_SHAPES:
        if not may_be_lower:
            raise InputError(f"{why}, which a {curve.shape} ogive need not", key)
        if curve.data is None:  # the cells of a table are checked one by one
            raise InputError(f"{why}, which a {curve.shape} ogive need not be", key)
    of_curves = [each for each in model.variation.values() if not model.parameters.varied(each)]
    deviates = any(model.variable_curves.get(each.of) in (key, key[:2]) for each in of_curves)
    if deviates or getattr(curve, "scale_to", None) is not None:
        raise InputError(f"{why}, so it needs scale_to = 'peak'", key)


def _extremes(model: Description, row: Row) -> tuple[float, float]:
    """Return the lowest and highest value that a parameter can take. One that varies by year has no limit."""
    table = model.parameters
    source = table[row.same_as or row.name]
    if any(source.name in table.varied(each) for each in model.variation.values()):
        return -math.inf, math.inf
    return (source.lower, source.upper) if source.estimated else (source.value, source.value)
