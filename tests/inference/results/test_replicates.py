"""Replicates follow the likelihood's own distribution. The data are simulated."""

import numpy as np
import pytest

from yearclass.inference.results.replicates import replicate

SIZE = 200  # fish in each of the small model's samples


def replicates_with_constant(model, constant, expected):
    evaluation = model.with_changes({"composition.trawl_ages.added_constant": constant}).evaluate()
    [series] = [each for each in evaluation.program.series if each.name == "trawl_ages"]
    proportions = np.broadcast_to(expected(series.shape[1]), (2000, *series.shape))
    sizes = np.full(proportions.shape, float(SIZE))
    drawn = replicate(series, proportions, sizes, np.zeros(proportions.shape), np.random.default_rng(1))
    return drawn.reshape(-1, series.shape[1]), proportions[0, 0]


def test_with_its_constant_added_a_replicate_is_the_likelihoods_multinomial(small_model):
    constant = 0.02
    drawn, p = replicates_with_constant(small_model, constant, lambda k: np.linspace(0.8, 1.2, k) / k)
    total = 1 + constant * len(p)
    as_fitted = (drawn + constant) / total
    q = (p + constant) / total
    np.testing.assert_allclose(as_fitted.mean(axis=0), q, rtol=0.01)
    np.testing.assert_allclose(as_fitted.var(axis=0), q * (1 - q) / SIZE, rtol=0.05)


def test_a_class_that_only_the_constant_fills_sometimes_has_a_fish(small_model):
    constant = 0.001
    drawn, p = replicates_with_constant(
        small_model, constant, lambda k: np.append(0, np.ones(k - 1) / (k - 1))
    )
    q = constant / (1 + constant * len(p))
    assert (drawn[:, 0] > 0).mean() == pytest.approx(1 - (1 - q) ** SIZE, abs=0.01)
    assert drawn.min() == 0
    np.testing.assert_allclose(drawn.sum(axis=1), 1)
