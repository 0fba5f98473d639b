import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yearclass as yc
from tests.helpers.advice_models import B0, M, by_hand, case, plain_stock, steady_stock
from yearclass.advice import cay, ccamlr_yield, mcy, project
from yearclass.errors import InputError, YearclassWarning

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:A fishing limit stopped")]
CONSTANT = {"recruitment": {"method": "constant"}, "simulations": 1}
SURVIVAL = np.exp(-M)


def test_ccamlr_yield_has_a_closed_form_without_noise():
    """A catch C leaves a deficit of C sqrt(s) (1 − s^34) / (1 − s) at the start of year 35."""
    result = ccamlr_yield(steady_stock(), **CONSTANT)
    assert result.value == approx(
        0.5 * B0 * (1 - SURVIVAL) / np.sqrt(SURVIVAL) / (1 - SURVIVAL**34), rel=2e-4
    )
    assert result.binding == "the escapement rule" and result.passed


@pytest.mark.parametrize(("sigma", "rule"), [(0.2, "escapement"), (1.0, "depletion")])
def test_ccamlr_yield_is_the_largest_catch_that_meets_both_rules(sigma, rule):
    options = {"seed": 3, "simulations": 300, "recruitment": {"sigma": sigma}}
    result = ccamlr_yield(steady_stock(), **options)
    drawn = project(steady_stock(), years=35, **options).quantities["YCS"].squeeze()[:, -35:].to_numpy()

    def probabilities(catch):
        status = by_hand(drawn, catch) / B0
        return (status.min(axis=1) < 0.2).mean(), (status[:, -1] > 0.5).mean()

    depletion, escapement = probabilities(result.value)
    assert depletion <= 0.1 and escapement >= 0.5
    assert (result.figures["depletion_probability"], result.figures["escapement_probability"]) == approx(
        (depletion, escapement)
    )
    depletion, escapement = probabilities(1.0002 * result.value)
    assert {"depletion": depletion > 0.1, "escapement": escapement < 0.5}[rule]
    assert result.binding == f"the {rule} rule"
    assert result.curve.to_numpy() == approx(np.array([probabilities(x) for x in result.curve.index]))


def test_ccamlr_escapement_is_a_share_of_the_median_B0():
    points = pd.DataFrame({"recruitment.B0": [0.8 * B0, B0, 3 * B0]})
    result = ccamlr_yield(steady_stock(), points, **CONSTANT | {"simulations": 3})
    assert result.figures["median_B0"] == B0
    assert result.value == approx(ccamlr_yield(steady_stock(), **CONSTANT).value, rel=2e-4)


@pytest.mark.parametrize(("whose", "room"), [("own", 0.7 * 0.5), ("median", 0.5 - 0.3)])
def test_ccamlr_depletion_is_of_each_simulations_own_B0_unless_the_median_is_chosen(whose, room):
    """The smallest stock binds. It may lose 70% of itself, or fall to 30% of the middle one."""
    points = pd.DataFrame({"recruitment.B0": [0.5 * B0, B0, 3 * B0]})
    settings = {"depletion": 0.3} | ({"depletion_B0": whose} if whose == "median" else {})
    result = ccamlr_yield(steady_stock(), points, **CONSTANT | {"simulations": 3}, **settings)
    deficit_per_tonne = np.sqrt(SURVIVAL) * (1 - SURVIVAL**34) / (1 - SURVIVAL)
    assert result.value == approx(room * B0 / deficit_per_tonne, rel=2e-4)
    assert result.binding == "the depletion rule"


def test_ccamlr_says_when_no_catch_or_every_catch_meets_the_rules():
    with pytest.warns(YearclassWarning, match="Even with no catch"):
        result = ccamlr_yield(
            steady_stock(), recruitment={"method": "constant", "multiplier": 0.4}, simulations=1
        )
    assert result.value == 0 and not result.passed
    with pytest.warns(YearclassWarning, match="No catch breaks the rules"):
        result = ccamlr_yield(steady_stock(**{"fishery.trawl.max_exploitation": 0.05}), **CONSTANT)
    assert np.isnan(result.value) and not result.passed


@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
def test_ccamlr_protects_each_of_two_stocks():
    model, point = case("two-stocks")
    result = ccamlr_yield(model, point, **CONSTANT)
    status = project(model, point, catch=result.value, years=35, **CONSTANT).quantities["status"]
    assert float(status.isel(year=-1).min()) == approx(0.5, abs=1e-3)


