"""This module builds the model of a named run: a sensitivity, or a step of a bridge."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from yearclass.errors import InputError, Key, suggest
from yearclass.model.changes.editing import with_changes
from yearclass.model.changes.peeling import until_year
from yearclass.model.changes.plain_settings import AnyModel
from yearclass.model.changes.run_settings import expand_runs, named_runs
from yearclass.model.changes.taking import changes_to_take, update_with_rows_of

MAX_STEPS = 100  # of runs that build on one another

Loader = Callable[[Path, Any], Any]  # reads the model at a path, as a given class


def model_for_run(model: AnyModel, name: str, load: Loader | None = None) -> AnyModel:
    """Return the checked model of one of `named_runs(model)`. It has no runs of its own.

    `load` reads the model of another folder, for a run that builds on one. The result holds all that it
    needs of that model, so its fingerprint changes when that folder does.
    """
    return _build_run(model, name, load, None, [])


def _build_run(
    model: AnyModel,
    name: str,
    load: Loader | None,
    folder: Path | None,
    waiting: list[tuple[Path | None, str]],
) -> AnyModel:
    """Build a run of the model in `folder`. `waiting` holds the runs that build on it, with their folders."""
    runs = expand_runs(model)
    if name not in runs:
        raise InputError(f"there is no run '{name}'; {suggest(name, runs)}", ("runs",))
    written_as, changes = runs[name]
    key = ("runs", written_as)
    if (folder, name) in waiting:
        circle = [each for _, each in waiting[waiting.index((folder, name)) :]]
        raise InputError(f"builds on itself: {' -> '.join([*circle, name])}", (*key, "base"))
    if len(waiting) >= MAX_STEPS:
        raise InputError(f"more than the limit of {MAX_STEPS} runs build on one another", (*key, "base"))
    other_folder = _pop_text(changes, "model", key, "the path of a model's folder")
    base = _pop_text(changes, "base", key, "the name of a run")
    take = _pop_names(changes, "take", key)
    drop = _pop_names(changes, "drop", key)
    last_year = changes.pop("last_year", None)

    start = model
    if other_folder is not None:
        folder_of_start: Path | None = Path(other_folder).resolve()
        start = _load_other_model(Path(other_folder), type(model), load, (*key, "model"))
    else:
        folder_of_start = folder
    if base is not None:
        if base not in expand_runs(start):
            raise InputError(f"there is no run '{base}'; {suggest(base, named_runs(start))}", (*key, "base"))
        start = _build_run(start, base, load, folder_of_start, [*waiting, (folder, name)])
    if take and start is model:
        raise InputError("needs a base or a model to take these parts into", (*key, "take"))

    try:
        if start is not model and isinstance(last_year, int) and last_year > start.years[1]:
            start = update_with_rows_of(start, last_year, model)
        taken = changes_to_take(start, model, take) if take else {}
        changed = with_changes(start, {**taken, **changes, "runs": {}, "plan": None}, drop)
        return changed if last_year is None else until_year(changed, last_year)
    except InputError as error:
        raise InputError(str(error), ("runs", name)) from None


def _pop_text(changes: dict[str, Any], field: str, key: Key, meaning: str) -> str | None:
    text = changes.pop(field, None)
    if text is not None and not isinstance(text, str):
        raise InputError(f"should be {meaning}, in quotes", (*key, field))
    return text


def _pop_names(changes: dict[str, Any], field: str, key: Key) -> list[str]:
    names = changes.pop(field, [])
    if isinstance(names, str):
        return [names]
    if not isinstance(names, list) or not all(isinstance(each, str) for each in names):
        raise InputError("should be a list of names", (*key, field))
    return names


def _load_other_model(path: Path, kind: type[AnyModel], load: Loader | None, key: Key) -> AnyModel:
    if load is None:
        raise InputError("is another folder, so build this run with Model.for_run", key)
    if not path.exists():
        raise InputError(f"there is no {path}; give its path from the folder of this model.toml", key)
    try:
        other: AnyModel = load(path, kind)
    except InputError as error:
        raise InputError(str(error), key) from None
    return other
