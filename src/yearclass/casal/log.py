"""Read what CASAL prints when it evaluates (-r) or fits (-e) a model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import Any

from yearclass.errors import InputError
from yearclass.files.naming import unused_name
from yearclass.importing.blocks import NUMBER
from yearclass.importing.logs import (
    LOG_MARKER,
    LoggedPoint,
    NumberedLine,
    find_casal_points,
    parse_numbers,
    read_numbered_lines,
    significant_digits,
)
from yearclass.importing.points import parse_points
from yearclass.model import Assessment


def read_log(path: str | Path, model: Assessment) -> list[LoggedPoint]:
    """Return each parameter set in CASAL's standard output, with its results. A fit (-e) has one."""
    lines = read_numbered_lines(path)
    starts = [position for position, line in enumerate(lines) if line.text.startswith(LOG_MARKER)]
    if not starts:
        cause = f"is not the output of casal -e or -r: no line says '{LOG_MARKER}'"
        raise InputError(cause, source=str(path))
    parts = [lines[start:end] for start, end in pairwise([*starts, None])]
    return [_CasalLogReader(part, model, str(path)).read() for part in parts]


@dataclass
class _CasalLogReader:
    """Reads the part of a log that belongs to one parameter set."""

    lines: list[NumberedLine]
    model: Assessment
    source: str

    def read(self) -> LoggedPoint:
        objective = next((line for line in self.lines if line.text.startswith("Objective function")), None)
        component_lines = self._paragraph("Components")
        if objective is None or not component_lines:
            raise self._error(self.lines[-1], "ends before the objective function and its components")
        points = parse_points(find_casal_points(self.lines), self.model, self.source)
        components: dict[str, float] = {}
        for line in component_lines:
            label = line.text.rsplit(maxsplit=1)[0]
            label = unused_name(label, components)  # the importer numbers a repeated label in the same way
            components[label] = self._last_number(line)
        fits = {name: self._fits(name) for name in self.model.observations}
        digits = significant_digits(line.text.split()[-1] for line in (objective, *component_lines))
        return LoggedPoint(
            parameters=points.iloc[0].rename(None),
            objective=self._last_number(objective),
            components=components,
            B0=self._unfished_biomass(),
            SSB=self._spawning_biomass(),
            fits={name: by_year for name, by_year in fits.items() if by_year},
            digits=max(points.attrs["digits"], digits),
        )

    def _error(self, line: NumberedLine, cause: str) -> InputError:
        return InputError(cause, source=f"{self.source}, line {line.number}")

    def _last_number(self, line: NumberedLine) -> float:
        return parse_numbers(line, self.source, start=-1)[0]

    def _lines_after(self, title: str) -> list[NumberedLine]:
        return list(dropwhile(lambda line: line.text.rstrip(" :") != title, self.lines))[1:]

    def _paragraph(self, title: str) -> list[NumberedLine]:
        return list(takewhile(lambda line: line.text, self._lines_after(title)))

    def _unfished_biomass(self) -> float | dict[str, float] | None:
        rows = {line.text.split()[0]: self._last_number(line) for line in self._paragraph("* B0")}
        return self._by_stock(rows) if rows else None

    def _spawning_biomass(self) -> dict[Any, Any]:
        paragraph = self._paragraph("* SSBs")
        if not paragraph:
            return {}
        *rows, year_row = paragraph
        years = parse_numbers(year_row, self.source)
        if not year_row.text.startswith("year") or not rows:
            raise self._error(year_row, "expected SSBs, and then their years")
        biomass = {}
        for row in rows:
            values = parse_numbers(row, self.source)
            if len(values) != len(years):
                raise self._error(row, f"has {len(values)} SSBs for {len(years)} years")
            stock = row.text.split()[0]
            biomass[stock] = dict(zip(map(int, years), values, strict=True))
        return self._by_stock(biomass)

    def _by_stock(self, rows: dict[str, Any]) -> Any:
        """Key the results by stock only if there are several stocks."""
        return rows if len(self.model.partition.stocks) > 1 else next(iter(rows.values()))

    def _fits(self, name: str) -> dict[int, Any]:
        if name in self.model.age_length:  # only its likelihood is compared
            return {}
        all_fits = takewhile(
            lambda line: not line.text.startswith("Output quantities"), self._lines_after("Fits")
        )
        after_heading = list(dropwhile(lambda line: line.text != f"{name} :", all_fits))[1:]
        lines = list(takewhile(lambda line: not line.text.endswith(" :"), after_heading))
        if name in self.model.recapture:
            return self._recaptures(lines)
        if name in self.model.index:
            rows = self._table(lines, "year ", heading_lines=1, width=2)
            return {year: row[1] for year, row in rows.items()}
        return self._table(lines, "fits", heading_lines=2, width=1)

    def _table(
        self, lines: Sequence[NumberedLine], title: str, heading_lines: int, width: int
    ) -> dict[int, list[float]]:
        """Return the rows, by year, of the table that `title` opens. Each needs `width` numbers or more."""
        below = list(dropwhile(lambda line: not line.text.startswith(title), lines))[heading_lines:]
        rows = {}
        for line in takewhile(lambda line: re.match(r"\d+ ", line.text), below):
            year, *values = parse_numbers(line, self.source, start=0)
            if len(values) < width:
                raise self._error(line, "is cut short")
            rows[int(year)] = values
        return rows

    def _recaptures(self, lines: Sequence[NumberedLine]) -> dict[int, list[float]]:
        """Read rows of [sex], class, scanned, recaptured, expected proportion and likelihood."""
        expected: dict[int, list[float]] = {}
        year = None
        for line in lines:
            words = line.text.split()
            heading = re.fullmatch(r"Year (\d+)", line.text)
            if heading:
                year = int(heading[1])
                expected[year] = []
            elif year is not None and len(words) in (5, 6) and NUMBER.fullmatch(words[-5]):
                expected[year].append(parse_numbers(line, self.source, start=-2)[0])
        return expected
