"""Copying a model's folder with some settings changed, so that its comments, layout and tables survive."""

import re
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from copy import deepcopy
from pathlib import Path, PurePosixPath
from typing import Any

import tomlkit
from tomlkit.items import Array, InlineTable

from yearclass.errors import InputError, Key
from yearclass.files.load import MODEL_FILE, model_file
from yearclass.files.naming import relative_path, unused_name
from yearclass.files.table_settings import FILE_KEYS, is_table_file
from yearclass.files.tables import split_table_name
from yearclass.files.text import read_bytes, read_text
from yearclass.files.toml_text import assignment, statements, value_text
from yearclass.files.writing import write_atomically
from yearclass.model import Assessment
from yearclass.model.changes.plain_settings import apply_edit, edits_between, setting_at
from yearclass.model.changes.run_settings import names_other_model
from yearclass.model.custom import holds_stan_file
from yearclass.model.description import as_plain
from yearclass.model.tables.table import holds_table, is_plain_table

Edits = dict[Key, Any]  # a value of None removes its key


def save_edited_copy(source: Path, old: Assessment, new: Assessment, folder: Path) -> Path:
    """Copy the model `old` from `source` to `folder`, with the settings of `new`. Return its model.toml.

    The tables are copied as they are, so `new` must have the same data.
    """
    file = model_file(source)
    text = read_text(file)
    text = edit_toml(text, edits_to_file(text, old, new))
    write_copy(text, file.parent, folder)
    return folder / MODEL_FILE


def edits_to_file(text: str, old: Assessment, new: Assessment) -> Edits:
    """Return the edits that give the TOML text of `old` the settings of `new`, other than its tables."""
    written = tomllib.loads(text)
    before = _without_tables(as_plain(old.plain()))
    after = _without_tables(as_plain(new.plain()))
    old_runs = before.pop("runs", {})
    new_runs = after.pop("runs", {})
    edits = dict(edits_between(written, before, after))
    for name, run in old_runs.items():
        for setting, value in run.items():
            if value != new_runs[name].get(setting):
                key = ("runs", name, *_key_as_written(written["runs"][name], setting))
                edits.update(edits_between(setting_at(written, key), value, new_runs[name].get(setting), key))
    return edits


def edit_toml(text: str, edits: Edits) -> str:
    """Return TOML text with the edits made, and all else as it was."""
    expected = tomllib.loads(text)
    for key, value in edits.items():
        is_new_key = value is not None and key[-1] not in setting_at(expected, key[:-1])
        apply_edit(expected, key, deepcopy(value))
        with_line = _add_line(text, key, value) if is_new_key else None
        text = with_line or _edit_in_place(text, key, value)
        if _without_empty_runs(tomllib.loads(text)) != _without_empty_runs(expected):
            raise InputError("cannot be changed as it is laid out; give its block a header of its own", key)
    return text


def write_copy(text: str, source: Path, folder: Path) -> str:
    """Write `text` as the model.toml of `folder`, with a copy of each file of `source` that it names.

    A file from outside `source` is copied in too, so that editing the copy cannot change the original model.
    Return the text as it was written.
    """
    copies: dict[Path, str] = {}
    edits: Edits = {}
    named = dict(_named_paths(tomllib.loads(text), ()))
    files = [
        _split_name(name)[0] for key, name in named.items() if not names_other_model(_without_index(key))
    ]
    files += [name for name in re.findall(r"^#:schema +(\S+)", text) if (source / name).is_file()]
    for name in sorted(files, key=_is_outside):
        path = PurePosixPath(name)
        if _is_outside(name):
            path = PurePosixPath(unused_name(path.stem, [MODEL_FILE, *copies.values()], "-", path.suffix))
        copies.setdefault(source / name, str(path))
    for key, name in named.items():
        file, part = _split_name(name)
        if names_other_model(_without_index(key)):
            edits[key] = relative_path(source / name.replace("\\", "/"), folder)
        elif _is_outside(file):
            edits[key] = copies[source / file] + part
    text = edit_toml(text, {key: name for key, name in edits.items() if name != named[key]})

    contents = {folder / name: read_bytes(path) for path, name in copies.items()}
    contents[folder / MODEL_FILE] = text.encode()  # last, so that it never names a missing table
    for target, content in contents.items():
        with write_atomically(target) as temporary:
            temporary.write_bytes(content)
    return text


