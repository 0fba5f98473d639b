"""Reading model.toml and the tables that it names."""

import re
import tomllib
from collections.abc import Callable, Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.files.tables import read_table
from yearclass.files.text import read_text
from yearclass.files.toml_text import line_of, statements
from yearclass.files.version import without_format
from yearclass.model import Assessment
from yearclass.model.building import Kind, build
from yearclass.model.custom import holds_stan_file
from yearclass.model.description import LABELLED_SECTIONS
from yearclass.model.tables.table import holds_table

MODEL_FILE = "model.toml"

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
    file = _model_file(path)
    settings = read_model(file)
    try:
        return build(kind, settings)
    except InputError as error:
        raise located(error, file) from None


def read_model(path: str | PathLike[str]) -> dict[str, Any]:
    """The unchecked settings in a folder's model.toml, or in a .toml file, with its tables read."""
    file = _model_file(path)
    text = read_text(file)
    try:
        settings = without_format(_parse(text, file))
        if isinstance(settings.get("runs"), dict):
            runs, whole = settings["runs"].items(), _set_whole(text, settings)
            settings["runs"] = {name: _flat(run, ("runs", name), whole) for name, run in runs}
        return _with_files(
            settings, (), cache(lambda reader, name: reader(file.parent / name.replace("\\", "/")))
        )
    except InputError as error:
        raise located(error, file) from None


def _model_file(path: str | PathLike[str]) -> Path:
    return Path(path) / MODEL_FILE if Path(path).is_dir() else Path(path)


def _parse(text: str, file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip("\n").split("\n")
        line = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", place)) else len(lines)
        advice = next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, lines[line - 1])), "")
        raise InputError(f"is not valid TOML: {cause}{advice}", source=f"{file}, line {line}") from None


def _set_whole(text: str, settings: dict[str, Any]) -> set[Key]:
    """The keys whose tables are one value to a run: those in braces, and headers that add a block."""
    whole = set()
    for key, _, is_assignment in statements(text):
        if is_assignment:
            whole.add(key)
        elif key[0] == "runs" and len(key) > 3 and key[2] in LABELLED_SECTIONS:
            existing = settings.get(str(key[2]))
            if not isinstance(existing, dict) or key[3] not in existing:
                whole.add(key[:4])
    return whole


def _flat(run: Any, key: Key, whole: set[Key]) -> Any:
    """A run's overrides under dotted names, so that `a.b = 1` means `"a.b" = 1` and leaves the rest of a."""
    if not isinstance(run, dict):
        return run
    flat: dict[str, Any] = {}
    for name, value in run.items():
        inner = (*key, name)
        if inner[2:] == ("grid",):
            found = {name: _flat(value, inner, whole)}
        elif isinstance(value, dict) and value and inner not in whole:
            found = {dotted((name, part)): item for part, item in _flat(value, inner, whole).items()}
        else:
            found = {name: value}
        if twice := found.keys() & flat.keys():
            raise InputError(f"sets {twice.pop()} twice", inner)
        flat |= found
    return flat


def _with_files(value: Any, key: Key, read: Callable[[Callable[[Path], Any], str], Any]) -> Any:
    if isinstance(value, Mapping):
        return {name: _with_files(item, (*key, name), read) for name, item in value.items()}
    if isinstance(value, list) and "grid" in key:
        return [_with_files(item, key, read) for item in value]
    if not (isinstance(value, str) and (holds_table(key) or holds_stan_file(key))):
        return value
    try:
        return read(read_table if holds_table(key) else _read_stan, value)
    except InputError as error:
        raise InputError(str(error), key) from None


def _read_stan(path: Path) -> dict[str, str]:
    if path.suffix != ".stan":
        raise InputError("should be a file whose name ends in .stan", source=str(path))
    return {"name": path.name, "text": read_text(path)}


def located(error: InputError, file: Path) -> InputError:
    """The error with the line of a TOML file that sets its key, unless it has a place already."""
    if error.source:
        return error
    line = line_of(error.key, read_text(file))
    return InputError(error.cause, error.key, f"{file}, line {line}" if line else str(file))
