import pandas as pd
import pytest

from yearclass.errors import InputError, YearclassWarning
from yearclass.model.base import build
from yearclass.model.biology import Growth
from yearclass.model.fishery import Fishery
from yearclass.model.observations import Composition, Index, Recapture


def composition(data, **settings):
    return build(Composition, {"data": data, **settings}).data.columns


def catch(data):
    return build(Fishery, {"selectivity": "s", "catch": data}).catch.columns


@pytest.mark.parametrize(
    "given",
    [
        {2002: 5, 2001: 7.5},
        {"2001": 7.5, "2002": 5},
        pd.Series({2001: 7.5, 2002: 5}),
        pd.DataFrame({" Year ": [2002, 2001], "LANDINGS": ["5", " 7.5"], "Notes": ["", "revised"]}),
        pd.DataFrame({"year": [2001, 2002], "catch": [7.5, 5]}).set_index("year"),
        {"columns": {"year": [2001.0, 2002.0], "catch": [7.5, 5]}},
    ],
)
def test_every_form_of_catch_gives_one_table(given):
    columns = catch(given)
    assert columns == {"year": (2001, 2002), "catch": (7.5, 5)}
    assert (type(columns["year"][0]), type(columns["catch"][1])) == (int, float)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({2001: None}, "row 1, column 'catch': is blank"),
        ({2001: -1}, "-1 is negative"),
        ({2001: True}, "not a number"),
        ({2001.5: 1}, "not a whole number"),
        ({"2001-05": 1}, "not a fishing year"),
        ({"year": [2001, 2001], "catch": [1, 2]}, "row 2: year 2001 is given twice"),
        ({"year": [2001], "cacth": [1]}, "did you mean 'catch'"),
    ],
)
def test_bad_catch(given, message):
    with pytest.raises(InputError, match=message):
        catch(given)


def test_a_fishing_year_is_the_year_it_ends_in():
    with pytest.warns(YearclassWarning, match="1999-00 is read as 2000"):
        assert catch({"1999-00": 1, "2000/2001": 2})["year"] == (2000, 2001)


def test_a_blank_index_value_is_a_missing_year():
    index = Index(data={"year": [1, 2, 3], "biomass": [5, "NA", 7], "CV": 0.2})
    assert index.data.columns == {"year": (1, 3), "value": (5, 7), "cv": (0.2, 0.2)}


@pytest.mark.parametrize(
    "given",
    [
        {"year": [1], "n": [9], "F3": [0.3], "female 4+": [0.4], "M3": [0.1], "male_4": [0.2]},
        {"year": [1, 1], "Sex": ["f", "M"], "N": [9, 9], 3: [30, 10], "age4+": [40, 20]},
        {"year": 1, "sex": list("FFMM"), "age": [4, 3, 4, 3], "count": [4, 3, 2, 1], "sample size": 9},
    ],
)
def test_long_and_wide_compositions_agree(given):
    assert composition(given) == {
        "year": (1,) * 4,
        "sex": ("male", "male", "female", "female"),
        "class": (3, 4, 3, 4),
        "value": (0.1, 0.2, 0.3, 0.4),
        "sample_size": (9,) * 4,
    }


def test_rounded_proportions_and_zeros_stand_and_counts_are_rescaled():
    data = {"year": [1, 2, 3, 4], "n": 9, "1": [0.5, 30, 0, 24.5], "2": [0.4998, 10, 0, 75.5]}
    assert composition(data)["value"] == (0.5, 0.4998, 0.75, 0.25, 0, 0, 0.245, 0.755)


@pytest.mark.parametrize("second", [0.3, 0.7, 4.5])
def test_a_wrong_sum_names_its_year(second):
    data = {"year": [2001, 2002], "n": 9, "1": [0.5, 0.5], "2": [0.5, second]}
    with pytest.raises(InputError, match=f"row 2: the values for 2002 sum to {0.5 + second:g},"):
        composition(data)


def test_what_is_rescaled_follows_the_settings():
    data = {"year": [1], "cv": 0.1, "M1": [1], "M2": [3], "F1": [6], "F2": [2]}
    assert composition(data, measure="numbers")["value"] == (1, 3, 6, 2)
    assert composition(data, sums_to_one="by-sex")["value"] == (0.25, 0.75, 0.75, 0.25)
    with pytest.raises(InputError, match="cannot be above 1"):
        composition(data, measure="mature")


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ({"year": [1, 1, 2], "age": [1, 2, 1], "value": 1, "n": 9}, {}, "class 2 in 2 is missing"),
        ({"year": [1], "n": 9, "1": [1], "2": [None]}, {}, "column '2': is blank"),
        ({"year": [1], "n": 9, "1+": [1], "2": [1]}, {}, "not the last class"),
        ({"year": [1], "n": 9, "1": [1], "2+": [1]}, {"plus_group": False}, "plus_group is false"),
        ({"year": [1], "length": 3, "value": 1, "n": 9}, {}, "give length_edges"),
        ({"year": [1], "n": 9, "age3": [1]}, {"length_edges": [3]}, "leave out length_edges"),
        ({"year": [1], "1": [1]}, {}, "exactly one of the columns sample_size"),
    ],
)
def test_bad_composition(data, settings, message):
    with pytest.raises(InputError, match=message):
        composition(data, **settings)


def test_more_recaptured_than_scanned():
    with pytest.raises(InputError, match="3 recaptured of only 2"):
        build(Recapture, {"tag": "t", "data": {"year": [1], "age": 1, "scanned": 2, "recaptured": 3}})


def test_wide_lengths():
    growth = Growth(curve="table", lengths={"year": [2, 1], "1": [11, 10], "2+": [21, 20]})
    assert growth.lengths.columns == {"year": (1, 1, 2, 2), "age": (1, 2, 1, 2), "length": (10, 20, 11, 21)}


def test_a_table_may_say_that_it_holds_counts():
    data = {"year": [1, 2], "n": 9, "1": [0.295, 0.2], "2": [0.885, 0.795]}
    with pytest.raises(InputError, match=r"sum to 1\.18, .* counts = true") as refusal:
        composition(data)
    assert "sums_to_one" not in str(refusal.value)
    block = Composition(data=data, counts=True)
    assert block.data.columns["value"] == pytest.approx((0.25, 0.75, 0.2 / 0.995, 0.795 / 0.995))
    assert build(Composition, block.plain()) == block


@pytest.mark.parametrize(
    ("kind", "heading", "advice"),
    [
        *(
            (catch, name, "must be in tonnes.*convert it")
            for name in ("catch_kg", "Catch (000 t)", "landings.lb", "catch_n")
        ),
        (catch, "log_catch", "check its meaning"),
        (lambda data: catch({**data, "catch": [1]}), "sd", "column 'sd': .* a cv"),
        (lambda data: build(Index, {"data": data}), "cv (%)", "divide it by 100"),
        (lambda data: build(Index, {"data": data}), "ln_value", "check its meaning"),
        (lambda data: build(Index, {"data": data}), "se", "check its meaning"),
        (composition, "length_mm", "check its meaning"),
    ],
)
def test_no_advice_changes_what_a_column_means(kind, heading, advice):
    with pytest.raises(InputError, match=advice):
        kind({"year": [2001], heading: [5]})


def test_classes_that_were_never_sampled_are_to_be_left_out():
    with pytest.raises(InputError, match=r"every year, as are 3\+; leave out .* plus_group = false"):
        composition({"year": [1, 2], "n": 9, "1": [1, 1], "2": None, "3+": None})
