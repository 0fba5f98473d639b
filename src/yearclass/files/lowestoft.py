"""Reading the Lowestoft layout of the VPA suite, in which ICES stocks are kept.

A file of one quantity has a title, two codes, the first and last year, the first and last age, a number that
gives the shape of the data, and then the data. A tuning file has a title, 100 plus the number of its fleets,
and then for each fleet its name, years, timing, ages, and a row for each year that begins with the effort.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isfinite, nan

import pandas as pd

from yearclass.errors import InputError, suggest
from yearclass.files import numbers
from yearclass.model.checks.size import MAX_YEARS
from yearclass.model.partition import MAX_AGES
from yearclass.model.tables.cells import is_blank

BY_YEAR_AND_AGE = 1
BY_AGE = 2
ONE_NUMBER = 3
BY_YEAR = 5
FLEETS_OFFSET = 100
MAX_TITLE_LINES = 5
ALL_AGES = [-1, -1]  # the ages of an index of biomass


@dataclass(frozen=True)
class LowestoftTable:
    """The numbers of one file or fleet. One that is missing, as a negative number or NA says, is NaN."""

    values: pd.DataFrame  # a row for each year; a column for each age, or only "value"
    lines: pd.Series  # of each year in the file
    ages: range  # as stated, even if the values do not go by age; empty for an index of biomass
    source: str

    @property
    def is_by_age(self) -> bool:
        return "value" not in self.values.columns

    def frame(self) -> pd.DataFrame:
        """Return the table in the form that `read_table` gives."""
        frame = self.values.rename(columns=str).rename_axis("year").reset_index()
        frame.index = pd.Index(self.lines.loc[self.values.index], name="line")
        frame.attrs["source"] = self.source
        return frame


@dataclass(frozen=True)
class _Line:
    number: int
    text: str

    @property
    def cells(self) -> list[str]:
        return re.findall(r'[^\s,;|"]+', self.text.partition("#")[0])

    @property
    def whole_numbers(self) -> list[int]:
        """The line's numbers if all are whole, and otherwise none."""
        is_whole = all(re.fullmatch(r"-?\d{1,9}(\.0*)?", cell) for cell in self.cells)
        return [int(float(cell)) for cell in self.cells] if is_whole else []


def is_lowestoft(text: str) -> bool:
    """Say whether a file opens as only this layout does, even if one line of its heading is damaged."""
    lines = _lines_after_title(text)[:5]
    if not lines:
        return False
    opens_with_codes = _is_codes(lines[0]) or _is_fleet_count(lines[0])
    if opens_with_codes and any(map(_is_years, lines[1:3])):
        return True
    of_quantity: list[Callable[[_Line], bool]] = [_is_codes, _is_years, _is_codes, _is_shape]
    of_fleets: list[Callable[[_Line], bool]] = [_is_fleet_count, _is_name, _is_years, _is_timing, _is_codes]
    for tests in (of_quantity, of_fleets):
        passed = sum(test(line) for test, line in zip(tests, lines, strict=False))
        if passed >= len(tests) - 1:
            return True
    return False


def read_lowestoft(text: str, file: str, fleet: str | None = None) -> LowestoftTable:
    """Read a file of one quantity, or one fleet of a tuning file, whose catches are divided by its effort.

    `fleet` is a name, or a position from 1. It may be left out if there is only one.
    """
    lines = _lines_after_title(text)
    reader = _Reader(lines, file)
    is_tuning_file = _is_fleet_count(lines[0]) or (_is_name(lines[1]) and any(map(_is_timing, lines[2:4])))
    if is_tuning_file:
        return _choose_fleet(reader.fleets(), fleet, file)
    if fleet is not None:
        raise InputError(f"is not a tuning file, so it has no fleet '{fleet}'", source=file)
    return reader.quantity()


