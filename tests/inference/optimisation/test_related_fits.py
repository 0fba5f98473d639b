"""Related fits try one another's modes, in each analysis that makes several."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock, two_clusters, two_narrow_modes
from yearclass.batch import run_batch
from yearclass.cli import build_app
from yearclass.engines import choose_engine
from yearclass.inference.optimisation.related_fits import share_modes, try_modes

HERE = yc.Executor(workers=1)
ENGINE = choose_engine("embedded")
B0 = "recruitment.B0"


def test_a_better_mode_spreads_from_the_last_fit_to_all_the_others():
    worse = two_narrow_modes(3000).fit()
    fits = {"base": worse, "a": worse, "b": worse, "c": worse, "last": two_narrow_modes(300).fit()}
    improved = share_modes(fits, ENGINE, HERE, progress=False)
    assert {name: round(mode.parameters[B0]) for name, mode in improved.items()} == dict.fromkeys(
        ["base", "a", "b", "c"], 300
    )


def test_a_start_from_another_model_is_fitted_to_this_ones_parameters_and_bounds():
    mode = constant_stock([800, 1000], 0.3, bounds=[1, 2000]).fit()
    assert try_modes(mode, [{B0: 1e9, "selectivity.other.a50": 3}, {B0: np.nan}], ENGINE) is mode


@pytest.mark.long
def test_a_profile_finds_the_mode_that_is_better_only_at_some_values():
    """The cluster at 300 has more years, but a second index pulls B0 towards 300 / q."""
    second = {
        "data": {"year": [2001], "value": [300], "cv": 0.3},
        "catchability": "q",
        "likelihood": "normal-log",
    }
    model = two_clusters(4, 3).with_changes({"index.second": second, "catchability.q": 0.1})
    values = [0.1, 0.3, 1.0]
    grid = {B0: np.geomspace(100, 10000, 4000)}
    lowest = [
        model.with_changes({"catchability.q": q}).evaluate(pd.DataFrame(grid)).objective.min() for q in values
    ]
    start = {B0: 3100}
    shared = yc.diagnostics.profile(model, "catchability.q", values, start=start, executor=HERE)
    np.testing.assert_allclose(shared.objective, lowest, atol=1e-3)


@pytest.mark.long
def test_peels_take_up_the_mode_of_the_full_fit():
    model = two_narrow_modes(3000)
    options = {"start": {B0: 300}, "executor": HERE}
    alone = yc.diagnostics.retrospective(model, 2, starts=1, **options)
    assert alone.rho["SSB"] == pytest.approx(0, abs=1e-3)
    shared = yc.diagnostics.retrospective(model, 2, **options)
    assert shared.rho["SSB"] == pytest.approx(0, abs=1e-3)
    np.testing.assert_allclose(shared.hindcasts["forecast"], 300, rtol=1e-3)


@pytest.mark.long
def test_a_peel_leaves_the_mode_of_the_full_fit_for_a_better_one_at_its_own_start():
    values = {"year": range(2001, 2008), "value": [3000, 3000, 3000, 300, 300, 300, 300], "cv": 0.001}
    model = two_narrow_modes(3000).with_changes({"index.survey.data": pd.DataFrame(values)})
    result = yc.diagnostics.retrospective(model, 2, start={B0: 300}, executor=HERE)
    assert result.differences.loc[2005, "SSB"] == pytest.approx(9, rel=1e-3)


@pytest.mark.long
def test_reweighting_starts_from_the_better_mode():
    model = two_clusters(5, 3).with_changes({f"{B0}.start": 3100})
    assert yc.diagnostics.reweight(model, starts=1).before.parameters[B0] > 2000
    assert yc.diagnostics.reweight(model, executor=HERE).before.parameters[B0] < 400


@pytest.mark.long
@pytest.mark.parametrize("sampling", [{}, {"sample": True, "method": "laplace", "draws": 20}])
def test_a_saved_run_is_done_again_when_a_new_run_leads_it_to_a_better_mode(tmp_path, sampling):
    model = two_narrow_modes(3000).with_changes({"runs": {"low": {f"{B0}.start": 300}}})

    def batch(runs, starts=2):
        done = run_batch(model, tmp_path, runs, starts=starts, executor=HERE, **sampling)
        sizes = done.compare().table["B0"]
        return {name: (run.status, round(sizes[name], -2)) for name, run in done.runs.items()}

    assert batch(["base"]) == {"base": ("done", 3000)}
    assert batch(["low"]) == {"low": ("done", 300)}
    assert batch(None) == {"base": ("done", 300), "low": ("cached", 300)}
    assert batch(None) == {"base": ("cached", 300), "low": ("cached", 300)}
    assert batch(None, starts=1) == {"base": ("done", 3000), "low": ("done", 300)}


@pytest.mark.long
@pytest.mark.parametrize(
    ("words", "read_B0"),
    [
        (["fit"], lambda printed: printed["B0"]),
        (["batch", "--out", "batch"], lambda printed: printed["base"]["B0"]),
        (
            ["profile", "--parameter", "recruitment.steepness", "--values", "0.7"],
            lambda p: p[0]["estimates"]["B0"],
        ),
        (["retro", "--peels", "1"], lambda printed: printed["trajectories"][-1]["SSB"]),
    ],
)
def test_a_command_looks_for_other_modes_unless_it_is_given_one_start(words, read_B0, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_clusters(5, 3).with_changes({f"{B0}.start": 3100}).save("model")

    def run(*options):
        result = CliRunner().invoke(build_app(), [*words, "model", "--workers", "1", "--json", *options])
        assert result.exit_code == 0, result.stderr
        return read_B0(json.loads(result.stdout))

    assert run() == pytest.approx(300 * np.sqrt(1 + 0.25**2), rel=1e-3)
    assert run("--starts", "1") == pytest.approx(3000 * np.sqrt(1 + 0.25**2), rel=1e-3)
