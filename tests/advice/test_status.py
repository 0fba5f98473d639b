import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.advice_models import B0, YCS, YEARS, M, by_hand, catches, steady_stock, varied_stock
from tests.reference.per_recruit import TwoFisheries
from yearclass.advice import intensity, project, reference_points, stock_status
from yearclass.advice.status_tables import new_zealand_words
from yearclass.cli import build_app
from yearclass.errors import InputError
from yearclass.report import Plot, Table, section_of
from yearclass.report.page import parts_of_type

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")

AGES = np.arange(1, 7)
WEIGHT = np.array([0.2, 0.5, 0.9, 1.3, 1.6, 1.8])
MATURITY = np.array([0, 0.2, 0.7, 1, 1, 1])
LINE = np.array([0, 0, 0.2, 0.6, 1, 1])
TRAWL_RATES = np.linspace(0.02, 0.25, len(YEARS))
LINE_RATES = np.linspace(0.2, 0.05, len(YEARS))
CHANGE = 2009  # from this year the trawl takes younger fish
CONSTANT = {"recruitment": {"method": "constant"}}


def trawl_selectivity(year):
    a50 = 2 if year >= CHANGE else 3.5
    at_age = 1 / (1 + 19 ** ((a50 - AGES) / 1.5))
    return at_age / at_age.max()


def two_fisheries(**changes):
    def by_age(values):
        return {"shape": "values", "values": values}

    def fishery(step, name, rates):
        return {"step": step, "selectivity": name, "catch": {}, "rates": dict(zip(YEARS, rates, strict=True))}

    return yc.Model(
        years=[YEARS[0], YEARS[-1]],
        partition={"ages": [1, 6]},
        step={"first": {"natural_mortality": 0.5, "ageing": True}, "second": {"natural_mortality": 0.5}},
        recruitment={
            "B0": B0,
            "steepness": 0.7,
            "step": "first",
            "year_classes": {"years": [2000, 2009], "strength": YCS},
        },
        spawning={"proportion_mortality": 0, "step": "first"},
        natural_mortality={"rate": M},
        maturity=by_age(MATURITY),
        weight={"data": pd.DataFrame({"age": AGES, "value": WEIGHT}), "unit": "kg"},
        selectivity={
            "trawl": {"shape": "logistic", "a50": 3.5, "to95": 1.5, "scale_to": "peak"},
            "line": by_age(LINE),
        },
        variation={"mesh": {"of": "selectivity.trawl.a50", "blocks": {"first_years": [CHANGE], "values": 2}}},
        fishery={
            "trawl": fishery("first", "trawl", TRAWL_RATES),
            "line": fishery("second", "line", LINE_RATES),
        },
        harvest={"split": {"trawl": 3, "line": 1}},
    ).with_changes(changes)


def reference_stock(year=YEARS[-1]):
    selectivity = np.array([trawl_selectivity(year), LINE])
    return TwoFisheries(M, 0.7, WEIGHT, MATURITY, selectivity, np.array([0.75, 0.25]))


def yearly_SPR():
    rates = zip(YEARS, TRAWL_RATES, LINE_RATES, strict=True)
    return np.array([reference_stock(year).SPR([trawl, line]) for year, trawl, line in rates])


@pytest.mark.long
@pytest.mark.parametrize("target", ["50%B0", "55%SPR", "MSY"])
def test_two_fisheries_with_changing_selectivity_are_on_the_targets_scale(target):
    stock = reference_stock()
    rate = {
        "50%B0": stock.rate_at_status(0.5),
        "55%SPR": stock.rate_at_SPR(0.55),
        "MSY": stock.rate_at_MSY(),
    }[target]
    spr = yearly_SPR()
    equivalent = np.array([stock.rate_at_SPR(each) for each in spr])
    expected = (1 - spr) / 0.45 if target == "55%SPR" else equivalent / rate

    result = stock_status(two_fisheries(), target=target, projection=CONSTANT, simulations=1)
    table = result.by_year()
    assert result.history["target_rate"].item() == approx(rate, rel=1e-5)
    assert result.history["target_SSB"].item() == approx(B0 * stock.status(rate), rel=1e-5)
    assert result.history["target_catch"].item() == approx(B0 * stock.status(rate) * rate, rel=1e-5)
    assert table["SPR"].to_numpy() == approx(spr)
    assert table["equivalent rate"].to_numpy() == approx(equivalent, rel=1e-3)
    assert table["intensity"].to_numpy() == approx(expected, rel=1e-3)
    assert table["P(overfishing)"].tolist() == (expected > 1).tolist()
    assert table["P(at or above target)"].tolist() == (table["status"] >= stock.status(rate)).tolist()


