"""A model that is run by a user's edited copy of the plain Stan program, in place of the general one.

The copy is part of such a model, so it goes wherever the model goes: into results, their files, and any model
that is derived from it. That is how the general program knows to refuse it.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from yearclass.errors import InputError
from yearclass.model.assessment import Assessment
from yearclass.model.base import Block
from yearclass.model.description import Description
from yearclass.model.parameter_table import ParameterTable, Row


class DeclaredParameter(Block):
    """This is one number of the program's `parameters` block. A bound that it lacks is None."""

    name: str  # its dotted name if model.toml has it, and otherwise its name in Stan
    series: str
    label: float | None = None
    start: float
    lower: float | None = None
    upper: float | None = None
    has_own_prior: bool = False  # rather than that of model.toml


class EditedProgram(Block):
    """The text is kept with its includes in place, so that saved results and other machines need no file."""

    name: str
    text: str
    data: str = "{}"  # what the user added, as JSON
    declared: tuple[DeclaredParameter, ...] = ()


class _ExtendedTable(ParameterTable):
    def put(self, row: Row) -> None:
        """Add a row, or replace the one of its name."""
        if row.name not in self:
            self.series.setdefault(row.series, []).append(row.name)
        self._rows[row.name] = row


class EditedAssessment(Assessment):
    """An assessment with the program that runs it. Its `parameters` include those that the program adds."""

    program: EditedProgram

    @cached_property
    def original(self) -> Assessment:
        """The model as its files describe it, without the edits."""
        return Assessment(**_own_settings(self))

    @cached_property
    def parameters(self) -> ParameterTable:
        table = _ExtendedTable(self.original, self.partition.age_range, self.aliases)
        for each in self.program.declared:
            added = Row(each.name, each.series, ("program", "added", each.series), each.label, each.start)
            row = table.get(each.name, added)
            lower = -np.inf if each.lower is None else each.lower
            upper = np.inf if each.upper is None else each.upper
            prior = None if each.has_own_prior else row.prior
            table.put(replace(row, value=each.start, lower=lower, upper=upper, estimated=True, prior=prior))
        return table

    def _check(self) -> "EditedAssessment":  # type: ignore[override]
        self.original  # noqa: B018 (building it checks it)
        return self


def with_program(model: Assessment, program: EditedProgram) -> EditedAssessment:
    """Return the model as one that this program runs."""
    return EditedAssessment(**_own_settings(model), program=program)


def refuse_edited(model: Assessment) -> None:
    """Stop the general program from standing in for an edited one, whose edits it knows nothing of."""
    if isinstance(model, EditedAssessment):
        raise needs_general_program(model.program.name)


def needs_general_program(name: str) -> InputError:
    """Return the error for an analysis that the edited program of this name cannot do."""
    return InputError(
        f"this needs the general program, which lacks the edits in {name}. To have a new idea in "
        "projections, reference points and every other analysis, write it as a hook; see docs/extending.md"
    )


def _own_settings(model: Assessment) -> dict[str, Any]:
    return {name: value for name, value in model.plain().items() if name in Description.model_fields}
