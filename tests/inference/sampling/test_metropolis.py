"""Metropolis updates of slow coordinates, on densities whose answers are known."""

import numpy as np
from scipy import stats

from tests.helpers.sampling import ONE_WORKER
from yearclass.engines.embedded import EmbeddedEngine
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.metropolis import IndependenceSampler, slow_coordinates
from yearclass.inference.sampling.nuts import run_nuts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.target import Target

# Two humps lie along a diagonal, which no transform of one coordinate at a time can join.
TWO_HUMPS = """
data { real distance; }
parameters { vector[30] unconstrained; }
model {
  vector[2] x = unconstrained[1:2];
  target += log_mix(0.7, -dot_self(x) / 2, -dot_self(x - distance) / 2);
  target += -dot_self(unconstrained[3:30] - 0.1 * x[1]) / 2;
}
"""


def test_an_update_keeps_the_density_even_with_a_poor_proposal(monkeypatch):
    """The first coordinate is gamma, and the others are normal about its square root."""
    monkeypatch.setattr("yearclass.inference.sampling.metropolis.PROPOSALS_AN_UPDATE", 8)  # so that most move

    def density(z):
        if z[0] <= 0:
            return -np.inf, None
        return 2 * np.log(z[0]) - z[0] - np.square(z[1:] - np.sqrt(z[0])).sum() / 2, None

    rng = np.random.default_rng(1)
    first = rng.gamma(3, size=5000)
    exact = np.column_stack([first, np.sqrt(first)[:, None] + rng.normal(size=(len(first), 2))])
    too_high = rng.normal([5, 1, 0], 2, size=(50, 3))
    wrong_gradients = rng.normal(size=too_high.shape)
    sampler = IndependenceSampler.from_draws(np.array([1, 0]), too_high, wrong_gradients, np.eye(3) + 0.5)
    updated = np.array([sampler.update(z, density(z)[0], density, rng) for z in exact])

    assert (updated != exact).all(axis=1).mean() > 0.5
    assert stats.kstest(updated[:, 0], stats.gamma(3).cdf).pvalue > 0.001
    for residuals in (updated[:, 1:] - np.sqrt(updated[:, :1])).T:
        assert stats.kstest(residuals, "norm").pvalue > 0.001


def test_the_other_coordinates_follow_a_curved_ridge():
    """The first coordinate is standard normal, and twenty others are normal about its square."""

    def density(z):
        residuals = z[1:] - z[0] ** 2
        gradient = np.append(2 * z[0] * residuals.sum() - z[0], -residuals)
        return -(z[0] ** 2 + residuals @ residuals) / 2, gradient

    rng = np.random.default_rng(1)
    exact = rng.normal(size=(2400, 21))
    exact[:, 1:] += exact[:, :1] ** 2
    earlier, later = np.split(exact, [400])
    gradients = np.array([density(z)[1] for z in earlier])
    sampler = IndependenceSampler.from_draws(np.array([0]), earlier, gradients, np.eye(21))
    updated = np.array([sampler.update(z, density(z)[0], density, rng) for z in later])

    # Along a straight line, only the sign of the first coordinate could change much.
    assert stats.spearmanr(np.abs(later[:, 0]), np.abs(updated[:, 0])).statistic < 0.3
    assert stats.kstest(updated[:, 0], "norm").pvalue > 0.001
    assert stats.kstest((updated[:, 1:] - updated[:, :1] ** 2).ravel(), "norm").pvalue > 0.001


def test_the_slowest_few_coordinates_are_found():
    rng = np.random.default_rng(1)
    autocorrelations = np.array([0.3, 0.9, -0.2, 0.6, 0.8, 0.7])
    z = rng.normal(size=(10_000, len(autocorrelations)))
    for draw in range(1, len(z)):
        z[draw] += autocorrelations * z[draw - 1]
    steps = np.diff(z, axis=0)
    assert slow_coordinates(z, steps).tolist() == [1, 4, 5]
    assert slow_coordinates(z[:, :4], steps[:, :4]).tolist() == [1, 3]
    assert slow_coordinates(z[:, [0, 2]], steps[:, [0, 2]]).tolist() == []


def sample_two_humps(distance, last_name="x30"):
    names = [*(f"x{i}" for i in range(1, 30)), last_name]
    target = Target(EmbeddedEngine(), TWO_HUMPS, {"distance": distance}, np.zeros(30, dtype=bool))
    context = RunContext(ONE_WORKER, progress=False)
    draws, statistics = run_nuts(target, np.zeros(30), names, SamplingSettings(), 1, context)
    return draws.pooled, Convergence.of(draws.points, names, draws.stats, statistics)


def test_a_run_gives_two_humps_their_weights_and_says_how():
    draws, convergence = sample_two_humps(3.5)
    assert convergence.passed
    assert set(convergence.effort.slow_parameters) <= {"x1", "x2"}
    assert "Metropolis updates were added where NUTS mixed slowly: x" in convergence.verdict
    in_second_hump = draws[:, :2].mean(axis=1) > 3.5 / 2
    assert abs(in_second_hump.mean() - 0.3) < 4 * np.sqrt(0.3 * 0.7 / convergence.min_ess_bulk)


def test_a_run_that_mixes_well_has_no_updates():
    _, convergence = sample_two_humps(0.0)
    assert convergence.effort.slow_parameters == []
    assert "Metropolis" not in convergence.verdict


def test_a_model_that_may_have_a_funnel_has_no_updates():
    _, convergence = sample_two_humps(3.5, "recruitment.random_effect.sigma")
    assert convergence.effort.slow_parameters == []
