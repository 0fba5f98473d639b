"""Tables in the Lowestoft layout. All the files are made up."""

import numpy as np
import pytest

import yearclass as yc
from yearclass.errors import InputError
from yearclass.files import read_table
from yearclass.files.updating import update_folder

CATCHES = "Catch in numbers\n1 2\n2001 2003\n1 3\n1\n10 20 30\n11 0 31\n12 22 32\n"
WEIGHTS = "Weights\n1 3\n2001 2003\n1 3\n2\n0.5 1 2\n"
SURVEYS = """Tuning data
102
North (Q1)
2002 2003
1 1 0 0.25
1 2
2 10 -1
4 8 0

Eggs
2001 2003
1 1 0.5 0.5
-1 -1
1 700
0 0
1 900
"""
MODEL = """format = 1
years = [2001, 2003]
partition.ages = [1, 3]
recruitment = { B0 = 2000, steepness = 0.8 }
natural_mortality.rate.data = "nm.dat"
maturity = 1
weight = { data = "cw.dat", unit = "kg" }
selectivity.trawl = 1
[fishery.trawl]
selectivity = "trawl"
"""
SUM_OF_PRODUCTS = 'catch = { file = "cn.dat", weights = "cw.dat" }\n'


def read(folder, text, part=""):
    (folder / "table.dat").write_bytes(text.encode())
    return read_table(f"{folder / 'table.dat'}{part}")


def load(folder, settings, **files):
    texts = {"cn": CATCHES, "cw": WEIGHTS, "survey": SURVEYS, "nm": "M\n1 5\n2001 2003\n1 3\n5\n.2\n.3\n.4\n"}
    for name, text in (texts | files).items():
        (folder / f"{name}.dat").write_text(text, encoding="utf-8")
    (folder / "model.toml").write_text(MODEL + settings, encoding="utf-8")
    return yc.load(folder)


@pytest.mark.parametrize(
    "text",
    [
        CATCHES,
        CATCHES.replace(" ", "\t").replace("\n", "\t\t\r\n"),
        CATCHES.replace(" ", ","),
        CATCHES.replace("\n", "\n\n"),
        CATCHES.replace("Catch in numbers", ""),
        CATCHES.replace("2001 2003", "2001 2003  # years"),
    ],
)
def test_a_table_by_year_and_age(tmp_path, text):
    table = read(tmp_path, text)
    assert list(table) == ["year", "1", "2", "3"]
    assert table.to_numpy().tolist() == [[2001, 10, 20, 30], [2002, 11, 0, 31], [2003, 12, 22, 32]]


@pytest.mark.parametrize(
    ("data", "expected"),
    [("2\n4 5\n", [[4, 5], [4, 5]]), ("3\n4\n", [[4, 4], [4, 4]]), ("5\n4\n5\n", [[4], [5]])],
)
def test_the_other_shapes(tmp_path, data, expected):
    table = read(tmp_path, f"Title\n1 5\n2001 2002\n0 1\n{data}")
    assert table.set_index("year").to_numpy().tolist() == expected


def test_a_fleet_is_divided_by_its_effort(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, SURVEYS, "#north (Q1)"), [[2002, 5, np.nan], [2003, 2, 0]])
    np.testing.assert_array_equal(read(tmp_path, SURVEYS, "#2")["value"], [700, np.nan, 900])


@pytest.mark.parametrize(
    "text", ["age weight\n1 20\n2 40\n3 60\n4 80\n", "year catch\n1999 2000\n2000 2005\n2001 30\n2002 1\n"]
)
def test_an_ordinary_table_of_two_columns_is_not_mistaken_for_one(tmp_path, text):
    assert list(read(tmp_path, text)) == text.split()[:2]


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (CATCHES, "11 0 31", "11 31", "line 7: has 2 numbers, but the row for 2002 needs 3"),
        (CATCHES, "11 0 31", "11 0,5 31", "line 7: has 4 numbers.*decimals with a point"),
        (CATCHES, "11 0 31", "11 O 31", "line 7: 'O' is not a number"),
        (CATCHES, "11 0 31", "11 1e999 31", "line 7: '1e999' is not a number"),
        (CATCHES, "12 22 32\n", "", "line 7: the file ends here, before the row for 2003"),
        (CATCHES, "2001 2003", "2001 2002", "line 8: follows the last row"),
        (CATCHES, "2001 2003", "2003 2001", "line 3: 2003 and 2001 cannot be"),
        (CATCHES, "2001 2003", "2001-2003", "line 3: should give the first and last year"),
        (CATCHES, "1 2\n", "1 x\n", "line 2: should give two codes"),
        (CATCHES, "1 3\n", "", "line 4: should give the first and last age"),
        (CATCHES, "\n1\n", "\n4\n", "line 5: the shape of the data should be"),
        (SURVEYS, "4 8 0\n", "", "line 9: 'Eggs' is not a number, but this should be the row for 2003"),
        (SURVEYS, "4 8 0\n", "4 8 0\n4 8 0\n", "line 9: should be the name of a fleet"),
        (SURVEYS, "2 10 -1", "10 -1", "line 7: has 2 numbers.*the effort"),
        (SURVEYS, "2 10 -1", "0 10 -1", "line 7: the effort in 2002 must be above 0"),
        (SURVEYS, "102", "103", "line 2: 103 stands for 3 fleets, but the file has 2"),
        (SURVEYS, "0 0.25", "0 25", "line 5: the start and end of the season"),
        (SURVEYS, "", "", "holds 2 fleets; name one"),
    ],
)
def test_a_damaged_file_gets_an_error_with_its_line(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text.replace(old, new, 1))


