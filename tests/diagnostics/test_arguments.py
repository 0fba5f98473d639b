import pytest

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from yearclass import diagnostics


@pytest.fixture(scope="module")
def mode():
    return constant_stock([800, 1000, 900], 0.3).fit()


@pytest.mark.parametrize(
    ("function", "arguments", "wanted"),
    [
        (diagnostics.simulate, (), "a model"),
        (diagnostics.retrospective, (1,), "a model"),
        (diagnostics.profile, ("recruitment.B0",), "a model"),
        (diagnostics.reweight, (), "a model"),
        (diagnostics.prior_predictive, (), "a model"),
        (yc.batch.run_batch, ("nowhere",), "a model"),
        (diagnostics.sensitivity, (), "a Posterior"),
        (diagnostics.chain_tests, (), "a Posterior"),
        (diagnostics.by_year, (), "a Posterior"),
        (diagnostics.self_test, (), "a Simulation"),
        (diagnostics.effective_sample_sizes, (), "a DataFrame"),
    ],
)
def test_the_wrong_kind_of_argument_is_refused(mode, function, arguments, wanted):
    for wrong in (mode, "models/hake"):
        with pytest.raises(yc.InputError, match=f"must be {wanted}, not"):
            function(wrong, *arguments)
