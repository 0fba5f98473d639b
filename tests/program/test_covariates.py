"""Covariates, against the same model with each year's value worked out here."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.method_models import AGES, BASE, TEMPERATURE, YEARS, free, with_covariate
from yearclass.errors import InputError
from yearclass.inference.evaluate import evaluate_program
from yearclass.model.changes import needed_rows, until_year, with_changes
from yearclass.program.future import covariate_name
from yearclass.program.translate import reporting_program

Q = "catchability.survey"
M = "natural_mortality.rate"
A50 = "selectivity.trawl.a50"


def anomalies(lag=0, baseline=None):
    values = np.array([TEMPERATURE[year - lag] for year in YEARS])
    return values - (values.mean() if baseline is None else baseline)


def in_blocks(of, values):
    blocks = {"first_years": list(YEARS), "values": list(values)}
    return with_changes(BASE, {"variation.yearly": {"of": of, "blocks": blocks}})


def assert_same(model, other):
    one = model.evaluate()
    two = other.evaluate()
    np.testing.assert_allclose(one.quantities["SSB"], two.quantities["SSB"], rtol=1e-10)
    for series in ("survey", "ages"):
        np.testing.assert_allclose(one.expected[series], two.expected[series], rtol=1e-10)


@pytest.mark.parametrize(("of", "value"), [(Q, 0.5), (M, 0.3), (A50, 3)])
def test_a_covariate_multiplies_a_parameter_after_its_lag(of, value):
    assert_same(with_covariate(of, lag=2), in_blocks(of, value * np.exp(0.2 * anomalies(lag=2))))


def test_on_the_natural_scale_it_is_a_shift():
    model = with_covariate(A50, scale="natural")
    assert_same(model, in_blocks(A50, 3 + 0.2 * anomalies()))
    shift = {"rate": 0.2, "covariate": {year: TEMPERATURE[year] for year in YEARS}}
    assert_same(model, with_changes(BASE, {"selectivity.trawl.shift": shift}))


def test_recruitment_follows_the_covariate_but_year_class_strengths_leave_it_out():
    model = with_covariate("recruitment", lag=1, baseline=11)
    classes = {"years": [1990, 2019], "strength": list(np.exp(0.2 * anomalies(1, 11)))}
    assert_same(model, with_changes(BASE, {"recruitment.year_classes": classes}))
    np.testing.assert_allclose(model.evaluate().quantities["YCS"], 1)


def test_a_covariate_acts_on_a_curve_at_its_ages():
    rates = np.full((len(YEARS), len(AGES)), 0.3)
    rates[:, :3] *= np.exp(0.2 * anomalies(baseline=TEMPERATURE[1991]))[:, None]
    table = {"year": np.repeat(YEARS, len(AGES)), "age": np.tile(AGES, len(YEARS)), "value": rates.ravel()}
    model = with_covariate(M, ages=[1, 3], baseline=TEMPERATURE[1991])
    assert_same(model, with_changes(BASE, {M: {"data": table}}))


def test_two_covariates_and_another_variation_can_act_on_one_number():
    yearly = np.linspace(0.25, 0.35, len(YEARS))
    model = with_covariate(M, with_covariate(M, in_blocks(M, yearly)), "earlier", lag=3, effect=-0.1)
    assert_same(model, in_blocks(M, yearly * np.exp(0.2 * anomalies() - 0.1 * anomalies(3))))


def test_a_years_covariate_can_differ_from_point_to_point():
    name = covariate_name("warmth", 2000)
    program = reporting_program(with_covariate(M, baseline=12), [name])
    result = evaluate_program(program, pd.DataFrame({name: [11, 14]}))
    np.testing.assert_allclose(
        result.quantities["varying_parameter"].sel(year=2000)[:, 0], 0.3 * np.exp([-0.2, 0.4])
    )


def test_a_missing_year_is_named():
    gappy = {year: value for year, value in TEMPERATURE.items() if year != 2003}
    with pytest.raises(InputError, match=r"warmth\.covariate\.data.*no value for 2003"):
        with_covariate(M, values=gappy)
    with pytest.raises(InputError, match="no value for 1984, which a lag of 7 needs"):
        with_covariate("recruitment", lag=7)


def test_a_catchability_needs_its_covariate_only_in_the_years_of_its_survey():
    survey = {"year": [1995, 2000, 2010], "value": [1e4] * 3, "cv": [0.1] * 3}
    occasional = with_changes(BASE, {"index.survey.data": survey})
    model = with_covariate(Q, occasional, values={1995: 1, 2000: 2, 2010: 6})
    ratio = model.evaluate().expected["survey"] / occasional.evaluate().expected["survey"]
    np.testing.assert_allclose(ratio[0], np.exp(0.2 * np.array([-2, -1, 3])))
    with pytest.raises(InputError, match="no value for 2000"):
        with_covariate(Q, occasional, values={1995: 1, 2010: 6})


def test_a_file_may_name_its_column_and_a_blank_cell_is_a_missing_year(tmp_path):
    model = with_covariate(M)
    model.save(tmp_path)
    [path] = tmp_path.rglob("*warmth*.csv")
    rows = [f"{year},{value!r}" for year, value in TEMPERATURE.items()]
    path.write_text("\n".join(["Year,SST", *rows]), encoding="utf-8")
    assert yc.load(tmp_path).plain() == model.plain()
    rows[10] = "1995,"
    path.write_text("\n".join(["Year,SST", *rows]), encoding="utf-8")
    with pytest.raises(InputError, match=r"\.csv has no value for 1995"):
        yc.load(tmp_path)


def test_values_may_be_negative_but_a_code_for_a_missing_one_is_refused():
    centred = {year: value - 12 for year, value in TEMPERATURE.items()}
    assert_same(with_covariate(M, values=centred), with_covariate(M))
    with pytest.raises(InputError, match="-999 is taken for a code"):
        with_covariate(M, values=centred | {2000: -999})


def test_a_peel_cuts_the_table_and_an_update_asks_for_the_lagged_years():
    peel = until_year(with_covariate("recruitment", lag=1), 2015)
    assert peel.variation["warmth"].covariate.data.years[-1] == 2015
    needs = [need for need in needed_rows(peel, 2018) if need.key[0] == "variation"]
    assert [(need.years, need.required) for need in needs] == [((2016, 2017), True), ((2018,), False)]


@pytest.mark.parametrize(
    ("of", "settings", "cause"),
    [
        (M, {"scale": "natural"}, "cannot be negative"),
        ("recruitment", {"scale": "natural"}, "log scale"),
        ("recruitment", {"ages": [1, 2]}, "no ages"),
        ("recruitment.B0", {}, "should be 'recruitment'"),
        ("growth.k", {}, "can vary"),
        (M, {"values": dict.fromkeys(YEARS, 1), "effect": free(0, -1, 1)}, "the same in every year"),
    ],
)
def test_what_cannot_be_meant_is_refused(of, settings, cause):
    with pytest.raises(InputError, match=cause):
        with_covariate(of, **settings)
