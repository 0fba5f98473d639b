import numpy as np
import pandas as pd
import pytest
from pytest import approx

import yearclass as yc
from tests.helpers.advice_models import (
    B0,
    YCS,
    M,
    by_hand,
    case,
    catches,
    plain_stock,
    steady_stock,
    varied_stock,
)
from tests.helpers.casal_cases import FEATURES
from yearclass.advice import project
from yearclass.errors import InputError, YearclassWarning

CONSTANT = {"recruitment": {"method": "constant"}, "simulations": 1}


def future(result, name, scenario=0):
    return result.quantities[name].isel(scenario=scenario).sel(year=list(result.years)).to_numpy()


def strengths(result, first):
    return result.quantities["YCS"].isel(scenario=0).sel(year_class=slice(first, None)).to_numpy()


@pytest.mark.parametrize("name", ["basic", "two-sex"])
def test_projections_equal_casals(name):
    lines = (FEATURES / name / "projection.dat").read_text().partition("Quantity values :\n")[2].splitlines()
    casal = pd.Series(map(float, lines[1].split()), lines[0].split())
    ours = project(*case(name), simulations=1).quantities.squeeze()
    names = {"SSB": "SSB", "recruitment": "recruitment", "YCS": "YCS", "catch": "catch"}
    for quantity, theirs in (names | {"exploitation": "fishing_pressure"}).items():
        assert ours[quantity].to_numpy() == approx(casal.filter(regex=rf"^{theirs}\[").to_numpy(), rel=1e-6)


@pytest.mark.filterwarnings("ignore:A fishing limit stopped")
def test_random_futures_and_their_tables_follow_a_hand_calculation():
    result = project(steady_stock(), seed=1, catch=1400, years=8, recruitment={"sigma": 0.5}, simulations=200)
    status = by_hand(strengths(result, 2010), 1400) / B0
    assert future(result, "status") == approx(status, rel=1e-9)
    risk = result.risk(targets=0.6, limits=[0.5]).loc["base"]
    assert list(risk.index) == list(range(2011, 2019))
    assert (
        approx(np.array([np.median(status, 0), (status >= 0.6).mean(0), (status < 0.5).mean(0)]))
        == risk.iloc[:, :3].to_numpy().T
    )
    interval = risk[["status q2.5", "status q97.5"]].to_numpy().T
    assert interval == approx(np.quantile(status, [0.025, 0.975], 0))
    current = result.risk(current_year=True).loc[("base", 2010), "median status"]
    assert current == approx(1)
    assert risk["P(SSB > current)"].to_numpy() == approx((status > 1).mean(0))
    performance = result.performance().loc["base"]
    assert performance["lowest status"] == approx(np.median(status.min(axis=1)))
    assert performance["P(ever < 0.2)"] == approx((status.min(axis=1) < 0.2).mean())
    assert result.biomass().loc[("base", 2018), "SSB q2.5"] == approx(B0 * np.quantile(status[:, -1], 0.025))


def test_time_to_rebuild_and_catch_variability():
    depleted = steady_stock(**{"fishery.trawl.rates": {2010: 0.9}})
    result = project(depleted, catch=[0, 0, 0, 0, 500], targets=[0.5, 0.99], **CONSTANT)
    # In 2010 the stock is unfished; its deficit is then 0.9 exp(-Mt).
    assert future(result, "status")[0] == approx(1 - 0.9 * np.exp(-M * np.arange(1, 6)))
    assert result.performance().loc["base", ["mean catch", "catch variability"]].tolist() == approx(
        [100, 1.25]
    )
    earlier = steady_stock(**{"fishery.trawl.rates": {2009: 0.9}})
    years = project(earlier, catch=0, targets=[0.3, 0.7, 0.99], **CONSTANT).performance().filter(like="years")
    assert years.iloc[0].tolist() == approx([0, 3, np.nan], nan_ok=True)


@pytest.mark.parametrize("fishing", ["instantaneous", "baranov"])
def test_a_catch_that_cannot_be_taken_is_finite_and_reported(fishing):
    with pytest.warns(YearclassWarning, match="full catch from being taken in 1 of 1"):
        result = project(plain_stock(fishing=fishing), catch=6000, **CONSTANT)
    table = result.catches()
    assert (future(result, "SSB") > 0).all()
    assert table["P(limited)"].tolist() == [0, 1, 1, 1, 1]
    assert (table["mean catch"] + table["mean shortfall"]).to_numpy() == approx(6000)
    assert "full catch" in result.cautions[0]


