"""Whether chains can be trusted, by ArviZ's diagnostics (Vehtari et al. 2021)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from yearclass.display import card
from yearclass.engines.protocol import Array
from yearclass.inference.sampling.effort import Effort

MAX_RHAT = 1.01
APART = 1.05  # an R-hat at which the chains' medians tell something
ESS_PER_CHAIN = 100
MIN_BFMI = 0.3
MAX_PARETO_K = 0.7


def bulk_ess(draws: Array) -> Array:
    """Of each parameter, from draws shaped (chain, draw, parameter)."""
    return np.asarray(array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk"))


def mixing(draws: Array, names: Sequence[str]) -> pd.DataFrame:
    """Bulk ESS, tail ESS and rank-normalised R-hat of each parameter. NaN where the draws never vary."""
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
class Convergence:
    """Passed when every parameter has an R-hat of at most 1.01 and bulk and tail ESS of 100 a chain, and
    no transition diverged. A normal approximation passes when its Pareto k is at most 0.7 instead.
    """

    table: pd.DataFrame  # ess_bulk, ess_tail and r_hat of each sampled parameter
    chains: int
    divergences: int = 0
    bfmi: float = np.nan  # the lowest chain's; below 0.3 the tails are poorly explored
    pareto_k: float | None = None
    effort: Effort | None = None  # of NUTS; earlier releases did not record it
    acceptance_rate: float = np.nan  # the mean over the draws kept
    chain_medians: pd.DataFrame | None = None  # a row for each chain
    not_finite: int = 0  # draws whose biomass is not

    @classmethod
    def of(
        cls, draws: Array, names: Sequence[str], stats: Mapping[str, Any], effort: Effort | None = None
    ) -> "Convergence":
        """From draws shaped (chain, draw, parameter), and NUTS's statistics under ArviZ's names."""
        bfmi = float(np.min(array_stats.bfmi(np.asarray(stats["energy"]))))
        return cls(
            mixing(draws, names),
            len(draws),
            int(np.sum(stats["diverging"])),
            bfmi,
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
    def passed(self) -> bool:
        """Whether there are no `failures`."""
        return not self.failures

    @property
    def failures(self) -> list[str]:
        """What failed, with advice."""
        if self.pareto_k is not None:
            advice = (
                f"Pareto k is {self.pareto_k:.2f}, above {MAX_PARETO_K}: the posterior is not normal enough. "
                "Use NUTS."
            )
            return [] if self.pareto_k <= MAX_PARETO_K else [advice]
        found = [f"The biomass is not finite at {self.not_finite} draws."] * bool(self.not_finite)
        if not self.max_rhat <= MAX_RHAT:
            found.append(self._disagreement())
        for kind in ("bulk", "tail"):
            sizes = self.table[f"ess_{kind}"].fillna(0)
            if sizes.min() < self.wanted_ess:
                found.append(
                    f"The {kind} ESS is {sizes.min():.0f} for {sizes.idxmin()}, below {self.wanted_ess}. "
                    "Allow more draws, or give that parameter a firmer prior."
                )
        if self.divergences:
            found.append(
                f"{self.divergences} transitions diverged{self.effort.where if self.effort else ''}, so part "
                "of the posterior may have been missed. Raise the target acceptance rate, or look for an "
                "ogive that can become a knife edge or a sigma that can approach zero."
            )
        return self.effort.failures(found) if self.effort else found

    @property
    def cautions(self) -> list[str]:
        """What is worth knowing, though no check failed for it."""
        found = self.effort.cautions if self.effort and not self.divergences else []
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
            return (
                " ".join(self.failures)
                or f"The normal approximation is adequate: Pareto k is {self.pareto_k:.2f}."
            )
        outcome = "Converged" if self.passed else "Not converged"
        account = [self.effort.account(self.acceptance_rate)] if self.effort else []
        first = f"{outcome}: {self.figures}, {self.divergences} divergences."
        return "\n".join([first, *self.failures, *account, *self.cautions])

    def record(self) -> dict[str, Any]:
        """The figures as plain data."""
        names = (
            "min_ess_bulk",
            "min_ess_tail",
            "max_rhat",
            "divergences",
            "bfmi",
            "pareto_k",
            "acceptance_rate",
        )
        effort = asdict(self.effort) if self.effort else {}
        return {"converged": self.passed, **{name: getattr(self, name) for name in names}, **effort}

    def _disagreement(self) -> str:
        r_hat = self.table["r_hat"].fillna(np.inf)
        worst, others = r_hat.idxmax(), (r_hat > MAX_RHAT).sum() - 1
        text = f"R-hat is {self.max_rhat:.3f} for {worst}, above {MAX_RHAT}"
        text += f", as it is for {others} more: the chains disagree." if others else ": the chains disagree."
        if self.chain_medians is not None and not self.max_rhat <= APART:
            text += f" Their medians of it are {', '.join(f'{x:.4g}' for x in self.chain_medians[worst])}."
        return f"{text} Look at their traces, and for other modes with several starts of the fit."

    def _repr_html_(self) -> str:
        slowest = self.table.sort_values("ess_bulk", na_position="first").head(5)
        tables = {"The parameters that mixed worst": slowest} if self.pareto_k is None else {}
        return card("Convergence", self.verdict, tables, self.passed)

    def __repr__(self) -> str:
        return self.verdict
