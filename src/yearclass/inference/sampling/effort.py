"""What a run of NUTS spent, what it put aside, and why it stopped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.stats import chi2, norm

from yearclass.engines.protocol import Array

Stop = Literal["time", "time in warm-up", "no hope"] | None

MANY_DIVERGENCES = 10


@dataclass(frozen=True)
class Effort:
    """Draws are counted over all chains."""

    gradients: int
    warmup_draws: int
    rejected_draws: int  # beyond a limit on the catch or the like; see walls.py
    discarded_draws: int  # each divergent one, and those that followed it in its stretch
    discarded_divergences: int
    target_accept: float  # at the end
    diverged_where: list[str]
    stopped: Stop  # None if it converged or reached its cap

    @property
    def out_of_time(self) -> bool:
        return self.stopped in ("time", "time in warm-up")

    @property
    def where(self) -> str:
        return f", mostly where {' and '.join(self.diverged_where)}" if self.diverged_where else ""

    def account(self, acceptance_rate: float) -> str:
        text = (
            f"The acceptance rate was {acceptance_rate:.2f}, with a final target of {self.target_accept:g}."
        )
        if self.discarded_draws:
            text += (
                f" {self.discarded_draws} draws were discarded for {self.discarded_divergences} "
                f"divergence{'s' * (self.discarded_divergences > 1)}, and made again with a shorter step."
            )
        else:
            text += " No draws were discarded for a divergence."
        if self.rejected_draws:
            text += f" {self.rejected_draws} were rejected for passing a limit, such as that on the catch."
        return text

    def failures(self, of_checks: list[str]) -> list[str]:
        if self.stopped == "time in warm-up":
            return ["Time ran out in warm-up. These are its draws, which do not yet follow the posterior."]
        if self.stopped == "no hope":
            return ["Sampling gave up: at this pace the most draws allowed would be far too few.", *of_checks]
        return (
            ["Time ran out before the checks passed.", *of_checks]
            if self.stopped and of_checks
            else of_checks
        )

    @property
    def cautions(self) -> list[str]:
        if self.discarded_divergences < MANY_DIVERGENCES:
            return []
        return [
            f"Transitions diverged often until the step was shortened{self.where}, so the earlier draws may "
            f"have missed a tail. To check, sample again with a target acceptance of {self.target_accept:g}."
        ]


def unusual(points: Array, draws: Array, names: Sequence[str]) -> list[str]:
    """The parameters, two at most, in whose tails `points` lie far more than `draws` do."""
    if len(points) < 3:
        return []
    pooled = np.sort(np.vstack(list(draws)), axis=0)
    ranks = np.array([np.searchsorted(*pair) for pair in zip(pooled.T, points.T, strict=True)])
    scores = norm.ppf((ranks + 0.5) / (len(pooled) + 1))
    sizes = np.square(scores).sum(axis=1)
    # A chain that lingers gives many divergences at one place, so only a large excess counts.
    least = max(chi2.isf(0.01 / len(names), len(points)), 2 * len(points))
    sides = np.select([(scores > 0).mean(1) > 0.8, (scores < 0).mean(1) > 0.8], ["high", "low"], "extreme")
    return [f"{names[i]} is {sides[i]}" for i in np.argsort(-sizes)[:2] if sizes[i] > least]
