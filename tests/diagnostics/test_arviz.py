"""ArviZ's own functions, on a posterior."""

import arviz_plots
import arviz_stats
import matplotlib.pyplot as plt
import numpy as np
import pytest

from yearclass.diagnostics import by_year

HEADLINE = ["B0", "status"]


def test_loo_and_power_scaling(small_posterior):
    tree = small_posterior.datatree
    assert arviz_stats.loo(tree, var_name="trawl_ages").n_data_points == len(
        tree["fitted"]["trawl_ages_year"]
    )
    assert np.isfinite(arviz_stats.psense(tree, var_names=HEADLINE).to_dataarray()).all()


def test_loo_pit_of_every_series(small_posterior):
    yearly, ages = by_year(small_posterior), small_posterior.datatree["observed_data"]["trawl_ages"]
    mean_age = (ages * ages["trawl_ages_class"]).sum("trawl_ages_class") / ages.sum("trawl_ages_class")
    assert yearly["observed_data"]["trawl_ages"].to_numpy() == pytest.approx(mean_age.to_numpy())
    pit = arviz_stats.loo_pit(yearly)
    assert pit["trawl_ages"].shape == mean_age.shape
    assert all(((each >= 0) & (each <= 1)).all() and each.std() > 0.1 for each in pit.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trace", "rank", "ppc_dist", "loo_pit", "ppc_interval"])
def test_plots(small_posterior, name):
    of_data = name not in ("trace", "rank")
    tree = by_year(small_posterior) if of_data else small_posterior.datatree
    names = ["survey", "trawl_ages"] if of_data else HEADLINE
    figure = (
        getattr(arviz_plots, f"plot_{name}")(tree, var_names=names, backend="matplotlib").viz["figure"].item()
    )
    assert [each.has_data() for each in figure.axes] == [True, True]
    plt.close(figure)
