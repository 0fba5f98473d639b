"""Mean lengths given as data, filled out to every year and step."""

from itertools import product

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.feature_models import BASE, changed, length_table
from tests.reference.biology import Biology
from yearclass.program.length_tables import FilledLengths

pytestmark = pytest.mark.long

STEPS = list(BASE["step"])
FILLS = [
    {"fill_inside": x, "fill_outside": y} for x, y in product(["mean", "interpolate"], ["mean", "nearest"])
]


def cycle(ageing, shares):
    """`shares` is the growth in the ageing step and in each that follows it, round the year."""
    growth = np.roll(shares, ageing)
    return {
        f"step.{name}": {"natural_mortality": 1 / 3, "growth": growth[step], "ageing": step == ageing}
        for step, name in enumerate(STEPS)
    }


@pytest.mark.parametrize("numerics", ["exact", "casal"])
@pytest.mark.parametrize("shares", [(0, 0.3, 0.7), (0, 0, 0), (0, 0.5, 0.5)])
def test_every_order_of_steps_and_every_fill_matches_the_oracle(numerics, shares):
    for ageing, measured, fill in product(range(3), STEPS, FILLS):
        table = length_table(measured, (2001, 2004, 2006) if ageing == 1 else (2002, 2005), **fill)
        settings = changed(BASE, cycle(ageing, shares), {"growth": table, "numerics": numerics})
        model, oracle = yc.Model(**changed(settings, {"recruitment.year_classes": None})), Biology(settings)
        filled = FilledLengths(model.growth, model)
        for year, step in product([None, *range(2001, 2007)], range(3)):
            expected = oracle.length(oracle.rows[0], year, step)
            np.testing.assert_allclose(
                filled.at(year, step), expected, err_msg=f"{ageing} {measured} {year} {step}"
            )


@pytest.mark.parametrize("measured", STEPS)
def test_the_step_of_measurement_has_the_lengths_given_even_in_the_first_and_last_year(measured):
    table = length_table(measured, (2001, 2006))
    model = yc.Model(**changed(BASE, cycle(0, (0, 0, 0.5)), {"growth": table}))
    filled = [FilledLengths(model.growth, model).at(year, STEPS.index(measured)) for year in (2001, 2006)]
    np.testing.assert_allclose(np.ravel(filled), table["lengths"]["length"])


def test_a_length_extrapolated_below_zero_is_zero():
    table = length_table("winter", (2003,))
    table["lengths"]["length"] = [5, 30, 45, 55, 60, 63]
    evaluation = yc.Model(**changed(BASE, {"growth": table, "spawning.step": "spring"})).evaluate()
    assert evaluation.quantities["length_at_age"][0, 0, 0] == 0
    assert np.isfinite(evaluation.objective[0])
