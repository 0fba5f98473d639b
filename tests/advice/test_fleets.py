"""Advice for two fleets under Baranov, with discards and with tables by year, against a textbook model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from tests.helpers.table_models import (
    BASE,
    CATCH,
    CATCH_WEIGHT,
    MATURITY,
    STRENGTHS,
    TRAWL,
    WEIGHT,
    M,
    assert_close,
    by_year,
    kilograms,
    logistic,
    oracle,
    starts,
)
from tests.reference.catch_at_age import Fleet
from yearclass.advice import project, reference_points

MODEL = BASE.with_changes(
    {
        "selectivity.line": {"shape": "logistic", "a50": 4, "to95": 1},
        "selectivity.kept": {"shape": "logistic", "a50": 2, "to95": 1},
        "fishery.line": {
            "selectivity": "line",
            "catch": by_year(CATCH / 3),
            "weight_at_age": kilograms(CATCH_WEIGHT),
        },
        "fishery.trawl.retention": "kept",
        "fishery.trawl.discard_mortality": 0.4,
        "projection.average_years": [2010, 2012],
        "results.F_ages": [3, 5],
    }
)


def extended(values):
    return np.vstack([values, values[-3:].mean(axis=0)])


def by_hand(total_catch):
    """One year on. The trawl lands three quarters of the catch."""
    trawl = Fleet(extended(TRAWL.selectivity), extended(WEIGHT), [*CATCH, 0.75 * total_catch])
    trawl = replace(trawl, retention=logistic(2, 1)[0], discard_mortality=0.4)
    line = Fleet(extended(logistic(4, 1)), extended(CATCH_WEIGHT), [*CATCH / 3, 0.25 * total_catch])
    biology = {"M": extended(M), "maturity": extended(MATURITY), "weight": extended(WEIGHT)}
    return oracle(**biology, fleets=[trawl, line], strengths=[*STRENGTHS, 1])


def test_a_total_catch_is_shared_and_each_fleet_gets_its_F():
    constant = {"simulations": 1, "recruitment": {"method": "constant"}}
    future, expected = project(MODEL, starts(MODEL), years=1, catch=2000, **constant), by_hand(2000)
    assert_close(future.quantities["SSB"], expected.ssb)
    assert_close(
        future.quantities["exploitation"], expected.F * [x.selectivity.max() for x in expected.fleets]
    )


@pytest.mark.slow
def test_MSY_and_the_mean_F_of_the_reference_points():
    stock = by_hand(1000)
    recent, (trawl, line) = replace(stock, unfished_rows=[-1]), stock.fleets

    def per_recruit(trawl_F, line_F):
        F = trawl_F * trawl.kills[-1] + line_F * line.kills[-1]
        numbers, spawners = recent.per_recruit(Z := stock.M[-1] + F)
        exposed = numbers * (1 - np.exp(-Z)) / Z
        yields = [
            rate * exposed @ (fleet.selectivity[-1] * fleet.retention * fleet.weight[-1])
            for rate, fleet in ((trawl_F, trawl), (line_F, line))
        ]
        return yields, spawners, F[2:5].mean()

    def equilibrium(trawl_F):
        line_F = brentq(lambda x: np.dot(per_recruit(trawl_F, x)[0], [1, -3]), 0, 20)
        yields, spawners, mean_F = per_recruit(trawl_F, line_F)
        recruits = (4 * 0.7 * stock.R0 * spawners - stock.B0 * 0.3) / (2.5 * spawners)
        return recruits * sum(yields), spawners / per_recruit(0, 0)[1], mean_F

    best = minimize_scalar(lambda x: -equilibrium(x)[0], bounds=(0.05, 0.8), options={"xatol": 1e-9}).x
    at_SPR = brentq(lambda x: equilibrium(x)[1] - 0.4, 0.05, 0.8)
    ours = reference_points(MODEL, starts(MODEL)).values.iloc[0][["MSY", "Fbar_MSY", "Fbar_40%SPR"]]
    expected = equilibrium(best)[0], equilibrium(best)[2], equilibrium(at_SPR)[2]
    assert ours.tolist() == pytest.approx(expected, rel=1e-5)
