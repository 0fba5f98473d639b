"""What the three stages of a validation share."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from yearclass.model import Assessment

MOST_NAMED = 5


@dataclass(frozen=True)
class Stage:
    """The outcome of one stage. `passed` is None if there was nothing of CASAL's to compare with."""

    passed: bool | None
    finding: str
    table: pd.DataFrame

    @property
    def outcome(self) -> str:
        """The outcome in words, which is "passed", "FAILED" or "not checked"."""
        return {True: "passed", False: "FAILED", None: "not checked"}[self.passed]


def format_names(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    text = ", ".join(names[:MOST_NAMED])
    return f"{text} and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else text


def program_of(model: Assessment) -> str:
    """Return the name of the program that a model is compared with."""
    return "Casal2" if model.numerics == "casal2" else "CASAL"
