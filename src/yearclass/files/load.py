"""Reading a model from model.toml and the tables that it names, or from the JSON that a result keeps."""

import json
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.files.table_settings import is_table_file, names_one_value_a_year, read_named_table
from yearclass.files.text import read_text
from yearclass.files.toml_text import line_of, statements
from yearclass.model import Assessment
from yearclass.model.base import Kind, build
from yearclass.model.changes.run_settings import names_other_model
from yearclass.model.custom import holds_stan_file
from yearclass.model.description import LABELLED_SECTIONS
from yearclass.model.tables.table import holds_table

MODEL_FILE = "model.toml"
FORMAT = 1  # the version of the model format

# What is probably wrong with a line of TOML that shows each sign.
_HINTS = {
    r"\\": "write a path with / in place of \\",
    "[“”‘’]": "use straight quotes",
    "\u00a0": "it holds a no-break space",
    r"\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*\d+,\d+\s*$": "write decimals with a point",
    r"=\s*(?!true|false)[A-Za-z]": "put text in quotes",
}


def load_model(path: str | PathLike[str], kind: type[Kind] = Assessment) -> Kind:  # type: ignore[assignment]
    """Read and check the model in a folder or a .toml file. An `InputError` names the file and line."""
    file = model_file(path)
    settings = read_model(file)
    try:
        return build(kind, settings)
    except InputError as error:
        raise located(error, file) from None


def read_model(path: str | PathLike[str]) -> dict[str, Any]:
    """Return the unchecked settings in a folder's model.toml, or in a .toml file, with its tables read."""
    file = model_file(path)
    text = read_text(file)
    try:
        settings = without_format(_parse_toml(text, file))
        if isinstance(settings.get("runs"), dict):
            undivided = _undivided_tables(text, settings)
            for name, run in settings["runs"].items():
                settings["runs"][name] = _flatten_run(run, ("runs", name), undivided)
        return _NamedFiles(file.parent).read_into(settings, ())
    except InputError as error:
        raise located(error, file) from None


def from_json(text: str, kind: type[Kind] = Assessment) -> Kind:  # type: ignore[assignment]
    """Read and check a model that `to_json` wrote."""
    try:
        settings = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the stored model is damaged: {error}") from None
    if not isinstance(settings, dict):
        raise InputError("the stored model is damaged: it holds no settings")
    return build(kind, without_format(settings))


def without_format(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Check that `format` is one that we can read, and return the other settings."""
    version = settings.get("format")
    if version is None:
        raise InputError(f"is required; put 'format = {FORMAT}' on the first line", ("format",))
    if type(version) is not int or version < 1:
        raise InputError(f"should be {FORMAT}, not {version!r}", ("format",))
    if version > FORMAT:
        cause = f"is {version}, but this version of yearclass reads up to {FORMAT}; upgrade yearclass"
        raise InputError(cause, ("format",))
    return {name: value for name, value in settings.items() if name != "format"}


def model_file(path: str | PathLike[str]) -> Path:
    """Return the TOML file of a model that is given by that file or by its folder."""
    return Path(path) / MODEL_FILE if Path(path).is_dir() else Path(path)


def _parse_toml(text: str, file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip("\n").split("\n")
        stated = re.match(r"line (\d+)", place)
        line = min(int(stated[1]), len(lines)) if stated else len(lines)
        hints = [hint for sign, hint in _HINTS.items() if re.search(sign, lines[line - 1])]
        message = "; ".join([f"is not valid TOML: {cause}", *hints[:1]])
        raise InputError(message, source=f"{file}, line {line}") from None


def _undivided_tables(text: str, settings: dict[str, Any]) -> set[Key]:
    """Return the keys of the tables that a run sets whole: those in braces, and sections that add a block."""
    undivided = set()
    for key, _, is_assignment in statements(text):
        if is_assignment:
            undivided.add(key)
        elif key[0] == "runs" and len(key) > 3 and key[2] in LABELLED_SECTIONS:
            existing = settings.get(str(key[2]))
            if not isinstance(existing, dict) or key[3] not in existing:
                undivided.add(key[:4])
    return undivided


def _flatten_run(run: Any, key: Key, undivided: set[Key]) -> Any:
    """Put a run's changes under dotted names, so that `a.b = 1` means `"a.b" = 1` and keeps the rest of a."""
    if not isinstance(run, dict):
        return run
    flat: dict[str, Any] = {}
    for name, value in run.items():
        inner_key = (*key, name)
        if inner_key[2:] == ("grid",):
            changes = {name: _flatten_run(value, inner_key, undivided)}
        elif isinstance(value, dict) and value and inner_key not in undivided:
            inner = _flatten_run(value, inner_key, undivided)
            changes = {dotted((name, part)): item for part, item in inner.items()}
        else:
            changes = {name: value}
        repeated = changes.keys() & flat.keys()
        if repeated:
            raise InputError(f"sets {min(repeated)} twice", inner_key)
        flat |= changes
    return flat


class _NamedFiles:
    """Reads the files that a model names. A table that is named twice is read, and warned of, only once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[tuple[str, bool], Any] = {}

    def read_into(self, value: Any, key: Key) -> Any:
        """Return the setting at `key`, with each file's name replaced by what the file holds."""
        if is_table_file(value, key):
            return self._read_table(value, key)
        if isinstance(value, Mapping):
            return {name: self.read_into(item, (*key, name)) for name, item in value.items()}
        if isinstance(value, list) and "grid" in key:
            return [self.read_into(item, key) for item in value]
        if isinstance(value, str) and names_other_model(key):
            # It is read only when its run is wanted, so this model can be used without it.
            return str((self._folder / value.replace("\\", "/")).resolve())
        if isinstance(value, str) and holds_table(key):
            return self._read_table(value, key)
        if isinstance(value, str) and holds_stan_file(key):
            try:
                return _read_stan(self._folder / value.replace("\\", "/"))
            except InputError as error:
                raise InputError(str(error), key) from None
        return value

    def _read_table(self, given: Any, key: Key) -> Any:
        reading = (str(given), names_one_value_a_year(key))
        if reading not in self._tables:
            try:
                self._tables[reading] = read_named_table(given, key, self._folder)
            except InputError as error:
                raise InputError(str(error), key) from None
        return self._tables[reading]


def _read_stan(path: Path) -> dict[str, str]:
    if path.suffix != ".stan":
        raise InputError("should be a file whose name ends in .stan", source=str(path))
    return {"name": path.name, "text": read_text(path)}


def located(error: InputError, file: Path) -> InputError:
    """Return the error with the line of a TOML file that sets its key, unless it has a place already."""
    if error.source:
        return error
    line = line_of(error.key, read_text(file))
    return InputError(error.cause, error.key, f"{file}, line {line}" if line else str(file))
