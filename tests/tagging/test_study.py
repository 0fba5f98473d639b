from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from yearclass.engines import choose_engine
from yearclass.errors import YearclassWarning
from yearclass.execution import Executor
from yearclass.tagging import MortalityModel, MortalityStudy, Scenario, fit_mortality, study_mortality
from yearclass.tagging.program import evaluate
from yearclass.tagging.simulate import SimulatedStock, draw_recaptures, draw_releases, observe_catch

# Candy (2011), Table 3: RMSE in percent.
TABLE_3 = {"bode": {0.10: 9.91, 0.13: 7.57, 0.16: 7.46}, "ccode": {0.10: 14.87, 0.13: 14.32, 0.16: 9.67}}


def study(fishery, replicates, **options):
    return study_mortality(fishery, replicates, seed=1, executor=Executor(1), **options)


def test_releases_have_the_stated_dispersion():
    releases = draw_releases(np.random.default_rng(1), np.array([0, 3, 1.0]), 4000, 10, 10, 2.0)
    assert (releases.sum(axis=1) == 100).all() and not releases[:, 0].any()
    assert releases[:, 1].mean() == pytest.approx(75, rel=0.005)
    assert releases[:, 1].var() == pytest.approx(2 * 100 * 0.75 * 0.25, rel=0.07)


def test_observation_error_has_the_stated_size():
    observed = observe_catch(np.random.default_rng(1), np.tile([600.0, 400], (4000, 1)), 0.2, 50)
    totals = observed.sum(axis=1)
    assert (totals.mean(), totals.std()) == pytest.approx((1000, 200), rel=0.04)
    assert (observed[:, 0] / totals).var() == pytest.approx(0.6 * 0.4 / 50, rel=0.07)


@pytest.mark.parametrize("method", TABLE_3)
def test_simulated_fish_are_recaptured_as_the_likelihood_expects(method):
    rng, engine = np.random.default_rng(1), choose_engine()
    [replicate] = Scenario(method=method).replicates([rng], engine)
    options = {"tag_mortality": 0.2, "tag_loss": 0.1, "detection": 0.7}
    model = replace(replicate.model, settings=replicate.model.settings.model_copy(update=options))
    truth = {name: replicate.truth[name] for name in replicate.start}
    stock = SimulatedStock(evaluate(model, [truth], engine)["numbers_at_age"][0], model.tables.catch)
    releases = 1000 * model.tables.releases
    tables = replace(
        model.tables, releases=releases, recaptures=draw_recaptures(rng, stock, releases, model.settings)
    )
    expected = evaluate(replace(model, tables=tables), [truth], engine)["expected_recaptures"]
    assert tables.recaptures.sum() == pytest.approx(expected.sum(), rel=0.005)
    if method == "ccode":
        np.testing.assert_allclose(stock.catch.sum(axis=1), 500_000)


@pytest.mark.long
@pytest.mark.parametrize("method", TABLE_3)
@pytest.mark.parametrize("selectivity", ["lower-normal", "double-normal"])
def test_a_small_study_centres_on_the_truth(method, selectivity):
    summary = study(Scenario(method=method, selectivity=selectivity), 10).summary()
    assert summary["failed"] == 0
    assert summary["mean"] == pytest.approx(0.13, rel=0.1)  # 3 standard errors


def test_a_replicate_depends_only_on_the_seed_and_its_number():
    scenario = Scenario(method="bode", known=("selectivity", "fishing_mortality"))
    few, more = (study(scenario, count, catch_cv=0.1, catch_sample_size=1000).replicates for count in (2, 3))
    pd.testing.assert_frame_equal(few, more.loc[:2])
    assert more["m"].nunique() == 3


def test_failures_are_counted_and_shown(example):
    fit = fit_mortality(MortalityModel.load(example, method="bode"))
    hardly_tagged = replace(fit.model.tables, releases=fit.model.tables.releases * 1e-9)
    with pytest.warns(YearclassWarning, match="3 of 3 replicates failed: no tag was recaptured"):
        found = study(replace(fit, model=replace(fit.model, tables=hardly_tagged)), 3)
    assert found.summary()["failed"] == 3 and np.isnan(found.summary()["mean"])


def test_statistics_and_bias_adjustment_by_hand():
    rows = {"m": [0.10, 0.12, 0.14, np.nan], "failure": ["", "", "", "stuck"], "recruitment_error": 0.1}
    found = MortalityStudy(0.1, pd.DataFrame(rows).assign(catch_sd=np.nan, on_a_bound=False))
    expected = {
        "failed": 1,
        "mean": 0.12,
        "cv": 1 / 6,
        "bias": 20,
        "error_q5": 2,
        "rmse": np.hypot(20, 100 / 6),
    }
    assert {name: found.summary()[name] for name in expected} == pytest.approx(expected)
    assert found.adjust(0.18) == pytest.approx(0.15)


@pytest.mark.slow
@pytest.mark.parametrize("m", [0.10, 0.13, 0.16])
@pytest.mark.parametrize("method", TABLE_3)
def test_as_accurate_as_candys_table_3(method, m):
    summary = study(Scenario(method=method, m=m), 500).summary()
    assert summary["failed"] == 0
    assert abs(summary["bias"]) < 6 and summary["rmse"] <= 1.25 * TABLE_3[method][m]
