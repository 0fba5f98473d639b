import numpy as np
import pytest
import xarray as xr
from scipy import stats

from yearclass.execution import Executor
from yearclass.tagging import MortalityModel, fit_mortality, profile_mortality, sample_mortality
from yearclass.tagging.program import evaluate
from yearclass.tagging.results import write_fit


def test_the_posterior_of_m_alone_matches_quadrature(frames, engine, tmp_path):
    m = {"start": 0.2, "bounds": [0.02, 0.8], "prior": {"type": "normal", "mean": 0.3, "sd": 0.1}}
    model = MortalityModel.from_frames(**frames, natural_mortality=m, recruitment=9000, year_class_strength=1)
    fit = fit_mortality(model, engine)
    posterior = sample_mortality(fit, seed=1, engine=engine, executor=Executor(1))

    grid = np.linspace(0.02, 0.8, 400)
    objective = evaluate(model, [fit.values | {"natural_mortality": m} for m in grid], engine)["objective"]
    weights = np.exp((objective.min() - objective) / 2) * stats.norm.pdf(grid, 0.3, 0.1)
    mean = np.average(grid, weights=weights)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    assert posterior.converged
    assert posterior.prior().mean == pytest.approx(
        mean, abs=4 * sd / np.sqrt(posterior.convergence.min_ess_bulk)
    )
    assert posterior.prior().cv == pytest.approx(sd / mean, rel=0.1)

    write_fit(fit, posterior, tmp_path)
    with xr.open_datatree(tmp_path / "posterior.nc") as saved:
        np.testing.assert_array_equal(saved["posterior"]["natural_mortality"].values.ravel(), posterior.draws)


@pytest.mark.slow
def test_the_examples_posterior_agrees_with_its_profile(example_fit):
    posterior, profile = sample_mortality(example_fit, seed=1), profile_mortality(example_fit)
    assert posterior.converged and posterior.lower < 0.13 < posterior.upper
    assert profile.lower < posterior.m < profile.upper
    assert posterior.datatree["posterior"]["cohort"].values.tolist() == list(range(1976, 2022))
