"""Identities that hold for any model, over models that cover every pair of options. All data are made up.

YEARCLASS_SWEEP_SEED chooses other combinations of the same pairs.
"""

import os
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.sweep.options import LAST_YEAR, settings_of
from tests.sweep.pairs import covering_models, possible_pairs
from yearclass.advice.draws import collect_draws
from yearclass.advice.target import find_target
from yearclass.engines import choose_engine
from yearclass.inference.sampling.density import check_sampled_density, sampling_problem
from yearclass.model.changes import needed_rows, until_year
from yearclass.model.changes.new_rows import rows_from, stand_in_rows

MODELS = covering_models(int(os.environ.get("YEARCLASS_SWEEP_SEED", 1)))
RUN_BY_DEFAULT = 2
CAUTIONED_GAP = 0.05  # in mean year class strength, beyond which docs/advice.md promises a caution
CONSTANT = {"method": "constant"}

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(
            tuple(options), id=str(number), marks=[] if number < RUN_BY_DEFAULT else pytest.mark.long
        )
        for number, options in enumerate(MODELS)
    ],
)
def options(request):
    return request.param


@cache
def model_of(options, last=LAST_YEAR):
    return yc.Model(**settings_of(options, last))


def point_of(model):
    """Values near the start, at which nothing is 0 or 1 by accident. A name has the same one in any model."""
    point = {}
    for name in model.parameters.estimated:
        row = model.parameters[name]
        shift = np.random.default_rng(list(name.encode())).normal()
        is_deviation = row.value == 0
        point[name] = 0.3 * shift if is_deviation else row.value * np.exp(0.1 * shift)
    return point


