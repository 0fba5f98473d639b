"""What happens within and between segments."""

import numpy as np
import pytest

from tests.helpers.closed_form_models import constant_stock
from tests.helpers.sampling import ONE_WORKER, RecordingEngine
from yearclass.engines.embedded import EmbeddedEngine
from yearclass.errors import EngineError
from yearclass.inference.sampling import chains
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.target import Target

# Without its penalty this density lies at -20, far beyond the limit at 0.
BEYOND_A_LIMIT = """
data { real steepness; }
parameters { vector[1] unconstrained; }
model { target += -square(unconstrained[1] + 20) / 2 - steepness * square(fmin(unconstrained[1], 0)); }
"""


def over_tempered_chains(monkeypatch):
    monkeypatch.setattr(chains, "choose_tempering_factor", lambda *_: 2.0**-20)
    engine = EmbeddedEngine()
    factors = []

    def tempered(factor):
        if factor:
            factors.append(factor)
        return Target(engine, BEYOND_A_LIMIT, {"steepness": 1e4 * factor}, np.zeros(1, dtype=bool))

    approximation = NormalApproximation(np.zeros(1), np.eye(1))
    context = chains.RunContext(ONE_WORKER)
    return chains.Chains(tempered(1), tempered, approximation, np.zeros((2, 1)), 1, context), factors


@pytest.mark.parametrize(("warming_up", "length", "rounds"), [(True, 5, 1), (False, 10, 2), (False, 40, 1)])
def test_chains_beyond_a_limit_are_brought_back_however_short_their_segments(
    monkeypatch, warming_up, length, rounds
):
    lost, factors = over_tempered_chains(monkeypatch)
    for _ in range(rounds):
        lost.run([length] * 2, 7, lambda _: None)
        assert (lost.positions < -5).all()
        lost.limit_rejections(warming_up)
    assert (lost.positions > -0.1).all()
    lost.run([length] * 2, 7, lambda _: None)
    assert factors[-1] >= 4 * factors[-2]


# A standard normal, with a steep penalty beyond `limit`.
NORMAL_WITH_A_LIMIT = """
data { real steepness; real limit; }
parameters { vector[1] unconstrained; }
model { target += -square(unconstrained[1]) / 2 - steepness * square(fmax(unconstrained[1] - limit, 0)); }
"""


def adapted_chains(limit):
    """Start from an approximation that is ten times too wide, and adapt once."""
    factors = []

    def tempered(factor):
        factors.append(factor)
        data = {"steepness": 1e4 * factor, "limit": limit}
        return Target(EmbeddedEngine(), NORMAL_WITH_A_LIMIT, data, np.zeros(1, dtype=bool))

    approximation = NormalApproximation(np.zeros(1), 10 * np.eye(1))
    run = chains.Chains(
        tempered(1), tempered, approximation, np.zeros((2, 1)), 1, chains.RunContext(ONE_WORKER)
    )
    run.scale_step_size(0.1)
    run.run([200] * 2, 7, lambda _: None)
    assert any(0 < factor < 1 for factor in factors)
    run.adapt_preconditioner()
    factors.clear()
    return run, factors


@pytest.mark.parametrize(("limit", "is_tempered"), [(1.5, True), (12, False)])
def test_tempering_goes_on_only_if_the_draws_come_near_the_limit(limit, is_tempered):
    run, factors = adapted_chains(limit)
    run.run([20] * 2, 7, lambda _: None)
    assert bool(factors) == is_tempered


def test_untempered_chains_take_few_gradients_twice_and_still_adapt_to_the_right_ones():
    run, _ = adapted_chains(limit=12)
    segment, _ = run.run([200] * 2, 7, lambda _: None)
    assert segment["lp"] == pytest.approx(-(segment["point"][:, 0] ** 2) / 2)
    assert (segment["n_gradients"] - segment["n_steps"] - 1).sum() < 25
    run.adapt_preconditioner()  # exact gradients give a normal's variance, however few the draws
    assert run._preconditioner.covariance == pytest.approx(1, rel=0.02)


def test_an_engine_that_samples_another_density_is_refused():
    class FaultyEngine(EmbeddedEngine):
        def sample(self, source, data, settings):
            return super().sample(
                source.replace("\nmodel {", "\nmodel { target += unconstrained[1];"), data, settings
            )

    with pytest.raises(EngineError, match="engine sampled another density"):
        constant_stock([800, 1000], 0.3).sample(seed=1, engine=FaultyEngine(), executor=ONE_WORKER)


def test_a_new_marginal_transform_does_not_lower_the_bfmi():
    """With two chains the transform is first fitted among the kept draws. A normal has an E-BFMI of 1."""
    model = constant_stock([1000] * 3, 0.003, start=1000, prior="uniform-log")
    engine = RecordingEngine()
    posterior = model.sample(seed=1, chains=2, draws=600, engine=engine, executor=ONE_WORKER)
    mean_energies = [call.chain.stats["energy"].mean() for call in engine.after_warmup]
    assert np.ptp(mean_energies) > 5
    assert posterior.convergence.bfmi == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize(("step_size", "n_steps"), [(0.42, 7), (0.3, 7), (0.5, 3), (0.2, 15), (0.02, 127)])
def test_a_longer_step_reaches_the_u_turn_in_fewer_doublings(step_size, n_steps):
    assert chains.step_with_fewer_doublings(step_size) * n_steps == pytest.approx(1.05 * np.pi)
