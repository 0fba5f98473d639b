import numpy as np
import pytest
from numpy.testing import assert_allclose

RATE = np.array([0, 0.2, 0.5, 1])


@pytest.mark.parametrize(("plus_group", "expected"), [(0, [0, 1, 2]), (1, [0, 1, 6])])
def test_grow_older(stan, plus_group, expected):
    older = stan(
        "grow_older", numbers=[1.0, 2, 4], younger=[1, 1, 2], fills=[0.0, 1, 1], stays=[0.0, 0, plus_group]
    )
    assert list(older) == expected


def test_transfer(stan):
    assert list(stan("transfer", numbers=[10.0, 20, 30], moved=[4.0, 0, 0], origin=[2, 2, 1])) == [6, 20, 34]


@pytest.mark.parametrize("first_share", [0.0, 0.3, 1.0])
def test_two_waves_move_the_whole_rate_between_them(stan, first_share):
    first, second = (stan("wave_rate", rate=RATE, wave=wave, first_share=first_share) for wave in (1, 2))
    assert_allclose(first, first_share * RATE)
    assert_allclose(first + (1 - first) * second, RATE)


@pytest.mark.parametrize(("acts_on_odds", "expected"), [(0, [0, 0.6, 1, 1]), (1, [0, 3 / 7, 0.75, 1])])
def test_a_threefold_adjustment(stan, acts_on_odds, expected):
    tripled = stan("adjusted_rate", rate=RATE, adjustment=np.full(4, np.log(3)), acts_on_odds=acts_on_odds)
    assert_allclose(tripled, expected)


def test_a_length_with_no_fish_gives_no_ages(stan):
    key = [[1, 2 / 3], [0, 1 / 3], [0, 0]]
    ages = stan("sample_by_age", length_key=key, N=[30.0, 15], proportions=[0.4, 0.5, 0.1])
    assert_allclose(ages, [0.3, 0.6])


@pytest.mark.parametrize(("survival", "expected"), [(0.8, 5), (0.95, 20 - 10 * 0.95**34)])
def test_casal_settles_a_plus_group_from_at_most_ten_cohorts(stan, survival, expected):
    """From 10 it gains 0.5 × 0.95^n in year n, which is first under 0.5% of 20 - 10 × 0.95^n at n = 34."""
    assert_allclose(stan("settled_plus_groups", arriving=[1.0], carried=[[survival]]), expected)
