"""The annual cycle, growth, weight, natural mortality and spawning."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from yearclass.model.base import (
    ABOVE_ZERO,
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
from yearclass.model.tables import LengthTable
from yearclass.model.weights import WeightTable, WeightTables

GROWTH_ARGUMENTS = {
    "von-bertalanffy": ("Linf", "k", "t0"),
    "schnute": ("y1", "y2", "tau1", "tau2", "a", "b"),
    "table": ("lengths",),
}
SPREADS = (("cv",), ("cv_youngest", "cv_oldest"), ("sd_youngest", "sd_oldest"))


class Step(Block):
    """One time step. Within it: ageing, recruitment, maturation, migration, mortality, tagging."""

    natural_mortality: Proportion  # share of the year's M
    growth: NonNegative = 0  # added to age when lengths are worked out
    tag_loss: Proportion | None = None  # share of the year's tag loss; that of M by default
    tag_loss_first: bool = False  # before the fishing, rather than after the releases
    ageing: bool = False


class AnnualGrowth(Block):
    """How many years' worth of growth each year gives; 1 in other years."""

    years: Span
    increments: Annotated[Parameter, ZERO_OR_MORE]

    def labels(self, field: str, ages: range) -> Sequence[float]:
        return inclusive(self.years)


class Growth(Block):
    """Mean length at age, and its spread."""

    curve: Literal["von-bertalanffy", "schnute", "table"]
    Linf: Annotated[Parameter | None, ABOVE_ZERO] = None
    k: Annotated[Parameter | None, ABOVE_ZERO] = None
    t0: Parameter | None = None
    y1: Annotated[Parameter | None, ZERO_OR_MORE] = None
    y2: Annotated[Parameter | None, ABOVE_ZERO] = None
    tau1: Parameter | None = None
    tau2: Parameter | None = None
    a: Parameter | None = None
    b: Parameter | None = None
    annual: AnnualGrowth | None = None
    by_step: dict[str, NonNegative] = Field(default_factory=dict)  # in place of those steps' `growth`

    lengths: LengthTable | None = None
    step: str | None = None  # in which the table's lengths were measured
    fill_inside: Literal["mean", "interpolate"] = "mean"  # years between those in the table
    fill_outside: Literal["mean", "nearest"] = "mean"
    fill_until: Whole | None = None  # by default the later of the table's and the model's last year

    distribution: Literal["normal", "lognormal"] | None = None
    cv: Annotated[Parameter | None, ZERO_OR_MORE] = None
    cv_youngest: Annotated[Parameter | None, ZERO_OR_MORE] = None
    cv_oldest: Annotated[Parameter | None, ZERO_OR_MORE] = None
    sd_youngest: Annotated[Parameter | None, ZERO_OR_MORE] = None
    sd_oldest: Annotated[Parameter | None, ZERO_OR_MORE] = None
    spread_by: Literal["age", "length"] = "age"  # what the cv or sd is linear in
    numerics: Literal["exact", "casal", "casal2"] | None = None  # of the normal cdf; the model's by default

    @model_validator(mode="after")
    def _check(self) -> Self:
        wanted = GROWTH_ARGUMENTS[self.curve]
        if self._given(*GROWTH_ARGUMENTS.values()) != wanted:
            raise ValueError(f"{self.curve} growth takes exactly {', '.join(wanted)}")
        for_table = {"step", "fill_inside", "fill_outside", "fill_until"}
        if misplaced := set(self.plain()) & ({"annual", "by_step"} if self.curve == "table" else for_table):
            raise ValueError(f"{self.curve} growth takes no {', '.join(sorted(misplaced))}")
        if self.distribution and self.spread not in SPREADS:
            raise ValueError("a distribution needs " + ", or ".join(" and ".join(form) for form in SPREADS))
        if self.spread and not self.distribution:
            raise ValueError(f"{self.spread[0]} needs distribution = 'normal' or 'lognormal'")
        return self

    def _given(self, *groups: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for group in groups for name in group if getattr(self, name) is not None)

    @property
    def spread(self) -> tuple[str, ...]:
        return self._given(*SPREADS)


class Weight(Block):
    """Weight in tonnes is a × length^b."""

    a: Annotated[Parameter, ABOVE_ZERO]
    b: Annotated[Parameter, ZERO_OR_MORE]


def _weight(given: Any) -> Weight | WeightTable:
    tabled = isinstance(given, WeightTable) or (isinstance(given, Mapping) and {"data", "unit"} & set(given))
    return WeightTable.model_validate(given) if tabled else Weight.model_validate(given)


_Weight = Annotated[Weight | WeightTable, PlainValidator(_weight)]
Weights = Annotated[_Weight | dict[str, _Weight], by_category(_Weight, ["a", "b", "data", "unit"])]


class NaturalMortality(Block):
    rate: Annotated[Curves, Range(0, 5)]
    sex_difference: Curves | None = None  # male minus female; `rate` is then their average


class Spawning(Block):
    """When and where spawning biomass is measured."""

    step: str | None = None
    proportion_mortality: Proportion = 0.5
    categories: Selectors = ALL_FISH
    proportion: Annotated[Parameter, ZERO_TO_ONE] = fixed(1)  # of mature fish that spawn
    mature_only: bool = True
    geometric_total: bool = False  # part-way between the biomasses before and after, on the log scale
    alias: str | None = None  # its label in Casal2's output
    mortality: Proportion = 0  # of mature fish, for a semelparous species
    mortality_step: str | None = None  # the spawning step by default
    weight_at_age: WeightTables | None = None
    fecundity: WeightTables | None = None  # stands for weight times the proportion mature

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fecundity and (self.weight_at_age or not self.mature_only):
            raise ValueError(
                "fecundity stands for weight and maturity; leave out weight_at_age and mature_only"
            )
        return self
