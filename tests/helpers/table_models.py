"""A made-up stock whose biology is in tables, stated both for yearclass and for the oracle."""

from dataclasses import replace

import numpy as np
import pandas as pd

import yearclass as yc
from tests.reference.catch_at_age import CatchAtAge, Fleet

YEARS, AGES = np.arange(2001, 2013), np.arange(1, 7)
_rng = np.random.default_rng(3)


def noisy(at_age):
    return at_age * _rng.uniform(0.8, 1, (len(YEARS), len(AGES)))


def logistic(a50, to95):
    return np.tile(1 / (1 + 19.0 ** ((a50 - AGES) / to95)), (len(YEARS), 1))


def table(values, years=YEARS, ages=AGES):
    return pd.DataFrame(values, columns=[str(age) for age in ages]).assign(year=years)


def kilograms(tonnes, **labels):
    return {"data": table(1000 * tonnes, **labels), "unit": "kg"}


def free(start, lower, upper):
    return {"start": start, "bounds": [lower, upper]}


def by_year(values):
    return dict(zip(YEARS.tolist(), np.asarray(values).tolist(), strict=True))


M, MATURITY = noisy(0.2 + 0.5 / AGES), noisy(logistic(3, 1.5))
WEIGHT, CATCH_WEIGHT, SURVEY_WEIGHT = (noisy(3e-4 * AGES**1.2) for _ in range(3))
STRENGTHS, CATCH = _rng.lognormal(0, 0.4, len(YEARS)), np.linspace(400, 900, len(YEARS))
SURVEY = {"year": YEARS, "value": np.linspace(9000, 6000, len(YEARS)), "cv": 0.2}
AGE_SAMPLES = table(_rng.dirichlet(np.full(len(AGES), 5), len(YEARS))).assign(sample_size=50)

BASE = yc.Model(
    years=[YEARS[0], YEARS[-1]],
    fishing="baranov",
    mid_step="geometric",
    partition={"ages": [1, 6]},
    recruitment={
        "R0": free(8e6, 1e6, 1e8),
        "steepness": 0.7,
        "year_classes": {"years": [2000, 2011], "strength": STRENGTHS},
    },
    spawning={"proportion_mortality": 0.25},
    natural_mortality={"rate": {"data": table(M)}},
    maturity={"data": table(MATURITY)},
    weight=kilograms(WEIGHT),
    selectivity={"trawl": {"shape": "logistic", "a50": free(2.5, 1, 5), "to95": 1.5}},
    fishery={"trawl": {"selectivity": "trawl", "catch": by_year(CATCH)}},
    index={"survey": {"data": SURVEY}},
    composition={"ages": {"fishery": "trawl", "data": AGE_SAMPLES}},
)
TRAWL = Fleet(logistic(2.5, 1.5), WEIGHT, CATCH)


def starts(model):
    return {name: model.parameters[name].value for name in model.parameters.estimated}


def oracle(**changes):
    base = CatchAtAge(8e6, 0.7, M, MATURITY, WEIGHT, 0.25, [TRAWL], STRENGTHS)
    return replace(base, **changes).run()


def assert_close(ours, expected):
    np.testing.assert_allclose(np.ravel(ours), np.ravel(expected), rtol=1e-7, atol=1e-12)


def assert_same_stock(evaluation, expected):
    ours = evaluation.quantities.isel(point=0)
    assert_close(ours["B0"], expected.B0)
    assert_close(ours["SSB"], expected.ssb)
    assert_close(ours["numbers_at_age"], expected.alive(1))
    landed = [
        (expected.on_deck[:, i] * x.retention * x.weight).sum(axis=1) for i, x in enumerate(expected.fleets)
    ]
    assert_close(ours["catch"], np.transpose(landed))
