"""What fails the checks of a set of draws."""

import numpy as np
import pytest

from tests.helpers.sampling import posterior_with_casal_numerics
from yearclass.inference.results.convergence import Convergence


def test_verdict_names_the_parameter_whose_chains_disagree():
    rng = np.random.default_rng(1)
    draws = rng.normal(size=(4, 500, 2))
    run = {"energy": rng.normal(size=(4, 500)), "diverging": np.zeros((4, 500), dtype=bool)}
    assert Convergence.of(draws, ["a", "b"], run).passed
    assert not Convergence.of(draws, ["a", "b"], run | {"diverging": np.eye(4, 500, dtype=bool)}).passed
    assert not Convergence.of(draws * [1, 0], ["a", "b"], run).passed
    draws[0, :, 1] += 1
    assert "for b, above 1.01" in Convergence.of(draws, ["a", "b"], run).verdict


@pytest.mark.long
def test_a_posterior_with_biomass_that_is_not_finite_has_not_converged():
    as_casal = posterior_with_casal_numerics()
    spoiled = as_casal.datatree.copy(deep=True)
    spoiled["posterior"]["SSB"].data[0, 0, -1] = np.nan
    posterior = type(as_casal)(as_casal.model, spoiled)
    assert not posterior.converged and "not finite at 1 draws" in posterior.verdict
