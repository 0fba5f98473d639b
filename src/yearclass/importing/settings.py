"""Stand-ins for the settings whose final form depends on what is estimated, tied or penalised.

CASAL and Casal2 give a number in one place and estimate it in another. So each estimable number goes into
the settings as a `StandIn`, and `Placement` later finds where each one landed and writes it out.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from yearclass.errors import InputError, Key, YearclassWarning, dotted
from yearclass.importing.blocks import Line
from yearclass.model import Assessment
from yearclass.model.parameter_table import element_name


@dataclass(eq=False)
class StandIn:
    """One of our parameters: a number, or a series that has `labels`."""

    values: list[float]
    source: str
    labels: Sequence[float] | None = None
    estimate: dict[str, Any] = field(default_factory=dict)  # its settings as a Parameter, but for the start
    leader: "StandIn | None" = None  # the number that `same` copies into it
    is_referenced: bool = False  # an alias or a penalty refers to it

    @property
    def root(self) -> "StandIn":
        return self.leader or self

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """The lowest and highest value that each element can take."""
        root = self.root
        return list(zip(*root.estimate.get("bounds", (root.values, root.values)), strict=True))

    def is_always(self, *allowed: float) -> bool:
        return all(lower == upper and lower in allowed for lower, upper in self.ranges)


class ImportedSettings(dict[str, Any]):
    """A table of settings that remembers where in the files it came from, and omits None."""

    def __init__(self, origin: str, /, **settings: Any) -> None:
        super().__init__({name: value for name, value in settings.items() if value is not None})
        self.source = origin

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.source)


class ImportedOgive(ImportedSettings):
    """An ogive, with the line that gave it and CASAL's name for its type."""

    def __init__(self, line: Line, casal_type: str, /, **settings: Any) -> None:
        super().__init__(line.source, **settings)
        self.line, self.original_type = line, casal_type
        self.is_referenced = False  # by a penalty


@dataclass
class Estimable:
    """What one of CASAL's keys stands for: our parameters, in CASAL's order."""

    kind: Literal["scalar", "vector", "ogive"]
    parts: list[StandIn]
    curve: ImportedOgive | None = None

    @property
    def size(self) -> int:
        return sum(len(part.values) for part in self.parts)


@dataclass
class ParameterName:
    """Becomes the dotted name of a number or an ogive, or of one element of a series."""

    target: StandIn | ImportedOgive
    line: Line
    label: float | None = None

    def __post_init__(self) -> None:
        self.target.is_referenced = True


def walk(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every setting with its key, outermost first."""
    yield key, value
    if isinstance(value, ImportedOgive) and value["shape"] == "constant" and not value.is_referenced:
        yield key, value["height"]
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from walk(item, (*key, name))


def collapsed(values: Sequence[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else list(values)


class Placement:
    """Where each stand-in sits in the settings.

    Of the places that hold one number, or numbers tied to it, one is its home and the rest follow that.
    """

    def __init__(self, settings: dict[str, Any]) -> None:
        self.places: dict[int, Key] = {}
        self.sources: dict[Key, str] = {}
        found = [
            (key, value) for key, value in walk(settings) if isinstance(value, StandIn | ImportedSettings)
        ]
        for key, value in found:
            self.places.setdefault(id(value), key)
            self.sources[key] = (value.root if isinstance(value, StandIn) else value).source
        self.homes: dict[StandIn, Key] = {}
        for key, value in found:
            if isinstance(value, StandIn):
                self.homes.setdefault(value.root, self.places.get(id(value.root), key))

    def holds(self, target: StandIn | ImportedOgive) -> bool:
        return id(target) in self.places

    def written(self, value: Any, key: Key = ()) -> Any:
        """Settings as plain dicts, lists and numbers."""
        if isinstance(value, ImportedOgive) and value["shape"] == "constant" and not value.is_referenced:
            value = value["height"]
        if isinstance(value, StandIn):
            return self._parameter(value.root, key)
        if isinstance(value, ParameterName):
            return self._name(value)
        if isinstance(value, dict):
            return {name: self.written(item, (*key, name)) for name, item in value.items()}
        return value

    def _parameter(self, number: StandIn, key: Key) -> Any:
        if key != self.homes[number] and (number.estimate or number.is_referenced):
            return {"same_as": dotted(self.homes[number])}
        if not number.estimate:
            return collapsed(number.values)
        start = {"start": collapsed(number.values)} if number.values else {}
        prior = {name: tidied(setting) for name, setting in number.estimate["prior"].items()}
        return {**start, **number.estimate, "bounds": tidied(number.estimate["bounds"]), "prior": prior}

    def _name(self, name: ParameterName) -> str:
        if not self.holds(name.target):
            raise name.line.error("a penalty on something that has no effect on the model is not supported")
        series = dotted(self.places[id(name.target)])
        return series if name.label is None else element_name(series, name.label)


def tidied(setting: Any) -> Any:
    """A list has a value for each element; a tuple is a pair of such lists."""
    if isinstance(setting, tuple):
        return [collapsed(end) for end in setting]
    return collapsed(setting) if isinstance(setting, list) else setting


def simplify_year_classes(settings: dict[str, Any]) -> None:
    """Where equal bounds fix the first and last year classes, say so with `estimated`."""
    strength = settings["strength"]
    if isinstance(strength, dict) and "bounds" in strength:
        years = range(settings["years"][0], settings["years"][1] + 1)
        lower, upper, start = (
            each if isinstance(each, list) else [each] * len(years)
            for each in (*strength["bounds"], strength["start"])
        )
        free = [index for index in range(len(years)) if not lower[index] == start[index] == upper[index]]
        if free and len(free) < len(years):
            bounds = [collapsed(bound[free[0] : free[-1] + 1]) for bound in (lower, upper)]
            if not any(isinstance(bound, list) for bound in bounds):
                strength["bounds"], settings["estimated"] = bounds, [years[free[0]], years[free[-1]]]
    if settings.get("estimated") == settings["years"]:
        del settings["estimated"]
    if settings.get("mean_years") == settings.get("estimated", settings["years"]):
        del settings["mean_years"]


Model = TypeVar("Model", bound=Assessment)


@dataclass(frozen=True)
class Imported:
    """The settings of an `Assessment`, and what a user should know about their translation."""

    settings: dict[str, Any]
    warnings: list[str]
    sources: dict[Key, str] = field(default_factory=dict, repr=False)  # the file and line behind a setting

    def build(self, kind: type[Model]) -> Model:
        """Check the settings and make the model. An error names the block at fault."""
        try:
            return kind(**self.settings)
        except InputError as error:
            prefixes = (error.key[:length] for length in range(len(error.key), -1, -1))
            source = next((self.sources[key] for key in prefixes if key in self.sources), None)
            raise InputError(error.cause, error.key, source) from None

    def load(self, kind: type[Model]) -> Model:
        """Build the model, and give each warning as a `YearclassWarning`."""
        model = self.build(kind)
        for message in self.warnings:
            warnings.warn(message, YearclassWarning, stacklevel=3)
        return model
