import pytest

import yearclass as yc
from tests.helpers.advice_models import catches, varied_stock
from tests.helpers.casal_cases import edited, population
from yearclass.casal import read_casal
from yearclass.errors import InputError
from yearclass.model.changes import differences, fingerprint, until_year

ADVICE = {
    "projection": {
        "years": 2,
        "catch": {"trawl": [1, 2]},
        "recruitment": {"years": [2000, 2007], "redraw_from": 2008},
        "scenario": {"as is": {}, "rule": {"rate": 0.1, "rule": {"limit": 0.1, "threshold": 0.4}}},
    },
    "selectivity.old": {"shape": "logistic", "a50": 3, "to95": 1},
    "harvest": {"biomass": {"selectivity": "old"}},
    "reference_points.spr": 0.3,
    "yields.cay.cv": 0.3,
}


def test_settings_for_advice_do_not_change_the_fingerprint():
    plain, advised = varied_stock(), varied_stock(**ADVICE)
    assert fingerprint(plain) == fingerprint(advised) and differences(plain, advised) == []
    estimated = advised.with_changes({"selectivity.old.a50": {"start": 3, "bounds": [1, 5]}})
    assert fingerprint(estimated) != fingerprint(plain)


def test_they_are_saved_and_survive_a_peel(tmp_path):
    model = varied_stock(**ADVICE)
    model.save(tmp_path)
    assert yc.load(tmp_path) == model
    peeled = until_year(model, 2007)
    assert peeled.projection.recruitment.plain() == {"years": [2000, 2004], "redraw_from": 2005}
    assert (peeled.harvest, peeled.yields) == (model.harvest, model.yields)
    assert list(yc.advice.project(peeled, simulations=2).years) == [2008, 2009]


def test_a_dropped_fishery_leaves_them():
    settings = {"projection.catch": {"trawl": 1, "line": 2}, "harvest.split": {"line": 1}}
    model = varied_stock(**{"fishery.line": {"selectivity": "all", "catch": catches(1)}}, **settings)
    dropped = model.with_changes(drop=["line"])
    assert (dropped.projection.catch, dropped.harvest.split) == ({"trawl": 1}, None)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("harvest.split", {"trawler": 1}, "did you mean 'trawl'"),
        ("harvest.split", {"trawl": 0}, "no fishery a share"),
        ("harvest.biomass", {"selectivity": "al"}, "did you mean 'all'"),
        ("projection.scenario", {"a": {"catch": [1]}}, r"scenario\.a\.catch: has 1 numbers"),
        ("projection.recruitment", {"east": {"sigma": 1}}, "no stock 'east'"),
    ],
)
def test_a_model_with_bad_ones_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        varied_stock(**{key: value})


def test_casals_projection_settings_come_across(tmp_path):
    folder = edited(
        tmp_path,
        "basic",
        population(
            "@randomisation_method lognormal",
            "@randomisation_method lognormal-empirical\n@first_random_year 2016",
        ),
        population("sigma_r 0", "rho 0.4\nyear_range 2002 2014\nrecruitment_multiplier 0.8"),
        population("future_years 2019 2020 2021 2022 2023", "future_years 2019 2021"),
        population("future_catches 1200 1400 1600 1800 2000", "future_Us 0.1 0.2"),
    )
    recruitment = {"method": "lognormal", "years": [2002, 2014], "autocorrelation": 0.4, "multiplier": 0.8}
    assert read_casal(folder).settings["projection"] == {
        "rate": {"trawl": [0.1, 0, 0.2, 0, 0]},
        "rate_scale": "multiplier",
        "recruitment": recruitment | {"redraw_from": 2016},
    }


def test_casals_yield_settings_come_across_with_a_selectivity_of_their_own(tmp_path):
    rules = "@MCY_CAY\ndo_CAY True\nn_discard 30\nq 0.05\nMCY_uncertainty_dist normal\nassess_frequency 3"
    folder = edited(
        tmp_path,
        "basic",
        population("@selectivity_names trawl_sel", "@selectivity_names old trawl_sel"),
        population("", "@selectivity old\nall knife_edge 5"),
        ("output", "selectivity trawl_sel", "selectivity old"),
        ("output", "x 40", "x 35"),
        ("output", "", rules),
    )
    imported = read_casal(folder)
    model = imported.build(yc.Model)
    assert model.harvest.biomass.selectivity == "old" and model.reference_points.spr == 0.35
    assert model.yields.mcy.plain() == {
        "risk": 0.05,
        "discard_years": 30,
        "cv": 0.2,
        "distribution": "normal",
    }
    assert [line for line in imported.warnings if "assess_frequency: is not supported" in line]


def test_a_fault_in_them_does_not_stop_an_import(tmp_path):
    imported = read_casal(edited(tmp_path, "basic", population("future_catches 1200", "future_catches")))
    assert "projection" not in imported.settings
    assert "future_catches: needs 5 values" in imported.warnings[0]
