"""What the results share, and the result of a yield rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from yearclass.display import card, number
from yearclass.inference.posterior import QUANTILES
from yearclass.model import Assessment


def quantile_columns(values: Any) -> dict[str, Any]:
    """Over the first axis."""
    return dict(zip(QUANTILES, np.quantile(values, list(QUANTILES.values()), axis=0), strict=True))


@dataclass(frozen=True, repr=False)
class Yield:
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
        error = f", with a Monte Carlo error of {number(self.standard_error, 2)} t"
        found = f"{number(self.value)} t{error * bool(np.isfinite(self.standard_error))}"
        line = f"{self.rule}: {found}. It is set by {self.binding}."
        return line if np.isfinite(self.value) else f"{self.rule}: not found."

    def summary(self) -> pd.DataFrame:
        """The yield, and what goes with it."""
        values = {"yield": self.value, "standard_error": self.standard_error, **self.figures}
        return pd.Series(values, dtype=float).rename_axis("name").to_frame("value")

    def record(self) -> dict[str, Any]:
        """Plain data, as `yearclass yield --json` prints it."""
        names = ("rule", "binding", "passed", "seed", "assumptions", "cautions")
        return {**self.summary()["value"].to_dict(), **{name: getattr(self, name) for name in names}}

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self.assumptions, *self.cautions, str(self.summary())])

    def _repr_html_(self) -> str:
        text = "\n".join([*self.assumptions, *self.cautions])
        return card(self.verdict, text, {"At that yield": self.summary()}, self.passed)
