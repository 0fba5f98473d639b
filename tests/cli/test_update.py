"""The `update` command."""

import json
from pathlib import Path

import yearclass as yc
from tests.helpers.casal_cases import FEATURES
from tests.helpers.method_models import BASE


def test_update_lists_the_rows_and_check_refuses_the_model_until_they_are_there(yearclass):
    BASE.save("old")
    status, printed, _ = yearclass("update", "old", "--to", 2022, "--out", "new", "--json")
    assert status == 0
    [required] = [row for row in json.loads(printed)["rows"] if row["required"]]
    assert (required["file"], required["years"]) == ("catch.csv", "2021-2022")
    status, _, message = yearclass("check", "new")
    assert status == 2 and "has no row for 2021" in message


def test_update_never_writes_over_a_model_or_moves_one_back(yearclass):
    BASE.save("old")
    assert "is not empty" in yearclass("update", "old", "--to", 2021, "--out", "old")[2]
    assert "needs a later year" in yearclass("update", "old", "--to", 2020, "--out", "new")[2]
    assert not Path("new").exists()


def test_a_casal_folder_is_imported_and_the_bridge_starts_from_its_own_files(yearclass):
    source = FEATURES / "baranov"
    year = yc.load(source).years[1] + 1
    status, printed, _ = yearclass("update", source, "--to", year, "--out", "new")
    assert status == 0 and "Rows that you must add" in printed
    assert '/features/baranov"' in Path("new/model.toml").read_text(encoding="utf-8")


def test_update_lists_the_rows_of_a_covariate_that_only_a_run_has(yearclass):
    BASE.save("old")
    rows = [f"{year},{year % 3}" for year in BASE.year_range]
    Path("old/sst.csv").write_text("\n".join(["year,value", *rows]), encoding="utf-8")
    run = '\n[runs.warm.variation.sst]\nof = "recruitment"\ncovariate = { data = "sst.csv", effect = 0.1 }\n'
    with Path("old/model.toml").open("a", encoding="utf-8") as file:
        file.write(run)
    _, printed, _ = yearclass("update", "old", "--to", 2021, "--out", "new", "--json")
    required = {row["file"]: row["years"] for row in json.loads(printed)["rows"] if row["required"]}
    assert required == {"catch.csv": "2021", "sst.csv": "2021"}
