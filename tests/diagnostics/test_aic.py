"""AIC, against the closed form of a stock whose log recruits are seen with normal error."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.closed_form_models import R0, RECRUITS, SIGMA, random_effect_stock
from yearclass.cli import build_app
from yearclass.diagnostics import compare

pytestmark = pytest.mark.long

ERROR_VARIANCE = np.log1p(0.4**2)
LOGS = np.log(RECRUITS)


def lowest_nll(variance):
    """The recruits are independent and lognormal, and R0 makes the mean of their logs that of the sample."""
    return -stats.lognorm.logpdf(RECRUITS, np.sqrt(variance), scale=np.exp(LOGS.mean())).sum()


def stock(**effect):
    return random_effect_stock(RECRUITS, 0.4, [1, 0, 0], **effect)


@pytest.fixture(scope="module")
def fits():
    return {
        "estimated": stock().fit(),
        "fixed": stock(sigma=0.2).fit(marginal=True),
        "constant": stock().with_changes({"recruitment.random_effect": None}).fit(),
    }


def test_fits_are_ranked_by_the_aic_of_the_closed_form(fits):
    right = {
        "estimated": 2 * lowest_nll(LOGS.var()) + 4,
        "fixed": 2 * lowest_nll(0.2**2 + ERROR_VARIANCE) + 2,
        "constant": 2 * lowest_nll(ERROR_VARIANCE) + 2,
    }
    comparison = compare(fits)
    table = comparison.tables()["aic"]
    assert table["aic"].to_dict() == pytest.approx(right, abs=1e-3)
    assert list(table.index) == sorted(right, key=right.get)
    ratio = table.loc["fixed", "weight"] / table.loc["estimated", "weight"]
    assert ratio == pytest.approx(np.exp((right["estimated"] - right["fixed"]) / 2), rel=1e-3)
    assert f"AIC is lowest for {table.index[0]}" in comparison.verdict
    assert "rough guide" not in comparison.verdict
    assert fits["estimated"].record()["aic"] == pytest.approx(right["estimated"], abs=1e-3)
    assert f"AIC is {right['estimated']:.2f}, with 2 fixed effects" in fits["estimated"].verdict


def test_aic_does_not_depend_on_how_the_effect_is_written():
    assert stock(centred=True).fit().aic == pytest.approx(2 * lowest_nll(LOGS.var()) + 4, abs=1e-3)


def test_a_prior_on_a_fixed_effect_is_left_out_with_a_caution(fits):
    prior = {"type": "lognormal", "mean": 0.2, "cv": 0.3}
    mode = stock(sigma={"start": 0.5, "bounds": [0.01, 3], "prior": prior}).fit()
    sigma = mode.parameters[SIGMA]
    median = mode.parameters[R0] * np.exp(-(sigma**2) / 2)
    right = -stats.lognorm.logpdf(RECRUITS, np.sqrt(sigma**2 + ERROR_VARIANCE), scale=median).sum()
    assert mode.marginal_nll == pytest.approx(right, abs=1e-3)
    assert "shape the estimates of: prior." in compare({**fits, "prior": mode}).verdict


def test_a_batch_ranks_a_fixed_sigma_only_with_marginal(tmp_path):
    stock().with_changes({"runs": {"fixed": {SIGMA: 0.2}}}).save(tmp_path / "model")
    out = tmp_path / "out"
    words = ["batch", str(tmp_path / "model"), "--out", str(out), "--starts", "1", "--workers", "1"]
    assert "AIC is refused" in CliRunner().invoke(build_app(), words).output
    assert not (out / "aic.csv").exists()

    assert CliRunner().invoke(build_app(), [*words, "--marginal"]).exit_code == 0
    aic = pd.read_csv(out / "aic.csv", index_col="run")["aic"]
    assert aic["fixed"] == pytest.approx(2 * lowest_nll(0.2**2 + ERROR_VARIANCE) + 2, abs=1e-3)
    assert "marginal NLL" in (out / "report.html").read_text(encoding="utf-8")


def test_a_joint_mode_and_other_data_are_not_ranked(fits):
    joint = stock(sigma=0.2).fit()
    other = random_effect_stock(2 * RECRUITS, 0.4, [1, 0, 0]).fit()
    comparison = compare({**fits, "joint": joint, "other": other})
    assert joint.aic is None
    assert set(comparison.tables()["aic"].index) == set(fits)
    assert "'joint' has random effects that are not integrated out" in comparison.verdict
    with pytest.raises(yc.InputError, match="survey differs in its observations"):
        comparison.aic(["estimated", "other"])
