"""ArviZ's own functions, on a posterior."""

import pickle
import subprocess
import sys

import arviz_plots
import arviz_stats
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from arviz_base import rc_context
from scipy.special import logsumexp
from scipy.stats import betabinom, kstest, multinomial

import yearclass as yc
from yearclass.diagnostics import by_year
from yearclass.inference.results.datatree import with_all_series
from yearclass.inference.results.leave_year_out import extend_arviz

HEADLINE = ["B0", "status"]
SERIES = ["survey", "trawl_ages"]


@pytest.fixture(scope="module")
def az():
    """The `arviz` package that pip installs, which is a major version ahead from Python 3.12 on."""
    return pytest.importorskip("arviz")


@pytest.fixture(scope="module", params=["posterior", "file by ArviZ", "file by xarray"])
def result(request, az, small_posterior, tmp_path_factory):
    """A posterior, in each way that the manual hands one to ArviZ."""
    if request.param == "posterior":
        return small_posterior.to_arviz()
    path = small_posterior.save(tmp_path_factory.mktemp("arviz") / "posterior.nc")
    if request.param == "file by ArviZ":
        return az.from_netcdf(path)
    tree = xr.load_datatree(path)
    return az.from_datatree(tree) if az.__version__.startswith("0.") else tree


def elpd(loo):
    return loo["elpd_loo"] if hasattr(loo, "elpd_loo") else loo.elpd


def test_summary(az, result, small_posterior):
    mean = az.summary(result, var_names=HEADLINE, round_to="none").loc["B0", "mean"]
    assert mean == pytest.approx(small_posterior.quantities["B0"].mean())


def test_loo_and_compare_score_every_year_of_every_series(az, result, small_posterior):
    """Where the importance ratios are tame, the score is close to the harmonic mean of each likelihood."""
    group = small_posterior.datatree["log_likelihood"]
    terms = np.hstack([group[name].stack(sample=["chain", "draw"]).T for name in SERIES])
    by_harmonic_means = -logsumexp(-terms, axis=0, b=1 / len(terms)).sum()
    loo = az.loo(result, var_name="all_series", pointwise=True)
    assert loo.n_data_points == terms.shape[1]
    assert elpd(loo) == pytest.approx(by_harmonic_means, abs=0.5)
    assert elpd(loo) == pytest.approx(sum(elpd(az.loo(result, var_name=name)) for name in SERIES))
    table = az.compare({"one": result, "same": small_posterior.to_arviz()}, var_name="all_series")
    assert table["elpd_diff"].tolist() == [0, 0]


@pytest.mark.long
def test_a_summary_of_everything_and_the_plots_of_the_manual(az, result):
    assert {"B0", "status"} < set(az.summary(result).index)
    plot_ppc = az.plot_ppc if az.__version__.startswith("0.") else az.plot_ppc_dist
    for plot, names in ((az.plot_trace, HEADLINE), (plot_ppc, SERIES)):
        plot(result, var_names=names)
        drawn = [axes for axes in plt.gcf().axes if axes.has_data()]
        assert len(drawn) >= len(names)
        plt.close("all")


def without_all_series(tree):
    """The result as a release before 0.3 held it."""
    tree = tree.copy()
    tree["log_likelihood"] = tree["log_likelihood"].to_dataset().drop_dims("all_series_term")
    return tree


def test_all_series_is_not_counted_twice_and_is_added_to_an_older_file(small_posterior, tmp_path):
    tree = small_posterior.datatree
    older = without_all_series(tree)
    assert arviz_stats.psense(tree, var_names=HEADLINE).equals(arviz_stats.psense(older, var_names=HEADLINE))
    path = yc.Posterior(small_posterior.model, older).save(tmp_path / "older.nc")
    assert yc.load_posterior(path).datatree["log_likelihood"].equals(tree["log_likelihood"])


def test_all_series_leaves_out_a_series_that_is_not_fitted_and_takes_a_constant_term(small_posterior):
    tree = without_all_series(small_posterior.datatree).copy(deep=True)
    tree["log_likelihood"]["survey"][:] = -2.0
    model = small_posterior.model.with_changes({"composition.trawl_ages.likelihood_multiplier": 0})
    loo = arviz_stats.loo(with_all_series(tree, model), var_name="all_series")
    assert loo.elpd == pytest.approx(-2 * tree["log_likelihood"].sizes["survey_year"])


@pytest.mark.long
def test_importing_changes_no_setting_and_a_posterior_from_a_worker_has_loo_pit(small_posterior):
    script = """
import pickle, sys
from arviz_base import rcParams
before = dict(rcParams)
import yearclass.batch, yearclass.diagnostics, yearclass.inference.posterior, yearclass.report
assert dict(rcParams) == before
import arviz_stats
assert arviz_stats.loo_pit(pickle.load(sys.stdin.buffer).datatree)["trawl_ages"].ndim == 2
"""
    subprocess.run([sys.executable, "-c", script], input=pickle.dumps(small_posterior), check=True)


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
    extend_arviz()  # as making a posterior would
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
