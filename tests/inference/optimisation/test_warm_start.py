"""A fit that sets out from a related one must reach the same result as a cold fit, for fewer gradients."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.closed_form_models import RECRUITS, SIGMA, random_effect_stock
from yearclass.engines import choose_engine
from yearclass.engines.exchange import stan_json
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.inference.problem import make_problem
from yearclass.model.changes import until_year


@pytest.fixture(scope="module")
def hake():
    return yc.load("models/hake").fit(progress=False)


def assert_same_fit(warm, cold):
    assert warm.converged
    assert warm.objective == pytest.approx(cold.objective, abs=1e-4)
    errors = [np.sqrt(np.diag(mode.natural_covariance)) for mode in (warm, cold)]
    assert errors[0] == pytest.approx(errors[1], rel=0.02)
    assert (np.abs(warm.parameters - cold.parameters)[cold.free] <= 0.01 * errors[1] + 1e-9).all()


@pytest.mark.long
def test_a_peel_and_the_model_that_gains_its_years_back_are_both_quicker(hake):
    peel = until_year(hake.model, hake.model.years[1] - 3)
    cold = peel.fit(progress=False)
    warm = peel.fit(near=hake, progress=False)
    assert_same_fit(warm, cold)
    assert warm.gradients < cold.gradients / 2

    extended = hake.model.fit(near=cold, progress=False)
    assert_same_fit(extended, hake)
    assert extended.gradients < hake.gradients / 2


@pytest.mark.long
def test_a_start_at_which_the_catch_cannot_be_taken_still_reaches_the_mode(hake):
    values = hake.warm_start.values.copy()
    values["recruitment.B0"] = 1.0  # below its bound, too
    mode = hake.model.fit(near=WarmStart(values, hake.warm_start.covariance), progress=False)
    assert_same_fit(mode, hake)


@pytest.mark.long
def test_holding_a_parameter_gives_the_same_density_from_the_program_that_is_already_loaded(hake):
    problem = make_problem(hake.model, {"recruitment.B0": 60_000}, ["recruitment.B0"])
    engine = choose_engine("embedded")
    target = problem.search_target(engine)
    assert stan_json(target.data) == stan_json(make_problem(hake.model, {}).search_target(engine).data)
    value, gradient = target.density()(problem.start)
    right_value, right_gradient = problem.target(engine, jacobian=False).density()(problem.start)
    assert value == pytest.approx(right_value, rel=1e-10)
    np.testing.assert_allclose(gradient, right_gradient, rtol=1e-7, atol=1e-8)


@pytest.mark.long
def test_a_marginal_fit_starts_from_one_with_another_sigma():
    model = random_effect_stock(RECRUITS, 0.4, [1, 0, 0])
    cold = model.fit(progress=False)
    related = model.fit(hold={SIGMA: 1.1 * cold.parameters[SIGMA]}, progress=False)
    assert_same_fit(model.fit(near=related, progress=False), cold)


def test_only_a_fit_can_be_started_from():
    model = random_effect_stock(RECRUITS, 0.4, [1, 0, 0])
    with pytest.raises(yc.InputError, match="must be a fit, not a Series"):
        model.fit(near=pd.Series({SIGMA: 0.5}))
