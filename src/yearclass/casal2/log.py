"""Read what Casal2 prints when it runs (-r) or fits (-e) a model."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.casal2.partition import SEX_LABELS
from yearclass.casal2.penalties import penalty_name
from yearclass.errors import InputError
from yearclass.importing.logs import (
    Casal2Report,
    LoggedPoint,
    NumberedLine,
    half_last_digit,
    parse_numbers,
    read_numbered_lines,
    significant_digits,
    split_reports,
)
from yearclass.importing.points import read_points
from yearclass.model import Assessment

VERSION = re.compile(r"(?:Version: *)?v(\d\d\.\d\d)\b")
BANNER_LINES = 30  # the version is among the first lines


def read_log(path: str | Path, model: Assessment) -> list[LoggedPoint]:
    """Return each parameter set in Casal2's standard output, with its results. A fit (-e) has one.

    The model's @report blocks must print the objective_function, and the estimate_value or estimate_summary.
    """
    source = str(path)
    lines = read_numbered_lines(path)
    repeats: dict[tuple[str, str], list[Casal2Report]] = defaultdict(list)  # one for each parameter set
    for report in split_reports(lines):
        repeats[report.type, report.label].append(report)
    objectives = next((reports for (kind, _), reports in repeats.items() if kind == "objective_function"), [])
    if not objectives:
        raise InputError(
            "is not the output of casal2 -e or -r with an objective_function report", source=source
        )
    points = read_points(path, model)
    if len(points) < len(objectives):
        raise InputError(
            f"has {len(objectives)} objectives, but only {len(points)} parameter sets", source=source
        )
    version = _find_version(lines)
    results = []
    for index, objective in enumerate(objectives):
        reports = {name: each[index] for name, each in repeats.items() if index < len(each)}
        reader = _Casal2LogReader(reports, model, source, version)
        results.append(reader.read(objective, points.iloc[index], points.attrs["digits"]))
    return results


def _find_version(lines: list[NumberedLine]) -> str | None:
    for line in lines[:BANNER_LINES]:
        found = VERSION.match(line.text)
        if found:
            return found[1]
    return None


@dataclass
class _Casal2LogReader:
    """Reads the reports that belong to one parameter set."""

    reports: dict[tuple[str, str], Casal2Report]  # by type and label
    model: Assessment
    source: str
    version: str | None

    def read(self, objective: Casal2Report, parameters: pd.Series, digits: int) -> LoggedPoint:
        lines = objective.lines_after("values")
        labels = [line.text.split()[0].rstrip(":") for line in lines]
        scores = [parse_numbers(line, self.source, start=-1)[0] for line in lines]
        if not labels or labels[-1].lower() not in ("total_score", "total_negloglike"):
            cause = "the objective_function report has no total; is it cut short?"
            raise InputError(cause, source=self.source)
        digits = min(digits, significant_digits(line.text.split()[-1] for line in lines))
        left_out_if_zero = (*self.model.penalty, *self.model.parameters.prior_labels.values())
        terms: dict[str, list[float]] = {name: [] for name in left_out_if_zero}
        for label, score in zip(labels[:-1], scores[:-1], strict=True):
            component = self._component(label)
            if component or score:
                terms.setdefault(component or label, []).append(score)
        fits = {name: self._fits(name) for name in (*self.model.index, *self.model.composition)}
        return LoggedPoint(
            parameters=parameters.rename(None),
            objective=scores[-1],
            components={name: sum(values) for name, values in terms.items()},
            B0=None,
            SSB=self._spawning_biomass(),
            fits={name: by_year for name, by_year in fits.items() if by_year},
            digits=digits,
            rounding={name: float(half_last_digit(values, digits).sum()) for name, values in terms.items()},
            version=self.version,
        )

    def _component(self, label: str) -> str | None:
        """Return the component of our objective that holds one of Casal2's terms."""
        table = self.model.parameters
        kind, _, name = label.partition("->")
        if kind == "observation":
            return name if name in self.model.observations else re.sub(r"->?\d+$", "", name)
        if kind in ("penalty", "additional_prior") and f"{kind}[{name}]" not in table.aliases:
            name = name.partition("(")[0]
            return next(
                (each for each in (penalty_name(kind, name), name) if each in self.model.penalty), None
            )
        if kind == "additional_prior":
            aliases = [f"additional_prior[{name}]"]
        elif kind == "jacobian":
            aliases = [
                each for each in table.aliases if each.startswith(f"parameter_transformation[{name}].")
            ]
        elif kind == "prior":
            address = name.rpartition("->")[2]
            aliases = [address if address in table.aliases else address.partition("{")[0]]
        else:
            aliases = [label]
        rows = [row for alias in aliases for row in table.aliases.get(alias, ())]
        return next((table.prior_labels[row] for row in rows if row in table.prior_labels), None)

    def _spawning_biomass(self) -> dict[Any, Any]:
        by_stock = {}
        reports = [report for report in self.reports.values() if report.type == "derived_quantity"]
        for stock in self.model.partition.stocks:
            label = self.model.of_stock("spawning", stock)[1].alias
            heading = f"{label} {{"
            for report in reports:
                if any(line.text.startswith(heading) for line in report.lines):
                    quantity = report._replace(lines=report.lines_after(heading))
                    lines = takewhile(lambda line: line.text[0].isdigit(), quantity.lines_after("values"))
                    rows = [parse_numbers(line, self.source, start=0) for line in lines]
                    by_stock[stock] = {int(row[0]): row[-1] for row in rows}
        return by_stock.get("", by_stock)

    def _fits(self, name: str) -> dict[int, Any]:
        """Return a series' expected values by year, with those of males first as ours are."""
        report = self.reports.get(("observation", name))
        lines = report.lines_after("values") if report else []
        if not lines:
            return {}
        header = lines[0].text.split()
        males: dict[int, list[float]] = defaultdict(list)
        others: dict[int, list[float]] = defaultdict(list)
        for number, text in lines[1:]:
            row = dict(zip(header, text.split(), strict=False))
            cells = NumberedLine(number, f"{row.get('year', '?')} {row.get('expected', '?')}")
            year, expected = parse_numbers(cells, self.source, start=0)
            parts = re.split(r"[.+]", row.get("category", "").lower())
            group = males if "male" in map(SEX_LABELS.get, parts) else others
            group[int(year)].append(expected)
        fits = {year: males[year] + others[year] for year in {**males, **others}}
        if name in self.model.index:
            return {year: values[0] for year, values in fits.items()}
        return fits
