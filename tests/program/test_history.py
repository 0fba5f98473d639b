"""F, SPR, total biomass and dynamic B0, against a textbook model and against long runs."""

from dataclasses import replace

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.advice_models import case
from tests.helpers.table_models import (
    BASE,
    MATURITY,
    STRENGTHS,
    TRAWL,
    WEIGHT,
    YEARS,
    M,
    assert_close,
    logistic,
    oracle,
)
from yearclass.errors import InputError
from yearclass.files import save_model
from yearclass.inference.evaluate import evaluate
from yearclass.inference.results.history import history, median_curves
from yearclass.model.changes import fingerprint
from yearclass.program.translate import Report

START = BASE.evaluate().points


@pytest.fixture(autouse=True)
def no_interpreter(monkeypatch):
    monkeypatch.setenv("STANLI_NO_INTERPRETER", "1")


def test_history_is_the_textbooks():
    ours = history(BASE.with_changes({"results.F_ages": [2, 4]}), START)
    stock = oracle()
    F = stock.Z - M
    assert_close(ours["F_at_age"], F)
    assert_close(ours["F"], F[:, 1:4].mean(axis=1))
    assert_close(history(BASE, START)["F"], F.max(axis=1))
    assert_close(ours["total_biomass"], (stock.N[:-1] * WEIGHT).sum(axis=1))
    in_year = [replace(stock, unfished_rows=[year]).per_recruit for year in range(len(YEARS))]
    assert_close(ours["SPR"], [of(Z)[1] / of(m)[1] for of, Z, m in zip(in_year, stock.Z, M, strict=True)])


def test_dynamic_B0_is_the_same_stock_never_fished_even_at_its_start():
    ours = history(BASE.with_changes({"fishery.trawl.initial_F": 0.1}), START)
    never = oracle(fleets=[replace(TRAWL, catch=None, F=0 * STRENGTHS)]).ssb
    assert_close(ours["dynamic_B0"], never)
    assert_close(ours["dynamic_status"], oracle(fleets=[replace(TRAWL, initial_F=0.1)]).ssb / never)


def test_both_engines_give_the_same_history(engine):
    run, stock = evaluate(BASE, START, engine, Report(history=True)), oracle()
    ours = run.program.history.summaries(BASE, run.generated)
    assert_close(ours["F_at_age"], stock.Z - M)
    assert_close(ours["SPR"], history(BASE, START)["SPR"])


@pytest.mark.parametrize(
    ("spawning", "plus_group"),
    [
        ("autumn", True),
        *(pytest.param(*x, marks=pytest.mark.slow) for x in [("winter", True), ("summer", False)]),
    ],
)
def test_SPR_is_where_a_constant_rate_leads_with_sexes_and_steps(spawning, plus_group):
    years = range(1961, 2021)
    model = yc.Model(
        years=[years[0], years[-1]],
        partition={"ages": [1, 6], "sex": ["male", "female"], "plus_group": plus_group},
        step={
            "autumn": {"natural_mortality": 0.2},
            "winter": {"natural_mortality": 0.5, "ageing": True},
            "summer": {"natural_mortality": 0.3},
        },
        recruitment={"B0": 1000, "relationship": "none", "step": "summer", "proportion_male": 0.3},
        spawning={"step": spawning, "categories": "female"},
        natural_mortality={"rate": {"male": 0.5, "female": 0.3}},
        maturity={"shape": "logistic", "a50": 2, "to95": 3},
        weight={"a": 1, "b": 0},
        selectivity={"net": {"male": 1, "female": {"shape": "logistic", "a50": 2, "to95": 2}}},
        fishery={
            step: {
                "selectivity": "net",
                "step": step,
                "catch": {1961: 0},
                "rates": dict.fromkeys(years[1:], 0.15),
            }
            for step in ("autumn", "summer")
        },
    )
    last = history(model, model.evaluate().points).isel(year=-1)
    assert_close(last["SPR"], last["SSB"] / 1000)


@pytest.mark.parametrize(
    ("name", "has_SPR"), [("tags-by-age", True), ("two-stocks", True), ("two-areas", False)]
)
def test_tags_and_migrations_have_a_history(name, has_SPR):
    found = history(*case(name))
    assert ("SPR" in found) == has_SPR
    assert (found["total_biomass"] > found["SSB"]).all() and (found["dynamic_status"] <= 1).all()


def test_curves_by_year_are_the_tables():
    blocks = {"of": "selectivity.trawl.a50", "blocks": {"first_years": [2006], "values": 4}}
    curves = median_curves(BASE.with_changes({"variation.gear": blocks}), START)
    for name, table in {"weight": WEIGHT, "maturity": MATURITY, "M": M}.items():
        assert_close(curves[name], table)
    assert_close(curves["selectivity"], np.vstack([logistic(2.5, 1.5)[:5], logistic(4, 1.5)[5:]]))


def test_standard_errors_by_year_follow_from_that_of_the_one_parameter():
    mode = BASE.with_changes({"selectivity.trawl.a50": 2.5}).fit()
    R0, error = mode.summary().loc["recruitment.R0", ["estimate", "se"]]
    low, high, table = oracle(R0=0.9999 * R0), oracle(R0=1.0001 * R0), mode.by_year()
    changes = {
        "SSB": high.ssb - low.ssb,
        "recruitment": (high.N - low.N)[:-1, 0],
        "F": (low.Z - high.Z)[:, -1],
    }
    for name, change in changes.items():
        assert table[f"{name}_se"].to_numpy() == pytest.approx(change / (2e-4 * R0) * error, rel=1e-3)


def test_an_earlier_assessment_is_drawn_and_saved_and_changes_no_fit(tmp_path):
    earlier = {"data": {"Year": [2001, 2005], "SSB": [9000, 7000]}}
    model = BASE.with_changes({"results": {"F_ages": [2, 4], "earlier": {"2006": earlier}}})
    assert fingerprint(model) == fingerprint(BASE)
    save_model(model, tmp_path / "saved")
    assert yc.load(tmp_path / "saved") == model
    lines = {line.get_label(): line for line in yc.plots.biomass(model.fit()).axes[0].lines}
    assert lines["2006"].get_xydata().tolist() == [[2001, 9000], [2005, 7000]]


def test_F_ages_must_be_the_models():
    with pytest.raises(InputError, match=r"results\.F_ages: must lie within the model's ages, 1 to 6"):
        BASE.with_changes({"results.F_ages": [3, 7]})
