"""stan/natural_mortality.stan against an oracle that integrates Candy's differential equations."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.special import expit

from yearclass.engines.embedded import log_density
from yearclass.tagging import MortalityModel
from yearclass.tagging.program import evaluate, source, stan_data, start_values

M, RECRUITS, STRENGTH = 0.2, 9000, [0.8, 1.3, 1.1, 0.7, 1.2, 1.0]
F, CATCH_SD = [0.05, 0.09, 0.07], 0.4
OPTIONS = {"tag_mortality": 0.1, "tag_loss": 0.15, "detection": 0.8, "season": 0.4}
COMMON = {"natural_mortality": M, "recruitment": RECRUITS, "year_class_strength": STRENGTH, **OPTIONS}
BODE = {"method": "bode", "fishing_mortality": F, "catch_sd": CATCH_SD}
LOWER = {"shape": "lower-normal", "threshold_age": 2, "peak": 4, "left": 2}
MODELS = {
    "ccode": ({}, None),
    "bode": (BODE | {"selectivity": LOWER}, [0, 2**-0.25, 1, 1]),
    "dome": (BODE | {"selectivity": LOWER | {"shape": "double-normal", "right": 1}}, [0, 2**-0.25, 1, 0.5]),
}


def through_the_year(start, rate=0.0, steady=0.0):
    """Survivors and catch, when the season's fishing is a rate per fish (BODE) or a steady number (CCODE)."""
    season = OPTIONS["season"]

    def change(_, state):
        fishing = (rate * state[0] + steady) / season
        return -M * state[0] - fishing, fishing

    return solve_ivp(change, (0, season), [start * np.exp(-M * (1 - season)), 0], rtol=1e-11, atol=1e-11).y[
        :, -1
    ]


def oracle(tables, curve):
    numbers, tags, catch = np.zeros((3, 3, 4))
    for y, a in product(range(3), range(4)):
        if y == 0 or a == 0:
            numbers[y, a] = RECRUITS * STRENGTH[3 + y - a] * np.exp(-M * a)
        tags[y, a] += 0.9 * tables.releases[y, a]
        fishing = {"rate": F[y] * curve[a] / np.mean(curve)} if curve else {"steady": tables.catch[y, a]}
        left, catch[y, a] = through_the_year(numbers[y, a], **fishing)
        if y < 2 and a < 3:
            numbers[y + 1, a + 1] = left
            tags[y + 1, a + 1] = through_the_year(tags[y, a], steady=tables.recaptures[y, a] / 0.8)[
                0
            ] * np.exp(-0.15)
    seen, fished = tags > 0, tables.catch > 0
    expected = 0.8 * tags[seen] * tables.catch[seen] / numbers[seen]
    objective = 2 * np.sum(expected - tables.recaptures[seen] * np.log(expected))
    objective += 10_000 * (np.mean(STRENGTH) - 1) ** 2
    if curve:
        density = stats.norm.logpdf(np.log(tables.catch[fished]), np.log(catch[fished]), CATCH_SD)
        objective += np.sum(-2 * density - np.log(2 * np.pi))
    return numbers, catch, expected, objective


@pytest.mark.parametrize("name", MODELS)
def test_matches_the_differential_equations(frames, engine, name):
    settings, curve = MODELS[name]
    model = MortalityModel.from_frames(**frames, **COMMON, **settings)
    found = evaluate(model, [start_values(model)], engine)
    numbers, catch, expected, objective = oracle(model.tables, curve)
    np.testing.assert_allclose(found["numbers_at_age"][0], numbers, rtol=1e-8)
    np.testing.assert_allclose(found["predicted_catch"][0], catch, rtol=1e-8)
    # positive_tags() adds 1 / (400 G²) of the G tags in a cell, and the smallest G here is 36.
    np.testing.assert_allclose(found["expected_recaptures"][0], expected, rtol=3e-6)
    assert found["objective"][0] == pytest.approx(objective, abs=1e-4)


def test_an_emptied_cohort_has_a_finite_slope_towards_more_recruits(frames):
    model = MortalityModel.from_frames(**frames)
    density = log_density(source(), stan_data(model, start_values(model), ["recruitment"]))
    for recruits in (1.0, 100.0, 500.0):
        value, gradient = density(np.array([recruits]))
        assert np.isfinite(value) and gradient[0] > 0


def test_a_recapture_after_the_expected_tags_have_gone_is_finite(frames, engine):
    frames["releases"].loc[2001, 3], frames["releases"].loc[2002, 4], frames["releases"].loc[2003, 5] = (
        2,
        0,
        0,
    )
    (
        frames["recaptures"].loc[2001, 3],
        frames["recaptures"].loc[2002, 4],
        frames["recaptures"].loc[2003, 5],
    ) = 0, 1, 1
    model = MortalityModel.from_frames(**frames, natural_mortality=0.9)
    assert np.isfinite(evaluate(model, [start_values(model)], engine)["objective"])


def test_the_posterior_is_likelihood_times_priors_times_jacobian(frames):
    free = {
        "natural_mortality": {
            "start": M,
            "bounds": [0.1, 0.4],
            "prior": {"type": "normal", "mean": 0.2, "cv": 0.3},
        },
        "recruitment": {
            "start": RECRUITS,
            "bounds": [5e3, 5e4],
            "prior": {"type": "lognormal", "mean": 8e3, "cv": 1},
        },
    }
    model = MortalityModel.from_frames(**frames, **COMMON | free)
    likelihood, posterior = (
        log_density(source(), stan_data(model, start_values(model), list(free), posterior=flag))
        for flag in (False, True)
    )

    def unexplained(point):
        values = np.array([0.1, 5e3]) * np.array([4, 10]) ** expit(point)
        priors = stats.norm.logpdf(values[0], 0.2, 0.06)
        priors += stats.lognorm.logpdf(values[1], np.sqrt(np.log(2)), scale=8e3 / np.sqrt(2))
        jacobian = np.log(values * expit(point) * expit(-point)).sum()
        return posterior(point)[0] - likelihood(values)[0] - priors - jacobian

    assert unexplained(np.array([0.3, -1.0])) == pytest.approx(unexplained(np.array([-2.0, 1.5])), abs=1e-8)
