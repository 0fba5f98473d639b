"""Each notebook runs at reduced size and finds what its text says, and its stored outputs are clean."""

import re

import nbformat
import pytest

from notebooks.refresh import execute
from tests.helpers.manual import ROOT

pytestmark = pytest.mark.long

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
LARGEST = 500_000  # bytes

# Run as a last cell, among the notebook's own names.
CHECKS = {
    "1-first-assessment": """
        assert mode.converged
        assert mode.parameters["recruitment.B0"] == approx(58_322, rel=0.01)  # CASAL's, with its numerics
        assert {"hake/model.toml", "posterior.nc", "report.html"} <= set(written)
    """,
    "2-from-casal": """
        assert [stage.passed for stage in validation.stages.values()] == [True, True, None]
        assert failure.fixed.passed is False
        assert fits["casal"].objective == approx(3745.5877, abs=1e-3)  # CASAL's
        assert list(numerics["B0"]) == approx([191_067] * 2, rel=1e-3)
    """,
    "3-sensitivities-and-projections": """
        assert list(comparison.table["B0"]) == approx([315_000, 307_000, 386_000], abs=500)  # CASAL's
        assert 0.05 < reweighted.weights.at["catch_age", "applied"] < 0.2  # the truth is 0.1
        below_limit = risk.xs(2029, level="year")["P(status < 0.2)"]
        assert below_limit["control rule"] <= below_limit["20 000 t"] < below_limit["40 000 t"]
    """,
    "4-tags-and-yield": """
        assert mode.parameters["recruitment.B0"] == approx(176_971, abs=1)  # CASAL's
        assert detection.table.at["80% found", "B0"] < profile.interval[0]
        assert allowed.value == approx(5629, rel=0.1)  # Hillary et al. (2006), Table 10
        assert future.risk()["median status"].iloc[-1] == approx(0.5, abs=0.06)  # three Monte Carlo errors
    """,
    "5-natural-mortality": """
        assert all(row.lower < 0.13 < row.upper for row in estimates.loc[["CCODE", "BODE"]].itertuples())
        assert estimates["M"].iloc[-1] > estimates.at["CCODE", "M"]
        assert study.summary()["failed"] == 0
        hake = yc.load("../models/hake").with_changes({"natural_mortality.rate": rate})
        assert hake.parameters["natural_mortality.rate"].prior.type == "lognormal"
    """,
    "6-new-idea-in-stan": """
        misfit = comparison.loo().loc["logistic"]
        assert misfit["difference"] < -2 * misfit["difference_se"]  # the data were simulated with a dome
        assert not recovery.failures
    """,
    "7-plain-stan": """
        assert hake_mode.B0 == approx(58_322, rel=0.005)  # CASAL's
        assert mode.B0 == approx(model.fit().parameters["recruitment.B0"], rel=0.005)
        assert inside.mean() > 0.8
        assert abs(edited.at["M_strength", "mean"]) < 1.5 * edited.at["M_strength", "sd"]  # the truth is 0
    """,
    "8-harvest-rules": """
        summary = result.summary().loc["base"]
        assert result.refits()["failed_refits"].sum() == 0
        for name in rules:
            assert summary.at[f"{name}, wrong M", "final_status"] < summary.at[name, "final_status"]
            assert summary.at[f"{name}, wrong M", "SSB_bias"] > summary.at[name, "SSB_bias"] + 0.5
    """,
}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs(path, monkeypatch, request):
    if "import cmdstanpy" in path.read_text(encoding="utf-8"):
        request.getfixturevalue("cmdstan")
    monkeypatch.setenv("YEARCLASS_QUICK", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook, before = nbformat.read(path, 4), set(path.parent.iterdir())
    notebook.cells += map(nbformat.v4.new_code_cell, ["from pytest import approx", CHECKS[path.stem]])
    execute(notebook)
    assert set(path.parent.iterdir()) == before


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_outputs_are_of_one_clean_full_run(path):
    notebook, text = nbformat.read(path, 4), path.read_text(encoding="utf-8")
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert "simulated" in notebook.cells[0].source
    assert "image/png" in text
    assert path.stat().st_size < LARGEST
    assert not any(cell.metadata for cell in notebook.cells)
    assert not re.findall(
        r"Not converged|Pareto k is \d|jupyter\.widget|\.py:\d+|[ '\"]/(?:tmp|home|Users)/", text
    )
