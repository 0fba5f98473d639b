import numpy as np
import pytest
from scipy.stats import norm

from tests.helpers.closed_form_models import constant_stock
from yearclass.inference.optimisation.multistart import latin_hypercube_starts
from yearclass.inference.optimisation.search import Search


def test_the_wide_starts_have_one_in_each_stratum_of_each_parameter():
    starts = latin_hypercube_starts(np.zeros(5), 16, seed=1)
    wide = np.array([start.deviates for start in starts if start.number % 4 >= 2])
    strata = np.floor(8 * norm.cdf(wide))
    np.testing.assert_array_equal(np.sort(strata, axis=0).T, [range(8)] * 5)
    assert len({tuple(column) for column in strata.T}) > 1


def test_a_further_search_that_breaks_down_does_not_lose_the_fit(monkeypatch):
    def break_down(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(Search, "by_one_route", break_down)
    mode = constant_stock([800, 1000], 0.3).fit(starts="auto")
    assert mode.modes["starts"].tolist() == [1]
    assert mode.parameters["recruitment.B0"] == pytest.approx(np.sqrt(800 * 1000), rel=1e-5)
