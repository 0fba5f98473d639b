"""Tables with one row for each year and age or length: compositions, recaptures and mean lengths."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from yearclass.model.partition import SEXES
from yearclass.model.tables import cells
from yearclass.model.tables.sheet import MAX_ROWS, Sheet, sorted_table
from yearclass.model.tables.table import ERROR_COLUMNS, ROUNDING, DataTable

_UNSEXED = -1


class ClassCell(NamedTuple):
    """The place of one value. Places sort as the rows of a table do."""

    year: int
    sex: int  # a position in SEXES, or _UNSEXED
    label: float

    def __str__(self) -> str:
        sex = "" if self.sex == _UNSEXED else f"{SEXES[self.sex]} "
        return f"{sex}class {self.label:g} in {self.year}"


def _composition_table(given: Any, info: ValidationInfo) -> DataTable:
    settings = info.data or {}
    measure = settings.get("measure", "numbers")
    sums_to_one = settings.get("sums_to_one", True)
    reader = _required_count if measure == "proportions" else _optional_number
    sheet = _to_long(Sheet.of(given), "value", reader, ("sex", *ERROR_COLUMNS), _class_unit(settings))
    found = sheet.match(("year", "class", "value"), ("sex", *ERROR_COLUMNS))
    error = sheet.one_of(ERROR_COLUMNS, found)
    sheet = _drop_blank_years(sheet, found["year"], found["value"])
    places, columns = _read_classes(sheet, found, settings)
    values = sheet.read(found["value"], reader)
    sheet.keep(sheet.filled_rows([found["value"]])).read(found[error], cells.precision)
    errors = sheet.read(found[error], _optional_number)
    if measure == "proportions" and sums_to_one:
        samples = _sample_names(sheet, places, by_sex=sums_to_one == "by-sex")
        values = _to_proportions(sheet, values, samples, settings.get("counts", False))
    elif measure != "numbers":
        _refuse_above_one(sheet, values, places)
    return sorted_table({**columns, "value": values, error: errors}, places).with_origin(sheet.source)


def _recapture_table(given: Any, info: ValidationInfo) -> DataTable:
    sheet = Sheet.of(given)
    found = sheet.match(("year", "class", "scanned", "recaptured"), ("sex",))
    places, columns = _read_classes(sheet, found, info.data or {})
    scanned = sheet.read(found["scanned"], cells.number)
    recaptured = sheet.read(found["recaptured"], cells.number)
    for row, place in enumerate(places):
        if recaptured[row] > scanned[row]:
            cause = f"{place} has {recaptured[row]:g} recaptured of only {scanned[row]:g} scanned"
            raise sheet.error(cause, row)
    return sorted_table({**columns, "scanned": scanned, "recaptured": recaptured}, places)


def _length_table(given: Any) -> DataTable:
    sheet = _to_long(Sheet.of(given), "length", cells.measurement, (), "age")
    found = sheet.match(("year", "age", "length"))
    sheet = _drop_blank_years(sheet, found["year"], found["length"])
    places, columns = _read_classes(sheet, {"year": found["year"], "class": found["age"]}, {})
    ages = sheet.read(found["age"], cells.age)
    lengths = sheet.read(found["length"], cells.measurement)
    return sorted_table({"year": columns["year"], "age": ages, "length": lengths}, places)


def _required_count(cell: Any) -> float:
    if cells.is_blank(cell):
        advice = "years in which a class was not sampled need a series of their own, without that class"
        raise ValueError(f"is blank; 0 would say that it was sought and not found, and {advice}")
    return cells.number(cell)


def _optional_number(cell: Any) -> float | None:
    return None if cells.is_blank(cell) else cells.number(cell)


def _class_unit(settings: Mapping[str, Any]) -> str | None:
    """Return "age" or "length" as the settings ask, or None if they do not say."""
    if "length_edges" not in settings:
        return None
    return "length" if settings["length_edges"] else "age"


def _check_unit(sheet: Sheet, heading: str, stated: str | None, expected: str | None) -> None:
    if stated and expected and stated != expected:
        remedy = "give length_edges" if stated == "length" else "leave out length_edges"
        raise sheet.error(f"is by {stated}, but the settings ask for {expected}s; {remedy}", column=heading)


def _to_long(
    sheet: Sheet, value: str, reader: Callable[[Any], Any], optional: Sequence[str], unit: str | None
) -> Sheet:
    """Turn a table with a column for each class into one with a row for each, whose values are `value`."""
    sheet = sheet.with_years_down()
    class_columns = sheet.class_columns()
    if not class_columns:
        return sheet
    if len(class_columns) * len(sheet.lines) > MAX_ROWS:
        raise sheet.error(f"has more than the limit of {MAX_ROWS} values")
    if sheet.find("class") and any(map(cells.year_in_heading, class_columns)):
        cause = "has years across the top, so its only other columns can be the class, sex and notes"
        raise sheet.error(f"{cause}; give any sample sizes as a row labelled sample_size")
    found = sheet.match(("year",), optional, class_columns, other_names=["one for each class"])
    sexed = [name for name, parts in class_columns.items() if parts.sex]
    if sexed and "sex" not in optional:
        raise sheet.error("cannot name a sex", column=sexed[0])
    if sexed and ("sex" in found or len(sexed) < len(class_columns)):
        raise sheet.error("names a sex, so every class must, with no column for sex", column=sexed[0])
    sheet = sheet.drop_blank_rows(found["year"], class_columns)
    sheet.read(found["year"], cells.year)  # so that a row of totals is named as such
    _refuse_blank_classes(sheet, list(class_columns), has_plus_group=value == "value")
    for name, parts in class_columns.items():
        _check_unit(sheet, name, parts.unit, unit)
        sheet.read(name, reader)  # while a fault can still be named by its own heading
    places = [(row, name) for row in range(len(sheet.lines)) for name in class_columns]
    long = replace(sheet, columns={name: sheet.columns[name] for name in found.values()})
    long = long.keep(row for row, _ in places)
    long.columns["class"] = [class_columns[name].label for _, name in places]
    long.columns[value] = [sheet.columns[name][row] for row, name in places]
    if sexed:
        long.columns["sex"] = [class_columns[name].sex for _, name in places]
    return long


def _refuse_blank_classes(sheet: Sheet, headings: Sequence[str], has_plus_group: bool) -> None:
    blank = [heading for heading in headings if not sheet.filled_rows([heading])]
    if not sheet.lines or not blank:
        return
    cause = "is blank in every year"
    if len(blank) > 1:
        cause += f", as are {', '.join(blank[1:])}"
    advice = "leave out classes that were not sampled"
    if has_plus_group and headings[-1] in blank:
        advice += ", and set plus_group = false"
    raise sheet.error(f"{cause}; {advice}", column=blank[0])


def _drop_blank_years(sheet: Sheet, year: str, value: str) -> Sheet:
    years = sheet.read(year, cells.year)
    observed = {years[row] for row in sheet.filled_rows([value])}
    return sheet.keep(row for row, each in enumerate(years) if each in observed)


def _read_classes(
    sheet: Sheet, found: Mapping[str, str], settings: Mapping[str, Any]
) -> tuple[list[ClassCell], dict[str, list[Any]]]:
    """Read and check the columns year, sex and class. Return each row's place, and those columns."""
    if not sheet.lines:
        raise sheet.error("has no data")
    _check_unit(sheet, found["class"], cells.class_unit(found["class"]), _class_unit(settings))
    columns: dict[str, list[Any]] = {"year": sheet.years(found["year"])}
    sex_positions = [_UNSEXED] * len(sheet.lines)
    if "sex" in found:
        columns["sex"] = sheet.read(found["sex"], cells.sex)
        sex_positions = [SEXES.index(sex) for sex in columns["sex"]]
    columns["class"] = sheet.read(found["class"], cells.class_label)
    places = list(map(ClassCell, columns["year"], sex_positions, columns["class"]))
    sheet.refuse_repeats(places, str)
    _refuse_missing_classes(sheet, places)
    last_class = {place.sex: place.label for place in sorted(places)}
    for row, cell in enumerate(sheet.columns[found["class"]]):
        if cells.is_plus(cell) and places[row].label != last_class[places[row].sex]:
            raise sheet.error(f"'{cell}' is a plus group, but is not the last class", row)
        if cells.is_plus(cell) and not settings.get("plus_group", True):
            raise sheet.error(f"'{cell}' is a plus group, but plus_group is false", row)
    return places, columns


