"""Tables with a row for each true age, and the chance of each observed class: an age as read, or a length."""

from itertools import product
from typing import Annotated, Any

from pydantic import PlainValidator

from yearclass.model.tables import cells
from yearclass.model.tables.proportions import ROUNDING
from yearclass.model.tables.sheet import Sheet, sorted_table
from yearclass.model.tables.table import Table


def key_rows(table: Table, year: int) -> list[tuple[float, ...]]:
    """A row of chances for each true age, in a year."""
    columns, width = table.columns, len(set(table.columns["class"]))
    starts = range(0, len(columns["age"]), width)
    return [
        columns["chance"][i : i + width]
        for i in starts
        if "year" not in columns or columns["year"][i] == year
    ]


def row_name(year: int | None, age: int) -> str:
    return f"age {age}" + ("" if year is None else f" in {year}")


def key_table(given: Any) -> Table:
    sheet = Sheet.of(given)
    wide = {name: parts for name in sheet.columns if (parts := cells.class_heading(cells.heading(name)))}
    if sexed := [name for name, parts in wide.items() if parts.sex]:
        raise sheet.error("cannot name a sex", column=sexed[0])
    if not sheet.lines or not (wide or {"class", "chance"} <= set(sheet.columns)):
        raise sheet.error(
            "needs a row for each true age, under the headings age and then each observed class"
        )
    labelled = Sheet(
        {x: y for x, y in sheet.columns.items() if x not in (*wide, "class", "chance")},
        sheet.lines,
        sheet.source,
    )
    found, n = labelled.match(("age",), ("year",)), len(sheet.lines)
    years = sheet.years(found["year"]) if "year" in found else [None] * n
    ages = sheet.read(found["age"], lambda cell: cells.whole(cells.class_label(cell)))
    chances: dict[tuple[Any, int, float], float] = {}
    for heading in wide or ["chance"]:
        classes = (
            [cells.class_label(wide[heading].label)] * n if wide else sheet.read("class", cells.class_label)
        )
        for row, chance in enumerate(sheet.read(heading, cells.number)):
            if (place := (years[row], ages[row], classes[row])) in chances:
                raise sheet.error(f"{row_name(years[row], ages[row])} is given twice", row, heading)
            chances[place] = chance
    _check_rows(sheet, chances)
    names = ("year", "age", "class")
    columns = {
        name: column
        for name, column in zip(names, zip(*chances, strict=True), strict=True)
        if column[0] is not None
    }
    order = [(year or 0, age, label) for year, age, label in chances]
    return sorted_table({**columns, "chance": list(chances.values())}, order)


def _check_rows(sheet: Sheet, chances: dict[tuple[Any, int, float], float]) -> None:
    years, ages, classes = (dict.fromkeys(labels) for labels in zip(*chances, strict=True))
    for year, age in product(years, range(min(ages), max(ages) + 1)):
        if any((year, age, label) not in chances for label in classes):
            raise sheet.error(f"{row_name(year, age)} is missing")
        if (total := sum(chances[year, age, label] for label in classes)) > 1 + ROUNDING:
            cause = f"the chances for {row_name(year, age)} sum to {total:.4g}, which is more than 1"
            raise sheet.error(f"{cause}; each row is one true age, and holds proportions")


KeyTable = Annotated[Table, PlainValidator(key_table)]  # [year], age, class, chance
