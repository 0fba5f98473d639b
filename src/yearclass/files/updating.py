"""Moving a model's folder on to a later last year, and saying what the user has still to add to it."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.display import shorten_in_middle
from yearclass.errors import InputError, Key, dotted
from yearclass.files.editing import Edits, edit_toml, edits_to_file, write_copy
from yearclass.files.load import MODEL_FILE, model_file
from yearclass.files.naming import unused_name
from yearclass.files.table_settings import FILE_KEYS
from yearclass.files.text import read_text
from yearclass.files.toml_text import assignment, value_text
from yearclass.model import Assessment
from yearclass.model.advice import Scenario
from yearclass.model.base import plain
from yearclass.model.biology import AnnualGrowth
from yearclass.model.changes import bridge_steps, needed_rows, update_to_year
from yearclass.model.changes.last_year import moved_settings
from yearclass.model.changes.new_rows import NeededRows, data_by_year, stand_in_rows, years_of
from yearclass.model.changes.run_settings import chain_of_bases, expand_runs
from yearclass.model.changes.runs import model_for_run
from yearclass.model.changes.updating import check_later_year
from yearclass.model.checks.data_warnings.shared import format_spans
from yearclass.model.movement import Adjustments
from yearclass.model.references import walk

# The steps of a new bridge that follow the catches: each one's name, and the sections whose data it takes.
DATA_STEPS = {
    "indices": ("index",),
    "compositions": ("composition", "age_length"),
    "recaptures": ("recapture",),
}


@dataclass(frozen=True)
class UpdatedFolder:
    """This says what an update changed in model.toml, and what it left for the user."""

    file: Path
    moved: pd.DataFrame  # setting, old, new
    rows: pd.DataFrame  # file, setting, years, required, note
    reminders: list[str]
    bridge: list[str]


def update_folder(
    model: Assessment, source: Path, year: int, folder: Path, bridge_from: Path | None
) -> UpdatedFolder:
    """Copy `model` from its files in `source` to `folder`, moved on to `year` but with its data as they were.

    With `bridge_from`, the copy has a bridge from the model at that path, in place of any that it had.
    """
    check_later_year(model, year)
    file = model_file(source)
    text = read_text(file)
    written = tomllib.loads(text)
    edits = edits_to_file(text, model, update_to_year(model, year, stand_in_rows(model, year)))
    text = edit_toml(text, edits)
    reminders = list(_reminders(model, year))
    steps: dict[str, dict[str, Any]] = {}
    if bridge_from:
        outdated = _runs_of_bridge(model)
        if outdated:
            text = edit_toml(text, {("runs", name): None for name in outdated})
            reminders.append(f"The earlier bridge is left out: {', '.join(outdated)}.")
        text = edit_toml(text, _edits_to_plan(model, outdated))
        steps = _new_bridge(model, year, bridge_from, set(model.runs) - set(outdated))
        text = _with_runs(text, steps)
    text = write_copy(text, file.parent, folder)

    rewritten = tomllib.loads(text)
    return UpdatedFolder(
        file=folder / MODEL_FILE,
        moved=_changed_settings(edits, written, rewritten),
        rows=_rows_by_file(model, year, rewritten),
        reminders=reminders,
        bridge=list(steps),
    )


def _changed_settings(edits: Edits, written: dict[str, Any], rewritten: dict[str, Any]) -> pd.DataFrame:
    """Tabulate the old and new value of each setting. One that goes by year is shown whole."""
    old = dict(_every_setting(written))
    new = dict(_every_setting(rewritten))
    keys = dict.fromkeys(key[:-1] if str(key[-1]).isdecimal() else key for key in edits)
    records = [(dotted(key), _abbreviate(old.get(key)), _abbreviate(new.get(key))) for key in keys]
    return pd.DataFrame(records, columns=["setting", "old", "new"])


def _runs_of_bridge(model: Assessment) -> list[str]:
    """Return the steps of the model's bridge, and the runs that build on them."""
    steps = {*bridge_steps(model), *(model.plan.bridge or ())}
    return [name for name in model.runs if steps.intersection(chain_of_bases(model.runs, name))]


def _edits_to_plan(model: Assessment, left_out: list[str]) -> Edits:
    """Let the plan take the new bridge, as it does by default, and forget the runs that are left out."""
    edits: dict[Key, Any] = {}
    if model.plan.bridge:
        edits["plan", "bridge"] = None
    sensitivities = model.plan.sensitivities or ()
    if set(sensitivities) & set(left_out):
        edits["plan", "sensitivities"] = [name for name in sensitivities if name not in left_out]
    return edits


