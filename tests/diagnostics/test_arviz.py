"""ArviZ's own functions, on a posterior."""

import arviz_plots
import arviz_stats
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from arviz_base import rc_context
from scipy.stats import betabinom, kstest, multinomial

from yearclass.diagnostics import by_year

HEADLINE = ["B0", "status"]


def test_loo_and_power_scaling(small_posterior):
    tree = small_posterior.datatree
    assert arviz_stats.loo(tree, var_name="trawl_ages").n_data_points == len(
        tree["fitted"]["trawl_ages_year"]
    )
    assert np.isfinite(arviz_stats.psense(tree, var_names=HEADLINE).to_dataarray()).all()


def test_loo_pit_by_year(small_posterior):
    yearly, ages = by_year(small_posterior), small_posterior.datatree["observed_data"]["trawl_ages"]
    mean_age = (ages * ages["trawl_ages_class"]).sum("trawl_ages_class") / ages.sum("trawl_ages_class")
    assert yearly["observed_data"]["trawl_ages"].to_numpy() == pytest.approx(mean_age.to_numpy())
    pit = arviz_stats.loo_pit(yearly)
    assert pit["trawl_ages"].shape == mean_age.shape
    assert all(((each >= 0) & (each <= 1)).all() and each.std() > 0.1 for each in pit.values())


def test_loo_pit_of_every_class_leaves_other_data_to_arviz(small_posterior):
    tree = small_posterior.datatree
    pit = arviz_stats.loo_pit(tree)
    assert pit["trawl_ages"].dims == ("trawl_ages_year", "trawl_ages_class")
    assert kstest(pit["trawl_ages"].data.ravel(), "uniform").pvalue > 0.01  # the data are the model's own
    with rc_context({"stats.module": "base"}):
        assert pit["survey"].equals(arviz_stats.loo_pit(tree, var_names="survey")["survey"])


def conjugate(counts, draws):
    """Years of multinomial counts that share their chances, under a flat Dirichlet prior."""
    rng, size = np.random.default_rng(1), round(counts[0].sum())
    chances = rng.dirichlet(1 + counts.sum(0), (1, draws))
    predicted = rng.multinomial(size, chances[:, :, None], (1, draws, len(counts))) / size
    groups = {
        "posterior": (("chain", "draw", "age"), chances),
        "log_likelihood": (("chain", "draw", "year"), np.log(chances) @ counts.T),
        "posterior_predictive": (("chain", "draw", "year", "age"), predicted.astype("float32")),
        "observed_data": (("year", "age"), counts / size),
    }
    return xr.DataTree.from_dict({name: xr.Dataset({"ages": each}) for name, each in groups.items()})


def test_loo_pit_of_a_class_is_that_of_refitting_without_its_year():
    counts = np.array([[150, 90, 60], [135, 105, 60], [144, 84, 72], [156, 90, 54], [141, 96, 63]])
    others = 1 + counts.sum(0) - counts

    def bounds(alpha):
        return betabinom(300, alpha, alpha.sum(-1, keepdims=True) - alpha).cdf([counts - 1, counts])

    def is_within(low, high):
        return ((low - 0.01 < pit) & (pit < high + 0.01)).all()

    pit = arviz_stats.loo_pit(conjugate(counts, 40_000))["ages"].data
    assert is_within(*bounds(others))
    assert not is_within(*bounds(others + counts))  # which is without the weights


def test_loo_pit_of_rare_classes_that_are_not_whole_fish():
    counts = multinomial(2000, [0.96, *[0.004] * 10]).rvs(40, random_state=1) / 100
    tree = conjugate(counts, 400)
    tree["observed_data"]["ages"][3, 2] = np.nan
    pit = arviz_stats.loo_pit(tree)["ages"]
    assert pit.isnull().equals(tree["observed_data"]["ages"].isnull())
    assert float(pit[:, 1:].mean()) == pytest.approx(0.5, abs=0.06)  # 0.9 if they are not rounded


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trace", "rank", "ppc_dist", "loo_pit", "ppc_interval"])
def test_plots(small_posterior, name):
    tree, names = (
        small_posterior.datatree,
        HEADLINE if name in ("trace", "rank") else ["survey", "trawl_ages"],
    )
    one_year = {"trawl_ages_year": tree["observed_data"]["trawl_ages_year"].data[0]}
    drawn = getattr(arviz_plots, f"plot_{name}")(
        tree, var_names=names, coords=one_year if name == "ppc_interval" else None, backend="matplotlib"
    )
    figure = drawn.viz["figure"].item()
    assert [each.has_data() for each in figure.axes] == [True, True]
    plt.close(figure)
