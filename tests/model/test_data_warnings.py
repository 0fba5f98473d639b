"""Likely mistakes are warned of, and sound models are left in peace."""

import re
from pathlib import Path

import numpy as np
import pytest

import yearclass as yc
from tests.helpers import small_stock as stock
from yearclass.cli.commands.new import STARTER, TABLES_STARTER
from yearclass.files import load_model
from yearclass.model.changes import with_changes
from yearclass.model.checks.data_warnings import data_warnings

MODEL = load_model(STARTER)
CATCH = MODEL.fishery["trawl"].catch.frame().set_index("year")["catch"].to_dict()
OFF_BY_ONE = np.eye(12) * 0.8 + np.eye(12, k=1) * 0.2 + np.diag([0] * 11 + [0.2])


def catch(years=CATCH, times=1):
    return {"year": [*years], "catch": [CATCH[year] * times for year in years]}


def lengths(*edges):
    data = {"year": [2010], "sample_size": 9, **{str(edge): [1] for edge in edges}}
    series = {"data": data, "fishery": "trawl", "length_edges": edges}
    return {"composition.lengths": series, "growth.distribution": "normal", "growth.cv": 0.1}


def second_fishery(years):
    return {"fishery.line": {"selectivity": "trawl", "catch": catch(years), "max_exploitation": 0.7}}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"ageing_error": {"type": "matrix", "matrix": OFF_BY_ONE.T.tolist()}}, "rows 1, 12 .* transposed"),
        ({"fishery.trawl.catch": catch(range(2001, 2024))}, "no catch row for 2024-2025, .* sampled in 2025"),
        ({"fishery.trawl.catch": catch(range(2006, 2026))}, "no catch row for 2005, .* sampled in 2005"),
        ({"fishery.trawl.catch": catch(sorted(set(CATCH) - {2010}))}, "no catch row for 2010;"),
        (second_fishery(range(2001, 2025)), "fishery.line has no catch row for 2025"),
        ({"index.survey.data": {"year": [2002, 2004], "value": 9, "cv": [0.2, 8]}}, "cv of 8, .* 0.08"),
        ({"index.survey.process_error": 20}, "process_error has a cv of 20"),
        ({"ageing_error": {"type": "normal", "cv": 8}}, "ageing_error.cv has a cv of 8"),
        ({"catchability.survey.prior": {"type": "lognormal", "mean": 1, "cv": 70}}, "prior has a cv of 70"),
        (lengths(200, 300, 500), "200-500, lie far above"),
        (lengths(0.2, 0.3, 0.5), "lie far below"),
        ({"weight.a": 1.2e-5}, "length 60 weigh 2.11 tonnes"),
        ({"growth.Linf": 600}, "length 600 weigh"),
        ({"fishery.trawl.catch": catch(times=1000)}, "3390000 .* too large"),
        ({"fishery.trawl.catch": catch(times=0.001)}, "3.39 .* too small"),
        (
            {"fishery.trawl.catch": catch(times=1000), "recruitment": {"R0": 1e7, "steepness": 0.8}},
            "too large",
        ),
    ],
)
def test_a_mistake_is_named(changes, warning):
    changed = with_changes(MODEL, changes, drop=["mean_year_class"])
    (found,) = data_warnings(changed)
    assert re.search(warning, found)


@pytest.mark.parametrize(
    "changes",
    [
        {"ageing_error": {"type": "matrix", "matrix": OFF_BY_ONE.tolist()}},
        lengths(20, 30, 90),
        lengths(200, 300, 500) | {"growth.Linf": 600, "weight.a": 1.3e-11},  # all in mm
        second_fishery(range(2001, 2004)) | {"fishery.trawl.catch": catch(range(2004, 2026))},
    ],
)
def test_sound_data_get_no_warning(changes):
    assert data_warnings(with_changes(MODEL, changes)) == []


@pytest.mark.parametrize(
    "file", sorted(Path(__file__).parents[2].glob("models/*/model.toml")), ids=lambda file: file.parent.name
)
def test_the_example_models_have_none(file):
    assert data_warnings(load_model(file)) == []


def test_the_starter_from_tables_has_none():
    assert data_warnings(load_model(TABLES_STARTER)) == []


def test_loading_warns(tmp_path):
    yc.load(STARTER).with_changes({"index.survey.process_error": 20}).save(tmp_path)
    with pytest.warns(yc.YearclassWarning, match="looks like a percentage"):
        yc.load(tmp_path)


def replaced(values, age, value):
    return [value if each == age else old for each, old in zip(stock.AGES, values, strict=True)]


