"""These blocks give a stock's size, its recruitment, and its state when the model starts."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from yearclass.model.base import (
    ABOVE_ZERO,
    ZERO_OR_MORE,
    ZERO_TO_ONE,
    Block,
    Range,
    Span,
    Whole,
    by_category,
    inclusive,
)
from yearclass.model.custom import CUSTOM, Customisable
from yearclass.model.effects import RandomEffect
from yearclass.model.ogive import Curves
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.transformation import Simplex

# A stock is given at most one setting of each of these groups.
SIZES = ("B0", "R0", "Bmean", "Rmean")
STARTS = ("initial_biomass", "initial_recruitment", "initial_status", "initial_numbers")

Shares = Annotated[Parameter | dict[str, Parameter], by_category(Parameter, [*Parameter.model_fields])]


class YearClasses(Block):
    """Year class strengths (YCS) go by year of spawning. Years outside `years` are average."""

    years: Span
    strength: Annotated[Parameter, ZERO_OR_MORE] = fixed(1)
    simplex: Simplex | None = None  # makes the `estimated` ones average exactly 1
    estimated: Span | None = None  # the others stay at their start; all of `years` by default
    prior_covers: Literal["estimated", "all"] = "estimated"
    standardise: bool = False  # divide the YCS in `mean_years` by their mean
    mean_years: Span | None = None  # `estimated` by default
    mean_excludes: tuple[Whole, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("estimated", "mean_years"):
            span = getattr(self, name)
            if span and not self.years[0] <= span[0] <= span[1] <= self.years[1]:
                raise ValueError(f"{name} must lie within years, {self.years[0]} to {self.years[1]}")
        if not self.averaged:
            raise ValueError("mean_excludes leaves no year to average")
        if self.simplex:
            self._check_simplex()
        elif "strength" not in self.model_fields_set:
            raise ValueError("needs strength, or simplex")
        return self

    def _check_simplex(self) -> None:
        strength = self.strength.plain()
        if isinstance(strength, list):
            by_year = dict(zip(inclusive(self.years), strength, strict=False))
            is_one_on_simplex = all(by_year.get(year) == 1 for year in self.on_simplex)
        else:
            is_one_on_simplex = strength == 1
        if not is_one_on_simplex:
            raise ValueError(
                "with a simplex, strength can only fix the years outside `estimated`; it is 1 within"
            )
        if len(self.on_simplex) < 2:
            raise ValueError("a simplex needs two year classes or more")
        for name in ("prior_covers", "standardise"):
            if name in self.plain():
                raise ValueError(f"{name} has no effect with a simplex")

    def plain(self) -> Any:
        settings = super().plain()
        if not self.simplex:
            settings["strength"] = self.strength.plain()  # it is required, even where it equals the default
        return settings

    @property
    def on_simplex(self) -> range:
        """The years whose strengths come from the simplex, if there is one."""
        return inclusive(self.estimated or self.years) if self.simplex else range(0)

    @property
    def averaged(self) -> list[int]:
        """The years over which the mean strength is taken."""
        span = self.mean_years or self.estimated or self.years
        return [year for year in inclusive(span) if year not in self.mean_excludes]

    def labels(self, field: str, ages: range) -> Sequence[float]:
        return range(1, len(self.on_simplex)) if field == "coordinates" else inclusive(self.years)


class Recruitment(Customisable):
    """Give one of B0, R0, Bmean and Rmean; the last two are B0 and R0 at a mean YCS of 1."""

    B0: Annotated[Parameter | None, ABOVE_ZERO] = None
    R0: Annotated[Parameter | None, ABOVE_ZERO] = None
    Bmean: Annotated[Parameter | None, ABOVE_ZERO] = None
    Rmean: Annotated[Parameter | None, ABOVE_ZERO] = None
    relationship: Literal["beverton-holt", "ricker", "none", "custom"] = "beverton-holt"
    steepness: Annotated[Parameter | None, Range(0.2, 1)] = None
    proportion_male: Annotated[Parameter, ZERO_TO_ONE] = fixed(0.5)
    step: str | None = None
    area: str | None = None
    # of the recruits, by category; in place of proportion_male and area
    shares: Annotated[Shares | None, ZERO_TO_ONE] = None
    # years since spawning, if not as the steps imply
    lag: Annotated[Whole, Field(ge=0, le=200)] | None = None
    year_classes: YearClasses | None = None
    random_effect: RandomEffect | None = None  # in place of year_classes

    initial_biomass: Annotated[Parameter | None, ABOVE_ZERO] = None
    initial_recruitment: Annotated[Parameter | None, ABOVE_ZERO] = None
    initial_status: Annotated[Parameter | None, ABOVE_ZERO] = None  # initial biomass over B0
    # at age, at the end of the year before the first
    initial_numbers: Annotated[Curves | None, ZERO_OR_MORE] = None
    initial_multiplier: Annotated[Curves | None, ZERO_OR_MORE] = None  # of the starting numbers at each age
    initial_year_classes: Annotated[Whole, Field(ge=0)] = 0  # how many recruit at the initial level

    @model_validator(mode="after")
    def _check(self) -> Self:
        for names in (SIZES, STARTS):
            if sum(getattr(self, name) is not None for name in names) > 1:
                raise ValueError(f"give only one of {', '.join(names)}")
        if self.size in ("Bmean", "Rmean") and self.year_classes and self.year_classes.standardise:
            raise ValueError(f"standardised year classes average 1, so give B0 or R0 rather than {self.size}")
        if self.initial_numbers is not None and self.initial_multiplier is not None:
            raise ValueError("give initial_numbers or initial_multiplier, but not both")
        if self.shares is not None and {"area", "proportion_male"} & set(self.plain()):
            raise ValueError("shares say where recruits go, so leave out area and proportion_male")
        if self.year_classes and self.random_effect:
            raise ValueError("give year_classes or random_effect, but not both")
        if self.hook and self.steepness is not None:
            raise ValueError("a custom relationship takes only its arguments, so leave out steepness")
        if self.relationship not in ("none", CUSTOM) and self.steepness is None:
            raise ValueError(f"{self.relationship} recruitment needs steepness; or set relationship = 'none'")
        if self.relationship == "none" and self.steepness is not None:
            raise ValueError("steepness has no effect when relationship is 'none'")
        return self

    def range_of(self, field: str, enclosing: Range) -> Range:
        if field == "steepness" and self.relationship == "ricker":
            return Range(0.2)
        return super().range_of(field, enclosing)

    @property
    def hook(self) -> str | None:
        return "custom_recruitment" if self.relationship == CUSTOM else None

    @property
    def size(self) -> str | None:
        """The name of the setting that gives the stock's size, such as "B0"."""
        return next((name for name in SIZES if getattr(self, name) is not None), None)

    @property
    def start(self) -> str | None:
        """The name of the setting that gives the initial state, or None for an unfished start."""
        return next((name for name in STARTS if getattr(self, name) is not None), None)


class TwoStocks(Block):
    """Two stocks can be given their total size and the first one's share, in place of a size each."""

    size: Literal["B0", "R0", "Bmean", "Rmean"] = "B0"
    total: Annotated[Parameter | None, ABOVE_ZERO] = None
    log_total: Parameter | None = None
    first_share: Annotated[Parameter, ZERO_TO_ONE]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.total is None) == (self.log_total is None):
            raise ValueError("give one of total and log_total")
        return self
