"""What a run of NUTS spent, what it discarded, and why it stopped."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.stats import chi2, norm

from yearclass.display import plural
from yearclass.engines.protocol import Array

# These words are stored in result files. None means that the run converged or reached its limit on draws.
StopReason = Literal["time", "time in warm-up", "time after divergences", "no hope"] | None

# To discard a divergence is to censor the chain, which biases it. A set of draws may hide only this many.
FEW_DIVERGENCES = 3


@dataclass(frozen=True)
class SamplerStatistics:
    """The account of a run. Draws and divergences are counted over all chains, and after warm-up."""

    gradients: int
    warmup_draws: int
    rejected_draws: int  # beyond a limit, such as that on the catch; see tempering.py
    discarded_draws: int  # because of divergences
    discarded_divergences: int
    target_accept: float  # at the end of the run
    diverged_where: list[str]
    stopped: StopReason
    kept_divergences: int = 0  # those that no shorter step was tried for
    restarts: int = 0  # how often all the draws so far were discarded, for more than a few divergences
    unreached_tails: list[str] = field(default_factory=list)  # of `diverged_where`, by the draws since then

    @property
    def out_of_time(self) -> bool:
        """Whether the time limit stopped the run."""
        return self.stopped in ("time", "time in warm-up", "time after divergences")

    @property
    def where(self) -> str:
        """A clause that says where the divergences were, or nothing if no place stands out."""
        if not self.diverged_where:
            return ""
        return f", mostly where {' and '.join(self.diverged_where)}"

    def account(self, acceptance_rate: float) -> str:
        """Say what the acceptance rate was, and which draws were discarded or rejected."""
        sentences = [
            f"The acceptance rate was {acceptance_rate:.2f}, with a final target of {self.target_accept:g}."
        ]
        if self.discarded_draws:
            cause = plural(self.discarded_divergences, "divergence")
            sentences.append(
                f"{self.discarded_draws} draws were discarded for {cause}, "
                "and made again with a shorter step."
            )
        else:
            sentences.append("No draws were discarded for a divergence.")
        if self.rejected_draws:
            sentences.append(
                f"{self.rejected_draws} were rejected for passing a limit, such as that on the catch."
            )
        return " ".join(sentences)

    def failures(self, of_checks: list[str]) -> list[str]:
        """Return the failures of the convergence checks, together with those of the run itself."""
        if self.stopped == "time in warm-up":
            return ["Time ran out in warm-up. These are its draws, which do not yet follow the posterior."]
        found = list(of_checks)
        if self._has_draws_from_before_shortening:
            found.append(
                f"{self.discarded_divergences} transitions diverged{self.where}, and some of these draws "
                "were made before the step was shortened, so they may miss a tail. Sample again, or carry on."
            )
        if self.unreached_tails:
            found.append(
                f"{self.discarded_divergences} transitions diverged where "
                f"{' and '.join(self.unreached_tails)}, and the draws made with a shorter step never went "
                "that far, so they miss a tail. Give that parameter a firmer prior or a tighter bound."
            )
        if self.stopped == "no hope":
            return ["Sampling gave up: at this pace the most draws allowed would be far too few.", *found]
        if self.out_of_time and found:
            return ["Time ran out before the checks passed.", *found]
        return found

    @property
    def cautions(self) -> list[str]:
        """Many divergences are worth knowing of, even when a shorter step has cured them."""
        if not self.restarts or self.unreached_tails or self._has_draws_from_before_shortening:
            return []
        return [
            f"{self.discarded_divergences} transitions diverged until the step was shortened{self.where}. "
            "The draws kept were all made after that, but a narrow tail can be missed with no divergence. "
            "To check, sample again with another seed and a target acceptance of "
            f"{max(self.target_accept, 0.99):g}."
        ]

    @property
    def _has_draws_from_before_shortening(self) -> bool:
        if self.stopped == "time after divergences":
            return True
        # Earlier releases never restarted, however many divergences they discarded.
        return self.discarded_divergences > FEW_DIVERGENCES and not self.restarts


def locate_divergences(divergent: Array, draws: Array, names: Sequence[str]) -> list[str]:
    """Name up to two parameters in whose tails the `divergent` points lie, as in "sigma is low".

    `draws` is shaped (chain, draw, parameter). Each point gets the normal score of its rank among the draws.
    If the points were typical, a parameter's sum of squared scores would be chi-squared, and that is tested
    at the 1% level with a Bonferroni correction.
    """
    return list(_divergent_tails(divergent, draws, names).values())


def unreached_tails(divergent: Array, draws: Array, names: Sequence[str]) -> list[str]:
    """Return those of `locate_divergences` in which most divergent points lie beyond all the `draws`.

    That a shorter step no longer diverges means nothing if the chains have not been back to the place.
    """
    unreached = []
    for i, description in _divergent_tails(divergent, draws, names).items():
        is_beyond = (divergent[:, i] < draws[..., i].min()) | (divergent[:, i] > draws[..., i].max())
        if is_beyond.mean() > 0.5:
            unreached.append(description)
    return unreached


def _divergent_tails(divergent: Array, draws: Array, names: Sequence[str]) -> dict[int, str]:
    count = len(divergent)
    if count < 3:
        return {}
    pooled = np.sort(draws.reshape(-1, len(names)), axis=0)
    ranks = np.array([np.searchsorted(pooled[:, i], divergent[:, i]) for i in range(len(names))])
    scores = norm.ppf((ranks + 0.5) / (len(pooled) + 1))
    statistics = np.square(scores).sum(axis=1)
    # A chain that lingers gives many divergences at one place, so only a large excess counts.
    threshold = max(chi2.isf(0.01 / len(names), count), 2 * count)
    largest = np.argsort(-statistics)[:2]
    return {int(i): f"{names[i]} is {_side(scores[i])}" for i in largest if statistics[i] > threshold}


def _side(scores: Array) -> str:
    if (scores > 0).mean() > 0.8:
        return "high"
    if (scores < 0).mean() > 0.8:
        return "low"
    return "extreme"
