"""The comparison of chains, on autoregressive chains whose distribution is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from yearclass.validation.distances import distances


def chains(rng, count, draws, quantities, autocorrelation):
    """Standard normal at every draw."""
    shocks = rng.normal(size=(count, draws, quantities))
    shocks[:, 1:] *= np.sqrt(1 - autocorrelation**2)
    return lfilter([1], [1, -autocorrelation], shocks, axis=1)


def differs(first, second):
    found = distances(first, second)
    return np.abs(found.z) > found.limit


def pair(seed, quantities, autocorrelation=0.8):
    """A slow random walk, as CASAL's is, and a fast sampler."""
    rng = np.random.default_rng(seed)
    return chains(rng, 3, 1000, quantities, autocorrelation), chains(rng, 4, 1000, quantities, 0.2)


def test_many_quantities_from_one_distribution_raise_no_alarm():
    assert not differs(*pair(1, 100, autocorrelation=0.95)).any()


@pytest.mark.slow
@pytest.mark.parametrize("autocorrelation", [0, 0.8, 0.98])
def test_false_alarms_are_rare(autocorrelation):
    """At a true rate of 1%, more than 5 in 200 has a chance of 1.6%."""
    assert sum(differs(*pair(seed, 20, autocorrelation)).any() for seed in range(200)) <= 5


def test_the_detectable_shift_is_found_at_least_half_the_time_and_twice_that_always():
    casal, ours = pair(2, 40)
    shift = distances(casal, ours).detectable
    assert shift.max() < 0.45
    assert differs(casal + shift, ours).mean() > 0.4
    assert differs(casal + 2 * shift, ours).all()


def test_a_wider_posterior_with_the_same_median_differs():
    casal, ours = pair(3, 10)
    assert differs(1.6 * casal, ours).all()


def test_chains_that_never_moved_differ_from_ones_that_did():
    casal, ours = pair(4, 2)
    assert differs(np.zeros_like(casal), ours).all()
