"""A nuisance q in sampling, against quadrature. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.helpers.sampling import SHORT_RUN, SURVEY, TWO_PARAMETERS, posterior_with_casal_numerics

pytestmark = pytest.mark.long

LEVELS = [0.1, 0.5, 0.9]


def exact_levels(model, B0_draws):
    """The posterior probability below each quantile of the draws. Only the dynamics come from yearclass."""
    q_row, likelihood = model.parameters["catchability.survey"], model.index["survey"].likelihood
    B0, q = np.geomspace(5000, 100_000, 400), np.geomspace(q_row.lower, q_row.upper, 1500)
    run = TWO_PARAMETERS.evaluate(pd.DataFrame({"recruitment.B0": B0, "catchability.survey": 1.0}))
    fit, sigma = run.expected["survey"].data[:, None] * q[:, None], np.sqrt(np.log1p(0.2**2))
    error = stats.norm(fit, 0.2 * fit)
    if likelihood == "lognormal":
        error = stats.lognorm(sigma, scale=fit * np.exp(-(sigma**2) / 2))
    log_density = error.logpdf(SURVEY["value"].to_numpy()).sum(-1) - run.components[["trawl"]].to_numpy()
    mass = np.exp(log_density - log_density.max()) @ (q if q_row.prior.type == "uniform" else q**0)
    return np.interp(np.quantile(B0_draws, LEVELS), B0, (mass.cumsum() - mass / 2) / mass.sum())


@pytest.mark.parametrize(
    ("likelihood", "prior", "lower"),
    [("lognormal", "uniform-log", 1e-4), pytest.param("normal", "uniform", 0.15, marks=pytest.mark.slow)],
)
def test_a_nuisance_q_is_integrated_over_within_its_bounds(likelihood, prior, lower):
    q = {"nuisance": True, "bounds": [lower, 10], "prior": prior}
    model = TWO_PARAMETERS.with_changes({"catchability.survey": q, "index.survey.likelihood": likelihood})
    posterior = model.sample(**SHORT_RUN | {"draws": 1500})
    assert exact_levels(model, posterior.parameters["recruitment.B0"]) == pytest.approx(LEVELS, abs=0.04)
    assert posterior.model == model and "catchability.survey" in posterior.convergence.table.index
    assert "nuisance" not in posterior.verdict


def test_casals_numerics_maximise_a_nuisance_q_and_say_so():
    as_casal = posterior_with_casal_numerics()
    solved = as_casal.model.evaluate(as_casal.parameters[:5]).parameters
    assert solved["catchability.survey"].tolist() == as_casal.parameters["catchability.survey"][:5].tolist()
    assert any("nuisance q" in caution for caution in as_casal.record()["cautions"])
