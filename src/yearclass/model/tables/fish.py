"""Tables of fish that were both aged and measured."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, table_from_cells
from yearclass.model.tables.table import DataTable

COUNT_HEADINGS = ("count", "number", "frequency", "n")


class _FishCount(NamedTuple):
    """The number of fish of one age in one row of the sheet."""

    row: int
    age: int
    number: float


def _fish_table(given: Any, info: ValidationInfo) -> DataTable:
    settings = info.data or {}
    sheet = Sheet.of(given)
    age_columns = sheet.class_columns()
    if age_columns:
        found = sheet.match(("year", "length"), ("sex", "sample_size"), age_columns, ["one for each age"])
        fish = _read_age_columns(sheet, age_columns, found)
        _check_age_columns(sheet, [parts.label for parts in age_columns.values()], settings.get("ages"))
    else:
        count_columns = [name for name in sheet.columns if cells.heading(name) in COUNT_HEADINGS][:1]
        found = sheet.match(("year", "length", "age"), ("sex",), count_columns, other_names=["count"])
        fish = _read_age_rows(sheet, found["age"], count_columns)
        _check_plus_ages(sheet, found["age"], settings.get("ages"))
    years = sheet.years(found["year"])
    lengths = sheet.read(found["length"], cells.class_label)
    _check_plus_lengths(sheet, found["length"], settings.get("length_edges"))
    sexes = sheet.read(found["sex"], cells.sex) if "sex" in found else [""] * len(years)
    counts: dict[tuple[int, str, int, float], float] = defaultdict(float)
    for row, age, number in fish:
        if number:
            counts[years[row], sexes[row], age, lengths[row]] += number
    if not counts:
        raise sheet.error("has no data")
    return table_from_cells(("year", "sex", "age", "length", "count"), counts).with_origin(sheet.source)


def _read_age_rows(sheet: Sheet, age_heading: str, count_columns: Sequence[str]) -> list[_FishCount]:
    """Read a table that has a column of ages. A row with no count is one fish."""
    ages = sheet.read(age_heading, cells.age)
    numbers = sheet.read(count_columns[0], cells.number) if count_columns else [1.0] * len(ages)
    return [_FishCount(row, age, numbers[row]) for row, age in enumerate(ages)]


def _read_age_columns(
    sheet: Sheet, age_columns: Mapping[str, cells.ClassHeading], found: Mapping[str, str]
) -> list[_FishCount]:
    """Read a table that has a column for each age. A row with a sample size is scaled to it."""
    for heading, parts in age_columns.items():
        if parts.sex or parts.unit == "length" or "." in parts.label:
            cause = "should be an age alone; length and sex have columns of their own"
            raise sheet.error(cause, column=heading)
    ages = [cells.age(parts.label) for parts in age_columns.values()]
    columns = [sheet.read(heading, cells.number) for heading in age_columns]
    sample_sizes = sheet.read(found["sample_size"], cells.precision) if "sample_size" in found else None
    fish = []
    for row, numbers in enumerate(zip(*columns, strict=True)):
        if not sample_sizes and any(number % 1 for number in numbers):
            raise sheet.error(
                "holds fractions, so it needs a column sample_size; or give counts of fish", row
            )
        scale = sample_sizes[row] / (sum(numbers) or 1) if sample_sizes else 1
        fish += [_FishCount(row, age, number * scale) for age, number in zip(ages, numbers, strict=True)]
    return fish


def _check_age_columns(sheet: Sheet, labels: Sequence[str], ages: tuple[int, int] | None) -> None:
    """The last column may hold older fish, which the model must then pool too."""
    youngest = min(map(cells.age, labels))
    plus_ages = [cells.age(label) for label in labels if cells.is_plus(label)]
    oldest = min(plus_ages, default=max(map(cells.age, labels)))
    if ages is None or ages[1] > oldest:
        first = youngest if youngest < oldest else "YOUNGEST"
        raise sheet.error(f"ends at age {oldest}, which takes in older fish; set ages = [{first}, {oldest}]")


def _check_plus_ages(sheet: Sheet, heading: str, ages: tuple[int, int] | None) -> None:
    """A fish of age 7+ may be older than 7, so the model must pool all ages from the lowest such label."""
    column = sheet.columns[heading]
    plus_rows = [row for row, cell in enumerate(column) if cells.is_plus(cell)]
    if not plus_rows:
        return
    row = min(plus_rows, key=lambda each: cells.age(column[each]))
    oldest = cells.age(column[row])
    if ages is None or ages[1] > oldest:
        first = ages[0] if ages and ages[0] < oldest else "YOUNGEST"
        cause = f"'{column[row]}' ends at age {oldest}, which takes in older fish"
        advice = f"set ages = [{first}, {oldest}], or give such years a series of their own"
        raise sheet.error(f"{cause}; {advice}", row, heading)


def _check_plus_lengths(sheet: Sheet, heading: str, edges: Sequence[float] | None) -> None:
    """A length such as 60+ is known only if it lies in the last length class, which is open."""
    for row, cell in enumerate(sheet.columns[heading]):
        if cells.is_plus(cell) and (not edges or edges[-1] > cells.class_label(cell)):
            advice = f"give length_edges that end at {cells.class_label(cell):g}"
            raise sheet.error(f"'{cell}' takes in longer fish; {advice}", row, heading)


FishTable = Annotated[DataTable, PlainValidator(_fish_table)]  # year, [sex], age, length, count
