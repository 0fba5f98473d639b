import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

STATES = {"before": [16.0, 0, 5], "after": [1.0, 8, 0]}
STOCK = {
    "biomass": np.array([100.0, 300]),
    "selectivity": np.array([0.4, 1]),
    "mortality": np.array([0.3, 0.2]),
}


def catch(F):
    """The rate of catching, integrated over the step."""
    biomass, selectivity, mortality = STOCK.values()
    return quad(
        lambda t: np.sum(F * selectivity * biomass * np.exp(-(mortality + F * selectivity) * t)), 0, 1
    )[0]


@pytest.mark.parametrize(
    ("progress", "geometric", "expected"),
    [(0.25, 0, [12.25, 2, 3.75]), (0.25, 1, [8, 0, 0]), (0.0, 1, [16, 0, 5]), (1.0, 1, [1, 8, 0])],
)
def test_part_way(stan, progress, geometric, expected):
    when = {"progress": progress, "geometric": geometric}
    assert_allclose(stan("part_way", **STATES, **when), expected)
    assert_allclose(stan("total_part_way", weight=[1.0, 2, 3], **STATES, **when), np.dot(expected, [1, 2, 3]))


@pytest.mark.parametrize(("pressure", "expected"), [(0.0, 1), (0.5, 1), (2.0, 0.3)])
def test_within_limit(stan, pressure, expected):
    assert stan("within_limit", pressure=pressure, limit=0.6) == pytest.approx(expected)


def test_caught_per_F(stan):
    shares = stan("caught_per_F", F=0.7, selectivity=STOCK["selectivity"], mortality=STOCK["mortality"])
    assert 0.7 * shares @ STOCK["biomass"] == pytest.approx(catch(0.7), rel=1e-12)


@pytest.mark.parametrize("F", [0, 1e-6, 0.3, 4.9])
def test_exact_baranov_takes_the_catch(stan, F):
    assert stan("baranov_F", wanted=catch(F), ceiling=5.0, casal_numerics=0, **STOCK) == pytest.approx(
        F, rel=1e-11
    )


@pytest.mark.parametrize("casal_numerics", [0, 1])
def test_baranov_passes_its_ceiling_when_the_catch_cannot_be_taken(stan, casal_numerics):
    assert 5 < stan("baranov_F", wanted=1000.0, ceiling=5.0, casal_numerics=casal_numerics, **STOCK) < np.inf


def test_casals_baranov_stops_short(stan):
    tries = [100 / (catch(1e-12) / 1e-12)]
    while len(tries) < 2 or tries[-1] - tries[-2] > 0.001:
        tries.append(100 / (catch(tries[-1]) / tries[-1]))
    assert stan("baranov_F", wanted=100.0, ceiling=5.0, casal_numerics=1, **STOCK) == pytest.approx(
        tries[-1], rel=1e-9
    )
    assert catch(tries[-1]) < 99.999


@pytest.mark.parametrize(("status", "expected"), [(0.05, 0), (0.2, 1 / 3), (0.9, 1)])
def test_hockey_stick(stan, status, expected):
    assert stan("hockey_stick", status=status, limit=0.1, threshold=0.4) == pytest.approx(expected)
