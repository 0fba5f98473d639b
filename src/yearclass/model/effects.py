"""These blocks make numbers change by year: at random, in blocks of years, or with a covariate."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from yearclass.model.base import (
    ABOVE_ZERO,
    Block,
    Positive,
    Proportion,
    Range,
    Real,
    Span,
    Whole,
    by_category,
    inclusive,
)
from yearclass.model.ogive import Shift
from yearclass.model.parameter import Parameter, Prior, fixed
from yearclass.model.tables import CovariateTable

CORRELATIONS = ("autocorrelation", "age_correlation")  # the settings of an effect that lie within ±1
VARIATION_KINDS = ("blocks", "random_walk", "deviations", "covariate", "shift")

# A variation can act on these, although they are not parameters. Each is a multiplier that is otherwise 1.
SURVIVAL = "survival"
RECRUITMENT = "recruitment"

STANDARD_NORMAL = Prior(type="normal", mean=0, sd=1)
# This marks a number whose density comes from its random effect or transformation.
FROM_PROCESS = Prior.model_construct(type="random-effect")  # type: ignore[arg-type]  # no user can name it


class Latent(Parameter):
    """The series behind a random effect. It is always estimated, with no bounds, under its block's prior."""

    @model_validator(mode="before")
    @classmethod
    def _only_a_start(cls, given: Any) -> Any:
        is_only_a_start = isinstance(given, Mapping) and set(given) == {"start"}
        if not isinstance(given, Latent) and not is_only_a_start:
            raise ValueError("is always estimated, under the prior of its process; give only { start = ... }")
        return given

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return given  # a plain number means a fixed one everywhere else

    def plain(self) -> Any:
        return {"start": super().plain()}


class Periods(Block):
    """Each value holds from its first year until the next one's."""

    first_years: Annotated[tuple[Whole, ...], Field(min_length=1)]
    values: Parameter

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(earlier >= later for earlier, later in pairwise(self.first_years)):
            raise ValueError("first_years must be in rising order")
        return self

    def labels(self, field: str, ages: range) -> Sequence[float]:
        return self.first_years

    def range_of(self, field: str, enclosing: Range) -> Range:
        return enclosing


class Effect(Block):
    """A random effect has a latent number for each of its `years`."""

    years: Span
    sigma: Annotated[Parameter, ABOVE_ZERO]
    sigma_multiplier: dict[int, Positive] = Field(default_factory=dict)  # each holds from its year on

    def multiplier(self, year: int) -> float:
        """Return the number that multiplies sigma in a year. It is 1 until the first that is given."""
        begun = [first for first in self.sigma_multiplier if first <= year]
        return self.sigma_multiplier[max(begun)] if begun else 1.0

    @property
    def latent_prior(self) -> Prior:
        return STANDARD_NORMAL

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        return inclusive(self.years) if field == "latent" else None


class RandomEffect(Effect):
    """Log year class strengths follow a normal process (Webber et al. 2021, Appendix II).

    `latent` holds standard normal innovations or, if `centred`, the log strengths themselves.
    """

    latent: Latent = Latent(start=0)
    process: Literal["independent", "autoregressive", "random-walk"] = "independent"
    autocorrelation: Annotated[Parameter | None, Range(-1, 1)] = None
    regimes: Annotated[Periods | None, ABOVE_ZERO] = None  # mean strengths; 1 before the first
    centred: bool = False
    bias_correction: bool = True  # so that R0 is the mean recruitment, rather than the median
    bias_ramp: dict[int, Proportion] = Field(default_factory=dict)  # the share corrected, at its corners

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.process == "autoregressive") != (self.autocorrelation is not None):
            raise ValueError("process = 'autoregressive' and autocorrelation go together")
        first, last = self.years
        if self.regimes and any(not first <= year <= last for year in self.regimes.first_years):
            raise ValueError(f"each regime must begin within years, {first} to {last}")
        if self.bias_ramp and (self.process == "random-walk" or not self.bias_correction):
            raise ValueError("a bias_ramp needs bias_correction, and a process that is not a random walk")
        return self

    def corrected_share(self, year: int) -> float:
        """Return the share of the lognormal bias correction that is made to a year class.

        This is the ramp of Methot and Taylor (2011). At 1, half the variance is taken off the log strength,
        and at 0 nothing is. A future year class, which is drawn at random, has the whole correction.
        """
        if not self.bias_ramp or year > self.years[1]:
            return float(self.bias_correction)
        corners = sorted(self.bias_ramp)
        return float(np.interp(year, corners, [self.bias_ramp[corner] for corner in corners]))

    @property
    def latent_prior(self) -> Prior:
        return FROM_PROCESS if self.centred else STANDARD_NORMAL


