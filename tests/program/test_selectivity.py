"""Falling and scaled ogives, and deviations by year and age."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right
from tests.helpers.table_models import (
    AGES,
    BASE,
    TRAWL,
    YEARS,
    M,
    assert_close,
    assert_same_stock,
    free,
    logistic,
    oracle,
    starts,
)
from yearclass.advice import project, reference_points
from yearclass.errors import InputError
from yearclass.files import load_model, save_model
from yearclass.model.changes import until_year

RISING, FALLING = logistic(2, 1)[0], logistic(5, -2)[0]
DOME = {"shape": "logistic-dome", "a50": 2, "to95": 1, "right_a50": 5, "right_to5": 2}
STEPS = {"shape": "log-steps", "ages": [2, 5], "steps": [1, 0.5, -0.25]}
Z = np.random.default_rng(5).normal(size=(8, 3))  # 2003 to 2010, ages 2 to 4


@pytest.mark.parametrize(
    ("ogive", "expected"),
    [
        ({"shape": "falling-logistic", "a50": 5, "to5": 2}, FALLING),
        ({"shape": "falling-normal", "peak": 3, "right": 2}, 0.5 ** (np.maximum(AGES - 3, 0) / 2) ** 2),
        (DOME, RISING * FALLING),
        ({**DOME, "scale_to": "peak", "height": 0.8}, 0.8 * RISING * FALLING / max(RISING * FALLING)),
        ({**DOME, "scale_to": 5}, RISING * FALLING / (RISING * FALLING)[4]),
        ({"shape": "falling-logistic", "a50": 5, "to5": 2, "ages": [3, 5]}, [0, 0, *FALLING[[2, 3, 4, 4]]]),
        (STEPS, [0, *np.exp([0, 1, 1.5, 1.25, 1.25])]),
    ],
)
def test_ogive(ogive, expected, engine):
    evaluation = BASE.with_changes({"selectivity.trawl": ogive}).evaluate(engine=engine)
    assert_close(evaluation.quantities["selectivity"], expected)


def deviating(of, kind="deviations", **settings):
    latent = {str(age): {"start": column} for age, column in zip((2, 3, 4), Z.T, strict=True)}
    effect = {"years": [2003, 2010], "ages": [2, 4], "sigma": 0.3, "latent": latent, **settings}
    return {"variation.deviating": {"of": of, kind: effect}}


def root(rho, n):
    return np.linalg.cholesky(rho ** np.abs(np.subtract.outer(np.arange(n), np.arange(n))))


def in_all_years(deviations, persistence):
    full = np.zeros((len(YEARS), len(AGES)))
    full[2:, 1:4] = [*deviations, persistence * deviations[-1], persistence**2 * deviations[-1]]
    return full


@pytest.mark.parametrize(("by_year", "by_age"), [(0, 0), (0.6, 0.4)])
def test_deviations_of_a_curve_have_a_separable_correlation(by_year, by_age, engine):
    settings = {"autocorrelation": by_year or None, "age_correlation": by_age}
    model = BASE.with_changes(
        deviating("selectivity.trawl", **settings) | {"selectivity.trawl.scale_to": "peak"}
    )
    deviations = 0.3 * (np.kron(root(by_year, 8), root(by_age, 3)) @ Z.ravel()).reshape(Z.shape)
    selectivity = TRAWL.selectivity * np.exp(in_all_years(deviations, by_year))
    fleet = replace(TRAWL, selectivity=selectivity / selectivity.max(axis=1, keepdims=True))
    assert_same_stock(model.evaluate(engine=engine), oracle(fleets=[fleet]))


def test_M_walks_at_each_age_with_steps_that_differ_by_year(engine):
    model = BASE.with_changes(
        deviating("natural_mortality.rate", "random_walk", sigma_multiplier={2005: 0.1, 2009: 0.5})
    )
    steps = 0.3 * np.array([1, 1, 0.1, 0.1, 0.1, 0.1, 0.5, 0.5])[:, None] * Z
    assert_same_stock(
        model.evaluate(engine=engine), oracle(M=M * np.exp(in_all_years(steps.cumsum(axis=0), 1)))
    )


def test_each_number_of_a_series_deviates(engine):
    ogive = {"shape": "log-steps", "steps": [1, 0.5, 0, -0.2, -0.2], "scale_to": 3}
    model = BASE.with_changes(
        {"selectivity.trawl": ogive} | deviating("selectivity.trawl.steps", scale="natural")
    )
    levels = np.exp(np.cumsum(np.array([0, *ogive["steps"]]) + in_all_years(0.3 * Z, 0), axis=1))
    assert_same_stock(
        model.evaluate(engine=engine), oracle(fleets=[replace(TRAWL, selectivity=levels / levels[:, [2]])])
    )


def test_year_classes_with_a_sigma_by_year_and_a_bias_ramp(engine):
    logs, sd = np.resize(Z, 12), 0.5 * np.where(YEARS - 1 < 2005, 1, 2)
    effect = {
        "years": [2000, 2011],
        "sigma": 0.5,
        "sigma_multiplier": {2005: 2},
        "process": "autoregressive",
        "autocorrelation": 0.3,
        "bias_ramp": {2001: 0, 2005: 0.8},
        "latent": {"start": logs},
    }
    correction = np.array([0, 0, 0.2, 0.4, 0.6, *[0.8] * 7]) * sd**2 / 2
    model = BASE.with_changes({"recruitment.year_classes": None, "recruitment.random_effect": effect})
    strengths = np.exp(sd * (root(0.3, 12) @ logs) - correction)
    assert_same_stock(model.evaluate(engine=engine), oracle(strengths=strengths))

    centred = model.with_changes({"recruitment.random_effect.centred": True}).evaluate(engine=engine)
    factor = sd[:, None] * root(0.3, 12)
    density = multivariate_normal.logpdf(logs, -correction, factor @ factor.T) + 6 * np.log(2 * np.pi)
    assert_close(centred.components.filter(like="random_effect"), -density)

    drawn = (
        project(model, starts(model), years=12, simulations=1000, seed=1, catch=0)
        .quantities["YCS"]
        .isel(year_class=-1)
    )
    assert [np.log(drawn).mean(), np.log(drawn).std()] == pytest.approx([-0.5, 1], abs=0.1)


@pytest.mark.slow
def test_the_future_takes_the_mean_of_a_parameter_that_varies():
    blocks = {"of": "selectivity.trawl.a50", "blocks": {"first_years": [2011, 2012], "values": [2, 4]}}
    model = BASE.with_changes({"variation.a50": blocks})
    future = project(model, starts(model), years=1, rate=0.2, simulations=1, average_years=[2011, 2012])
    three = BASE.with_changes({"selectivity.trawl.a50": 3})
    ours, fixed = (
        reference_points(x.with_changes({"projection.average_years": [2011, 2012]}), starts(x))
        for x in (model, three)
    )
    assert_close(ours.values["F_40%SPR"], fixed.values["F_40%SPR"])
    assert any("their mean of 2011 to 2012" in line for line in future.assumptions)


def test_deviations_are_estimated_saved_and_peeled(tmp_path):
    settings = {
        "sigma": free(0.3, 0.01, 2),
        "autocorrelation": free(0.5, -1, 1),
        "age_correlation": free(0.3, -1, 1),
        "sigma_multiplier": {2008: 2},
    }
    model = BASE.with_changes(
        deviating("selectivity.trawl", **settings) | {"selectivity.trawl.scale_to": "peak"}
    )
    assert_gradient_is_right(model)
    assert model.parameters.effect_sigmas == ["variation.deviating.deviations.sigma"]
    save_model(model, tmp_path)
    assert load_model(tmp_path, yc.Model) == model
    peeled = until_year(model, 2005).parameters
    assert_close(
        [peeled[name].value for name in peeled.series["variation.deviating.deviations.latent.3"]], Z[:3, 1]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"selectivity.trawl.scale_to": 9}, "age 9 is outside"),
        ({"selectivity.trawl": {**STEPS, "scale_to": 1}}, "is 0 at age 1"),
        (deviating("selectivity.trawl", scale="natural"), "varies on the log scale"),
        (deviating("selectivity.trawl.a50"), "there is no series by age"),
        (deviating("selectivity.trawl", ages=None, latent={"start": 0}), "give the ages"),
        (deviating("selectivity.trawl", sigma_multiplier={1990: 2}), "1990 is not among years"),
        ({"selectivity.trawl": STEPS} | deviating("selectivity.trawl.steps"), "has no number for age 2"),
    ],
)
def test_what_cannot_work_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        BASE.with_changes(changes)


@pytest.mark.parametrize("ramp", [{}, {2001: 0, 2005: 0.8}])
def test_sampling_with_a_bias_ramp_gets_a_caution(ramp):
    effect = {"years": [2000, 2011], "sigma": 0.5, "bias_ramp": ramp}
    model = BASE.with_changes({"recruitment.year_classes": None, "recruitment.random_effect": effect})
    cautions = model.sample(method="laplace", draws=25, seed=1, executor=yc.Executor(1)).cautions
    assert any("recruitment.random_effect has a bias_ramp" in each for each in cautions) == bool(ramp)
