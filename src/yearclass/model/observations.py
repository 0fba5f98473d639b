"""These blocks describe the data that a model is fitted to."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from yearclass.model.ageing import AgeingError as AgeingError
from yearclass.model.ageing import SeriesAgeingError
from yearclass.model.base import (
    ABOVE_ZERO,
    ZERO_OR_MORE,
    ZERO_TO_ONE,
    Block,
    Names,
    NonNegative,
    Positive,
    Proportion,
    Range,
)
from yearclass.model.biology import WeightTables
from yearclass.model.custom import CustomLikelihood
from yearclass.model.movement import Edges
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.partition import ALL_FISH, Selectors
from yearclass.model.tables import CompositionTable, IndexTable, KeyTable, RecaptureTable


class Likelihood(NamedTuple):
    """This is what Python needs to know of a likelihood. Its density is in Stan."""

    column: str  # the column of the data that gives their precision
    on_log_scale: bool = False
    is_density: bool = False  # it is a whole density of the observed values, so it can compare models
    parameters: tuple[str, ...] = ()  # its own parameters, in the order that Stan takes them


_LIKELIHOODS = {
    "lognormal": Likelihood("cv", on_log_scale=True, is_density=True),
    "normal-log": Likelihood("cv", on_log_scale=True, is_density=True),
    "robust-lognormal": Likelihood("cv", on_log_scale=True),
    "normal": Likelihood("cv", is_density=True),
    "normal-sd": Likelihood("sd", is_density=True),
    "multinomial": Likelihood("sample_size"),
    "multinomial-deviance": Likelihood("sample_size"),
    "fournier": Likelihood("sample_size"),
    "coleraine": Likelihood("sample_size"),
    "binomial": Likelihood("sample_size"),
    "binomial-normal": Likelihood("sample_size"),
    "student-t": Likelihood("cv", on_log_scale=True, is_density=True, parameters=("degrees_of_freedom",)),
    "dirichlet-multinomial": Likelihood("sample_size", parameters=("theta",)),
    "logistic-normal": Likelihood("sample_size", parameters=("sigma", "correlation")),
}
LIKELIHOODS = {name: each.column for name, each in _LIKELIHOODS.items()}
LIKELIHOOD_PARAMETERS = {name: each.parameters for name, each in _LIKELIHOODS.items() if each.parameters}
SELF_WEIGHTING = tuple(name for name in LIKELIHOOD_PARAMETERS if LIKELIHOODS[name] == "sample_size")
LOG_SCALE_LIKELIHOODS = tuple(name for name, each in _LIKELIHOODS.items() if each.on_log_scale)
DENSITIES = tuple(name for name, each in _LIKELIHOODS.items() if each.is_density)
INDEX_LIKELIHOODS = tuple(name for name, column in LIKELIHOODS.items() if column != "sample_size")


@cache
def _timing_adapter(by_year: bool) -> TypeAdapter[Any]:
    return TypeAdapter(Annotated[dict[int, Proportion], Field(min_length=1)] if by_year else Proportion)


def _validate_timing(given: Any) -> Any:
    return _timing_adapter(by_year=isinstance(given, Mapping)).validate_python(given)


# A timing is one number, or a number that holds from each of some years on.
Timing = Annotated[float | dict[int, float], PlainValidator(_validate_timing)]


class Observation(Block):
    """An observation says which fish are observed, and when."""

    step: str | None = None
    proportion_mortality: Timing = 0.5  # how far through the step's mortality
    categories: Selectors = ALL_FISH
    selectivity: str | None = None
    robustness: NonNegative | None = None  # 1e-11 for the multinomial and binomial, otherwise 0

    def proportion_mortality_in(self, year: int) -> float:
        """Return how far through its step's mortality the observation of a year is made."""
        timing = self.proportion_mortality
        if not isinstance(timing, dict):
            return timing
        return timing[max(first for first in timing if first <= year)]


class Sampled(Observation):
    """These data are sampled from the stock or, if they name fisheries, from a `part` of their catch."""

    fishery: Selectors = ()
    part: Literal["landed", "discarded", "all"] = "landed"

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        given = set(self.plain())
        redundant = given & {"step", "proportion_mortality", "selectivity"}
        if self.fishery and redundant:
            raise ValueError(f"{', '.join(sorted(redundant))} comes from the fishery, so leave it out")
        if "part" in given and not self.fishery:
            raise ValueError("part applies only to the catch of a fishery")
        return self


