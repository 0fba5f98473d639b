"""Puts a plan's parts in order as one document, which opens with a page of status for a manager."""

from collections.abc import Mapping

import pandas as pd

from yearclass.model import Assessment
from yearclass.model.assessment import outline
from yearclass.plan.results import PartOutcome
from yearclass.report.inputs import input_tables
from yearclass.report.page import Notice, Part, Section, Table


def document_sections(model: Assessment, parts: Mapping[str, PartOutcome]) -> list[Section]:
    """Give the status, a summary of the parts, the inputs, and then each of the other parts."""
    return [
        _opening(model, parts),
        Section("Summary of the analyses", [_summary(parts)]),
        Section("The model and its inputs", [outline(model), *input_tables(model)]),
        *(part.section for name, part in parts.items() if name != "status"),
    ]


def _opening(model: Assessment, parts: Mapping[str, PartOutcome]) -> Section:
    """Put before the status whatever a manager must know in order to trust it."""
    lead: list[Part] = [Notice(model.notes)] if model.notes else []
    base = parts["base"]
    if base.status != "failed" and not base.passed:
        lead.append(Notice("The base case failed its checks, so do not base advice on these results.", False))
    troubled = [part.section.title for name, part in parts.items() if not part.passed and name != "base"]
    if troubled:
        lead.append(Notice(f"These parts failed, wholly or in part: {', '.join(troubled)}.", False))
    status = parts["status"].section
    return Section(status.title, [*lead, *status.parts])


def _summary(parts: Mapping[str, PartOutcome]) -> Table:
    rows = []
    for name, part in parts.items():
        if name == "status" and part.passed:
            continue
        outcome = "Done" if part.passed else "A check failed"
        if part.status == "failed":
            outcome = "Failed"
        rows.append((part.section.title, outcome, " ".join(part.verdict.split())))
    frame = pd.DataFrame(rows, columns=["Part", "Outcome", "Finding"]).set_index("Part")
    return Table(frame, "What was done, and what it found. Each part has its own section below.", "parts")
