import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import yearclass as yc
from tests.helpers.closed_form_models import RECRUITS, SIGMA, random_effect_stock
from yearclass.diagnostics import compare
from yearclass.diagnostics.comparing.cross_validation import (
    data_difference,
    has_estimated_sample_size,
    pointwise_loo,
    ranking,
)
from yearclass.errors import InputError
from yearclass.model.changes import until_year
from yearclass.report import section_of
from yearclass.report.comparison import stock_table


@pytest.fixture(scope="module")
def mode(small_model):
    return small_model.fit()


@pytest.fixture(scope="module")
def fits(small_model, mode):
    changes = {
        "natural_mortality.rate": 0.3,
        "selectivity.survey_sel.a50": {"same_as": "selectivity.trawl_sel.a50"},
    }
    capped = {"recruitment.B0": {"start": 17_000, "bounds": [4000, 17_500]}}
    return compare(
        {
            "base": mode,
            "_tied": small_model.with_changes(changes).fit(),
            "capped": small_model.with_changes(capped, drop=["survey"]).fit(),
        }
    )


def relabelled(posterior, model):
    return yc.Posterior(model, posterior.datatree)


def test_the_table_has_what_is_estimated_or_changed(fits, mode):
    table = fits.table
    assert table.loc["base", "status"] == pytest.approx(mode.quantities.SSB[-1] / mode.quantities.B0)
    assert table.loc["base", "VB_first[trawl]"] == mode.quantities.vulnerable_biomass[0, 0]
    assert table["natural_mortality.rate"].tolist() == [0.25, 0.3, 0.25]
    assert table.loc["_tied", "selectivity.survey_sel.a50"] == table.loc["_tied", "selectivity.trawl_sel.a50"]
    assert np.isnan(table.loc["capped", "catchability.survey_q"])
    assert "recruitment.steepness" not in table and not table.columns.str.contains("strength").any()
    assert fits.runs["data"].tolist() == [1, 1, 2]
    assert fits.objectives.loc["base", "objective"] == pytest.approx(mode.objective)


def test_runs_that_end_in_different_years_are_also_compared_in_a_common_one(small_model, mode, fits):
    year = small_model.years[1] - 2
    peel = until_year(small_model, year).fit()
    compared = compare({"peel": peel, "base": mode})
    expected = [each.quantities.SSB.sel(year=year).item() for each in (peel, mode)]
    assert compared.common_year == year
    assert compared.table[f"SSB_{year}"].tolist() == pytest.approx(expected)
    assert compared.table.loc["base", f"status_{year}"] == pytest.approx(expected[1] / mode.quantities.B0)
    assert f"B{year} (% of B0)" in stock_table(compared)
    assert fits.in_common_year.empty


def test_a_fits_interval_is_lognormal_about_its_estimate(fits, mode):
    B0, se = (
        mode.parameters["recruitment.B0"],
        np.sqrt(mode.covariance.loc["recruitment.B0", "recruitment.B0"]),
    )
    expected = [B0, se, B0 * np.exp(-1.96 * se / B0), B0 * np.exp(1.96 * se / B0)]
    assert fits.estimates.loc["base", "B0"].tolist() == pytest.approx(expected, rel=1e-4)


def test_a_stock_size_on_its_bound_gets_no_interval(fits):
    assert fits.estimates.loc["capped", "status"][["sd", "lower", "upper"]].isna().all()
    assert "on a bound or undetermined in: capped" in fits.verdict


def test_posteriors_give_medians_and_intervals_of_their_draws(small_posterior, mode):
    compared, draws = compare({"drawn": small_posterior, "fitted": mode}), small_posterior.quantities
    expected = np.quantile(draws.SSB.sel(year=2010) / draws.B0, [0.5, 0.025, 0.975])
    found = compared.trajectories.xs(("drawn", "status", 2010))
    assert found[["estimate", "lower", "upper"]].tolist() == pytest.approx(expected)
    assert list(compared.objectives.index) == ["fitted"]
    with pytest.raises(InputError, match="'fitted' was not sampled by NUTS"):
        compared.loo()


def test_stocks_are_shown_apart_and_together(request):
    mode = yc.load(request.config.rootpath / "tests/casal/features/two-stocks").fit()
    compared = compare({"both": mode})
    assert compared.table.filter(regex=r"^B0\[").sum(axis=1).tolist() == pytest.approx(
        compared.table["B0"].tolist()
    )
    total = compared.trajectories.xs(("both", "SSB"))["estimate"]
    np.testing.assert_allclose(total, mode.quantities.SSB.sum("stock"))
    assert len(section_of(compared).parts) == 6


def test_loo_agrees_with_plain_importance_sampling_where_that_is_stable(small_posterior):
    loo, stored = pointwise_loo(small_posterior), small_posterior.datatree["log_likelihood"]
    assert len(loo) == 9 + 6
    draws = stored["survey"].to_numpy().reshape(-1, 9)
    plain = np.log(len(draws)) - logsumexp(-draws, axis=0)  # the harmonic mean of the likelihood
    stable = loo.loc["survey", "pareto_k"].to_numpy() < 0.5
    assert stable.sum() >= 3
    np.testing.assert_allclose(loo.loc["survey", "elpd"][stable], plain[stable], atol=0.02)


