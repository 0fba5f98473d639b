import pytest

from yearclass.errors import InputError
from yearclass.tagging import invariants

BASELINE = {"k": 0.066, "t0": -0.21, "l_inf": 194.6, "length_at_maturity": 93}
LOW_L_INF = {"k": 0.067, "t0": -1.49, "l_inf": 152.8, "length_at_maturity": 93}
# Hillary et al. (2006), Table 7: M Tm, M / K, Lm / L∞.
TABLE_7 = [
    (0.165, BASELINE, (1.58, 2.50, 0.48)),
    (0.13, BASELINE, (1.25, 1.97, 0.48)),
    (0.165, LOW_L_INF, (2.06, 2.46, 0.61)),
    (0.13, LOW_L_INF, (1.63, 1.94, 0.61)),
]


@pytest.mark.parametrize(("m", "growth", "printed"), TABLE_7)
def test_hillary_table_7(m, growth, printed):
    found = invariants(m=m, **growth)
    assert (found.m_over_k, found.relative_length_at_maturity) == pytest.approx(printed[1:], abs=0.005)
    # The table's first column follows from an age at maturity rounded to a tenth of a year.
    assert m * round(found.age_at_maturity, 1) == pytest.approx(printed[0], abs=0.00501)
    assert found.m_times_age_at_maturity == pytest.approx(printed[0], abs=0.005 + 0.05 * m)


def test_low_m_with_low_l_inf_is_nearest_to_theory_as_the_paper_finds():
    distances = [invariants(m=m, **growth).distance for m, growth, _ in TABLE_7]
    assert min(distances) == distances[-1]


@pytest.mark.parametrize("change", [{"m": 0}, {"k": float("nan")}, {"length_at_maturity": 200}, {"t0": -20}])
def test_impossible_values_are_named(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))}: "):
        invariants(**{"m": 0.13, **BASELINE, **change})
