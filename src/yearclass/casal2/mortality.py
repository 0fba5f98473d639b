"""Translate mortality processes: natural mortality, and the fisheries in their tables."""

import math
from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.blocks import Line
from yearclass.importing.settings import ImportedSettings

COLUMNS = ("method", "category", "selectivity", "u_max", "time_step", "penalty")
RETENTION_COLUMNS = ("retained_selectivity", "discard_mortality_selectivity")
UNITS = {"biomass": "true", "u": "false"}  # optional columns: whether a catch is a weight, or a rate


class MethodRow(NamedTuple):
    """One row of a method table, with its cells by column."""

    line: Line
    cells: dict[str, str]


def add_mortality(translation: Casal2Translation) -> None:
    """Translate each category's natural mortality, and every fishery."""
    processes = translation.processes.all("mortality")
    if not processes:
        raise translation.block["time_steps"].error("no step has a mortality process")
    rates: dict[str, Any] = {}
    for process in processes:
        names = translation.categories.expand(process["categories"])
        for name in names:
            if name in rates:
                raise process["categories"].error(f"a second mortality process on {name} is not supported")
        key = process.spelling("relative_m_by_age", "selectivities")
        labels = translation.selectivities.read_labels(process, key, names)
        m = translation.parameters.elements(process, "m")
        rates |= {name: translation.selectivities.scale(labels[name], m[name]) for name in names}
        if process.type != "mortality_constant_rate":
            _add_fisheries(translation, process, names)
    spread_over_steps(translation, processes, "natural_mortality")
    rate = translation.by_category(dict.fromkeys(translation.categories.names, 0) | rates)
    translation.settings["natural_mortality"] = ImportedSettings(processes[0].source, rate=rate)


def spread_over_steps(translation: Casal2Translation, processes: list[Casal2Block], setting: str) -> None:
    """Give each step its share of a yearly rate, on which all of `processes` must agree."""
    first, *others = processes
    shares = _read_step_shares(translation, first)
    for process in others:
        if _read_step_shares(translation, process) != shares:
            raise process.error(f"must have the same time steps and proportions as {first.label}")
    total = sum(shares.values())
    if not math.isclose(total, 1, abs_tol=1e-6):
        translation.warn(first, f"its time step proportions sum to {total:g}, and are used as they stand")
    for name, step in translation.settings["step"].items():
        step[setting] = shares.get(name, 0)


def _read_step_shares(translation: Casal2Translation, process: Casal2Block) -> dict[str, float]:
    steps = translation.cycle.of(process)
    key = process.spelling("time_step_proportions", "time_step_ratio")
    if len(steps) == 1 and key not in process:
        return {steps[0].name: 1.0}
    shares = process[key].numbers(len(steps), "of its steps")
    return {step.name: share for step, share in zip(steps, shares, strict=True) if share}


def _add_fisheries(translation: Casal2Translation, process: Casal2Block, categories: list[str]) -> None:
    process.require_value("biomass", True, "a catch in numbers, other than by a column of the method table,")
    methods = _read_methods(process)
    catches = _read_catches(translation, process, list(methods))
    for method, rows in methods.items():
        fishery = _read_fishery(translation, process, rows, categories)
        line, cells = rows[0]
        catch = catches[method]
        if line.to_boolean(cells["u"]):
            fishery["rates"] = {year: rate for year, rate in catch.items() if rate}
            catch = dict.fromkeys(catch, 0.0)
        elif not line.to_boolean(cells["biomass"]):
            fishery["measure"] = "numbers"
        fishery["catch"] = {"columns": {"year": list(catch), "catch": list(catch.values())}}
        name = translation.add("fishery", method, fishery)
        translation.fisheries[process.label, method] = name
        if cells["penalty"].lower() == "none":
            continue
        penalty = translation.blocks.use("penalty", cells["penalty"], line)
        if "rates" in fishery:
            translation.warn(line, f"{penalty.label} is not charged here on a rate that is cut back to u_max")
        elif "retention" in fishery and not penalty.boolean("log_scale", False):
            translation.warn(
                penalty, f"here it compares the landings of {method}, where Casal2 counts discards too"
            )
        translation.penalty_targets.setdefault((penalty.label, "fishery"), []).append(name)


