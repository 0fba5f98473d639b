"""What CASAL prints when it evaluates (-r) or fits (-e) a model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import Any

from yearclass.errors import InputError
from yearclass.files.naming import unused_name
from yearclass.importing.blocks import REAL
from yearclass.importing.logged import LoggedPoint, printed_numbers
from yearclass.importing.points import (
    LOG_MARKER,
    from_lines,
    logged_points,
    numbered_lines,
    significant_digits,
)
from yearclass.importing.reports import Numbered
from yearclass.model import Assessment


def read_log(path: str | Path, model: Assessment) -> list[LoggedPoint]:
    """Each parameter set in CASAL's standard output, with its results. A fit (-e) has one."""
    lines = numbered_lines(path)
    starts = [position for position, (_, text) in enumerate(lines) if text.startswith(LOG_MARKER)]
    if not starts:
        raise InputError(
            f"is not the output of casal -e or -r: no line says '{LOG_MARKER}'", source=str(path)
        )
    return [_Reader(lines[start:end], model, str(path)).point() for start, end in pairwise([*starts, None])]


@dataclass
class _Reader:
    lines: list[Numbered]
    model: Assessment
    source: str

    def point(self) -> LoggedPoint:
        objective = next((line for line in self.lines if line[1].startswith("Objective function")), None)
        components = self.paragraph("Components")
        if objective is None or not components:
            raise self.error(self.lines[-1], "ends before the objective function and its components")
        points = from_lines(next(logged_points(self.lines)), self.model, self.source)
        printed = [text.split()[-1] for _, text in (objective, *components)]
        totals: dict[str, float] = {}
        for line in components:
            label = unused_name(line[1].rsplit(maxsplit=1)[0], totals)  # as the importer numbers a repeat
            totals[label] = self.numbers(line, -1)[0]
        return LoggedPoint(
            parameters=points.iloc[0].rename(None),
            objective=self.numbers(objective, -1)[0],
            components=totals,
            B0=self.unfished_biomass(),
            SSB=self.spawning_biomass(),
            fits={name: fits for name in self.model.observations if (fits := self.fits(name))},
            digits=max(points.attrs["digits"], significant_digits(printed)),
        )

    def error(self, line: Numbered, cause: str) -> InputError:
        return InputError(cause, source=f"{self.source}, line {line[0]}")

    def numbers(self, line: Numbered, start: int = 1) -> list[float]:
        return printed_numbers(line, self.source, start)

    def after(self, title: str) -> list[Numbered]:
        return list(dropwhile(lambda line: line[1].rstrip(" :") != title, self.lines))[1:]

    def paragraph(self, title: str) -> list[Numbered]:
        return list(takewhile(lambda line: line[1], self.after(title)))

    def unfished_biomass(self) -> float | dict[str, float] | None:
        rows = {line[1].split()[0]: self.numbers(line, -1)[0] for line in self.paragraph("* B0")}
        return self.by_stock(rows) if rows else None

    def spawning_biomass(self) -> dict[Any, Any]:
        if not (rows := self.paragraph("* SSBs")):
            return {}
        years, biomass = self.numbers(rows[-1]), {}
        if not rows[-1][1].startswith("year") or len(rows) == 1:
            raise self.error(rows[-1], "expected SSBs, and then their years")
        for row in rows[:-1]:
            if len(values := self.numbers(row)) != len(years):
                raise self.error(row, f"has {len(values)} SSBs for {len(years)} years")
            biomass[row[1].split()[0]] = dict(zip(map(int, years), values, strict=True))
        return self.by_stock(biomass)

    def by_stock(self, rows: dict[str, Any]) -> Any:
        return rows if len(self.model.partition.stocks) > 1 else next(iter(rows.values()))

    def fits(self, name: str) -> dict[int, Any]:
        printed = takewhile(lambda line: not line[1].startswith("Output quantities"), self.after("Fits"))
        own = list(dropwhile(lambda line: line[1] != f"{name} :", printed))[1:]
        own = list(takewhile(lambda line: not line[1].endswith(" :"), own))
        if name in self.model.age_length:  # only its likelihood is compared
            return {}
        if name in self.model.recapture:
            return self.recaptures(own)
        if name in self.model.index:
            return {year: row[1] for year, row in self.table(own, "year ", 1, 2).items()}
        return self.table(own, "fits", 2, 1)

    def table(
        self, lines: Sequence[Numbered], title: str, headings: int, width: int
    ) -> dict[int, list[float]]:
        """The rows, by year, of the table that `title` opens; each needs `width` numbers or more."""
        below = list(dropwhile(lambda line: not line[1].startswith(title), lines))[headings:]
        rows = {}
        for line in takewhile(lambda line: re.match(r"\d+ ", line[1]), below):
            year, *values = self.numbers(line, 0)
            if len(values) < width:
                raise self.error(line, "is cut short")
            rows[int(year)] = values
        return rows

    def recaptures(self, lines: Sequence[Numbered]) -> dict[int, list[float]]:
        expected: dict[int, list[float]] = {}
        for line in lines:
            words = line[1].split()
            if heading := re.fullmatch(r"Year (\d+)", line[1]):
                expected[int(heading[1])] = year = []
            elif expected and len(words) in (5, 6) and REAL.fullmatch(words[-5]):
                year.append(self.numbers(line, -2)[0])
        return expected
