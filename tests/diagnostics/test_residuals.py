"""Residuals, their tests, and the checks of a posterior."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yearclass as yc
from yearclass.casal import read_points
from yearclass.diagnostics import chain_tests, residuals, sensitivity
from yearclass.diagnostics.chains import discrepancies, interval_ratios
from yearclass.diagnostics.goodness_of_fit.predictive import loo_pit, uniformity_test
from yearclass.diagnostics.robustness.power_scaling import _sensitivities
from yearclass.diagnostics.statistics import runs_test, sdnr_limit
from yearclass.diagnostics.yearly import YearlyStatistic
from yearclass.errors import InputError
from yearclass.inference.results import distributions
from yearclass.inference.results.distributions import binomial_residuals, distribution_of
from yearclass.inference.results.replicates import replicate
from yearclass.model.observations import LIKELIHOODS

FEATURES = Path(__file__).parents[1] / "casal" / "features"


def evaluated(name, changes=None):
    model = yc.load(FEATURES / name).with_changes(changes)
    return model.evaluate(read_points(FEATURES / name / "points.dat", model)[:1])


def test_every_likelihood_has_a_distribution():
    assert set(distributions.DISTRIBUTIONS) == {*LIKELIHOODS, "age-length"}


def test_an_unknown_likelihood_is_named(monkeypatch):
    monkeypatch.delitem(distributions.DISTRIBUTIONS, "multinomial")
    with pytest.raises(InputError, match=r"trawl_ages.*not defined for the multinomial"):
        residuals(evaluated("basic"))


def test_index_residuals_match_a_hand_calculation():
    result = residuals(evaluated("basic"))
    cells, sigma = result.cells.query("series == 'survey'"), np.sqrt(np.log(1 + 0.12**2))
    normalised = (np.log(cells["observed"] / cells["expected"]) + sigma**2 / 2) / sigma
    np.testing.assert_allclose(cells["normalised"], normalised)
    np.testing.assert_allclose(cells["pearson"], (cells["observed"] / cells["expected"] - 1) / 0.12)
    assert result.summary.loc["survey", "sdnr"] == pytest.approx(normalised.std(ddof=1))


def test_residuals_after_reweighting_use_the_weighted_sample_size():
    plain, weighted = (residuals(evaluated("basic", {"composition.trawl_ages.weight": w})) for w in (1, 0.25))
    cells = weighted.cells.query("series == 'trawl_ages'")
    observed, expected = cells["observed"], cells["expected"]
    np.testing.assert_allclose(
        cells["pearson"], (observed - expected) / np.sqrt(expected * (1 - expected) / 50)
    )
    before, after = (each.summary.loc["trawl_ages"] for each in (plain, weighted))
    assert after["yearly_sdnr"] == pytest.approx(before["yearly_sdnr"] / 2)
    assert after["sdnr"] < 0.75 * before["sdnr"]


def test_one_step_ahead_residuals_lie_between_the_conditional_binomial_quantiles():
    year = residuals(evaluated("basic")).cells.query("series == 'trawl_ages' and year == 2012")
    counts, chances, found = (year[name].to_numpy() for name in ("observed", "expected", "normalised"))
    counts = np.rint(200 * counts)
    for age in range(9):
        low, high = stats.binom.cdf(
            [counts[age] - 1, counts[age]], counts[age:].sum(), chances[age] / chances[age:].sum()
        )
        assert low <= stats.norm.cdf(found[age]) <= high
    assert np.isnan(found[9])


@pytest.mark.parametrize("weight", [0.03, 0.1, 0.37])
def test_weighted_counts_that_equal_their_fit_show_no_misfit(weight):
    def run(proportions):
        data = pd.DataFrame(np.tile(proportions, (60, 1)), columns=[*map(str, range(1, 30)), "30+"])
        ages = {"data": data.assign(year=range(1961, 2021), sample_size=200), "weight": weight}
        return yc.Model(
            years=[1961, 2020],
            partition={"ages": [1, 30]},
            recruitment={"B0": 1e5, "steepness": 0.8},
            natural_mortality={"rate": 0.15},
            maturity=1,
            weight={"a": 1, "b": 0},
            composition={"ages": ages},
        ).evaluate()

    result = residuals(run(run(np.full(30, 1 / 30)).expected["ages"].data[0, 0]))
    assert "not 0" not in result.verdict and "SDNR" not in result.verdict


def test_residuals_of_overdispersed_data_are_standard_normal_at_the_right_weight():
    """A Dirichlet with a total of N − 1 has the variances of a multinomial of N."""
    fit, rng = evaluated("basic", {"composition.trawl_ages.weight": 0.068}), np.random.default_rng(1)
    series = next(each for each in fit.program.series if each.name == "trawl_ages")
    expected, spread, _ = fit.fit_to("trawl_ages")
    data = np.stack([rng.dirichlet(12.6 * year, 1000) for year in expected[0]], axis=1)
    found = distribution_of(series, expected, spread).normalised(data, rng)
    assert abs(np.nanmean(found)) < 0.02 and np.nanstd(found) == pytest.approx(1, abs=0.05)


def test_certain_counts_have_no_residual_and_impossible_ones_a_finite_one():
    count, size, chance = np.array([[0, 10, 0], [0, 0, 0.5], [3, 10, 0], [0, 1e6, 0.5]]).T
    found = binomial_residuals(count, size, chance, np.random.default_rng(1))
    np.testing.assert_allclose(found, [np.nan, np.nan, 8.22, -8.22], atol=0.01)


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["abundance-likelihoods", "composition-likelihoods", "at-age-layouts", "at-size", "tags-by-size"]
)
@pytest.mark.filterwarnings("ignore:.*as in CASAL")
def test_residuals_of_simulated_data_are_standard_normal(name):
    evaluation, rng = evaluated(name), np.random.default_rng(1)
    for series in evaluation.program.series:
        fit = [
            np.repeat(each[series.name].data, 1500, 0) for each in (evaluation.expected, evaluation.spread)
        ]
        distribution, drawn = distribution_of(series, *fit), replicate(series, *fit[:2], 0 * fit[0], rng)
        for found in (distribution.normalised(drawn, rng), YearlyStatistic(distribution).residuals(drawn)):
            assert np.nanmean(found) == pytest.approx(0, abs=0.06), series.name
            assert np.nanstd(found) == pytest.approx(1, abs=0.06), series.name


def test_the_runs_test_matches_a_count_of_every_order():
    def runs(signs):
        return 1 + np.count_nonzero(np.diff(signs))

    orders = set(permutations([1, 1, 1, 1, -1, -1, -1]))
    for order in orders:
        assert runs_test(order) == pytest.approx(np.mean([runs(each) <= runs(order) for each in orders]))
    assert np.isnan(runs_test([1, 2, np.nan]))


def test_the_sdnr_limit_is_that_of_the_chi_squared_table():
    assert sdnr_limit(10) == pytest.approx(np.sqrt(16.919 / 9), abs=1e-4)


def test_loo_pit_matches_the_exact_answer_for_a_normal_mean():
    rng, data = np.random.default_rng(1), np.array([-1.2, 0.3, 0.1, 1.9, -0.4, 0.8])
    means = rng.normal(data.mean(), 6**-0.5, (40_000, 1))
    pit, _ = loo_pit(data, rng.normal(means, 1, (40_000, 6)), stats.norm.logpdf(data, means), rng)
    np.testing.assert_allclose(pit, stats.norm.cdf(data, (data.sum() - data) / 5, np.sqrt(1.2)), atol=0.01)


def test_predictive_checks_pass_data_from_the_model_and_catch_a_drifting_index(small_posterior):
    good = residuals(small_posterior)
    p_values = good.summary.filter(regex="^p_").unstack()
    # Each year of ages all but fixes a year class, so leaving it out is beyond importance sampling.
    assert (
        np.isnan(p_values.pop(("p_loo_pit", "trawl_ages"))) and "not tested for: trawl_ages" in good.verdict
    )
    assert (p_values > 0.05).all()
    index = small_posterior.model.index["survey"].data.frame()
    drifting = index.assign(value=index["value"] * np.exp(np.linspace(-0.6, 0.6, len(index))))
    model = small_posterior.model.with_changes({"index.survey.data": drifting})
    result = residuals(yc.Posterior(model, small_posterior.datatree))
    assert (result.summary.loc["survey", ["p_cells", "p_years", "p_runs"]] < 0.05).all()
    assert result.verdict.startswith("survey: the SDNR")


def test_hillarys_statistics_match_hand_calculations():
    chain = np.linspace(0, 1, 1001)
    # Each chain's interval is 0.95 wide; side by side they make one of 1.9.
    assert interval_ratios(np.array([chain, chain + 1])[..., None]) == pytest.approx([0.5], abs=1e-3)
    log_posterior = np.random.default_rng(1).normal([[0], [0.5]], 2, (2, 4000))
    found = discrepancies(log_posterior).iloc[0]
    assert found["discrepancy"] == pytest.approx(abs(np.mean(log_posterior[0] - log_posterior[1])))
    assert found["standard_error"] == pytest.approx(2 * np.sqrt(2 / 4000), rel=0.1)


@pytest.mark.parametrize("group, name", [("posterior", "recruitment.B0"), ("sample_stats", "lp")])
def test_a_stray_chain_fails_hillarys_tests(small_posterior, group, name):
    assert chain_tests(small_posterior).passed
    datatree = small_posterior.datatree.copy(deep=True)
    datatree[group][name].data[0] += 4 * datatree[group][name].data.std()
    assert not chain_tests(yc.Posterior(small_posterior.model, datatree)).passed


def test_chains_that_agree_but_have_not_converged_are_not_shown_as_a_pass(small_posterior):
    datatree = small_posterior.datatree.copy(deep=True)
    datatree["sample_stats"]["diverging"].data[0, 0] = True
    result = chain_tests(yc.Posterior(small_posterior.model, datatree))
    notice = yc.report.section_of(result).parts[0]
    assert result.passed and notice.passed is None and "have not converged" in notice.text


def test_loo_pit_is_not_tested_when_many_years_are_unreliable():
    pit = np.linspace(0.4, 0.6, 10)
    assert uniformity_test(pit, np.repeat([0.9, 0.3], [2, 8])) == stats.kstest(pit, "uniform").pvalue
    assert np.isnan(uniformity_test(pit, np.repeat([0.9, 0.3], [3, 7])))


def test_power_scaling_follows_each_terms_share_of_the_precision():
    mean = np.random.default_rng(1).normal(size=8000)
    draws = pd.DataFrame({"mean": mean, "constant": 1.0})
    weak, strong = (_sensitivities(draws, pd.Series(-share * mean**2 / 2)) for share in (0.1, 0.9))
    assert strong["mean"] / weak["mean"] == pytest.approx(9, rel=0.05)
    assert weak["mean"] < 0.05 < strong["mean"]
    assert strong["constant"] == 0


def test_a_year_class_that_no_data_see_is_led_by_its_prior(small_posterior):
    result = sensitivity(small_posterior)
    last, peak = (
        result.summary.loc[name]
        for name in (
            small_posterior.model.parameters.series["recruitment.year_classes.strength"][-1],
            "selectivity.trawl_sel.a50",
        )
    )
    assert last["prior"] > 0.05
    assert peak["prior"] < 0.05 < peak["likelihood"]
    assert {"survey", "trawl_ages", "prior on recruitment.B0"} <= set(result.sources.index)


def test_an_observed_catch_gets_no_runs_test(small_model):
    """Each catch has its own F, so its residuals run together even when the model is right."""
    model = small_model.with_changes(
        {"fishing": "baranov", "fishery.trawl.max_exploitation": None, "fishery.trawl.cv": 0.05},
        drop=[f"penalty.{name}" for name, penalty in small_model.penalty.items() if penalty.type == "catch"],
    )
    result = residuals(model.evaluate())
    assert np.isnan(result.summary.loc["trawl_catch", "p_runs"])
    assert result.summary.loc["trawl_catch", "sdnr"] > 0
    assert "trawl_catch: its residuals run" not in result.verdict
