"""Writing a model as model.toml, CSV files and any Stan of its own, or as one JSON text."""

import csv
import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from io import StringIO
from os import PathLike
from pathlib import Path
from typing import Any

from yearclass.errors import InputError, Key
from yearclass.files.load import FORMAT, MODEL_FILE
from yearclass.files.naming import relative_path, unused_name
from yearclass.files.toml_text import AlwaysInline, Inline, document, number_text
from yearclass.files.writing import write_atomically
from yearclass.model.base import Block, build, plain
from yearclass.model.changes.run_settings import names_other_model
from yearclass.model.custom import StanFile, holds_stan_file
from yearclass.model.parameter import Parameter
from yearclass.model.tables import DataTable
from yearclass.model.tables.cells import heading
from yearclass.model.tables.sheet import HEADINGS, REMARKS
from yearclass.model.tables.table import ERROR_COLUMNS, TABLE_SETTINGS, holds_table, is_plain_table

Columns = Mapping[str, Sequence[Any]]
_PLAIN_WORDS = re.compile(r"[A-Za-z][\w.-]*( [\w.-]+)*", re.ASCII)
_DEVICES = r"con|prn|aux|nul|com\d|lpt\d"  # names that Windows keeps for itself


def save_model(model: Block, folder: str | PathLike[str], overwrite: bool = False) -> list[Path]:
    """Write `model` so that `load_model(folder)` gives it back, and return the files, model.toml first.

    Nothing is written if one of the files exists, unless `overwrite` is true.
    """
    writer = _ModelWriter(_shared_catch(model), Path(folder))
    settings = writer.settings(model, ())
    texts = {MODEL_FILE: document({"format": FORMAT, **settings}), **writer.files}
    paths = {Path(folder) / name: text for name, text in texts.items()}
    for path in paths:
        if not overwrite and (path.exists() or path.is_symlink()):
            raise InputError("exists already; choose another folder, or ask to overwrite", source=str(path))
    try:
        for path, text in reversed(paths.items()):  # model.toml last, so it never names a missing table
            with write_atomically(path) as temporary:
                temporary.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(folder)) from None
    return list(paths)


def to_json(model: Block) -> str:
    """Write a whole model, with its tables, in the form that result files keep."""
    return json.dumps({"format": FORMAT, **model.plain()}, separators=(",", ":"))


class _ModelWriter:
    """Turns blocks into TOML's tables, and gathers the CSV files that they name."""

    def __init__(self, shared_catch: Columns | None, folder: Path) -> None:
        self.folder = folder
        self.shared_catch = shared_catch
        self.files = {"catch.csv": _csv_text(shared_catch)} if shared_catch else {}

    def settings(self, value: Any, key: Key) -> Any:
        """Return the setting at `key` as it is to be written."""
        if key[:1] == ("runs",):
            return self._override(value, key)
        if isinstance(value, DataTable):
            if self.shared_catch and key[0] == "fishery" and key[2:] == ("catch",):
                return "catch.csv"
            return self._add_table(_to_wide(value.columns) or value.columns, key)
        if isinstance(value, StanFile):
            return self._add_stan(value.name, value.text)
        if isinstance(value, Parameter):
            return _inline(value.plain())
        if isinstance(value, Block):
            names = sorted(value.plain(), key=_position_in_section)
            return {name: self.settings(getattr(value, name), (*key, name)) for name in names}
        if isinstance(value, Mapping):
            table = {name: self.settings(item, (*key, name)) for name, item in value.items()}
            by_year = all(isinstance(name, int) for name in table)
            is_flat = len(key) > 1 and not any(isinstance(item, dict) for item in table.values())
            return Inline(table) if by_year or is_flat else table
        return plain(value)

    def _override(self, value: Any, key: Key) -> Any:
        if is_plain_table(value) and holds_table(key):
            return self._add_table(value["columns"], key)
        if isinstance(value, str) and names_other_model(key):
            return relative_path(Path(value), self.folder)
        if holds_stan_file(key) and isinstance(value, Mapping):
            file = build(StanFile, value)
            return self._add_stan(file.name, file.text)
        if isinstance(value, list):
            return [self._override(item, key) for item in value]
        if isinstance(value, Mapping):
            table = {name: self._override(item, (*key, name)) for name, item in value.items()}
            return table if key[2:] in ((), ("grid",)) else AlwaysInline(table)
        return value

    def _add_stan(self, name: str, text: str) -> str:
        """Add a Stan file under its own name. If another run's file has that name, it goes in a folder."""
        path = name
        copies = 1
        while self.files.setdefault(path, text) != text:
            copies += 1
            path = f"stan-{copies}/{name}"
        return path

    def _add_table(self, columns: Columns, key: Key) -> str:
        """Add a CSV file that is named after the setting, and return its name."""
        words = ".".join(map(str, key)).removesuffix(".data").removeprefix("runs.").split(".")
        if words[0] in ("fishery", "growth") and words[-1] in TABLE_SETTINGS:
            words = [words[-1], *words[1:-1]]
        letters = unicodedata.normalize("NFKD", "-".join(words)).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^a-z0-9_]+", "-", letters.lower())[:80].strip("-")
        stem = f"table-{stem}" if re.fullmatch(f"|{_DEVICES}", stem) else stem
        name = unused_name(stem, self.files, "-", ".csv")
        self.files[name] = _csv_text(columns)
        return name


def _position_in_section(name: str) -> int:
    """The key that says what a block is comes first, and a shift, which is a section of its own, last."""
    if name in ("type", "shape", "curve", "data"):
        return 0
    return 2 if name == "shift" else 1


def _inline(value: Any) -> Any:
    return Inline({name: _inline(item) for name, item in value.items()}) if isinstance(value, dict) else value


def _shared_catch(model: Block) -> Columns | None:
    """Return one table for all fisheries, if they have the same years and their names can be headings."""
    tables = {name: fishery.catch.columns for name, fishery in getattr(model, "fishery", {}).items()}
    if len(tables) == 1:
        return next(iter(tables.values()))
    if any("cv" in table for table in tables.values()):
        return None
    headings = {heading(name) for name in tables if _PLAIN_WORDS.fullmatch(name)}
    usable = headings - {*HEADINGS["year"], *HEADINGS["catch"], *REMARKS}
    years = {table["year"] for table in tables.values()}
    if len(usable) < len(tables) or len(years) != 1:
        return None
    return {"year": years.pop(), **{name: table["catch"] for name, table in tables.items()}}


def _to_wide(columns: Columns) -> Columns | None:
    """Return the table with a column for each class, or None if that form cannot hold it."""
    label = "age" if "age" in columns else "class"
    value = "value" if "value" in columns else "length"
    if not {"year", label, value} <= set(columns) or "count" in columns or None in columns[value]:
        return None
    width = columns["year"].count(columns["year"][0])
    wide = {name: columns[name][::width] for name in ("year", *ERROR_COLUMNS) if name in columns}
    for name, by_year in wide.items():
        if any(cell != by_year[row // width] for row, cell in enumerate(columns[name])):
            return None  # the precision differs within a year
    for position in range(width):
        sex = f"{columns['sex'][position]}_" if "sex" in columns else ""
        wide[sex + number_text(columns[label][position])] = columns[value][position::width]
    has_exponent = any("e-" in name or "e+" in name for name in wide)
    return None if has_exponent else wide


def _csv_text(columns: Columns) -> str:
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(number_text(cell) if isinstance(cell, float) else cell for cell in row)
    return text.getvalue()
