"""Year classes on a simplex, and [transformation] blocks, as written in model.toml."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import yearclass as yc
from yearclass.inference.results.cautions import mode_cautions
from yearclass.model.changes import until_year

PRIOR = {"type": "lognormal", "mean": 1, "cv": 0.6}
COORDINATES = "recruitment.year_classes.simplex.coordinates"


@pytest.fixture(scope="module")
def model(small_model):
    years = list(small_model.recruitment.year_classes.years)
    return small_model.with_changes(
        {
            "recruitment.year_classes": {
                "years": years,
                "estimated": [years[0], years[0] + 5],
                "simplex": {"prior": PRIOR},
            },
            "transformation.size": {"type": "log", "log": {"start": 11, "bounds": [9, 14]}},
            "recruitment.B0": {"same_as": "transformation.size.value"},
        }
    )


def strengths(model, coordinates):
    quantities = model.evaluate({COORDINATES: coordinates}).quantities
    return quantities["YCS"].sel(year_class=list(model.recruitment.year_classes.on_simplex)).to_numpy()[0]


def test_the_prior_of_a_simplex_is_on_its_strengths(model, engine):
    point = np.array([0.4, -1, 0.2, 2, -0.3])
    x, variance = strengths(model, point), np.log1p(0.6**2)
    slopes = approx_fprime(point, lambda y: strengths(model, y)[:-1] / 6, 1e-7)
    prior = np.sum(np.log(x) + (np.log(x) + variance / 2) ** 2 / (2 * variance))
    components = model.evaluate({COORDINATES: point}, engine).components
    assert x.mean() == pytest.approx(1)
    assert components[f"prior_on_{COORDINATES}"][0] == pytest.approx(
        prior - np.linalg.slogdet(slopes)[1], abs=1e-5
    )


def test_a_peel_shortens_the_simplex(model):
    peel = until_year(model.with_changes({f"{COORDINATES}.start": [1, 2, 3, 4, 5]}), model.years[1] - 2)
    assert [peel.parameters[name].value for name in peel.parameters.series[COORDINATES]] == [1, 2, 3]
    assert strengths(peel, [1, 2, 3]).mean() == pytest.approx(1)


def test_a_result_is_set_through_its_transformation(model):
    assert model.evaluate().quantities["B0"].item() == pytest.approx(np.exp(11))
    with pytest.raises(yc.InputError, match=r"transformation\.size\.log"):
        model.evaluate({"recruitment.B0": 5e4})
    assert model.with_changes({"recruitment.B0": 5e4}).transformation == {}


@pytest.mark.parametrize(("cv", "cautions"), [(0.4, 0), (0.5, 1)])
def test_the_error_of_a_log_size_is_its_cv(model, cv, cautions):
    # 1/B0 is within 1.96 sd of the bound's once 1 - 1.96 cv < exp(11 - 14), or cv > 0.485.
    name = "transformation.size.log"
    assert len(mode_cautions(model, pd.Series({name: 11}), pd.Series({name: cv}))) == cautions


def test_a_simplex_for_any_numbers(small_model):
    block = {"type": "simplex", "size": 3, "total": 1.5, "coordinates": [np.log(3), 0]}
    ties = {
        "transformation.three": block,
        "recruitment.steepness": {"same_as": "transformation.three.value[1]"},
    }
    tied, plain = small_model.with_changes(ties), small_model.with_changes({"recruitment.steepness": 0.9})
    assert tied.evaluate().objective[0] == pytest.approx(plain.evaluate().objective[0])


def test_a_student_t_prior(small_model):
    prior = {"type": "student-t", "mean": 0.5, "scale": 0.1, "degrees_of_freedom": 3}
    model = small_model.with_changes({"parameter.x": {"start": 0.8, "bounds": [0, 1], "prior": prior}})
    assert model.evaluate().components["prior_on_parameter.x"][0] == pytest.approx(2 * np.log(1 + 9 / 3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recruitment.year_classes.strength": 2}, "it is 1 within"),
        ({"recruitment.year_classes.standardise": True}, "no effect with a simplex"),
        ({f"{COORDINATES}.prior": {"type": "normal", "mean": 0, "sd": 1}}, "cannot have priors too"),
        ({"transformation.size.average": 1}, "a log transformation takes log"),
        ({"transformation.spare": {"type": "log", "log": 1}}, "nothing uses it"),
    ],
)
def test_mistakes(model, changes, message):
    with pytest.raises(yc.InputError, match=message):
        model.with_changes(changes)
