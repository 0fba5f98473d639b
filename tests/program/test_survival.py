"""Deviations in survival, against a multivariate normal and a population worked out here."""

import numpy as np
import pytest

from tests.helpers.method_models import AGES, BASE, YEARS, with_survival
from yearclass.errors import InputError
from yearclass.inference.results.history import history
from yearclass.model.changes import until_year, with_changes

LATENT = "variation.survival.deviations.latent"
Z = np.random.default_rng(2).normal(size=(len(AGES) - 1, len(YEARS) - 1))
POINT = {f"{LATENT}.{age}": row for age, row in zip(AGES[1:], Z, strict=True)}
CONSTANT_RECRUITMENT = {"recruitment.relationship": "none", "recruitment.steepness": None}
UNFISHED = with_changes(BASE, CONSTANT_RECRUITMENT | {"fishery.trawl.catch": {1991: 0}})


def correlations(rho, size):
    return rho ** np.abs(np.subtract.outer(range(size), range(size)))


def deviations(by_year, by_age):
    """By age and year, from the Cholesky factor of the whole separable covariance."""
    covariance = 0.09 * np.kron(correlations(by_age, Z.shape[0]), correlations(by_year, Z.shape[1]))
    return (np.linalg.cholesky(covariance) @ Z.ravel()).reshape(Z.shape)


def numbers(model, point=POINT):
    return model.evaluate(point).quantities["numbers_at_age"][0]


@pytest.mark.parametrize(("by_year", "by_age"), [(0, 0), (0.6, 0), (0, -0.5), (0.6, 0.7)])
def test_survivors_are_multiplied_by_correlated_deviations_with_a_mean_of_one(by_year, by_age):
    model = with_survival(UNFISHED, autocorrelation=by_year, age_correlation=by_age)
    at_year_end = [numbers(UNFISHED, {})[0, 0].data]
    for deviation in deviations(by_year, by_age).T:
        last = at_year_end[-1]
        survivors = np.append(last[:-2], last[-2:].sum()) * np.exp(deviation - 0.09 / 2 - 0.3)
        at_year_end.append(np.append(last[0], survivors))
    np.testing.assert_allclose(numbers(model)[:, 0], at_year_end, rtol=1e-10)


def test_results_hold_the_deviations_and_without_bias_correction_they_are_centred_on_zero():
    model = with_survival(autocorrelation=0.6, age_correlation=0.7, bias_correction=False)
    reported = history(model, model.evaluate(POINT).points)["deviation_at_age"][0, 0]
    np.testing.assert_allclose(reported, np.pad(deviations(0.6, 0.7).T, ((1, 0), (1, 0))), atol=1e-12)


def test_tagged_fish_share_the_deviations():
    release = {"tag": "marked", "year": 1995, "number": 1000, "proportions": [0, 1, 0, 0, 0, 0, 0, 0]}
    tagged = with_changes(UNFISHED, {"partition.tag": ["marked"], "release.marked": release})
    N = numbers(with_survival(tagged))
    share = [
        (N[year, 1, age] / N[year, 0, age]).item() for year, age in zip(range(4, 9), range(1, 6), strict=True)
    ]
    assert share[0] > 0
    np.testing.assert_allclose(share, share[0], rtol=1e-10)


def test_one_stock_can_deviate_alone():
    two = with_changes(UNFISHED, {"partition.stock": ["north", "south"]})
    south = with_changes(with_survival(two), {"variation.survival.of": "survival.south"})
    np.testing.assert_allclose(numbers(south)[:, 0], numbers(two, {})[:, 0])
    np.testing.assert_allclose(numbers(south)[:, 1], numbers(with_survival(two))[:, 1])


def test_F_and_SPR_leave_the_deviations_out_and_dynamic_B0_keeps_them():
    rates = {"fishery.trawl.catch": {1991: 0}, "fishery.trawl.rates": dict.fromkeys(YEARS[1:], 0.2)}
    fished = with_changes(UNFISHED, rates)
    deviating = with_survival(fished)
    exact = history(fished, fished.evaluate().points)
    result = history(deviating, deviating.evaluate(POINT).points)
    for name in ("F_at_age", "SPR"):
        np.testing.assert_allclose(result[name], exact[name], atol=1e-10)
    np.testing.assert_allclose(
        result["dynamic_B0"], with_survival(UNFISHED).evaluate(POINT).quantities["SSB"]
    )


def test_a_peel_keeps_the_earlier_deviations():
    model = with_survival(autocorrelation=0.6, age_correlation=0.7)
    peeled = numbers(until_year(model, 2015), {name: row[:-5] for name, row in POINT.items()})
    np.testing.assert_allclose(peeled, numbers(model)[:-5], rtol=1e-10)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"deviations.ages": [1, 8]}, "numbers at age 1 are recruitment"),
        ({"deviations": {"years": [1995, 2000], "sigma": 1}}, r"within \[2, 8\]"),
        ({"deviations.scale": "natural"}, "log scale"),
        ({"of": "survival.north"}, "should be 'survival'"),
        ({"of": "recruitment"}, "use recruitment.random_effect"),
        (
            {"deviations": None, "random_walk": {"years": [1995, 2000], "sigma": 1}},
            "deviations or a covariate",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        with_changes(with_survival(), {f"variation.survival.{key}": value for key, value in changes.items()})
