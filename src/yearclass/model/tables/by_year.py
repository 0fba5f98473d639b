"""Tables with one row a year: catches, indices, covariates and earlier estimates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import PlainValidator

from yearclass.errors import InputError
from yearclass.model.tables import cells
from yearclass.model.tables.sheet import Sheet, heading_advice, sorted_table
from yearclass.model.tables.table import DataTable, is_plain_table


@dataclass(frozen=True)
class _FisheryColumn:
    """One fishery's column in a catch table that has a column for each."""

    sheet: Sheet
    year_heading: str
    heading: str


def _read_by_year(
    sheet: Sheet, found: Mapping[str, str], value: str, reader: Callable[[Any], float] = cells.number
) -> DataTable:
    years = sheet.years(found["year"])
    sheet.refuse_repeats(years, "year {}".format)
    numbers = {name: sheet.read(heading, reader) for name, heading in found.items() if name != "year"}
    return sorted_table({"year": years, **numbers}, years).with_origin(sheet.source, found[value])


def _is_catch_by_year(given: Any) -> bool:
    """Say whether `given` is a Series or a dict of the form {year: tonnes}."""
    if isinstance(given, pd.Series):
        return True
    if not isinstance(given, Mapping) or is_plain_table(given):
        return False
    return all(np.isscalar(catch) or catch is None for catch in given.values())


def _catch_sheet(given: Any) -> Sheet:
    if _is_catch_by_year(given):
        pairs = list(given.items())
        given = {"year": [year for year, _ in pairs], "catch": [catch for _, catch in pairs]}
    return Sheet.of(given).with_years_down()


def _catch_table(given: Any) -> DataTable:
    if isinstance(given, _FisheryColumn):
        return _read_by_year(given.sheet, {"year": given.year_heading, "catch": given.heading}, "catch")
    sheet = _catch_sheet(given)
    return _read_by_year(sheet, sheet.match(("year", "catch"), ("cv",)), "catch")


def _index_table(given: Any) -> DataTable:
    sheet = Sheet.of(given).with_years_down()
    found = sheet.match(("year", "value"), ("cv", "sd"))
    error = sheet.one_of(("cv", "sd"), found)
    sheet = sheet.drop_blank_rows(found["year"], [found["value"]])
    if not sheet.lines:
        raise sheet.error("has no data")
    sheet.read(found[error], cells.precision)
    return _read_by_year(sheet, found, "value")


def _ssb_table(given: Any) -> DataTable:
    sheet = Sheet.of(given).with_years_down()
    found = sheet.match(("year", "SSB"), ("lower", "upper"))
    if ("lower" in found) != ("upper" in found):
        raise sheet.error("needs both of the columns lower and upper, or neither")
    return _read_by_year(sheet.drop_blank_rows(found["year"], [found["SSB"]]), found, "SSB")


def _series_table(given: Any) -> DataTable:
    """Read a column of years, and any other columns of numbers."""
    sheet = Sheet.of(given)
    year = sheet.find("year")
    series = {heading: heading for heading in sheet.columns if heading != year}
    if year is None or not series or not sheet.lines:
        raise sheet.error("needs a column 'year', a column for each series, and a row for each year")
    return _read_by_year(sheet, {"year": year, **series}, next(iter(series)), cells.covariate)


def _covariate_table(given: Any) -> DataTable:
    """The one column beside the years may have any heading, such as the name of what was measured."""
    sheet = Sheet.of(given).with_years_down()
    year = sheet.find("year")
    others = [heading for heading in sheet.columns if heading != year]
    if year is not None and len(others) == 1:
        found = {"year": year, "value": others[0]}
    else:
        found = sheet.match(("year", "value"))
    sheet = sheet.drop_blank_rows(found["year"], [found["value"]])
    if not sheet.lines:
        raise sheet.error("has no data")
    return _read_by_year(sheet, found, "value", cells.covariate)


def own_catch_columns(fisheries: Any) -> Any:
    """Where a catch table has a column for each fishery, give each fishery only the column of its name."""
    if not isinstance(fisheries, Mapping):
        return fisheries
    names = [str(name) for name in fisheries]
    narrowed = dict(fisheries)
    for name, fishery in fisheries.items():
        if isinstance(fishery, Mapping) and "catch" in fishery:
            try:
                catch = _own_column(_catch_sheet(fishery["catch"]), str(name), names)
            except ValueError as error:
                raise InputError(str(error), ("fishery", name, "catch")) from None
            narrowed[name] = {**fishery, "catch": catch}
    return narrowed


def _own_column(sheet: Sheet, name: str, fisheries: list[str]) -> Sheet | _FisheryColumn:
    year = sheet.find("year")
    total = sheet.find("catch")
    cv = sheet.find("cv") if total else None
    headings = [heading for heading in sheet.columns if heading not in (year, cv)]
    if year is None or not headings or headings == [total]:
        return sheet
    known = set(map(_comparable, fisheries))
    unknown = [heading for heading in headings if _comparable(heading) not in known]
    for heading in unknown:
        if heading != total:
            advice = heading_advice(heading, ["year", "catch", *fisheries], ["year", *headings])
            raise sheet.error(f"is neither 'catch' nor the name of a fishery; {advice}", column=heading)
    if unknown:
        raise sheet.error("cannot stand beside a column for a fishery; keep one kind", column=total)
    if name in headings:
        return _FisheryColumn(sheet, year, name)
    matching = [heading for heading in headings if _comparable(heading) == _comparable(name)]
    if len(matching) != 1:
        raise sheet.error(f"needs one column named '{name}', after the fishery")
    return _FisheryColumn(sheet, year, matching[0])


def _comparable(name: str) -> str:
    return cells.as_r_names(cells.heading(name))


CatchTable = Annotated[DataTable, PlainValidator(_catch_table)]  # year, catch, [cv]
CovariateTable = Annotated[DataTable, PlainValidator(_covariate_table)]  # year, value
IndexTable = Annotated[DataTable, PlainValidator(_index_table)]  # year, value, and one of cv, sd
SeriesTable = Annotated[DataTable, PlainValidator(_series_table)]  # year, and any others
SsbTable = Annotated[DataTable, PlainValidator(_ssb_table)]  # year, SSB, [lower, upper]
