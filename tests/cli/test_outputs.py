"""No command replaces what it reads or what yearclass did not write."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app
from yearclass.errors import InputError, YearclassWarning
from yearclass.files import write_csv
from yearclass.outputs import LEDGER, guarded, note_input, output_folder
from yearclass.report import Section, write_page

pytestmark = pytest.mark.long

QUICK = ["--method", "laplace", "--draws", "25", "--seed", "1", "--workers", "1"]
TABLE = pd.DataFrame({"year": [2001], "median": [1.5]})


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
        ("evaluate", "evaluation.csv"),
        ("fit", "modes.csv"),
        ("sample", "summary.csv"),
        ("sample", "posterior.nc"),
        ("run", "report.html"),
        ("batch", "comparison.csv"),
        ("retro", "retro.html"),
        ("project", "projection.html"),
    ],
)
def test_a_file_of_the_users_is_found_before_any_work(command, name, no_work):
    Path(name).write_text("mine\n")
    before, result = contents(), run(command, ".", "--out", ".")
    assert result.exit_code == 2 and f"{name}: was not written by yearclass" in result.stderr
    assert contents() == before


@pytest.mark.parametrize(("command", "name"), [("run", "tables/catch.csv"), ("residuals", "residuals-a.csv")])
def test_a_models_table_is_not_replaced(command, name, no_work):
    Path("tables").mkdir()
    Path("catch.csv").rename(name)
    Path("model.toml").write_text(Path("model.toml").read_text().replace('"catch.csv"', f'"{name}"'))
    before, result = contents(), run(command, ".", "--out", str(Path.cwd()))
    assert result.exit_code == 2 and "is read by this command" in result.stderr
    assert contents() == before


def test_a_result_is_replaced_unless_it_is_read_or_has_been_edited():
    assert [run("fit", ".", "--out", "o", "--workers", "1").exit_code for _ in range(2)] == [0, 0]
    assert "is read by" in run("fit", ".", "--out", "o", "--parameters", "o/../o/parameters.csv").stderr
    Path("o/estimates.csv").write_bytes(Path("o/estimates.csv").read_bytes() + b"my note\r\n")
    assert "has been changed" in run("fit", ".", "--out", "o").stderr


@pytest.mark.parametrize("content", [b"year,median\n2001,7\n", b"year,catch\r\n2001,7\r\n"])
def test_a_clash_found_late_loses_neither_file(content):
    Path("t.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"the new one is t-new\.csv"), guarded():
        write_csv(TABLE, output_folder(Path()) / "t.csv")
        write_csv(TABLE, "next.csv")
    assert Path("t.csv").read_bytes() == content
    assert Path("t-new.csv").read_bytes() == Path("next.csv").read_bytes()


def test_a_file_that_is_open_in_excel_loses_no_result(monkeypatch):
    write_csv(TABLE, "t.csv")
    replace = Path.replace

    def as_on_windows(self, target):
        if target.name == "t.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match="open in another program"), guarded():
        write_csv(TABLE * 2, output_folder(Path()) / "t.csv")
    assert pd.read_csv("t-new.csv")["median"][0] == 3


def test_an_unwritable_folder_is_found_before_any_work(monkeypatch, no_work):
    def refuse(*_):  # permissions would not stop root
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    for command in ("evaluate", "fit", "sample", "batch", "simulate", "project"):
        result = run(command, ".", "--out", "o")
        assert (result.exit_code, "o: cannot be written to" in result.stderr) == (2, True)


@pytest.mark.parametrize("ledger", [True, False])
def test_no_report_outlives_its_posterior(ledger):
    run("sample", ".", "--out", "o", *QUICK)
    with guarded():
        note_input(Path("o/posterior.nc"))
        write_page("Report", [Section("Verdict", ["text"])], output_folder(Path("o")) / "report.html")
        write_csv(TABLE, "o/tables/ssb.csv")
    shutil.copy("catch.csv", "o/tables/mine.csv")
    if not ledger:
        Path("o", LEDGER).unlink()
    with pytest.warns(YearclassWarning, match="of the replaced posterior") as said, guarded():
        yc.load_posterior(shutil.copy("o/posterior.nc", "p.nc")).save(
            output_folder(Path("o")) / "posterior.nc"
        )
    assert all(name in " ".join(str(each.message) for each in said) for name in ("report.html", "tables"))
    assert not Path("o/report.html").exists() and Path("o/tables/mine.csv").exists()
    assert Path("o/tables/ssb.csv").exists() != ledger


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
