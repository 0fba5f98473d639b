"""Weight, maturity, M and selectivity as tables by year and age."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right
from tests.helpers.table_models import (
    AGES,
    BASE,
    CATCH,
    CATCH_WEIGHT,
    MATURITY,
    STRENGTHS,
    SURVEY_WEIGHT,
    TRAWL,
    WEIGHT,
    YEARS,
    M,
    assert_close,
    assert_same_stock,
    free,
    kilograms,
    noisy,
    oracle,
    starts,
    table,
)  # fmt: skip
from yearclass.advice import project, reference_points
from yearclass.errors import InputError
from yearclass.files import load_model, save_model
from yearclass.model.changes import until_year
from yearclass.model.checks import advisories

OWN_WEIGHTS = {
    "fishery.trawl.weight_at_age": {"data": table(1e6 * CATCH_WEIGHT), "unit": "g"},
    "index.survey.weight_at_age": kilograms(SURVEY_WEIGHT),
    "spawning.weight_at_age": kilograms(1.1 * WEIGHT),
}


def test_spawners_fisheries_and_surveys_have_their_own_weights(engine):
    evaluation = BASE.with_changes({**OWN_WEIGHTS, "unfished_years": [2003, 2005]}).evaluate(engine=engine)
    fleets = [replace(TRAWL, weight=CATCH_WEIGHT)]
    expected = oracle(fleets=fleets, weight=1.1 * WEIGHT, unfished_rows=[2, 3, 4])
    assert_same_stock(evaluation, expected)
    assert_close(evaluation.expected["survey"], (expected.alive(0.5) * SURVEY_WEIGHT).sum(axis=1))


def test_fecundity_a_tabled_selectivity_and_a_scaled_M(engine):
    selectivity = noisy(AGES / 6)
    changes = {
        "spawning.fecundity": kilograms(MATURITY * SURVEY_WEIGHT),
        "selectivity.trawl": {"data": table(selectivity)},
        "natural_mortality.rate.height": free(0.9, 0.5, 2),
    }
    model = BASE.with_changes(changes, drop=["maturity"])
    fleets = [replace(TRAWL, selectivity=selectivity)]
    expected = oracle(fleets=fleets, weight=SURVEY_WEIGHT, M=0.9 * M)
    assert_same_stock(model.evaluate(engine=engine), expected)
    assert_gradient_is_right(model)


def test_a_table_by_sex_is_the_same_as_one_for_each():
    both = pd.concat([table(1000 * WEIGHT).assign(sex="F"), table(1000 * CATCH_WEIGHT).assign(sex="M")])
    forms = {"data": both, "unit": "kg"}, {"female": kilograms(WEIGHT), "male": kilograms(CATCH_WEIGHT)}
    for weight in forms:
        model = BASE.with_changes({"partition.sex": ["male", "female"], "weight": weight})
        mean = (WEIGHT + CATCH_WEIGHT) / 2
        expected = oracle(fleets=[replace(TRAWL, weight=mean)], weight=mean)
        assert_close(model.evaluate().quantities["SSB"], expected.ssb)


def test_a_long_table_with_no_years_holds_in_all():
    model = BASE.with_changes({"maturity.data": {"age": AGES, "maturity": MATURITY[0]}})
    assert_same_stock(model.evaluate(), oracle(maturity=np.tile(MATURITY[0], (len(YEARS), 1))))


@pytest.mark.parametrize(
    ("span", "rows"), [pytest.param(None, [11], marks=pytest.mark.slow), ([2010, 2012], [9, 10, 11])]
)
def test_the_future_takes_the_mean_of_the_stated_years(span, rows):
    def extended(values):
        return np.vstack([values, *[values[rows].mean(axis=0)] * 2])

    fleet = replace(
        TRAWL, selectivity=extended(TRAWL.selectivity), weight=extended(WEIGHT), catch=[*CATCH, 500, 500]
    )
    biology = {"M": extended(M), "maturity": extended(MATURITY), "weight": extended(WEIGHT)}
    expected = oracle(**biology, fleets=[fleet], strengths=[*STRENGTHS, 1, 1])
    future = project(
        BASE,
        starts(BASE),
        years=2,
        catch=500,
        average_years=span,
        simulations=1,
        recruitment={"method": "constant"},
    )
    assert_close(future.quantities["SSB"], expected.ssb)

    points = reference_points(BASE.with_changes({"projection.average_years": span}), starts(BASE))
    recent = replace(expected, unfished_rows=[-1])
    spr = [
        recent.per_recruit(expected.M[-1] + F * TRAWL.selectivity[0] / TRAWL.selectivity[0].max())[1]
        for F in (points.values["F_40%SPR"][0], 0)
    ]
    assert spr[0] / spr[1] == pytest.approx(0.4, rel=1e-4)


def test_tables_are_saved_and_peeled(tmp_path):
    model = BASE.with_changes({**OWN_WEIGHTS, "maturity.data": {"age": AGES, "value": MATURITY[0]}})
    save_model(model, tmp_path)
    assert load_model(tmp_path, yc.Model) == model
    later = model.with_changes({"weight": kilograms(WEIGHT * np.where(YEARS > 2009, 2, 1)[:, None])})
    assert until_year(later, 2009) == until_year(model, 2009)
    assert until_year(model.with_changes({"unfished_years": [2010, 2012]}), 2009).unfished_years == (
        2007,
        2009,
    )


def with_cell(values, value):
    changed = values.copy()
    changed[3, 2] = value
    return table(changed)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"maturity.data": table(MATURITY).drop(index=3)}, "maturity.data: year 2004 is missing"),
        ({"maturity.data": table(MATURITY).drop(columns="6")}, "age 6 is missing"),
        ({"maturity.data": table(MATURITY).drop(columns="3")}, "age 3 in 2001 is missing"),
        ({"maturity.data": table(MATURITY).assign(**{"7": 1})}, "has age 7"),
        ({"maturity.data": with_cell(MATURITY, np.nan)}, "age 3 in 2004 is blank"),
        ({"maturity.data": with_cell(MATURITY, 45)}, "age 3 in 2004 is 45.*percentage"),
        ({"natural_mortality.rate.data": with_cell(M, 20)}, "age 3 in 2004 is 20"),
        ({"weight.data": with_cell(1000 * WEIGHT, 950)}, "age 3 in 2004 is 950 kg.*another unit"),
        ({"weight.data": with_cell(1000 * WEIGHT, 0.001)}, "age 3 in 2004 is 0.001 kg.*another unit"),
        ({"weight.data": table(1e6 * WEIGHT), "weight.unit": "t"}, r"age 6 in 20\d\d, weighs"),
        ({"spawning.weight_at_age": {**kilograms(WEIGHT), "unit": "g"}}, "age 6 is about.*units wrong"),
        ({"weight.unit": None}, "weight.unit: is required"),
        ({"unfished_years": [1999, 2002]}, "year 1999 is missing; unfished_years"),
        ({"natural_mortality.rate": "M.csv"}, 'write { data = "M.csv" }'),
    ],
)
def test_a_bad_table_is_refused_by_its_cell(changes, message):
    with pytest.raises(InputError, match=message):
        BASE.with_changes(changes)


def test_an_unusual_weight_gets_an_advisory():
    assert any(
        "weight.data: the heaviest" in line for line in advisories(BASE.with_changes({"weight.unit": "t"}))
    )
    assert not any("heaviest" in line for line in advisories(BASE))
