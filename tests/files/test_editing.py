"""Editing model.toml, and moving a folder on, without losing comments, layout or tables."""

import shutil
from pathlib import Path

import pytest

import yearclass as yc
from yearclass.errors import InputError
from yearclass.files.editing import edit_toml, save_edited_copy
from yearclass.files.updating import update_folder
from yearclass.model.changes import bridge_steps, fingerprint
from yearclass.model.changes.new_rows import stand_in_rows

MODELS = Path(__file__).parents[2] / "models"

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")


def text_of(folder):
    return (folder / "model.toml").read_text(encoding="utf-8")


def comments(folder):
    return [line.partition("#")[2] for line in text_of(folder).split("\n") if "#" in line]


def append(path, line):
    path.write_text(f"{path.read_text(encoding='utf-8')}{line}\n", encoding="utf-8")


@pytest.mark.parametrize(
    ("before", "edits", "after"),
    [
        ("[a]\nx = 1  # why\n", {("a", "x"): 2}, "[a]\nx = 2  # why\n"),
        ("[a]\nx = 1\n\n# B\n[b]\n", {("a", "y"): 2}, "[a]\nx = 1\ny = 2\n\n# B\n[b]\n"),
        ("[a]\nb = { x = 1 } # c\n", {("a", "b", "y"): 2}, "[a]\nb = { x = 1, y = 2 } # c\n"),
        ("r = { 1 = 0, 2 = 1 }\n", {("r", "1"): None, ("r", "3"): 1}, "r = { 2 = 1, 3 = 1 }\n"),
        ("a.x = 1\n", {("a", "y"): 2}, "a.x = 1\na.y = 2\n"),
        (
            "x = [\n  3, # old\n  5, # fixed\n]\n",
            {("x",): [3, 1, 5]},
            "x = [\n  3, # old\n  1,\n  5, # fixed\n]\n",
        ),
    ],
)
def test_an_edit_changes_nothing_else(before, edits, after):
    assert edit_toml(before, edits) == after


def test_new_weights_keep_the_comments_and_the_tables(tmp_path):
    model = yc.load(MODELS / "hake")
    weighted = model.with_changes(
        {"composition.april_age.weight": 0.25, "index.april_biomass.process_error": 0.3}
    )
    save_edited_copy(MODELS / "hake", model, weighted, tmp_path)
    assert yc.load(tmp_path) == weighted
    assert comments(tmp_path) == comments(MODELS / "hake")
    for table in (MODELS / "hake").glob("*.csv"):
        assert (tmp_path / table.name).read_bytes() == table.read_bytes()


@pytest.mark.long
@pytest.mark.parametrize("name", ["ling", "own-functions", "whiting", "toothfish"])
def test_the_edited_file_says_what_the_method_gives(name, tmp_path):
    model = yc.load(MODELS / name)
    year = model.years[1] + 1
    result = update_folder(model, MODELS / name, year, tmp_path, None)
    assert comments(tmp_path) == comments(MODELS / name)
    for catches in [tmp_path / file for file in set(result.rows.query("required")["file"])]:
        last_row = catches.read_text(encoding="utf-8").split()[-1]
        append(catches, last_row.replace(str(year - 1), str(year), 1))
    loaded = yc.load(tmp_path)
    expected = model.update(year, stand_in_rows(model, year))
    assert fingerprint(loaded) == fingerprint(expected)
    assert (loaded.projection, loaded.yields) == (expected.projection, expected.yields)
    for run, changes in loaded.runs.items():
        assert loaded.for_run(run).years[1] == changes.get("last_year", year)
    if name == "whiting":
        assert loaded.runs["Tvary"]["maturation.annual.adjustments.years"] == [1990, 2020]


@pytest.mark.long
def test_two_years_of_updates(tmp_path):
    shutil.copytree(MODELS / "hake", tmp_path / "2021")
    append(
        tmp_path / "2021" / "model.toml", "[runs.short]\nrecruitment.year_classes.estimated = [1980, 2016]"
    )
    for year in (2022, 2023):
        old = tmp_path / str(year - 1)
        new = tmp_path / str(year)
        result = update_folder(yc.load(old), old, year, new, old)
        required = result.rows[result.rows["required"]]
        assert set(zip(required["file"], required["years"], strict=True)) == {("catch.csv", str(year))}
        with pytest.raises(InputError, match=f"catch.csv has no row for {year}"):
            yc.load(new)
        append(new / "catch.csv", f"{year},1500,100")
        model = yc.load(new)
        steps = bridge_steps(model)
        assert steps == [f"{year - 1}-model", f"{year}-catch", f"{year}-indices", f"{year}-compositions"]
        assert fingerprint(model.for_run(steps[0])) == fingerprint(yc.load(old))
        assert fingerprint(model.for_run(steps[-1])) == fingerprint(model)
    assert model.for_run("short").recruitment.year_classes.estimated == (1980, 2018)


def test_a_table_from_outside_the_folder_is_copied_in(tmp_path):
    old = shutil.copytree(MODELS / "hake", tmp_path / "old")
    (old / "catch.csv").rename(tmp_path / "catch.csv")
    (old / "model.toml").write_text(text_of(old).replace('"catch.csv"', '"../catch.csv"'), encoding="utf-8")
    update_folder(yc.load(old), old, 2022, tmp_path / "new", None)
    append(tmp_path / "new" / "catch.csv", "2022,1500,100")
    assert yc.load(tmp_path / "new").fishery["winter"].catches[2022] == 100
