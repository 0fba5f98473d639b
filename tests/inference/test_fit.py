import numpy as np
import pytest

import yearclass as yc
from tests.casal.cases import CASES, FEATURES, expected
from yearclass.inference.fit import pose


def constant_stock(values, cv, **B0):
    """Unfished, so its mature biomass is B0 in every year, and an absolute index of it has closed forms."""
    years = list(range(2001, 2001 + len(values)))
    return yc.Model(
        years=[years[0], years[-1]],
        partition={"ages": [1, 5]},
        recruitment={"B0": {"start": 500, "bounds": [1, 1e6], **B0}, "steepness": 0.8},
        natural_mortality={"rate": 0.3},
        maturity=1,
        weight={"a": 1, "b": 0},
        index={"survey": {"data": {"year": years, "value": values, "cv": cv}, "likelihood": "normal-log"}},
    )


@pytest.mark.parametrize("case", CASES)
def test_mode_is_at_least_as_good_as_casals(case):
    mode = yc.load(FEATURES / case).fit()
    assert mode.converged
    assert mode.objective <= expected(FEATURES / case)["points"][0]["objective"] + 1e-3


@pytest.mark.parametrize("name", ["hake-subantarctic", "ling-subantarctic", "hake-chatham", "hoki"])
def test_mode_of_a_real_assessment(name, casal_dir):
    folder = casal_dir / "assessments" / name
    assert yc.load(folder).fit().objective <= expected(folder)["points"][0]["objective"] + 1e-3


def test_mode_has_no_jacobian_and_its_error_is_the_closed_form(engine):
    values, sigma = [800, 1000, 1250, 900], np.sqrt(np.log1p(0.3**2))
    summary = constant_stock(values, 0.3).fit(engine=engine).summary()
    geometric_mean = np.exp(np.log(values).mean())
    for name in ("recruitment.B0", "B0", "B_current"):
        assert summary.loc[name, "estimate"] == pytest.approx(geometric_mean, rel=1e-5)
        assert summary.loc[name, "se"] == pytest.approx(geometric_mean * sigma / 2, rel=1e-3)
    assert summary.loc["status", "se"] == pytest.approx(0, abs=1e-6)


def test_parameter_on_a_bound_is_named():
    mode = constant_stock([800, 1000], 0.3, bounds=[1, 600]).fit()
    assert mode.on_bounds == ["recruitment.B0"]
    assert "On a bound: recruitment.B0" in mode.verdict
    assert mode.parameters["recruitment.B0"] == pytest.approx(600)


@pytest.mark.parametrize("tied", [False, True])
def test_a_stock_size_on_its_bound_leaves_biomass_without_a_standard_error(tied):
    model = constant_stock([800, 1000], 0.3, bounds=[1, 600])
    if tied:
        size = model.recruitment.B0
        model = model.with_changes({"parameter.size": size, "recruitment.B0": {"same_as": "parameter.size"}})
    mode = model.fit()
    assert mode.summary().loc[["B0", "B_current", "status"], "se"].isna().all()
    assert mode.standard_errors["SSB"].isnull().all()


def test_a_start_that_overrides_a_fixed_parameter_is_pointed_out():
    model, start = constant_stock([800, 1000], 0.3), {"natural_mortality.rate": 0.2}
    with pytest.warns(yc.YearclassWarning, match=r"natural_mortality.rate is fixed at 0.3.* holds it at 0.2"):
        model.fit(start)


def test_a_mode_of_another_model_is_not_kept_as_the_map():
    model = constant_stock([800, 1000], 0.3)
    other = constant_stock([80, 100], 0.3).fit()
    assert model.sample(other, method="laplace", draws=20, seed=1).mode is None


def test_held_parameter_keeps_its_prior():
    mode = constant_stock([800, 1000], 0.3, prior="uniform-log").fit(hold={"recruitment.B0": 700})
    assert mode.components["prior_on_recruitment.B0"] == pytest.approx(np.log(700))


def test_several_starts_list_each_mode_once():
    """A robust likelihood with two clusters of values has a mode at each."""
    model = constant_stock([300, 300, 300, 3000, 3000], 0.25, start=1200, bounds=[100, 10000]).with_changes(
        {"index.survey.likelihood": "robust-lognormal", "index.survey.robustness": 1e-4}
    )
    modes = model.fit(starts=12, executor=yc.Executor(1)).modes
    assert modes["starts"].sum() == 12
    np.testing.assert_allclose(
        modes["recruitment.B0"], np.array([300, 3000]) * np.sqrt(1 + 0.25**2), rtol=1e-3
    )


def test_start_outside_the_bounds_is_refused(small_model):
    with pytest.raises(yc.InputError, match=r"recruitment\.B0: the start, 1, is outside"):
        small_model.fit({"initialization.B0": 1})


def test_start_that_cannot_be_evaluated_names_the_series(small_model):
    with pytest.raises(yc.InputError, match="survey"):
        small_model.with_changes({"selectivity.survey_sel": 0}).fit()


@pytest.mark.filterwarnings("ignore:natural_mortality.rate is fixed")
def test_only_what_differs_from_the_model_counts_as_held(small_model):
    problem = pose(small_model, {"recruitment.steepness": 0.8, "natural_mortality.rate": 0.3})
    assert problem.held == {"natural_mortality.rate": 0.3}
