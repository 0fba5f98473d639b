import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

from tests.helpers.sampling import ONE_WORKER, depleted_stock


@pytest.mark.parametrize("log_scale", [False, True])
def test_posterior_against_a_catch_limit_is_that_of_quadrature(log_scale):
    model = depleted_stock(log_scale)
    grid = np.linspace(800, 5000, 2101)
    objective = model.evaluate(pd.DataFrame({"recruitment.B0": grid})).objective.to_numpy()
    density = np.exp(objective.min() - objective)
    assert density[density.argmax() - 3] < 1e-3  # the mode is at the limit
    below = cumulative_trapezoid(density, grid, initial=0) / np.trapezoid(density, grid)
    posterior = model.sample(seed=1, draws=500, executor=ONE_WORKER)
    assert posterior.converged
    assert posterior.convergence.effort.rejected_draws > 100
    shares = np.interp(posterior.parameters["recruitment.B0"], grid, below)
    for probability in (0.02, 0.2, 0.5, 0.95):
        error = np.sqrt(probability * (1 - probability) / posterior.convergence.min_ess_bulk)
        assert (shares < probability).mean() == pytest.approx(probability, abs=4 * error)
