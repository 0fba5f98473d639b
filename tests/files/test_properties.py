"""Sound input is read as it was written. Any other gives a model that survives saving, or a clear error."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.example_model import FOLDER, SPATIAL, example
from yearclass.errors import InputError
from yearclass.files import from_json, load_model, read_table, to_json
from yearclass.model.base import build
from yearclass.model.changes import with_changes
from yearclass.model.fishery import Fishery
from yearclass.model.references import walk

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")]
seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)

MODEL = with_changes(example(), SPATIAL)
KEYS = [".".join(map(str, key)) for key, _ in walk(MODEL) if key]
WORDS = st.sampled_from(["", "male", "trawl", "summer", "year", "start", "columns", "same_as", "shape", "of"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2010) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)
SCRAPS = st.sampled_from([b",", b";", b"\n", b'"', b"+", b"-", b"NA", b"1e999", b"[", b"="]) | st.binary(
    max_size=4
)


def accepted(make):
    """Return the model, which must survive saving, or None if it is refused with a place and a cause."""
    try:
        model = make()
    except InputError as error:
        assert error.cause
        assert error.key or error.source
        return None
    assert from_json(to_json(model)) == model
    return model


@pytest.mark.parametrize("section", MODEL.plain())
def test_every_setting_accepts_its_own_value(section):
    for key, value in walk(MODEL.plain()[section], (section,)):
        if "columns" not in key:
            assert with_changes(MODEL, {".".join(map(str, key)): value}) == MODEL


@settings(seeded, max_examples=40)
@given(st.floats(-1, 2))
def test_steepness_is_kept_exactly_when_it_is_in_range(steepness):
    model = accepted(lambda: with_changes(MODEL, {"recruitment.steepness": steepness}))
    assert (model is not None) == (0.2 <= steepness <= 1)
    if model is not None:
        assert model.parameters["recruitment.steepness"].value == steepness


def test_any_value_for_any_setting():
    outcomes = set()

    @seeded
    @given(st.sampled_from(KEYS), VALUES)
    def change(key, value):
        outcomes.add(accepted(lambda: with_changes(MODEL, {key: value})) is not None)

    change()
    assert outcomes == {True, False}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("model")


@seeded
@given(
    st.dictionaries(st.integers(1900, 2100), st.floats(0, 1e9), min_size=1, max_size=8),
    st.sampled_from(",;\t| "),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    st.sampled_from(["", "Pêche côtière", "# in tonnes", "BMSY review"]),
    st.booleans(),
)
def test_any_catches_in_any_layout_are_read_exactly(
    folder, catches, separator, ending, encoding, title, across
):
    rows = [("year", "catch"), *((str(year), f"{catch:.17e}") for year, catch in catches.items())]
    if across:
        rows = zip(*rows, strict=True)
    lines = [title, *map(separator.join, rows), ""]
    (folder / "any.csv").write_bytes(ending.join(lines).encode(encoding))
    fishery = build(Fishery, {"selectivity": "trawl", "catch": read_table(folder / "any.csv")})
    assert fishery.catches == catches


def test_any_damage_to_any_file(folder):
    outcomes = set()

    @seeded
    @given(st.sampled_from(sorted(FOLDER.iterdir())), st.floats(0, 1), st.integers(0, 12), SCRAPS)
    def damage(file, where, length, scrap):
        shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
        content = file.read_bytes()
        start = int(where * len(content))
        (folder / file.name).write_bytes(content[:start] + scrap + content[start + length :])
        outcomes.add(accepted(lambda: load_model(folder)) is not None)

    damage()
    assert outcomes == {True, False}
