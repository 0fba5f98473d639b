"""Maturation, migration and tag release all move fish between categories."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from yearclass.model.base import (
    ANY_NUMBER,
    ZERO_OR_MORE,
    ZERO_TO_ONE,
    Block,
    NonNegative,
    Proportion,
    Range,
    Span,
    Whole,
    by_category,
    inclusive,
)
from yearclass.model.ogive import Curves
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.partition import ALL_FISH, Selectors


def _check_increasing(edges: tuple[float, ...]) -> tuple[float, ...]:
    if any(lower >= upper for lower, upper in pairwise(edges)):
        raise ValueError("must increase")
    return edges


Edges = Annotated[
    tuple[NonNegative, ...], Field(min_length=1, max_length=500), AfterValidator(_check_increasing)
]


class Adjustments(Block):
    """Adjustments multiply a rate of movement, or its odds, by exp(value) in each of `years`."""

    years: Span
    values: Parameter
    acts_on: Literal["odds", "rate"] = "odds"
    ages: Span | None = None  # all by default
    equilibrium_years: Span | None = None  # the initial state uses the mean over these; 0 by default

    def labels(self, field: str, ages: range) -> Sequence[float]:
        return inclusive(self.years)


class Maturation(Block):
    """Maturation moves the proportion `rate` of the immature fish at each age to the mature categories."""

    step: str | None = None
    categories: Selectors = ALL_FISH
    rate: Annotated[Curves, ZERO_TO_ONE]
    adjustments: Adjustments | None = None


class Migration(Maturation):
    """A migration moves the proportion `rate` of the fish at each age from one area to another.

    A migration in two waves is two blocks, `wave` 1 and 2, that have the same rate and `first_wave_share`.
    """

    source: str
    destination: str
    wave: Literal[1, 2] | None = None
    first_wave_share: Annotated[Parameter | None, ZERO_TO_ONE] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.wave is None) != (self.first_wave_share is None):
            raise ValueError("wave and first_wave_share go together")
        if self.source == self.destination:
            raise ValueError("source and destination are the same area")
        return self


class Tag(Block):
    """This block says how one kind of tag is lost, and how it slows growth."""

    # per year; fish that lose their tag leave the model
    loss_rate: Annotated[Curves, ZERO_OR_MORE] = fixed(0)
    growth_pause: Annotated[Parameter, ZERO_OR_MORE] = fixed(0)  # years, added to von Bertalanffy's t0


class Release(Block):
    """A release tags `number` fish, in `proportions` at age, or at length if `length_edges` are given."""

    tag: str
    year: Whole
    step: str | None = None
    number: NonNegative
    categories: Selectors = ALL_FISH
    proportions: Annotated[
        Parameter | dict[str, Parameter], by_category(Parameter, [*Parameter.model_fields]), ZERO_OR_MORE
    ]
    log_proportions: bool = False
    length_edges: Edges | None = None
    plus_group: bool = True  # the last length class is open
    selectivity: str | None = None  # of the gear that caught them; turns lengths into ages
    mortality: Annotated[Parameter, ZERO_TO_ONE] = fixed(0)
    pooled: bool = True  # each category gives up the same share of an age; otherwise as its own lengths imply
    max_share: Proportion = 1  # of the fish of an age

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.selectivity and not self.length_edges:
            raise ValueError("selectivity applies only to a release by length")
        if not self.pooled and not self.length_edges:
            raise ValueError("pooled applies only to a release by length")
        return self

    def range_of(self, field: str, enclosing: Range) -> Range:
        if field == "proportions" and self.log_proportions:
            return ANY_NUMBER
        return super().range_of(field, enclosing)

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        if field != "proportions":
            return None
        if self.length_edges is None:
            return ages
        return self.length_edges if self.plus_group else self.length_edges[:-1]
