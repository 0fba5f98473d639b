"""Fisheries, alone and where they overlap."""

from itertools import combinations

from yearclass.errors import InputError, Key, dotted
from yearclass.model.checks import shared
from yearclass.model.description import Description
from yearclass.model.partition import Category


def check_fishing(model: Description) -> None:
    fished = {name: _check_fishery(model, name) for name in model.fishery}
    for (first, one), (second, other) in combinations(model.fishery.items(), 2):
        if model.step_number(one.step) != model.step_number(other.step) or not fished[first] & fished[second]:
            continue
        overlap = f"fishery '{first}', which takes the same fish in the same step"
        if model.fishing == "baranov":
            if one.max_F != other.max_F:
                raise InputError(f"must equal that of {overlap}", ("fishery", second, "max_F"))
            continue
        if model.has_vulnerability(first) != model.has_vulnerability(second):
            raise InputError(
                f"both or neither of it and {overlap}, must have a vulnerability", ("fishery", second)
            )
        if one.max_exploitation != other.max_exploitation and model.numerics != "casal2":
            raise InputError(f"must equal that of {overlap}", ("fishery", second, "max_exploitation"))


def _check_fishery(model: Description, name: str) -> set[Category]:
    fishery, key = model.fishery[name], ("fishery", name)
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
        if clash := {"initial_numbers", "initial_year_classes"} & set(recruitment.plain()):
            raise InputError(f"cannot be used with {dotted((*place, min(clash)))}", key)
