"""Warnings about data that are allowed, but look like a mistake of unit, of copying or of coding.

They are not errors, because each could be meant. The real stocks that we have tried set off none of them.
"""

from yearclass.model.checks.data_warnings.biology import biology_warnings
from yearclass.model.checks.data_warnings.catches import catch_warnings
from yearclass.model.checks.data_warnings.observations import observation_warnings
from yearclass.model.description import Description

__all__ = ["data_warnings"]


def data_warnings(model: Description) -> list[str]:
    """Return one sentence for each likely mistake in a model's data."""
    return [*biology_warnings(model), *catch_warnings(model), *observation_warnings(model)]
