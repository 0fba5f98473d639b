"""Moving a model on to a later last year."""

import pandas as pd
import pytest

from tests.helpers import method_models, table_models
from tests.helpers.example_model import SPATIAL, STRENGTH, example
from tests.helpers.method_models import EFFECT, random_effect
from yearclass.errors import InputError
from yearclass.model.changes import needed_rows, until_year, update_to_year, with_changes
from yearclass.model.changes.new_rows import stand_in_rows

CLASSES = "recruitment.year_classes"


def updated(model, added=1):
    year = model.years[1] + added
    return update_to_year(model, year, stand_in_rows(model, year))


def stock(changes):
    return with_changes(method_models.BASE, changes)


def with_classes(**settings):
    return stock({CLASSES: {"years": [2012, 2019], "estimated": [2012, 2017], **settings}})


def listed_strengths():
    prior = {"type": "lognormal", "mean": 1, "cv": [1, 1, 1, 1, 1, 0.5, 0.2, 0.2]}
    return with_classes(strength={"start": [2, 3, 4, 5, 6, 7, 0.8, 0.9], "bounds": [0.1, 9], "prior": prior})


def on_simplex():
    coordinates = {"start": [0.1, 0.2, 0.3, 0.4, 0.5], "bounds": [-10, 10]}
    return with_classes(simplex={"coordinates": coordinates}, strength=[1, 1, 1, 1, 1, 1, 0.8, 0.9])


def varying(**deviations):
    of = "selectivity.trawl" if "ages" in deviations else "selectivity.trawl.a50"
    return stock({"variation.v": {"of": of, "deviations": {"sigma": 0.1, **deviations}}})


MODELS = {
    "example": example,
    "adjustments": lambda: with_changes(example(), SPATIAL),
    "listed strengths": listed_strengths,
    "simplex": on_simplex,
    "ramp": lambda: random_effect(bias_ramp={1990: 0, 1995: 0.9, 2014: 0.9, 2017: 0}),
    "latent starts": lambda: random_effect(
        latent={"start": [0.1] * 27 + [0.5]}, sigma_multiplier={2016: 0.5}
    ),
    "deviations": lambda: varying(years=[2018, 2020], latent={"start": [1, 2, 3]}),
    "by age": lambda: varying(years=[2019, 2020], ages=[2, 3], latent={"2": {"start": [1, 2]}}),
    "ended earlier": lambda: varying(years=[2000, 2010]),
    "tables": lambda: table_models.BASE,
    "rates": lambda: stock(
        {"fishery.trawl.catch": {2019: 500}, "fishery.trawl.rates": {2020: 0.1}, "composition": {}}
    ),
    "covariate": lambda: stock({"selectivity.trawl.shift": {"rate": 0.4, "covariate": {2019: 1, 2020: 2}}}),
}


@pytest.mark.parametrize("added", [1, 7])
@pytest.mark.parametrize("name", MODELS)
def test_a_peel_undoes_an_update(name, added):
    model = MODELS[name]()
    later = updated(model, added)
    assert later.years == (model.years[0], model.years[1] + added)
    assert until_year(later, model.years[1]).plain() == model.plain()


def test_new_year_classes_start_at_one_and_the_fixed_ones_stay_youngest():
    classes = updated(listed_strengths(), 2).recruitment.year_classes
    assert (classes.years, classes.estimated) == ((2012, 2021), (2012, 2019))
    assert classes.strength.start == (2, 3, 4, 5, 6, 7, 1, 1, 0.8, 0.9)
    assert classes.strength.prior.cv == (1, 1, 1, 1, 1, 1, 1, 0.5, 0.2, 0.2)


def test_a_simplex_gains_a_coordinate():
    later = updated(on_simplex())
    assert later.recruitment.year_classes.simplex.coordinates.start == (0.1, 0.2, 0.3, 0.4, 0.5, 0)
    assert later.parameters[f"{STRENGTH}[2018]"].transformed_from
    assert later.parameters[f"{STRENGTH}[2019]"].value == 0.8


def test_random_effects_follow_only_if_they_ran_to_the_end():
    assert updated(MODELS["deviations"]()).variation["v"].deviations.latent.start == (1, 2, 3, 0)
    assert updated(MODELS["ended earlier"]()).variation["v"].deviations.years == (2000, 2010)
    assert f"{EFFECT}.latent[2018]" in updated(random_effect()).parameters.estimated


def test_rows_are_added_in_any_layout_and_replace_those_of_their_year():
    model = method_models.BASE
    survey = pd.DataFrame({"Year": [2021], "Biomass": [777], "CV": [0.3]})
    later = model.update(2021, {"trawl": {2020: 5, 2021: 6}, "index.survey.data": survey})
    assert later.fishery["trawl"].catches == {**model.fishery["trawl"].catches, 2020: 5, 2021: 6}
    assert later.index["survey"].data.columns["value"] == (*model.index["survey"].data.columns["value"], 777)


def test_log_F_follows_the_observed_catches():
    log_F = {"start": [-3, -4], "bounds": [-9, 1]}
    fishery = {"selectivity": "trawl", "catch": {2019: 50, 2020: 60}, "cv": 0.1, "log_F": log_F}
    model = stock({"fishing": "baranov", "fishery.trawl": fishery, "composition": {}})
    later = model.update(2022, {"trawl": {2021: 0, 2022: 70}})
    assert later.fishery["trawl"].log_F.start == (-3, -4, -4)
    assert "fishery.trawl.log_F[2022]" in later.parameters


def test_every_missing_row_is_listed():
    model = table_models.BASE
    year = model.years[1] + 2
    required = [each for each in needed_rows(model, year) if each.required]
    assert {("weight", "data"), ("fishery", "trawl", "catch")} <= {each.key for each in required}
    with pytest.raises(InputError, match=rf"(?s)weight.data: {year - 1}-{year}.*trawl.catch: {year} "):
        model.update(year, {"trawl": {year - 1: 100}})


def test_a_catch_that_is_not_yet_known_may_be_left_to_status_quo():
    later = stock({"fishery.trawl.status_quo": True}).update(2021)
    assert 2021 not in later.fishery["trawl"].catches


def test_an_updated_model_never_takes_a_missing_catch_as_zero():
    later = updated(method_models.BASE)
    with pytest.raises(InputError, match="catch: has no row for 2021"):
        with_changes(later, {"fishery.trawl.catch": method_models.CATCH})


@pytest.mark.parametrize(
    ("year", "rows", "message"),
    [
        (2020, {}, "needs a later year"),
        (2021.5, {}, "needs a later year"),
        (20210, {}, "more than the limit"),
        (2021, {"trawls": {2021: 1}}, "no table by year called 'trawls'"),
        (2021, {"trawl": {2021: 1, 2022: 1}}, "2022 is outside the model's years"),
        (2021, {"trawl": {2021: 1}, "survey": {"year": [2021], "value": [1], "sd": [1]}}, "has the columns"),
    ],
)
def test_bad_updates_are_refused(year, rows, message):
    with pytest.raises(InputError, match=message):
        method_models.BASE.update(year, rows)
