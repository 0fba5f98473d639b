"""The settings of a management strategy evaluation (MSE). None of them can change a fit.

The names that they give, of runs and series, are checked when the evaluation is planned.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from yearclass.errors import MAX_COUNT, suggest
from yearclass.model.advice import Fraction, Years
from yearclass.model.base import Block, NonNegative, Positive, Proportion, Real, Span, Whole, text_as_tuple

BASE_CASE = "base"  # the model itself, among its named runs
REFERENCE_RATE = re.compile(r"F_MSY|F0\.1|F_(?P<percent>[1-9]\d?(\.\d+)?)%(?P<of>SPR|B0)")

Lag = Annotated[Whole, Field(ge=0, le=20)]
NameList = Annotated[tuple[str, ...], BeforeValidator(text_as_tuple)]
Measure = Literal[
    "mean_catch",
    "catch_variation",
    "closure",
    "catch_not_taken",
    "mean_status",
    "lowest_status",
    "final_status",
    "above_target",
    "below_soft_limit",
    "below_hard_limit",
    "risk_1",
    "risk_2",
    "risk_3",
    "depletion",
    "escapement",
    "SSB_bias",
    "status_bias",
]


def _read_rate(given: Any) -> float | str:
    if not isinstance(given, str):
        return float(TypeAdapter(NonNegative, config={"allow_inf_nan": False}).validate_python(given))
    if not REFERENCE_RATE.fullmatch(given):
        raise ValueError(
            f"should be a number, or a name such as F_MSY, F0.1, F_40%SPR or F_40%B0, not '{given}'"
        )
    return given


Rate = Annotated[float | str, PlainValidator(_read_rate)]


class Rule(Block):
    """A harvest control rule turns what is known of the stock into a catch."""

    multiplier: NonNegative = 1  # of the catch that the rule gives


class ConstantCatch(Rule):
    """The catch is the same whatever is known."""

    type: Literal["constant-catch"]
    catch: NonNegative


class RateRule(Rule):
    """These rules can give a rate, which is turned into a catch by way of the estimated stock."""

    basis: Literal["harvest-rate", "SSB"] = "harvest-rate"  # as in a projection, or catch over estimated SSB

    @model_validator(mode="after")
    def _check_basis(self) -> Self:
        if self.basis == "SSB" and not isinstance(getattr(self, "rate", None), float):
            raise ValueError("basis = 'SSB' needs a rate that is a number")
        return self


class ConstantRate(RateRule):
    """The same rate is applied to each estimate of the stock."""

    type: Literal["constant-rate"]
    rate: Rate


class Ramp(RateRule):
    """A rate or a catch is scaled by a line through `points`, which is level beyond its ends."""

    type: Literal["ramp"]
    rate: Rate | None = None
    catch: NonNegative | None = None
    points: Annotated[tuple[tuple[NonNegative, NonNegative], ...], Field(min_length=2)]
    on: Literal["status", "SSB", "index"] = "status"
    index: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.rate is None) == (self.catch is None):
            raise ValueError("give one of rate and catch")
        if (self.on == "index") != (self.index is not None):
            raise ValueError("on = 'index' and index go together")
        if any(left[0] >= right[0] for left, right in pairwise(self.points)):
            raise ValueError(f"points must be in order of increasing {self.on}")
        return self


class FortyTen(RateRule):
    """Below the `threshold` of status, the catch falls in a line to 0 at the `limit`."""

    type: Literal["40-10"]
    rate: Rate = "F_40%SPR"
    threshold: Positive = 0.4
    limit: NonNegative = 0.1

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.limit >= self.threshold:
            raise ValueError("limit must be below threshold")
        return self


class IcesRule(RateRule):
    """Below the `trigger`, the rate is in proportion to SSB. Below any `limit`, the fishery closes."""

    type: Literal["ices"]
    rate: Rate = "F_MSY"
    trigger: Positive
    limit: NonNegative = 0
    on: Literal["SSB", "status"] = "SSB"  # the units of trigger and limit

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError("limit must be below trigger")
        if self.on == "SSB" and self.trigger < 1:
            raise ValueError("trigger is in tonnes; for a proportion of B0, add on = 'status'")
        return self


class Tier3(Rule):
    """The North Pacific rule takes F40% above B40%, and falls in a line to 0 at `alpha` times B40%."""

    type: Literal["tier-3"]
    spr: Annotated[Real, Field(ge=0.01, le=0.99)] = 0.4
    alpha: Annotated[Real, Field(ge=0, lt=1)] = 0.05


class IndexRatio(Rule):
    """The catch is in proportion to an index, and is `catch` when that is at its reference level."""

    type: Literal["index-ratio"]
    index: str
    catch: NonNegative
    reference_years: Span  # the reference level is the mean of their real observations
    years: Years = 1  # the index is averaged over these, back from its latest observation


class IndexSlope(Rule):
    """The catch limit follows the trend of an index."""

    type: Literal["index-slope"]
    index: str
    gain: NonNegative = 1
    years: Annotated[Whole, Field(ge=2, le=100)] = 5  # of the trend, back from the latest observation


class FunctionRule(Rule):
    """The rule is a Python function, which is called with an estimate and with `keywords`."""

    type: Literal["function"]
    name: str
    keywords: dict[str, Real] = Field(default_factory=dict)


AnyRule = (
    ConstantCatch | ConstantRate | Ramp | FortyTen | IcesRule | Tier3 | IndexRatio | IndexSlope | FunctionRule
)
RULES: dict[str, type[Rule]] = {
    "constant-catch": ConstantCatch,
    "constant-rate": ConstantRate,
    "ramp": Ramp,
    "40-10": FortyTen,
    "ices": IcesRule,
    "tier-3": Tier3,
    "index-ratio": IndexRatio,
    "index-slope": IndexSlope,
    "function": FunctionRule,
}


def _read_rule(given: Any) -> Rule:
    name = str(given.get("type") if isinstance(given, Mapping) else getattr(given, "type", None))
    if name not in RULES:
        raise ValueError(f"a rule needs a known type; {suggest(name, RULES)}")
    return RULES[name].model_validate(given)


def needs_biomass(rule: AnyRule) -> bool:
    """Return whether a rule is known to need more than the indices."""
    if isinstance(rule, Ramp):
        return rule.on != "index" or rule.rate is not None
    return isinstance(rule, RateRule | Tier3)


class EstimationError(Block):
    """The estimate is the truth times a lognormal error, whose logarithm is AR(1) from year to year."""

    cv: NonNegative
    autocorrelation: Annotated[Real, Field(gt=-1, lt=1)] = 0
    mean: Positive = 1  # above 1, the stock is overestimated


class ImplementationError(Block):
    """The catch that is sought is the limit times a lognormal error."""

    cv: NonNegative = 0
    mean: NonNegative = 1


class Criterion(Block):
    """A measure of performance must be at most, or at least, some value."""

    measure: Measure
    at_most: Real | None = None
    at_least: Real | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.at_most is None) == (self.at_least is None):
            raise ValueError("give one of at_most and at_least")
        return self


class Tuning(Criterion):
    """One `setting` of the rule is moved, `between` two values, until the criterion is just met."""

    setting: str
    between: tuple[Real, Real]

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.between[0] >= self.between[1]:
            raise ValueError("between should be [lower, upper]")
        return self


class Procedure(Block):
    """A management procedure is an estimator and a rule, with their timing and their limits."""

    rule: Annotated[AnyRule, PlainValidator(_read_rule)]
    estimator: Literal["perfect", "error", "index", "refit"] = "index"
    estimation_error: EstimationError | None = None
    run: str = BASE_CASE  # the named run that is refitted
    hold: NameList = ()  # parameters that refits keep at their estimates from the real data
    refit_sigmas: bool = False  # otherwise the sigmas and correlations of random effects are held
    data_lag: Annotated[Lag, Field(ge=1)] = 1  # years from the last data to the assessment
    management_lag: Lag = 0  # years from the assessment to the first catch that it sets
    interval: Years = 1  # years between assessments
    max_increase: NonNegative | None = None  # these three are proportions of the last catch limit
    max_decrease: Proportion | None = None
    min_change: NonNegative = 0
    limit_change_above: Positive | None = None  # an estimated status, below which any change is allowed
    min_catch: NonNegative = 0  # a smaller limit closes the fishery
    max_catch: Positive | None = None
    implementation_error: ImplementationError = ImplementationError()
    tune: Tuning | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = self.plain()
        if self.estimator == "index" and (needs_biomass(self.rule) or self.limit_change_above):
            raise ValueError(
                "needs an estimate of biomass, so set estimator to 'refit', 'error' or 'perfect'"
            )
        if (self.estimator == "error") != (self.estimation_error is not None):
            raise ValueError("estimator = 'error' and estimation_error go together")
        for name in ("run", "hold", "refit_sigmas"):
            if name in given and self.estimator != "refit":
                raise ValueError(f"{name} applies only to estimator = 'refit'")
        if self.limit_change_above and not given.keys() & {"max_increase", "max_decrease", "min_change"}:
            raise ValueError("limit_change_above needs max_increase, max_decrease or min_change")
        if self.max_catch is not None and self.min_catch > self.max_catch:
            raise ValueError("min_catch is above max_catch")
        if self.tune and self.tune.setting not in tunable_settings(self.rule):
            advice = suggest(self.tune.setting, tunable_settings(self.rule))
            raise ValueError(f"tune.setting is not a number of this rule; {advice}")
        return self


def tunable_settings(rule: AnyRule) -> list[str]:
    """Return the names of those of a rule's settings that are real numbers."""
    names = []
    for name, value in rule.settings().items():
        is_real = isinstance(value, int | float) and name != "years"
        if is_real:
            names.append(name)
    if isinstance(rule, FunctionRule):
        names += rule.keywords
    return names


