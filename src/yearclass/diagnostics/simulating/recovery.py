"""The self-test: can the model recover the parameters behind data that it simulated?"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import binom

from yearclass.diagnostics.arguments import check_kind
from yearclass.diagnostics.multipliers import not_fitted_lines, series_not_fitted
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
    not_fitted: tuple[str, ...] = ()  # the series whose likelihood_multiplier is 0

    @property
    def relative_errors(self) -> pd.Series:
        """The error (estimate − truth) / |truth|, by replicate and name; NaN where the truth is 0."""
        truth = self.estimates["truth"]
        return (self.estimates["estimate"] - truth) / truth.abs().where(truth != 0)

    @property
    def summary(self) -> pd.DataFrame:
        """The bias and coverage of each quantity. `bias` should be near 0, and `coverage` near 0.95."""
        table = self.estimates
        errors = self.relative_errors
        holds_truth = table["truth"].between(table["lower"], table["upper"])
        covered = holds_truth.astype(float).where(table["lower"].notna())
        groups = table.assign(bias=errors, error=errors.abs(), covered=covered).groupby("name", sort=False)
        medians = groups[["truth", "bias", "error"]].median()
        return medians.assign(coverage=groups["covered"].mean(), intervals=groups["covered"].count())

    @property
    def verdict(self) -> str:
        lines = []
        for name, row in self.summary.filter(["B0", "status"], axis=0).iterrows():
            lines.append(f"{name} has a median bias of {row['bias']:+.1%}.")
            count = int(row["intervals"])
            if count:
                low, high = np.array(binom.interval(0.95, count, 0.95)) / count
                lines[-1] += (
                    f" {row['coverage']:.0%} of its {count} intervals hold the truth, where true 95% "
                    f"intervals would give {low:.0%} to {high:.0%}."
                )
        lines += not_fitted_lines(self.not_fitted)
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
    check_kind(simulation, Simulation, "simulation", "simulate(model, replicates=100) makes one")
    truth = simulation.truth
    seeds = None
    if sample:
        seeds = dict(zip(truth.index, spawn_seeds(seed, len(truth)), strict=True))
    estimate = partial(_estimate, simulation, seeds, choose_engine(engine))
    with executor_for(executor) as pool, progress_bar("Replicates", len(truth), progress) as advance:
        tables, failures = attempt_each(estimate, list(truth.index), pool, advance)
    rows = []
    for replicate, table in tables.items():
        for name, *values in table.itertuples():
            rows.append((replicate, name, truth.at[replicate, name], *values))
    estimates = pd.DataFrame(rows, columns=["replicate", "name", "truth", *COLUMNS])
    estimates = estimates.set_index(["replicate", "name"]).astype(float)
    return SelfTest(estimates, len(truth), failures, series_not_fitted(simulation.model))


def _estimate(
    simulation: Simulation, seeds: dict[int, int] | None, engine: Engine, replicate: int
) -> pd.DataFrame:
    model = simulation.model_for(replicate)
    if seeds:
        return _credible_intervals(model, seeds[replicate], engine)
    return _wald_intervals(model, engine)


def _wald_intervals(model: Assessment, engine: Engine) -> pd.DataFrame:
    """Fit, and give intervals that are symmetric, on the log scale for whatever must be positive."""
    summary = converged_fit(model, [{}], engine).summary()
    estimate = summary["estimate"]
    half_width = Z_95 * summary["se"].where(summary["se"] > 0)
    is_positive = (estimate > 0) & ~(summary["lower"] <= 0)
    factor = np.exp((half_width / estimate).where(is_positive).clip(upper=100))
    lower = (estimate / factor).fillna(estimate - half_width)
    upper = (estimate * factor).fillna(estimate + half_width)
    return pd.concat([estimate, lower, upper], axis=1, keys=COLUMNS)


def _credible_intervals(model: Assessment, seed: int, engine: Engine) -> pd.DataFrame:
    posterior = sample_posterior(model, seed=seed, draws=DRAWS, engine=engine)
    if not posterior.converged:
        raise NotConverged(posterior.convergence.failures[0].rstrip("."))
    table = posterior.summary()[["q50", "q2.5", "q97.5"]].set_axis(COLUMNS, axis=1)
    table.loc[list(posterior.held), ["lower", "upper"]] = np.nan
    return table
