"""The normal approximation, against a density that is known."""

import numpy as np
import pytest
from scipy import stats

from yearclass.inference.sampling.normal import NormalApproximation


def test_draws_that_pass_pareto_k_have_the_tails_of_the_true_density():
    """The log of a gamma variable is skewed: the normal at its mode has 5% where it has 2.5%."""
    shape, rng = 12, np.random.default_rng(2)
    normal = NormalApproximation(np.log([shape]), np.array([[shape**-0.5]]))
    draws, _, pareto_k = normal.draw(lambda x: (shape * x[0] - np.exp(x[0]), x), 4000, rng)
    found = stats.gamma(shape).cdf(np.exp(np.quantile(draws, [0.025, 0.5, 0.975])))
    assert pareto_k <= 0.7 and found == pytest.approx([0.025, 0.5, 0.975], abs=0.008)
