"""What Casal2 prints when it runs (-r) or fits (-e) a model."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.casal2.partition import SEX_LABELS
from yearclass.casal2.penalties import penalty_name
from yearclass.errors import InputError
from yearclass.importing.logged import LoggedPoint, half_last_digit, printed_numbers
from yearclass.importing.points import numbered_lines, read_points, significant_digits
from yearclass.importing.reports import Report, split_reports
from yearclass.model import Assessment

VERSION = re.compile(r"(?:Version: *)?v(\d\d\.\d\d)\b")


def read_log(path: str | Path, model: Assessment) -> list[LoggedPoint]:
    """Each parameter set in Casal2's standard output, with its results. A fit (-e) has one.

    The model's @report blocks must print the objective_function, and the estimate_value or estimate_summary.
    """
    by_name: dict[tuple[str, str], list[Report]] = defaultdict(list)
    for report in split_reports(numbered_lines(path)):
        by_name[report.type, report.label].append(report)
    objectives = next((each for (kind, _), each in by_name.items() if kind == "objective_function"), [])
    if not objectives:
        raise InputError(
            "is not the output of casal2 -e or -r with an objective_function report", source=str(path)
        )
    points = read_points(path, model)
    if len(points) < len(objectives):
        cause = f"has {len(objectives)} objectives, but only {len(points)} parameter sets"
        raise InputError(cause, source=str(path))
    versions = (VERSION.match(text) for _, text in numbered_lines(path)[:30])
    version = next((found[1] for found in versions if found), None)
    readers = (
        _Reader({name: each[n] for name, each in by_name.items() if n < len(each)}, model, str(path))
        for n in range(len(objectives))
    )
    return [
        replace(reader.point(objectives[n], points.iloc[n], points.attrs["digits"]), version=version)
        for n, reader in enumerate(readers)
    ]


class _Reader:
    def __init__(self, reports: dict[tuple[str, str], Report], model: Assessment, source: str) -> None:
        self.reports, self.model, self.source = reports, model, source

    def point(self, objective: Report, parameters: pd.Series, digits: int) -> LoggedPoint:
        lines = objective.after("values")
        scores = [
            (line[1].split()[0].rstrip(":"), printed_numbers(line, self.source, -1)[0]) for line in lines
        ]
        if not scores or scores[-1][0].lower() not in ("total_score", "total_negloglike"):
            raise InputError(
                "the objective_function report has no total; is it cut short?", source=self.source
            )
        digits = min(digits, significant_digits(line[1].split()[-1] for line in lines))
        may_be_missing = (*self.model.penalty, *self.model.parameters.prior_labels.values())  # if they are 0
        terms: dict[str, list[float]] = {name: [] for name in may_be_missing}
        for label, score in scores[:-1]:
            if (name := self.component(label)) or score:
                terms.setdefault(name or label, []).append(score)
        return LoggedPoint(
            parameters=parameters.rename(None),
            objective=scores[-1][1],
            components={name: sum(each) for name, each in terms.items()},
            B0=None,
            SSB=self.spawning_biomass(),
            fits={
                name: fits
                for name in (*self.model.index, *self.model.composition)
                if (fits := self.fits(name))
            },
            digits=digits,
            rounding={name: float(half_last_digit(each, digits).sum()) for name, each in terms.items()},
        )

    def component(self, label: str) -> str | None:
        """Ours that holds one of Casal2's terms."""
        model, table = self.model, self.model.parameters
        kind, _, name = label.partition("->")
        if kind == "observation":
            return name if name in model.observations else re.sub(r"->?\d+$", "", name)
        if kind in ("penalty", "additional_prior") and f"{kind}[{name}]" not in table.aliases:
            name = name.partition("(")[0]
            return next((each for each in (penalty_name(kind, name), name) if each in model.penalty), None)
        address = name.rpartition("->")[2]
        starts = {
            "additional_prior": f"additional_prior[{name}]",
            "jacobian": f"parameter_transformation[{name}].",
            "prior": address if address in table.aliases else address.partition("{")[0],
        }
        aliases = (
            [starts.get(kind, label)]
            if kind != "jacobian"
            else [x for x in table.aliases if x.startswith(starts[kind])]
        )
        rows = [row for alias in aliases for row in table.aliases.get(alias, ())]
        return next((table.prior_labels[row] for row in rows if row in table.prior_labels), None)

    def spawning_biomass(self) -> dict[Any, Any]:
        by_stock = {}
        for stock in self.model.partition.stocks:
            label = self.model.of_stock("spawning", stock)[1].alias
            for (kind, _), report in self.reports.items():
                if kind == "derived_quantity" and any(
                    line[1].startswith(f"{label} {{") for line in report.lines
                ):
                    own = Report(kind, label, report.after(f"{label} {{".lower()))
                    rows = takewhile(lambda line: line[1][0].isdigit(), own.after("values"))
                    by_stock[stock] = {
                        int(row[0]): row[-1] for row in (printed_numbers(x, self.source, 0) for x in rows)
                    }
        return by_stock.get("", by_stock)

    def fits(self, name: str) -> dict[int, Any]:
        if (report := self.reports.get(("observation", name))) is None or not (
            lines := report.after("values")
        ):
            return {}
        header, by_year = lines[0][1].split(), defaultdict(list)
        for number, text in lines[1:]:
            row = dict(zip(header, text.split(), strict=False))
            line = number, f"{row.get('year', '?')} {row.get('expected', '?')}"
            year, expected = printed_numbers(line, self.source, 0)
            parts = re.split(r"[.+]", row.get("category", "").lower())
            by_year[int(year)].append(("male" not in map(SEX_LABELS.get, parts), expected))
        # Ours are for males first.
        fits = {
            year: [x for _, x in sorted(cells, key=lambda cell: cell[0])] for year, cells in by_year.items()
        }
        return {year: row[0] for year, row in fits.items()} if name in self.model.index else fits
