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
MANY_VISITS = 10
SCALES = ("sigma", "process_error")  # the parameters whose low values are the usual neck of a funnel
MIN_EXPLORED_SHARE = 0.01  # of the later draws, which must go as far into a tail as many divergences did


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
    unexplored_tail: str | None = None  # where many diverged, if the draws since then seldom went there
    adaptation: str = "yearclass"  # or "stan", for an ordinary run
    slow_parameters: list[str] = field(default_factory=list)  # which had Metropolis updates too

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
        if self.adaptation == "stan":
            return (
                f"The acceptance rate was {acceptance_rate:.2f}, with a target of {self.target_accept:g}. "
                "This is an ordinary run with Stan's own warm-up: yearclass added no transform or tempering, "
                "and no draw after warm-up was discarded."
            )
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
        if self.slow_parameters:
            names = ", ".join(self.slow_parameters)
            sentences.append(f"Metropolis updates were added where NUTS mixed slowly: {names}.")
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
        if self.unexplored_tail:
            found.append(
                f"{self.discarded_divergences} transitions diverged, mostly where {self.unexplored_tail}. "
                "The draws made with a shorter step seldom went that far, so they may miss that tail. Give "
                "that parameter a firmer prior or a tighter bound."
            )
        if self.stopped == "no hope":
            return ["Sampling gave up: at this pace the most draws allowed would be far too few.", *found]
        if self.out_of_time and found:
            return ["Time ran out before the checks passed.", *found]
        return found

    @property
    def cautions(self) -> list[str]:
        """Many divergences are worth knowing of, even when a shorter step has cured them."""
        if not self.restarts or self.unexplored_tail or self._has_draws_from_before_shortening:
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


def suggests_a_funnel(divergent: Array, visits: int, draws: Array, names: Sequence[str]) -> bool:
    """Say whether the divergences gather in one parameter's tail, as they do at the neck of a funnel.

    `visits` counts the segments of chains that had any. A chain that is stuck diverges many times in one.
    """
    return bool(_funnel_tails(divergent, visits, draws, names))


def unexplored_tail(divergent: Array, visits: int, draws: Array, names: Sequence[str]) -> str | None:
    """Name the tail that suggests a funnel, if few of the `draws` go as far into it as the divergences did.

    That a shorter step no longer diverges means little if the chains have hardly been back to the place.
    """
    tails = _funnel_tails(divergent, visits, draws, names)
    if not tails:
        return None
    i, description = next(iter(tails.items()))
    values = draws[..., i]
    centre = np.median(values)
    share_further = (np.abs(values - centre) >= np.median(np.abs(divergent[:, i] - centre))).mean()
    share_below = (values <= np.median(divergent[:, i])).mean()
    share = share_further if description.endswith("extreme") else min(share_below, 1 - share_below)
    return description if share < MIN_EXPLORED_SHARE else None


def _funnel_tails(divergent: Array, visits: int, draws: Array, names: Sequence[str]) -> dict[int, str]:
    """Any tail counts after many visits. More than a few divergences will do where a scale is low."""
    if len(divergent) <= FEW_DIVERGENCES:
        return {}
    tails = _divergent_tails(divergent, draws, names)
    if visits >= MANY_VISITS:
        return tails
    return {i: tail for i, tail in tails.items() if names[i].endswith(SCALES) and tail.endswith("low")}


def _divergent_tails(divergent: Array, draws: Array, names: Sequence[str]) -> dict[int, str]:
    """Apply the test of `locate_divergences`. Return each description under its parameter's index."""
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
