"""Names and lengths in the settings for advice. Their years are checked when they are used."""

from yearclass.errors import InputError, Key
from yearclass.model.advice import Scenario, Schedule
from yearclass.model.checks import shared
from yearclass.model.description import Description


def check_advice(model: Description) -> None:
    """Refuse settings that name what the model lacks, or that give the wrong number of years."""
    _check_scenario(model, model.projection, ("projection",))
    for name, scenario in model.projection.scenario.items():
        _check_scenario(model, scenario, ("projection", "scenario", name))
    _check_F_ages(model)
    _check_harvest(model)


def _check_scenario(model: Description, scenario: Scenario, key: Key) -> None:
    _check_amounts(model, scenario.catch, (*key, "catch"))
    _check_amounts(model, scenario.rate, (*key, "rate"))
    if isinstance(scenario.recruitment, dict):
        for stock in scenario.recruitment:
            shared.known(stock, model.partition.stock, "stock", (*key, "recruitment"))


def _check_amounts(model: Description, amounts: Schedule | dict[str, Schedule] | None, key: Key) -> None:
    if isinstance(amounts, dict):
        for name in amounts:
            shared.known(name, model.fishery, "fishery", key)
    years = model.projection.years
    schedules = amounts.values() if isinstance(amounts, dict) else [amounts]
    for schedule in schedules:
        if isinstance(schedule, tuple) and len(schedule) != years:
            cause = f"has {len(schedule)} numbers, but the projection has {years} years"
            raise InputError(f"{cause}; give one for each, or one number for all", key)


def _check_F_ages(model: Description) -> None:
    youngest, oldest = model.partition.ages
    ages = model.results.F_ages
    if ages and not youngest <= ages[0] <= ages[1] <= oldest:
        raise InputError(f"must lie within the model's ages, {youngest} to {oldest}", ("results", "F_ages"))


def _check_harvest(model: Description) -> None:
    for name in model.harvest.split or ():
        shared.known(name, model.fishery, "fishery", ("harvest", "split"))
    biomass = model.harvest.biomass
    if biomass:
        categories = shared.selected(model, biomass.categories, ("harvest", "biomass", "categories"))
        shared.cover_selectivity(model, biomass.selectivity, categories)
        if biomass.mature_only:
            shared.need_maturity(model, categories, "harvest.biomass.mature_only")