def _without_tables(value: Any) -> Any:
    if is_plain_table(value):
        return "a table"
    if isinstance(value, dict):
        return {name: _without_tables(item) for name, item in value.items()}
    return value


def _without_empty_runs(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value or name != "runs"}


def _key_as_written(run: Mapping[str, Any], setting: str) -> Key:
    """Find a run's change, which may be written as "a.b" = 1, as a.b = 1 or under a header."""
    if setting in run:
        return (setting,)
    for name, value in run.items():
        if isinstance(value, dict) and setting.startswith(f"{name}."):
            rest = _key_as_written(value, setting.removeprefix(f"{name}."))
            if rest:
                return (name, *rest)
    return ()


def _add_line(text: str, key: Key, value: Any) -> str | None:
    """Add a key after the last of its section, or return None if its table has no header.

    tomlkit would put it below any comment that introduces the next section.
    """
    headers = [(section, line) for section, line, is_assignment in statements(text) if not is_assignment]
    first = {(): 0, **dict(headers)}.get(key[:-1])
    if first is None:
        return None
    lines = text.split("\n")
    end = min((line - 1 for _, line in headers if line > first), default=len(lines))
    while end > first and (not lines[end - 1].strip() or lines[end - 1].lstrip().startswith("#")):
        end -= 1
    lines.insert(end, assignment(str(key[-1]), value))
    return "\n".join(lines)


def _edit_in_place(text: str, key: Key, value: Any) -> str:
    document = tomlkit.parse(text)
    holder = setting_at(document, key[:-1])
    if isinstance(holder, InlineTable) and (value is None or key[-1] not in holder):
        # Braces hold no comments, so they are written afresh.
        settings = holder.unwrap()
        apply_edit(settings, key[-1:], value)
        return _edit_in_place(text, key[:-1], settings)
    if value is None:
        holder.pop(key[-1], None)
    elif isinstance(holder, MutableMapping) and _is_longer_list(holder.get(key[-1]), value):
        _insert_into(holder[key[-1]], value)
    else:
        holder[key[-1]] = tomlkit.value(value_text(value))
    return tomlkit.dumps(document)


def _is_longer_list(old: Any, new: Any) -> bool:
    return isinstance(old, Array) and isinstance(new, list) and len(new) > len(old)


def _insert_into(array: Array, values: list[Any]) -> None:
    """Lengthen a list where it first differs from `values`, which keeps its lines and their comments."""
    for position, value in enumerate(values):
        if position < len(array) and array[position] == value:
            continue
        if len(array) < len(values):
            array.insert(position, tomlkit.value(value_text(value)))
        else:
            array[position] = tomlkit.value(value_text(value))


def _named_paths(value: Any, key: Key) -> Iterator[tuple[Key, str]]:
    """Yield each name of a file or a folder. The key of one in a grid ends in its position."""
    setting = _without_index(key)
    if is_table_file(value, setting):
        for name in FILE_KEYS:
            if name in value:
                yield (*key, name), value[name]
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _named_paths(item, (*key, name))
    elif isinstance(value, list) and "grid" in key:
        for position, item in enumerate(value):
            yield from _named_paths(item, (*key, position))
    elif isinstance(value, str) and (
        holds_table(setting) or holds_stan_file(setting) or names_other_model(setting)
    ):
        yield key, value


def _without_index(key: Key) -> Key:
    return tuple(part for part in key if not isinstance(part, int))


def _split_name(name: str) -> tuple[str, str]:
    """Return the file that a setting names, and any ending such as "#Sheet"."""
    file, part = split_table_name(name.replace("\\", "/"))
    return file, f"#{part}" if part else ""


def _is_outside(name: str) -> bool:
    return bool(Path(name).anchor) or ".." in PurePosixPath(name).parts
