"""What every command promises: where output goes, and the exit status."""

import json
import re
import signal
import subprocess
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.main import get_command

import yearclass as yc
from tests.helpers.manual import ROOT
from yearclass import cli
from yearclass.cli.printing import exit_unless, print_json, print_table
from yearclass.errors import InputError, YearclassWarning


@pytest.fixture
def run(monkeypatch, capsys):
    """Run `action` as a command; give its status, standard output and standard error."""

    def run_command(action, argument="trial"):
        app = cli.build_app()
        app.command("trial")(action)
        monkeypatch.setattr(cli, "build_app", lambda: app)
        monkeypatch.setattr(sys, "argv", ["yearclass", argument])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run_command


def raising(error):
    def action():
        raise error

    return action


def test_help_imports_nothing_heavy():
    script = "import atexit, sys, yearclass.cli as c; atexit.register(lambda: print(*sys.modules)); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True
    )
    assert "Usage" in done.stdout
    assert not {"numpy", "pandas", "pydantic"} & set(done.stdout.splitlines()[-1].split())


def test_a_fit_imports_nothing_that_only_sampling_needs():
    script = "import sys, yearclass.api; assert not {'arviz_stats', 'scipy.stats'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_version(run):
    assert run(lambda: None, "--version") == (0, f"yearclass {version('yearclass')}\n", "")


@pytest.mark.parametrize("passed", [True, False])
def test_results_go_to_stdout_and_each_warning_once_to_stderr(run, passed):
    def action():
        for _ in range(2):
            warnings.warn("B0 is\non a bound", YearclassWarning, stacklevel=1)
        print_json([])
        exit_unless(passed)

    assert run(action) == (0 if passed else 1, "[]\n", "Warning: B0 is on a bound\n")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("too low", ("B0",), "model.toml"), 2, "Error: model.toml: B0: too low\n"),
        (PermissionError(13, "Permission denied", "out"), 2, "Error: out: Permission denied\n"),
        (KeyboardInterrupt(), 130, "Interrupted.\n"),
    ],
)
def test_expected_failures_have_no_traceback(run, error, status, message):
    assert run(raising(error)) == (status, "", message)


def test_a_fault_of_ours_is_not_mistaken_for_a_failed_check(run):
    status, out, err = run(raising(KeyError("oops")))
    assert (status, out) == (70, "")
    assert "Traceback" in err


def test_ctrl_c_that_a_library_turns_into_its_own_error_is_still_an_interruption(run):
    def action():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise RuntimeError("callback failed") from None

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run(action) == (130, "", "Interrupted.\n")
    finally:
        signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("words", [[], ["sample"], ["mortality", "fit"]])
def test_help_shows_no_value_for_a_flag(yearclass, words):
    status, out, _ = yearclass(*words, "--help")
    assert status == 0 and "Usage" in out and "bool" not in out.lower()


def options_by_command(group, prefix=""):
    options = {}
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            options |= options_by_command(command, f"{name} ")
        else:
            options[prefix + name] = {flag for parameter in command.params for flag in parameter.opts}
    return options


def test_the_manual_lists_exactly_the_commands_that_take_each_shared_option():
    options = options_by_command(get_command(cli.build_app()))
    page = (ROOT / "docs/cli.md").read_text("utf-8")
    section = page.partition("## Shared options")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (`--.*) \| .* \| (.*) \|$", section, re.MULTILINE)
    assert len(rows) >= 8
    for flags, commands in rows:
        listed = set(re.findall(r"`([^`]+)`", commands))
        if commands.startswith("All but"):
            listed = set(options) - listed
        for flag in re.findall(r"--[a-z-]+", flags):
            assert {name for name in options if flag in options[name]} == listed, flag


def test_a_model_takes_the_format_of_its_file_as_a_keyword(small_model):
    assert yc.Model(format=1, **small_model.plain()).plain() == small_model.plain()
    with pytest.raises(InputError, match="upgrade yearclass"):
        yc.Model(format=99, **small_model.plain())


def test_json_is_strict(capsys):
    print_json(
        {
            np.int64(1975): np.array([[1.5, np.nan], [np.inf, -np.inf]]),
            "scalars": (np.float32(0.5), np.float64("inf"), np.bool_(True), np.int8(3), pd.NA, Path("ā")),
            "series": pd.Series([1.0, np.nan], index=[2000, 2001]),
            "table": pd.DataFrame({"mean": [2.0]}, index=["B0"]),
            "labelled": xr.DataArray([1, 2]),
        }
    )
    assert json.loads(capsys.readouterr().out, parse_constant=pytest.fail) == {
        "1975": [[1.5, None], [None, None]],
        "scalars": [0.5, None, True, 3, None, "ā"],
        "series": {"2000": 1.0, "2001": None},
        "table": [{"name": "B0", "mean": 2.0}],
        "labelled": [1, 2],
    }


def test_a_table_keeps_its_labels_and_reads_naturally(capsys):
    name = "ycs[male]" + "_long" * 20
    table = pd.DataFrame(
        {"mean": [59321.7, 1.23456e-7], "n": [1, 2], "sd": [np.nan, 0.5]}, index=["B0", name]
    )
    print_table(table.rename_axis("parameter"), title="Estimates")
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    del rows[2]  # the rule
    assert rows == [
        ["Estimates"],
        ["parameter", "mean", "n", "sd"],
        ["B0", "59322", "1"],
        [name, "1.235e-07", "2", "0.5"],
    ]


def test_an_index_of_years_is_not_mistaken_for_row_numbers(capsys):
    print_json(pd.DataFrame({"SSB": [5.0]}, index=[1975]))
    assert json.loads(capsys.readouterr().out) == [{"name": 1975, "SSB": 5.0}]