def weights_with(age, value, years=(2015,)):
    return stock.by_year(stock.WEIGHTS, dict.fromkeys(years, replaced(stock.WEIGHTS, age, value)))


def readings(mean_of):
    means = stock.by_age("value", map(mean_of, stock.AGES))
    more = '[ageing_error]\ntype = "normal"\nsd_at_age = "sd.csv"\nmean_at_age = "mean.csv"\n'
    return {"more": stock.SAMPLES + more, "sd": stock.by_age("sd", [0.3] * 6), "mean": means}


def key_with_sums(sums, settings=""):
    more = (
        '[composition.lengths]\ndata = "lengths.csv"\nlength_edges = [20, 40]\nage_length_key = "key.csv"\n'
    )
    rows = [[age, total / 2, total / 2] for age, total in zip(stock.AGES, sums, strict=True)]
    table = stock.csv(["age", 20, 40], *rows)
    return {"more": more + settings, "lengths": "year,n,20,40\n2015,50,0.5,0.5\n", "key": table}


ZEROS = [0] * 6
NO_CATCH = stock.catches(changed={2016: 0})
IN_GRAMS = [1000 * weight for weight in stock.WEIGHTS]
LATE_FLEET = {"more": stock.LINE + stock.LANDED_WEIGHTS, "line": stock.catches(300, years=range(2016, 2021))}
LINE_OF_ZEROS = {"more": stock.LINE + stock.LANDED_WEIGHTS, "line": stock.catches(300, {2011: 0, 2012: 0})}

MISTAKES = {
    "0 at the oldest age": ({"weights": weights_with(6, 0)}, "weight.data is 0 for age 6 in 2015"),
    "0 at the youngest age": ({"weights": weights_with(1, 0)}, "is 0 for age 1 in 2015"),
    "0 in every year": ({"weights": weights_with(6, 0, stock.YEARS)}, "is 0 for age 6 in 2011-2020"),
    "0 in the catch weights": (
        LINE_OF_ZEROS | {"landed": stock.by_year(stock.WEIGHTS, {2012: ZEROS, 2013: ZEROS})},
        "line.weight_at_age.data is 0 for ages 1-6 in 2013,",
    ),
    "a year of no maturity": ({"maturity": stock.by_year(stock.MATURITY, {2014: ZEROS})}, "ages 1-6 in 2014"),
    "an old age not mature": ({"maturity": stock.one_row(replaced(stock.MATURITY, 6, 0))}, "0 for age 6"),
    "a year of no M": ({"M": stock.by_year(stock.M, {2014: ZEROS})}, "natural mortality of 0"),
    "99 kg": ({"weights": weights_with(6, 99)}, "99 kg for age 6 in 2015, where about 1.8 .* missing"),
    "9.99 kg": ({"weights": weights_with(1, 9.99)}, "9.99 kg for age 1 in 2015"),
    "99 kg in every year": ({"weights": weights_with(6, 99, stock.YEARS)}, "99 kg for age 6 .* 9 other"),
    "99 kg in one row": ({"weights": stock.one_row(replaced(stock.WEIGHTS, 2, 99))}, "99 kg for age 2,"),
    "99 g": (
        {
            "model": stock.MODEL.replace('"kg"', '"g"'),
            "weights": stock.by_year(IN_GRAMS, {2015: replaced(IN_GRAMS, 3, 99)}),
        },
        "99 g for age 3 in 2015",
    ),
    "a lost decimal point": ({"weights": weights_with(5, 15)}, "15 kg for age 5 in 2015"),
    "a catch of 9999": ({"catch": stock.catches(changed={2013: 9999})}, "9999 in 2013; is it a code"),
    "an index of 99999": (
        {"more": stock.SURVEY, "survey": stock.FILES["survey"].replace("8000", "99999")},
        "99999 as its value in 2016",
    ),
    "a fish of age 99": (
        {"more": stock.OTOLITHS + "ages = [1, 6]\n", "fish": stock.FILES["fish"] + "2016,99,40\n"},
        "99 as its age in 2016",
    ),
    "a gap of two years": (
        {"catch": stock.catches(years=[2011, 2012, *range(2015, 2021)])},
        "for 2013-2014;",
    ),
    "several gaps": ({"catch": stock.catches(years=[2011, 2013, 2019, 2020])}, "for 2012, 2014-2018;"),
    "catch in kg": ({"catch": stock.catches(1_500_000)}, "too large .* in tonnes"),
    "catch in kilotonnes": ({"catch": stock.catches(1.5)}, "too small .* in tonnes"),
    "catch in thousands": ({"more": 'measure = "numbers"\n'}, "too small .* in single fish"),
    "tonnes for numbers": (
        {"more": 'measure = "numbers"\n', "catch": stock.catches(1e6, heading="Catch (t)")},
        "measure = 'numbers', but its catch is headed",
    ),
    "one column twice": (
        {"more": stock.LINE.replace("line.csv", "./catch.csv")},
        "fishery.trawl and fishery.line each take the whole column 'catch'",
    ),
    "one survey twice": ({"more": stock.SURVEY + stock.SURVEY.replace("index.survey", "index.b")}, "twice"),
    "ages from no catch": ({"more": stock.SAMPLES, "catch": NO_CATCH}, "composition.ages has fish from 2016"),
    "otoliths from no catch": ({"more": stock.OTOLITHS, "catch": NO_CATCH}, "otoliths has fish from 2016"),
    "a CPUE that names its fishery": (
        {"more": stock.SURVEY + 'fishery = "trawl"\ncatchability = "q"\n[catchability]\nq = 5\n'},
        "index.survey names a fishery, so it is fitted to that fishery's catch",
    ),
    "maturity headed M": ({"maturity": stock.by_age("M", stock.MATURITY)}, "hold maturity, .* headed 'M'"),
    "M headed weight": ({"M": stock.by_age("Weight", stock.M)}, "natural mortality, .* headed 'Weight'"),
    "M as maturity": ({"maturity": stock.one_row(stock.M)}, "maturity.data is highest at the youngest age"),
    "one file for two things": ({"model": stock.MODEL.replace("M.csv", "weights.csv")}, "the same file"),
    "numbers as biomass": (
        {"more": stock.SURVEY, "survey": stock.FILES["survey"].replace("value", "numbers")},
        "measure = 'biomass', but its column is headed 'numbers'",
    ),
    "age plus a half": (readings(lambda age: age + 0.5), "mean_at_age is the true age plus a half"),
    "the same with bias": (readings(lambda age: (age + 0.5) * 0.97), "mean_at_age is the true age plus"),
    "a key of halves": (key_with_sums([0.5] * 6), "age 1 in .*age_length_key sum to 0.5"),
    "a key with one low row": (key_with_sums([1, 1, 0.5, 1, 1, 1]), "age 3 .* sum to 0.5"),
    "a key that loses old fish": (key_with_sums([1, 1, 1, 1, 1, 0.7]), "age 6 .* sum to 0.7"),
    "a key that loses young fish": (key_with_sums([0.7, 1, 1, 1, 1, 1], "minus_group = true"), "age 1 "),
}

