"""The prior predictive check: what the priors and penalties say before any observation is fitted."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from yearclass.diagnostics.multipliers import not_fitted_lines, series_not_fitted
from yearclass.diagnostics.simulating.simulation import Simulation, check_simulable, simulate_around
from yearclass.display import Diagnostic
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError
from yearclass.execution import Executor, executor_for, spawn_seeds
from yearclass.inference.evaluate import evaluate
from yearclass.inference.posterior import QUANTILES
from yearclass.inference.problem import check_finite, make_problem
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.nuts import run_nuts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.sampling.tempering import tempered_targets
from yearclass.model import Assessment
from yearclass.program.translate import Report

CHAINS = 4
MIN_DRAWS = 250  # a chain
MAX_DIVERGENT_SHARE = 0.01


@dataclass(frozen=True, repr=False)
class PriorPredictive(Diagnostic):
    """Draws from the priors and penalties, and a data set simulated at each.

    Observations outside the simulated range are ones that the priors all but rule out. The catch history
    still acts, through any catch penalty, so the prior of B0 here is often narrower than the one written.
    """

    title = "Prior predictive check"

    simulation: Simulation
    convergence: Convergence
    divergent: float  # the share of draws

    @property
    def summary(self) -> pd.DataFrame:
        """The quantiles of B0, status and each parameter."""
        quantiles = self.simulation.truth.quantile(list(QUANTILES.values()))
        return quantiles.set_axis(list(QUANTILES)).T.rename_axis("name")

    @property
    def converged(self) -> bool:
        """Whether the draws pass a posterior's checks, except that 1% may diverge at the prior's extremes."""
        return replace(self.convergence, divergences=0).passed and self.divergent <= MAX_DIVERGENT_SHARE

    @property
    def verdict(self) -> str:
        counts = self.simulation.summary.sum()
        low, _, high = self.summary.loc["status"]
        lines = [
            f"Before any observation, status lies between {low:.2f} and {high:.2f} with 95% probability.",
            f"{counts['below'] + counts['above']} of {counts['years']} years of data lie outside the "
            "central 95% of the prior's predictions.",
        ]
        lines += not_fitted_lines(series_not_fitted(self.simulation.model))
        lines += self.simulation.evaluation.cautions
        if not self.converged:
            lines.append(self.convergence.verdict)
        elif self.divergent:
            lines.append(f"{self.divergent:.1%} of the draws diverged, so the prior's edges are approximate.")
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary, "series": self.simulation.summary, "years": self.simulation.years}

    def record(self) -> dict[str, object]:
        return {**self.convergence.record(), "converged": self.converged, **self.tables()}


def prior_predictive(
    model: Assessment,
    draws: int = 1000,
    *,
    seed: int | None = 1,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> PriorPredictive:
    """Sample the model by NUTS with its likelihoods switched off, and simulate data at `draws` of the draws.

    Nuisance catchabilities, and parameters held in sampling, are drawn from their priors like the rest.
    """
    check_simulable(model, draws)
    engine = choose_engine(engine)
    sampler_seed, data_seed = spawn_seeds(seed, 2)
    prior_model = with_ordinary_catchabilities(model, evaluate(model, None, engine).parameters.iloc[0])
    if not prior_model.parameters.estimated:
        raise InputError("the model has no parameter with a prior")
    problem = make_problem(prior_model, {})
    check_finite(problem)

    target = problem.target(engine, jacobian=True)
    n_catches = len(model.observed_catches)  # they come first, and are kept, as exact catches are
    without_likelihoods = {
        "series_likelihood_multiplier": [1] * n_catches + [0] * (target.data["n_series"] - n_catches),
        "sample_weight": [0.0] * target.data["n_samples"],
    }
    target = target.with_data(without_likelihoods)
    tempered = tempered_targets(problem, engine, without_likelihoods)
    settings = SamplingSettings(CHAINS, max(ceil(draws / CHAINS), MIN_DRAWS))
    with executor_for(executor) as pool:
        context = RunContext(pool, progress)
        chains, statistics = run_nuts(
            target, problem.start, problem.free, settings, sampler_seed, context, tempered
        )

    pooled = chains.points.reshape(-1, len(problem.free))
    evenly_spaced = np.linspace(0, len(pooled) - 1, draws).astype(int)
    truth = evaluate(prior_model, problem.points(pooled[evenly_spaced]), engine, Report(at_age=False))
    convergence = Convergence.of(chains.points, problem.free, chains.stats, statistics)
    return PriorPredictive(
        simulate_around(model, truth, data_seed), convergence, convergence.divergences / len(pooled)
    )
