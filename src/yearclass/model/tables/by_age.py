"""Tables of one known quantity by age, and by year and sex if it differs: weight, maturity and M."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator

from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, table_from_cells
from yearclass.model.tables.table import DataTable

# The headings that a column of values may have.
QUANTITIES = ("value", "weight", "maturity", "mature", "fecundity", "m", "mortality", "selectivity", "sd")

AgeRows = dict[tuple[int | None, str], list[float]]


class AgeCell(NamedTuple):
    """The place of one value. The year is None, or the sex empty, if the table does not go by it."""

    year: int | None
    sex: str
    age: int

    def __str__(self) -> str:
        fish = f"{self.sex} age {self.age}".strip()
        return fish if self.year is None else f"{fish} in {self.year}"


def age_cells(table: DataTable) -> Iterator[tuple[AgeCell, float]]:
    """Return each value with its place."""
    ages = table.columns["age"]
    years = table.columns.get("year", [None] * len(ages))
    sexes = table.columns.get("sex", [""] * len(ages))
    return zip(map(AgeCell, years, sexes, ages), table.columns["value"], strict=True)


def age_rows(table: DataTable) -> AgeRows:
    """Return the values from the youngest age up, by year and sex as in `AgeCell`."""
    rows = defaultdict(list)
    for cell, value in age_cells(table):
        rows[cell.year, cell.sex].append(value)
    return dict(rows)


def mean_row(rows: AgeRows, years: Iterable[int], sex: str) -> list[float]:
    """Return the mean of the rows of `years`.

    The table of a fishery or survey may lack the years in which it did not work, and those are not counted.
    If it has none of `years`, its latest earlier row holds, or else its first row.
    """
    if (None, sex) in rows:
        return rows[None, sex]
    years = list(years)
    present = [rows[year, sex] for year in years if (year, sex) in rows]
    if present:
        return np.mean(present, axis=0).tolist()
    table_years = [year for year, _ in rows if year is not None]
    earlier = [year for year in table_years if year < years[0]]
    return rows[max(earlier, default=min(table_years)), sex]


def _age_table(given: Any) -> DataTable:
    sheet = Sheet.of(given).with_years_down()
    if not sheet.lines:
        raise sheet.error("has no data")
    age_columns = sheet.class_columns()
    value_heading = None if age_columns else _value_heading(sheet)
    entries = _wide_entries(sheet, age_columns) if age_columns else _long_entries(sheet, value_heading)
    values: dict[AgeCell, float] = {}
    for cell, row, heading in entries:
        text = sheet.columns[heading][row]
        if cell in values:
            raise sheet.error(f"{cell} is given twice", row, heading)
        if cells.is_blank(text):
            raise sheet.error(f"{cell} is blank", row, heading)
        try:
            values[cell] = cells.number(text)
        except ValueError as error:
            raise sheet.error(f"{cell}: {error}", row, heading) from None
    _refuse_gaps(sheet, values)
    return table_from_cells(("year", "sex", "age", "value"), values).with_origin(sheet.source, value_heading)


def _value_heading(sheet: Sheet) -> str | None:
    return next((name for name in sheet.columns if cells.heading(name) in QUANTITIES), None)


def _wide_entries(
    sheet: Sheet, age_columns: Mapping[str, cells.ClassHeading]
) -> list[tuple[AgeCell, int, str]]:
    """Return the place, row and heading of each cell of a table that has a column for each age."""
    if sheet.find("age") and any(map(cells.year_in_heading, age_columns)):
        raise sheet.error("has years across the top, so its only other columns can be age, sex and notes")
    found = sheet.match((), ("year", "sex"), age_columns, other_names=["one for each age"])
    row_labels = _years_and_sexes(sheet, found)
    sex_in_headings = bool(next(iter(age_columns.values())).sex)
    entries = []
    for heading, parts in age_columns.items():
        if parts.unit == "length" or cells.class_label(parts.label) % 1:
            raise sheet.error("is not an age", column=heading)
        if bool(parts.sex) != sex_in_headings or (parts.sex and "sex" in found):
            raise sheet.error("name a sex in every heading, or else in a column", column=heading)
        for row, (year, sex) in enumerate(row_labels):
            entries.append((AgeCell(year, parts.sex or sex, cells.age(parts.label)), row, heading))
    sheet.refuse_early_plus_group([parts.label for parts in age_columns.values()])
    return entries


def _long_entries(sheet: Sheet, value_heading: str | None) -> list[tuple[AgeCell, int, str]]:
    """Return the place, row and heading of each cell of a table that has a row for each age."""
    if value_heading is None:
        sheet.match((), ("age", "year", "sex"), other_names=["value"])
        raise sheet.error("needs a column for each age, or the columns age and value")
    found = sheet.match(("age",), ("year", "sex"), [value_heading])
    row_labels = _years_and_sexes(sheet, found)
    ages = sheet.read(found["age"], cells.age)
    sheet.refuse_early_plus_group(sheet.columns[found["age"]])
    return [(AgeCell(year, sex, ages[row]), row, value_heading) for row, (year, sex) in enumerate(row_labels)]


def _years_and_sexes(sheet: Sheet, found: Mapping[str, str]) -> list[tuple[int | None, str]]:
    count = len(sheet.lines)
    years = sheet.years(found["year"]) if "year" in found else [None] * count
    sexes = sheet.read(found["sex"], cells.sex) if "sex" in found else [""] * count
    return list(zip(years, sexes, strict=True))


def _refuse_gaps(sheet: Sheet, values: Mapping[AgeCell, float]) -> None:
    years = dict.fromkeys(cell.year for cell in values)
    sexes = dict.fromkeys(cell.sex for cell in values)
    ages = {cell.age for cell in values}
    for year, sex in product(years, sexes):
        for age in range(min(ages), max(ages) + 1):
            if AgeCell(year, sex, age) not in values:
                raise sheet.error(f"{AgeCell(year, sex, age)} is missing")


AgeTable = Annotated[DataTable, PlainValidator(_age_table)]  # [year], [sex], age, value