SOUND = {
    "the model itself": {},
    "a youngest age never weighed": {"weights": weights_with(1, 0, stock.YEARS)},
    "a heavy plus group": {"weights": weights_with(6, 4)},
    "a weight that happens to be nines": {"weights": weights_with(3, 0.99)},
    "a catch that happens to be nines": {"catch": stock.catches(changed={2013: 999})},
    "weights for the fished years": LATE_FLEET
    | {"landed": stock.by_year(stock.WEIGHTS, years=range(2016, 2021))},
    "zeros in years with no catch": LINE_OF_ZEROS | {"landed": stock.by_year(stock.WEIGHTS, {2012: ZEROS})},
    "a closure written as 0": {"catch": NO_CATCH},
    "a column for each fleet": {
        "more": stock.LINE.replace("line.csv", "catch.csv"),
        "catch": stock.csv(["year", "trawl", "line"], *([year, 700, 700] for year in stock.YEARS)),
    },
    "ages from a year with a rate": {"more": "rates = { 2016 = 0.2 }\n" + stock.SAMPLES, "catch": NO_CATCH},
    "a survey that selects by maturity": {
        "more": stock.SURVEY + 'selectivity = "spawners"\n[selectivity.spawners]\ndata = "maturity.csv"\n',
        "maturity": stock.by_age("maturity", stock.MATURITY),
    },
    "readings that are biased": readings(lambda age: age * 1.1),
    "young fish below a key's classes": key_with_sums([0.1, 0.7, 1, 1, 1, 1]),
}


@pytest.mark.parametrize(("files", "warning"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_in_a_file_is_named(files, warning, tmp_path):
    (found,) = data_warnings(stock.load(tmp_path, **files))
    assert re.search(warning, found)


@pytest.mark.parametrize("files", SOUND.values(), ids=SOUND)
def test_a_sound_file_gets_no_warning(files, tmp_path):
    assert data_warnings(stock.load(tmp_path, **files)) == []
