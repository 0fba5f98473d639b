"""Tables of keys and of aged fish, as people write them and as they get them wrong."""

import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.feature_models import AGES, BASE, EDGES, SURVEY, changed
from tests.helpers.observation_models import TABLED, TOGETHER, aged_fish, by_age, key, settings_for, uneven
from yearclass.errors import InputError
from yearclass.files import from_json, load_model, to_json
from yearclass.model.checks.data_warnings import data_warnings


def wide_key(labels=AGES):
    return (
        pd.DataFrame(key(labels)).pivot(index=["year", "age"], columns="class", values="chance").reset_index()
    )


def matrix(table):
    return {"ageing_error": {"type": "matrix", "matrix": table}}


def lengths(table):
    return {"composition.lengths": uneven(EDGES, **SURVEY, length_edges=EDGES, age_length_key=table)}


def fish(data, **settings):
    return aged_fish(["length"], **settings) | {"age_length.otoliths.data": data}


@pytest.mark.parametrize("cases", TOGETHER, ids=lambda x: x[-1])
def test_a_model_is_saved_and_stored_whole(cases, tmp_path):
    model = yc.Model(**settings_for(*cases))
    model.save(tmp_path)
    assert load_model(tmp_path, yc.Model) == model == from_json(to_json(model), yc.Model)


def test_a_key_may_have_a_column_for_each_class():
    assert yc.Model(**changed(BASE, matrix(wide_key()))) == yc.Model(**changed(BASE, matrix(key(AGES))))


def test_single_fish_counts_and_proportions_at_length_say_the_same():
    forms = [
        {"year": 2003, "age": [2, 3, 2, 2], "length": [40, 40, 40, 40]},
        {"year": 2003, "age": [3, 2, 4], "length": 40, "count": [1, 3, 0]},
        {"year": [2003], "length": [40], "2": [3], "3": [1], "4": [0]},
        {"year": [2003], "length": [40], "sample_size": [4], "age2": [75], "age3": [25]},
    ]
    for form in forms:
        table = yc.Model(**changed(BASE, fish(form, ages=[2, 3]))).age_length["otoliths"].data
        assert table.columns == {"year": (2003, 2003), "age": (2, 3), "length": (40, 40), "count": (3, 1)}


def test_a_supplied_key_needs_no_length_distribution():
    growth = {"curve": "von-bertalanffy", "Linf": 70, "k": 0.35, "t0": -0.6}
    model = yc.Model(**changed(BASE, lengths(wide_key(EDGES)), {"growth": growth}))
    assert model.evaluate().expected["lengths"].sum("lengths_class").data == pytest.approx(1)


def test_ageing_chances_that_lose_fish_are_warned_of():
    table = wide_key()
    table.loc[7, list(AGES)] /= 2
    assert "the chances for age 2 in 2005 in ageing_error.matrix sum to 0.5, not 1" in data_warnings(
        yc.Model(**changed(BASE, matrix(table)))
    )


REFUSALS = [
    (matrix(wide_key().drop(index=8)), "age 3 in 2005 is missing"),
    (matrix(wide_key().query("year == 2003")), "year 2005 is missing, in which composition.ages has data"),
    (matrix(wide_key().query("age < 6")), "age 6 is missing; the model has ages 1 to 6"),
    (matrix(wide_key().drop(columns=2)), "no column for 2, which is among the model's ages"),
    (matrix(wide_key().replace({3: {wide_key()[3][7]: 45}})), "chances for age 2 in 2005 sum to 45"),
    (matrix(wide_key().replace({3: {wide_key()[3][7]: None}})), "row 8, column '3': is blank"),
    (lengths(wide_key([20, 35, 50, 60])), "no column for 65, which is among length_edges"),
    (
        {"ageing_error": TABLED | {"sd_at_age": by_age(lambda *_: 30)}},
        "age 1 in 2003 is 30, which is not likely",
    ),
    ({"ageing_error": TABLED | {"cv": 0.1}}, "takes cv, or sd_at_age"),
    ({"index.survey.proportion_mortality": {2004: 0.5}}, "starts in 2004, but the data start in 2002"),
    ({"index.survey.proportion_mortality": {2002: 7}}, "proportion_mortality.2002"),
    (fish({"year": [2003], "age": [9], "length": [70]}), r"a fish in 2003 has age 9.*set ages = \[1, 6\]"),
    (fish({"year": [2003], "age": [3], "length": [0]}), "age 3 in 2003 has length 0"),
    (fish({"year": [2003], "age": [3], "length": [450]}), "age 3 in 2003, has length 450.*unit"),
    (fish({"year": [2003], "age": [None], "length": [45]}), "row 1, column 'age': is blank"),
    (
        fish({"year": [2003], "length": [40], "2": [0.5], "3": [0.5]}, ages=[2, 3]),
        "needs a column sample_size",
    ),
    (fish({"year": [2003], "length": [40], "2": [5], "3": [5]}), r"takes in older fish; set ages = \[2, 3\]"),
    (fish({"year": [2003], "length": [40], "age": ["4+"]}), "ends at age 4, which takes in older fish"),
    (aged_fish(["age", "length"]), "the fish tell nothing"),
    (aged_fish(["sex"], sexed=False), "need a column for sex"),
]


@pytest.mark.parametrize(("change", "message"), REFUSALS, ids=[message[:24] for _, message in REFUSALS])
def test_refusal(change, message):
    with pytest.raises(InputError, match=message):
        yc.Model(**changed(BASE, change))