class SeriesSampling(Block):
    """When an index or a composition is sampled in the future, and how well."""

    interval: Annotated[Whole, Field(ge=0)] | None = None  # years between samples; 0 ends the series
    start: Years | None = None  # the first sample is this many years after the model's last
    cv: Positive | None = None
    sd: Positive | None = None
    sample_size: Positive | None = None


class TaggingSettings(Block):
    """How the tagging programme goes on. By default it is like that of the latest year with releases."""

    tags_per_tonne: NonNegative | None = None  # of the total catch; 0 ends the releases
    max_years_at_liberty: Years | None = None  # later recaptures of a release are not used


class MseSettings(Block):
    """A management strategy evaluation tries each procedure on each operating model."""

    years: Years = 20
    simulations: Annotated[Whole, Field(ge=1, le=MAX_COUNT)] = 200
    operating_models: NameList = ()  # named runs that are tried as the truth, after the base case
    initial_catch: NonNegative | None = None  # the limit now in force; by default the last year's catch
    discard_years: Annotated[Whole, Field(ge=0)] = 0  # the first years, which performance leaves out
    target: Positive | None = (
        None  # these three are proportions of B0, by default those of [reference_points]
    )
    soft_limit: Fraction | None = None
    hard_limit: Fraction | None = None
    B_lim: Positive | None = None  # tonnes, for the three risks; by default they use the soft limit
    standards: Annotated[
        tuple[Literal["new-zealand", "ices", "ccamlr"], ...], BeforeValidator(text_as_tuple)
    ] = (
        "new-zealand",
        "ices",
        "ccamlr",
    )
    criterion: dict[str, Criterion] = Field(default_factory=dict)
    sampling: dict[str, SeriesSampling] = Field(default_factory=dict)
    tagging: TaggingSettings = TaggingSettings()
    procedure: dict[str, Procedure] = Field(default_factory=dict)
