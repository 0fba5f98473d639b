import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.casal_cases import CASES, FEATURES, expected
from yearclass.engines import choose_engine
from yearclass.inference.evaluate import with_columns
from yearclass.inference.problem import make_problem


def assert_engines_agree(folder, cmdstan):
    model = yc.load(folder)
    ours, theirs = (
        model.evaluate(folder / "points.dat", engine).generated for engine in ("embedded", cmdstan)
    )
    for name, values in ours.items():
        np.testing.assert_allclose(theirs[name], values, rtol=1e-8, atol=1e-8, err_msg=name)


@pytest.mark.parametrize("case", CASES)
def test_engines_agree_on_features(case, cmdstan):
    assert_engines_agree(FEATURES / case, cmdstan)


@pytest.mark.parametrize("name", ["hoki", "ling-subantarctic", "hake-subantarctic", "whiting-bounty"])
def test_engines_agree_on_real_assessments(name, cmdstan, casal_dir):
    assert_engines_agree(casal_dir / "assessments" / name, cmdstan)


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_density_is_minus_casals_objective(case):
    """The log density is compiled apart from what is reported, so it is checked apart."""
    model, point = yc.load(FEATURES / case), expected(FEATURES / case)["points"][1]
    problem = make_problem(model, point["parameters"])
    natural = model.evaluate(point["parameters"]).points[problem.free].to_numpy()[0]
    density = problem.target(choose_engine("embedded"), jacobian=False).density()
    assert -density(problem.scale.unconstrained(natural))[0] == pytest.approx(point["objective"], abs=1e-6)


def test_derived_quantities_are_casals():
    folder = FEATURES / "two-stocks"
    ours, casal = (
        yc.load(folder).evaluate(folder / "points.dat").quantities.isel(point=0),
        expected(folder)["points"][0],
    )
    for stock in ("east", "west"):
        for name, field in (("recruitment", "recruits"), ("YCS", "YCS")):
            series = ours[name].sel(stock=stock).to_series().dropna().rename(str)
            assert series.to_dict() == pytest.approx(casal[field][stock], rel=1e-8)
    exploitation = ours["exploitation"].sel(fishery="trawl").to_series().rename(str)
    assert exploitation.to_dict() == pytest.approx(casal["fishing_pressure"]["trawl"], rel=1e-8)


def test_a_fixed_number_can_be_set_at_a_point(small_model):
    at_point = small_model.evaluate({"recruitment.steepness": 0.5}).objective[0]
    assert at_point == small_model.with_changes({"recruitment.steepness": 0.5}).evaluate().objective[0]
    assert at_point != small_model.evaluate().objective[0]


def test_catch_that_cannot_be_taken_is_reported(small_model):
    assert small_model.evaluate({"recruitment.B0": 5000}).cautions() == [
        "Fishery trawl could not take its catch."
    ]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"recruitment.BO": 1}, "did you mean 'recruitment.B0'"),
        ({"recruitment.YCS": [1, 2]}, "has 18 numbers, not 2"),
        (pd.DataFrame({"recruitment.B0": [1e4, np.nan]}), "not a finite number at point 2"),
    ],
)
def test_bad_points(small_model, points, message):
    with pytest.raises(yc.InputError, match=message):
        small_model.evaluate(points)


def test_diverging_initial_state_is_reported():
    """Slow maturation and low M make CASAL's ratio for the mature plus group exceed 1."""
    model = yc.Model(
        years=[2001, 2002],
        numerics="casal",
        partition={"ages": [1, 40], "maturity": ["immature", "mature"]},
        recruitment={"B0": 1000, "steepness": 0.8},
        natural_mortality={"rate": 0.02},
        maturation={"slow": {"rate": 0.0001}},
        weight={"a": 1, "b": 0},
    )
    assert "negative R0" in model.evaluate().cautions()[0]
    assert model.with_changes({"numerics": "exact"}).evaluate().cautions() == []


@pytest.mark.parametrize("given", [[1.0, 2.0], np.ones(3), 30000])
@pytest.mark.parametrize("method", ["evaluate", "fit", "sample"])
def test_parameters_are_given_by_name(small_model, method, given):
    with pytest.raises(yc.InputError, match="a start or a point is a dict"):
        getattr(small_model, method)(given)


@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_hundreds_of_columns_are_set_with_no_warning():
    points = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, 4.0]}, index=[0, 0])
    added = {f"q{number}": float(number) for number in range(300)}
    result = with_columns(points, added | {"a": np.array([5.0, 6.0])})
    assert list(result) == ["a", "b", *added]
    assert result[["a", "b", "q299"]].to_numpy().tolist() == [[5, 3, 299], [6, 4, 299]]
    assert points["a"].tolist() == [1, 2]
