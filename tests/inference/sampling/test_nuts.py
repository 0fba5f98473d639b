"""What the sampler does when things go wrong, on densities whose answers are known."""

from types import SimpleNamespace

import numpy as np

from tests.helpers.sampling import ONE_WORKER, RecordingEngine
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.sampling import chains
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.nuts import run_nuts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.target import Target

CHAINS = 4
NORMAL_WITH_A_CLIFF = """
data { real cliff; }
parameters { vector[2] unconstrained; }
model { target += -dot_self(unconstrained) / 2 - 1e12 * square(fmax(unconstrained[2] - cliff, 0)); }
"""


def run(alter=None, cliff=100.0, deadline=np.inf, **settings):
    engine = RecordingEngine(alter)
    target = Target(engine, NORMAL_WITH_A_CLIFF, {"cliff": cliff}, np.zeros(2, dtype=bool))
    context = RunContext(ONE_WORKER, deadline=deadline)
    draws, statistics = run_nuts(target, np.zeros(2), "ab", SamplingSettings(**settings), 1, context)
    return draws, Convergence.of(draws.points, "ab", draws.stats, statistics), engine


def diverge_in_second_round(count):
    """The first chain's second segment after warm-up ends in this many divergences."""

    def alter(call, engine):
        if len(engine.after_warmup) == CHAINS + 1:
            call.chain.stats["diverging"][-count:] = True

    return alter


def test_a_few_divergences_cost_only_the_rest_of_their_segment():
    draws, convergence, engine = run(diverge_in_second_round(3))
    first, divergent, repeat = engine.after_warmup[::CHAINS][:3]
    assert convergence.passed and not convergence.cautions
    assert convergence.verdict.splitlines()[0].endswith("3 divergences (3 discarded).")
    assert "3 draws were discarded for 3 divergences" in convergence.verdict
    assert "final target of 0.88" in convergence.verdict
    expected = np.vstack([first.chain.draws, divergent.chain.draws[:-3], repeat.chain.draws[:1]])
    np.testing.assert_array_equal(draws.points[0, : len(expected)], expected)
    np.testing.assert_allclose(repeat.settings.start, divergent.chain.draws[-4], atol=1e-12)
    assert repeat.settings.step_size < 0.9 * divergent.settings.step_size
    assert convergence.effort.gradients > sum(call.chain.stats["n_steps"].sum() for call in engine.calls)


def test_after_more_than_a_few_divergences_only_later_draws_are_kept():
    draws, convergence, engine = run(diverge_in_second_round(4))
    earlier = np.vstack([call.chain.draws for call in engine.after_warmup[: 2 * CHAINS]])
    assert convergence.passed and draws.points.shape[1] >= 1000
    starts = [call.settings.start for call in engine.after_warmup[2 * CHAINS : 3 * CHAINS]]
    assert not np.isin(draws.points, np.setdiff1d(earlier, starts)).any()  # a transition may stay where it is
    assert convergence.effort.discarded_draws == len(earlier)
    assert convergence.verdict.splitlines()[0].endswith("4 divergences (4 discarded).")
    assert "4 transitions diverged until the step was shortened" in convergence.cautions[0]


def test_draws_from_before_the_step_was_shortened_fail_if_time_allows_no_others(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(chains, "time", clock)

    def alter(call, engine):
        diverge_in_second_round(4)(call, engine)
        if len(engine.after_warmup) == 2 * CHAINS:
            clock.monotonic = lambda: 2

    draws, convergence, engine = run(alter, deadline=1)
    np.testing.assert_array_equal(draws.points[0, 0], engine.after_warmup[0].chain.draws[0])
    assert convergence.effort.out_of_time and not convergence.passed
    assert "made before the step was shortened" in convergence.verdict


def test_a_lone_divergence_is_made_again_even_at_a_high_acceptance_rate():
    _, convergence, _ = run(diverge_in_second_round(1), draws=600, max_draws=600, target_accept=0.99)
    assert (convergence.divergences, convergence.effort.discarded_divergences) == (0, 1)
    assert convergence.effort.target_accept == 0.994


def test_divergences_that_no_step_cures_are_kept_and_fail():
    _, convergence, engine = run(cliff=1.5, draws=300, max_draws=300)
    total = sum(call.chain.stats["diverging"].sum() for call in engine.after_warmup)
    assert convergence.divergences and not convergence.passed
    assert convergence.effort.target_accept == 0.99
    assert f"{convergence.divergences} transitions diverged" in convergence.verdict
    assert f" {total:,} divergences (" in convergence.verdict.splitlines()[0]


def test_chains_that_stay_apart_are_given_up_long_before_the_limit():
    def shift_one_chain(call, engine):
        if len(engine.after_warmup) % CHAINS == 0:
            call.chain.draws[:-1, 0] += 10
            call.chain.stats["lp"][:] = -np.square(call.chain.draws).sum(axis=1) / 2

    draws, convergence, _ = run(shift_one_chain, draws=200)
    assert draws.points.shape[1] < 500
    assert "gave up" in convergence.verdict
    assert "for a, above 1.01" in convergence.verdict


def test_a_run_stops_early_once_every_ess_is_1000():
    draws, convergence, _ = run()
    assert convergence.passed and convergence.min_ess_bulk >= 1000
    assert draws.points.shape[1] < 1000


def test_a_cheap_run_that_is_less_precise_makes_all_its_draws(monkeypatch):
    monkeypatch.setattr("yearclass.inference.sampling.nuts.EARLY_STOPPING_ESS", 10**5)
    draws, convergence, _ = run()
    assert convergence.passed and draws.points.shape[1] == 1000


def test_a_costly_run_stops_early_unless_its_draws_were_asked_for(monkeypatch):
    monkeypatch.setattr("yearclass.inference.sampling.nuts.EARLY_STOPPING_GRADIENTS", 1000)
    draws, convergence, _ = run()
    assert convergence.passed and draws.points.shape[1] < 600
    draws, convergence, _ = run(draws=1000)
    assert convergence.passed and draws.points.shape[1] == 1000


def test_the_step_is_lengthened_where_that_saves_a_doubling(monkeypatch):
    """In 150 dimensions, seven steps at an acceptance rate of 0.86 fall just short of the U-turn."""
    source = "parameters { vector[150] unconstrained; } model { target += -dot_self(unconstrained) / 2; }"
    target = Target(RecordingEngine(), source, {}, np.zeros(150, dtype=bool))
    settings = SamplingSettings(chains=2, draws=200, max_draws=200)
    arguments = (target, np.zeros(150), list(map(str, range(150))), settings, 1, RunContext(ONE_WORKER))
    lengthened = run_nuts(*arguments)[0].stats
    monkeypatch.setattr(chains, "step_with_fewer_doublings", lambda _: np.inf)
    as_adapted = run_nuts(*arguments)[0].stats
    assert lengthened["n_steps"].mean() < 0.7 * as_adapted["n_steps"].mean()
    rates = lengthened["acceptance_rate"]
    assert rates.mean() > settings.target_accept - 3 * rates.std() / np.sqrt(rates.size)