@pytest.mark.long
def test_running_each_year_to_equilibrium_gives_the_same_SPR(monkeypatch):
    monkeypatch.setattr(intensity, "reports_SPR", lambda model: False)
    future = {"rate": {"trawl": 0.1, "line": 0.3}, "years": 1}
    result = stock_status(two_fisheries(), projection=future, simulations=1)
    assert result.by_year()["SPR"].to_numpy() == approx(yearly_SPR())
    assert result.future["SPR"].item() == approx(reference_stock().SPR([0.1, 0.3]))


@pytest.mark.long
def test_reference_points_take_the_chosen_year_classes_and_selectivities():
    windows = {
        "projection.selectivity_years": [2006, 2009],
        "projection.recruitment.mean_years": [2005, 2007],
    }
    model = two_fisheries(**windows)
    trawl = np.mean([trawl_selectivity(year) for year in range(2006, 2010)], axis=0)
    stock = replace(reference_stock(), selectivity=np.array([trawl, LINE]), mean_strength=np.mean(YCS[5:8]))
    values = reference_points(model).values.iloc[0]
    assert values["F_40%SPR"] == approx(stock.rate_at_SPR(0.4), rel=1e-5)
    assert values["F_40%B0"] == approx(stock.rate_at_status(0.4), rel=1e-5)
    assert values["F_MSY"] == approx(stock.rate_at_MSY(), rel=1e-5)
    settled = project(model, rate=values["F_40%B0"], years=100, simulations=1, **CONSTANT)
    assert settled.risk()["median status"].iloc[-1] == approx(0.4, rel=1e-4)


@pytest.mark.parametrize("method", [{}, {"years": [2000, 2009]}, {"sigma": 0.3}, {"method": "lognormal"}])
def test_projected_year_classes_have_the_mean_of_the_chosen_ones(method):
    recruitment = {"mean_years": [2005, 2007], "multiplier": 1.1, **method}
    result = project(varied_stock(), recruitment=recruitment, years=40, simulations=100, seed=1)
    drawn = result.quantities["YCS"].sel(year_class=slice(2010, None)).to_numpy()
    assert drawn.mean() == approx(1.1 * np.mean(YCS[5:8]), abs=4 * drawn.std() / np.sqrt(drawn.size))
    assert not result.cautions


def test_projected_probabilities_follow_a_hand_calculation():
    future = {"catch": 1400, "years": 8, "recruitment": {"sigma": 0.5}}
    limits = {"target": "65%B0", "soft_limit": 0.6, "hard_limit": 0.5}
    result = stock_status(steady_stock(), projection=future, seed=1, simulations=100, **limits)
    strengths = result.projection.quantities["YCS"].isel(scenario=0).sel(year_class=slice(2010, None))
    status = by_hand(strengths.to_numpy(), 1400) / B0
    rate = 1400 / (B0 * status * np.exp(-M / 2))
    target_rate = 1 - np.exp(M) * (1 - (1 - np.exp(-M)) / 0.65)
    expected = {
        "P(at or above target)": (status >= 0.65).mean(0),
        "P(below soft limit)": (status < 0.6).mean(0),
        "P(below hard limit)": (status < 0.5).mean(0),
        "P(overfishing)": (rate > target_rate).mean(0),
        "P(SSB > current)": (status > 1).mean(0),
        "status q97.5": np.quantile(status, 0.975, axis=0),
    }
    outlook = result.outlook().loc["base"]
    assert list(outlook.index) == list(range(2010, 2019))
    for name, values in expected.items():
        assert np.ptp(values) > 0
        assert outlook[name].to_numpy()[1:] == approx(values)
    assert outlook["intensity"].to_numpy()[1:] == approx(np.median(rate, 0) / target_rate, rel=1e-3)


