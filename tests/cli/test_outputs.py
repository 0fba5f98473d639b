"""Whole commands lose no file, and replace none that they read."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app

pytestmark = pytest.mark.long

QUICK = ["--method", "laplace", "--draws", "25", "--seed", "1", "--workers", "1"]


def run(*words):
    return CliRunner().invoke(build_app(), list(words))


@pytest.fixture(autouse=True)
def starter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("new", ".")


@pytest.fixture
def no_work(monkeypatch):
    for method in ("evaluate", "fit", "sample"):
        monkeypatch.delattr(yc.Model, method)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["evaluate"], "evaluation.csv"),
        (["fit", "--starts", "1"], "modes.csv"),
        (["sample", *QUICK], "summary.csv"),
        (["residuals"], "residuals.html"),
    ],
)
def test_a_file_of_the_users_is_moved_aside(command, name):
    Path(name).write_bytes(b"mine\r\n")
    result = run(*command, ".", "--out", ".")
    assert result.exit_code in (0, 1) and f"moved the earlier {name}" in result.stderr
    assert Path("replaced/1", name).read_bytes() == b"mine\r\n" != Path(name).read_bytes()


@pytest.mark.parametrize(("command", "name"), [("run", "tables/catch.csv"), ("residuals", "residuals-a.csv")])
def test_a_models_table_is_not_replaced(command, name, no_work):
    Path("tables").mkdir()
    Path("catch.csv").rename(name)
    Path("model.toml").write_text(
        Path("model.toml").read_text("utf-8").replace('"catch.csv"', f'"{name}"'), "utf-8"
    )
    before, result = contents(), run(command, ".", "--out", str(Path.cwd()))
    assert result.exit_code == 2 and "is an input" in result.stderr
    assert contents() == before


def test_a_repeated_fit_keeps_only_what_was_edited():
    fit = ["fit", ".", "--out", "o", "--starts", "1"]
    assert [run(*fit).exit_code for _ in range(2)] == [0, 0]
    assert "is an input" in run(*fit, "--parameters", "o/../o/parameters.csv").stderr
    Path("o/estimates.csv").write_bytes(b"not wanted")
    run(*fit, "--overwrite")
    assert not Path("o/replaced").exists()
    edited = Path("o/estimates.csv").read_bytes() + b"my note\r\n"
    Path("o/estimates.csv").write_bytes(edited)
    run(*fit)
    assert [path.read_bytes() for path in Path("o/replaced/1").iterdir()] == [edited]


def test_a_repeated_batch_adds_nothing_to_the_disk():
    batch = ["batch", ".", "--runs", "base", "--out", "o", "--starts", "1", "--workers", "1"]
    assert run(*batch).exit_code == 0
    before = contents()
    assert run(*batch).exit_code == 0
    assert contents() == before


def test_a_result_that_took_another_name_is_reported_by_that_name(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    Path("posterior.nc").write_bytes(b"open elsewhere")
    monkeypatch.setattr(Path, "rename", refuse)
    result = run("sample", ".", "--out", ".", "--json", *QUICK)
    assert result.exit_code == 2 and "Wrote posterior-new.nc, summary.csv" in result.stderr
    assert json.loads(result.stdout)["files"] == ["posterior-new.nc", "summary.csv"]


def test_an_unwritable_folder_is_found_before_any_work(monkeypatch, no_work):
    def refuse(*_):  # permissions would not stop root
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    for command in ("evaluate", "fit", "sample", "batch", "simulate", "project"):
        result = run(command, ".", "--out", "o")
        assert (result.exit_code, "o: cannot be written to" in result.stderr) == (2, True)


def test_a_macron_in_output_that_is_not_utf8():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}  # as when output is redirected on Windows
    command = [sys.executable, "-c", "from yearclass.cli import main; main()", "new", "Tāmaki"]
    done = subprocess.run(command, env=environment, capture_output=True)
    assert done.returncode == 0 and rb"T\u0101maki" in done.stdout


def test_any_seed_can_be_stored():
    run("sample", ".", "--out", "o", *QUICK, "--seed", str(2**70))
    assert yc.load_posterior("o/posterior.nc").datatree.attrs["seed"] == 2**70


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files as Unix does")
def test_a_full_disk_gets_one_line():
    code = """
import resource, numpy, pathlib, xarray
from yearclass.inference.results.storage import write_netcdf
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
draws = xarray.Dataset({"x": ("draw", numpy.random.default_rng(1).random(100_000))})
try:
    write_netcdf(xarray.DataTree(draws), pathlib.Path("o", "posterior.nc"))
except OSError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("File too large: 'o/posterior.nc'\n") and not list(Path("o").iterdir())