def _refuse_missing_classes(sheet: Sheet, places: Sequence[ClassCell]) -> None:
    given = set(places)
    classes = sorted({(place.sex, place.label) for place in places})
    last_rows = {place.year: row for row, place in enumerate(places)}
    for year, row in last_rows.items():
        for sex, label in classes:
            place = ClassCell(year, sex, label)
            if place not in given:
                cause = f"{place} is missing, but other years have it; every year needs the same classes"
                raise sheet.error(cause, row)


def _refuse_above_one(sheet: Sheet, values: Sequence[float | None], places: Sequence[ClassCell]) -> None:
    largest = max(value or 0 for value in values)
    if largest > 1:
        row = values.index(largest)
        raise sheet.error(f"{places[row]} is {largest:g}, but a proportion cannot be above 1", row)


def _sample_names(sheet: Sheet, places: Sequence[ClassCell], by_sex: bool) -> list[str]:
    """Name the sample that each row belongs to. The proportions of a sample sum to one."""
    if not by_sex:
        return [str(place.year) for place in places]
    if places[0].sex == _UNSEXED:
        raise sheet.error("sums_to_one = 'by-sex' needs data by sex")
    return [f"{SEXES[place.sex]}s in {place.year}" for place in places]


def _to_proportions(
    sheet: Sheet, values: Sequence[float], samples: Sequence[str], are_counts: bool
) -> list[float]:
    """Divide each sample that holds counts or percentages by its sum. With `are_counts`, divide them all.

    Whole numbers are counts anywhere. Other numbers are taken as scaled counts only if they sum to 2 or
    more, in a table that does not otherwise hold proportions or percentages. There they would be a mistake.
    """
    by_sample = defaultdict(list)
    for sample, value in zip(samples, values, strict=True):
        by_sample[sample].append(value)
    totals = {sample: sum(numbers) for sample, numbers in by_sample.items()}
    has_proportions = any(abs(total - 1) <= ROUNDING for total in totals.values())
    in_percent = {sample for sample, total in totals.items() if abs(total / 100 - 1) <= ROUNDING}
    may_be_scaled = not has_proportions and len(in_percent) <= len(totals) / 2
    tolerance = 1e-9 if are_counts else ROUNDING
    divisors = {}
    for sample, total in totals.items():
        is_whole = all(value % 1 == 0 for value in by_sample[sample])
        is_counts = are_counts or is_whole or (may_be_scaled and total >= 2)
        if total == 0 or abs(total - 1) <= tolerance:
            divisors[sample] = 1.0
        elif (is_counts or sample in in_percent) and math.isfinite(total):
            divisors[sample] = total
        else:
            cause = f"the values for {sample} sum to {total:.6g}, so they are not proportions, percentages"
            advice = "mend them, or set counts = true if they are numbers of fish on any scale"
            if max(totals.values()) <= 1 + ROUNDING:
                advice += ", or sums_to_one = false if they are shares of all fish"
                advice += " and some classes are left out"
            raise sheet.error(f"{cause} or whole counts; {advice}", samples.index(sample))
    return [value / divisors[sample] for sample, value in zip(samples, values, strict=True)]


# year, [sex], class, value, and one of sample_size, cv, sd. It reads the settings declared before it.
CompositionTable = Annotated[DataTable, PlainValidator(_composition_table)]
# year, [sex], class, scanned, recaptured
RecaptureTable = Annotated[DataTable, PlainValidator(_recapture_table)]
LengthTable = Annotated[DataTable, PlainValidator(_length_table)]  # year, age, length
