"""Settings for projections, reference points and yields. None of them can change a fit."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from yearclass.model.base import (
    Block,
    NonNegative,
    Positive,
    Proportion,
    Real,
    Span,
    Whole,
    by_category,
    text_as_tuple,
)
from yearclass.model.partition import ALL_FISH, Selectors

SECTIONS = ("projection", "harvest", "reference_points", "yields", "mse")
MAX_FUTURE_YEARS = 500
USUAL_SHARE = 0.4  # of B0, or of the unfished SSB per recruit

Schedule = float | tuple[float, ...]  # the same in every year, or a number for each
Years = Annotated[Whole, Field(ge=1, le=MAX_FUTURE_YEARS)]
Fraction = Annotated[Real, Field(gt=0, lt=1)]


def _wrap_single_number(given: Any) -> Any:
    return (given,) if isinstance(given, int | float) else given


def _read_schedule(given: Any) -> Schedule:
    is_list = hasattr(given, "__len__") and not isinstance(given, str | Mapping)
    kind: Any = tuple[NonNegative, ...] if is_list else NonNegative
    return TypeAdapter(kind, config={"allow_inf_nan": False}).validate_python(given)


Thresholds = Annotated[tuple[Positive, ...], BeforeValidator(_wrap_single_number)]
_Schedule = Annotated[Schedule, PlainValidator(_read_schedule)]
Amounts = Annotated[Schedule | dict[str, Schedule], by_category(_Schedule, [])]


class FutureRecruitment(Block):
    """How year class strengths are drawn. The stock-recruit relationship still applies."""

    method: Literal["resample", "lognormal", "constant"] | None = None
    years: Span | None = None  # the year classes to resample, or to take a mean and sigma from
    sigma: NonNegative | None = None
    autocorrelation: Annotated[Real, Field(gt=-1, lt=1)] | None = None
    mean_years: Span | None = None  # the future, and reference points, have these year classes' mean
    multiplier: Positive | None = None
    redraw_from: Whole | None = None  # the first year class to draw; by default, after the last estimated

    @model_validator(mode="after")
    def _check(self) -> Self:
        unused = {"resample": ("sigma", "autocorrelation"), "constant": ("sigma", "autocorrelation", "years")}
        for name in unused.get(self.method or "", ()):
            if getattr(self, name) is not None:
                raise ValueError(f"{name} has no effect when method is '{self.method}'")
        if self.sigma is not None and self.years:
            raise ValueError("give sigma, or the years to take it from, but not both")
        return self

    @property
    def implied_method(self) -> str:
        """The method that was named, or else the one that the other keys call for."""
        if self.method:
            return self.method
        if self.sigma is not None or self.autocorrelation is not None:
            return "lognormal"
        return "resample"


class ControlRule(Block):
    """Scales the catch or rate from 0, when last year's SSB over B0 is `limit`, to 1 at `threshold`."""

    limit: NonNegative
    threshold: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.limit >= self.threshold:
            raise ValueError("limit must be below threshold")
        return self


class Scenario(Block):
    """One future. `catch` and `rate` are of all fisheries together, or are tables by fishery."""

    catch: Amounts | None = None
    rate: Amounts | None = None
    rate_scale: Literal["apical", "multiplier"] | None = None  # of a table of rates; apical by default
    rule: ControlRule | None = None
    recruitment: (
        Annotated[
            FutureRecruitment | dict[str, FutureRecruitment],
            by_category(FutureRecruitment, [*FutureRecruitment.model_fields]),
        ]
        | None
    ) = None
    length_years: Span | None = None  # future lengths at age are the mean of these years'
    average_years: Span | None = None  # of tables and parameters that vary; the last year by default
    selectivity_years: Span | None = None  # future selectivity at age is the mean of these years'
    adjustment_years: Span | None = None  # future maturation and migration adjustments are drawn from these
    # the variations that are not drawn onward, or whose covariate stays at its baseline
    hold_still: Annotated[tuple[str, ...], BeforeValidator(text_as_tuple)] | None = None
    covariates: dict[str, dict[int, Real]] | None = None  # future values, by variation and year
    covariate_years: Span | None = None  # those that are not given are resampled from these

    @model_validator(mode="after")
    def _check(self) -> Self:
        catch = self.catch
        rate = self.rate
        are_separate = isinstance(catch, dict) and isinstance(rate, dict) and catch.keys().isdisjoint(rate)
        if catch is not None and rate is not None and not are_separate:
            raise ValueError("give catch or rate; both only as tables that name different fisheries")
        if self.rate_scale and not isinstance(rate, dict):
            raise ValueError("rate_scale needs a table of rates by fishery beside it")
        return self

    @property
    def sets_fishing(self) -> bool:
        """Whether it gives a catch or a rate of its own."""
        return self.catch is not None or self.rate is not None