def _lines_after_title(text: str) -> list[_Line]:
    lines = [_Line(number, line) for number, line in enumerate(text.split("\n"), 1)]
    lines = [line for line in lines if line.cells]
    for position, line in enumerate(lines[: MAX_TITLE_LINES + 1]):
        if _is_codes(line) or _is_fleet_count(line):
            return lines[position:]
        if not _is_name(line) and position > 0:
            break
    return lines[1:]


def _is_codes(line: _Line) -> bool:
    return len(line.whole_numbers) == 2 and max(line.whole_numbers) < FLEETS_OFFSET


def _is_fleet_count(line: _Line) -> bool:
    return len(line.whole_numbers) == 1 and FLEETS_OFFSET < line.whole_numbers[0] < 1000


def _is_years(line: _Line) -> bool:
    return len(line.whole_numbers) == 2 and all(1000 <= year < 3000 for year in line.whole_numbers)


def _is_shape(line: _Line) -> bool:
    return line.whole_numbers in ([BY_YEAR_AND_AGE], [BY_AGE], [ONE_NUMBER], [BY_YEAR])


def _is_timing(line: _Line) -> bool:
    return len(line.cells) == 4 and all(map(numbers.looks_numeric, line.cells))


def _is_name(line: _Line) -> bool:
    return not all(numbers.looks_numeric(cell) or is_blank(cell) for cell in line.cells)


def _choose_fleet(fleets: list[tuple[str, LowestoftTable]], wanted: str | None, file: str) -> LowestoftTable:
    names = [name for name, _ in fleets]
    if wanted is None and len(fleets) == 1:
        return fleets[0][1]
    if wanted is None:
        cause = f"holds {len(fleets)} fleets; name one after a #, as in '#{names[0]}'; {suggest('', names)}"
        raise InputError(cause, source=file)
    found = [table for name, table in fleets if name.casefold() == " ".join(wanted.split()).casefold()]
    if len(found) > 1:
        raise InputError(
            f"{len(found)} fleets are named '{wanted}'; give a position, such as #1", source=file
        )
    if found:
        return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(fleets):
        return fleets[int(wanted) - 1][1]
    raise InputError(f"there is no fleet '{wanted}'; {suggest(wanted, names)}", source=file)


