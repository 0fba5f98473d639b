"""The model as it would have stood in an earlier year."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from yearclass.errors import InputError, Key, dotted
from yearclass.model.assessment import Assessment
from yearclass.model.base import inclusive
from yearclass.model.biology import AnnualGrowth, Growth
from yearclass.model.changes.advice import move_back
from yearclass.model.changes.effects import cut_effects
from yearclass.model.changes.pruning import rebuild
from yearclass.model.changes.series import Model, at, map_lists
from yearclass.model.description import OBSERVED_SECTIONS
from yearclass.model.movement import Adjustments
from yearclass.model.ogive import Ogive, Shift
from yearclass.model.recruitment import YearClasses
from yearclass.model.references import walk
from yearclass.model.weights import WeightTable

Moves = dict[int, int]  # each year of a series that is kept -> the year it becomes


def until_year(model: Model, year: int) -> Model:
    """A retrospective peel: `model` ending in `year`, with nothing later left to affect its fit.

    The last estimated year class moves back by as many years as are cut. Observations with no data left go.
    """
    if isinstance(year, bool) or year not in model.year_range:
        raise InputError(f"the last year must be from {model.years[0]} to {model.years[1]}, not {year!r}")
    if (year := int(year)) == model.years[1]:
        return model
    settings = model.plain()
    settings["years"] = [model.years[0], year]
    for key, block in walk(model):
        if isinstance(block, YearClasses):
            _cut_year_classes(model, settings, key, block, model.years[1] - year)
        elif isinstance(block, Adjustments | AnnualGrowth | Shift | Growth):
            _cut_process(settings, key, block, year)
        elif isinstance(block, Ogive | WeightTable) and block.data and "year" in block.data.columns:
            _cut_table(at(settings, key)["data"], year)
    if (span := model.unfished_years) and span[1] > year:
        settings["unfished_years"] = [max(span[0] - (span[1] - year), min(span[0], model.years[0])), year]
    cut_effects(model, settings, year)
    _cut_data(model, settings, year)
    move_back(settings, model.years[1] - year)
    return rebuild(model, settings)


def _cut_data(model: Assessment, settings: dict[str, Any], year: int) -> None:
    for name, fishery in settings.get("fishery", {}).items():
        _cut_table(fishery["catch"], year)
        kept = slice(sum(each <= year for each in model.fishery[name].observed_cvs))
        if (log_F := fishery.pop("log_F", None)) is not None and kept.stop:
            fishery["log_F"] = map_lists(log_F, itemgetter(kept))
        fishery["rates"] = {each: rate for each, rate in fishery.get("rates", {}).items() if each <= year}
    for section in OBSERVED_SECTIONS:
        for name in getattr(model, section):
            if not _cut_table(settings[section][name]["data"], year):
                del settings[section][name]
    for name, release in model.release.items():
        if release.year > year:
            del settings["release"][name]


def _cut_table(table: dict[str, Any], year: int) -> int:
    kept = sum(each <= year for each in table["columns"]["year"])
    table["columns"] = {name: column[:kept] for name, column in table["columns"].items()}
    return kept


def _cut_process(settings: dict[str, Any], key: Key, block: Any, year: int) -> None:
    plain = at(settings, key)
    if isinstance(block, Growth):
        if block.lengths and not _cut_table(plain["lengths"], year):
            raise InputError(f"has no lengths until after {year}", (*key, "lengths"))
        if block.fill_until is not None:
            plain["fill_until"] = min(block.fill_until, year)
        return
    kept: dict[int, Any]
    if isinstance(block, Shift):
        kept = plain["covariate"] = {each: x for each, x in plain["covariate"].items() if each <= year}
    else:
        # From the ageing step on, fish grow by the increment of the following year.
        field, last = ("increments", year + 1) if isinstance(block, AnnualGrowth) else ("values", year)
        kept = {each: each for each in inclusive(block.years) if each <= last}
        _cut_series(settings, key, field, kept, ["equilibrium_years"], [dotted((*key, field))])
    if not kept:
        del at(settings, key[:-1])[key[-1]]


def _cut_year_classes(
    model: Assessment, settings: dict[str, Any], key: Key, block: YearClasses, cut: int
) -> None:
    table, series, years = model.parameters, dotted((*key, "strength")), inclusive(block.years)
    rows = [table[table[name].same_as or name] for name in table.series[series]]
    estimated = [year for year, row in zip(years, rows, strict=True) if row.estimated or row.transformed_from]
    if estimated:
        # The fixed years at the end move back too, so no start from a fit to later data becomes fixed.
        last = estimated[-1]
        moves = {y: y if y <= last else y - cut for y in years if not last - cut < y <= last}
    else:
        stock = next(
            each for each in model.partition.stocks if model.of_stock("recruitment", each)[0] == key[:-1]
        )
        moves = {y: y for y in years if y <= model.years[1] - cut - model.recruitment_lag(stock)}
    if estimated and estimated[0] not in moves:
        raise InputError(f"cutting {cut} years leaves no year class to estimate", key)
    plain = at(settings, key)
    if block.simplex:
        _cut_simplex(plain["simplex"], sum(year in moves for year in block.on_simplex))
        plain.setdefault("strength", 1)
    plain["mean_excludes"] = [moves[year] for year in block.mean_excludes if year in moves]
    _cut_series(
        settings, key, "strength", moves, ["estimated", "mean_years"], [series, dotted((*key[:-1], "YCS"))]
    )
    if not moves:
        del at(settings, key[:-1])[key[-1]]


def _cut_simplex(simplex: dict[str, Any], size: int) -> None:
    for name, kept in {"prior": size, "coordinates": size - 1}.items():
        if name in simplex:
            simplex[name] = map_lists(simplex[name], itemgetter(slice(kept)))


def _cut_series(
    settings: dict[str, Any], key: Key, field: str, moves: Moves, spans: Sequence[str], names: Sequence[str]
) -> None:
    """Shorten the series `field`, the `spans` of years beside it, and penalties on any of its `names`."""
    block = at(settings, key)
    first = block["years"][0]
    block[field] = map_lists(block[field], lambda numbers: [numbers[year - first] for year in moves])
    for span in ("years", *spans):
        if span in block:
            block[span] = _moved(block[span], moves)
    for name, penalty in list(settings.get("penalty", {}).items()):
        if not any(penalty.get(side) in names for side in ("of", "against")):
            continue
        ranges = ["over"] * (penalty["of"] in names)
        if penalty.get("against") in names:
            ranges.append("against_over")
        cut = {each: _moved(penalty[each], moves) for each in ranges if each in penalty}
        penalty.update(cut)
        if not moves or None in cut.values():
            del settings["penalty"][name]


def _moved(span: Sequence[float], moves: Moves) -> list[int] | None:
    kept = [new for old, new in moves.items() if span[0] <= old <= span[1]]
    return [kept[0], kept[-1]] if kept else None