class ProjectionSettings(Scenario):
    """The settings that all scenarios share. If none is named, these are the only scenario."""

    years: Years = 5
    targets: Thresholds | None = None  # proportions of B0; by default, those of [reference_points]
    limits: Thresholds | None = None
    scenario: dict[str, Scenario] = Field(default_factory=dict)


class ReferenceBiomass(Block):
    """The biomass of which a harvest rate is a share. Within its step, only natural mortality precedes it."""

    step: str | None = None
    proportion_mortality: Proportion = 0
    categories: Selectors = ALL_FISH
    selectivity: str | None = None
    mature_only: bool = False


class Harvest(Block):
    """Says what a total catch and a harvest rate mean."""

    split: dict[str, NonNegative] | None = None  # by fishery, in any units; by default the latest catches
    biomass: ReferenceBiomass | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.split is not None and not any(self.split.values()):
            raise ValueError("split gives no fishery a share")
        return self


class ManagementTarget(NamedTuple):
    """What managers aim for: a share of B0, a share of the unfished SSB per recruit (SPR), or MSY."""

    kind: str  # "B0", "SPR" or "MSY"
    share: float = 1

    @classmethod
    def parse(cls, text: str) -> "ManagementTarget":
        """Read a target such as "40%B0", "35% SPR" or "MSY"."""
        compact = "".join(text.split()).upper()
        if compact == "MSY":
            return cls("MSY")
        match = re.fullmatch(r"(\d+\.?\d*)%(B0|SPR)", compact)
        if not match or not 1 <= float(match[1]) < 100:
            raise ValueError(
                f'should be like "40%B0" or "40%SPR", from 1% to under 100%, or "MSY", not {text!r}'
            )
        return cls(match[2], round(float(match[1]) / 100, 12))

    @property
    def name(self) -> str:
        """The target as it is written in model.toml, and in the names of reference points."""
        return "MSY" if self.kind == "MSY" else f"{100 * self.share:g}%{self.kind}"


def _read_target(given: Any) -> str:
    return ManagementTarget.parse(str(given)).name


class ReferencePointSettings(Block):
    """The target and the limits against which a stock is judged, and the proxies for F_MSY to be found."""

    target: Annotated[str, BeforeValidator(_read_target)] | None = None
    soft_limit: Fraction = 0.2  # of B0
    hard_limit: Fraction = 0.1
    probability_words: Literal["new-zealand"] | None = None
    spr: Fraction | None = None  # of the unfished SSB per recruit; the target's, if it is an SPR
    status: Fraction | None = None  # of B0; the target's, if it is a share of B0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.hard_limit > self.soft_limit:
            raise ValueError(f"hard_limit, {self.hard_limit:g}, is above soft_limit, {self.soft_limit:g}")
        target = self.management_target
        if self.target and target.kind == "B0" and target.share < self.soft_limit:
            raise ValueError(f"the target, {target.name}, is below soft_limit, {self.soft_limit:g}")
        return self

    @property
    def management_target(self) -> ManagementTarget:
        """The target that was named, or else the share of B0 that `status` gives."""
        if self.target:
            return ManagementTarget.parse(self.target)
        return ManagementTarget("B0", self.status or USUAL_SHARE)

    @property
    def limits(self) -> tuple[float, float]:
        """The soft and the hard limit, as shares of B0."""
        return self.soft_limit, self.hard_limit

    @property
    def spr_share(self) -> float:
        """The share of the unfished SSB per recruit at which a harvest rate is found."""
        return self.spr or self._share_of_target("SPR")

    @property
    def status_share(self) -> float:
        """The share of B0 at which a harvest rate is found."""
        return self.status or self._share_of_target("B0")

    def _share_of_target(self, kind: str) -> float:
        target = self.management_target
        return target.share if target.kind == kind else USUAL_SHARE


class CcamlrSettings(Block):
    """Escapement is a proportion of the median B0, and depletion of `depletion_B0`."""

    years: Years = 35
    depletion: Fraction = 0.2
    depletion_B0: Literal["own", "median"] = "own"  # each simulation's, or the median of all
    depletion_probability: Fraction = 0.1
    escapement: Fraction = 0.5
    escapement_probability: Fraction = 0.5


class SustainedYieldSettings(Block):
    """SSB may be below `limit` times B0 in at most the share `risk` of years."""

    limit: Fraction = 0.2
    risk: Fraction = 0.1
    limit_year: Whole | None = None  # that year's SSB stands in for B0
    discard_years: Annotated[Whole, Field(ge=0, le=MAX_FUTURE_YEARS)] = 50
    keep_years: Years = 100
    cv: NonNegative | None = None  # of the biomass that catches are set from; 0 for MCY and 0.2 for CAY
    distribution: Literal["lognormal", "normal"] = "lognormal"


class Yields(Block):
    """The settings of each yield rule."""

    ccamlr: CcamlrSettings = CcamlrSettings()
    mcy: SustainedYieldSettings = SustainedYieldSettings()
    cay: SustainedYieldSettings = SustainedYieldSettings()
