"""What the sampler does when things go wrong, on densities whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from yearclass.engines.embedded import EmbeddedEngine
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.sampling.chains import Workplace
from yearclass.inference.sampling.effort import unusual
from yearclass.inference.sampling.nuts import Sampling, run_nuts
from yearclass.inference.target import Target

ONE = yc.Executor(workers=1)
PROGRAM = """
data { real cliff; }
parameters { vector[2] unconstrained; }
model { target += -dot_self(unconstrained) / 2 - 1e12 * square(fmax(unconstrained[2] - cliff, 0)); }
"""


class Meddling(EmbeddedEngine):
    """Stan's own chains, each shown to `meddle` with its settings and its number."""

    def __init__(self, meddle):
        object.__setattr__(self, "meddle", meddle)
        object.__setattr__(self, "calls", [])

    def sample(self, source, data, settings):
        chain = super().sample(source, data, settings)
        self.calls.append((settings, chain))
        self.meddle(len(self.calls), settings, chain)
        return chain


def run(meddle=lambda *_: None, cliff=100.0, thrifty=False, **sampling):
    target = Target(Meddling(meddle), PROGRAM, {"cliff": cliff}, np.zeros(2, dtype=bool))
    draws, effort = run_nuts(
        target, np.zeros(2), "ab", Sampling(**sampling), 1, Workplace(ONE), None, thrifty
    )
    return draws, Convergence.of(draws.points, "ab", draws.stats, effort), target.engine.calls


def test_one_divergence_costs_only_the_rest_of_its_stretch():
    late = 45  # the first chain's third stretch after warm-up

    def diverge_once(number, settings, chain):
        chain.stats["diverging"][200 % settings.draws] = number == late

    draws, convergence, calls = run(diverge_once)
    (before, diverged), (after, _) = calls[late - 1], calls[late + 3]
    assert convergence.passed
    assert (convergence.effort.discarded_draws, convergence.effort.discarded_divergences) == (50, 1)
    assert "50 draws were discarded for 1 divergence" in convergence.verdict
    assert "final target of 0.88" in convergence.verdict
    np.testing.assert_array_equal(draws.points[0, 500:700], diverged.draws[:200])
    np.testing.assert_allclose(after.start, diverged.draws[199], atol=1e-12)
    assert after.step_size < 0.9 * before.step_size
    assert convergence.effort.gradients > sum(chain.stats["n_steps"].sum() for _, chain in calls)


def test_a_lone_divergence_is_made_again_even_at_a_high_acceptance_rate():
    def diverge_once(number, settings, chain):
        chain.stats["diverging"][5 % settings.draws] = number == 37

    _, convergence, _ = run(diverge_once, draws=100, max_draws=100, target_accept=0.99)
    assert (convergence.divergences, convergence.effort.discarded_divergences) == (0, 1)
    assert convergence.effort.target_accept == 0.994


def test_divergences_that_no_step_cures_are_kept_and_fail():
    _, convergence, _ = run(cliff=1.5, draws=300, max_draws=300)
    assert convergence.divergences and not convergence.passed
    assert convergence.effort.target_accept == 0.99
    assert f"{convergence.divergences} transitions diverged" in convergence.verdict


def test_the_place_of_divergences_is_named_only_if_it_stands_out():
    draws = np.random.default_rng(1).normal(size=(4, 500, 3))
    assert unusual(draws[draws[..., 1] < -2.5], draws, "abc") == ["b is low"]
    assert unusual(draws[0, :12], draws, "abc") == []


def test_chains_that_stay_apart_are_given_up_long_before_the_cap():
    def stray(number, settings, chain):
        chain.draws[:-1, 0] += 10 * (number > 36 and number % 4 == 0)

    draws, convergence, _ = run(stray, draws=200)
    assert draws.points.shape[1] < 500
    assert "gave up" in convergence.verdict
    assert "for a, above 1.01" in convergence.verdict


@pytest.mark.parametrize("thrifty", [True, False])
def test_a_costly_run_stops_early_unless_its_draws_were_asked_for(thrifty, monkeypatch):
    monkeypatch.setattr("yearclass.inference.sampling.nuts.ENOUGH_GRADIENTS", 1000)
    draws, convergence, _ = run(thrifty=thrifty)
    assert convergence.passed
    assert draws.points.shape[1] < 600 if thrifty else draws.points.shape[1] == 1000


def depleted_stock(index, log_scale):
    """Its catches cannot be taken unless B0 is above about 1500 t."""
    penalty = {"type": "catch", "fishery": "trawl", "multiplier": 1e6 if log_scale else 10}
    fishing = {
        "selectivity.all": 1,
        "fishery.trawl": {
            "selectivity": "all",
            "catch": {2001: 500, 2002: 400, 2003: 300},
            "max_exploitation": 0.4,
        },
        "penalty.catch": penalty | {"log_scale": log_scale},
    }
    return constant_stock(index, 0.3, start=3000).with_changes(fishing)


@pytest.mark.parametrize("log_scale", [False, True])
def test_posterior_against_a_catch_limit_is_that_of_quadrature(log_scale):
    model, grid = depleted_stock([1100, 700, 500], log_scale), np.linspace(800, 5000, 2101)
    objective = model.evaluate(pd.DataFrame({"recruitment.B0": grid})).objective.to_numpy()
    density = np.exp(objective.min() - objective)
    assert density[density.argmax() - 3] < 1e-3  # the mode is on the wall
    below = cumulative_trapezoid(density, grid, initial=0) / np.trapezoid(density, grid)
    posterior = model.sample(seed=1, draws=500, executor=ONE)
    assert posterior.converged
    assert posterior.convergence.effort.rejected_draws > 100
    shares = np.interp(posterior.parameters["recruitment.B0"], grid, below)
    for probability in (0.02, 0.2, 0.5, 0.95):
        error = np.sqrt(probability * (1 - probability) / posterior.convergence.min_ess_bulk)
        assert (shares < probability).mean() == pytest.approx(probability, abs=4 * error)


@pytest.mark.long
def test_an_interrupted_run_carries_on_to_the_same_draws(tmp_path):
    def interrupt(number, settings, chain):
        if number == 38:
            raise KeyboardInterrupt

    model, settings = constant_stock([800, 1000, 1250], 0.8), {"draws": 200, "executor": ONE}
    with pytest.raises(KeyboardInterrupt):
        model.sample(engine=Meddling(interrupt), checkpoint=tmp_path, **settings)
    damaged = max(tmp_path.glob("stretch-*"))
    damaged.write_bytes(damaged.read_bytes()[:100])
    rest, whole = Meddling(lambda *_: None), Meddling(lambda *_: None)
    resumed = model.sample(engine=rest, checkpoint=tmp_path, **settings)
    unbroken = model.sample(engine=whole, seed=resumed.datatree.attrs["seed"], **settings)
    assert resumed.datatree.identical(unbroken.datatree)
    assert len(rest.calls) == len(whole.calls) - 36
    with pytest.raises(yc.InputError, match="holds the draws of another model"):
        model.with_changes({"natural_mortality.rate": 0.2}).sample(checkpoint=tmp_path, **settings)
