"""The timing and feedback of the loop, against Casal2, projections and calculations by hand."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.advice_models import B0, catches, plain_stock, steady_stock, varied_stock
from tests.helpers.closed_loop_models import RAMP, evaluate, future, surveyed_stock
from yearclass.advice.recruitment import FutureYearClasses
from yearclass.advice.simulator import Inputs
from yearclass.program.future import year_class_name

DRAW_YEAR_CLASSES = FutureYearClasses.from_present
OF_SSB = {"type": "constant-rate", "rate": 0.2, "basis": "SSB"}


def perfect(rule, **settings):
    return {"rule": rule, "estimator": "perfect", **settings}


def casal2_stock(case):
    """The model of Casal2's HarvestStrategyConstantU.Test.cpp, from which only the numbers are taken."""
    recruitment = case["recruitment"]
    multipliers = np.array(recruitment["multipliers_1975_to_2002"])
    strengths = [
        *(multipliers / multipliers[:-1].mean())[:-2],
        *recruitment["replaced_after_standardising_2001_to_2012"],
    ]
    selectivity = {"shape": "logistic", "a50": 9, "to95": 4}
    catch = pd.DataFrame({"year": range(1975, 2003), "catch": case["catch_1975_to_2002"]})
    model = yc.Model(
        years=[1975, 2002],
        numerics="casal2",
        partition={"ages": [2, 25], "sex": ["male", "female"]},
        step={
            "fishing": {"natural_mortality": 1},
            "recruiting": {"natural_mortality": 0},
            "birthday": {"ageing": True, "natural_mortality": 0},
        },
        recruitment={
            "R0": recruitment["R0"],
            "steepness": 0.9,
            "step": "recruiting",
            "lag": 2,
            "year_classes": {"years": [1973, 2000], "strength": strengths[:28]},
        },
        spawning={"step": "fishing", "proportion_mortality": 1},
        natural_mortality={"rate": 0.2},
        maturity={"shape": "logistic", "a50": 5, "to95": 2},
        weight={"a": 1, "b": 0},
        selectivity={"trawl": {"male": selectivity, "female": selectivity | {"height": 0.7}}},
        fishery={
            "trawl": {"step": "fishing", "selectivity": "trawl", "catch": catch, "max_exploitation": 0.9}
        },
        projection={"recruitment": {"method": "constant"}},
    )
    return model, strengths[28:]


def with_year_classes(monkeypatch, first, strengths):
    """Give the true stock these year classes from `first` on. An assessment's forecast keeps its own."""

    def from_present(self, years):
        if self._draws.origin == "the refits":
            return DRAW_YEAR_CLASSES(self, years)
        return Inputs({year_class_name("", year): each for year, each in enumerate(strengths, first)})

    monkeypatch.setattr(FutureYearClasses, "from_present", from_present)


def test_a_constant_rate_gives_the_ten_catches_of_casal2(monkeypatch):
    case = json.loads((Path(__file__).parents[2] / "reference/casal2_constant_u.json").read_text("utf-8"))
    model, strengths = casal2_stock(case["model"])
    with_year_classes(monkeypatch, 2001, strengths)
    result = evaluate(model, {"U": perfect(OF_SSB | {"rate": 0.1})}, years=10, simulations=1)
    np.testing.assert_allclose(
        future(result, "catch", "U")[0], case["expected_catch_2003_to_2012"], rtol=1e-9
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        pytest.param({"fishing": "baranov"}, marks=pytest.mark.long),
        pytest.param({"fishery.line": {"selectivity": "all", "catch": catches(100)}}, marks=pytest.mark.long),
    ],
)
def test_perfect_knowledge_equals_a_projection(changes):
    model = varied_stock(**{"fishery.trawl.catch": catches(1200)} | changes)
    ramp = {"type": "ramp", "rate": 0.3, "points": [[0.2, 0], [0.9, 1]]}
    procedures = {"ramp": perfect(ramp), "catch": {"rule": {"type": "constant-catch", "catch": 1500}}}
    result = evaluate(model, procedures, years=6, simulations=5)
    scenarios = {"ramp": {"rate": 0.3, "rule": {"limit": 0.2, "threshold": 0.9}}, "catch": {"catch": 1500}}
    with warnings.catch_warnings(action="ignore"):
        projected = yc.advice.project(model, years=6, scenario=scenarios, simulations=5, seed=1).quantities
    closed = result.quantities.isel(operating_model=0)
    np.testing.assert_allclose(closed["SSB"], projected["SSB"], rtol=1e-8)
    np.testing.assert_allclose(closed["catch"], projected["catch"].sum("fishery"), rtol=1e-8)


