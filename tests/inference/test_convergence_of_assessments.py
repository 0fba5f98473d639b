"""Whole assessments converge with no options."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yearclass as yc
from yearclass.inference.results.convergence import bulk_ess

pytestmark = pytest.mark.slow

REAL = [
    "hake-subantarctic",
    "ling-subantarctic",
    "hake-chatham",
    "whiting-campbell",
    "orange-roughy",
    "blue-cod",
]


@pytest.mark.parametrize("name", ["hake", "ling", "whiting", "toothfish"])
def test_example_converges(name):
    posterior = yc.load(Path(__file__).parents[2] / "models" / name).sample(seed=1)
    assert posterior.converged, posterior.verdict


@pytest.mark.parametrize("name", REAL)
def test_real_assessment_converges(name, casal_dir):
    posterior = yc.load(casal_dir / "assessments" / name).sample(seed=1, other_modes=True)
    assert posterior.converged, posterior.verdict
    assert posterior.record()["gradients"] < 300_000


def gaps_from_importance_sampling(model, draws, ess):
    """The share of the posterior below each quantile of `draws`, less its due, in Monte Carlo errors.

    The draws only place the proposal. The weights are from the objective, with its own steep penalty.
    """
    proposal = stats.multivariate_t(shape=draws.corr().to_numpy(), df=5, seed=1)
    points = draws.mean() + draws.std() * pd.DataFrame(proposal.rvs(8000), columns=draws.columns)
    for name in draws:
        points = points[points[name].between(model.parameters[name].lower, model.parameters[name].upper)]
    log_proposal = proposal.logpdf((points - draws.mean()) / draws.std())
    log_weights = -model.evaluate(points).objective.to_numpy() - log_proposal
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    gaps = {}
    for probability in (0.025, 0.25, 0.5, 0.75, 0.975):
        excess = (points < draws.quantile(probability)) - probability
        variance = weights**2 @ excess**2 + probability * (1 - probability) / ess
        gaps[probability] = weights @ excess / np.sqrt(variance)
    return pd.DataFrame(gaps)


def test_orange_roughy_against_importance_sampling(casal_dir):
    """Its posterior leans on the catch limit."""
    model = yc.load(casal_dir / "assessments" / "orange-roughy")
    draws = model.sample(seed=1).parameters[model.parameters.estimated]
    gaps = gaps_from_importance_sampling(model, draws, bulk_ess(draws.to_numpy().reshape(4, -1, 5)))
    print(gaps)
    assert gaps.abs().max(axis=None) < 3.5