def test_a_rate_above_the_limit_is_reported():
    with pytest.warns(YearclassWarning, match="fishing limit"):
        result = project(plain_stock(**{"fishery.trawl.max_exploitation": 0.5}), rate=0.6, **CONSTANT)
    assert future(result, "catch_shortfall")[0, 0, 0] == approx(0.1 * B0 * np.exp(-M / 2))


def test_rates_mean_what_they_say():
    def first_catch(model, rate):
        return future(project(model, rate=rate, **CONSTANT), "catch")[0, 0, 0]

    assert first_catch(plain_stock(), 0.2) == approx(0.2 * B0 * np.exp(-M / 2))
    assert first_catch(plain_stock(fishing="baranov"), 0.2) == approx(B0 * 0.4 * (1 - np.exp(-0.5)))
    for fishing in ("instantaneous", "baranov"):
        assert first_catch(plain_stock(fishing=fishing, harvest={"biomass": {}}), 0.2) == approx(0.2 * B0)


def test_a_control_rule_follows_last_years_status():
    result = project(plain_stock(), rate=0.6, years=12, rule={"limit": 0.45, "threshold": 0.6}, **CONSTANT)
    status = result.quantities["status"].squeeze().sel(year=slice(2010, 2021))
    wanted = 0.6 * np.interp(status, [0.45, 0.6], [0, 1])
    assert wanted.min() == 0 and ((wanted > 0) & (wanted < 0.6)).any()
    assert future(result, "exploitation")[0, :, 0] == approx(wanted)


def test_several_fisheries_share_a_total_or_have_their_own():
    line = {"selectivity": "all", "catch": catches(100)}
    model = plain_stock(**{"fishery.trawl.catch": catches(300), "fishery.line": line})

    def taken(model, **settings):
        return future(project(model, **settings, **CONSTANT), "catch")[0, 0].tolist()

    assert taken(model) == approx([300, 100])
    assert taken(model, catch=1000) == approx([750, 250])
    assert taken(model.with_changes({"harvest.split": {"line": 1}}), catch=1000) == approx([0, 1000])
    mixed = project(model, catch={"line": 50}, rate={"trawl": 0.1}, **CONSTANT)
    assert (future(mixed, "exploitation")[0, 0, 0], future(mixed, "catch")[0, 0, 1]) == approx((0.1, 50))


def test_scenarios_share_random_numbers_and_inherit_settings():
    scenarios = {
        "low": {"catch": 0},
        "high": {"catch": 500},
        "early": {"recruitment": {"years": [2000, 2003]}},
    }
    model = varied_stock(
        projection={"catch": 100, "scenario": scenarios, "recruitment": {"redraw_from": 2008}}
    )
    result = project(model, seed=4, simulations=50)
    drawn = result.quantities["YCS"].sel(year_class=slice(2008, None))
    assert drawn.sel(scenario="low").drop_vars("scenario").equals(drawn.sel(scenario="high", drop=True))
    assert (set(drawn[0].values.flat), set(drawn[2].values.flat)) == (set(YCS[:8]), set(YCS[:4]))
    assert (result.quantities["YCS"].sel(year_class=slice(2007)) == YCS[:8]).all()
    assert result.performance()["mean catch"].tolist() == approx([0, 500, 100])
    longer = project(model, seed=4, simulations=50, years=7, catch=0)
    assert longer.scenarios == ["base"]
    assert (future(longer, "SSB")[:, :5] == future(result, "SSB")).all()


def test_lognormal_year_classes_have_the_stated_moments_and_memory():
    recruitment = {"sigma": 0.6, "autocorrelation": 0.7, "multiplier": 2}
    drawn = strengths(
        project(varied_stock(), seed=1, years=25, recruitment=recruitment, simulations=4000), 2010
    )
    z = (np.log(drawn / 2) + 0.18) / 0.6
    assert z[:, 0].mean() == approx(0.7 * (np.log(YCS[-1] / 2) + 0.18) / 0.6, abs=0.04)
    assert z[:, 0].std() == approx(np.sqrt(1 - 0.49), rel=0.04)
    assert (drawn[:, -1].mean(), z[:, -1].std()) == approx((2, 1), rel=0.04)
    assert np.corrcoef(z[:, -2], z[:, -1])[0, 1] == approx(0.7, abs=0.03)


def test_empirical_sigma_and_mean_come_from_standardised_year_classes():
    model = varied_stock(
        **{"recruitment.year_classes.standardise": True, "recruitment.year_classes.mean_years": [2005, 2009]}
    )
    result = project(model, seed=1, years=20, recruitment={"method": "lognormal", "years": [2005, 2009]})
    pool, drawn = np.array(YCS[5:]) / np.mean(YCS[5:]), strengths(result, 2010)
    assert (drawn.mean(), np.log(drawn).std()) == approx((pool.mean(), np.log(pool).std(ddof=1)), rel=0.02)