def test_lags_and_intervals_decide_which_biomass_sets_each_catch():
    procedure = perfect(OF_SSB, data_lag=2, management_lag=1, interval=2)
    result = evaluate(varied_stock(), {"slow": procedure}, years=7, initial_catch=700)
    ssb = result.quantities["SSB"].squeeze(drop=True).to_pandas()
    # Assessments in 2011, 2013 and 2015 have data to 2010 (all the real data), 2011 and 2013.
    expected = np.column_stack([[700] * 3, 0.2 * ssb[[2010, 2010, 2011, 2011, 2013, 2013]]])
    np.testing.assert_allclose(future(result, "catch", "slow"), expected)


def test_errors_have_their_stated_moments_and_are_shared_by_procedures():
    error = {"cv": 0.3, "autocorrelation": 0.7, "mean": 1.2}
    noisy = {
        "estimator": "error",
        "estimation_error": error,
        "implementation_error": {"cv": 0.2, "mean": 0.9},
    }
    procedures = {
        name: {"rule": OF_SSB | {"rate": rate}, **noisy} for name, rate in (("a", 0.02), ("b", 0.05))
    }
    result = evaluate(plain_stock(), procedures, years=3, simulations=2000)
    ratio = 1 + future(result, "SSB_error", "a")
    assert ratio.mean() == pytest.approx(1.2, abs=0.025)
    assert ratio.std() / ratio.mean() == pytest.approx(0.3, abs=0.02)
    assert np.corrcoef(np.log(ratio.T))[0, 1] == pytest.approx(0.7, abs=0.04)
    taken = future(result, "catch", "a") / future(result, "catch_limit", "a")
    assert (taken.mean(), taken.std() / taken.mean()) == pytest.approx((0.9, 0.2), abs=0.01)
    np.testing.assert_allclose(1 + future(result, "SSB_error", "b"), ratio)
    np.testing.assert_allclose(future(result, "catch", "b") / future(result, "catch_limit", "b"), taken)


@pytest.mark.long
def test_a_later_truth_changes_no_earlier_catch(monkeypatch):
    model = surveyed_stock()
    procedures = {
        "refit": {"rule": RAMP, "estimator": "refit"},
        "slope": {"rule": {"type": "index-slope", "index": "survey"}},
        "perfect": perfect(OF_SSB),
    }
    with_year_classes(monkeypatch, 2011, [1, 0.5, 2, 1, 1, 1])
    before = evaluate(model, procedures, years=5)
    # The last two year classes recruit in 2016 and 2017, and the survey of 2016 is the first to see one.
    with_year_classes(monkeypatch, 2011, [1, 0.5, 2, 1, 5, 5])
    after = evaluate(model, procedures, years=5)
    for name in procedures:
        limits = [future(each, "catch_limit", name) for each in (before, after)]
        np.testing.assert_array_equal(limits[0][:, :4], limits[1][:, :4])
        assert (limits[1][:, 4] != limits[0][:, 4]).all()


def test_tuning_finds_the_catch_that_just_keeps_the_stock_above_its_limit():
    """Fished for a year, the stock loses the catch less half a year's natural mortality."""
    tune = {"setting": "catch", "between": [0, 8000], "measure": "risk_3", "at_most": 0.05}
    procedure = {"rule": {"type": "constant-catch", "catch": 1}, "tune": tune}
    result = evaluate(steady_stock(), {"tuned": procedure}, years=2, simulations=1, soft_limit=0.6)
    exact = 0.4 * B0 / np.exp(-0.3 / 2)
    assert exact - 8000 / 2**9 <= result.procedures["tuned"].rule.catch <= exact
    narrow = procedure | {"tune": tune | {"between": [0, 100]}}
    result = evaluate(steady_stock(), {"tuned": narrow}, years=2, simulations=1)
    assert result.procedures["tuned"].rule.catch == 100
    assert any("is not tuned" in caution for caution in result.cautions)
