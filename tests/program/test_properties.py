"""What must hold for any model, tried on seeded mixtures of features."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.comparing import numbers_by_row
from tests.helpers.feature_models import changed, mixture

pytestmark = [
    pytest.mark.long,
    pytest.mark.parametrize(
        "seed", [*range(100, 104), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(104, 114))]
    ),
]


def each_stock(settings, changes):
    stocks = [f"recruitment.{stock}" for stock in settings["partition"].get("stock", [])] or ["recruitment"]
    return {f"{stock}.{key}": value for stock in stocks for key, value in changes.items()}


def with_catches(settings, factor):
    fisheries = settings["fishery"].items()
    catches = {
        f"fishery.{name}.catch": {y: factor * x for y, x in each["catch"].items()} for name, each in fisheries
    }
    return changed(settings, catches, {"fishery.trawl.rates": None})


def run(settings):
    return yc.Model(**settings).evaluate()


def test_fish_are_conserved(seed):
    """With one M for all, and no other deaths, moving and tagging leave each cohort to decay at M."""
    settings = with_catches(mixture(seed), 0)
    deaths = {"natural_mortality": {"rate": 0.3}, "spawning.mortality": None, "spawning.mortality_step": None}
    tag_deaths = {"tag.red.loss_rate": 0, "release.red.mortality": 0} if "tag" in settings else {}
    at_age = (
        run(changed(settings, deaths, tag_deaths)).quantities["numbers_at_age"][0].sum("category").to_numpy()
    )
    survivors = np.exp(-0.3) * at_age[:-1]
    survivors[:, -2] += settings["partition"]["plus_group"] * survivors[:, -1]
    np.testing.assert_allclose(at_age[1:, 2:], survivors[:, 1:-1], rtol=1e-12)


def test_numbers_stay_non_negative_under_catches_and_releases_that_cannot_be_met(seed):
    settings = with_catches(mixture(seed), 1000)
    releases = {f"release.{name}.number": 1e9 for name in settings.get("release", {})}
    evaluation = run(changed(settings, releases, {"numerics": "exact"}))
    assert (evaluation.quantities["numbers_at_age"] >= 0).all()
    assert np.isfinite(evaluation.quantities["numbers_at_age"]).all()


def test_an_unfished_stock_stays_at_B0(seed):
    settings = with_catches(mixture(seed), 0)
    varying = ["year_classes", "initial_status", "initial_biomass", "initial_year_classes"]
    steady = {"numerics": "exact", "growth.male.annual": None, "growth.female": settings["growth"]["male"]}
    steady |= {"growth.female.annual": None} | {f"release.{x}.number": 0 for x in settings.get("release", {})}
    quantities = run(changed(settings, each_stock(settings, dict.fromkeys(varying)), steady)).quantities
    np.testing.assert_allclose(quantities["SSB"] / quantities["B0"], 1, rtol=1e-11)


def test_the_order_of_categories_does_not_matter(seed):
    settings = mixture(seed)
    dimensions = set(settings["partition"]) - {"ages", "plus_group"}
    backwards = {f"partition.{name}": settings["partition"][name][::-1] for name in dimensions}
    first, second = run(settings), run(changed(settings, backwards))
    np.testing.assert_allclose(second.components, first.components, rtol=1e-10, atol=1e-12)
    for row, numbers in numbers_by_row(first).items():
        np.testing.assert_allclose(numbers_by_row(second)[row], numbers, rtol=1e-10, atol=1e-8)
