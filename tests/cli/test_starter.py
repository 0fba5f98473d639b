"""The starter whose biology is in tables, through the command line. Its data are simulated."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from yearclass.cli import build_app


@pytest.mark.long
def test_its_fit_recovers_the_truth_and_writes_each_year(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in ("new stock --tables", "fit stock --out fitted"):
        assert CliRunner().invoke(build_app(), words.split(), catch_exceptions=False).exit_code == 0
    by_year = pd.read_csv("fitted/by-year.csv", index_col="year")
    assert list(by_year.columns[:6]) == ["SSB", "SSB_se", "recruitment", "recruitment_se", "F", "F_se"]
    simulated = pd.Series({2001: 130_400, 2010: 55_700, 2017: 28_300, 2025: 48_100})
    assert ((by_year["SSB"] - simulated).dropna().abs() < 2 * by_year["SSB_se"][simulated.index]).all()
