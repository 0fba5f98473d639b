"""A retrospective peel is the model as it would have stood in an earlier year."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model.assessment import Assessment
from yearclass.model.base import inclusive
from yearclass.model.biology import AnnualGrowth, Growth, WeightTable
from yearclass.model.changes.closing_bounds import move_closing_bounds
from yearclass.model.changes.last_year import estimated_year_classes, moved_settings
from yearclass.model.changes.plain_settings import AnyModel, map_lists, setting_at
from yearclass.model.changes.pruning import rebuild
from yearclass.model.custom import CustomCall
from yearclass.model.description import OBSERVED_SECTIONS
from yearclass.model.effects import Covariate, Effect, Periods, RandomEffect
from yearclass.model.movement import Adjustments
from yearclass.model.ogive import Ogive, Shift
from yearclass.model.recruitment import YearClasses
from yearclass.model.references import walk


def until_year(model: AnyModel, year: int) -> AnyModel:
    """Return a retrospective peel: `model` ending in `year`, with nothing later left to affect its fit.

    Every setting that follows the last year moves back with it, as the last estimated year class does.
    Later data are cut, and an observation or a process with no year left is dropped.
    """
    if isinstance(year, bool) or year not in model.year_range:
        raise InputError(f"the last year must be from {model.years[0]} to {model.years[1]}, not {year!r}")
    year = int(year)
    if year == model.years[1]:
        return model

    settings = model.plain()
    if model.updated_from is not None and year <= model.updated_from:
        del settings["updated_from"]
    moved = moved_settings(model, year)
    for key, value in moved.items():
        setting_at(settings, key[:-1])[key[-1]] = value
    # Inner blocks come first, so that none is looked for within a block that has been dropped.
    for key, block in reversed(list(walk(model))):
        if not _cut_block(model, settings, key, block, year):
            del setting_at(settings, key[:-1])[key[-1]]
    move_closing_bounds(model, settings, year)
    for key, value in moved.items():
        if key[0] == "penalty" and value is None:
            settings["penalty"].pop(key[1], None)
    _drop_empty_variations(model, settings)
    _drop_penalties_on_lost_series(model, settings)
    _cut_catches(model, settings, year)
    _cut_observations(model, settings, year)
    return rebuild(model, settings)


def _cut_block(model: Assessment, settings: dict[str, Any], key: Key, block: Any, year: int) -> bool:
    """Cut the series and tables of one block to its new years. Return whether any year is left."""
    years_cut = model.years[1] - year
    if isinstance(block, YearClasses):
        return _cut_year_classes(model, setting_at(settings, key), key, block, years_cut)
    if isinstance(block, RandomEffect) and setting_at(settings, key)["years"] is None:
        raise InputError(f"cutting {years_cut} years leaves no year class to estimate", key)
    if isinstance(block, Effect):
        return _cut_series(setting_at(settings, key), "latent")
    if isinstance(block, Adjustments):
        return _cut_series(setting_at(settings, key), "values")
    if isinstance(block, AnnualGrowth):
        return _cut_series(setting_at(settings, key), "increments")
    if isinstance(block, Periods):
        last = year
        if key[-1] == "regimes":
            year_classes = setting_at(settings, key[:-1])["years"]
            last = year_classes[1] if year_classes else year
        return _cut_periods(setting_at(settings, key), last)
    if isinstance(block, Covariate):
        return _cut_table(setting_at(settings, key)["data"], year)
    if isinstance(block, Shift):
        shift = setting_at(settings, key)
        shift["covariate"] = _entries_until(shift["covariate"], year)
        return bool(shift["covariate"])
    if (
        isinstance(block, Growth)
        and block.lengths
        and not _cut_table(setting_at(settings, key)["lengths"], year)
    ):
        raise InputError(f"has no lengths until after {year}", (*key, "lengths"))
    if isinstance(block, Ogive | WeightTable | CustomCall) and block.data and "year" in block.data.columns:
        # A fleet or survey that begins later keeps its first row, which then affects nothing.
        _cut_table(setting_at(settings, key)["data"], max(year, block.data.years[0]))
    return True


def _cut_series(block: dict[str, Any], field: str) -> bool:
    """Shorten a series to the block's `years`, which have been moved already."""
    if block["years"] is None:
        return False
    if field in block:
        block[field] = _first_elements(block[field], len(inclusive(block["years"])))
    return True


