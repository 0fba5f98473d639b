"""Each option recovers the parameters behind simulated data, and works through to advice and the report."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import yearclass as yc
from tests.helpers.method_models import (
    BASE,
    BY_SEX,
    CLASSES,
    EFFECT,
    free,
    likelihood,
    random_effect,
    simulated,
)
from tests.program.test_own_stan import with_text
from yearclass.advice import project, reference_points
from yearclass.diagnostics import self_test, simulate
from yearclass.model.changes import with_changes
from yearclass.report import write_report

pytestmark = pytest.mark.slow

STOCK = {"recruitment.B0": 17000}
SIGMA = {"sigma": free(0.4, 0.05, 1.5)}
Z = np.random.default_rng(2).normal(size=CLASSES[1] - CLASSES[0] + 1)
WALK = {"years": [1996, 2020], "sigma": free(0.1, 0.005, 0.5)}


def in_blocks(of, values):
    return with_changes(
        BASE, {"variation.x": {"of": of, "blocks": {"first_years": [2005], "values": values}}}
    )


def walking(of):
    return with_changes(BASE, {"variation.x": {"of": of, "random_walk": WALK}})


# Each is a model and the true values of what is new in it.
FIXED_EFFECTS = {
    "dirichlet-multinomial": (
        likelihood("dirichlet-multinomial", theta=free(1, 0.01, 100, "uniform-log")),
        {"composition.ages.theta": 0.25},
    ),
    "logistic-normal": (
        likelihood("logistic-normal", sigma=free(0.5, 0.05, 3), correlation=free(0.3, 0, 0.95)),
        {"composition.ages.sigma": 0.3, "composition.ages.correlation": 0.6},
    ),
    "student-t": (
        likelihood("student-t", degrees_of_freedom=3, process_error=free(0.2, 0.01, 2)),
        {"index.survey.process_error": 0.3},
    ),
    "q in blocks": (
        in_blocks("catchability.survey", free(0.5, 0.1, 2)),
        {"variation.x.blocks.values[2005]": 0.8},
    ),
    "M in blocks": (
        in_blocks("natural_mortality.rate", free(0.3, 0.1, 1)),
        {"variation.x.blocks.values[2005]": 0.4},
    ),
    "a50 in blocks": (
        in_blocks("selectivity.trawl.a50", free(3, 1, 7)),
        {"variation.x.blocks.values[2005]": 4},
    ),
    "vulnerability": (
        with_changes(BY_SEX, {"vulnerability.x": {"selectivity": "trawl"}}),
        {"vulnerability.x.split": 0.3},
    ),
    "own Stan": (with_text(), {"parameter.a50": 3.6}),
}
RANDOM_EFFECTS = {
    "independent": (random_effect(**SIGMA), {f"{EFFECT}.sigma": 0.6, f"{EFFECT}.latent": Z}),
    "centred": (
        random_effect(**SIGMA, centred=True),
        {f"{EFFECT}.sigma": 0.6, f"{EFFECT}.latent": 0.6 * Z - 0.18},
    ),
    "autoregressive": (
        random_effect(**SIGMA, process="autoregressive", autocorrelation=free(0, -0.95, 0.95)),
        {f"{EFFECT}.sigma": 0.4, f"{EFFECT}.autocorrelation": 0.6, f"{EFFECT}.latent": Z},
    ),
    "random-walk": (
        random_effect(**SIGMA, process="random-walk"),
        {f"{EFFECT}.sigma": 0.15, f"{EFFECT}.latent": Z},
    ),
    "regimes": (
        random_effect(sigma=0.3, regimes={"first_years": [2005], "values": free(1, 0.1, 10, "uniform-log")}),
        {f"{EFFECT}.regimes.values[2005]": 1.8, f"{EFFECT}.latent": Z},
    ),
    "a50 on a walk": (
        walking("selectivity.trawl.a50"),
        {"variation.x.random_walk.sigma": 0.06, "variation.x.random_walk.latent": Z[:25]},
    ),
    "q on a walk": (
        walking("catchability.survey"),
        {"variation.x.random_walk.sigma": 0.1, "variation.x.random_walk.latent": Z[:25]},
    ),
    "degrees of freedom": (
        likelihood("student-t", degrees_of_freedom=free(10, 1, 100, "uniform-log")),
        {"index.survey.degrees_of_freedom": 2},
    ),
}


@pytest.mark.parametrize("name", FIXED_EFFECTS)
def test_intervals_from_the_mode_cover_the_truth(name):
    model, truth = FIXED_EFFECTS[name]
    result = self_test(
        simulate(model, STOCK | truth, replicates=15), executor=yc.Executor(workers=1), progress=False
    )
    summary = result.summary.loc[[*STOCK, *truth]]
    assert not result.failures
    assert (summary["coverage"] >= binom.ppf(0.001, 15, 0.95) / 15).all(), summary
    assert (summary["bias"].abs() < 0.12).all(), summary


@pytest.mark.parametrize("name", RANDOM_EFFECTS)
def test_the_posterior_covers_the_truth_and_is_narrower_than_the_prior(name):
    model, truth = RANDOM_EFFECTS[name]
    posterior = simulated(model, STOCK | truth).sample(seed=1, draws=400, executor=yc.Executor(workers=1))
    assert posterior.converged, posterior.verdict
    for row, value in (STOCK | truth).items():
        rows = model.parameters.resolve(row)
        low, high = np.quantile(posterior.parameters[rows], [0.005, 0.995], axis=0)
        assert np.sum((value < low) | (value > high)) <= binom.ppf(0.99, len(rows), 0.01), (row, low, high)
        assert (high - low < 0.7 * (model.parameters[rows[0]].upper - model.parameters[rows[0]].lower)).all()


@pytest.mark.parametrize("run", ["appendix-II", "appendix-III", "dirichlet-multinomial"])
def test_each_alternative_finds_the_status_of_lings_base_case(run):
    model = yc.load(Path(__file__).parents[2] / "models" / "ling", run)
    table = model.parameters
    sigmas = {name: table[name].value for name in table.effect_sigmas if not table[name].hold_in_sampling}
    mode = model.fit(hold=sigmas)
    assert mode.converged
    assert float(mode.quantities["status"]) == pytest.approx(
        0.731, abs=0.015
    )  # the base's, which CASAL shares


def test_all_options_at_once_reach_advice_and_the_report(tmp_path):
    changes = {
        EFFECT: {"years": CLASSES, "sigma": 0.4, "centred": True},
        "vulnerability.sexes": {"selectivity": "trawl"},
        "variation.M": {"of": "natural_mortality.rate", "random_walk": WALK | {"sigma": 0.02}},
    }
    model = likelihood(
        "logistic-normal", with_changes(BY_SEX, changes), sigma=free(0.3, 0.05, 3), correlation=0.5
    )
    model = simulated(likelihood("student-t", model, degrees_of_freedom=4), STOCK)
    posterior = model.sample(seed=1, draws=100, method="laplace")
    posterior = yc.load_posterior(posterior.save(tmp_path / "posterior.nc"), model)
    advice = [project(posterior, catch=500, seed=1, simulations=100), reference_points(posterior, draws=5)]
    page = write_report(posterior, tmp_path / "report.html", advice).read_text()
    for words in (
        "Parameters that vary, by year",
        "sexes.female",
        "fitted independent process",
        "keep their last",
    ):
        assert words in page
