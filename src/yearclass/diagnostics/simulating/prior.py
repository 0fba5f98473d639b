"""What the priors and penalties say before any observation is fitted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yearclass.diagnostics.simulating.simulation import Simulation, check_simulable, simulate_around
from yearclass.display import Diagnostic
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError
from yearclass.execution import Executor, executor_for, spawn_seeds
from yearclass.inference.evaluate import evaluate
from yearclass.inference.posterior import QUANTILES
from yearclass.inference.problem import check_finite, pose
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.nuts import run_nuts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.sampling.tempering import tempered_targets
from yearclass.model import Assessment
from yearclass.program.translate import Report

CHAINS = 4
FEWEST_DRAWS = 250  # a chain
MOST_DIVERGENT = 0.01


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
        """Quantiles of B0, status and each parameter."""
        quantiles = self.simulation.truth.quantile(list(QUANTILES.values()))
        return quantiles.set_axis(list(QUANTILES)).T.rename_axis("name")

    @property
    def converged(self) -> bool:
        """As for a posterior, but a prior reaches far stranger stocks, so 1% of the draws may diverge."""
        return replace(self.convergence, divergences=0).passed and self.divergent <= MOST_DIVERGENT

    @property
    def verdict(self) -> str:
        counts, (low, _, high) = self.simulation.summary.sum(), self.summary.loc["status"]
        lines = [
            f"Before any observation, status lies between {low:.2f} and {high:.2f} with 95% probability.",
            f"{counts['below'] + counts['above']} of {counts['years']} years of data lie outside the "
            "central 95% of the prior's predictions.",
        ]
        lines += self.simulation.evaluation.cautions()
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
    chosen, (sampler_seed, data_seed) = choose_engine(engine), spawn_seeds(seed, 2)
    free = with_ordinary_catchabilities(model, evaluate(model, None, chosen).parameters.iloc[0])
    if not free.parameters.estimated:
        raise InputError("the model has no parameter with a prior")
    problem = pose(free, {})
    check_finite(problem)
    target = problem.target(chosen, jacobian=True)
    n_catches = len(model.observed_catches)  # they come first, and are kept, as exact catches are
    unweighted = {
        "series_likelihood_multiplier": [1] * n_catches + [0] * (target.data["n_series"] - n_catches),
        "sample_weight": [0.0] * target.data["n_samples"],
    }
    target = replace(target, data={**target.data, **unweighted})
    sampling = SamplingSettings(CHAINS, max(-(-draws // CHAINS), FEWEST_DRAWS))
    with executor_for(executor) as pool:
        context = RunContext(pool, progress)
        tempered = tempered_targets(problem, chosen, unweighted)
        drawn, effort = run_nuts(
            target, problem.start, problem.free, sampling, sampler_seed, context, tempered
        )
    pooled = drawn.points.reshape(-1, len(problem.free))
    points = problem.points(pooled[np.linspace(0, len(pooled) - 1, draws).astype(int)])
    simulation = simulate_around(model, evaluate(free, points, chosen, Report(at_age=False)), data_seed)
    convergence = Convergence.of(drawn.points, problem.free, drawn.stats, effort)
    return PriorPredictive(simulation, convergence, convergence.divergences / len(pooled))
