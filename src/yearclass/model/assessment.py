"""An assessment is a description that has passed every check."""

from typing import Any, Self

from pydantic import ValidationError, model_validator

from yearclass.model.base import input_error
from yearclass.model.checks import check_assessment
from yearclass.model.description import Description


class Assessment(Description):
    """A stock assessment model with its data. Building one checks it, or raises `InputError`.

    A `step` may be left out of a block when the year has only one.
    """

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise input_error(error) from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_assessment(self)
        return self


def outline(model: Assessment) -> str:
    """Describe a model in two sentences: its years and partition, then its fisheries, data and parameters."""
    first_year, last_year = model.years
    youngest, oldest = model.partition.ages
    scope = f"The model covers {first_year} to {last_year} and ages {youngest} to {oldest}"
    if model.partition.plus_group:
        scope += "+"
    dimensions = [name for name, labels in model.partition.levels.items() if labels]
    if dimensions:
        scope += f", by {_join_with_and(dimensions)}"

    counts = [
        (len(model.fishery), "fishery", "fisheries"),
        (len(model.index), "index", "indices"),
        (len(model.composition), "composition", "compositions"),
        (len(model.recapture), "recapture series", "recapture series"),
        (len(model.age_length), "series of aged fish", "series of aged fish"),
        (len(model.parameters.estimated), "estimated parameter", "estimated parameters"),
    ]
    contents = []
    for count, singular, plural in counts:
        if count > 0:
            contents.append(f"{count} {singular if count == 1 else plural}")
    if not contents:
        return f"{scope}. It has no fisheries, data or estimated parameters."
    return f"{scope}. It has {_join_with_and(contents)}."


def _join_with_and(words: list[str]) -> str:
    if len(words) == 1:
        return words[0]
    return f"{', '.join(words[:-1])} and {words[-1]}"
