"""Recent year classes that a model does not estimate are uncertain, not average."""

import numpy as np
import pytest

from tests.helpers.advice_models import YCS, case, steady_stock
from yearclass.advice import project
from yearclass.errors import YearclassWarning

OPTIONS = {"seed": 1, "simulations": 400, "years": 1}


def first_drawn(model, **recruitment):
    start = model.evaluate().points
    result = project(model, start, recruitment={"sigma": 0.6, **recruitment}, **OPTIONS)
    spread = np.log(result.quantities["YCS"].squeeze()).std("simulation")
    drawn = spread[spread > 1e-9]
    assert drawn.data == pytest.approx(0.6, abs=0.07)
    return drawn["year_class"].data[0]


def with_classes(years, start, **settings):
    strength = {"start": start, "bounds": [0.01, 100]}
    return steady_stock(**{"recruitment.year_classes": {"years": years, "strength": strength, **settings}})


@pytest.mark.parametrize(
    ("model", "first"),
    [
        (with_classes([2000, 2006], YCS[:7]), 2007),
        (with_classes([2000, 2009], 1, estimated=[2000, 2005]), 2006),
        (with_classes([2000, 2009], [*YCS[:8], 1, 1], estimated=[2000, 2005]), 2008),  # 2007 is known
        (with_classes([2000, 2009], YCS), 2010),
        (steady_stock(**{"recruitment.random_effect": {"years": [2000, 2007], "sigma": 0.6}}), 2008),
        (steady_stock(), 2010),
    ],
)
def test_drawing_starts_after_the_last_year_class_that_is_known(model, first):
    assert first_drawn(model) == first


def test_a_random_effect_carries_on_from_its_last_year():
    model = steady_stock(**{"recruitment.random_effect": {"years": [2000, 2007], "sigma": 0.4}})
    logs = np.log(project(model, model.evaluate().points, **OPTIONS).quantities["YCS"].squeeze())
    assert logs.std("simulation").sel(year_class=[2007, 2008]).data == pytest.approx([0, 0.4], abs=0.05)


def test_holding_them_at_one_is_a_choice_that_is_warned_of():
    with pytest.warns(YearclassWarning, match="from 2007 to 2009 were not estimated and are not drawn"):
        assert first_drawn(with_classes([2000, 2006], 1), redraw_from=2010) == 2010


def test_an_import_keeps_casals_first_random_year():
    model = case("basic")[0]
    assert model.projection.recruitment.redraw_from == model.years[1] - model.recruitment_lag("") + 1
