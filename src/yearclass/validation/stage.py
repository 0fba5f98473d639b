"""The outcome of one stage."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from yearclass.model import Assessment

MOST_NAMED = 5


@dataclass(frozen=True)
class Stage:
    """`passed` is None if there was nothing of CASAL's to compare with."""

    passed: bool | None
    finding: str
    table: pd.DataFrame

    @property
    def outcome(self) -> str:
        """One of "passed", "FAILED" and "not checked"."""
        return {True: "passed", False: "FAILED", None: "not checked"}[self.passed]


def format_names(names: Sequence[str]) -> str:
    others = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {others} more" if others > 0 else "")


def program_of(model: Assessment) -> str:
    """The program that a model is compared with."""
    return "Casal2" if model.numerics == "casal2" else "CASAL"
