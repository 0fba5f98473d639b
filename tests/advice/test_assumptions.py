"""Projections, reference points and yields run on one account of the future, and print the one they used."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.helpers.advice_models import B0, YEARS, M, catches, plain_stock, steady_stock, varied_stock
from yearclass.advice import cay, ccamlr_yield, mcy, project, reference_points
from yearclass.errors import InputError, YearclassWarning

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")

CONSTANT = {"recruitment": {"method": "constant"}, "simulations": 1}
AGES = range(1, 6)
EFFECT = "recruitment.random_effect"


def by_year_and_age(value_of, years=YEARS, name="value"):
    return pd.DataFrame(
        [{"year": year, "age": age, name: value_of(year, age)} for year in years for age in AGES]
    )


def weights(weight_of, years=YEARS):
    return {"data": by_year_and_age(lambda year, age: weight_of(year), years), "unit": "t"}


def future(result, name):
    return result.quantities[name].isel(scenario=0).sel(year=list(result.years))


def mentions(lines, text):
    return any(text in line for line in lines)


PEAKED = {"data": by_year_and_age(lambda year, age: 1.4 if (year, age) == (2010, 4) else 0.2 * age)}
LINE = {"selectivity": "all", "catch": catches(100)}
OPTIONS = {
    "baranov": {"fishing": "baranov"},
    "multiplier": {"projection.recruitment.multiplier": 0.8},
    "ricker": {"recruitment.relationship": "ricker"},
    "selectivity above 1": {"selectivity.all": PEAKED},
    "status quo": {"fishery.trawl.catch": catches(300)[:-1], "fishery.trawl.status_quo": True},
    "two fisheries": {"fishery.line": LINE},
    "recent lengths": {
        "growth": {
            "curve": "table",
            "lengths": by_year_and_age(lambda year, age: year - 1990, name="length"),
        },
        "weight.b": 1,
        "projection.length_years": [2008, 2010],
    },
    "M in blocks": {
        "variation.M": {"of": "natural_mortality.rate", "blocks": {"first_years": [2009], "values": 0.35}},
        "projection.average_years": [2007, 2010],
    },
    "adjusted maturation": {
        "partition.maturity": ["immature", "mature"],
        "maturity": None,
        "maturation.all": {
            "rate": 0.6,
            "adjustments": {
                "years": [2008, 2010],
                "values": [0.5, -1, 0.2],
                "equilibrium_years": [2008, 2009],
            },
        },
    },
}


def combinations_of_options():
    for name in OPTIONS:
        yield pytest.param([name], id=name, marks=pytest.mark.long)
    for pair in combinations(OPTIONS, 2):
        yield pytest.param(pair, id=" and ".join(pair), marks=pytest.mark.slow)


@pytest.mark.parametrize("names", list(combinations_of_options()))
def test_a_long_projection_at_a_reference_rate_settles_at_that_reference_point(names):
    changes = {"fishery.trawl.catch": catches(300)}
    for name in names:
        changes |= OPTIONS[name]
    model = plain_stock(**changes)
    values = reference_points(model, status=0.65).values.iloc[0]
    result = project(model, rate=values["F_65%B0"], years=120, **CONSTANT)
    assert future(result, "status")[0, -1] == approx(0.65, rel=1e-5)
    assert future(result, "catch")[0, -1].sum() == approx(values["yield_65%B0"], rel=1e-5)


@pytest.mark.parametrize("fishing", ["instantaneous", "baranov"])
def test_a_reported_rate_given_back_takes_the_same_catch(fishing):
    """The model that ends in 2009 is projected into the year whose rate the whole model reports."""
    changes = {"fishing": fishing, "selectivity.all": PEAKED}
    whole = plain_stock(**changes, **{"fishery.trawl.catch": catches(500)})
    reported = whole.evaluate().quantities["exploitation"].sel(year=2010).item()
    shorter = plain_stock(**changes, **{"years": [2001, 2009], "fishery.trawl.catch": catches(500)[:-1]})
    for rate in (reported, {"trawl": reported}):
        assert future(project(shorter, rate=rate, years=1, **CONSTANT), "catch").item() == approx(500)
    multiplier = project(
        shorter, rate={"trawl": reported / 1.4}, rate_scale="multiplier", years=1, **CONSTANT
    )
    assert future(multiplier, "catch").item() == approx(500)
    assert mentions(multiplier.assumptions, "as a multiplier of its selectivity")


def test_status_quo_carries_on_each_draws_own_rate():
    points = pd.DataFrame({"recruitment.B0": [B0, 2 * B0]})
    result = project(plain_stock(**OPTIONS["status quo"]), points, **CONSTANT | {"simulations": 2})
    rates = result.quantities["exploitation"].squeeze().sel(year=[2009, 2015]).to_numpy()
    assert rates[:, 1] == approx(rates[:, 0])
    assert rates[0, 0] > 2 * rates[1, 0] > 0
    assert mentions(result.assumptions, "as in 2010")


@pytest.mark.parametrize(
    "trawl",
    [
        OPTIONS["status quo"],
        {"fishery.trawl.catch": catches(300)[:-1], "fishery.trawl.rates": {2010: 0.1}},
        {"fishery.trawl.catch": catches(300), "fishery.trawl.measure": "numbers", "weight.a": 2},
    ],
)
def test_the_default_split_is_that_of_the_tonnes_that_the_model_took(trawl):
    result = project(plain_stock(**trawl, **{"fishery.line": LINE}), catch=1000, **CONSTANT)
    taken = result.quantities["catch"].squeeze()
    last = taken.sel(year=2010).to_numpy()
    assert last.min() == approx(100)
    assert taken.sel(year=2011).to_numpy() == approx(1000 * last / last.sum())


@pytest.mark.parametrize(("settings", "key"), [({"catch": 1000}, "harvest.split"), ({}, "projection.catch")])
def test_a_fishery_whose_catches_stop_a_year_short_is_pointed_out(settings, key):
    model = plain_stock(**{"fishery.trawl.catch": catches(300)[:-1], "fishery.line": LINE})
    with pytest.warns(YearclassWarning, match=f"trawl fished in 2009 but has no row for 2010.*{key}"):
        project(model, **settings, **CONSTANT)


def test_rows_for_future_years_are_named_where_they_are_used():
    table = weights(lambda year: 0.7 if year > 2010 else 1, range(2001, 2012))
    result = project(steady_stock(weight=table), years=2, average_years=[2008, 2010], **CONSTANT)
    assert future(result, "status")[0].to_numpy() == approx([0.7, 1])
    assert mentions(result.assumptions, "their mean of 2008 to 2010")
    assert mentions(result.assumptions, "for 2011, the rows of weight.data are used")


@pytest.mark.long
@pytest.mark.parametrize(
    "changes",
    [
        {"weight": weights(lambda year: 0.3 if year == 2010 else 1)},
        {"projection.recruitment.multiplier": 0.3},
    ],
)
def test_a_target_above_the_stock_with_no_fishing_is_called_so(changes):
    result = reference_points(steady_stock(**changes))
    assert np.isnan(result.values["F_40%B0"].item())
    assert mentions(result.cautions, "F_40%B0 does not exist: even with no fishing, SSB settles at 30% of B0")
    assert not mentions(result.cautions, "F_40%B0 was not found")


@pytest.mark.long
def test_a_multiplier_enters_the_stock_recruit_equilibrium():
    """Under Beverton and Holt, status = (4h m spr − (1 − h)) / (5h − 1) when every year class is m."""
    survival = np.exp(-M)
    spr = 1 / (1 + 0.2 * survival / (1 - survival))
    result = reference_points(plain_stock(**OPTIONS["multiplier"]), rates=[0.2])
    assert result.curves()["status"].item() == approx((2.8 * 0.8 * spr - 0.3) / 2.5)
    assert mentions(result.assumptions, "a strength of 0.8")


@pytest.mark.long
def test_msy_is_doubted_where_recruitment_does_not_follow_ssb():
    for model in (steady_stock(), plain_stock(**{"recruitment.steepness": 1})):
        assert mentions(reference_points(model).cautions, "no stock-recruit curve")
    assert reference_points(plain_stock()).cautions == []


def drawn_strengths(model, point, first, **settings):
    result = project(model, point, years=20, seed=1, simulations=1000, **settings)
    return result.quantities["YCS"].squeeze().sel(year_class=slice(first, None)), result


@pytest.mark.parametrize(
    "effect",
    [
        {"bias_correction": False},
        {"bias_ramp": {2000: 0.5, 2009: 0}},
        {"sigma_multiplier": {2000: 0.5, 2005: 1.2}},
        {"process": "autoregressive", "autocorrelation": 0.3},
    ],
)
def test_under_Rmean_the_future_keeps_the_mean_of_the_fitted_recruitments(effect):
    effect = {"years": [2000, 2009], "sigma": 0.5, "centred": True} | effect
    model = steady_stock(**{"recruitment.B0": None, "recruitment.Rmean": 1000, EFFECT: effect})
    logs = [-1, -1, 3, -1, -1, 0, 0, 1, 0, 0]
    strengths, result = drawn_strengths(model, {f"{EFFECT}.latent": logs}, 2015)
    assert strengths.mean() == approx(1, abs=0.025)  # four standard errors
    assert not mentions(result.cautions, "mean strength")


def test_redrawn_year_classes_have_the_whole_bias_correction():
    model = steady_stock(**{EFFECT: {"years": [2000, 2009], "sigma": 1, "bias_ramp": {2000: 1, 2004: 0}}})
    strengths, _ = drawn_strengths(model, model.evaluate().points, 2005, recruitment={"redraw_from": 2005})
    assert np.log(strengths.sel(year_class=slice(2009))).mean() == approx(-0.5, abs=0.06)


@pytest.mark.parametrize(
    ("changes", "mean"),
    [
        ({EFFECT: {"years": [2000, 2009], "sigma": 0.6, "bias_correction": False}}, np.exp(0.18)),
        (
            {
                EFFECT: {
                    "years": [2000, 2009],
                    "sigma": 0.6,
                    "regimes": {"first_years": [2005], "values": 0.5},
                }
            },
            0.5,
        ),
        ({"recruitment.year_classes": {"years": [2008, 2009], "strength": [0.6, 0.8]}}, 0.7),
    ],
)
def test_year_classes_that_do_not_average_one_are_stated_and_cautioned(changes, mean):
    model = steady_stock(**changes)
    strengths, result = drawn_strengths(model, model.evaluate().points, 2010)
    assert strengths.mean() == approx(mean, rel=0.02)
    assert mentions(result.assumptions, f"mean strength is {mean:.2f}")
    assert mentions(result.cautions, f"mean strength of {mean:.2f}, but reference points assume 1")


@pytest.mark.long
@pytest.mark.parametrize("advise", [project, reference_points, ccamlr_yield, mcy, cay])
def test_all_advice_from_a_fit_has_its_cautions_and_owns_to_no_parameter_uncertainty(advise):
    survey = {"data": {"year": [2005, 2010], "value": [5 * B0, 5 * B0], "cv": 0.1}}
    model = plain_stock(**{"recruitment.B0": {"start": B0, "bounds": [1000, 2 * B0]}, "index.survey": survey})
    mode = model.fit(progress=False)
    result = advise(mode) if advise is reference_points else advise(mode, **CONSTANT)
    assert mentions(mode.cautions, "On a bound")
    assert set(mode.cautions) <= set(result.cautions)
    assert mentions(result.assumptions, "no parameter uncertainty")


def test_advice_from_a_posterior_has_all_its_cautions(small_posterior, monkeypatch):
    cautions = ["Another mode holds much of the posterior.", "3 draws diverged."]
    monkeypatch.setattr(type(small_posterior), "cautions", cautions)
    result = project(small_posterior, simulations=2)
    assert set(cautions) <= set(result.cautions)
    assert not mentions(result.assumptions, "no parameter uncertainty")


@pytest.mark.parametrize("advise", [project, reference_points, ccamlr_yield, mcy, cay])
def test_the_wrong_kind_of_argument_is_named(advise, small_posterior):
    model = varied_stock()
    wrong = {
        "not a str": ["models/hake"],
        "not a Evaluation": [model.evaluate()],
        "not a list": [model, [1, 2]],
        "not a int": [model, 5],
        "in place of the model": [small_posterior.model, small_posterior],
        "brings its own": [small_posterior, {}],
    }
    for message, arguments in wrong.items():
        with pytest.raises(InputError, match=message):
            advise(*arguments)


def test_a_risk_table_shows_one_format_in_a_column():
    result = project(steady_stock(), catch=0, targets=0.1, limits=0.01, years=1, **CONSTANT)
    assert repr(result).split()[-6:] == ["1.000", "1.000", "0.000", "0.000", "1.000", "1.000"]
    assert ">1.000<" in result._repr_html_()
    assert ">1<" not in result._repr_html_()
