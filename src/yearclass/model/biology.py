"""These blocks describe the annual cycle, growth, weight, natural mortality and spawning."""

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
from yearclass.model.tables import AgeTable, LengthTable

TONNES = {"g": 1e-6, "kg": 1e-3, "t": 1.0, "lb": 4.5359237e-4}
GROWTH_ARGUMENTS = {
    "von-bertalanffy": ("Linf", "k", "t0"),
    "schnute": ("y1", "y2", "tau1", "tau2", "a", "b"),
    "table": ("lengths",),
}
LENGTH_SPREAD_KEYS = (("cv",), ("cv_youngest", "cv_oldest"), ("sd_youngest", "sd_oldest"))


class Step(Block):
    """Within a time step the order is ageing, recruitment, maturation, migration, mortality and tagging."""

    natural_mortality: Proportion  # share of the year's M
    growth: NonNegative = 0  # added to age when lengths are worked out
    tag_loss: Proportion | None = None  # share of the year's tag loss; that of M by default
    tag_loss_first: bool = False  # before the fishing, rather than after the releases
    ageing: bool = False


class AnnualGrowth(Block):
    """Each of `years` gives its own number of years' worth of growth. Any other year gives 1."""

    years: Span
    increments: Annotated[Parameter, ZERO_OR_MORE]

    def labels(self, field: str, ages: range) -> Sequence[float]:
        return inclusive(self.years)


class Growth(Block):
    """Growth gives the mean length at age, and the spread of lengths about it."""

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
        if self._keys_given(*GROWTH_ARGUMENTS.values()) != wanted:
            raise ValueError(f"{self.curve} growth takes exactly {', '.join(wanted)}")
        if self.curve == "table":
            misplaced = set(self.plain()) & {"annual", "by_step"}
        else:
            misplaced = set(self.plain()) & {"step", "fill_inside", "fill_outside", "fill_until"}
        if misplaced:
            raise ValueError(f"{self.curve} growth takes no {', '.join(sorted(misplaced))}")
        if self.distribution and self.spread not in LENGTH_SPREAD_KEYS:
            choices = ", or ".join(" and ".join(keys) for keys in LENGTH_SPREAD_KEYS)
            raise ValueError(f"a distribution needs {choices}")
        if self.spread and not self.distribution:
            raise ValueError(f"{self.spread[0]} needs distribution = 'normal' or 'lognormal'")
        return self

    def _keys_given(self, *groups: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for group in groups for name in group if getattr(self, name) is not None)

    @property
    def spread(self) -> tuple[str, ...]:
        """The names of the settings that give the spread of length at age."""
        return self._keys_given(*LENGTH_SPREAD_KEYS)


class WeightTable(Block):
    """This table gives the mean weight of one fish, by age and by year, in the user's unit."""

    data: AgeTable
    unit: Literal["g", "kg", "t", "lb"]


WeightTables = Annotated[
    WeightTable | dict[str, WeightTable], by_category(WeightTable, [*WeightTable.model_fields])
]


class Weight(Block):
    """Weight in tonnes is a × length^b."""

    a: Annotated[Parameter, ABOVE_ZERO]
    b: Annotated[Parameter, ZERO_OR_MORE]


def _validate_weight(given: Any) -> Weight | WeightTable:
    has_table_keys = isinstance(given, Mapping) and ("data" in given or "unit" in given)
    if has_table_keys or isinstance(given, WeightTable):
        return WeightTable.model_validate(given)
    return Weight.model_validate(given)


_Weight = Annotated[Weight | WeightTable, PlainValidator(_validate_weight)]
Weights = Annotated[_Weight | dict[str, _Weight], by_category(_Weight, ["a", "b", "data", "unit"])]


class NaturalMortality(Block):
    """Natural mortality is a yearly rate, which may differ by age and by category."""

    rate: Annotated[Curves, Range(0, 5)]
    sex_difference: Curves | None = None  # male minus female; `rate` is then their average


class Spawning(Block):
    """This block says when and where spawning biomass is measured."""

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
