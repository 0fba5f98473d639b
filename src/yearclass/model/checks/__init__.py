"""Checks that span several blocks of a model.

`check_assessment` refuses what cannot be run or cannot be meant. `data_warnings` and `advisories` describe
data and settings that are allowed, but deserve a second look.
"""

from yearclass.model.checks.advice import check_advice
from yearclass.model.checks.advisories import advisories
from yearclass.model.checks.age_tables import check_age_tables
from yearclass.model.checks.fishing import check_fishing, check_selectivity_limits
from yearclass.model.checks.names import check_custom_functions, check_names
from yearclass.model.checks.observations import check_observations
from yearclass.model.checks.parameters import check_parameters
from yearclass.model.checks.population import check_population
from yearclass.model.checks.size import check_size
from yearclass.model.checks.updated import check_updated_years
from yearclass.model.checks.variation import check_variation
from yearclass.model.description import Description

__all__ = ["advisories", "check_assessment"]


def check_assessment(model: Description) -> None:
    """Raise `InputError`, with its key, at the first fault. Each check relies on those before it."""
    check_size(model)
    check_names(model)
    check_population(model)
    check_fishing(model)
    check_updated_years(model)
    check_observations(model)
    check_custom_functions(model)
    check_variation(model)
    check_selectivity_limits(model)
    check_age_tables(model)
    check_parameters(model)
    check_advice(model)
