"""Each kind of observation against the oracle, and its gradient against finite differences."""

import numpy as np
import pytest
from scipy import stats

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right, with_everything_estimated
from tests.helpers.feature_models import BASE, SEXES, changed
from tests.helpers.observation_models import BY_LENGTH, CASES, NORMAL, TOGETHER, aged_fish, settings_for
from tests.reference.aged_fish import Observer


@pytest.fixture(autouse=True)
def no_interpreter(monkeypatch):
    monkeypatch.setenv("STANLI_NO_INTERPRETER", "1")


def assert_matches(settings, evaluation):
    oracle = Observer(settings)
    for name, fit in oracle.fits.items():
        np.testing.assert_allclose(evaluation.expected[name].data.ravel(), fit, rtol=1e-8, err_msg=name)
    for name, value in oracle.components.items():
        assert evaluation.components[name][0] == pytest.approx(value, rel=1e-8), name


@pytest.mark.parametrize(
    "cases", [*TOGETHER, *(pytest.param([x], marks=pytest.mark.slow) for x in CASES)], ids=lambda x: x[-1]
)
def test_with_every_number_estimated(cases):
    settings = settings_for(*cases)
    model = with_everything_estimated(yc.Model(**settings), but=["catchability.at_age"])
    assert_matches(settings, model.evaluate(engine="embedded"))
    assert_gradient_is_right(model)


def test_with_nothing_estimated(engine):
    cases = [
        "ageing error by year",
        "age-length key",
        "missing cells",
        "timing by year",
        "ages given length class",
    ]
    settings = settings_for(*cases)
    assert_matches(settings, yc.Model(**settings).evaluate(engine=engine))


def test_ageing_error_can_change_in_blocks_of_years():
    blocks = {"of": "ageing_error.cv", "blocks": {"first_years": [2005], "values": [0.05]}}
    varied = yc.Model(**changed(BASE, {"ageing_error": NORMAL, "variation.reader": blocks})).evaluate()
    for row, cv in enumerate([0.2, 0.05]):
        oracle = Observer(changed(BASE, {"ageing_error": NORMAL | {"cv": cv}}))
        np.testing.assert_allclose(
            varied.expected["ages"][0, row], oracle.fits["ages"].reshape(2, -1)[row], rtol=1e-8
        )


@pytest.mark.parametrize("fishing", ["instantaneous", "baranov"])
def test_a_survey_after_the_last_catch_sees_the_last_rate_go_on(fishing):
    catch = {2001: 400, 2003: 700, 2004: 900}
    settings = changed(BASE, {"fishing": fishing, "fishery.trawl.catch": catch})
    model = yc.Model(**changed(settings, {"fishery.trawl.status_quo": True}))
    result = model.evaluate()
    rates, taken = (
        result.quantities[x].sel(year=[2004, 2005, 2006]).data.ravel() for x in ("exploitation", "catch")
    )
    assert rates == pytest.approx(rates[0], rel=1e-12)
    assert_matches(
        changed(settings, {"fishery.trawl.catch": catch | {2005: taken[1], 2006: taken[2]}}), result
    )
    assert_gradient_is_right(model.with_changes({"recruitment.B0": {"start": 5000, "bounds": [4000, 6000]}}))


def test_scaling_a_selectivity_by_length_changes_no_fish_s_chance():
    case = changed(BASE, aged_fish(["sex"]), BY_LENGTH)
    scaled = changed(case, {f"selectivity.survey.{sex}.scale_to": 2 for sex in SEXES})
    assert yc.Model(**scaled).evaluate().components["otoliths"][0] == pytest.approx(
        Observer(case).components["otoliths"]
    )


def test_casal_scores_the_logarithm_of_a_lognormal_length():
    data = {"year": [2003], "sex": ["female"], "age": [3], "length": [55]}
    case = changed(
        BASE,
        aged_fish(["sex", "age"], categories="female"),
        {"numerics": "casal", "age_length.otoliths.data": data},
    )
    sigma = np.sqrt(np.log1p((0.2 - 0.08 * 2 / 5) ** 2))
    median = 85 * (1 - np.exp(-0.3 * (3 + 0.3 + 0.5))) * np.exp(-(sigma**2) / 2)
    expected = -stats.norm.logpdf(np.log(55), np.log(median), sigma)
    assert yc.Model(**case).evaluate().components["otoliths"][0] == pytest.approx(expected)