def test_without_noise_F_CAY_is_F_MSY_unless_the_risk_binds():
    compensation, k = 4 * 0.7 / 0.3, SURVIVAL / (1 - SURVIVAL)
    result = cay(plain_stock(), cv=0, **CONSTANT)
    rate = (np.sqrt(compensation) - 1) / k
    assert result.binding == "the peak of the mean catch"
    assert (result.figures["F_CAY"], result.value) == approx((rate, rate * B0 * np.sqrt(SURVIVAL)), rel=2e-3)
    result = cay(plain_stock(), cv=0, limit=0.4, **CONSTANT)
    assert result.binding == "the risk"
    assert result.figures["F_CAY"] == approx(
        (compensation / (0.4 * (compensation - 1) + 1) - 1) / k, rel=2e-3
    )


def test_mcy_has_the_stated_risk_in_an_independent_simulation():
    model = steady_stock(**{"fishery.trawl.rates": dict.fromkeys(range(2001, 2011), 0.99)})
    result = mcy(model, seed=1, recruitment={"sigma": 0.6}, limit=0.4, simulations=300)
    drawn = np.random.default_rng(0).lognormal(-0.18, 0.6, (3000, 150))
    ssb = by_hand(drawn, result.value)[:, 50:]
    assert (ssb < 0.4 * B0).mean() == approx(0.1, abs=0.015)
    assert result.figures["B_MCY"] == approx(ssb.mean(), rel=0.03)
    assert result.figures["current_MCY"] == result.value  # its status is 0.26


@pytest.mark.slow
def test_mcy_allows_for_a_depleted_stock_an_uncertain_B0_and_another_baseline():
    def deterministic(status):
        return (1 - status) * B0 * (1 - SURVIVAL) / np.sqrt(SURVIVAL)

    options = CONSTANT | {"limit": 0.5, "seed": 1}
    fished = steady_stock(**{"fishery.trawl.rates": {2009: 0.5}})
    status = 1 - 0.5 * SURVIVAL
    assert mcy(fished, limit_year=2010, **options).value == approx(deterministic(0.5 * status), rel=2e-3)
    sigma = np.sqrt(np.log(1.04))
    tenth = np.exp(-1.2816 * sigma - sigma**2 / 2)
    uncertain = mcy(steady_stock(), cv=0.2, **options | {"simulations": 500})
    assert uncertain.value == approx(deterministic(0.5) * tenth, rel=0.04)
    weak = fished.with_changes({"recruitment.year_classes": {"years": [2000, 2009], "strength": 0.01}})
    result, now = mcy(weak, **options), weak.evaluate().quantities["status"].item()
    assert now < 0.2 and result.figures["current_MCY"] == approx(5 * now * result.value)


@pytest.mark.parametrize("rule", [mcy, pytest.param(cay, marks=pytest.mark.slow)])
def test_a_yield_that_only_a_fishing_limit_would_set_is_not_given(rule):
    with pytest.warns(YearclassWarning, match="binds in most years"):
        result = rule(plain_stock(**{"fishery.trawl.max_exploitation": 0.1}), cv=0, **CONSTANT)
    assert np.isnan(result.value) and not result.passed


def test_a_keyword_that_is_left_out_is_the_models_and_none_clears_it():
    model = plain_stock(**{"yields.mcy.limit_year": 1990})
    with pytest.raises(InputError, match="limit_year"):
        mcy(model, **CONSTANT)
    assert mcy(model, limit_year=None, **CONSTANT).value == mcy(plain_stock(), **CONSTANT).value


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match=r"yields\.ccamlr\.depletion"):
        ccamlr_yield(plain_stock(), depletion=20)
    with pytest.raises(InputError, match="2001 to 2010"):
        mcy(plain_stock(), limit_year=1990, **CONSTANT)


@pytest.mark.slow
@pytest.mark.parametrize("rule", [ccamlr_yield, mcy, cay])
def test_the_monte_carlo_error_is_the_spread_over_seeds(rule):
    options = {"recruitment": {"sigma": 0.8}, "simulations": 400 if rule is ccamlr_yield else 100}
    results = [rule(plain_stock(), seed=seed, **options) for seed in range(25)]
    spread = np.std([each.value for each in results], ddof=1)
    assert np.mean([each.standard_error for each in results]) == approx(spread, rel=0.4)


@pytest.mark.slow
def test_cay_of_campbell_whiting_agrees_with_its_authors(casal_dir):
    folder = casal_dir / "assessments" / "whiting-campbell"
    with warnings.catch_warnings(action="ignore"):
        model = yc.load(folder)
    chains = [yc.casal.read_points(folder / "authors" / f"samples.{n}", model) for n in (1, 2, 3)]
    points = pd.concat([chain[yc.casal.read_burn_in(folder) :] for chain in chains])
    figures = cay(model, points, seed=1, simulations=len(points)).figures
    assert [figures[name] for name in ("F_CAY", "MAY", "CAY")] == approx([0.151, 26_832, 43_788], rel=0.05)
