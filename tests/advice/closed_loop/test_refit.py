"""Refits inside the loop, against `fit` on the same data."""

import warnings

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.closed_loop_models import RAMP, YEARS, evaluate, future, surveyed_stock, tagging
from yearclass.advice.closed_loop import refit

pytestmark = pytest.mark.long
REFIT = {"rule": RAMP, "estimator": "refit"}
NUISANCE = {"nuisance": True, "bounds": [1e-6, 10], "prior": "uniform-log"}
FREE = {"start": 0.5, "bounds": [0.05, 5]}
CASES = {
    "plain": {},
    "tags": tagging(),
    "covariate": {
        "variation.warmth": {
            "of": "natural_mortality.rate",
            "covariate": {"data": pd.DataFrame({"year": YEARS, "value": np.sin(YEARS)}), "effect": 0.5},
        },
        "projection.covariate_years": [2001, 2012],
    },
    "nuisance q and process error": {
        "catchability.survey": NUISANCE,
        "index.survey.process_error": {"start": 0.2, "bounds": [0.1, 1]},
        "composition.ages.added_constant": 0.01,
    },
    "Dirichlet-multinomial": {
        "composition.ages.likelihood": "dirichlet-multinomial",
        "composition.ages.theta": FREE,
    },
    "unestimated year classes that are not 1": {
        "recruitment.year_classes": None,
        "recruitment.random_effect": {
            "years": [2000, 2009],
            "sigma": 0.5,
            "regimes": {"first_years": [2006], "values": [0.7]},
        },
    },
    "observed catch": {"fishing": "baranov", "fishery.trawl.cv": 0.05},
    "numbers and status quo": {
        "fishery.trawl.measure": "numbers",
        "fishery.trawl.status_quo": True,
        "fishery.trawl.catch": pd.DataFrame({"year": YEARS[:-1], "catch": 900}),
    },
}


def close_in_2014(estimate):
    return 0 if estimate.year == 2014 else 0.15 * estimate.SSB


@pytest.mark.parametrize("case", CASES)
def test_a_refit_equals_a_fit_of_the_same_data(case):
    procedures = {"ramp": REFIT, "closing": {"rule": close_in_2014, "estimator": "refit"}}
    result = evaluate(surveyed_stock(**CASES[case]), procedures, simulations=2)
    assert result.refits()["failed_refits"].sum() == 0
    for name in procedures:
        model = result.assessment(name, simulation=1, data_year=2015)
        with warnings.catch_warnings(action="ignore"):
            ssb = model.fit(progress=False).evaluation.quantities["SSB"].sel(year=2015).item()
        assert future(result, "estimated_SSB", name)[1, -1] == pytest.approx(ssb, rel=2e-4)
    assert model.composition["ages"].data.years[-2:] == [2013, 2015]
    assert model.index["survey"].data.years[-2:] == [2012, 2014]


def test_tags_follow_the_catch():
    result = evaluate(surveyed_stock(**tagging()), {"ramp": REFIT}, simulations=1)
    model = result.assessment("ramp", 0, 2015)
    catch = dict(zip(result.years, future(result, "catch", "ramp")[0], strict=True))
    assert model.release["release2014"].number == round(200 / 900 * catch[2014])
    # Recaptures have counted for one and two years after release.
    years = {name: each.data.years for name, each in model.recapture.items()}
    assert years["recaptures2010"] == [2011, 2012]
    assert years["recaptures2011"] == [2012, 2013]
    assert years["recaptures2013"] == [2014, 2015]
    series = model.recapture["recaptures2014"]
    assert set(series.data.columns["scanned"]) == {round(150 / 900 * catch[2015])}
    assert series.detection.same_as == "recapture.recaptures2011.detection"
    assert model.tag["tags2014"] == model.tag["tags2012"]


def test_precise_data_show_the_truth_unless_M_is_wrong():
    precise = {"survey": {"interval": 1, "cv": 0.001}, "ages": {"sample_size": 1e6}}
    model = surveyed_stock(**{"catchability.survey": 0.5})
    procedures = {"right": REFIT, "wrong": REFIT | {"run": "high-M"}}
    result = evaluate(model, procedures, years=6, simulations=2, sampling=precise)
    assert np.abs(future(result, "SSB_error", "right")[:, -1]).max() < 0.05
    assert np.abs(future(result, "status_error", "wrong")[:, -1]).min() > 0.05


def test_the_first_assessment_knows_nothing_of_the_truth():
    model = surveyed_stock()
    results = [evaluate(model, {"ramp": REFIT}, {"recruitment.B0": B0}, years=1) for B0 in (9000, 30_000)]
    np.testing.assert_array_equal(*(future(each, "catch_limit", "ramp") for each in results))


def test_a_caution_says_if_the_first_assessment_is_far_from_the_truth():
    model = surveyed_stock()
    far = evaluate(model, {"ramp": REFIT}, {"recruitment.B0": 30_000}, years=1)
    near = evaluate(model, {"ramp": REFIT}, model.fit(progress=False).evaluation.points, years=1)
    assert any("the MAP's SSB in 2012 differs" in caution for caution in far.cautions)
    assert not any("the MAP's SSB" in caution for caution in near.cautions)


def test_a_failed_refit_is_retried_and_then_keeps_the_last_catch(monkeypatch):
    model = surveyed_stock()
    usual = evaluate(model, {"ramp": REFIT}, years=3, simulations=1)
    monkeypatch.setattr(refit._Search, "_search_nearby", lambda *_: (None, None))
    retried = evaluate(model, {"ramp": REFIT}, years=3, simulations=1)
    assert retried.refits().iloc[0].tolist() == [3, 2, 0, 0]
    np.testing.assert_allclose(future(retried, "catch", "ramp"), future(usual, "catch", "ramp"), rtol=2e-4)

    monkeypatch.setattr(refit._Search, "_fit", lambda *_: None)
    failed = evaluate(model, {"ramp": REFIT}, years=3, simulations=1)
    assert failed.record()["procedures"]["ramp"]["failed_refits"] == 2
    assert failed.failures()["data_year"].tolist() == [2013, 2014]
    assert (future(failed, "catch_limit", "ramp") == future(usual, "catch_limit", "ramp")[0, 0]).all()
    assert any("2 of the 3 refits" in caution for caution in failed.cautions)


def test_workers_and_interruptions_change_nothing(tmp_path, monkeypatch):
    model = surveyed_stock()
    settings = {"years": 3, "simulations": refit.BATCH_SIZE + 2}
    with yc.Executor(workers=2) as executor:
        spread = evaluate(model, {"ramp": REFIT}, executor=executor, **settings)

    original = refit._Search.fit_batch
    calls = []

    def interrupt_the_third(search, batch):
        calls.append(search.year)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return original(search, batch)

    monkeypatch.setattr(refit._Search, "fit_batch", interrupt_the_third)
    with pytest.raises(KeyboardInterrupt):
        evaluate(model, {"ramp": REFIT}, checkpoint=tmp_path, **settings)
    resumed = evaluate(model, {"ramp": REFIT}, checkpoint=tmp_path, **settings)
    assert calls == [2013, 2013, 2014, 2014, 2014]
    assert resumed.quantities.identical(spread.quantities)
