"""Tables with a row for each true age, and the chance of each observed class: an age as read, or a length."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator

from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, table_from_cells
from yearclass.model.tables.table import ROUNDING, DataTable

_LONG_COLUMNS = ("class", "chance")


def key_rows(table: DataTable, year: int | None) -> list[tuple[float, ...]]:
    """Return a row of chances for each true age, in a year."""
    columns = table.columns
    width = len(set(columns["class"]))
    starts: Any = range(0, len(columns["age"]), width)
    if "year" in columns:
        starts = [start for start in starts if columns["year"][start] == year]
    return [columns["chance"][start : start + width] for start in starts]


def row_name(year: int | None, age: int) -> str:
    return f"age {age}" if year is None else f"age {age} in {year}"


def key_table(given: Any) -> DataTable:
    """Read a key that has a column for each observed class, or the columns class and chance."""
    sheet = Sheet.of(given)
    class_columns = sheet.class_columns()
    for heading, parts in class_columns.items():
        if parts.sex:
            raise sheet.error("cannot name a sex", column=heading)
    if not sheet.lines or not (class_columns or set(_LONG_COLUMNS) <= set(sheet.columns)):
        raise sheet.error(
            "needs a row for each true age, under the headings age and then each observed class"
        )
    labels = sheet.without([*class_columns, *_LONG_COLUMNS])
    if not labels.find("age"):
        raise sheet.error("there is no column 'age'; put the true ages in the first column, headed 'age'")
    found = labels.match(("age",), ("year",), other_names=["one for each class"])
    count = len(sheet.lines)
    years = sheet.years(found["year"]) if "year" in found else [None] * count
    ages = sheet.read(found["age"], cells.age)
    sheet.refuse_early_plus_group(sheet.columns[found["age"]])
    chances: dict[tuple[int | None, int, float], float] = {}
    for heading in class_columns or ["chance"]:
        if class_columns:
            classes = [cells.class_label(class_columns[heading].label)] * count
        else:
            classes = sheet.read("class", cells.class_label)
        for row, chance in enumerate(sheet.read(heading, cells.number)):
            place = (years[row], ages[row], classes[row])
            if place in chances:
                raise sheet.error(f"{row_name(years[row], ages[row])} is given twice", row, heading)
            chances[place] = chance
    sheet.refuse_early_plus_group([parts.label for parts in class_columns.values()] or sheet.columns["class"])
    _check_rows(sheet, chances)
    return table_from_cells(("year", "age", "class", "chance"), chances)


def _check_rows(sheet: Sheet, chances: Mapping[tuple[int | None, int, float], float]) -> None:
    years = dict.fromkeys(year for year, _, _ in chances)
    ages = {age for _, age, _ in chances}
    classes = dict.fromkeys(label for _, _, label in chances)
    for year in years:
        for age in range(min(ages), max(ages) + 1):
            if any((year, age, label) not in chances for label in classes):
                raise sheet.error(f"{row_name(year, age)} is missing")
            total = sum(chances[year, age, label] for label in classes)
            if total > 1 + ROUNDING:
                cause = f"the chances for {row_name(year, age)} sum to {total:.4g}, which is more than 1"
                raise sheet.error(f"{cause}; each row is one true age, and holds proportions")


KeyTable = Annotated[DataTable, PlainValidator(key_table)]  # [year], age, class, chance
