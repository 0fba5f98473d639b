"""An update moves a model on to a later last year. A retrospective peel undoes it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from yearclass.errors import InputError, Key, dotted
from yearclass.model.assessment import Assessment
from yearclass.model.base import inclusive
from yearclass.model.biology import AnnualGrowth
from yearclass.model.changes.closing_bounds import move_closing_bounds
from yearclass.model.changes.editing import with_changes
from yearclass.model.changes.last_year import estimated_year_classes, moved_settings
from yearclass.model.changes.new_rows import add_rows, describe_rows, needed_rows
from yearclass.model.changes.plain_settings import AnyModel, apply_edit, edits_between, map_lists, setting_at
from yearclass.model.changes.pruning import rebuild
from yearclass.model.changes.run_settings import KEYS_OF_A_RUN, chain_of_bases
from yearclass.model.checks.size import MAX_YEARS
from yearclass.model.description import as_plain
from yearclass.model.effects import Effect
from yearclass.model.fishery import Fishery
from yearclass.model.movement import Adjustments
from yearclass.model.recruitment import YearClasses
from yearclass.model.references import walk


def update_to_year(model: AnyModel, year: int, rows: Mapping[str, Any] | None = None) -> AnyModel:
    """Return `model` ending in a later `year`, with every setting that follows the last year moved on.

    `rows` holds the new rows of each table, in any layout that the table can have. Its keys are dotted, as
    "fishery.trawl.catch", or are the names of fisheries and observed series. A row replaces any of its year.
    The update is refused unless `rows` has all that `needed_rows(model, year)` says is required.
    """
    check_later_year(model, year)
    year = int(year)
    settings = _moved_plain_form(model, year)
    settings.setdefault("updated_from", model.years[1])
    for name in model.runs:
        _move_run(model, name, settings["runs"][name], year)
    years_given = add_rows(model, settings, rows or {})
    missing = [each.without(years_given.get(each.key, ())) for each in needed_rows(model, year)]
    missing = [each for each in missing if each.required and each.years]
    if missing:
        raise InputError(f"to end in {year}, the model needs more rows:\n{describe_rows(missing)}")
    for name, fishery in model.fishery.items():
        _match_log_F_to_catches(fishery, settings["fishery"][name])
    return rebuild(model, settings)


def check_later_year(model: Assessment, year: Any) -> None:
    """Refuse a year to which the model cannot be moved on."""
    first, last = model.years
    if isinstance(year, bool) or not isinstance(year, int | np.integer) or year <= last:
        raise InputError(f"the model ends in {last}, so an update needs a later year, not {year!r}")
    if year - first >= MAX_YEARS:
        raise InputError(f"{first} to {year} is more than the limit of {MAX_YEARS} years")


def _moved_plain_form(model: Assessment, year: int) -> dict[str, Any]:
    """Return the model's plain form with its spans moved and its series lengthened, but no new data."""
    settings: dict[str, Any] = model.plain()
    for key, value in moved_settings(model, year).items():
        setting_at(settings, key[:-1])[key[-1]] = value
    for key, block in walk(model):
        _lengthen_block(model, settings, key, block, year - model.years[1])
    move_closing_bounds(model, settings, year)
    return settings


def _move_run(model: Assessment, name: str, run: dict[str, Any], year: int) -> None:
    """Move the spans that a run sets for itself, so that it differs from the model as it did before."""
    changes: dict[str, Any] = {}
    for each in chain_of_bases(model.runs, name):
        changes |= model.runs[each]
    if "model" in changes:
        return  # its years are another model's
    try:
        before = with_changes(model, {key: changes[key] for key in changes if key not in KEYS_OF_A_RUN})
    except InputError:
        return  # `check` and `batch` report what is wrong with it
    last_year = before.years[1] + year - model.years[1]
    old = {dotted(key): value for key, value in walk(as_plain(before.plain()))}
    new = {dotted(key): value for key, value in walk(as_plain(_moved_plain_form(before, last_year)))}
    for setting in run.keys() & old.keys():
        for key, value in list(edits_between(run[setting], old[setting], new.get(setting), (setting,))):
            apply_edit(run, key, value)


def _lengthen_block(model: Assessment, settings: dict[str, Any], key: Key, block: Any, added: int) -> None:
    """Lengthen the series of one block to its new years, which have been moved already."""
    if isinstance(block, YearClasses):
        _lengthen_year_classes(model, setting_at(settings, key), key, block, added)
    elif isinstance(block, Effect):
        _lengthen_series(setting_at(settings, key), "latent", block.years, start=0)
    elif isinstance(block, Adjustments):
        _lengthen_series(setting_at(settings, key), "values", block.years, start=0)
    elif isinstance(block, AnnualGrowth):
        _lengthen_series(setting_at(settings, key), "increments", block.years, start=1)


def _lengthen_series(block: dict[str, Any], field: str, old_years: tuple[int, int], start: float) -> None:
    if field in block:
        added = block["years"][1] - old_years[1]
        block[field] = _insert_elements(block[field], len(inclusive(old_years)), added, start)


def _lengthen_year_classes(
    model: Assessment, classes: dict[str, Any], key: Key, block: YearClasses, added: int
) -> None:
    """Put the new year classes after the last estimated one, so that the fixed ones remain the youngest."""
    estimated = estimated_year_classes(model, key, block)
    if not estimated:
        return
    if block.simplex:
        size = len(block.on_simplex)
        simplex = classes["simplex"]
        for field, count in (("prior", size), ("coordinates", size - 1)):
            if field in simplex:
                simplex[field] = _insert_elements(simplex[field], count, added, start=0)
    if "strength" in classes:
        position = estimated[-1] - block.years[0] + 1
        classes["strength"] = _insert_elements(classes["strength"], position, added, start=1)


def _insert_elements(parameter: Any, position: int, count: int, start: float) -> Any:
    """Insert elements into a series. They have the bounds and prior of the element before them.

    In a list of values they are `start`, or as near to it as those bounds allow.
    """

    def repeat_previous(numbers: list[float]) -> list[float]:
        return [*numbers[:position], *[numbers[position - 1]] * count, *numbers[position:]]

    if isinstance(parameter, list):
        return [*parameter[:position], *[start] * count, *parameter[position:]]
    if not isinstance(parameter, dict):
        return parameter
    if all(name.isdecimal() for name in parameter):  # a series for each age
        return {age: _insert_elements(series, position, count, start) for age, series in parameter.items()}
    longer = map_lists(parameter, repeat_previous)
    if isinstance(parameter.get("start"), list):
        if "bounds" in parameter:
            lower, upper = map_lists(parameter, lambda numbers: numbers[position - 1])["bounds"]
            start = min(max(start, lower), upper)
        longer["start"] = _insert_elements(parameter["start"], position, count, start)
    return longer


def _match_log_F_to_catches(old: Fishery, fishery: dict[str, Any]) -> None:
    """Give `log_F` an element for each catch that is now observed. A new one copies the last."""
    if "log_F" not in fishery:
        return
    new = Fishery.model_validate({name: value for name, value in fishery.items() if name != "log_F"})

    def for_new_years(numbers: Sequence[float]) -> list[float]:
        by_year = dict(zip(old.observed_cvs, numbers, strict=True))
        return [by_year.get(year, numbers[-1]) for year in new.observed_cvs]

    fishery["log_F"] = map_lists(fishery["log_F"], for_new_years)
