"""Tables of one known quantity by age, and by year and sex if it differs: weight, maturity, M."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator

from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, sorted_table
from yearclass.model.tables.table import Table

QUANTITIES = ("value", "weight", "maturity", "mature", "fecundity", "m", "mortality", "selectivity", "sd")


class AgeCell(NamedTuple):
    year: int | None
    sex: str
    age: int

    def __str__(self) -> str:
        return f"{self.sex} age {self.age}".strip() + ("" if self.year is None else f" in {self.year}")


def age_cells(table: Table) -> Iterator[tuple[AgeCell, float]]:
    columns, n = table.columns, len(table.columns["age"])
    places = map(AgeCell, columns.get("year", [None] * n), columns.get("sex", [""] * n), columns["age"])
    return zip(places, columns["value"], strict=True)


def age_rows(table: Table) -> dict[tuple[int | None, str], list[float]]:
    """The values from the youngest age up, by year (None if it has no years) and sex ('' if it has none)."""
    rows = defaultdict(list)
    for cell, value in age_cells(table):
        rows[cell.year, cell.sex].append(value)
    return dict(rows)


def _age(cell: Any) -> int:
    return cells.whole(cells.class_label(cell))


def _age_table(given: Any) -> Table:
    sheet = Sheet.of(given)
    if not sheet.lines:
        raise sheet.error("has no data")
    entries = list(_entries(sheet))
    values: dict[AgeCell, float] = {}
    for cell, row, heading in entries:
        if cell in values:
            raise sheet.error(f"{cell} is given twice", row, heading)
        if cells.is_blank(text := sheet.columns[heading][row]):
            raise sheet.error(f"{cell} is blank", row, heading)
        try:
            values[cell] = cells.number(text)
        except ValueError as error:
            raise sheet.error(f"{cell}: {error}", row, heading) from None
    years, sexes, ages = (dict.fromkeys(labels) for labels in zip(*values, strict=True))
    for place in product(years, sexes, range(min(ages), max(ages) + 1)):
        if place not in values:
            raise sheet.error(f"{AgeCell(*place)} is missing")
    named = zip(AgeCell._fields, zip(*values, strict=True), strict=True)
    columns = {name: column for name, column in named if column[0] not in (None, "")}
    order = [(cell.year or 0, cell.sex != "male", cell.age) for cell in values]
    return sorted_table({**columns, "value": list(values.values())}, order)


def _entries(sheet: Sheet) -> Iterator[tuple[AgeCell, int, str]]:
    """Each cell with its row and heading, from a column per age or a row per age."""
    wide = {name: parts for name in sheet.columns if (parts := cells.class_heading(cells.heading(name)))}
    values = [*wide] or [name for name in sheet.columns if cells.heading(name) in QUANTITIES][:1]
    found = sheet.match(() if wide else ("age",), ("year", "sex"), values)
    if not values:
        raise sheet.error("needs a column for each age, or the columns age and value")
    n = len(sheet.lines)
    years = sheet.years(found["year"]) if "year" in found else [None] * n
    sexes = sheet.read(found["sex"], cells.sex) if "sex" in found else [""] * n
    for heading in values:
        parts = wide.get(heading)
        if parts and (parts.unit == "length" or cells.class_label(parts.label) % 1):
            raise sheet.error("is not an age", column=heading)
        if parts and (bool(parts.sex) != bool(wide[values[0]].sex) or (parts.sex and "sex" in found)):
            raise sheet.error("name a sex in every heading, or else in a column", column=heading)
        ages = [_age(parts.label)] * n if parts else sheet.read(found["age"], _age)
        for row in range(n):
            yield AgeCell(years[row], (parts and parts.sex) or sexes[row], ages[row]), row, heading


AgeTable = Annotated[Table, PlainValidator(_age_table)]  # [year], [sex], age, value