def test_a_model_reads_each_kind_of_table(tmp_path):
    series = """
    [composition.ages]
    data = { file = "cn.dat", sample_size = 50, years = [2002, 2003] }
    fishery = "trawl"
    [index.eggs]
    data = { file = "survey.dat#Eggs", cv = 0.2 }
    [index.recruits]
    data = { file = "survey.dat#1", ages = [1, 1], multiplier = 1000, cv = 0.2 }
    [composition.north]
    data = { file = "survey.dat#1", cv = 0.3, zeros = "missing" }
    measure = "numbers"
    likelihood = "lognormal"
    """
    model = load(tmp_path, SUM_OF_PRODUCTS + series, survey=SURVEYS.replace("10 -1", "10 6"))
    assert model.fishery["trawl"].catches == {2001: 5 + 20 + 60, 2002: 5.5 + 62, 2003: 6 + 22 + 64}
    assert model.natural_mortality.rate.data.columns["value"] == (0.2,) * 3 + (0.3,) * 3 + (0.4,) * 3
    assert model.composition["ages"].data.columns["value"][:3] == pytest.approx([11 / 42, 0, 31 / 42])
    assert model.index["eggs"].data.plain()["columns"] == {
        "year": [2001, 2003],
        "value": [700, 900],
        "cv": [0.2] * 2,
    }
    assert model.index["recruits"].data.columns["value"] == (5000, 2000)
    assert model.composition["north"].data.columns["value"] == (5, 3, 2, None)


def test_a_catch_in_numbers(tmp_path):
    model = load(
        tmp_path, 'measure = "numbers"\ncatch = { file = "cn.dat", total = true, multiplier = 1000 }'
    )
    assert model.fishery["trawl"].catches == {2001: 60_000, 2002: 42_000, 2003: 66_000}


@pytest.mark.parametrize(
    ("settings", "files", "message"),
    [
        ('catch = "cn.dat"', {}, "goes by age, but one value a year is needed"),
        ('catch = { file = "cn.dat", weight = "cw.dat" }', {}, "did you mean 'weights'"),
        ('catch = { file = "cn.dat", total = true, ages = [1, 4] }', {}, "has no age 4"),
        ('catch = { file = "cn.dat", total = true }', {"cn": "year catch\n2001 5\n"}, "applies only to"),
        (SUM_OF_PRODUCTS, {"cn": CATCHES.replace(" 0 ", " -1 ")}, "line 7: age 2 is missing in 2002"),
        (
            SUM_OF_PRODUCTS,
            {"cw": WEIGHTS.replace("0.5", "0")},
            "line 6: age 1 has fish in 2001, but no weight",
        ),
        (SUM_OF_PRODUCTS + '[index.eggs]\ndata = "survey.dat#Eggs"', {}, "holds no cv"),
        (SUM_OF_PRODUCTS + '[index.eggs]\ndata = "survey.dat#Egg"', {}, "did you mean 'Eggs'"),
    ],
)
def test_a_table_that_does_not_suit_its_setting_is_refused(tmp_path, settings, files, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, settings, **files)


def test_an_update_copies_the_files_and_names_each_that_needs_a_row(tmp_path):
    result = update_folder(load(tmp_path, SUM_OF_PRODUCTS), tmp_path, 2004, tmp_path / "new", None)
    assert set(result.rows.query("required")["file"]) == {"cn.dat", "cw.dat", "nm.dat"}
    assert (tmp_path / "new" / "cn.dat").read_bytes() == (tmp_path / "cn.dat").read_bytes()
