"""Whether chains can be trusted, by ArviZ's convergence diagnostics."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from yearclass.display import Card, Result, plural
from yearclass.engines.protocol import Array
from yearclass.inference.results.importance import MAX_PARETO_K as MAX_PARETO_K
from yearclass.inference.sampling.statistics import SamplerStatistics

MAX_RHAT = 1.01
LARGE_RHAT = 1.05  # above this, the verdict gives each chain's median
ESS_PER_CHAIN = 100
MIN_BFMI = 0.3


def bulk_ess(draws: Array) -> Array:
    """Return each parameter's bulk effective sample size, from draws shaped (chain, draw, parameter)."""
    return np.asarray(array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk"))


def mixing_diagnostics(draws: Array, names: Sequence[str]) -> pd.DataFrame:
    """Return each parameter's bulk ESS, tail ESS and rank-normalised split R-hat (Vehtari et al. 2021).

    An effective sample size (ESS) is the number of independent draws that would be as precise. R-hat is 1
    when the chains agree. All three are NaN for a parameter whose draws never vary.
    """
    axes = {"chain_axis": 0, "draw_axis": 1}
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = {
            "ess_bulk": bulk_ess(draws),
            "ess_tail": array_stats.ess(draws, **axes, method="tail", prob=(0.05, 0.95)),
            "r_hat": array_stats.rhat(draws, **axes),
        }
    table = pd.DataFrame(columns, index=list(names))
    table[np.ptp(draws, axis=(0, 1)) == 0] = np.nan
    return table


@dataclass(frozen=True, repr=False)
class Convergence(Result):
    """The checks of a set of draws.

    They pass when every parameter has an R-hat of at most 1.01 and a bulk and tail ESS of 100 a chain, and no
    divergence was kept. A normal approximation passes when its Pareto k is at most 0.7 instead.

    `bfmi` is the lowest chain's energy Bayesian fraction of missing information (E-BFMI; Betancourt 2016).
    Below 0.3, the sampler's momentum is too small to carry it into the tails.
    """

    table: pd.DataFrame  # ess_bulk, ess_tail and r_hat of each sampled parameter
    chains: int
    divergences: int = 0  # those that were kept; `total_divergences` counts the discarded ones too
    bfmi: float = np.nan
    pareto_k: float | None = None
    effort: SamplerStatistics | None = None  # of NUTS; the first release did not record it
    acceptance_rate: float = np.nan  # the mean over the draws kept
    chain_medians: pd.DataFrame | None = None  # a row for each chain
    not_finite: int = 0  # the number of draws whose biomass is not finite

    @classmethod
    def of(
        cls,
        draws: Array,
        names: Sequence[str],
        stats: Mapping[str, Any],
        effort: SamplerStatistics | None = None,
    ) -> "Convergence":
        """Check draws shaped (chain, draw, parameter), given NUTS's statistics under ArviZ's names."""
        divergences = int(np.sum(stats["diverging"]))
        if effort is not None:
            # Thinning can merge divergences, and a chain's last draws may be cut off with theirs.
            divergences = max(divergences, effort.kept_divergences)
        return cls(
            table=mixing_diagnostics(draws, names),
            chains=len(draws),
            divergences=divergences,
            bfmi=float(np.min(array_stats.bfmi(np.asarray(stats["energy"])))),
            effort=effort,
            acceptance_rate=float(np.mean(stats.get("acceptance_rate", np.nan))),
            chain_medians=pd.DataFrame(np.median(draws, axis=1), columns=list(names)),
        )

    @property
    def wanted_ess(self) -> int:
        """The least bulk and tail ESS that passes."""
        return ESS_PER_CHAIN * self.chains

    @property
    def min_ess_bulk(self) -> float:
        """The worst parameter's effective sample size for its mean and median."""
        return float(self.table["ess_bulk"].min(skipna=False))

    @property
    def min_ess_tail(self) -> float:
        """The worst parameter's effective sample size for its 5% and 95% quantiles."""
        return float(self.table["ess_tail"].min(skipna=False))

    @property
    def max_rhat(self) -> float:
        """The worst parameter's R-hat, which is 1 when the chains agree."""
        return float(self.table["r_hat"].max(skipna=False))

    @property
    def total_divergences(self) -> int:
        """The number of transitions that diverged after warm-up, whether they were kept or discarded."""
        return self.divergences + (self.effort.discarded_divergences if self.effort else 0)

    @property
    def passed(self) -> bool:
        """Whether there are no `failures`."""
        return not self.failures

    @property
    def failures(self) -> list[str]:
        """A sentence or two for each check that failed, with advice."""
        if self.pareto_k is not None:
            if self.pareto_k <= MAX_PARETO_K:
                return []
            return [
                f"Pareto k is {self.pareto_k:.2f}, above {MAX_PARETO_K}: the posterior is not normal enough. "
                "Use NUTS."
            ]
        found = []
        if self.not_finite:
            found.append(f"The biomass is not finite at {self.not_finite} draws.")
        if not self.max_rhat <= MAX_RHAT:
            found.append(self._rhat_failure())
        for kind in ("bulk", "tail"):
            sizes = self.table[f"ess_{kind}"].fillna(0)
            if sizes.min() < self.wanted_ess:
                found.append(
                    f"The {kind} ESS is {sizes.min():.0f} for {sizes.idxmin()}, below {self.wanted_ess}. "
                    "Allow more draws, or give that parameter a firmer prior."
                )
        if self.divergences:
            where = self.effort.where if self.effort else ""
            found.append(
                f"{plural(self.divergences, 'transition')} diverged{where}, so part of the posterior may "
                "have been missed. Raise the target acceptance rate, or look for an ogive that can become a "
                "knife edge or a sigma that can approach zero."
            )
        return self.effort.failures(found) if self.effort else found

    @property
    def cautions(self) -> list[str]:
        """What is worth knowing, though no check failed for it."""
        found = []
        if self.effort and not self.divergences:
            found += self.effort.cautions
        if self.bfmi < MIN_BFMI:
            found.append(f"E-BFMI is {self.bfmi:.2f}, below {MIN_BFMI}: treat the far tails with caution.")
        return found

    @property
    def figures(self) -> str:
        """The worst R-hat and ESS, in words."""
        return (
            f"R-hat at most {self.max_rhat:.3f}, bulk ESS at least {self.min_ess_bulk:.0f}, "
            f"tail ESS at least {self.min_ess_tail:.0f}"
        )

    @property
    def verdict(self) -> str:
        """The outcome and its figures, then any failures and cautions."""
        if self.pareto_k is not None:
            if self.passed:
                return f"The normal approximation is adequate: Pareto k is {self.pareto_k:.2f}."
            return " ".join(self.failures)
        outcome = "Converged" if self.passed else "Not converged"
        divergences = plural(self.total_divergences, "divergence")
        if self.total_divergences > self.divergences:
            divergences += f" ({self.total_divergences - self.divergences:,} discarded)"
        lines = [f"{outcome}: {self.figures}, {divergences}.", *self.failures]
        if self.effort:
            lines.append(self.effort.account(self.acceptance_rate))
        return "\n".join(lines + self.cautions)

    def record(self) -> dict[str, Any]:
        """Return the figures as plain data."""
        figures = {
            "converged": self.passed,
            "min_ess_bulk": self.min_ess_bulk,
            "min_ess_tail": self.min_ess_tail,
            "max_rhat": self.max_rhat,
            "divergences": self.divergences,
            "total_divergences": self.total_divergences,
            "bfmi": self.bfmi,
            "pareto_k": self.pareto_k,
            "acceptance_rate": self.acceptance_rate,
        }
        return figures | asdict(self.effort) if self.effort else figures

    def _rhat_failure(self) -> str:
        r_hat = self.table["r_hat"].fillna(np.inf)
        worst = r_hat.idxmax()
        n_others = (r_hat > MAX_RHAT).sum() - 1
        text = f"R-hat is {self.max_rhat:.3f} for {worst}, above {MAX_RHAT}"
        if n_others:
            text += f", as it is for {n_others} more"
        text += ": the chains disagree."
        if self.chain_medians is not None and not self.max_rhat <= LARGE_RHAT:
            medians = ", ".join(f"{median:.4g}" for median in self.chain_medians[worst])
            text += f" Their medians of it are {medians}."
        return f"{text} Look at their traces, and for other modes with several starts of the fit."

    def _card(self) -> Card:
        tables = {}
        if self.pareto_k is None:
            slowest = self.table.sort_values("ess_bulk", na_position="first").head(5)
            tables["The parameters that mixed worst"] = slowest
        return Card("Convergence", self.verdict, tables, self.passed)
