"""The layout of Casal2's output: reports that each run from `*type[label]` to `*end`."""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile, pairwise, takewhile
from typing import NamedTuple

Numbered = tuple[int, str]  # a line of text with its number

# Today's heading, that of 2019 and before, and that of the file from which an MCMC starts.
HEADING = re.compile(
    r"\*(?:(?P<type>\w+)\[(?P<label>.*)\]|(?P<old_label>\S+) \((?P<old_type>\w+)\)| ?(?P<mpd>MPD))"
)
ADDRESS = re.compile(r"(\w+)\[([^\[\]]+)\]\.([^\s\[\]{},]+)(?:\{([^{}]+)\})?")


class Report(NamedTuple):
    type: str
    label: str
    lines: list[Numbered]

    def after(self, title: str) -> list[Numbered]:
        """The lines that follow the first to start with `title`, in any case."""
        return list(dropwhile(lambda line: not line[1].lower().startswith(title), self.lines))[1:]


def split_reports(lines: Sequence[Numbered]) -> list[Report]:
    reports, body = [], list[Numbered]()
    for line in lines:
        if found := HEADING.fullmatch(line[1]):
            kind = found["type"] or found["old_type"] or "estimate_value"
            reports.append(Report(kind, found["label"] or found["old_label"] or "", body := []))
        elif line[1] == "*end":
            body = []
        elif line[1]:
            body.append(line)
    return reports


def reported_points(reports: Sequence[Report]) -> list[Numbered]:
    """A header of addresses and a row for each parameter set, from whichever report gives them."""
    tables = [
        table for each in reports if each.type in ("estimate_value", "mcmc_sample") if (table := _table(each))
    ]
    tables = tables or [
        table for each in reports if each.type == "estimate_summary" if (table := _summary(each))
    ]
    return [line for table in tables for line in table]


def _table(report: Report) -> list[Numbered]:
    lines = list(dropwhile(lambda line: not ADDRESS.match(line[1]), report.lines))
    return [*lines[:1], *takewhile(lambda line: not re.match(r"\w+( \{\w+\}|:)", line[1]), lines[1:])]


def _summary(report: Report) -> list[Numbered]:
    def values() -> Iterator[tuple[str, str]]:
        for (_, name), (_, value) in pairwise(report.lines):
            if ADDRESS.match(name) and value.startswith("value:"):
                yield name.split()[0], value.removeprefix("value:").strip()

    return [(report.lines[0][0], " ".join(words)) for words in zip(*values(), strict=True)]
