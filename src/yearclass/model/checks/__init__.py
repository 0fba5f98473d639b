"""Checks that span several blocks of a model."""

from yearclass.model.checks.advice import check_advice
from yearclass.model.checks.advisories import advisories
from yearclass.model.checks.age_tables import check_age_tables
from yearclass.model.checks.fishing import check_fishing
from yearclass.model.checks.methods import check_methods
from yearclass.model.checks.names import check_limits, check_names
from yearclass.model.checks.observations import check_observations
from yearclass.model.checks.parameters import check_parameters
from yearclass.model.checks.population import check_population
from yearclass.model.description import Description

__all__ = ["advisories", "check_assessment"]


def check_assessment(model: Description) -> None:
    """Raise `InputError`, with its key, at the first fault. Each check relies on those before it."""
    check_limits(model)
    check_names(model)
    check_population(model)
    check_fishing(model)
    check_observations(model)
    check_methods(model)
    check_age_tables(model)
    check_parameters(model)
    check_advice(model)