def _cut_periods(periods: dict[str, Any], last: int) -> bool:
    periods["first_years"] = [year for year in periods["first_years"] if year <= last]
    periods["values"] = _first_elements(periods["values"], len(periods["first_years"]))
    return bool(periods["first_years"])


def _cut_year_classes(
    model: Assessment, classes: dict[str, Any], key: Key, block: YearClasses, years_cut: int
) -> bool:
    """Take out the last estimated year classes, and keep the fixed ones that follow them.

    No start that came from a fit to later data can then become a fixed strength.
    """
    estimated = estimated_year_classes(model, key, block)
    if not estimated:
        return _cut_series(classes, "strength")
    if years_cut > estimated[-1] - estimated[0]:
        raise InputError(f"cutting {years_cut} years leaves no year class to estimate", key)
    if block.simplex:
        size = len(block.on_simplex) - years_cut
        simplex = classes["simplex"]
        for field, count in (("prior", size), ("coordinates", size - 1)):
            if field in simplex:
                simplex[field] = _first_elements(simplex[field], count)
    end = estimated[-1] - block.years[0] + 1

    def without_last_estimated(numbers: Sequence[float]) -> list[float]:
        return [*numbers[: end - years_cut], *numbers[end:]]

    classes["strength"] = map_lists(classes.get("strength", 1), without_last_estimated)
    return True


def _drop_empty_variations(model: Assessment, settings: dict[str, Any]) -> None:
    for name, variation in model.variation.items():
        if variation.kind not in settings["variation"][name]:
            del settings["variation"][name]


def _drop_penalties_on_lost_series(model: Assessment, settings: dict[str, Any]) -> None:
    keys_left = {key for key, _ in walk(settings)}
    lost = set()
    for key, block in walk(model):
        if (
            isinstance(block, YearClasses | Effect | Adjustments | AnnualGrowth | Periods)
            and key not in keys_left
        ):
            lost |= {row.series for row in model.parameters.values() if row.key[: len(key)] == key}
            if isinstance(block, YearClasses):
                lost.add(dotted((*key[:-1], "YCS")))
    for name, penalty in list(settings.get("penalty", {}).items()):
        if penalty.get("of") in lost or penalty.get("against") in lost:
            del settings["penalty"][name]


def _cut_catches(model: Assessment, settings: dict[str, Any], year: int) -> None:
    for name, fishery in settings.get("fishery", {}).items():
        _cut_table(fishery["catch"], year)
        fishery["rates"] = _entries_until(fishery.get("rates", {}), year)
        observed_catches = _entries_until(model.fishery[name].observed_cvs, year)
        log_F = fishery.pop("log_F", None)
        if log_F is not None and observed_catches:
            fishery["log_F"] = _first_elements(log_F, len(observed_catches))


def _cut_observations(model: Assessment, settings: dict[str, Any], year: int) -> None:
    for section in OBSERVED_SECTIONS:
        for name in getattr(model, section):
            if not _cut_table(settings[section][name]["data"], year):
                del settings[section][name]
    for name, release in model.release.items():
        if release.year > year:
            del settings["release"][name]


def _cut_table(table: dict[str, Any], year: int) -> bool:
    """Cut the rows after `year` from a table that is in order of year. Return whether any is left."""
    rows = sum(each <= year for each in table["columns"]["year"])
    table["columns"] = {name: column[:rows] for name, column in table["columns"].items()}
    return rows > 0


def _entries_until(by_year: dict[int, Any], last: int) -> dict[int, Any]:
    return {year: value for year, value in by_year.items() if year <= last}


def _first_elements(parameter: Any, count: int) -> Any:
    return map_lists(parameter, itemgetter(slice(count)))
