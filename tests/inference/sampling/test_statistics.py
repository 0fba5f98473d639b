import numpy as np

from yearclass.inference.sampling.statistics import SamplerStatistics, locate_divergences, unexplored_tail


def test_the_place_of_divergences_is_named_only_if_it_stands_out():
    draws = np.random.default_rng(1).normal(size=(4, 500, 3))
    assert locate_divergences(draws[draws[..., 1] < -2.5], draws, "abc") == ["b is low"]
    assert locate_divergences(draws[0, :12], draws, "abc") == []


def test_a_tail_is_unexplored_if_few_draws_go_as_far_as_many_divergences():
    draws = np.random.default_rng(1).normal(size=(4, 500, 3))
    divergent = draws[draws[..., 1] < -1.8]
    assert unexplored_tail(divergent, 10, draws, "abc") is None
    assert unexplored_tail(divergent, 10, draws.clip(min=-2), "abc") == "b is low"
    assert unexplored_tail(divergent, 2, draws.clip(min=-2), "abc") is None  # a chain was stuck there


def test_fewer_divergences_will_do_where_a_process_error_is_low():
    draws = np.random.default_rng(1).normal(size=(4, 500, 3))
    names = ["a", "index.cpue.process_error", "c"]
    low = draws[draws[..., 1] < -2.6]
    assert unexplored_tail(low[:5], 5, draws.clip(-2, 2), names) == "index.cpue.process_error is low"
    assert unexplored_tail(low[:3], 3, draws.clip(-2, 2), names) is None
    assert unexplored_tail(-low[:5], 5, draws.clip(-2, 2), names) is None


def test_a_run_of_an_earlier_release_fails_if_it_hid_more_than_a_few_divergences():
    stored = {"gradients": 9, "warmup_draws": 600, "rejected_draws": 0, "discarded_draws": 800}
    stored |= {"target_accept": 0.99, "diverged_where": [], "stopped": None}
    assert SamplerStatistics(**stored, discarded_divergences=3).failures([]) == []
    [failure] = SamplerStatistics(**stored, discarded_divergences=24).failures([])
    assert failure.startswith("24 transitions diverged")
