"""Whatever the input, the result is a model that survives saving, or a clear error."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.example_model import FOLDER, SPATIAL, example
from yearclass.errors import InputError
from yearclass.files import from_json, load_model, to_json
from yearclass.model.changes import with_changes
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


def model_or_error(make):
    try:
        model = make()
    except InputError as error:
        assert error.cause
    else:
        assert from_json(to_json(model)) == model


@seeded
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_for_any_setting(key, value):
    model_or_error(lambda: with_changes(MODEL, {key: value}))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("model")


@seeded
@given(st.sampled_from(sorted(FOLDER.iterdir())), st.floats(0, 1), st.integers(0, 12), SCRAPS)
def test_any_damage_to_any_file(folder, file, where, length, scrap):
    shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
    content = file.read_bytes()
    start = int(where * len(content))
    (folder / file.name).write_bytes(content[:start] + scrap + content[start + length :])
    model_or_error(lambda: load_model(folder))
