from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.casal_cases import CASES, FEATURES, expected
from tests.helpers.closed_form_models import constant_stock, two_clusters
from yearclass.inference.optimisation.start import feasible_start
from yearclass.inference.problem import make_problem


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_mode_is_at_least_as_good_as_casals(case):
    mode = yc.load(FEATURES / case).fit()
    assert mode.converged
    assert mode.objective <= expected(FEATURES / case)["points"][0]["objective"] + 1e-3


@pytest.mark.long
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
    modes = two_clusters(3, 2).fit(starts=12, executor=yc.Executor(1)).modes
    assert modes["starts"].sum() == 12
    np.testing.assert_allclose(
        modes["recruitment.B0"], np.array([300, 3000]) * np.sqrt(1 + 0.25**2), rtol=1e-3
    )


def test_automatic_starts_leave_a_worse_mode_and_one_start_does_not():
    model = two_clusters(5, 3)
    start = {"recruitment.B0": 3100}
    bias = np.sqrt(1 + 0.25**2)
    assert model.fit(start).parameters["recruitment.B0"] == pytest.approx(3000 * bias, rel=1e-3)
    assert model.fit(start, starts="auto").parameters["recruitment.B0"] == pytest.approx(300 * bias, rel=1e-3)


def test_further_starts_change_nothing_when_there_is_one_mode():
    model = constant_stock([800, 1000], 0.3)
    pd.testing.assert_frame_equal(model.fit(starts="auto").summary(), model.fit().summary(), check_exact=True)


def test_a_mode_that_fits_as_well_with_another_stock_size_is_a_caution():
    (caution,) = two_clusters(3, 3).fit(starts="auto").cautions
    assert "Another mode fits about as well" in caution
    assert not two_clusters(5, 3).fit(starts="auto").cautions


@pytest.mark.parametrize("starts", ["many", 0, 2.5, None])
def test_bad_starts_are_refused(starts):
    with pytest.raises(yc.InputError, match="starts: must be"):
        constant_stock([800, 1000], 0.3).fit(starts=starts)


def test_a_mode_on_the_catch_limit_has_the_posteriors_standard_error():
    """The index asks for a stock too small to give the catch, so B0 is the least that can give it."""
    fishery = {"selectivity": "all", "catch": {2001: 0, 2002: 0, 2003: 1500}, "max_exploitation": 0.5}
    changes = {"selectivity.all": 1, "fishery.trawl": fishery, "recruitment.B0.start": 10}
    penalty = {"type": "catch", "fishery": "trawl", "multiplier": 10, "log_scale": False}
    model = constant_stock([800, 1000], 0.3).with_changes(
        {"years": [2001, 2003], "penalty.catch": penalty, **changes}
    )
    mode, B0 = model.fit(), np.linspace(2000, 8000, 1201)
    objective = model.evaluate(pd.DataFrame({"recruitment.B0": B0})).objective.to_numpy()
    assert mode.converged
    assert "kink" in mode.verdict
    assert mode.objective <= objective.min()
    sd = np.sqrt(np.cov(B0, aweights=np.exp(objective.min() - objective)))
    assert mode.summary().loc["B0", "se"] == pytest.approx(sd, rel=0.25)


def test_orange_roughy_has_casals_standard_error(casal_dir):
    mode = yc.load(casal_dir / "assessments" / "orange-roughy").fit()
    assert mode.converged
    assert mode.summary().loc["B0", "estimate"] == pytest.approx(27500.5, abs=5)
    assert mode.summary().loc["B0", "se"] == pytest.approx(1091, rel=0.1)


def test_a_start_at_which_the_catch_cannot_be_taken_is_recovered_from(small_model):
    least = small_model.parameters["recruitment.B0"].lower
    assert small_model.evaluate({"recruitment.B0": least}).cautions
    mode = small_model.fit({"recruitment.B0": least})
    assert mode.objective <= expected(FEATURES / "basic")["points"][0]["objective"] + 1e-3


def test_a_transformed_size_is_enlarged_until_the_catch_can_be_taken(small_model):
    logged = {"type": "log", "log": {"start": 7, "bounds": [6, 13]}}
    model = small_model.with_changes(
        {"transformation.size": logged, "recruitment.B0": {"same_as": "transformation.size.value"}}
    )
    problem = make_problem(model, None)
    assert model.evaluate().cautions
    assert not model.evaluate(feasible_start(problem, problem.start)).cautions


def test_a_fit_from_its_own_mode_takes_little_more_than_a_hessian(small_model):
    first = small_model.fit()
    again = small_model.fit(first.parameters)
    assert again.objective == pytest.approx(first.objective, abs=1e-6)
    assert again.gradients < 2 * len(again.free) + 20


def test_a_result_that_is_not_finite_has_not_converged():
    mode = constant_stock([800, 1000], 0.3).fit()
    broken = replace(mode, evaluation=mode.model.evaluate({"recruitment.B0": -1}))
    assert not broken.converged
    assert broken.verdict.startswith("Not converged")


def test_start_outside_the_bounds_is_refused(small_model):
    with pytest.raises(yc.InputError, match=r"recruitment\.B0: the start, 1, is outside"):
        small_model.fit({"initialization.B0": 1})


def test_start_that_cannot_be_evaluated_names_the_series(small_model):
    with pytest.raises(yc.InputError, match="survey"):
        small_model.with_changes({"selectivity.survey_sel": 0}).fit()


@pytest.mark.filterwarnings("ignore:natural_mortality.rate is fixed")
def test_only_what_differs_from_the_model_counts_as_held(small_model):
    problem = make_problem(small_model, {"recruitment.steepness": 0.8, "natural_mortality.rate": 0.3})
    assert problem.held == {"natural_mortality.rate": 0.3}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_look_for_other_modes_never_spoils_a_fit(case):
    mode = yc.load(FEATURES / case).fit(starts="auto", executor=yc.Executor(1))
    assert mode.converged
    assert mode.objective <= expected(FEATURES / case)["points"][0]["objective"] + 1e-3
