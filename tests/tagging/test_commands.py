import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from yearclass.cli import build_app

pytestmark = pytest.mark.long


def run(*words):
    return CliRunner().invoke(build_app(), [*map(str, words)])


def test_fit_prints_the_prior_and_writes_its_results(example, tmp_path):
    result = run("mortality", "fit", example, "--method", "bode", "--out", tmp_path)
    assert result.exit_code == 0 and "[natural_mortality]\nrate = { start = 0.1" in result.stdout
    assert (tmp_path / "diagnostics.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv(tmp_path / "numbers-at-age.csv", index_col="year").shape == (12, 35)


def test_study_keeps_its_json_contract(tmp_path):
    options = "--method ccode --selectivity double-normal --m 0.16 --replicates 3 --seed 1 --workers 1 --json"
    result = run("mortality", "study", *options.split(), "--out", tmp_path)
    summary, estimates = json.loads(result.stdout), pd.read_csv(tmp_path / "replicates.csv")["m"]
    assert (result.exit_code, summary["failed"], summary["truth"]) == (0, 0, 0.16)
    assert (summary["mean"], summary["cv"]) == pytest.approx(
        (estimates.mean(), estimates.std() / estimates.mean())
    )


def test_study_of_a_folder_adjusts_its_estimate(example):
    options = "--method bode --replicates 4 --workers 1 --seed 1 --json"
    result = run("mortality", "study", example, *options.split())
    summary = json.loads(result.stdout)
    assert summary["adjusted"] == pytest.approx(summary["truth"] / (1 + summary["bias"] / 100))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--selectivity logistic", "selectivity: should be 'lower-normal' or 'double-normal'"),
        ("--m 0.5", "m: should be less than 0.3"),
        ("--replicates 0", "replicates: should be greater than or equal to 2"),
        ("--catch-cv -1", "catch_cv"),
        ("--fitted-threshold-age 0", "CCODE fits no selectivity"),
        ("somewhere --m 0.1", "--m describes Candy's fishery"),
    ],
)
def test_a_bad_study_is_refused(options, message):
    result = run("mortality", "study", *options.split())
    assert result.exit_code == 2 and message in result.stderr


def test_petersens_intervals_hold_the_examples_true_biomass(example):
    rows = json.loads(run("petersen", example / "petersen", "--m", 0.13, "--json").stdout)
    for row, truth in zip(rows, [44_719, 43_712, 41_598], strict=True):
        assert row["lower"] < truth < row["upper"]


def test_invariants():
    options = "--m 0.13 --k 0.067 --l-inf 152.8 --t0 -1.49 --length-at-maturity 93 --json"
    found = json.loads(run("mortality", "invariants", *options.split()).stdout)
    assert found["m_times_age_at_maturity"] == pytest.approx(1.63, abs=0.005)
