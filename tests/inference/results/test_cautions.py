"""The cautions that go with a fit or a posterior. The data are simulated."""

import pytest

import yearclass as yc
from tests.helpers.method_models import free
from tests.helpers.sampling import SHORT_RUN, SURVEY, TWO_PARAMETERS, posterior_with_casal_numerics

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"index.survey.data": SURVEY.assign(cv=0.35)}, "depends on the upper bound of recruitment.B0"),
        ({"catchability.survey": free(0.15, 0.14, 0.16)}, "bound of catchability.survey"),
        (
            {"catchability.survey.prior": {"type": "lognormal", "mean": 0.15, "cv": 0.2}},
            "prior on catchability.survey says more",
        ),
        (
            {"recruitment.B0.prior": {"type": "lognormal", "mean": 30_000, "cv": 0.1}},
            "prior on recruitment.B0 says more",
        ),
        (
            {"penalty.trawl.multiplier": 1e-12, "recruitment.B0": free(4000, 3000, 6000)},
            "of the posterior contradicts the stock's history",
        ),
    ],
)
@pytest.mark.slow
def test_what_sets_the_size_in_place_of_the_data_is_named(changes, caution):
    posterior = TWO_PARAMETERS.with_changes(changes).sample(**SHORT_RUN | {"max_draws": 400})
    assert caution in posterior.verdict and caution in " ".join(posterior.cautions)


def test_the_cautions_of_a_bound_and_of_casals_q_reach_the_advice():
    as_casal = posterior_with_casal_numerics()
    with pytest.warns(yc.errors.YearclassWarning):
        advice = yc.advice.project(as_casal, simulations=2, recruitment={"sigma": 0.5})
    for caution in ("depends on the upper bound of recruitment.B0", "nuisance q"):
        assert caution in as_casal.verdict and caution in " ".join(advice.cautions)


@pytest.mark.slow
def test_a_size_that_the_data_determine_gets_no_caution():
    model = TWO_PARAMETERS.with_changes({"catchability.survey": 0.15})
    mode = model.fit()
    assert not mode.cautions and not model.sample(start=mode, **SHORT_RUN).cautions


def test_a_fit_says_when_the_data_do_not_rule_out_the_upper_bound():
    mode = TWO_PARAMETERS.with_changes({"index.survey.data": SURVEY.assign(cv=0.35)}).fit()
    assert not mode.on_bounds and "do not rule out the upper bound of recruitment.B0" in mode.verdict
