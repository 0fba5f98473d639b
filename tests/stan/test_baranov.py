import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass.program.fishing import newton_iterations

AGES = np.arange(1, 21)


def random_stock(rng, n_fisheries):
    """Short and long lives, flat and domed selectivities, and a history of light or heavy fishing."""
    mortality = np.exp(rng.uniform(np.log(0.01), 0)) * (AGES / 5) ** -rng.choice([0, 0.6])
    rise, width, fall = rng.uniform([1, 0.5, 8], [10, 6, 40], (n_fisheries, 3)).T
    age = AGES[:, None]
    selectivity = 1 / (1 + 19 ** ((rise - age) / width)) / (1 + 19 ** ((age - fall) / 4))
    selectivity /= selectivity.max(axis=0)
    numbers = np.exp(rng.normal(size=20) - np.cumsum(mortality + rng.uniform() * selectivity[:, 0]))
    biomass = (1e4 * numbers * (1 - np.exp(-AGES / 4)) ** 3)[:, None] * selectivity
    return {"biomass": biomass, "selectivity": selectivity, "mortality": mortality}


def catches(F, biomass, selectivity, mortality):
    total = mortality + selectivity @ F
    return F * (-np.expm1(-total) / total @ biomass)


def solved(stan, catch, stock, limit=5.0, is_rate=None):
    n = len(catch)
    B, S, M = stock["biomass"], stock["selectivity"], stock["mortality"]
    shared = {"M": M, "n_iterations": newton_iterations(limit)}
    if n == 1:
        one = {"C": float(catch[0]), "biomass": B[:, 0], "S": S[:, 0]}
        return stan("solve_F", F_max=limit, apical_F_max=limit, **one, **shared)
    is_given = np.array(is_rate or [0] * n, dtype=float)
    return stan("solve_joint_F", C_or_F=catch, B=B, S=S, F_max=np.full(n, limit), is_given=is_given, **shared)


@pytest.mark.parametrize("n_fisheries", [1, 3])
@pytest.mark.parametrize(
    ("total", "limit"), [(0.01, 5.0), (0.4, 5.0), (1, 1.0), (3, 3.0), (5, 5.0), (20, 20.0), (1, 1000.0)]
)
def test_F_is_recovered_from_its_catch(stan, n_fisheries, total, limit):
    rng = np.random.default_rng(n_fisheries)
    for _ in range(15):
        stock = random_stock(rng, n_fisheries)
        F = total * rng.uniform(0.5, 1) * rng.dirichlet(np.ones(n_fisheries))
        assert_allclose(solved(stan, catches(F, **stock), stock, limit), F, rtol=1e-10)


@pytest.mark.parametrize("limit", [0.5, 5.0, 50.0])
@pytest.mark.parametrize("mortality", [1e-8, 0.2])
def test_no_catch_needs_no_F_and_too_much_passes_the_limit(stan, limit, mortality):
    stock = random_stock(np.random.default_rng(3), 1) | {"mortality": np.full(20, mortality)}
    assert solved(stan, [0.0], stock, limit) == 0
    for excess in (1.001, 1e6):
        assert limit < solved(stan, excess * catches(np.array([limit]), **stock), stock, limit) < np.inf
    assert limit < solved(stan, [1.0], stock | {"biomass": np.zeros((20, 1))}, limit) < np.inf


def test_a_given_rate_acts_on_the_other_fisherys_F(stan):
    stock, F = random_stock(np.random.default_rng(1), 2), np.array([0.8, 0.3])
    assert_allclose(solved(stan, [0.8, catches(F, **stock)[1]], stock, is_rate=[1, 0]), F, rtol=1e-12)


def test_a_fishery_that_cannot_take_its_catch_does_not_drive_up_another(stan):
    stock = random_stock(np.random.default_rng(2), 2)
    small = catches(np.array([5, 0.1]), **stock)[1]
    greedy, other = solved(stan, [1e9, small], stock)
    assert greedy > 5
    assert other == pytest.approx(0.1, rel=1e-10)
