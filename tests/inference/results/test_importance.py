"""Importance sampling with ratios that are tied."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.sampling import posterior_with_casal_numerics
from yearclass.diagnostics.comparing.cross_validation import pointwise_loo
from yearclass.inference.results.importance import psis_weights


def test_tied_importance_ratios_keep_their_weights():
    weights, pareto_k = psis_weights(np.log(np.repeat([1.0, 3.0], 200)))
    assert weights[200:].sum() == pytest.approx(0.75) and pareto_k < 0.7


@pytest.mark.long
def test_a_likelihood_that_varies_only_by_rounding_is_no_obstacle():
    as_casal = posterior_with_casal_numerics()
    assert pointwise_loo(as_casal).loc[("once", 2019), "p_loo"] == 0
    assert yc.diagnostics.sensitivity(as_casal).sources.loc["once", "B0"] == 0
    assert yc.diagnostics.residuals(as_casal).years.query("series == 'once'")["loo_pit"].isna().all()