def test_the_ranking_matches_a_hand_calculation():
    worse = pd.DataFrame({"elpd": [-2, -2, -5, -3], "pareto_k": [0.1, 0.8, np.nan, 0.7], "p_loo": 0.5})
    table = ranking({"worse": worse, "better": worse.assign(elpd=[-1, -2, -2, -3])})
    # The differences are -1, 0, -3 and 0: their variance is 1.5, so the sum has a standard error of sqrt(6).
    assert list(table.index) == ["better", "worse"]
    assert table.loc["worse"].tolist() == pytest.approx([-12, np.sqrt(6), -4, np.sqrt(6), 2, 4, 2])
    assert table.loc["better", ["se", "difference", "difference_se"]].tolist() == pytest.approx(
        [np.sqrt(2), 0, 0]
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"natural_mortality.rate": 0.3}, None),
        ({"index.survey.process_error": 0.2, "index.survey.likelihood": "normal"}, None),
        ({"index.survey.likelihood": "robust-lognormal"}, "survey differs in its likelihood"),
        ({"composition.trawl_ages.weight": 0.5}, "trawl_ages differs in its sample sizes or weighting"),
        ({"composition.trawl_ages.process_error": 50}, "trawl_ages differs in its sample sizes or weighting"),
        ({"composition.trawl_ages.likelihood": "fournier"}, "trawl_ages differs in its likelihood"),
        ({"composition": {}}, "only one has trawl_ages"),
    ],
)
def test_what_counts_as_the_same_data(small_model, changes, cause):
    assert data_difference(small_model, small_model.with_changes(changes)) == cause


def test_a_student_t_index_is_a_density_of_the_same_data(small_model):
    ordinary = {"catchability": dict.fromkeys(small_model.catchability, 0.3), "aliases": {}}
    normal = small_model.with_changes({**ordinary, "index.survey.likelihood": "normal-log"})
    student = normal.with_changes(
        {"index.survey.likelihood": "student-t", "index.survey.degrees_of_freedom": 1e7}
    )
    assert data_difference(student, normal) is None
    limit, exact = (each.evaluate().log_likelihood["survey"] for each in (student, normal))
    np.testing.assert_allclose(limit, exact, rtol=1e-4)


def test_an_estimated_sample_size_is_noticed(small_model):
    free = small_model.with_changes(
        {"composition.trawl_ages.process_error": {"start": 50, "bounds": [1, 999]}}
    )
    assert has_estimated_sample_size(free) and not has_estimated_sample_size(small_model)


def test_loo_is_given_for_the_same_data_and_refused_for_other(small_model, small_posterior):
    survey = small_model.index["survey"].data.frame()
    survey.loc[3, "value"] += 1
    other = relabelled(small_posterior, small_model.with_changes({"index.survey.data": survey}))
    compared = compare({"a": small_posterior, "b": small_posterior, "c": other})
    with pytest.raises(
        InputError, match="'c' and 'a' have different data, as survey differs in its observations"
    ):
        compared.loo()
    assert compared.loo(["a", "b"])["difference"].tolist() == [0, 0]
    assert list(compared.tables()["loo"].index) == ["a", "b"] and "refused: 'c'" in compared.verdict


def test_every_run_is_drawn_and_named(fits):
    ax = yc.plots.trajectories(fits).axes[0]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["base", "_tied", "capped"]
    assert [line.get_ydata()[-1] for line in ax.lines] == fits.table["B_current"].tolist()


@pytest.mark.parametrize("results", [{}, [], {"a": "posterior.nc"}])
def test_only_named_results_are_compared(results):
    with pytest.raises(InputError):
        compare(results)


@pytest.mark.long
def test_marginal_objectives_stand_apart_from_joint_ones():
    model = random_effect_stock(RECRUITS, 0.4, [1, 0, 0])
    free = model.fit()
    fixed = model.with_changes({SIGMA: float(free.parameters[SIGMA])})
    mixed = compare({"free": free, "fixed": fixed.fit()})
    assert list(mixed.objectives["objective"].dropna().index) == ["fixed"]
    assert list(mixed.objectives["marginal_objective"].dropna().index) == ["free"]
    assert "integrated out in: free" in mixed.verdict

    alike = compare({"free": free, "fixed": fixed.fit(marginal=True)})
    assert alike.objectives["objective"].tolist() == pytest.approx([free.objective] * 2, abs=1e-3)
    assert "integrated" not in alike.verdict


def test_a_missing_cell_is_the_same_data_in_both_runs(small_model):
    data = {"year": 2010, "age": [3, 4, 5], "value": [0.1, None, 0.8], "sample_size": [20, None, 20]}
    series = {"data": pd.DataFrame(data), "measure": "mature", "likelihood": "binomial", "plus_group": False}
    model = small_model.with_changes({"composition.mature": series})
    assert data_difference(model, model.with_changes({"recruitment.steepness": 0.7})) is None
    assert "weighting" in data_difference(model, model.with_changes({"composition.mature.weight": 0.5}))
