"""These blocks add penalties to the objective.

`of` and `against` name a parameter, a series, an ogive (its values at age), or a stock's standardised
year class strengths, as "recruitment.YCS". `over` keeps the years, ages or lengths in a range.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from yearclass.errors import suggest
from yearclass.model.base import Block, Names, NonNegative, Positive, Real, Whole
from yearclass.model.custom import Customisable
from yearclass.model.parameter import Prior


class PenaltyWithMultiplier(Block):
    multiplier: NonNegative


class CatchPenalty(PenaltyWithMultiplier):
    """This penalises the squared shortfall in each year's catch."""

    type: Literal["catch"]
    fishery: Names
    log_scale: bool = True


class TaggedPenalty(PenaltyWithMultiplier):
    """This penalises the squared shortfall in the number of fish tagged."""

    type: Literal["tagged"]
    release: Names


class SeriesPenalty(PenaltyWithMultiplier):
    of: str
    over: tuple[Real, Real] | None = None


class AveragePenalty(SeriesPenalty):
    """This penalises (mean x − target)², (mean log x − target)², or (log(mean x / target))²."""

    type: Literal["average"]
    target: Real = 1
    scale: Literal["natural", "mean-of-logs", "log-of-mean"] = "natural"


class SmoothingPenalty(SeriesPenalty):
    """This penalises the sum of squared differences of the given order."""

    type: Literal["smoothing"]
    order: Annotated[Whole, Field(ge=0)] = 1
    log_scale: bool = False


class DifferencePenalty(SeriesPenalty):
    """This penalises the squares of `of` − `against`; with `excess_only`, just where that is positive."""

    type: Literal["difference"]
    against: str
    against_over: tuple[Real, Real] | None = None  # `over` by default
    log_scale: bool = False
    excess_only: bool = False


class RatioPenalty(Block):
    """This puts a lognormal prior on `of`, with a mean of `mean` times `against`."""

    type: Literal["ratio"]
    of: str
    against: str
    mean: Positive
    cv: Positive


class PriorPenalty(Block):
    """This puts a further prior on each element of `of`, even one that is fixed or derived."""

    type: Literal["prior"]
    of: str
    over: tuple[Real, Real] | None = None
    prior: Prior

    @model_validator(mode="after")
    def _check(self) -> Self:
        settings = self.prior.settings()
        ends_of_range = settings.pop("range") or ()
        differs_by_element = any(isinstance(each, tuple) for each in (*settings.values(), *ends_of_range))
        if differs_by_element or self.prior.autocorrelation is not None:
            raise ValueError("its prior must be the same for each element, and not autoregressive")
        if self.prior.fault:
            raise ValueError(self.prior.fault)
        return self


class CustomPenalty(Customisable):
    """This calls the model's own `custom_penalty`: a penalty, or a negative log prior density."""

    type: Literal["custom"]
    of: str
    over: tuple[Real, Real] | None = None
    multiplier: NonNegative = 1

    @property
    def hook(self) -> str:
        return "custom_penalty"


AnyPenalty = (
    CatchPenalty
    | TaggedPenalty
    | AveragePenalty
    | SmoothingPenalty
    | DifferencePenalty
    | RatioPenalty
    | PriorPenalty
    | CustomPenalty
)
PENALTIES: dict[str, type[Block]] = {
    "catch": CatchPenalty,
    "tagged": TaggedPenalty,
    "average": AveragePenalty,
    "smoothing": SmoothingPenalty,
    "difference": DifferencePenalty,
    "ratio": RatioPenalty,
    "prior": PriorPenalty,
    "custom": CustomPenalty,
}


def _validate_penalty(given: Any) -> Block:
    name = str(given.get("type") if isinstance(given, Mapping) else getattr(given, "type", None))
    if name not in PENALTIES:
        raise ValueError(f"a penalty needs a known type; {suggest(name, PENALTIES)}")
    return PENALTIES[name].model_validate(given)


Penalty = Annotated[AnyPenalty, PlainValidator(_validate_penalty)]