class Index(Sampled):
    """An index is biomass or numbers by year. It is relative if it names a catchability, or else absolute.

    `weight` divides the standard deviation of the likelihood.
    """

    data: IndexTable  # year, value, and cv or sd
    measure: Literal["biomass", "numbers"] = "biomass"
    weight_at_age: WeightTables | None = None
    mature_only: bool = False
    catchability: str | None = None
    curvature: Annotated[Parameter | None, ABOVE_ZERO] = None  # the index is q × abundance^(1/curvature)
    scale_to_maximum: bool = False  # divide abundance by its largest value before the curvature
    likelihood: Literal[INDEX_LIKELIHOODS] = "lognormal"  # type: ignore[valid-type]
    custom_likelihood: CustomLikelihood | None = None
    degrees_of_freedom: Annotated[Parameter | None, ABOVE_ZERO] = None
    process_error: Annotated[Parameter | None, ZERO_OR_MORE] = None
    weight: Positive = 1
    likelihood_multiplier: NonNegative = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale_to_maximum and self.curvature is None:
            raise ValueError("scale_to_maximum applies only with a curvature")
        if self.weight_at_age and self.measure != "biomass":
            raise ValueError("weight_at_age applies only to measure = 'biomass'")
        return self


class ByClass(Observation):
    """These data go by age, or by length if there are `length_edges`. Its lower edge names a length class."""

    length_edges: Edges | None = None
    plus_group: bool = True  # the last class takes in all above it
    minus_group: bool = False  # the first class takes in all below it
    ageing_error: SeriesAgeingError = True
    # the chance of each length class at each age, in place of growth's
    age_length_key: KeyTable | None = None

    @model_validator(mode="after")
    def _check_key(self) -> Self:
        if self.length_edges and isinstance(self.ageing_error, AgeingError):
            raise ValueError("data by length have no ageing error")
        if self.age_length_key and not self.length_edges:
            raise ValueError("an age_length_key is for data by length, so it needs length_edges")
        return self


class Composition(ByClass, Sampled):
    """A composition is proportions or numbers by class, from a survey or from the catch of fisheries.

    `sums_to_one` is true for proportions of the classes in the data, "by-sex" when each sex sums to one,
    and false for proportions of all the fish sampled. `weight` multiplies the sample sizes, or divides
    a standard deviation.
    """

    measure: Literal["proportions", "numbers", "mature", "migrating"] = "proportions"
    migration: str | None = None  # for measure = "migrating"
    catchability: str | None = None  # for relative numbers
    sums_to_one: Literal[True, False, "by-sex"] = True
    counts: bool = False  # the values are numbers on any scale, to be divided by each year's sum
    data: CompositionTable  # after the settings above, which say how to read it
    likelihood: str = "multinomial"
    custom_likelihood: CustomLikelihood | None = None
    degrees_of_freedom: Annotated[Parameter | None, ABOVE_ZERO] = None
    # the effective sample size is (1 + theta × n) / (1 + theta)
    theta: Annotated[Parameter | None, ABOVE_ZERO] = None
    # on the log scale, in a year with the mean sample size
    sigma: Annotated[Parameter | None, ABOVE_ZERO] = None
    correlation: Annotated[Parameter | None, ZERO_TO_ONE] = None  # between neighbouring classes of one sex
    process_error: Annotated[Parameter | None, ZERO_OR_MORE] = None
    weight: Positive = 1
    likelihood_multiplier: NonNegative = 1
    added_constant: Annotated[Proportion, Field(le=0.1)] = 0  # to each class, observed and expected

    @model_validator(mode="after")
    def _check(self) -> Self:
        sums_to_one = self.measure == "proportions" and self.sums_to_one
        if self.added_constant and not (sums_to_one and "multinomial" in self.likelihood):
            raise ValueError(
                "added_constant applies only to proportions that sum to one, under a kind of multinomial"
            )
        if (self.measure == "migrating") != (self.migration is not None):
            raise ValueError("measure = 'migrating' and migration go together")
        if self.catchability and self.measure != "numbers":
            raise ValueError("a catchability applies only to measure = 'numbers'")
        if self.sums_to_one is not True and self.measure != "proportions":
            raise ValueError("sums_to_one applies only to measure = 'proportions'")
        if self.counts and not sums_to_one:
            raise ValueError("counts are turned into proportions, so they need a measure that sums to one")
        if self.fishery and self.measure not in ("proportions", "numbers"):
            raise ValueError("a fishery's catch is measured in proportions or numbers")
        redundant = set(self.plain()) & {"step", "proportion_mortality"}
        if self.migration and redundant:
            raise ValueError(f"{', '.join(sorted(redundant))} comes from the migration, so leave it out")
        return self

    def range_of(self, field: str, enclosing: Range) -> Range:
        if field == "process_error" and "sample_size" in self.data.columns:
            return ABOVE_ZERO  # this process error is itself a sample size
        return super().range_of(field, enclosing)


class Recapture(ByClass):
    """The number of tagged fish among those scanned is binomial. `dispersion` divides its log-likelihood."""

    data: RecaptureTable  # year, [sex], class, scanned, recaptured
    tag: Names
    tagged_categories: Selectors | None = None  # where tags are found, if not in `categories`
    tagged_selectivity: str | None = None  # of tagged fish, if not `selectivity`
    detection: Annotated[Parameter, ZERO_TO_ONE] = fixed(1)
    dispersion: Positive = 1
