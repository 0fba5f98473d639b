"""The section of a report that says how an edited program differs from the plain one."""

from difflib import SequenceMatcher

import pandas as pd

from yearclass.inference.posterior import Posterior
from yearclass.model.edited import EditedAssessment
from yearclass.report.page import Notice, Part, Section, Table
from yearclass.stan_asd.identity import plain_source


def edited_program_sections(posterior: Posterior) -> list[Section]:
    """Give a section that lists the edits, or none if the general program made the draws."""
    model = posterior.model
    if not isinstance(model, EditedAssessment):
        return []
    parts: list[Part] = [
        Notice(
            f"These results come from {model.program.name}, a copy of the plain Stan program. The tables of "
            "inputs describe the model's files, which its edits may override. Dynamic B0, total biomass, "
            "F, SPR and the residuals are left out, as they need the general program."
        )
    ]
    edits = _edits(model.program.text)
    if edits.empty:
        parts.append("It has no edits.")
    else:
        caption = "How it differs from this release's plain program, with the includes of both in place."
        parts.append(Table(edits, caption, "edits"))
    added = [name for name in posterior.parameters if name not in model.original.parameters]
    if added:
        parts.append(
            Table(posterior.summary().loc[added], "The parameters that it adds.", "added-parameters")
        )
    return [Section("The edited program", parts)]


def _edits(text: str) -> pd.DataFrame:
    before = [line.strip() for line in plain_source().splitlines() if line.strip()]
    after = [line.strip() for line in text.splitlines() if line.strip()]
    rows = []
    for kind, start, end, own_start, own_end in SequenceMatcher(None, before, after, False).get_opcodes():
        if kind != "equal":
            rows += [("Removed", line) for line in before[start:end]]
            rows += [("Added", line) for line in after[own_start:own_end]]
    return pd.DataFrame(rows, columns=["Change", "Line"]).set_index("Change")
