"""Mortality processes: natural mortality, and the fisheries in their tables."""

import math
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.blocks import Line
from yearclass.importing.settings import ImportedSettings

COLUMNS = ("method", "category", "selectivity", "u_max", "time_step", "penalty")
RETENTION_COLUMNS = ("retained_selectivity", "discard_mortality_selectivity")
UNITS = {"biomass": "true", "u": "false"}  # optional columns: whether a catch is a weight, or a rate


def add_mortality(translation: Casal2Translation) -> None:
    rates: dict[str, Any] = {}
    processes = translation.processes.all("mortality")
    if not processes:
        raise translation.block["time_steps"].error("no step has a mortality process")
    for process in processes:
        names = translation.categories.expand(process["categories"])
        if twice := [name for name in names if name in rates]:
            raise process["categories"].error(f"a second mortality process on {twice[0]} is not supported")
        labels = translation.selectivities.read_labels(
            process, process.spelling("relative_m_by_age", "selectivities"), names
        )
        m = translation.parameters.elements(process, "m")
        rates |= {name: translation.selectivities.scale(labels[name], m[name]) for name in names}
        if process.type != "mortality_constant_rate":
            _add_fisheries(translation, process, names)
    spread_over_steps(translation, processes, "natural_mortality")
    rate = translation.by_category(dict.fromkeys(translation.categories.names, 0) | rates)
    translation.settings["natural_mortality"] = ImportedSettings(processes[0].source, rate=rate)


def spread_over_steps(translation: Casal2Translation, processes: list[Casal2Block], setting: str) -> None:
    """Give each step its share of a yearly rate, which all of `processes` must agree on."""
    first, *others = (_shares(translation, process) for process in processes)
    for process, shares in zip(processes[1:], others, strict=True):
        if shares != first:
            raise process.error(f"must have the same time steps and proportions as {processes[0].label}")
    if not math.isclose(total := sum(first.values()), 1, abs_tol=1e-6):
        translation.warn(
            processes[0], f"its time step proportions sum to {total:g}, and are used as they stand"
        )
    for name, step in translation.settings["step"].items():
        step[setting] = first.get(name, 0)


def _shares(translation: Casal2Translation, process: Casal2Block) -> dict[str, float]:
    steps, key = translation.cycle.of(process), process.spelling("time_step_proportions", "time_step_ratio")
    shares = (
        [1.0] if len(steps) == 1 and key not in process else process[key].numbers(len(steps), "of its steps")
    )
    return {step.name: share for step, share in zip(steps, shares, strict=True) if share}


def _add_fisheries(translation: Casal2Translation, process: Casal2Block, categories: list[str]) -> None:
    process.require_value("biomass", True, "a catch in numbers, other than by a column of the method table,")
    header, rows = process.table("method").header_and_rows()
    headings = [word.lower() for word in header.values]
    wanted = (*COLUMNS, *RETENTION_COLUMNS * process.type.endswith("retained"))
    if sorted(headings) != sorted([*wanted, *UNITS.keys() & headings]):
        raise header.error(f"needs the columns {' '.join(wanted)}, and may have {' and '.join(UNITS)}")
    methods: dict[str, list[tuple[Line, dict[str, str]]]] = {}
    for row in rows:
        cells = UNITS | dict(zip(headings, row.values, strict=True))
        if "biomass" in headings and all(row.to_boolean(cells[column]) for column in UNITS):
            raise row.error(
                "biomass and u are both true; it is not known which Casal2 takes, so set one false"
            )
        methods.setdefault(cells["method"], []).append((row, cells))
    catches = _catches(translation, process, list(methods))
    for name, own in methods.items():
        fishery = _fishery(translation, process, own, categories)
        (row, cells), catch = own[0], catches[name]
        if row.to_boolean(cells["u"]):
            fishery["rates"], catch = {year: u for year, u in catch.items() if u}, dict.fromkeys(catch, 0.0)
        elif not row.to_boolean(cells["biomass"]):
            fishery["measure"] = "numbers"
        fishery["catch"] = {"columns": {"year": [*catch], "catch": [*catch.values()]}}
        translation.fisheries[process.label, name] = ours = translation.add("fishery", name, fishery)
        if cells["penalty"].lower() != "none":
            penalty = translation.blocks.use("penalty", cells["penalty"], row)
            if "rates" in fishery:
                translation.warn(
                    row, f"{penalty.label} is not charged here on a rate that is cut back to u_max"
                )
            elif "retention" in fishery and not penalty.boolean("log_scale", False):
                translation.warn(
                    penalty, f"here it compares the landings of {name}, where Casal2 counts discards too"
                )
            translation.penalty_targets.setdefault((penalty.label, "fishery"), []).append(ours)


def _fishery(
    translation: Casal2Translation,
    process: Casal2Block,
    rows: list[tuple[Line, dict[str, str]]],
    categories: list[str],
) -> ImportedSettings:
    first_row, first = rows[0]
    curves: dict[str, dict[str, str]] = {column: {} for column in first if column.endswith("selectivity")}
    for row, cells in rows:
        differs = [column for column in ("time_step", "penalty", *UNITS) if cells[column] != first[column]]
        if differs or row.to_number(cells["u_max"]) != first_row.to_number(first["u_max"]):
            raise row.error(
                f"{cells['method']} must have the same {[*differs, 'u_max'][0]} in each of its rows"
            )
        names = translation.categories.expand(row, [cells["category"]])
        for name in names:
            if name in curves["selectivity"] or name not in categories:
                fault = "has two rows" if name in categories else "is not among the process's categories"
                raise row.error(f"{name} {fault}")
        for column, labels in curves.items():
            labels |= translation.selectivities.assign(row, names, [cells[column]] * len(names))
    first_row.to_choice(first["time_step"], translation.processes.steps_of(process))
    fishery = ImportedSettings(
        first_row.source,
        step=translation.cycle.name(translation.cycle.observed_step(first_row, first["time_step"])),
        categories=translation.selector_for(curves["selectivity"]),
        selectivity=translation.selectivities.name(curves["selectivity"]),
        max_exploitation=first_row.to_number(first["u_max"]),
    )
    if process.type.endswith("retained"):
        retained, dying = (curves[column] for column in RETENTION_COLUMNS)
        fishery["retention"] = translation.selectivities.name(retained)
        fishery["discard_mortality"] = translation.by_category(
            {x: translation.selectivities.curves[dying[x]] for x in dying}
        )
    return fishery


def _catches(
    translation: Casal2Translation, process: Casal2Block, methods: list[str]
) -> dict[str, dict[int, float]]:
    header, rows = process.table("catches").header_and_rows()
    columns = ["year" if word.lower() == "year" else word for word in header.values]
    if sorted(columns) != sorted(["year", *methods]):
        raise header.error(f"needs a column for the year, and one for each method: {' '.join(methods)}")
    catches: dict[str, dict[int, float]] = {name: dict.fromkeys(translation.years, 0.0) for name in methods}
    seen: set[int] = set()
    for row in rows:
        if (year := row.to_integer(row.values[columns.index("year")])) in seen:
            raise row.error(f"{year} is given twice")
        seen.add(year)
        for name, catch in zip(columns, row.numbers(), strict=True):
            if catch < 0:
                raise row.error(f"the catch of {name} is negative")
            if name != "year" and year in translation.years:
                catches[name][year] = catch
    if outside := sorted(seen.difference(translation.years)):
        translation.warn(
            header, f"catches outside the model's years are not used: {', '.join(map(str, outside))}"
        )
    return catches
