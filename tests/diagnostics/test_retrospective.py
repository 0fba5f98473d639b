from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.diagnostics import Retrospective, retrospective
from yearclass.diagnostics.robustness.retrospective import Hindcast
from yearclass.errors import InputError
from yearclass.model.changes import until_year

pytestmark = pytest.mark.long

HERE = yc.Executor(workers=1)


def by_hand():
    fits = {2001: [100, 120], 2002: [100, 105, 72], 2003: [100, 100, 80, 60]}
    rows = {(last, 2000 + i): ssb for last, values in fits.items() for i, ssb in enumerate(values)}
    trajectories = pd.Series(rows).rename_axis(["last_year", "year"]).to_frame("SSB")
    hindcasts = [
        ("ages", "mean age", 2002, 5.0, 5.5, 6.0, False),
        ("ages", "mean age", 2003, 7.0, 6.0, 5.0, False),
        ("survey", "index", 2002, 8.0, 2.0, 4.0, True),
        ("survey", "index", 2003, 2.0, 16.0, 8.0, True),
    ]
    return Retrospective(trajectories, pd.DataFrame(hindcasts, columns=Hindcast._fields), 2, {})


def test_mohns_rho_uses_each_peels_own_last_year():
    assert by_hand().rho["SSB"] == pytest.approx(((120 - 100) / 100 + (72 - 80) / 80) / 2)


def test_the_verdict_gives_rho_for_F_and_recruitment():
    trajectories = by_hand().trajectories.assign(F=0.5, recruitment=1000.0)
    trajectories.loc[(2001, 2001), ["F", "recruitment"]] = [0.4, 1500]
    trajectories.loc[(2002, 2002), ["F", "recruitment"]] = [0.3, 900]
    result = replace(by_hand(), trajectories=trajectories, F_label="Mean F of ages 4 to 6")
    assert result.rho[["F", "recruitment"]].tolist() == pytest.approx([(-0.2 - 0.4) / 2, (0.5 - 0.1) / 2])
    assert "It is -0.300 for F (mean F of ages 4 to 6).\nIt is 0.200 for recruitment." in result.verdict


def test_rho_for_F_is_of_the_mean_over_the_models_F_ages(small_model):
    """F is worked out from the survival of each year class, in separate cold fits."""
    model = small_model.with_changes({"results.F_ages": [3, 5]})

    def by_hand_in_2017(mode):
        numbers = mode.quantities["numbers_at_age"].sum("category")
        before = numbers.sel(year=2016, age=[2, 3, 4]).to_numpy()
        after = numbers.sel(year=2017, age=[3, 4, 5]).to_numpy()
        return np.array([np.log(before / after).mean() - M, mode.quantities["recruitment"].sel(year=2017)])

    M = model.parameters["natural_mortality.rate"].value
    expected = by_hand_in_2017(until_year(model, 2017).fit()) / by_hand_in_2017(model.fit()) - 1
    result = retrospective(model, 1, starts=1, executor=HERE)
    assert result.rho[["F", "recruitment"]].tolist() == pytest.approx(expected, abs=1e-4)
    assert result.record()["rho"].loc["F", "rho"] == result.rho["F"]


def test_mase_matches_a_hand_calculation():
    # The survey's errors are 2 and 3 doublings, and the naive ones 1 and 2.
    assert by_hand().mase["mase"].to_dict() == pytest.approx({"ages": 1.5 / 3, "survey": 5 / 3})


@pytest.fixture(scope="module")
def result(small_model):
    return retrospective(small_model, 3, executor=HERE)


@pytest.mark.slow
def test_rho_is_that_of_separate_fits(small_model, result):
    full = small_model.fit().quantities["SSB"]
    ends = {year: until_year(small_model, year).fit().quantities["SSB"][-1] for year in (2015, 2016, 2017)}
    assert result.rho["SSB"] == pytest.approx(
        np.mean([end / full.sel(year=year) - 1 for year, end in ends.items()])
    )


def test_a_survey_with_gaps_is_forecast_against_its_previous_observation(result):
    survey = result.hindcasts.query("series == 'survey'")
    assert survey[["year", "observed", "naive"]].to_numpy().tolist() == [
        [2016, 3868, 4054],
        [2018, 3380, 3868],
    ]
    assert np.isfinite(result.mase["mase"]).all()


@pytest.mark.slow
def test_a_forecast_is_that_of_a_fit_which_gives_the_observation_no_weight(small_model, result):
    index = small_model.index["survey"].data.frame()
    ages = small_model.composition["trawl_ages"].data.frame().query("year < 2018")
    vague = index.assign(cv=index["cv"].where(index["year"] < 2018, 1e9))
    changes = {"index.survey.data": vague, "composition.trawl_ages.data": ages}
    # A lognormal's median falls as its cv grows, so the value is put at that median.
    vague.loc[vague["year"] == 2018, "value"] *= 1e-9
    expected = small_model.with_changes(changes).fit().evaluation.expected["survey"][0, -1]
    assert result.hindcasts["forecast"][1] == pytest.approx(float(expected), rel=1e-3)


def test_data_after_a_peel_affect_neither_it_nor_its_forecast(small_model, result):
    """The survey's q is a nuisance parameter, and the peel cuts into the estimated year classes."""
    index = small_model.index["survey"].data.frame()
    index.loc[index["year"] == 2018, "value"] *= 3
    changed = retrospective(small_model.with_changes({"index.survey.data": index}), 1, executor=HERE)
    # The two peels set out from different full fits, so they agree only as closely as a search converges.
    pd.testing.assert_frame_equal(changed.trajectories.loc[2017], result.trajectories.loc[2017], rtol=1e-4)
    forecasts = result.hindcasts.query("year == 2018")["forecast"]
    np.testing.assert_allclose(changed.hindcasts["forecast"], forecasts, rtol=1e-4)
    assert changed.trajectories.loc[(2018, 2018), "SSB"] > 1.2 * result.trajectories.loc[(2018, 2018), "SSB"]


def test_a_peel_that_cannot_be_made_is_counted(small_model):
    years = small_model.recruitment.year_classes.years
    model = small_model.with_changes({"recruitment.year_classes.estimated": [years[0], years[0] + 1]})
    result = retrospective(model, 2, executor=HERE)
    assert "no year class to estimate" in result.failures[2016]
    assert list(result.differences.index) == [2017]
    assert "1 of 2 peels failed" in result.verdict


def test_too_many_peels_are_refused(small_model):
    with pytest.raises(InputError, match="from 1 to 17"):
        retrospective(small_model, 18)
