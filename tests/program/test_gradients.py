"""The compiled density of each CASAL case: its value, and its gradient against finite differences."""

import pytest

import yearclass as yc
from tests.helpers.casal_cases import CASES, FEATURES
from tests.helpers.comparing import assert_gradient_is_right


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_gradient_near_the_mode(case):
    model = yc.load(FEATURES / case)
    assert_gradient_is_right(model, yc.casal.read_points(FEATURES / case / "points.dat", model).iloc[1])


@pytest.mark.parametrize("case", ["two-fisheries-umax", "baranov"])
def test_gradient_with_the_jacobian_where_a_catch_cannot_be_taken(case):
    model = yc.load(FEATURES / case)
    low_B0 = yc.casal.read_points(FEATURES / case / "points.dat", model).iloc[3]
    assert_gradient_is_right(model, low_B0, jacobian=True)
