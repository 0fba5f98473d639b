"""The self-test: can the model recover the parameters behind data that it simulated?"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import binom

from yearclass.diagnostics.refits import (
    NotConverged,
    attempt_each,
    converged_fit,
    failure_lines,
    failure_table,
)
from yearclass.diagnostics.simulating.simulation import Simulation
from yearclass.display import Diagnostic
from yearclass.engines import Engine, choose_engine
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.inference.mode import Z_95
from yearclass.inference.sample import sample as sample_posterior
from yearclass.model import Assessment

DRAWS = 250  # a chain at first; more are drawn until it converges
COLUMNS = ["estimate", "lower", "upper"]


@dataclass(frozen=True, repr=False)
class SelfTest(Diagnostic):
    """`estimates` has the truth, the estimate and its 95% interval, by replicate and name.

    In `summary`, `bias` is the median of (estimate − truth) / |truth|, `error` the median of its size, and
    `coverage` the share of the `intervals` that hold the truth. Coverage is bound to be 0.95 only for
    posteriors of truths drawn from the prior; at one fixed truth, the pull of the priors shows as bias.
    """

    title = "Self-test"

    estimates: pd.DataFrame
    replicates: int
    failures: dict[int, str]

    @property
    def relative_errors(self) -> pd.Series:
        """(estimate − truth) / |truth|, by replicate and name; NaN where the truth is 0."""
        truth = self.estimates["truth"]
        return (self.estimates["estimate"] - truth) / truth.abs().where(truth != 0)

    @property
    def summary(self) -> pd.DataFrame:
        """By name. `bias` should be near 0, and `coverage` near 0.95."""
        table, errors = self.estimates, self.relative_errors
        covered = (
            table["truth"].between(table["lower"], table["upper"]).astype(float).where(table["lower"].notna())
        )
        groups = table.assign(bias=errors, error=errors.abs(), covered=covered).groupby("name", sort=False)
        medians = groups[["truth", "bias", "error"]].median()
        return medians.assign(coverage=groups["covered"].mean(), intervals=groups["covered"].count())

    @property
    def verdict(self) -> str:
        lines = []
        for name, row in self.summary.filter(["B0", "status"], axis=0).iterrows():
            lines.append(f"{name} has a median bias of {row['bias']:+.1%}.")
            if count := int(row["intervals"]):
                low, high = np.array(binom.interval(0.95, count, 0.95)) / count
                lines[-1] += (
                    f" {row['coverage']:.0%} of its {count} intervals hold the truth, where true 95% "
                    f"intervals would give {low:.0%} to {high:.0%}."
                )
        return "\n".join(lines + failure_lines(self.failures, self.replicates, "replicates"))

    def tables(self) -> dict[str, pd.DataFrame]:
        failures = failure_table(self.failures, "replicate")
        return {"summary": self.summary, "estimates": self.estimates, "failures": failures}

    def record(self) -> dict[str, object]:
        return {"replicates": self.replicates, "failed": len(self.failures), **self.tables()}


def self_test(
    simulation: Simulation,
    *,
    sample: bool = False,
    seed: int | None = 1,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> SelfTest:
    """Fit each replicate of a simulation, from the model's own start values and never from the truth.

    Estimates are MAPs with intervals from their standard errors or, with `sample`, posterior medians with
    credible intervals.
    """
    truth, chosen = simulation.truth, choose_engine(engine)
    seeds = dict(zip(truth.index, spawn_seeds(seed, len(truth)), strict=True)) if sample else None
    with executor_for(executor) as pool, progress_bar("Replicates", len(truth), progress) as advance:
        done, failures = attempt_each(
            partial(_refit, simulation, seeds, chosen), list(truth.index), pool, advance
        )
    rows = [
        (number, name, truth.at[number, name], *values)
        for number, table in done.items()
        for name, *values in table.itertuples()
    ]
    estimates = pd.DataFrame(rows, columns=["replicate", "name", "truth", *COLUMNS])
    return SelfTest(estimates.set_index(["replicate", "name"]).astype(float), len(truth), failures)


def _refit(simulation: Simulation, seeds: dict[int, int] | None, engine: Engine, number: int) -> pd.DataFrame:
    model = simulation.model_for(number)
    return _from_posterior(model, seeds[number], engine) if seeds else _from_mode(model, engine)


def _from_mode(model: Assessment, engine: Engine) -> pd.DataFrame:
    """Intervals are symmetric on the log scale for whatever must be positive."""
    summary = converged_fit(model, [{}], engine).summary()
    estimate, reach = summary["estimate"], Z_95 * summary["se"].where(summary["se"] > 0)
    positive = (estimate > 0) & ~(summary["lower"] <= 0)
    factor = np.exp((reach / estimate).where(positive).clip(upper=100))
    lower, upper = (estimate / factor).fillna(estimate - reach), (estimate * factor).fillna(estimate + reach)
    return pd.concat([estimate, lower, upper], axis=1, keys=COLUMNS)


def _from_posterior(model: Assessment, seed: int, engine: Engine) -> pd.DataFrame:
    posterior = sample_posterior(model, seed=seed, draws=DRAWS, engine=engine)
    if not posterior.converged:
        raise NotConverged(posterior.convergence.failures[0].rstrip("."))
    table = posterior.summary()[["q50", "q2.5", "q97.5"]].set_axis(COLUMNS, axis=1)
    table.loc[list(posterior.held), ["lower", "upper"]] = np.nan
    return table
