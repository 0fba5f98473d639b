"""The result of a yield rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from yearclass.display import Card, Result, number
from yearclass.model import Assessment


@dataclass(frozen=True, repr=False)
class Yield(Result):
    """The catch, in tonnes, that a rule allows. It is NaN if the rule sets no limit.

    `standard_error` is the Monte Carlo error alone; it halves with four times the simulations.
    `binding` names what stops the catch from being higher. `curve` holds the other harvests that were tried.
    """

    model: Assessment
    rule: str
    value: float
    standard_error: float
    binding: str
    passed: bool  # false if no catch meets the rule, or if a fishing limit decided it
    figures: dict[str, float]
    curve: pd.DataFrame
    thresholds: dict[str, float]  # what the rule asks of each probability in `curve`
    assumptions: list[str]
    cautions: list[str]
    seed: int

    @property
    def verdict(self) -> str:
        """The yield in a sentence, with its Monte Carlo error and what sets it."""
        if not np.isfinite(self.value):
            return f"{self.rule}: not found."
        amount = f"{number(self.value)} t"
        if np.isfinite(self.standard_error):
            amount += f", with a Monte Carlo error of {number(self.standard_error, 2)} t"
        return f"{self.rule}: {amount}. It is set by {self.binding}."

    def summary(self) -> pd.DataFrame:
        """Tabulate the yield, and the figures that go with it."""
        values = {"yield": self.value, "standard_error": self.standard_error, **self.figures}
        return pd.Series(values, dtype=float).rename_axis("name").to_frame("value")

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass yield --json` prints it."""
        return {
            **self.summary()["value"].to_dict(),
            "rule": self.rule,
            "binding": self.binding,
            "passed": self.passed,
            "seed": self.seed,
            "assumptions": self.assumptions,
            "cautions": self.cautions,
        }

    def _card(self) -> Card:
        text = "\n".join([self.verdict, *self.assumptions, *self.cautions])
        return Card(self.rule, text, {"At that yield": self.summary()}, self.passed)
