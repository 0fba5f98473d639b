"""Posteriors that are known by quadrature, and the cautions that go with them. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yearclass as yc
from tests.helpers.method_models import BASE, YEARS, free
from yearclass.diagnostics.comparing.cross_validation import pointwise_loo
from yearclass.errors import EngineError
from yearclass.inference import evaluate as evaluation
from yearclass.inference.results.importance import psis_weights
from yearclass.inference.sampling.normal import NormalApproximation

pytestmark = pytest.mark.long

RUN = {"seed": 1, "chains": 2, "draws": 400, "executor": yc.Executor(workers=1), "progress": False}
LEVELS = [0.1, 0.5, 0.9]
SURVEY = pd.DataFrame({"year": YEARS[::5], "value": [5000, 5600, 4100, 3400, 3900, 3600], "cv": 0.2})
LOOSE_Q = free(0.2, 1e-4, 10, "uniform-log")
# B0 and q are its only parameters, and the survey falls too little to put a ceiling on B0.
SIMPLE = BASE.with_changes(
    {"selectivity.trawl.a50": 3, "index.survey.data": SURVEY, "catchability.survey": LOOSE_Q},
    drop=["composition.ages"],
)


def exact_levels(model, B0_draws):
    """The posterior probability below each quantile of the draws. Only the dynamics come from yearclass."""
    q_row, likelihood = model.parameters["catchability.survey"], model.index["survey"].likelihood
    B0, q = np.geomspace(5000, 100_000, 400), np.geomspace(q_row.lower, q_row.upper, 1500)
    run = SIMPLE.evaluate(pd.DataFrame({"recruitment.B0": B0, "catchability.survey": 1.0}))
    fit, sigma = run.expected["survey"].data[:, None] * q[:, None], np.sqrt(np.log1p(0.2**2))
    error = stats.norm(fit, 0.2 * fit)
    if likelihood == "lognormal":
        error = stats.lognorm(sigma, scale=fit * np.exp(-(sigma**2) / 2))
    log_density = error.logpdf(SURVEY["value"].to_numpy()).sum(-1) - run.components[["trawl"]].to_numpy()
    mass = np.exp(log_density - log_density.max()) @ (q if q_row.prior.type == "uniform" else q**0)
    return np.interp(np.quantile(B0_draws, LEVELS), B0, (mass.cumsum() - mass / 2) / mass.sum())


@pytest.mark.parametrize(
    ("likelihood", "prior", "lower"),
    [("lognormal", "uniform-log", 1e-4), pytest.param("normal", "uniform", 0.15, marks=pytest.mark.slow)],
)
def test_a_nuisance_q_is_integrated_over_within_its_bounds(likelihood, prior, lower):
    q = {"nuisance": True, "bounds": [lower, 10], "prior": prior}
    model = SIMPLE.with_changes({"catchability.survey": q, "index.survey.likelihood": likelihood})
    posterior = model.sample(**RUN | {"draws": 1500})
    assert exact_levels(model, posterior.parameters["recruitment.B0"]) == pytest.approx(LEVELS, abs=0.04)
    assert posterior.model == model and "catchability.survey" in posterior.convergence.table.index
    assert "nuisance" not in posterior.verdict


@pytest.fixture(scope="module")
def as_casal():
    """With a second index of one year, which its nuisance q fits exactly at every draw."""
    q = {"nuisance": True, "bounds": [1e-4, 10], "prior": "uniform-log"}
    once = {"data": {"year": [2019], "value": [9000], "cv": 0.2}, "catchability": "once"}
    changes = {"numerics": "casal", "catchability": {"survey": q, "once": q}, "index.once": once}
    return SIMPLE.with_changes(changes).sample(**RUN)


def test_casals_numerics_maximise_a_nuisance_q_and_say_so(as_casal):
    solved = as_casal.model.evaluate(as_casal.parameters[:5]).parameters
    assert solved["catchability.survey"].tolist() == as_casal.parameters["catchability.survey"][:5].tolist()
    assert any("nuisance q" in caution for caution in as_casal.record()["cautions"])


def test_a_likelihood_that_varies_only_by_rounding_is_no_obstacle(as_casal):
    assert pointwise_loo(as_casal).loc[("once", 2019), "p_loo"] == 0
    assert yc.diagnostics.sensitivity(as_casal).sources.loc["once", "B0"] == 0
    assert yc.diagnostics.residuals(as_casal).years.query("series == 'once'")["loo_pit"].isna().all()


def test_tied_importance_ratios_keep_their_weights():
    weights, pareto_k = psis_weights(np.log(np.repeat([1.0, 3.0], 200)))
    assert weights[200:].sum() == pytest.approx(0.75) and pareto_k < 0.7


def test_draws_that_pass_pareto_k_have_the_tails_of_the_true_density():
    """The log of a gamma variable is skewed: the normal at its mode has 5% where it has 2.5%."""
    shape, rng = 12, np.random.default_rng(2)
    normal = NormalApproximation(np.log([shape]), np.array([[shape**-0.5]]))
    draws, _, pareto_k = normal.draw(lambda x: (shape * x[0] - np.exp(x[0]), x), 4000, rng)
    found = stats.gamma(shape).cdf(np.exp(np.quantile(draws, [0.025, 0.5, 0.975])))
    assert pareto_k <= 0.7 and found == pytest.approx([0.025, 0.5, 0.975], abs=0.008)


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"index.survey.data": SURVEY.assign(cv=0.35)}, "depends on the upper bound of recruitment.B0"),
        ({"catchability.survey": free(0.15, 0.14, 0.16)}, "bound of catchability.survey"),
        (
            {"catchability.survey.prior": {"type": "lognormal", "mean": 0.15, "cv": 0.2}},
            "prior on catchability.survey says more",
        ),
        (
            {"recruitment.B0.prior": {"type": "lognormal", "mean": 30_000, "cv": 0.1}},
            "prior on recruitment.B0 says more",
        ),
        (
            {"penalty.trawl.multiplier": 1e-12, "recruitment.B0": free(4000, 3000, 6000)},
            "of the posterior contradicts the stock's history",
        ),
    ],
)
@pytest.mark.slow
def test_what_sets_the_size_in_place_of_the_data_is_named(changes, caution):
    posterior = SIMPLE.with_changes(changes).sample(**RUN | {"max_draws": 400})
    assert caution in posterior.verdict and caution in " ".join(posterior.cautions)


def test_the_cautions_of_a_bound_and_of_casals_q_reach_the_advice(as_casal):
    with pytest.warns(yc.errors.YearclassWarning):
        advice = yc.advice.project(as_casal, simulations=2, recruitment={"sigma": 0.5})
    for caution in ("depends on the upper bound of recruitment.B0", "nuisance q"):
        assert caution in as_casal.verdict and caution in " ".join(advice.cautions)


@pytest.mark.slow
def test_a_size_that_the_data_determine_gets_no_caution():
    model = SIMPLE.with_changes({"catchability.survey": 0.15})
    mode = model.fit()
    assert not mode.cautions and not model.sample(start=mode, **RUN).cautions


def test_a_fit_says_when_the_data_do_not_rule_out_the_upper_bound():
    mode = SIMPLE.with_changes({"index.survey.data": SURVEY.assign(cv=0.35)}).fit()
    assert not mode.on_bounds and "do not rule out the upper bound of recruitment.B0" in mode.verdict


@pytest.mark.parametrize("fault", [0.01, np.nan])
def test_an_objective_that_differs_from_the_density_is_an_error(monkeypatch, fault):
    true = evaluation.output.components
    monkeypatch.setattr(evaluation.output, "components", lambda *given: true(*given) + fault)
    for run in (SIMPLE.fit, lambda: SIMPLE.sample(start={"recruitment.B0": 20_000}, **RUN)):
        with pytest.raises(EngineError, match=r"in the search but .* in the results"):
            run()


def test_a_posterior_with_biomass_that_is_not_finite_has_not_converged(as_casal):
    spoiled = as_casal.datatree.copy(deep=True)
    spoiled["posterior"]["SSB"].data[0, 0, -1] = np.nan
    posterior = type(as_casal)(as_casal.model, spoiled)
    assert not posterior.converged and "not finite at 1 draws" in posterior.verdict
