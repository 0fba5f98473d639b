import shutil

import numpy as np
import pytest

from yearclass.errors import InputError, YearclassWarning
from yearclass.tagging import MortalityModel


@pytest.mark.parametrize(
    ("table", "year", "age", "value", "message"),
    [
        (
            "recaptures",
            2002,
            4,
            79,
            "recaptures: year 2002, age 4: that makes 81 recaptured .* of 80 released",
        ),
        ("recaptures", 2001, 5, 1, "recaptures: year 2001, age 5: that makes 1 recaptured .* of 0 released"),
        ("catch", 2003, 5, 0, "recaptures: year 2003, age 5: 7 recaptured from no catch"),
        ("catch", 2003, 5, 6, "recaptures: year 2003, age 5: 7 recaptured from a catch of only 6"),
        ("releases", 2002, 3, -1, "releases: year 2002, age 3: should be a number of fish"),
        ("catch", 2002, 3, np.nan, "catch: year 2002, age 3: .* a blank"),
        ("catch", 2002, 3, np.inf, "catch: year 2002, age 3: .* not inf"),
    ],
)
def test_a_bad_cell_is_named(frames, table, year, age, value, message):
    frames[table].loc[year, age] = value
    with pytest.raises(InputError, match=message):
        MortalityModel.from_frames(**frames)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(2003), "releases: has no year 2003, which is in catch"),
        (lambda table: table.rename({2003: 2004}), "releases: has no year 2003"),
        (lambda table: table.rename({2003: 2002}), "releases: year 2002 appears twice"),
        (lambda table: table.drop(columns=4), "releases: has no age 4"),
        (lambda table: table.rename(columns={5: "5+"}), r"each age should be a whole number, not '5\+'"),
        (lambda table: table.reset_index(drop=True), "needs a column named 'year'"),
    ],
)
def test_mismatched_years_and_ages_are_named(frames, change, message):
    with pytest.raises(InputError, match=message):
        MortalityModel.from_frames(**frames | {"releases": change(frames["releases"])})


def test_tables_may_have_capitals_fishing_years_and_remarks(frames):
    typed = frames["catch"].set_axis(["2000-01", "2001/02", "2002-2003"]).rename_axis("Fishing Year")
    with pytest.warns(YearclassWarning, match="2000-01 is read as 2001"):
        tables = MortalityModel.from_frames(
            **frames | {"catch": typed.reset_index().assign(Notes="x")}
        ).tables
    assert tables.years == range(2001, 2004) and (tables.catch == frames["catch"].to_numpy()).all()


def test_the_order_of_rows_and_columns_does_not_matter(frames):
    shuffled = frames | {"catch": frames["catch"].iloc[::-1, ::-1].rename(columns=str).reset_index()}
    np.testing.assert_array_equal(MortalityModel.from_frames(**shuffled).tables.catch, frames["catch"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tag_los": 0.1}, "did you mean 'tag_loss'"),
        ({"detection": 0}, "detection: should be greater than 0"),
        ({"method": "baranov"}, "method: should be 'bode' or 'ccode'"),
        ({"catch_sd": 0.3}, "catch_sd: has no part in CCODE"),
        (
            {"natural_mortality": {"start": 0.1, "bounds": [0, 1]}},
            "natural_mortality: should have bounds above 0",
        ),
        ({"year_class_strength": [1, 1]}, "needs 6, one for each of 1998 to 2003"),
        ({"method": "bode", "selectivity": {"right": 3}}, "selectivity.right: needs shape"),
        ({"method": "bode", "selectivity": {"threshold_age": 3}}, "the catch of 300 in year 2001, age 3"),
        ({"method": "bode", "fishing_mortality": [0.1, 0, 0.1]}, "is 0 in 2002, which has a catch"),
    ],
)
def test_a_bad_setting_is_named(frames, settings, message):
    with pytest.raises(InputError, match=message):
        MortalityModel.from_frames(**frames, **settings)


def test_errors_in_a_folder_name_the_file(example, tmp_path):
    shutil.copytree(example, tmp_path, dirs_exist_ok=True)
    (tmp_path / "mortality.toml").write_text("format = 1\n\nseason = 2\n")
    with pytest.raises(InputError, match=r"mortality\.toml, line 3: season"):
        MortalityModel.load(tmp_path)
    releases = tmp_path / "releases.csv"
    releases.write_text(releases.read_text().replace("\n2012,0,", "\n2012,none,"))
    with pytest.raises(InputError, match=r"releases\.csv: year 2012, age 1"):
        MortalityModel.load(tmp_path)
