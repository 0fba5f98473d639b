"""A transformation estimates other numbers in place of a model's own, such as a log or a simplex."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from yearclass.model.base import ABOVE_ZERO, ZERO_TO_ONE, Block, Positive, Whole
from yearclass.model.parameter import Parameter, Prior

# The parameters of each type, in the order in which stan/choices/values.stan takes them.
COORDINATES = {
    "log": ("log",),
    "inverse": ("inverse",),
    "log-sum": ("log_total", "first_share"),
    "average-difference": ("average", "difference"),
    "simplex": ("coordinates",),
}

# For the types with one parameter and one result: the parameter at which the result has a given value.
INVERSES = {"log": math.log, "inverse": lambda result: 1 / result}


def result_bounds(kind: str, bounds: Sequence[tuple[float, float]], total: float) -> tuple[float, float]:
    """Return limits on a transformation's results, given the bounds of each of its parameters."""
    lower, upper = bounds[0]
    if kind == "log":
        return _exp(lower), _exp(upper)
    if kind == "inverse":
        return 1 / upper, (1 / lower if lower > 0 else math.inf)
    if kind == "log-sum":
        return 0, _exp(upper)
    if kind == "average-difference":
        half_difference = max(map(abs, bounds[1])) / 2
        return lower - half_difference, upper + half_difference
    return 0, total


def _exp(x: float) -> float:
    return math.exp(x) if x < 700 else math.inf  # math.exp raises an error where it would overflow


class Simplex(Block):
    """A simplex is K positive numbers with a fixed total, made from K − 1 `coordinates` by stick breaking.

    When the coordinates are 0, the numbers are all equal.

    `prior` is on the numbers themselves, and brings the Jacobian into the objective.
    """

    prior: Prior | None = None
    coordinates: Parameter = Parameter(start=0, bounds=(-10, 10))

    @model_validator(mode="after")
    def _check_priors(self) -> Self:
        own_priors = {each.prior.type for each in self.settings().values() if isinstance(each, Parameter)}
        if self.prior and own_priors != {"uniform"}:
            raise ValueError("has a prior on its results, so its own parameters cannot have priors too")
        if self.prior and self.prior.autocorrelation is not None:
            raise ValueError("its prior cannot be autoregressive")
        return self


class Transformation(Simplex):
    """Its results are `value`, or `value[1]`, `value[2]` and so on, for other parameters to be tied to."""

    type: Literal["log", "inverse", "log-sum", "average-difference", "simplex"]
    log: Parameter | None = None
    inverse: Annotated[Parameter | None, ABOVE_ZERO] = None
    log_total: Parameter | None = None
    first_share: Annotated[Parameter | None, ZERO_TO_ONE] = None
    average: Parameter | None = None
    difference: Parameter | None = None  # the first minus the second
    coordinates: Parameter | None = None  # type: ignore[assignment]
    size: Annotated[Whole, Field(ge=2, le=1000)] | None = None  # of a simplex
    total: Positive = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        wanted = set(COORDINATES[self.type])
        optional = {"type", "prior"}
        if self.type == "simplex":
            wanted.add("size")
            optional.add("total")
        if set(self.plain()) - optional != wanted:
            raise ValueError(f"a {self.type} transformation takes {' and '.join(sorted(wanted))}")
        return self

    @property
    def count(self) -> int:
        """The number of its results."""
        return self.size or len(COORDINATES[self.type])

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        return range(1, self.count) if field == "coordinates" else None
