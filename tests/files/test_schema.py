"""The JSON Schema of model.toml passes what loads, and catches the mistakes that an editor should."""

import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.casal_cases import CASES, FEATURES
from tests.helpers.example_model import FOLDER
from yearclass.cli import build_app
from yearclass.cli.commands.new import STARTER
from yearclass.files.schema import model_schema

VALIDATOR = Draft7Validator(model_schema())
FILES = [*sorted(Path(__file__).parents[2].glob("models/*/model.toml")), FOLDER / "model.toml"]


def faults(text):
    return [(error.json_path, error.message[:200]) for error in VALIDATOR.iter_errors(tomllib.loads(text))]


def test_the_starter_names_a_schema_that_is_written_beside_it(tmp_path):
    CliRunner().invoke(build_app(), ["new", str(tmp_path)])
    text = (tmp_path / "model.toml").read_text("utf-8")
    written = json.loads((tmp_path / text.splitlines()[0].removeprefix("#:schema ")).read_text("utf-8"))
    Draft7Validator.check_schema(written)
    assert written == json.loads(CliRunner().invoke(build_app(), ["schema"]).stdout) == VALIDATOR.schema
    assert faults(text) == []


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.parent.name)
def test_an_example_is_valid(file):
    assert faults(file.read_text("utf-8")) == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
@pytest.mark.parametrize("case", CASES)
def test_an_imported_model_is_valid(case, tmp_path):
    assert faults(yc.load(FEATURES / case).save(tmp_path)[0].read_text("utf-8")) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("format = 1", ""),
        ("steepness = 0.8", "stepness = 0.8"),
        ("{ start = 3, ", "{ strat = 3, "),
        ('"uniform-log"', '"log-uniform"'),
        ('shape = "logistic"', 'shape = "logit"'),
        ("to95 = 1.5", "peak = 1.5"),
        ("max_exploitation = 0.7", "max_exploitation = 70"),
        ("years = [2001, 2025]", "years = 2001"),
        ('catch = "catch.csv"', ""),
    ],
)
def test_a_mistake_is_caught(old, new):
    assert len(faults((STARTER / "model.toml").read_text("utf-8").replace(old, new, 1))) == 1