def assert_same_run(one, other, ignored=()):
    components = [run.components.drop(columns=list(ignored), errors="ignore") for run in (one, other)]
    pd.testing.assert_frame_equal(*components, check_like=True, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(one.quantities["SSB"], other.quantities["SSB"], rtol=1e-9)


def project(model, **settings):
    return yc.advice.project(model, point_of(model), seed=1, targets=0.4, **settings)


def nothing_random(model):
    held = [name for name, variation in model.variation.items() if variation.effect or variation.covariate]
    return {"recruitment": CONSTANT, "hold_still": held}


def project_with_nothing_random(model, **settings):
    return project(model, simulations=1, **nothing_random(model), **settings)


def test_the_models_hold_every_pair():
    held = {frozenset(pair) for options in MODELS for pair in combinations(options, 2)}
    assert held == possible_pairs()


def test_the_sampled_density_is_the_objective(options):
    """log p(u) = -objective(x(u)) + log |dx/du| + a constant, with dx/du from finite differences."""
    model = model_of(options)
    engine = choose_engine("embedded")
    problem, _ = sampling_problem(model, point_of(model), engine)
    density = problem.target(engine, jacobian=True).density()
    size = len(problem.free)
    step = 1e-5
    constants = []
    for point in problem.start + 0.3 * np.random.default_rng(1).normal(size=(3, size)):
        above = problem.points(point + step * np.eye(size))[problem.free].to_numpy()
        below = problem.points(point - step * np.eye(size))[problem.free].to_numpy()
        log_jacobian = np.linalg.slogdet((above - below) / (2 * step))[1]
        objective = problem.evaluate(problem.points(point)).objective[0]
        constants.append(density(point)[0] + objective - log_jacobian)
    assert np.ptp(constants) < 1e-5
    check_sampled_density(model, point_of(model))


def test_saving_and_loading_changes_nothing(options, tmp_path):
    model = model_of(options)
    model.save(tmp_path)
    loaded = yc.load(tmp_path)
    assert loaded.plain() == model.plain()
    assert_same_run(loaded.evaluate(point_of(model)), model.evaluate(point_of(model)))


def test_a_long_projection_at_a_reference_rate_settles_at_that_reference_point(options):
    model = model_of(options)
    points = yc.advice.reference_points(model, point_of(model), status=0.6).values.iloc[0]
    future = project_with_nothing_random(model, years=80, rate=points["F_60%B0"])
    settled = future.quantities.isel(year=-1)
    assert settled["status"].item() == pytest.approx(0.6, abs=2e-3)
    assert settled["catch"].sum().item() == pytest.approx(points["yield_60%B0"], rel=5e-3)


@pytest.mark.long
def test_a_long_projection_at_the_targets_rate_has_an_intensity_of_one_and_settles_at_the_target(options):
    model = model_of(options)
    target = find_target(collect_draws(model, point_of(model), "embedded"))
    if np.isnan(target.rate[0]):
        pytest.skip("yield still rises when a fishing limit is reached, so there is no MSY")
    future = {"years": 80, "rate": target.rate[0], **nothing_random(model)}
    result = yc.advice.stock_status(model, point_of(model), projection=future, simulations=1)
    settled = result.future.isel(year=-1)
    assert settled["SSB"].sum().item() == pytest.approx(target.SSB.sum(), rel=5e-3)
    split_depends_on_abundance = {"own process", "two fleets"} <= set(options)  # see docs/status.md
    if not split_depends_on_abundance:
        assert settled["intensity"].item() == pytest.approx(1, abs=5e-3)
    past = result.by_year()
    assert (past["P(overfishing)"] == (past["intensity"] > 1)).all()


def test_future_year_classes_average_what_reference_points_assume_or_the_result_says_so(options):
    future = project(model_of(options), years=25, catch=0, simulations=300)
    assumed = 1
    if "recent recruitment" in options:
        model = model_of(options)
        fitted = model.evaluate(point_of(model)).quantities["YCS"]
        assumed = fitted.sel(year_class=slice(LAST_YEAR - 6, LAST_YEAR - 3)).mean().item()
    means = future.quantities["YCS"].isel(year_class=slice(-15, None)).mean("year_class").to_numpy()
    standard_error = means.std() / np.sqrt(means.size)
    is_cautioned = any("year class" in caution.lower() for caution in future.cautions)
    assert is_cautioned or abs(means.mean() / assumed - 1) < CAUTIONED_GAP + 3 * standard_error


def test_a_reported_rate_given_back_takes_the_same_catch(options):
    model = model_of(options)
    by_catch = project(model, years=1, recruitment=CONSTANT, simulations=1).quantities.isel(year=-1)
    rates = {name: by_catch["exploitation"].sel(fishery=name).item() for name in model.fishery}
    by_rate = project(model, years=1, rate=rates, recruitment=CONSTANT, simulations=1).quantities.isel(
        year=-1
    )
    assert (by_catch["catch"] > 0).all()
    np.testing.assert_allclose(by_rate["catch"], by_catch["catch"], rtol=1e-6)


@pytest.mark.long
def test_a_closed_loop_with_perfect_knowledge_is_a_projection(options):
    model = model_of(options)
    size = {"years": 3, "simulations": 3}
    ramp = {"type": "ramp", "rate": 0.2, "points": [[0.2, 0], [0.9, 1]]}
    procedure = {"ramp": {"rule": ramp, "estimator": "perfect"}}
    closed = yc.advice.mse(model, point_of(model), procedure=procedure, seed=1, **size).quantities
    projected = project(model, rate=0.2, rule={"limit": 0.2, "threshold": 0.9}, **size).quantities
    np.testing.assert_allclose(closed["SSB"].squeeze(), projected["SSB"].squeeze(), rtol=1e-6)


@pytest.mark.slow
def test_a_refit_in_a_closed_loop_is_a_fit_of_the_same_data(options):
    truth = model_of(options).fit(progress=False)
    refit = {"rule": {"type": "constant-rate", "rate": 0.1}, "estimator": "refit", "refit_sigmas": True}
    result = yc.advice.mse(truth, procedure={"refit": refit}, years=3, simulations=1, seed=1)
    year = LAST_YEAR + 2
    fitted = result.assessment("refit", simulation=0, data_year=year).fit(progress=False)
    estimated = result.quantities["estimated_SSB"].squeeze().to_numpy()[-1]
    assert estimated == pytest.approx(fitted.quantities["SSB"].sel(year=year).item(), rel=2e-3)


def test_a_multiplier_of_zero_equals_dropping_the_series(options):
    model = model_of(options)
    dropped = model.with_changes(drop=["acoustic"])
    unfitted = model.with_changes({"index.acoustic.likelihood_multiplier": 0})
    run = unfitted.evaluate(point_of(unfitted))
    assert run.components["acoustic"][0] == pytest.approx(0, abs=1e-12)
    its_own = run.components.filter(like="acoustic").columns
    assert_same_run(run, dropped.evaluate(point_of(dropped)), ignored=its_own)


def test_a_peel_is_the_model_that_would_have_been_written_then(options):
    earlier = LAST_YEAR - 2
    peel = until_year(model_of(options), earlier)
    # A peel uses the real catch of its last year, and leaves the years of a varying selectivity alone.
    as_written = settings_of(options, earlier)
    whole = settings_of(options)
    trawl = as_written["fishery"]["trawl"]
    trawl["catch"] = {
        year: catch for year, catch in whole["fishery"]["trawl"]["catch"].items() if year <= earlier
    }
    trawl.pop("rates", None)
    if "selectivity deviations" in options:
        as_written["variation"]["selectivity"]["deviations"]["years"][0] = LAST_YEAR - 3
    written = yc.Model(**as_written)
    assert_same_run(peel.evaluate(point_of(peel)), written.evaluate(point_of(written)))
    assert peel.projection == written.projection


def test_a_peel_undoes_an_update(options):
    model = model_of(options)
    later = model.update(LAST_YEAR + 2, stand_in_rows(model, LAST_YEAR + 2))
    assert until_year(later, LAST_YEAR).plain() == model.plain()


def test_an_update_with_the_rows_that_were_cut_undoes_a_peel(options):
    model = model_of(options)
    peel = until_year(model, LAST_YEAR - 1)
    restored = peel.update(LAST_YEAR, rows_from(model, needed_rows(peel, LAST_YEAR)))
    assert restored.plain() == model.plain() | {"updated_from": LAST_YEAR - 1}


def rewritten(options):
    """The same model with its blocks in another order, B0 or R0 in other units, and weights in the data."""
    settings = settings_of(options)
    for section in ("fishery", "index", "selectivity", "catchability"):
        settings[section] = dict(reversed(settings[section].items()))
    acoustic = settings["index"]["acoustic"]
    if "normal" in options:
        acoustic["weight"] = 2
        acoustic["data"]["cv"] = [2 * cv for cv in acoustic["data"]["cv"]]
    ages = settings["composition"]["ages"]
    if "likelihood" not in ages:
        ages["weight"] = 0.5
        ages["data"]["sample_size"] = [2 * size for size in ages["data"]["sample_size"]]
    if "tags" not in options:
        settings["partition"]["tag"] = ["unused"]
    can_be_recentred = "penalty on latent" not in options
    if effect := settings["recruitment"].get("random_effect"):
        effect["centred"] = ("centred" in options) != can_be_recentred
    return yc.Model(**settings)


def test_two_ways_of_writing_a_model_fit_alike(options):
    fits = [model.fit(progress=False) for model in (model_of(options), rewritten(options))]
    assert all(fit.converged for fit in fits)
    np.testing.assert_allclose(fits[0].quantities["SSB"], fits[1].quantities["SSB"], rtol=2e-3)
