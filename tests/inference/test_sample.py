import arviz_stats
import numpy as np
import pytest
from scipy import stats

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from tests.helpers.sampling import ONE_WORKER, assert_follows

VALUES, SIGMA = [800, 1000, 1250], np.sqrt(np.log1p(0.8**2))


def test_posterior_is_the_closed_form(engine):
    """Under a uniform prior the Jacobian moves the median up by exp(sigma² / n), which is 18% here."""
    posterior = constant_stock(VALUES, 0.8).sample(seed=1, engine=engine, executor=ONE_WORKER)
    sd = SIGMA / np.sqrt(3)
    assert posterior.converged
    assert_follows(
        posterior.parameters["recruitment.B0"], stats.lognorm(sd, scale=np.exp(np.log(1000) + sd**2))
    )


def test_parameter_without_data_follows_its_skewed_prior():
    idle = {"start": 0.1, "bounds": [0, 1], "prior": {"type": "beta", "mean": 0.1, "sd": np.sqrt(0.09 / 11)}}
    posterior = (
        constant_stock(VALUES, 0.8).with_changes({"parameter.idle": idle}).sample(seed=1, executor=ONE_WORKER)
    )
    assert_follows(posterior.parameters["parameter.idle"], stats.beta(1, 9))


def test_result_has_arviz_groups_and_real_coordinates(small_posterior):
    tree, quantities = small_posterior.datatree, small_posterior.quantities
    groups = {
        "posterior",
        "sample_stats",
        "observed_data",
        "posterior_predictive",
        "log_likelihood",
        "log_prior",
    }
    assert groups <= set(tree.children)
    assert quantities["numbers_at_age"].dims == ("chain", "draw", "year", "category", "age")
    assert quantities["year"].to_numpy().tolist() == list(range(2001, 2019))
    np.testing.assert_allclose(quantities["status"], quantities["SSB"].sel(year=2018) / quantities["B0"])
    theirs, ours = arviz_stats.summary(tree, var_names=["B0"], round_to="none"), small_posterior.summary()
    for column in ("mean", "ess_bulk", "r_hat"):
        assert ours.loc["B0", column] == pytest.approx(theirs.loc["B0", column])


def test_pointwise_log_likelihood_is_scipys(small_posterior):
    tree = small_posterior.datatree
    observed, fitted = tree["observed_data"], tree["fitted"].isel(chain=0, draw=0)
    ours, sigma = tree["log_likelihood"].isel(chain=0, draw=0), np.sqrt(np.log1p(0.12**2))
    index = stats.lognorm.logpdf(observed["survey"], sigma, scale=fitted["survey"] * np.exp(-(sigma**2) / 2))
    chances = fitted["trawl_ages"].astype(float) / fitted["trawl_ages"].astype(float).sum("trawl_ages_class")
    ages = stats.multinomial.logpmf(np.rint(200 * observed["trawl_ages"]), 200, chances)
    np.testing.assert_allclose(ours["survey"], index, atol=1e-4)
    np.testing.assert_allclose(ours["trawl_ages"], ages, atol=1e-3)


def test_predictive_draws_have_the_likelihoods_spread(small_posterior):
    predicted, fitted = (small_posterior.datatree[group] for group in ("posterior_predictive", "fitted"))
    ratio, p = predicted["survey"] / fitted["survey"], fitted["trawl_ages"]
    assert (float(ratio.mean()), float(ratio.std())) == pytest.approx((1, 0.12), abs=0.005)
    assert float(((predicted["trawl_ages"] - p) ** 2 / (p * (1 - p) / 200)).mean()) == pytest.approx(
        1, abs=0.05
    )


@pytest.mark.long
def test_same_seed_gives_the_same_draws_however_the_work_is_spread():
    model = constant_stock(VALUES, 0.8)
    with yc.Executor(workers=2) as two:
        runs = [
            model.sample(seed=seed, draws=200, executor=pool)
            for seed, pool in ((3, ONE_WORKER), (3, two), (4, ONE_WORKER))
        ]
    assert runs[0].datatree.equals(runs[1].datatree)
    assert not runs[0].parameters.equals(runs[2].parameters)


def test_sampling_goes_on_until_it_converges_or_reaches_the_cap():
    model = constant_stock(VALUES, 0.8)
    capped = model.sample(seed=1, draws=30, max_draws=30, executor=ONE_WORKER)
    assert not capped.converged
    assert "Allow more draws" in capped.verdict
    assert model.sample(seed=1, draws=30, max_draws=4000, executor=ONE_WORKER).converged


@pytest.mark.long
def test_process_error_is_sampled_or_held():
    error = {"start": 0.2, "bounds": [0.01, 2], "prior": {"type": "lognormal", "mean": 0.3, "cv": 0.5}}
    model = constant_stock([500, 800, 1000, 1250, 2400], 0.1).with_changes(
        {"index.survey.process_error": error}
    )
    name = "index.survey.process_error"
    assert model.sample(seed=1, executor=ONE_WORKER).converged
    holding = model.with_changes({f"{name}.hold_in_sampling": True})
    assert holding.sample(seed=1, draws=200, executor=ONE_WORKER).held == pytest.approx(
        {name: model.fit().parameters[name]}
    )
    assert holding.sample({name: 0.05}, seed=1, draws=200, executor=ONE_WORKER).held == {name: 0.05}


def test_verdict_names_a_fixed_parameter_only_if_the_start_moved_it():
    model, name = constant_stock(VALUES, 0.1), "natural_mortality.rate"
    value = model.parameters[name].value
    assert name not in model.sample({name: value}, seed=1, draws=20, method="laplace").verdict
    with pytest.warns(yc.YearclassWarning, match="is fixed at"):
        assert f"{name} = 0.123" in model.sample({name: 0.123}, seed=1, draws=20, method="laplace").verdict


def test_normal_approximation_is_trusted_only_when_it_is_good(small_model):
    good = constant_stock(VALUES, 0.1, prior="uniform-log").sample(seed=1, method="laplace")
    assert good.converged
    assert_follows(good.parameters["recruitment.B0"], stats.lognorm(np.sqrt(np.log1p(0.01) / 3), scale=1000))
    heavy = constant_stock([1000], 0.1, start=1000, prior="uniform-log").with_changes(
        {"index.survey.likelihood": "robust-lognormal", "index.survey.robustness": 0.05}
    )
    assert "Use NUTS" in heavy.sample(seed=1, method="laplace").verdict
