"""Residuals, simulation, peels and plots of missing cells, empty samples and aged fish."""

import numpy as np
import pytest
from scipy import integrate, stats

import yearclass as yc
from tests.helpers.feature_models import AGES, BASE, changed
from tests.helpers.observation_models import BY_LENGTH, NORMAL, aged_fish, settings_for
from tests.reference.aged_fish import Observer
from yearclass import diagnostics
from yearclass.model.changes import until_year


def test_missing_cells_and_empty_samples_have_no_residual_and_stay_missing():
    settings = settings_for("missing cells", "fish chosen by sex and length")
    settings["composition"]["ages"]["data"]["sample_size"][:12] = [0] * 12
    model = yc.Model(**settings)
    result = diagnostics.residuals(model.evaluate())
    cells = result.cells.query("series == 'at_age'")
    assert list(cells["class"]) == [2, 3, 4, 5, 6, 1, 2, 4, 5]
    assert np.isfinite(cells["normalised"]).all()
    assert list(result.years["residual"].isna()) == list(
        result.years.eval("series == 'ages' and year == 2003")
    )
    mean_age = result.years.query("series == 'at_age'")["observed"].iloc[1]
    assert mean_age == pytest.approx(np.average([1, 2, 4, 5], weights=[600, 800, 300, 250]))
    simulated = diagnostics.simulate(model, {}).model_for(1).composition["at_age"].data.columns["value"]
    assert [x is None for x in simulated] == [
        x is None for x in settings["composition"]["at_age"]["data"]["value"]
    ]
    assert until_year(model.with_changes(drop=["recruitment.year_classes"]), 2004).age_length[
        "otoliths"
    ].data.years == [2003]


def test_expected_lengths_are_those_of_the_fish_that_the_gear_selects():
    data = {"year": [2003], "sex": ["female"], "age": [3], "length": [90], "count": [4]}
    settings = changed(
        BASE, aged_fish(["age"], ageing_error=NORMAL), BY_LENGTH, {"age_length.otoliths.data": data}
    )
    oracle, lengths = Observer(settings), np.arange(1, 135, 2.0)
    density = [oracle.joint(settings["age_length"]["otoliths"], 2003, "female", 3, x) for x in lengths]
    total, first, second = (integrate.simpson(density * lengths**power, x=lengths) for power in range(3))
    expected, spread, _ = yc.Model(**settings).evaluate().fit_to("otoliths")
    assert expected.item() == pytest.approx(first / total, rel=1e-3)
    assert spread.item() == pytest.approx(np.sqrt((second / total - (first / total) ** 2) / 4), rel=1e-3)


@pytest.mark.parametrize("given", [[], ["length"], ["sex", "age"]], ids=str)
def test_simulated_fish_keep_what_is_given_and_follow_the_model(given):
    data = {"year": 2003, "sex": ["male", "female"], "age": [2, 4], "length": [45, 66], "count": [3000, 5000]}
    settings = changed(BASE, aged_fish(given, ageing_error=NORMAL), {"age_length.otoliths.data": data})
    model = yc.Model(**settings)
    simulated = diagnostics.simulate(model, {}).model_for(1)
    real, fish = (each.age_length["otoliths"].fish() for each in (model, simulated))
    assert fish.groupby(["year", *given])["count"].sum().equals(real.groupby(["year", *given])["count"].sum())
    assert (
        np.abs(
            diagnostics.residuals(simulated.evaluate()).cells.query("series == 'otoliths'")["normalised"]
        ).max()
        < 3.5
    )
    if "age" not in given:
        length = 66 if given else None
        oracle, block = Observer(settings), settings["age_length"]["otoliths"]
        chances = np.array([oracle.joint(block, 2003, None, age, length) for age in AGES[1:]])
        counts = fish.query("length == 66" if given else "length > 0").groupby("age")["count"].sum().loc[2:]
        assert stats.chisquare(counts, counts.sum() * chances / chances.sum()).pvalue > 0.001