@pytest.mark.long
def test_each_draw_is_judged_against_its_own_target():
    mortality = np.linspace(0.1, 0.5, 10)
    free_M = {"natural_mortality.rate": {"start": M, "bounds": [0.05, 1], "prior": "uniform"}}
    model = steady_stock(
        **free_M, **{"fishery.trawl.catch": {}, "fishery.trawl.rates": dict.fromkeys(YEARS, 0.2)}
    )
    survival = 0.8 * np.exp(-mortality)
    spr = (1 - np.exp(-mortality)) / (1 - survival)
    status = spr + (1 - spr) * survival**9
    points = pd.DataFrame({"natural_mortality.rate": mortality})
    settings = {"target": "60%SPR", "soft_limit": 0.5, "hard_limit": 0.4, "probability_words": "new-zealand"}
    result = stock_status(model, points, projection=CONSTANT, simulations=20, **settings)
    expected = [(status >= 0.6).mean(), (status < 0.5).mean(), (status < 0.4).mean(), (spr < 0.6).mean()]
    assert result.current()["probability"].tolist() == approx(expected)
    assert result.current()["in words"].tolist() == [new_zealand_words(each) for each in expected]
    risk = result.projection.risk(current_year=True)
    assert risk["P(status >= target)"].tolist() == result.outlook()["P(at or above target)"].tolist()


@pytest.mark.long
def test_any_fishing_is_overfishing_if_the_target_is_out_of_reach():
    model = steady_stock(**{"fishery.trawl.catch": catches(100), "projection.recruitment.multiplier": 0.3})
    result = stock_status(model, simulations=1)
    assert result.by_year()["P(overfishing)"].tolist() == [1] * len(YEARS)
    assert any("any fishing is overfishing" in caution for caution in result.cautions)
    for plot in parts_of_type(section_of(result).parts, Plot):
        assert plot.draw().axes


@pytest.mark.long
def test_the_released_settings_follow_the_target_unless_they_are_given():
    named = {"target": "35 % b0", "soft_limit": 0.25}
    model = steady_stock(reference_points=named)
    columns = project(model, simulations=1).risk().columns
    assert list(columns[1:4]) == ["P(status >= 0.35)", "P(status < 0.25)", "P(status < 0.1)"]
    assert {"F_35%B0", "F_40%SPR"} <= set(reference_points(model).values)
    own = steady_stock(reference_points={"target": "30%SPR", "status": 0.5}, projection={"targets": 0.4})
    assert "P(status >= 0.4)" in project(own, simulations=1).risk()
    assert {"F_50%B0", "F_30%SPR"} <= set(reference_points(own).values)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reference_points.target": 0.4}, 'reference_points.target: should be like "40%B0"'),
        ({"reference_points.target": "0.4%SPR"}, "from 1% to under 100%"),
        ({"reference_points.target": "15%B0"}, "below soft_limit"),
        ({"reference_points.hard_limit": 0.3}, "above soft_limit"),
        ({"projection.selectivity_years": [2005, 2010]}, "selectivity_years: has no effect"),
        ({"projection.recruitment.mean_years": [2005, 2010]}, "year classes, 2000 to 2009"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        stock_status(varied_stock(**changes), simulations=1)


def test_new_zealands_words_change_at_their_thresholds():
    expected = {
        0.991: "Virtually Certain (> 99%)",
        0.99: "Very Likely (> 90%)",
        0.9: "Likely (> 60%)",
        0.6: "About as Likely as Not (40-60%)",
        0.4: "About as Likely as Not (40-60%)",
        0.1: "Unlikely (< 40%)",
        0.01: "Very Unlikely (< 10%)",
        0.009: "Exceptionally Unlikely (< 1%)",
    }
    assert {probability: new_zealand_words(probability) for probability in expected} == expected


@pytest.mark.long
def test_one_set_of_parameters_claims_no_certainty(tmp_path):
    model = two_fisheries()
    model.save(tmp_path / "model")
    options = ["--target", "50%B0", "--words", "--catch", "100,900", "--simulations", "5"]
    arguments = ["status", str(tmp_path / "model"), *options]
    done = CliRunner().invoke(build_app(), [*arguments, "--json", "--out", str(tmp_path / "out")])
    document = json.loads(done.stdout)
    assert done.exit_code == 0
    assert document["current"]["SPR"] == approx(yearly_SPR()[-1])
    assert not document["parameter_uncertainty"]
    assert "current_in_words" not in document
    assert "no parameter uncertainty" in document["verdict"]
    assert "equivalent rate / F_50%B0" in (tmp_path / "out" / "status.html").read_text(encoding="utf-8")
    assert "P(overfishing)" in CliRunner().invoke(build_app(), arguments).stdout

    result = stock_status(model, simulations=1)
    for table in parts_of_type([section_of(result), section_of(result.projection)], Table):
        if table.name == "projection-risk" or "P(overfishing)" in table.frame:
            assert "no parameter uncertainty" in table.caption
