"""This block describes how ages are misread."""

from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from yearclass.model.base import ZERO_OR_MORE, ZERO_TO_ONE, Block, Proportion, Whole
from yearclass.model.parameter import Parameter
from yearclass.model.tables import AgeTable, DataTable
from yearclass.model.tables.keys import key_table

Rows = tuple[tuple[Proportion, ...], ...]

# The sets of keys that each type can have, apart from `exact_below`.
KEYS_BY_TYPE = {
    "normal": [{"cv"}, {"sd_at_age"}, {"mean_at_age", "sd_at_age"}],
    "off-by-one": [{"younger", "older"}],
    "matrix": [{"matrix"}],
}
_adapter = cache(TypeAdapter)


def _validate_matrix(given: Any) -> Any:
    if isinstance(given, list | tuple | np.ndarray):
        return _adapter(Rows).validate_python(given)
    return key_table(given)


class AgeingError(Block):
    """Row a of `matrix` holds the chances of reading true age a as each age. A table may differ by year."""

    type: Literal["normal", "off-by-one", "matrix"]
    cv: Annotated[Parameter | None, ZERO_OR_MORE] = None
    sd_at_age: AgeTable | None = None
    mean_at_age: AgeTable | None = None  # of the readings, if they are biased
    younger: Annotated[Parameter | None, ZERO_TO_ONE] = None  # chance of reading one year too young
    older: Annotated[Parameter | None, ZERO_TO_ONE] = None
    exact_below: Annotated[Whole, Field(ge=0)] = 0  # younger fish are read without error
    matrix: Annotated[Rows | DataTable, PlainValidator(_validate_matrix)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        optional = {"type"} if self.type == "matrix" else {"type", "exact_below"}
        if set(self.plain()) - optional not in KEYS_BY_TYPE[self.type]:
            wanted = ", or ".join(" and ".join(sorted(form)) for form in KEYS_BY_TYPE[self.type])
            raise ValueError(f"{self.type} ageing error takes {wanted}")
        return self


def _validate_series_ageing_error(given: Any) -> bool | AgeingError:
    if isinstance(given, dict | AgeingError):
        return AgeingError.model_validate(given)
    return bool(_adapter(bool).validate_python(given))


# A series has its own ageing error, or says whether it takes the model's.
SeriesAgeingError = Annotated[bool | AgeingError, PlainValidator(_validate_series_ageing_error)]
