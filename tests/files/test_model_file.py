import re
import shutil
from pathlib import Path

import pytest

from tests.helpers.example_model import FOLDER, SPATIAL, STRENGTH, example
from yearclass.errors import InputError
from yearclass.files import from_json, load_model, save_model, to_json
from yearclass.model.base import Block
from yearclass.model.changes import fingerprint, model_for_run, with_changes
from yearclass.model.observations import LIKELIHOODS
from yearclass.model.ogive import SHAPES
from yearclass.model.tables import DataTable


@pytest.fixture
def edited(tmp_path):
    def edited(name, old, new, encoding="utf-8"):
        shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
        (tmp_path / name).write_bytes((FOLDER / name).read_text().replace(old, new).encode(encoding))
        return load_model(tmp_path)

    return edited


def test_format_1_is_still_read():
    model = example()
    assert model.fishery["line"].catch.columns["catch"] == (10, 20, 30, 40, 50, 60)
    assert model.index["survey"].data.years == [2002, 2004, 2006]
    assert len(model.parameters.estimated) == 9


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_on_windows(edited, encoding):
    assert edited("model.toml", "\n", "\r\n", encoding) == example()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("model.toml", "format = 1", "format = 2", "line 2: format: .* upgrade"),
        ("model.toml", "format = 1", "", "format: is required"),
        ("model.toml", "steepness = 0.8", "steepnes = 0.8", "line 21: recruitment.steepnes: unknown key"),
        ("model.toml", "steepness = 0.8", "steepness = 0,8", "line 21: .* decimals with a point"),
        ("model.toml", '"survey.csv"', '"survy.csv"', "index.survey.data: .* did you mean 'survey.csv'"),
        ("catch.csv", "2500,30", "2500,", "catch.csv, line 4, column 'line': is blank"),
        ("catch.csv", "line", "lin", "column 'lin': .* did you mean 'line'"),
        ("trawl-ages.csv", "0.1998", "0", "composition.trawl-ages.data: .*line 2: .* 2003 sum to 0.8"),
    ],
)
def test_errors_name_the_place(edited, name, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(name, old, new)


def test_an_unquoted_dotted_key_in_a_run_changes_one_setting(edited):
    model = edited("model.toml", '"recruitment.steepness" = 0.7', "spawning.proportion = 0.7")
    spawning = model_for_run(model, "low-steepness").spawning
    assert (spawning.step, spawning.proportion.start) == ("winter", 0.7)


def test_a_header_in_a_run_adds_a_block_or_changes_part_of_one(edited, tmp_path):
    headers = """
        [runs.more.composition.line-ages]
        data = "trawl-ages.csv"
        fishery = "line"
        [runs.more.composition.line-ages.process_error]
        start = 50
        bounds = [1, 999]
        [runs.more.composition.trawl-ages]
        weight = 0.5
        [runs.no-survey]"""
    model = edited("model.toml", "[runs.no-survey]", headers)
    run = model_for_run(model, "more")
    added, changed = run.composition["line-ages"], run.composition["trawl-ages"]
    assert (added.fishery, added.process_error.bounds, added.data) == (("line",), (1, 999), changed.data)
    assert (changed.fishery, changed.weight) == (("trawl",), 0.5)
    save_model(model, tmp_path / "saved")
    assert model_for_run(load_model(tmp_path / "saved"), "more") == run


def test_a_misspelt_block_in_a_run_is_not_taken_for_a_new_one(edited):
    model = edited("model.toml", '"fishery.line.catch"', "fishery.lime.catch")
    with pytest.raises(InputError, match="there is no 'lime'; did you mean 'line'"):
        model_for_run(model, "more-line")


@pytest.mark.parametrize(
    "changes",
    [
        SPATIAL,
        {
            "selectivity.survey": {
                "male": example().selectivity["trawl"],
                "female": example().catchability["survey"],
            }
        },
        {"notes": 'two\n"lines" \\ in Māori', "title": "a\nb", f"{STRENGTH}.start": [1 / 3] * 5 + [1e-2]},
        {
            f"{STRENGTH}.start": [1] * 6,
            "fishery.line.catch": {2002: 1.234},
            "fishery.line.rates": {2003: 0.1},
        },
        {"fishery.line.catch": {}, "fishery.trawl.catch": {}},
        {"growth": {"curve": "table", "step": "summer", "lengths": {"year": [2002], 1: 1, 2: 2, 3: 3, 4: 4}}},
        {"runs": {"../r": {"spawning": {"step": "summer"}, "grid": {"fishery.line.catch": [{2001: 1}]}}}},
        {"index": dict.fromkeys(["../../x", "X", "x", "CON"], example().index["survey"])},
    ],
)
def test_round_trip(tmp_path, changes):
    model = with_changes(example(), changes)
    written = save_model(model, tmp_path / "a b")
    assert set(written) == {path for path in tmp_path.rglob("*") if path.is_file()}
    assert {path.parent.name for path in written} == {"a b"}
    for copy in (load_model(written[0]), from_json(to_json(model))):
        assert (copy, fingerprint(copy)) == (model, fingerprint(model))
        assert copy.parameters.estimated == model.parameters.estimated


def test_nothing_is_overwritten_silently(tmp_path):
    (tmp_path / "catch.csv").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        save_model(example(), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    save_model(example(), tmp_path, overwrite=True)
    assert load_model(tmp_path) == example()


def blocks(kind):
    for each in kind.__subclasses__():
        is_in_file = each is not DataTable and each.__module__ != "yearclass.model.edited"
        if each.__module__.startswith("yearclass.model") and is_in_file:
            yield each
            yield from blocks(each)


def test_the_reference_names_every_key():
    docs = Path(__file__).parents[2] / "docs"
    text = "".join(
        (docs / page).read_text(encoding="utf-8")
        for page in [
            *docs.glob("model-*.md"),
            "advice.md",
            "assess.md",
            "extending.md",
            "mse.md",
            "status.md",
        ]
    )
    named = {word for code in re.findall(r"`([^`\n]+)`", text) for word in re.findall(r"[\w-]+", code)}
    keys = {name for kind in blocks(Block) for name in kind.model_fields}
    arguments = {argument for shape in SHAPES.values() for argument in shape.arguments}
    assert {*keys, *SHAPES, *arguments, *LIKELIHOODS} - named == set()