def _read_methods(process: Casal2Block) -> dict[str, list[MethodRow]]:
    """Read the rows of the method table, grouped by method."""
    header, lines = process.table("method").header_and_rows()
    headings = [word.lower() for word in header.values]
    required = (*COLUMNS, *RETENTION_COLUMNS) if process.type.endswith("retained") else COLUMNS
    optional = [column for column in UNITS if column in headings]
    if sorted(headings) != sorted([*required, *optional]):
        raise header.error(f"needs the columns {' '.join(required)}, and may have {' and '.join(UNITS)}")
    methods: dict[str, list[MethodRow]] = {}
    for line in lines:
        cells = UNITS | dict(zip(headings, line.values, strict=True))
        if "biomass" in headings and line.to_boolean(cells["biomass"]) and line.to_boolean(cells["u"]):
            raise line.error(
                "biomass and u are both true; it is not known which Casal2 takes, so set one false"
            )
        methods.setdefault(cells["method"], []).append(MethodRow(line, cells))
    return methods


def _read_fishery(
    translation: Casal2Translation, process: Casal2Block, rows: list[MethodRow], categories: list[str]
) -> ImportedSettings:
    first = rows[0]
    u_max = first.line.to_number(first.cells["u_max"])
    # For each column of selectivities, the label that each category gets.
    labels: dict[str, dict[str, str]] = {
        column: {} for column in first.cells if column.endswith("selectivity")
    }
    for line, cells in rows:
        differing = [
            column for column in ("time_step", "penalty", *UNITS) if cells[column] != first.cells[column]
        ]
        if line.to_number(cells["u_max"]) != u_max:
            differing.append("u_max")
        if differing:
            raise line.error(f"{cells['method']} must have the same {differing[0]} in each of its rows")
        names = translation.categories.expand(line, [cells["category"]])
        for name in names:
            if name not in categories:
                raise line.error(f"{name} is not among the process's categories")
            if name in labels["selectivity"]:
                raise line.error(f"{name} has two rows")
        for column in labels:
            labels[column] |= translation.selectivities.assign(line, names, [cells[column]] * len(names))
    time_step = first.line.to_choice(first.cells["time_step"], translation.processes.steps_of(process))
    fishery = ImportedSettings(
        first.line.source,
        step=translation.cycle.name(translation.cycle.observed_step(first.line, time_step)),
        categories=translation.selector_for(labels["selectivity"]),
        selectivity=translation.selectivities.name(labels["selectivity"]),
        max_exploitation=u_max,
    )
    if process.type.endswith("retained"):
        fishery["retention"] = translation.selectivities.name(labels["retained_selectivity"])
        discard_mortality = translation.selectivities.by_category(labels["discard_mortality_selectivity"])
        fishery["discard_mortality"] = translation.by_category(discard_mortality)
    return fishery


def _read_catches(
    translation: Casal2Translation, process: Casal2Block, methods: list[str]
) -> dict[str, dict[int, float]]:
    """Read each method's catch in every year of the model. A year that the table lacks is unfished."""
    header, rows = process.table("catches").header_and_rows()
    columns = ["year" if word.lower() == "year" else word for word in header.values]
    if sorted(columns) != sorted(["year", *methods]):
        raise header.error(f"needs a column for the year, and one for each method: {' '.join(methods)}")
    catches = {method: dict.fromkeys(translation.years, 0.0) for method in methods}
    years: set[int] = set()
    for row in rows:
        year = row.to_integer(row.values[columns.index("year")])
        if year in years:
            raise row.error(f"{year} is given twice")
        years.add(year)
        for method, catch in zip(columns, row.numbers(), strict=True):
            if catch < 0:
                raise row.error(f"the catch of {method} is negative")
            if method != "year" and year in translation.years:
                catches[method][year] = catch
    outside = sorted(years.difference(translation.years))
    if outside:
        translation.warn(
            header, f"catches outside the model's years are not used: {', '.join(map(str, outside))}"
        )
    return catches
