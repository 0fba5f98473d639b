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