def test_future_lengths_can_be_a_recent_mean():
    lengths = pd.DataFrame(
        [{"year": y, "age": a, "length": y - 2000} for y in range(2001, 2011) for a in range(1, 6)]
    )
    model = steady_stock(growth={"curve": "table", "lengths": lengths}, **{"weight.b": 1})
    # Numbers are constant, so SSB is B0 times length over the mean length of 5.5.
    assert future(project(model, **CONSTANT), "status")[0] == approx(1)
    assert future(project(model, length_years=[2007, 2010], **CONSTANT), "status")[0] == approx(8.5 / 5.5)


def test_future_maturation_adjustments_are_resampled():
    adjustments = {"years": [2008, 2010], "values": np.log([0.1, 0.5, 0.25]).tolist(), "acts_on": "rate"}
    model = steady_stock(
        **{"partition.maturity": ["immature", "mature"], "maturity": None, "natural_mortality.rate": 5},
        maturation={"all": {"rate": 1, "adjustments": adjustments}},
    )
    # So few fish survive a year that status is close to the share of the recruits that mature.
    result = project(model, seed=1, adjustment_years=[2009, 2010], **CONSTANT | {"simulations": 20})
    assert set(future(result, "status").round(2).flat) <= {0.25, 0.26, 0.5, 0.51}
    assert 0.3 < future(result, "status").mean() < 0.45
    with pytest.warns(YearclassWarning, match="no adjustments"):
        assert future(project(model, **CONSTANT), "status")[0, -1] == approx(1)


def test_two_stocks_have_their_own_recruitment_and_rows():
    model, point = case("two-stocks")
    first, second = model.partition.stock
    recruitment = {first: {"sigma": 0.5}, second: {"method": "constant", "multiplier": 0.5}}
    result = project(model, point, seed=1, catch=500, recruitment=recruitment, simulations=20)
    last = result.quantities["YCS"].dropna("year_class").isel(scenario=0, year_class=-1)
    assert last.sel(stock=first).std() > 0.2 and (last.sel(stock=second) == 0.5).all()
    assert list(result.risk().index.unique("stock")) == ["all stocks", first, second]
    assert result.performance()["mean catch"].tolist() == approx([500, np.nan, np.nan], nan_ok=True)
    total = model.evaluate(point).quantities["SSB"].sum("stock").sel(year=model.years[1]).item()
    assert result.record()["SSB"][str(model.years[1])] == approx(total)


def test_a_posterior_keeps_its_past_and_a_mode_is_replicated(small_posterior, small_model):
    past = project(small_posterior, seed=1).quantities["SSB"].isel(scenario=0).sel(year=slice(2018))
    assert past.to_numpy() == approx(small_posterior.quantities["SSB"].to_numpy().reshape(past.shape))
    assert project(small_model.fit()).quantities.sizes["simulation"] == 1000


def test_recruitment_that_cannot_vary_is_pointed_out():
    for model in (plain_stock(), varied_stock(**{"recruitment.year_classes.strength": 1})):
        with pytest.warns(YearclassWarning, match="risks are understated"):
            project(model, simulations=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"catch": -1}, "projection.catch"),
        ({"catch": np.inf}, "finite"),
        ({"catch": [1, 2]}, "has 2 numbers, but the projection has 5 years"),
        ({"catch": {"trawls": 1}}, "did you mean 'trawl'"),
        ({"catch": 1, "rate": 0.1}, "give catch or rate"),
        ({"cacth": 1}, "did you mean 'catch'"),
        ({"rate": 20}, "above 1"),
        ({"years": 0}, "projection.years"),
        ({"simulations": 0}, "simulations"),
        ({"seed": -1}, "seed"),
        ({"rule": {"limit": 0.4, "threshold": 0.2}}, "below threshold"),
        ({"recruitment": {"years": [1980, 1990]}}, "2000 to 2009"),
        ({"recruitment": {"redraw_from": 2012}}, "no later than 2010"),
        ({"recruitment": {"method": "resample", "sigma": 1}}, "no effect"),
        ({"length_years": [2005, 2010]}, "as a table"),
        ({"adjustment_years": [2005, 2010]}, "no effect"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        project(varied_stock(), **settings)


def test_start_values_are_never_taken_for_estimates(small_model):
    with pytest.raises(InputError, match="estimated parameters"):
        yc.advice.project(small_model)
    with pytest.warns(YearclassWarning, match="start values"):
        project(small_model, {"recruitment.B0": 50_000}, simulations=1)
