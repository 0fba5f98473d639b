import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

from tests.helpers.advice_models import B0, M, case, catches, plain_stock, steady_stock
from tests.helpers.casal_cases import FEATURES
from yearclass.advice import project, reference_points
from yearclass.errors import YearclassWarning
from yearclass.report import section_of
from yearclass.report.page import Notice

pytestmark = pytest.mark.long

SURVIVAL = np.exp(-M)


@pytest.mark.parametrize("name", ["basic", "two-sex"])
def test_reference_points_agree_with_casal(name):
    log, (model, point) = (FEATURES / name / "yields.log").read_text(), case(name)
    casal = {key: float(value) for key, value in re.findall(r"^(\w\S*) += (\S+)", log, re.MULTILINE)}
    rows = re.findall(r"^F (\S+) YPR (\S+) SPR (\S+) Catch (\S+) Recruits \S+ SSB (\S+)", log, re.MULTILINE)
    table = np.array(rows[:6], dtype=float)
    result = reference_points(model, point, rates=table[:, 0])
    percent = point["recruitment.B0"].item() / 100
    wanted = [
        casal["MSY"] * percent,
        casal["B_MSY"] * percent,
        casal["F_MSYdet"],
        casal["F0.1"],
        casal["Fx%"],
    ]
    assert result.values.loc[0, ["MSY", "B_MSY", "F_MSY", "F0.1", "F_40%SPR"]].tolist() == approx(
        wanted, rel=0.01
    )
    assert result.curves()[["YPR", "SPR", "catch", "SSB"]].to_numpy() == approx(table[:, 1:], rel=0.002)


def test_beverton_holt_msy_has_its_closed_form():
    """With one stage, SSB per recruit over its unfished value is 1 / (1 + kU), where k = s / (1 − s)."""
    h, k = 0.7, SURVIVAL / (1 - SURVIVAL)
    compensation = 4 * h / (1 - h)
    values = reference_points(plain_stock()).values.iloc[0]
    rate, status = (np.sqrt(compensation) - 1) / k, 1 / (np.sqrt(compensation) + 1)
    wanted = {
        "F_MSY": rate,
        "B_MSY": status * B0,
        "MSY": rate * status * B0 * np.sqrt(SURVIVAL),
        "F0.1": (np.sqrt(10) - 1) / k,
        "F_40%SPR": 1.5 / k,
        "F_40%B0": (compensation / (0.4 * (compensation - 1) + 1) - 1) / k,
        "B_current/B_MSY": 1 / status,
    }
    assert values[list(wanted)].to_dict() == approx(wanted, rel=1e-6)


@pytest.mark.parametrize("mortality", [0.3, pytest.param(0.05, marks=pytest.mark.slow)])
def test_ricker_under_baranov_fishing(mortality):
    def spr(F):
        return (1 - np.exp(-mortality)) / (1 - np.exp(-mortality - F))

    def status(F):
        return 1 + np.log(spr(F)) / (1.25 * np.log(5 * 0.7))

    def catch(F):
        return B0 * status(F) * F / (F + mortality) * (1 - np.exp(-mortality - F))

    changes = {"recruitment.relationship": "ricker", "natural_mortality.rate": mortality}
    model = plain_stock(fishing="baranov", **changes, **{"fishery.trawl.rates": {2010: 0.1}})
    values = reference_points(model, spr=0.35, status=0.5).values.iloc[0]
    best = minimize_scalar(lambda F: -catch(F), bounds=(0, 1), options={"xatol": 1e-10}).x
    wanted = {
        "F_MSY": best,
        "MSY": catch(best),
        "F_35%SPR": brentq(lambda F: spr(F) - 0.35, 0, 3),
        "F_50%B0": brentq(lambda F: status(F) - 0.5, 0, 3),
        "F_current/F_MSY": 0.1 / best,
    }
    assert values[list(wanted)].to_dict() == approx(wanted, rel=1e-6)


@pytest.mark.parametrize("limit", [0.5, 0.7])
def test_a_rate_beyond_the_fishing_limit_is_not_found(limit):
    """F_MSY would be 0.719, F0.1 0.756 and F_40%SPR 0.525."""
    with pytest.warns(YearclassWarning, match="was not found") as caught:
        result = reference_points(plain_stock(**{"fishery.trawl.max_exploitation": limit}))
    assert "F_MSY" in str(caught[0].message) and not result.passed
    medians = result.summary()["q50"]
    assert medians[["MSY", "B_MSY", "F_MSY", "F0.1", "F_current/F_MSY"]].isna().all()
    assert np.isnan(medians["F_40%SPR"]) == (limit < 0.525)
    assert result.curves().index.max() <= limit


def test_yield_that_never_peaks_has_no_msy():
    with pytest.warns(YearclassWarning, match="F_MSY was not found"):
        assert not reference_points(steady_stock()).passed


def test_a_stock_that_never_settles_gives_no_numbers(monkeypatch):
    monkeypatch.setattr("yearclass.advice.equilibrium.MAX_YEARS", 100)
    with pytest.warns(YearclassWarning, match="does not settle"):
        result = reference_points(plain_stock(**{"natural_mortality.rate": 0.01}))
    assert result.values.isna().all(axis=None)
    notice = next(part for part in section_of(result).parts if isinstance(part, Notice))
    assert "does not settle" in notice.text


def test_values_that_many_draws_lack_are_not_summarised():
    points = pd.DataFrame({"recruitment.steepness": [0.5, 0.6, 0.7, 0.99]})
    with pytest.warns(YearclassWarning, match="in 1 of 4 draws"):
        summary = reference_points(plain_stock(), points).summary()
    assert summary.loc["MSY", "found"] == 0.75 and np.isnan(summary.loc["MSY", "q50"])
    assert summary.loc["F0.1", "found"] == 1


@pytest.mark.parametrize(
    "name",
    [
        "two-stocks",
        *(pytest.param(x, marks=pytest.mark.slow) for x in ("two-areas", "baranov", "tags-by-age")),
    ],
)
@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
def test_fishing_at_a_reference_rate_for_long_leads_to_its_equilibrium(name):
    model, point = case(name)
    values = reference_points(model, point, status=0.6).values.iloc[0]
    end = project(model, point, rate=values["F_60%B0"], years=150, simulations=1).quantities.isel(year=-1)
    assert float(end["SSB"].sum() / end["B0"].sum()) == approx(0.6, rel=1e-5)
    assert float(end["catch"].sum()) == approx(values["yield_60%B0"], rel=1e-5)


def test_the_kobe_path_counts_the_catch_of_every_fishery():
    line = {"selectivity": "all", "catch": catches(300)}
    result = reference_points(plain_stock(**{"fishery.trawl.catch": catches(200), "fishery.line": line}))
    assert result.kobe().loc[2001, "F/F_MSY"] == approx(500 / B0 / result.values["F_MSY"].item())
    assert result.kobe().loc[2001, ["P(B < B_MSY)", "P(F > F_MSY)"]].tolist() == [0, 0]


def test_each_draw_has_its_own_reference_points(small_posterior):
    result = reference_points(small_posterior, draws=5)
    row = len(small_posterior.parameters) * 3 // 5
    alone = reference_points(small_posterior.model, small_posterior.parameters.iloc[[row]])
    assert result.values.iloc[3].to_dict() == approx(alone.values.iloc[0].to_dict(), rel=1e-6)
    assert result.values["MSY"].nunique() == 5
