"""The curves that priors are drawn with, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from yearclass.inference.results.prior_density import prior_density
from yearclass.model.parameter import Prior
from yearclass.model.parameter_table import Row


def row(bounds, **prior):
    return Row("x", "x", ("x",), None, bounds[0], *bounds, prior=Prior(**prior))


@pytest.mark.parametrize(
    ("bounds", "prior", "reference"),
    [
        ((-2, 6), {"type": "uniform"}, stats.uniform(-2, 8)),
        ((1e-11, 1e3), {"type": "uniform-log"}, stats.loguniform(1e-11, 1e3)),
        ((0.1, 0.25), {"type": "normal", "mean": 0.2, "cv": 0.5}, stats.norm(0.2, 0.1)),
        ((0, 1e6), {"type": "normal", "mean": 7, "sd": 0.001}, stats.norm(7, 0.001)),
        ((0, 1e4), {"type": "lognormal", "mean": 2, "cv": 1}, stats.lognorm(np.log(2) ** 0.5, scale=2**0.5)),
        ((0.01, 3), {"type": "normal-log", "mean": 0, "sd": 0.6}, stats.lognorm(0.6)),
        ((0, 1), {"type": "beta", "mean": 0.5, "sd": 0.125**0.5, "range": (0, 1)}, stats.beta(0.5, 0.5)),
        ((-9, 9), {"type": "normal-ar", "mean": 1, "sd": 2, "autocorrelation": 0.8}, stats.norm(1, 2)),
        ((0, 50), {"type": "normal-log-ar", "mean": 0, "sd": 1, "autocorrelation": 0.5}, stats.lognorm(1)),
    ],
)
def test_a_prior_is_normalised_within_its_bounds(bounds, prior, reference):
    density, (below, within) = prior_density(row(bounds, **prior)), np.diff(reference.cdf(bounds), prepend=0)
    probabilities = np.array([0.025, 0.5, 0.975])
    values = reference.ppf(below + within * probabilities)
    np.testing.assert_allclose(density.at(values), reference.pdf(values) / within, rtol=2e-3)
    np.testing.assert_allclose(density.quantile(probabilities), values, rtol=2e-3)


def test_an_improper_prior_has_no_curve():
    assert prior_density(row((0, 1), type="uniform-log")) is None
