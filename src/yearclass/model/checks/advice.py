"""Names and lengths in the settings for advice. Their years are checked when they are used."""

from yearclass.errors import InputError, Key
from yearclass.model.advice import Scenario
from yearclass.model.base import entries
from yearclass.model.checks import shared
from yearclass.model.description import Description


def check_advice(model: Description) -> None:
    _check_scenario(model, model.projection, ("projection",))
    for name, scenario in model.projection.scenario.items():
        _check_scenario(model, scenario, ("projection", "scenario", name))
    (youngest, oldest), ages = model.partition.ages, model.results.F_ages
    if ages and not youngest <= ages[0] <= ages[1] <= oldest:
        raise InputError(f"must lie within the model's ages, {youngest} to {oldest}", ("results", "F_ages"))
    for name in model.harvest.split or ():
        shared.known(name, model.fishery, "fishery", ("harvest", "split"))
    if biomass := model.harvest.biomass:
        categories = shared.selected(model, biomass.categories, ("harvest", "biomass", "categories"))
        shared.cover_selectivity(model, biomass.selectivity, categories)
        if biomass.mature_only:
            shared.need_maturity(model, categories, "harvest.biomass.mature_only")


def _check_scenario(model: Description, scenario: Scenario, key: Key) -> None:
    years = model.projection.years
    for kind in ("catch", "rate"):
        amounts = getattr(scenario, kind)
        for name in amounts if isinstance(amounts, dict) else ():
            shared.known(name, model.fishery, "fishery", (*key, kind))
        for schedule in entries(amounts).values():
            if isinstance(schedule, tuple) and len(schedule) != years:
                cause = f"has {len(schedule)} numbers, but the projection has {years} years"
                raise InputError(f"{cause}; give one for each, or one number for all", (*key, kind))
    for stock in scenario.recruitment if isinstance(scenario.recruitment, dict) else ():
        shared.known(stock, model.partition.stock, "stock", (*key, "recruitment"))
