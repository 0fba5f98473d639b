"""Numbers that change from year to year: random year classes, and parameters in blocks or on a walk."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from yearclass.model.base import Block, Span, Whole, inclusive
from yearclass.model.parameter import Parameter, Prior

# stan/functions/effects.stan numbers them in this order.
PROCESSES = ("independent", "autoregressive", "random-walk")

CORRELATIONS = ("autocorrelation", "age_correlation")  # the settings of an effect that lie within ±1

STANDARD_NORMAL = Prior(type="normal", mean=0, sd=1)
FROM_PROCESS = Prior.model_construct(type="random-effect")  # type: ignore[arg-type]  # no user can name it


class Latent(Parameter):
    """The series behind a random effect: always estimated, with no bounds, under its block's prior."""

    @model_validator(mode="before")
    @classmethod
    def _only_a_start(cls, given: Any) -> Any:
        if not isinstance(given, Latent) and not (isinstance(given, Mapping) and set(given) == {"start"}):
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


class Effect(Block):
    """A latent number for each of `years`."""

    years: Span
    sigma: Parameter
    latent: Latent = Latent(start=0)

    @property
    def latent_prior(self) -> Prior:
        return STANDARD_NORMAL

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        return inclusive(self.years) if field == "latent" else None


class RandomEffect(Effect):
    """Log year class strengths as a normal process (Webber et al. 2021, Appendix II).

    `latent` holds standard normal innovations or, if `centred`, the log strengths themselves.
    """

    process: Literal["independent", "autoregressive", "random-walk"] = "independent"
    autocorrelation: Parameter | None = None
    regimes: Periods | None = None  # mean strengths; 1 before the first
    centred: bool = False
    bias_correction: bool = True  # so that R0 is the mean recruitment, rather than the median

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.process == "autoregressive") != (self.autocorrelation is not None):
            raise ValueError("process = 'autoregressive' and autocorrelation go together")
        starts, (first, last) = self.regimes.first_years if self.regimes else (), self.years
        if any(not first <= year <= last for year in starts):
            raise ValueError(f"each regime must begin within years, {first} to {last}")
        return self

    @property
    def latent_prior(self) -> Prior:
        return FROM_PROCESS if self.centred else STANDARD_NORMAL


class RandomWalk(Effect):
    """A normal step in each of `years`, with standard deviation `sigma` on the given `scale`."""

    scale: Literal["log", "natural"] = "log"


class Variation(Block):
    """Makes the parameter `of` change by year. Its own value holds in the unfished stock and until then."""

    of: str
    blocks: Periods | None = None
    random_walk: RandomWalk | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.blocks is None) == (self.random_walk is None):
            raise ValueError("give one of blocks and random_walk")
        return self