_AT_ZERO = Latent(start=0)


class RandomWalk(Effect):
    """A random walk takes a normal step in each of `years`, with sd `sigma` on the given `scale`.

    With `ages`, each age has its own walk, and `latent` is a table of series by age.
    """

    scale: Literal["log", "natural"] = "log"
    ages: Span | None = None
    age_correlation: Annotated[Parameter, Range(-1, 1)] = fixed(0)  # between neighbouring ages
    latent: Annotated[Latent | dict[str, Latent], by_category(Latent, ["start"])] = _AT_ZERO

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if self.ages is None and (isinstance(self.latent, dict) or self.age_correlation != fixed(0)):
            raise ValueError("age_correlation, and a latent series for each age, need ages")
        if self.ages and isinstance(self.latent, dict):
            given_ages = {age for age, latent in self.latent.items() if latent != _AT_ZERO}
            unknown_ages = given_ages - {str(age) for age in inclusive(self.ages)}
            if unknown_ages:
                raise ValueError(f"latent has a series for age {min(unknown_ages)}, which is not among ages")
        return self

    def settings(self) -> dict[str, Any]:
        if self.ages is None:
            return super().settings()
        ages = [str(age) for age in inclusive(self.ages)]
        if isinstance(self.latent, dict):
            by_age = {age: self.latent.get(age, _AT_ZERO) for age in ages}
        else:
            by_age = dict.fromkeys(ages, self.latent)
        return super().settings() | {"latent": by_age}

    def plain(self) -> Any:
        settings = super().plain()
        if self.ages and all(each == _AT_ZERO for each in self.settings()["latent"].values()):
            del settings["latent"]
        return settings


class Deviations(RandomWalk):
    """Each of `years` has a normal deviation. With an `autocorrelation`, the deviations are an AR(1)."""

    autocorrelation: Annotated[Parameter | None, Range(-1, 1)] = None
    bias_correction: bool | None = None  # so that exp(deviation) averages 1; by default, for survival alone

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.bias_correction and self.scale != "log":
            raise ValueError("bias_correction applies only on the log scale")
        return self


class Covariate(Block):
    """In year y, a number changes on its `scale` by effect × (the covariate of y − lag, less `baseline`)."""

    data: CovariateTable
    effect: Parameter
    lag: Annotated[Whole, Field(ge=0, le=200)] = 0
    scale: Literal["log", "natural"] = "log"
    ages: Span | None = None
    baseline: Real | None = None  # of the unfished stock; by default the mean of the values that are used

    @property
    def values(self) -> dict[int, float]:
        """The covariate by the year in which it was measured."""
        return dict(zip(self.data.columns["year"], self.data.columns["value"], strict=True))


class Variation(Block):
    """A variation makes `of` change by year. That is one number or, at given ages, a series or a curve.

    It may also be "survival", at given ages, or under a covariate "recruitment". Its own value holds in the
    unfished stock, and until the variation starts.
    """

    of: str
    blocks: Periods | None = None
    random_walk: RandomWalk | None = None
    deviations: Deviations | None = None
    covariate: Covariate | None = None
    shift: Shift | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in VARIATION_KINDS) != 1:
            raise ValueError("give one of blocks, random_walk, deviations, covariate and shift")
        return self

    @property
    def kind(self) -> str:
        """The name of the setting that says how it varies."""
        return next(name for name in VARIATION_KINDS if getattr(self, name))

    @property
    def effect(self) -> RandomWalk | None:
        """Its random effect, if it has one."""
        return self.random_walk or self.deviations

    @property
    def ages(self) -> range:
        """The ages at which it acts. The range is empty if it varies one number."""
        block = self.effect or self.covariate
        return inclusive(block.ages) if block and block.ages else range(0)

    @property
    def scale(self) -> str | None:
        """The scale, "log" or "natural", of a random effect or a covariate."""
        block = self.effect or self.covariate
        return block.scale if block else None

    @property
    def is_of_survival(self) -> bool:
        return self.of.partition(".")[0] == SURVIVAL

    @property
    def is_of_recruitment(self) -> bool:
        return self.covariate is not None and self.of.partition(".")[0] == RECRUITMENT

    @property
    def is_bias_corrected(self) -> bool:
        """Whether half the variance is taken off each deviation."""
        if self.deviations is None:
            return False
        given = self.deviations.bias_correction
        return self.is_of_survival if given is None else given

    @property
    def can_be_averaged(self) -> bool:
        """Whether a projection's `average_years` set its future. Survival and covariates have their own."""
        return self.covariate is None and not self.is_of_survival
