"""A parameter is a number, or a series of numbers, that is fixed, estimated or tied to another."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import PlainValidator, TypeAdapter, model_validator

from yearclass.model.base import Block, Real

_NUMBER: TypeAdapter[float] = TypeAdapter(Real)
_LIST_OF_NUMBERS: TypeAdapter[tuple[float, ...]] = TypeAdapter(tuple[Real, ...])


def _validate_numbers(given: Any) -> float | tuple[float, ...]:
    is_list = np.iterable(given) and not isinstance(given, str)
    adapter = _LIST_OF_NUMBERS if is_list else _NUMBER
    numbers = adapter.validate_python(given)
    if not np.isfinite(numbers).all():
        raise ValueError("should be finite")
    return numbers


# In a series, one number stands for every element.
Numbers = Annotated[float | tuple[float, ...], PlainValidator(_validate_numbers)]

PRIOR_SETTINGS = {
    "uniform": [set[str]()],
    "uniform-log": [set[str]()],
    "normal": [{"mean", "sd"}, {"mean", "cv"}],
    "lognormal": [{"mean", "cv"}],
    "normal-log": [{"mean", "sd"}],
    "beta": [{"mean", "sd"}, {"mean", "sd", "range"}],
    "normal-ar": [{"mean", "sd", "autocorrelation"}],
    "normal-log-ar": [{"mean", "sd", "autocorrelation"}],
    "student-t": [{"mean", "scale", "degrees_of_freedom"}],
}


def _collapse_repeats(value: Any) -> Any:
    """Return a list of one repeated number as that number, and anything else as it is."""
    return value[0] if isinstance(value, list) and len(set(value)) == 1 else value


class Numeric(Block):
    """A block in which a list of one repeated number means the same as that number."""

    def plain(self) -> Any:
        settings = super().plain()
        for name, value in settings.items():
            if name in ("bounds", "range"):  # a pair, of which each end may be a list
                settings[name] = [_collapse_repeats(end) for end in value]
            else:
                settings[name] = _collapse_repeats(value)
        return settings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.plain() == other.plain()

    def __hash__(self) -> int:
        return hash(str(self.plain()))


class Prior(Numeric):
    """A prior density. In the `normal-log` types, `mean` and `sd` are those of the logarithm."""

    type: Literal[
        "uniform",
        "uniform-log",
        "normal",
        "lognormal",
        "normal-log",
        "beta",
        "normal-ar",
        "normal-log-ar",
        "student-t",
    ]
    mean: Numbers | None = None
    sd: Numbers | None = None
    cv: Numbers | None = None
    scale: Numbers | None = None
    degrees_of_freedom: Numbers | None = None
    range: tuple[Numbers, Numbers] | None = None
    autocorrelation: Real | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"type": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        forms = PRIOR_SETTINGS[self.type]
        given = {name for name, value in self if name != "type" and value is not None}
        if given not in forms:
            wanted = ", or ".join(" and ".join(sorted(form)) or "no settings" for form in forms)
            raise ValueError(f"a {self.type} prior takes {wanted}")
        if any(np.min(spread) <= 0 for spread in (self.sd, self.cv) if spread is not None):
            raise ValueError("a prior's sd or cv must be above 0")
        if any(np.min(each) <= 0 for each in (self.scale, self.degrees_of_freedom) if each is not None):
            raise ValueError("a prior's scale and degrees_of_freedom must be above 0")
        if self.autocorrelation is not None and not -1 < self.autocorrelation < 1:
            raise ValueError("autocorrelation must lie between -1 and 1")
        return self

    @property
    def fault(self) -> str | None:
        """The reason that no density has these settings, or None if one does. Each must be one number."""
        mean = cast(float, self.mean)
        sd = cast(float, self.sd)
        low, high = cast(tuple[float, float], self.range or (0, 1))
        if self.cv is not None and (mean == 0 or (self.type == "lognormal" and mean < 0)):
            return f"a prior with a cv cannot have a mean of {mean:g}"
        if self.type == "beta" and (mean - low) * (high - mean) <= sd**2:
            return f"no beta distribution on {low:g} to {high:g} has that mean and sd"
        return None

    def plain(self) -> Any:
        settings = super().plain()
        return settings if len(settings) > 1 else self.type


class Parameter(Numeric):
    """`0.2` is fixed, `{start, bounds, prior}` is estimated, and `{same_as}` follows another.

    Equal bounds fix an element. `hold_in_sampling` estimates the number in the MAP and holds it there
    under NUTS. A `nuisance` catchability is solved for at each evaluation.
    """

    start: Numbers | None = None
    bounds: tuple[Numbers, Numbers] | None = None
    prior: Prior = Prior(type="uniform")
    same_as: str | None = None
    hold_in_sampling: bool = False
    nuisance: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | Parameter) else {"start": _validate_numbers(given)}

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        given = set(super().plain())
        if self.same_as is not None:
            if given != {"same_as"}:
                raise ValueError("is tied by same_as, so it cannot also be given a value or be estimated")
        elif self.bounds is None and self.model_fields_set != {"start"}:
            raise ValueError("an estimated number needs bounds = [lower, upper]; a fixed one stands alone")
        elif self.start is None and not self.nuisance:
            raise ValueError("needs a start value")
        return self

    def plain(self) -> Any:
        settings = super().plain()
        return settings["start"] if set(settings) == {"start"} else settings


def fixed(value: float) -> Parameter:
    """Return a parameter that is fixed at `value`."""
    return Parameter(start=value)
