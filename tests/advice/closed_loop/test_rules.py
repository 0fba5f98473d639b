"""Each rule's formula, the limits on its catch, the measures of performance, and what is refused."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import yearclass as yc
from tests.helpers.advice_models import B0, M, steady_stock
from tests.helpers.closed_loop_models import RAMP, evaluate, future, surveyed_stock
from yearclass.advice.closed_loop.performance import Performance
from yearclass.advice.closed_loop.rules import apply_rule, formula, limit_catch
from yearclass.model.advice import CcamlrSettings
from yearclass.model.mse import MseSettings, Procedure

STATUS = np.array([0.01, 0.1, 0.2, 0.4, 0.8])
GROWING = pd.DataFrame(np.tile([9, 1, 2, 4], (5, 1)), columns=[2000, 2006, 2008, 2010], dtype=float)
# B0 is 1000 t, B40% is 400 t, a rate takes that share of 100 t, and every reference rate is 0.5.
ESTIMATE = SimpleNamespace(
    year=2011,
    last_catch=np.full(5, 100.0),
    B0=1000,
    SSB=1000 * STATUS,
    forecast_SSB=1000 * STATUS,
    status=STATUS,
    catch_at=lambda rate: 100 * rate,
    reference_rate=lambda name: 0.5,
    SSB_at_SPR=lambda share: 1000 * share,
    index=lambda name: GROWING,
)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"type": "constant-catch", "catch": 7, "multiplier": 2}, 14),
        ({"type": "constant-rate", "rate": "F_MSY"}, 50),
        ({"type": "constant-rate", "rate": 0.1, "basis": "SSB"}, [1, 10, 20, 40, 80]),
        ({"type": "ramp", "rate": 0.3, "points": [[0.1, 0], [0.4, 1]]}, [0, 0, 10, 30, 30]),
        (
            {"type": "ramp", "catch": 8, "on": "SSB", "points": [[0, 0], [200, 1], [600, 0]]},
            [0.4, 4, 8, 4, 0],
        ),
        ({"type": "ramp", "catch": 8, "on": "index", "index": "a", "points": [[0, 0], [8, 1]]}, 4),
        ({"type": "40-10"}, [0, 0, 50 * 2 / 3, 50, 50]),
        ({"type": "ices", "trigger": 400, "limit": 50}, [0, 12.5, 25, 50, 50]),
        ({"type": "ices", "trigger": 0.4, "on": "status"}, [1.25, 12.5, 25, 50, 50]),
        ({"type": "tier-3"}, [0, 50 * 0.2 / 0.95, 50 * 0.45 / 0.95, 50, 50]),
        ({"type": "index-ratio", "index": "a", "catch": 10, "reference_years": [2000, 2006], "years": 3}, 6),
        ({"type": "index-slope", "index": "a", "gain": 0.5}, 100 * (1 + 0.5 * np.log(2) / 2)),
    ],
)
def test_rule(rule, expected):
    rule = Procedure(rule=rule, estimator="perfect").rule
    np.testing.assert_allclose(apply_rule(rule, ESTIMATE, {}), expected)
    assert formula(rule).startswith("C = ")


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_increase": 0.25, "max_decrease": 0.2}, [80, 80, 104, 125, 500]),
        ({"max_decrease": 0.2, "limit_change_above": 0.05}, [0, 80, 104, 300, 500]),
        ({"min_change": 0.05}, [0, 50, 100, 300, 500]),
        ({"min_catch": 60, "max_catch": 400}, [0, 0, 104, 300, 400]),
    ],
)
def test_limits(limits, expected):
    estimate = SimpleNamespace(last_catch=np.array([100.0, 100, 100, 100, 0]), status=STATUS)
    procedure = Procedure(rule=RAMP, estimator="perfect", **limits)
    np.testing.assert_allclose(limit_catch(procedure, np.array([0, 50, 104, 300, 500.0]), estimate), expected)


def test_tier_3_takes_the_rate_that_leaves_40_percent_of_SSB_per_recruit():
    """SSB per recruit is 1 / (1 - exp(-M) (1 - U)), and the catch is U times the stock at mid-year."""
    result = evaluate(steady_stock(), {"tier": {"rule": {"type": "tier-3"}, "estimator": "perfect"}}, years=1)
    U = 1 - (1 - (1 - np.exp(-M)) / 0.4) / np.exp(-M)
    np.testing.assert_allclose(future(result, "catch", "tier"), U * B0 * np.exp(-M / 2), rtol=1e-6)


@pytest.mark.long
def test_a_target_at_an_SPR_is_found_for_the_true_stock():
    """With recruitment independent of SSB, a share of SSB per recruit is that share of B0."""
    model = steady_stock(**{"reference_points.target": "35%SPR"})
    result = evaluate(model, {"none": {"rule": {"type": "constant-catch", "catch": 0}}}, standards=[])
    np.testing.assert_allclose(result.quantities["target"], 0.35, rtol=1e-6)
    assert result.record()["procedures"]["none"]["performance"]["base"]["above_target"]["value"] == 1
    assert "No criterion" in repr(result)
    yc.report.section_of(result)


def test_measures():
    status = np.array(
        [[0.9, 0.5, 0.1, 0.1], [0.9, 0.5, 0.5, 0.15], [0.9, 0.5, 0.5, 0.5], [0.9, 0.05, 0.5, 0.6]]
    )
    catch = np.tile([10.0, 20, 0, 40], (4, 1))
    columns = {
        "status": status,
        "SSB": 100 * status,
        "catch": catch,
        "catch_limit": catch,
        "limited": 0 * catch,
    }
    columns |= {"SSB_error": status - 0.4, "status_error": status * np.nan}
    quantities = xr.Dataset({name: (("simulation", "year"), each) for name, each in columns.items()})
    settings = MseSettings(years=3, target=0.4, soft_limit=0.2, hard_limit=0.1)
    performance = Performance(
        quantities.assign(B0=("simulation", [100.0] * 4), target=("simulation", [0.4] * 4)),
        settings,
        CcamlrSettings(),
    )
    expected = {
        "risk_1": 4 / 12,
        "risk_2": 3 / 4,
        "risk_3": 2 / 4,
        "below_hard_limit": 1 / 12,
        "above_target": 8 / 12,
        "escapement": 2 / 4,
        "depletion": 3 / 4,
        "mean_catch": 20,
        "catch_variation": 70 / 60,
        "closure": 1 / 3,
        "SSB_bias": 0.1,
    }
    assert {name: performance.value(name) for name in expected} == pytest.approx(expected)
    assert performance.standard_error("risk_2") == pytest.approx(np.sqrt(0.75 * 0.25 / 4), rel=0.15)


REFIT = {"rule": RAMP, "estimator": "refit"}
SLOPE = {"rule": {"type": "index-slope", "index": "survey"}}


@pytest.mark.long
@pytest.mark.parametrize(
    ("procedure", "settings", "message"),
    [
        ({"rule": RAMP}, {}, "mse.procedure.a: needs an estimate of biomass"),
        ({"rule": {"type": "ices-rule"}}, {}, "did you mean 'ices'"),
        (REFIT | {"run": "high-m"}, {}, "mse.procedure.a.run: .* did you mean 'high-M'"),
        (REFIT | {"hold": "natural_mortality.rate"}, {}, "is not estimated"),
        (REFIT | {"management_lag": 4}, {}, "set no catch"),
        (REFIT, {"simulations": 100_000, "years": 50}, "5,000,000 refits is more than the limit"),
        (REFIT, {"sampling": {"surveys": {}}}, "did you mean 'survey'"),
        (REFIT, {"sampling": {"ages": {"cv": 0.1}}}, "has a sample_size, and no cv"),
        (SLOPE, {"sampling": {"survey": {"interval": 0}}}, "survey is not sampled"),
        (SLOPE, {"operating_models": ["low-M"]}, "there is no run 'low-M'"),
        ({"rule": {"type": "function", "name": "mine"}}, {}, "no function 'mine' was given"),
        ({"rule": lambda estimate: -1}, {}, "negative or infinite catch"),
        ({"rule": lambda estimate: estimate.SSB}, {}, "the rule asks for biomass"),
    ],
)
def test_refusals(procedure, settings, message):
    with pytest.raises(yc.InputError, match=message):
        evaluate(surveyed_stock(), {"a": procedure}, **settings)


@pytest.mark.long
def test_the_command_writes_a_report_with_a_rule_from_a_file(tmp_path):
    import json

    from typer.testing import CliRunner

    from yearclass.cli import build_app

    own = {"rule": {"type": "function", "name": "mine", "keywords": {"share": 0.25}}}
    model = surveyed_stock(**{"mse.procedure": {"<own>": own, "refit": REFIT}})
    model.save(tmp_path / "model")
    (tmp_path / "point.csv").write_text("recruitment.B0\n10000\n", encoding="utf-8")
    code = "def mine(estimate, share):\n    return share * estimate.index('survey').iloc[:, -1]\n"
    (tmp_path / "rules.py").write_text(code, encoding="utf-8")
    paths = {"parameters": "point.csv", "rules": "rules.py", "out": "out"}
    arguments = [f"--{option}={tmp_path / name}" for option, name in paths.items()]
    arguments += ["--years=2", "--simulations=2", "--workers=1", "--json"]
    run = CliRunner().invoke(build_app(), ["mse", str(tmp_path / "model"), *arguments])
    assert run.exit_code == 0, run.output
    procedures = json.loads(run.stdout)["procedures"]
    assert (procedures["refit"]["refits"], procedures["refit"]["failed_refits"]) == (4, 0)
    catch = procedures["<own>"]["performance"]["base"]["mean_catch"]["value"]
    assert catch == pytest.approx(0.25 * model.index["survey"].data.columns["value"][-1])
    page = (tmp_path / "out/mse.html").read_text("utf-8")
    assert "&lt;own&gt;" in page
    assert "<own>" not in page
    assert not (tmp_path / "out/unfinished-mse").exists()