class _Reader:
    """Reads a file's lines in order. Each must hold exactly what the heading calls for."""

    def __init__(self, lines: Sequence[_Line], file: str) -> None:
        self._lines = lines
        self._file = file
        self._position = 0

    def quantity(self) -> LowestoftTable:
        self._whole_numbers(2, "two codes, such as 1 2")
        years = self._years()
        ages = self._ages()
        [shape] = self._whole_numbers(1, "the shape of the data: 1, 2, 3 or 5")
        if not _is_shape(self._current):
            raise self._error(f"the shape of the data should be 1, 2, 3 or 5, not {shape}")
        goes_by_age = shape in (BY_YEAR_AND_AGE, BY_AGE)
        goes_by_year = shape in (BY_YEAR_AND_AGE, BY_YEAR)
        meaning = (
            f"one for each of ages {ages[0]} to {ages[-1]}" if goes_by_age else f"as the shape is {shape}"
        )
        rows = []
        lines = []
        for year in years:
            if goes_by_year or year == years[0]:
                what = f"the row for {year}" if goes_by_year else "the row for all years"
                row = self._row(len(ages) if goes_by_age else 1, what, meaning)
            rows.append(row)
            lines.append(self._current.number)
        if not self._is_at_end:
            self._next("")
            raise self._error(
                f"follows the last row of data, for {years[0]} to {years[-1]}; mend the heading"
            )
        if shape == ONE_NUMBER:
            rows = [row * len(ages) for row in rows]
        values = pd.DataFrame(rows, years, ["value"] if shape == BY_YEAR else ages)
        return LowestoftTable(values, pd.Series(lines, years), ages, self._file)

    def fleets(self) -> list[tuple[str, LowestoftTable]]:
        [code] = self._whole_numbers(1, "100 plus the number of fleets")
        first_line = self._current
        fleets = [self._fleet()]
        while not self._is_at_end:
            fleets.append(self._fleet())
        # Programs that ignore this number leave any in its place, but a likely count must be right.
        if FLEETS_OFFSET < code < 2 * FLEETS_OFFSET and code != FLEETS_OFFSET + len(fleets):
            cause = f"{code} stands for {code - FLEETS_OFFSET} fleets, but the file has {len(fleets)}"
            raise InputError(cause, source=f"{self._file}, line {first_line.number}")
        return fleets

    def _fleet(self) -> tuple[str, LowestoftTable]:
        line = self._next("the name of a fleet")
        if not _is_name(line) and len(line.cells) > 1:
            raise self._error("should be the name of a fleet; has the fleet above more rows than years?")
        name = " ".join(line.text.split()).strip(' ",;|')
        years = self._years()
        timing = self._row(4, "the fleet's timing", "two codes, and the start and end of its season")
        if not 0 <= timing[2] <= 1 or not 0 <= timing[3] <= 1:
            raise self._error("the start and end of the season should be from 0 to 1")
        ages = self._ages(may_be_all=True)
        meaning = "the effort, and the index"
        if ages:
            meaning = f"the effort, and one for each of ages {ages[0]} to {ages[-1]}"
        rows = []
        lines = []
        for year in years:
            effort, *catches = self._row(1 + max(len(ages), 1), f"the row for {year}", meaning)
            if not effort > 0 and any(catch > 0 for catch in catches):
                raise self._error(f"the effort in {year} must be above 0, as the catches are divided by it")
            rows.append([catch / effort if effort > 0 else nan for catch in catches])
            lines.append(self._current.number)
        values = pd.DataFrame(rows, years, ages or ["value"])
        return name, LowestoftTable(values, pd.Series(lines, years), ages, f"{self._file}#{name}")

    def _years(self) -> range:
        first, last = self._whole_numbers(2, "the first and last year")
        if not _is_years(self._current) or not 0 <= last - first < MAX_YEARS:
            raise self._error(f"{first} and {last} cannot be the first and last year")
        return range(first, last + 1)

    def _ages(self, may_be_all: bool = False) -> range:
        first, last = self._whole_numbers(2, "the first and last age")
        if may_be_all and [first, last] == ALL_AGES:
            return range(0)
        if not 0 <= first <= last <= MAX_AGES:
            raise self._error(f"{first} and {last} cannot be the first and last age")
        return range(first, last + 1)

    def _whole_numbers(self, count: int, what: str) -> list[int]:
        line = self._next(what)
        if len(line.whole_numbers) != count:
            raise self._error(f"should give {what}, not '{' '.join(line.cells)[:40]}'")
        return line.whole_numbers

    def _row(self, count: int, what: str, meaning: str) -> list[float]:
        cells = self._next(what).cells
        row = []
        for cell in cells:
            number = nan if is_blank(cell) else numbers.parse(cell, ".")
            if number is None or not (is_blank(cell) or isfinite(number)):
                raise self._error(f"'{cell[:40]}' is not a number, but this should be {what}")
            row.append(nan if number < 0 else float(number))
        if len(row) != count:
            cause = f"has {len(row)} numbers, but {what} needs {count} ({meaning})"
            if len(row) > count and "," in self._current.text:
                cause += "; a comma separates numbers, so write decimals with a point and no thousands marks"
            elif len(row) < count:
                cause += "; write -1 for one that is missing"
            raise self._error(cause)
        return row

    @property
    def _is_at_end(self) -> bool:
        return self._position == len(self._lines)

    @property
    def _current(self) -> _Line:
        return self._lines[self._position - 1]

    def _next(self, what: str) -> _Line:
        if self._is_at_end:
            raise self._error(f"the file ends here, before {what}")
        self._position += 1
        return self._current

    def _error(self, cause: str) -> InputError:
        return InputError(cause, source=f"{self._file}, line {self._current.number}")
