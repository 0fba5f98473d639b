"""Tables with one row per year and age or length: compositions, recaptures and mean lengths."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from yearclass.model.partition import SEXES
from yearclass.model.tables import cells
from yearclass.model.tables.proportions import as_proportions
from yearclass.model.tables.sheet import MAX_ROWS, Sheet, sorted_table
from yearclass.model.tables.table import ERROR_COLUMNS, Table


class Cell(NamedTuple):
    """Where a row belongs; these sort as the rows do."""

    year: int
    sex: int  # position in SEXES, or -1
    label: float

    def __str__(self) -> str:
        sex = f"{SEXES[self.sex]} " if self.sex >= 0 else ""
        return f"{sex}class {self.label:g} in {self.year}"


def _composition_table(given: Any, info: ValidationInfo) -> Table:
    settings = info.data or {}
    measure, sums_to_one = settings.get("measure", "numbers"), settings.get("sums_to_one", True)
    reader = _count if measure == "proportions" else _or_missing
    sheet = _long(Sheet.of(given), "value", reader, ("sex", *ERROR_COLUMNS), _unit(settings))
    found = sheet.match(("year", "class", "value"), ("sex", *ERROR_COLUMNS))
    error = sheet.one_of(ERROR_COLUMNS, found)
    sheet = _without_blank_years(sheet, found["year"], found["value"])
    keys, columns = _classes(sheet, found, settings)
    columns["value"] = sheet.read(found["value"], reader)
    observed = sheet.keep(sheet.filled([found["value"]]))
    observed.read(found[error], cells.precision)
    columns[error] = sheet.read(found[error], _or_missing)
    if measure == "proportions" and sums_to_one:
        if sums_to_one == "by-sex" and "sex" not in found:
            raise sheet.error("sums_to_one = 'by-sex' needs data by sex")
        by_sex = sums_to_one == "by-sex"
        groups = [f"{SEXES[key.sex]}s in {key.year}" if by_sex else str(key.year) for key in keys]
        columns["value"] = as_proportions(sheet, columns["value"], groups, settings.get("counts", False))
    elif measure != "numbers" and (largest := max(x or 0 for x in columns["value"])) > 1:
        row = columns["value"].index(largest)
        raise sheet.error(f"{keys[row]} is {largest:g}, but a proportion cannot be above 1", row)
    return sorted_table(columns, keys)


def _recapture_table(given: Any, info: ValidationInfo) -> Table:
    sheet = Sheet.of(given)
    found = sheet.match(("year", "class", "scanned", "recaptured"), ("sex",))
    keys, columns = _classes(sheet, found, info.data or {})
    columns |= {name: sheet.read(found[name], cells.number) for name in ("scanned", "recaptured")}
    for row, (scanned, recaptured) in enumerate(zip(columns["scanned"], columns["recaptured"], strict=True)):
        if recaptured > scanned:
            raise sheet.error(f"{keys[row]} has {recaptured:g} recaptured of only {scanned:g} scanned", row)
    return sorted_table(columns, keys)


def _length_table(given: Any) -> Table:
    sheet = _long(Sheet.of(given), "length", cells.measurement, (), "age")
    found = sheet.match(("year", "age", "length"))
    sheet = _without_blank_years(sheet, found["year"], found["length"])
    keys, columns = _classes(sheet, {"year": found["year"], "class": found["age"]}, {})
    ages = sheet.read(found["age"], lambda cell: cells.whole(cells.class_label(cell)))
    lengths = sheet.read(found["length"], cells.measurement)
    return sorted_table({"year": columns["year"], "age": ages, "length": lengths}, keys)


def _count(cell: Any) -> float:
    if cells.is_blank(cell):
        advice = "years in which a class was not sampled need a series of their own, without that class"
        raise ValueError(f"is blank; 0 would say that it was sought and not found, and {advice}")
    return cells.number(cell)


def _or_missing(cell: Any) -> float | None:
    return None if cells.is_blank(cell) else cells.number(cell)


def _unit(settings: Mapping[str, Any]) -> str | None:
    if "length_edges" not in settings:
        return None
    return "length" if settings["length_edges"] else "age"


def _check_unit(sheet: Sheet, heading: str, says: str | None, unit: str | None) -> None:
    if says and unit and says != unit:
        remedy = "give length_edges" if says == "length" else "leave out length_edges"
        raise sheet.error(f"is by {says}, but the settings ask for {unit}s; {remedy}", column=heading)


def _long(
    sheet: Sheet, value: str, reader: Callable[[Any], Any], beside: Sequence[str], unit: str | None
) -> Sheet:
    """Turn a table with a column per class into one with a row per class."""
    wide = {name: parts for name in sheet.columns if (parts := cells.class_heading(cells.heading(name)))}
    if not wide:
        return sheet
    if len(wide) * len(sheet.lines) > MAX_ROWS:
        raise sheet.error(f"has more than the limit of {MAX_ROWS} values")
    found = sheet.match(("year",), beside, wide)
    sexed = [name for name, parts in wide.items() if parts.sex]
    if sexed and ("sex" in found or len(sexed) < len(wide) or "sex" not in beside):
        cause = "names a sex, so every class must, with no column for sex" if beside else "cannot name a sex"
        raise sheet.error(cause, column=sexed[0])
    sheet = sheet.observed(found["year"], wide)
    sheet.read(found["year"], cells.year)  # so that a row of totals is named as such
    if sheet.lines and (empty := [name for name in wide if not sheet.filled([name])]):
        others = f", as are {', '.join(empty[1:])}" * (len(empty) > 1)
        advice = "leave out classes that were not sampled"
        ending = ", and set plus_group = false" * (value == "value" and empty[-1] == [*wide][-1])
        raise sheet.error(f"is blank in every year{others}; {advice}{ending}", column=empty[0])
    for name, parts in wide.items():
        _check_unit(sheet, name, parts.unit, unit)
        sheet.read(name, reader)  # while a fault can still be named by its own heading
    rows = range(len(sheet.lines))
    long = replace(sheet, columns={name: sheet.columns[name] for name in found.values()})
    long = long.keep(row for row in rows for _ in wide)
    long.columns["class"] = [parts.label for _ in rows for parts in wide.values()]
    long.columns[value] = [sheet.columns[name][row] for row in rows for name in wide]
    if sexed:
        long.columns["sex"] = [parts.sex for _ in rows for parts in wide.values()]
    return long


def _without_blank_years(sheet: Sheet, year: str, value: str) -> Sheet:
    years = sheet.read(year, cells.year)
    observed = {years[row] for row in sheet.filled([value])}
    return sheet.keep(row for row, each in enumerate(years) if each in observed)


def _classes(
    sheet: Sheet, found: Mapping[str, str], settings: Mapping[str, Any]
) -> tuple[list[Cell], dict[str, list[Any]]]:
    """Read and check the columns year, sex and class."""
    if not sheet.lines:
        raise sheet.error("has no data")
    says = {"age": "age", "len": "length", "siz": "length"}.get(cells.heading(found["class"])[:3])
    _check_unit(sheet, found["class"], says, _unit(settings))
    years, labels = sheet.years(found["year"]), sheet.read(found["class"], cells.class_label)
    sexes = {"sex": sheet.read(found["sex"], cells.sex)} if "sex" in found else {}
    positions = [SEXES.index(sex) for sex in sexes["sex"]] if sexes else [-1] * len(years)
    keys = [Cell(*parts) for parts in zip(years, positions, labels, strict=True)]
    sheet.refuse_repeats(keys, str)
    _refuse_ragged(sheet, keys)
    top = {key.sex: key.label for key in sorted(keys)}
    for row, cell in enumerate(sheet.columns[found["class"]]):
        if cells.is_plus(cell) and keys[row].label != top[keys[row].sex]:
            raise sheet.error(f"'{cell}' is a plus group, but is not the last class", row)
        if cells.is_plus(cell) and not settings.get("plus_group", True):
            raise sheet.error(f"'{cell}' is a plus group, but plus_group is false", row)
    return keys, {"year": years, **sexes, "class": labels}


def _refuse_ragged(sheet: Sheet, keys: Sequence[Cell]) -> None:
    given, classes = set(keys), sorted({key[1:] for key in keys})
    for year, row in {key.year: row for row, key in enumerate(keys)}.items():
        for each in classes:
            if (cell := Cell(year, *each)) not in given:
                raise sheet.error(
                    f"{cell} is missing, but other years have it; every year needs the same classes", row
                )


# year, [sex], class, value, and one of sample_size, cv, sd. It reads the settings declared before it.
CompositionTable = Annotated[Table, PlainValidator(_composition_table)]
RecaptureTable = Annotated[Table, PlainValidator(_recapture_table)]  # year, [sex], class, scanned, recaptured
LengthTable = Annotated[Table, PlainValidator(_length_table)]  # year, age, length
