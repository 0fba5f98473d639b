"""A likelihood multiplier, and the nuisance catchabilities that must honour it."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from tests.helpers.method_models import BASE
from yearclass.model.changes import with_changes

LOGNORMAL = {"type": "lognormal", "mean": 0.05, "cv": 0.2}
SECOND_SURVEY = {
    "catchability": "survey",
    "data": {"year": [2000, 2010], "value": [900, 2500], "cv": [0.2] * 2},
}


def with_nuisance_q(prior, changes):
    q = {"nuisance": True, "bounds": [1e-4, 10], "prior": prior}
    return with_changes(BASE, {"catchability.survey": q, **changes})


@pytest.mark.parametrize(
    ("likelihood", "prior"), [("lognormal", LOGNORMAL), ("normal-log", "uniform"), ("normal", "uniform-log")]
)
def test_a_nuisance_q_minimises_the_objective_with_its_multipliers(likelihood, prior):
    changes = {
        "index.survey.likelihood": likelihood,
        "index.survey.likelihood_multiplier": 0.1,
        "index.second": SECOND_SURVEY | {"likelihood": likelihood, "likelihood_multiplier": 3},
    }
    nuisance = with_nuisance_q(prior, changes)
    ordinary = with_changes(nuisance, {"catchability.survey.nuisance": False, "catchability.survey.start": 1})
    best = minimize_scalar(
        lambda q: ordinary.evaluate({"catchability.survey": q}).objective[0],
        bounds=(0.01, 2),
        method="bounded",
    )
    result = nuisance.evaluate()
    assert result.parameters["catchability.survey"][0] == pytest.approx(best.x, rel=1e-3)
    assert result.objective[0] == pytest.approx(best.fun, abs=1e-5)


@pytest.mark.parametrize("numerics", ["exact", "casal2"])
def test_a_series_with_a_multiplier_of_0_has_no_say_in_a_shared_q(numerics):
    unfitted = with_nuisance_q(
        LOGNORMAL, {"numerics": numerics, "index.second": SECOND_SURVEY | {"likelihood_multiplier": 0}}
    ).evaluate()
    dropped = with_nuisance_q(LOGNORMAL, {"numerics": numerics}).evaluate()
    assert unfitted.objective[0] == pytest.approx(dropped.objective[0], rel=1e-13)
    np.testing.assert_allclose(unfitted.expected["survey"], dropped.expected["survey"], rtol=1e-13)


@pytest.mark.parametrize("prior", [LOGNORMAL, "uniform", "uniform-log"])
def test_unfitted_data_do_not_reach_the_objective_through_a_prior_or_a_penalty_on_their_q(prior):
    penalty = {"type": "prior", "of": "catchability.survey", "prior": LOGNORMAL}
    unfitted = with_nuisance_q(prior, {"index.survey.likelihood_multiplier": 0, "penalty.q": penalty})
    dropped = with_changes(BASE, {"index": None, "catchability": None})
    points = pd.DataFrame({"recruitment.B0": [15000, 60000]})
    np.testing.assert_allclose(unfitted.evaluate(points).objective, dropped.evaluate(points).objective)
