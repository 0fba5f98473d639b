"""The settings of a model on its way in from another program's files.

While an importer works, the settings hold stand-ins for parameters and for the names of parameters.
`Placement` finds where each one ended up, and writes the settings out as plain data.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from yearclass.errors import InputError, Key, YearclassWarning, dotted
from yearclass.importing.blocks import Line
from yearclass.importing.parameters import Element, StandIn
from yearclass.model import Assessment
from yearclass.model.parameter_table import element_name


class ImportedSettings(dict[str, Any]):
    """A table of settings that remembers where in the files it came from. Settings of None are left out."""

    def __init__(self, origin: str, /, **settings: Any) -> None:
        super().__init__({name: value for name, value in settings.items() if value is not None})
        self.source = origin

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.source)


class ImportedOgive(ImportedSettings):
    """An ogive, with the line that gave it and the other program's name for its type."""

    def __init__(self, line: Line, original_type: str, /, **settings: Any) -> None:
        super().__init__(line.source, **settings)
        self.line = line
        self.original_type = original_type
        self.is_referenced = False  # by a penalty

    @property
    def is_one_number(self) -> bool:
        """Whether it is flat and nothing names it, so that its height can be written in its place."""
        return self["shape"] == "constant" and not self.is_referenced

    def mark_referenced(self) -> None:
        self.is_referenced = True

    def with_height(self, height: Any) -> "ImportedOgive":
        return ImportedOgive(self.line, self.original_type, **{**self, "height": height})


@dataclass
class ParameterName:
    """Stands in for the dotted name of a parameter or an ogive, or of one element of a series."""

    target: StandIn | ImportedOgive
    line: Line
    label: float | None = None

    def __post_init__(self) -> None:
        self.target.mark_referenced()


def walk_settings(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield every setting with the key that it will have, outermost first."""
    yield key, value
    if isinstance(value, ImportedOgive) and value.is_one_number:
        yield key, value["height"]
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from walk_settings(item, (*key, name))


class Placement:
    """Records where each stand-in sits in the settings.

    A parameter may sit in several places, itself or through ties. It is defined at one of them, and the
    others are written as `same_as` that one.
    """

    def __init__(self, settings: dict[str, Any]) -> None:
        self.sources: dict[Key, str] = {}  # the file and line behind each setting
        self._keys: dict[int, list[Key]] = {}  # by the id of a stand-in or of a table of settings
        self._definitions: dict[tuple[Element, ...], Key] = {}  # by a stand-in's roots
        stand_ins = []
        for key, value in walk_settings(settings):
            if isinstance(value, StandIn | ImportedSettings):
                self._keys.setdefault(id(value), []).append(key)
                self.sources[key] = value.source
            if isinstance(value, StandIn):
                stand_ins.append((key, value))
        # A parameter is defined where it first appears as itself, or else where it first appears by a tie.
        for key, stand_in in sorted(stand_ins, key=lambda pair: pair[1].is_tied):
            self._definitions.setdefault(stand_in.roots, key)

    def keys_of(self, target: StandIn | ImportedOgive) -> list[Key]:
        """Return every place that holds this very object; none if the model does not use it."""
        return self._keys.get(id(target), [])

    def name_of(self, stand_in: StandIn) -> str | None:
        """Return the dotted name at which a parameter is defined, or None if the model does not use it."""
        key = self._definitions.get(stand_in.roots)
        return None if key is None else dotted(key)

    def write(self, value: Any, key: Key = ()) -> Any:
        """Return settings as plain dicts, lists and numbers."""
        if isinstance(value, ImportedOgive) and value.is_one_number:
            value = value["height"]
        if isinstance(value, StandIn):
            is_definition = key == self._definitions[value.roots]
            return (
                value.as_setting() if is_definition or value.is_constant else {"same_as": self.name_of(value)}
            )
        if isinstance(value, ParameterName):
            return self._write_name(value)
        if isinstance(value, dict):
            return {name: self.write(item, (*key, name)) for name, item in value.items()}
        return value

    def _write_name(self, name: ParameterName) -> str:
        keys = self.keys_of(name.target)
        if not keys:
            raise name.line.error("a penalty on something that has no effect on the model is not supported")
        series = dotted(keys[0])
        return series if name.label is None else element_name(series, name.label)


def cell_columns(years: Sequence[int], cells: Sequence[tuple[str, float]]) -> dict[str, list[Any]]:
    """Return the year, sex and class columns of a long table, in which each year has the same `cells`.

    A cell is a sex and a class. If the sex is '', the table has no such column.
    """
    columns: dict[str, list[Any]] = {"year": [year for year in years for _ in cells]}
    if cells and cells[0][0]:
        columns["sex"] = [sex for sex, _ in cells] * len(years)
    columns["class"] = [label for _, label in cells] * len(years)
    return columns


def find_year_classes(settings: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the settings of each stock's year classes."""
    return [value for key, value in walk_settings(settings["recruitment"]) if key[-1:] == ("year_classes",)]


def simplify_year_classes(settings: dict[str, Any]) -> None:
    """Write a stock's year classes as a user would, without what is implied or is the default."""
    strength = settings["strength"]
    if isinstance(strength, dict) and "bounds" in strength:
        _set_estimated_years(settings)
    if settings.get("estimated") == settings["years"]:
        del settings["estimated"]
    if settings.get("mean_years") == settings.get("estimated", settings["years"]):
        del settings["mean_years"]


def _set_estimated_years(settings: dict[str, Any]) -> None:
    """Where equal bounds fix the first or last year classes, say so with `estimated` instead."""
    strength = settings["strength"]
    first_year, last_year = settings["years"]
    count = last_year - first_year + 1

    def by_year(setting: Any) -> list[float]:
        return setting if isinstance(setting, list) else [setting] * count

    lower, upper = map(by_year, strength["bounds"])
    start = by_year(strength["start"])
    free = [index for index in range(count) if not lower[index] == start[index] == upper[index]]
    if not 0 < len(free) < count:
        return
    span = slice(free[0], free[-1] + 1)
    if len(set(lower[span])) == 1 and len(set(upper[span])) == 1:
        strength["bounds"] = [lower[free[0]], upper[free[0]]]
        settings["estimated"] = [first_year + free[0], first_year + free[-1]]


Model = TypeVar("Model", bound=Assessment)


@dataclass(frozen=True)
class Imported:
    """Holds the settings of an `Assessment`, and what a user should know about their translation."""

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
