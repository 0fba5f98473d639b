"""Every block of a model is strictly validated, is frozen, and can be written as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from yearclass.errors import InputError, suggest

Kind = TypeVar("Kind", bound="Block")
T = TypeVar("T")


@dataclass(frozen=True)
class Range:
    """The values that make physical sense for a parameter. It annotates the parameter's field.

    The bounds of an estimate may equal an excluded `low`, because the estimate stays inside its bounds.
    """

    low: float
    high: float = inf
    excludes_low: bool = False
    limits_height: bool = False  # it holds for the `height` of a curve, as well as for its values

    def __contains__(self, value: float) -> bool:
        if self.excludes_low and value == self.low:
            return False
        return self.low <= value <= self.high

    def __str__(self) -> str:
        if self.high < inf:
            return f"from {self.low:g} to {self.high:g}"
        return f"above {self.low:g}" if self.excludes_low else f"{self.low:g} or more"


ANY_NUMBER = Range(-inf)
ZERO_OR_MORE = Range(0)
ABOVE_ZERO = Range(0, excludes_low=True)
ZERO_TO_ONE = Range(0, 1)


class Block(BaseModel):
    """One table of model.toml."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and cls.model_config["extra"] == "forbid":
            for key in given:
                if key not in cls.model_fields:
                    raise UnknownKey(str(key), suggest(str(key), cls.model_fields))
        return given

    def settings(self) -> dict[str, Any]:
        """Return each setting by name. Iterating over a pydantic model would yield cached properties too."""
        return {name: getattr(self, name) for name in (*type(self).model_fields, *(self.model_extra or ()))}

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        """Return the years, ages or lengths that index the series in `field`, or None for a single number."""
        return None

    def range_of(self, field: str, enclosing: Range) -> Range:
        """Return the values that the parameters in `field` may take.

        `enclosing` is the range of the setting that holds this block.
        """
        declared = type(self).model_fields.get(field)
        annotations = declared.metadata if declared else []
        return next((each for each in annotations if isinstance(each, Range)), ANY_NUMBER)

    def plain(self) -> Any:
        """Return dicts, lists and numbers that validate to an equal block, with defaults left out."""
        fields = type(self).model_fields
        settings = {}
        for name, value in self.settings().items():
            if name not in fields or value != fields[name].get_default(
                call_default_factory=True, validated_data={}
            ):
                settings[name] = plain(value)
        return settings


class UnknownKey(ValueError):
    """A block has a key that it does not know. The key is kept, so that the error can name its place."""

    def __init__(self, key: str, advice: str) -> None:
        super().__init__(f"unknown key; {advice}")
        self.key = key


def plain(value: Any) -> Any:
    """Return a value with every block within it in its plain form."""
    if isinstance(value, Block):
        return value.plain()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value


def input_error(error: ValidationError) -> InputError:
    """Return the first of pydantic's errors, reworded for someone who is editing a model file."""
    first = error.errors()[0]
    key = tuple(first["loc"])
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        return InputError(str(cause), (*key, cause.key))
    if cause is not None:
        return InputError(str(cause), key)
    if first["type"] == "missing":
        return InputError("is required", key)
    given = repr(first["input"])
    if len(given) >= 60:
        given = given[:57] + "..."
    message = first["msg"].removeprefix("Input ").replace("a valid ", "a ").replace("tuple", "list")
    return InputError(f"{message}, not {given}", key)


def _refuse_boolean(given: Any) -> Any:
    if isinstance(given, bool | np.bool_):
        raise ValueError(f"should be a number, not {str(given).lower()}")
    return given


def _check_span(span: tuple[int, int]) -> tuple[int, int]:
    first, last = span
    if first > last:
        raise ValueError(f"should be [first, last], but {first} comes after {last}")
    if last - first > 10_000:
        raise ValueError(f"{first} to {last} is longer than the limit of 10 000")
    return span


def _validate_names(given: Any) -> str | tuple[str, ...]:
    return given if isinstance(given, str) else _NAMES.validate_python(given)


def text_as_tuple(given: Any) -> Any:
    """Let one piece of text stand for a list that holds only that text."""
    return (given,) if isinstance(given, str) else given


Real = Annotated[float, BeforeValidator(_refuse_boolean)]
Whole = Annotated[int, BeforeValidator(_refuse_boolean)]
Proportion = Annotated[Real, Field(ge=0, le=1)]
Positive = Annotated[Real, Field(gt=0)]
NonNegative = Annotated[Real, Field(ge=0)]
Span = Annotated[tuple[Whole, Whole], AfterValidator(_check_span)]
Names = Annotated[str | tuple[str, ...], PlainValidator(_validate_names)]  # one name, or a list of them
_NAMES: TypeAdapter[tuple[str, ...]] = TypeAdapter(Annotated[tuple[str, ...], Field(min_length=1)])


def each_name(names: str | tuple[str, ...]) -> tuple[str, ...]:
    """Return the distinct names of a setting that is one name or a list of them."""
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def inclusive(span: tuple[int, int]) -> range:
    """Return the whole numbers of a span, with both of its ends."""
    return range(span[0], span[1] + 1)


@dataclass(frozen=True)
class ByCategoryValidator(PlainValidator):
    """This validator tells the JSON Schema that a table by category has none of the value's own keys.

    Otherwise an editor would take a misspelt key for the name of a category.
    """

    own_keys: tuple[str, ...] = ()

    def __get_pydantic_json_schema__(self, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        for form in schema["anyOf"]:
            if self.own_keys and "additionalProperties" in form:
                form["propertyNames"] = {"not": {"enum": sorted(self.own_keys)}}
        return schema


def by_category(kind: Any, own_keys: Sequence[str]) -> PlainValidator:
    """Validate one value for all fish, or a table of them is_by_category by category.

    A table that has any of `own_keys` is the value itself.
    """

    @cache
    def adapter(is_by_category: bool) -> TypeAdapter[Any]:
        return TypeAdapter(dict[str, kind] if is_by_category else kind)

    def validate(given: Any) -> Any:
        is_by_category = (
            isinstance(given, Mapping) and bool(given) and not any(key in own_keys for key in given)
        )
        return adapter(is_by_category).validate_python(given)

    return ByCategoryValidator(validate, own_keys=tuple(own_keys))


def entries(value: T | dict[str, T]) -> dict[str, T]:
    """Return a by-category value as a table, in which the selector '' stands for all fish."""
    return value if isinstance(value, dict) else {"": value}


def build(kind: type[Kind], settings: Mapping[str, Any]) -> Kind:
    """Return the block that `settings` describe, or raise an `InputError` that names the setting at fault."""
    try:
        return kind(**settings)
    except ValidationError as error:
        raise input_error(error) from None


def given_keys(kind: type[Block], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a function's `locals()` that are keys of a block, and are not None."""
    return {name: arguments[name] for name in kind.model_fields if arguments.get(name) is not None}
