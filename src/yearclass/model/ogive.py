"""Selectivity, maturity, natural mortality and rates of movement are all curves over age or length."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import ConfigDict, Field, PlainValidator, model_validator

from yearclass.errors import suggest
from yearclass.model.base import (
    ABOVE_ZERO,
    ANY_NUMBER,
    ZERO_OR_MORE,
    Block,
    Range,
    Real,
    Span,
    UnknownKey,
    Whole,
    by_category,
    inclusive,
)
from yearclass.model.custom import CUSTOM, Customisable
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.tables import AgeTable

TABLE = "table"


class Shape(NamedTuple):
    """A shape of ogive has named arguments, which are listed in the order that Stan takes them."""

    arguments: tuple[str, ...]
    shifted: tuple[str, ...] = ()  # the arguments that a shift moves
    by_class: bool = False  # defined age by age, so never by length
    positive: tuple[str, ...] = ()  # the arguments that must be above 0


_COMPOUND = Shape(("a50", "to95", "minimum", "left", "gap", "slope"), ("left",))
_TWO_LOGISTICS = Shape(("a50", "to95", "gap", "right_to95"), ("a50",))

# The equations are in stan/functions/ogives.stan.
SHAPES = {
    "constant": Shape(()),
    "knife-edge": Shape(("edge",)),
    "ramp": Shape(("zero_at", "one_at"), ("zero_at", "one_at")),
    "logistic": Shape(("a50", "to95"), ("a50",)),
    "falling-logistic": Shape(("a50", "to5"), ("a50",), positive=("to5",)),
    "logistic-dome": Shape(
        ("a50", "to95", "right_a50", "right_to5"), ("a50", "right_a50"), positive=("right_to5",)
    ),
    "logistic-bounded": Shape(("a50", "to95"), ("a50",)),
    "richards": Shape(("a50", "to95", "asymmetry"), ("a50",)),
    "double-normal": Shape(("peak", "left", "right"), ("peak",), positive=("left", "right")),
    "falling-normal": Shape(("peak", "right"), ("peak",), positive=("right",)),
    "double-normal-plateau": Shape(
        ("peak", "plateau", "left", "right"), ("peak",), positive=("left", "right")
    ),
    "coleraine": Shape(
        ("peak", "left_variance", "right_variance"), ("peak",), positive=("left_variance", "right_variance")
    ),
    "double-logistic": _TWO_LOGISTICS,
    "logistic-product": _TWO_LOGISTICS,
    "hillary": Shape(("onset", "rise", "power"), ("onset", "rise")),
    "cosh": Shape(("level", "centre", "left", "right"), ("centre",)),
    "double-exponential": Shape(("centre", "at_centre", "at_youngest", "at_oldest")),
    "compound-all": _COMPOUND,
    "compound-left": _COMPOUND,
    "compound-middle": _COMPOUND,
    "compound-right": _COMPOUND,
    "values": Shape(("values",), by_class=True),
    "increasing": Shape(("limit", "values"), by_class=True),
    "logistic-producing": Shape(("a50", "to95"), by_class=True),
    "log-steps": Shape(("steps",), by_class=True),
    TABLE: Shape((), by_class=True),
    CUSTOM: Shape(()),
}


class Shift(Block):
    """A shift moves an ogive right by rate × (covariate − its mean), in the years that have a covariate."""

    rate: Parameter
    covariate: Annotated[dict[int, Parameter], Field(min_length=1)]


class Ogive(Customisable):
    """An ogive is a `shape`, with that shape's own arguments, times a `height`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Parameter] = Field(init=False)

    shape: str
    by: Literal["age", "length"] = "age"
    data: AgeTable | None = None  # of a table, whose shape can go unsaid
    ages: Span | None = None  # it is 0 below these, and level above them
    scale_to: Literal["peak"] | Whole | None = None  # where it is made 1, before `height`
    height: Parameter = fixed(1)
    shift: Shift | None = None
    ends: tuple[Real, Real] | None = None  # of a double-exponential; the youngest and oldest ages by default

    @model_validator(mode="before")
    @classmethod
    def _check_arguments(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and "data" in given:
            given = {"shape": TABLE, **given}
        if not isinstance(given, Mapping) or not isinstance(given.get("shape"), str):
            return given
        name = given["shape"]
        if name not in SHAPES:
            raise ValueError(f"unknown shape '{name}'; {suggest(name, SHAPES)}")
        arguments = SHAPES[name].arguments
        known_keys = (*arguments, *cls.model_fields)
        for key in given:
            if key not in known_keys:
                raise UnknownKey(key, suggest(key, known_keys))
        missing = [argument for argument in arguments if argument not in given]
        if missing:
            raise ValueError(f"a {name} ogive also needs {', '.join(missing)}")
        return given

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        shape = SHAPES[self.shape]
        if shape.by_class and self.by == "length":
            raise ValueError(f"a {self.shape} ogive is defined age by age, so it cannot be by length")
        if self.shape == "double-exponential" and self.by == "length" and not self.ends:
            raise ValueError(
                "a double-exponential ogive ends at ages, so it cannot be by length without ends"
            )
        if self.ends and (self.shape != "double-exponential" or self.ends[0] >= self.ends[1]):
            raise ValueError("ends are the lower and upper ends of a double-exponential ogive")
        if (self.shape == TABLE) != (self.data is not None):
            raise ValueError("shape = 'table' and data go together")
        if self.ages and (self.data or self.by == "length"):
            raise ValueError(f"{'a table' if self.data else 'an ogive by length'} takes no ages")
        if self.shift and not shape.shifted:
            raise ValueError(f"a {self.shape} ogive cannot shift")
        return self

    @property
    def hook(self) -> str | None:
        return "custom_ogive" if self.shape == CUSTOM else None

    @property
    def is_unscaled(self) -> bool:
        return self.height.plain() == 1 and self.scale_to is None

    def range_of(self, field: str, enclosing: Range) -> Range:
        """The `enclosing` range is that of the curve as a whole, which limits its values and height."""
        if field in SHAPES[self.shape].positive:
            return ABOVE_ZERO
        if field == "values" and self.shape == "values" and self.is_unscaled:
            return enclosing
        if field == "height" and enclosing.limits_height:
            return enclosing
        if field in ("height", "values") and enclosing != ANY_NUMBER:
            return ZERO_OR_MORE
        return ANY_NUMBER

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        own_ages = inclusive(self.ages) if self.ages else ages
        if field == "values":
            return own_ages
        if field == "steps":
            return own_ages[1:]
        return None


def _validate_curve(given: Any) -> Parameter | Ogive:
    if isinstance(given, Ogive) or (isinstance(given, Mapping) and {"shape", "data"} & set(given)):
        return Ogive.model_validate(given)
    if isinstance(given, str) and given.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        raise ValueError(f'to give a table, write {{ data = "{given}" }}')
    return Parameter.model_validate(given)


# A plain parameter is the same at every age.
Curve = Annotated[Parameter | Ogive, PlainValidator(_validate_curve)]
Curves = Annotated[Curve | dict[str, Curve], by_category(Curve, ["shape", "data", *Parameter.model_fields])]
