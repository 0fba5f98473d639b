"""Stand-ins for the settings whose final form depends on what is estimated, tied or penalised.

CASAL and Casal2 give a number in one place and estimate it in another. So each estimable number goes into
the settings as a `Number`, and `Layout` later finds where each one landed and writes it out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from yearclass.errors import InputError, Key, dotted
from yearclass.importing.blocks import Line
from yearclass.model.parameter_table import element_name


@dataclass(eq=False)
class Number:
    """One of our parameters: a number, or a series that has `labels`."""

    values: list[float]
    source: str
    labels: Sequence[float] | None = None
    estimate: dict[str, Any] = field(default_factory=dict)  # its settings as a Parameter, but for the start
    leader: "Number | None" = None  # the number that `same` copies into it
    named: bool = False  # an alias or a penalty refers to it

    @property
    def root(self) -> "Number":
        return self.leader or self

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """The lowest and highest value that each element can take."""
        root = self.root
        return list(zip(*root.estimate.get("bounds", (root.values, root.values)), strict=True))

    def is_always(self, *allowed: float) -> bool:
        return all(lower == upper and lower in allowed for lower, upper in self.ranges)


class Section(dict[str, Any]):
    """A table of settings that remembers where in the files it came from, and omits None."""

    def __init__(self, origin: str, /, **settings: Any) -> None:
        super().__init__({name: value for name, value in settings.items() if value is not None})
        self.source = origin

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.source)


class Curve(Section):
    """An ogive, with the line that gave it and CASAL's name for its type."""

    def __init__(self, line: Line, casal_type: str, /, **settings: Any) -> None:
        super().__init__(line.source, **settings)
        self.line, self.casal_type = line, casal_type
        self.named = False  # by a penalty


@dataclass
class Estimable:
    """What one of CASAL's keys stands for: our parameters, in CASAL's order."""

    kind: Literal["scalar", "vector", "ogive"]
    parts: list[Number]
    curve: Curve | None = None

    @property
    def size(self) -> int:
        return sum(len(part.values) for part in self.parts)


@dataclass
class Name:
    """Becomes the dotted name of a number or an ogive, or of one element of a series."""

    target: Number | Curve
    line: Line
    label: float | None = None

    def __post_init__(self) -> None:
        self.target.named = True


def walk(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every setting with its key, outermost first."""
    yield key, value
    if isinstance(value, Curve) and value["shape"] == "constant" and not value.named:
        yield key, value["height"]
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from walk(item, (*key, name))


def collapsed(values: Sequence[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else list(values)


class Layout:
    """Where each stand-in sits in the settings.

    Of the places that hold one number, or numbers tied to it, one is its home and the rest follow that.
    """

    def __init__(self, settings: dict[str, Any]) -> None:
        self.places: dict[int, Key] = {}
        self.sources: dict[Key, str] = {}
        found = [(key, value) for key, value in walk(settings) if isinstance(value, Number | Section)]
        for key, value in found:
            self.places.setdefault(id(value), key)
            self.sources[key] = (value.root if isinstance(value, Number) else value).source
        self.homes: dict[Number, Key] = {}
        for key, value in found:
            if isinstance(value, Number):
                self.homes.setdefault(value.root, self.places.get(id(value.root), key))

    def holds(self, target: Number | Curve) -> bool:
        return id(target) in self.places

    def written(self, value: Any, key: Key = ()) -> Any:
        """Settings as plain dicts, lists and numbers."""
        if isinstance(value, Curve) and value["shape"] == "constant" and not value.named:
            value = value["height"]
        if isinstance(value, Number):
            return self._parameter(value.root, key)
        if isinstance(value, Name):
            return self._name(value)
        if isinstance(value, dict):
            return {name: self.written(item, (*key, name)) for name, item in value.items()}
        return value

    def _parameter(self, number: Number, key: Key) -> Any:
        if key != self.homes[number] and (number.estimate or number.named):
            return {"same_as": dotted(self.homes[number])}
        if not number.estimate:
            return collapsed(number.values)
        start = {"start": collapsed(number.values)} if number.values else {}
        prior = {name: tidied(setting) for name, setting in number.estimate["prior"].items()}
        return {**start, **number.estimate, "bounds": tidied(number.estimate["bounds"]), "prior": prior}

    def _name(self, name: Name) -> str:
        if not self.holds(name.target):
            raise name.line.error("a penalty on something that has no effect on the model is not supported")
        series = dotted(self.places[id(name.target)])
        return series if name.label is None else element_name(series, name.label)


def tidied(setting: Any) -> Any:
    """A list has a value for each element; a tuple is a pair of such lists."""
    if isinstance(setting, tuple):
        return [collapsed(end) for end in setting]
    return collapsed(setting) if isinstance(setting, list) else setting


def say_estimated_years(settings: dict[str, Any]) -> None:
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
