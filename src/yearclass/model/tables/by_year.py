"""Tables with one row a year: catches, indices and earlier estimates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import PlainValidator

from yearclass.errors import InputError
from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, advice_on, sorted_table
from yearclass.model.tables.table import Table, is_plain_table


def _by_year(sheet: Sheet, found: Mapping[str, str]) -> Table:
    years = sheet.years(found["year"])
    sheet.refuse_repeats(years, "year {}".format)
    numbers = {name: sheet.read(heading, cells.number) for name, heading in found.items() if name != "year"}
    return sorted_table({"year": years, **numbers}, years)


def _catch_sheet(given: Any) -> Sheet:
    by_year = isinstance(given, Mapping) and not is_plain_table(given)
    if isinstance(given, pd.Series) or (by_year and all(np.isscalar(x) or x is None for x in given.values())):
        pairs = list(given.items())
        given = {"year": [year for year, _ in pairs], "catch": [catch for _, catch in pairs]}
    return Sheet.of(given)


def _catch_table(given: Any) -> Table:
    sheet = _catch_sheet(given)
    return _by_year(sheet, sheet.match(("year", "catch"), ("cv",)))


def _index_table(given: Any) -> Table:
    sheet = Sheet.of(given)
    found = sheet.match(("year", "value"), ("cv", "sd"))
    error = sheet.one_of(("cv", "sd"), found)
    sheet = sheet.observed(found["year"], [found["value"]])
    if not sheet.lines:
        raise sheet.error("has no data")
    sheet.read(found[error], cells.precision)
    return _by_year(sheet, found)


def _ssb_table(given: Any) -> Table:
    sheet = Sheet.of(given)
    found = sheet.match(("year", "SSB"), ("lower", "upper"))
    if ("lower" in found) != ("upper" in found):
        raise sheet.error("needs both of the columns lower and upper, or neither")
    return _by_year(sheet.observed(found["year"], [found["SSB"]]), found)


def own_catch_columns(fisheries: Any) -> Any:
    """Where a catch table has a column per fishery, leave each fishery only the column of its name."""
    if not isinstance(fisheries, Mapping):
        return fisheries
    narrowed = dict(fisheries)
    for name, fishery in fisheries.items():
        if isinstance(fishery, Mapping) and "catch" in fishery:
            try:
                sheet = _own_column(_catch_sheet(fishery["catch"]), str(name), [*map(str, fisheries)])
            except ValueError as error:
                raise InputError(str(error), ("fishery", name, "catch")) from None
            narrowed[name] = {**fishery, "catch": sheet}
    return narrowed


def _own_column(sheet: Sheet, name: str, fisheries: list[str]) -> Sheet:
    year = sheet.find("year")
    cv = sheet.find("cv") if sheet.find("catch") else None
    headings = [heading for heading in sheet.columns if heading not in (year, cv)]
    if year is None or not headings or headings == [sheet.find("catch")]:
        return sheet
    spelt = {each: cells.as_r_names(cells.heading(each)) for each in (*headings, *fisheries)}
    strangers = [each for each in headings if spelt[each] not in map(spelt.get, fisheries)]
    if strangers:
        total = sheet.find("catch")
        heading = next((each for each in strangers if each != total), strangers[0])
        if heading == total:
            raise sheet.error("cannot stand beside a column for a fishery; keep one kind", column=heading)
        advice = advice_on(heading, ["year", "catch", *fisheries], ["year", *headings])
        raise sheet.error(f"is neither 'catch' nor the name of a fishery; {advice}", column=heading)
    own = [name] if name in headings else [each for each in headings if spelt[each] == spelt[name]]
    if len(own) != 1:
        raise sheet.error(f"needs one column named '{name}', after the fishery")
    sheet.read(own[0], cells.number)  # while a fault can still be named by its own heading
    return replace(sheet, columns={year: sheet.columns[year], "catch": sheet.columns[own[0]]})


CatchTable = Annotated[Table, PlainValidator(_catch_table)]  # year, catch, [cv]
IndexTable = Annotated[Table, PlainValidator(_index_table)]  # year, value, and one of cv, sd
SsbTable = Annotated[Table, PlainValidator(_ssb_table)]  # year, SSB, [lower, upper]