def _new_bridge(model: Assessment, year: int, source: Path, used: set[str]) -> dict[str, dict[str, Any]]:
    """Return the usual steps: last year's model, then the new catches, then each kind of data."""
    catch_step: dict[str, Any] = {"last_year": year}
    if model.fishery:
        catch_step["take"] = ["fishery.*.catch"]
    steps = {f"{model.years[1]}-model": {"model": str(source.resolve())}, f"{year}-catch": catch_step}
    for label, sections in DATA_STEPS.items():
        take = [f"{section}.*.data" for section in sections if getattr(model, section)]
        if take:
            steps[f"{year}-{label}"] = {"take": take}
    runs: dict[str, dict[str, Any]] = {}
    for label, step in steps.items():
        base = {"base": list(runs)[-1]} if runs else {}
        runs[unused_name(label, used, "-", "")] = base | step
    return runs


def _with_runs(text: str, runs: dict[str, dict[str, Any]]) -> str:
    """Add runs at the end of the text. Each comment is within its run, so that it goes when the run does."""
    if any(line.replace(" ", "").startswith("runs=") for line in text.split("\n")):
        return edit_toml(text, {("runs", name): run for name, run in runs.items()})
    lines = [text.rstrip()]
    for name, run in runs.items():
        comment = "  # the bridge from the last assessment starts here" if "model" in run else ""
        lines += ["", f"[runs.{name}]{comment}", *(assignment(*item) for item in run.items())]
    return "\n".join([*lines, ""])


def _rows_by_file(model: Assessment, year: int, written: dict[str, Any]) -> pd.DataFrame:
    """Tabulate the rows that each file lacks. A run's own table needs those of the table that it replaces."""
    settings = dict(_every_setting(written))
    records = []
    for need in [*needed_rows(model, year), *_rows_that_only_runs_need(model, year)]:
        name = dotted(need.key)
        files = {name: settings[need.key]} if need.key in settings else {}
        for key, value in settings.items():
            if key[:1] == ("runs",) and dotted(key[2:]) == name:
                files[dotted(key)] = value
        for setting, value in files.items():
            for file in _files_of_table(value):
                records.append((file, setting, format_spans(need.years), need.required, need.note))
    table = pd.DataFrame(records, columns=["file", "setting", "years", "required", "note"]).drop_duplicates()
    return table.sort_values(["required", "file"], ascending=[False, True], ignore_index=True)


def _rows_that_only_runs_need(model: Assessment, year: int) -> Iterator[NeededRows]:
    """Yield what is lacking from tables that the model has not got, such as a run's covariate."""
    own_tables = {key for key, _, _ in data_by_year(model)}
    bridge = _runs_of_bridge(model)
    for name in expand_runs(model):
        if name in bridge:
            continue
        try:
            run = model_for_run(model, name)
        except InputError:
            continue  # `check` and `batch` report what is wrong with it
        if run.years == model.years:
            yield from (need for need in needed_rows(run, year) if need.key not in own_tables)


def _files_of_table(setting: Any) -> list[str]:
    if isinstance(setting, str):
        return [setting]
    return [setting[name] for name in FILE_KEYS if name in setting] or [MODEL_FILE]


def _reminders(model: Assessment, year: int) -> Iterator[str]:
    """Name what the update left alone or had to assume, and the user may want otherwise."""
    last = model.years[1]
    blocks = dict(walk(model))
    moved = moved_settings(model, year)
    for key, value in moved.items():
        if value == plain(blocks[key]):
            yield f"{dotted(key)} stays at {_abbreviate(value)}, as it is not tied to the last year."
    for key, _, data in data_by_year(model):
        ahead = [each for each in years_of(data) if last < each <= year]
        if ahead:
            yield f"{dotted(key)} has rows for {format_spans(ahead)} already; replace any that were assumed."
    for key, block in blocks.items():
        if isinstance(block, Adjustments | AnnualGrowth) and moved[(*key, "years")][1] > block.years[1]:
            field, neutral = ("values", 0) if isinstance(block, Adjustments) else ("increments", 1)
            if isinstance(getattr(block, field).plain(), list):
                yield f"{dotted((*key, field))} is fixed at {neutral} in the new years; give any other value."
        if isinstance(block, Scenario) and block.sets_fishing:
            yield f"The catches or rates of {dotted(key)} now start in {year + 1}."
    if model.harvest.split:
        yield (
            f"harvest.split stays at {_abbreviate(model.harvest.split)}. It shares out future catches, so "
            "compare it with the new ones, or remove it to follow the latest."
        )
    for name, run in model.runs.items():
        if "last_year" in run and name not in _runs_of_bridge(model):
            yield f"The run {name} still ends in {run['last_year']}."
    if str(last) in model.title:
        yield f"The title, which heads every report, still says {last}."
    if model.release:
        yield f"Add a [release] for any fish tagged after {last}, and a series for their recaptures."


def _every_setting(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    yield key, value
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _every_setting(item, (*key, name))


def _abbreviate(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list) and len(value) > 6:
        return f"{len(value)} numbers"
    text = " ".join(value_text(value).split())
    return shorten_in_middle(text)
