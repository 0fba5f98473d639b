"""Baranov fishing by several fleets, observed catches, discards, and a start that is not unfished."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right
from tests.helpers.feature_models import BASE as STEPPED
from tests.helpers.feature_models import FEATURES, changed
from tests.helpers.table_models import (
    AGE_SAMPLES,
    AGES,
    BASE,
    CATCH,
    CATCH_WEIGHT,
    MATURITY,
    STRENGTHS,
    SURVEY,
    TRAWL,
    WEIGHT,
    YEARS,
    M,
    assert_close,
    assert_same_stock,
    by_year,
    free,
    kilograms,
    logistic,
    oracle,
    starts,
    table,
)  # fmt: skip
from tests.reference.catch_at_age import Fleet
from yearclass.advice import project
from yearclass.diagnostics import simulate
from yearclass.errors import InputError
from yearclass.files import load_model, save_model
from yearclass.model.changes import until_year

LOG_F, LINE_CATCH = np.linspace(-2.5, -1.2, len(YEARS)), np.linspace(2e5, 1e5, len(YEARS))
LINE = {
    "selectivity.line": {"shape": "logistic", "a50": 4, "to95": 1},
    "fishery.line": {
        "selectivity": "line",
        "catch": by_year(LINE_CATCH),
        "measure": "numbers",
        "weight_at_age": kilograms(CATCH_WEIGHT),
    },
}
LINE_FLEET = Fleet(logistic(4, 1), CATCH_WEIGHT, LINE_CATCH, in_numbers=True)
OBSERVED = {"fishery.trawl.cv": 0.1, "fishery.trawl.log_F.start": LOG_F}
DISCARDS = {
    "selectivity.kept": {"shape": "logistic", "a50": free(2, 1, 4), "to95": 1},
    "fishery.trawl.retention": "kept",
    "fishery.trawl.discard_mortality": free(0.4, 0, 1),
    "index.discards": {"data": SURVEY, "fishery": "trawl", "part": "discarded"},
    "composition.discard_ages": {"data": AGE_SAMPLES, "fishery": "trawl", "part": "discarded"},
    "composition.all_ages": {"data": AGE_SAMPLES, "fishery": "trawl", "part": "all"},
}
KEPT = logistic(2, 1)[0]


def proportions(numbers):
    return numbers / numbers.sum(axis=1, keepdims=True)


def test_fleets_in_tonnes_and_numbers_share_the_fish(engine):
    evaluation = BASE.with_changes(LINE).evaluate(engine=engine)
    assert_same_stock(evaluation, oracle(fleets=[TRAWL, LINE_FLEET]))
    assert evaluation.quantities["catch_shortfall"].max() < 1e-4


def test_a_catch_with_a_cv_is_lognormal_about_what_its_F_takes(engine):
    model = BASE.with_changes(LINE | OBSERVED | {"fishery.line.cv": 0.2, "fishery.line.log_F": -3})
    evaluation = model.evaluate(engine=engine)
    fleets = [
        replace(TRAWL, catch=None, F=np.exp(LOG_F)),
        replace(LINE_FLEET, catch=None, F=np.full(12, np.exp(-3))),
    ]
    expected = oracle(fleets=fleets)
    assert_same_stock(evaluation, expected)
    assert_close(evaluation.expected["line_catch"], expected.on_deck[:, 1].sum(axis=1))
    taken = (expected.on_deck[:, 0] * WEIGHT).sum(axis=1)
    terms = norm.logpdf(np.log(CATCH), np.log(taken), np.sqrt(np.log(1.01))) + np.log(2 * np.pi) / 2
    assert_close(evaluation.components["trawl_catch"], -terms.sum())


def test_discards_die_in_part_and_are_data(engine):
    evaluation = BASE.with_changes(DISCARDS | LINE).evaluate(engine=engine)
    expected = oracle(fleets=[replace(TRAWL, retention=KEPT, discard_mortality=0.4), LINE_FLEET])
    assert_same_stock(evaluation, expected)
    on_deck = expected.on_deck[:, 0]
    assert_close(evaluation.expected["discards"], (on_deck * (1 - KEPT) * WEIGHT).sum(axis=1))
    for name, share in {"ages": KEPT, "discard_ages": 1 - KEPT, "all_ages": 1}.items():
        assert_close(evaluation.expected[name], proportions(on_deck * share))


def test_discards_under_instantaneous_fishing():
    evaluation = BASE.with_changes(DISCARDS | {"fishing": "instantaneous"}).evaluate()
    halfway = oracle().N[0] * np.exp(-M[0] / 2)
    selected = TRAWL.selectivity[0] * CATCH[0] / (halfway * TRAWL.selectivity[0] * KEPT @ WEIGHT[0])
    survivors = halfway * (1 - selected * (KEPT + 0.4 * (1 - KEPT))) * np.exp(-M[0] / 2)
    assert_close(evaluation.quantities["numbers_at_age"][0, 0], survivors)
    assert_close(evaluation.expected["discards"][0, 0], halfway * selected * (1 - KEPT) @ WEIGHT[0])


@pytest.mark.parametrize("recruits", [None, 5e6])
def test_a_start_in_equilibrium_under_F(recruits, engine):
    changes = {
        "fishery.trawl.initial_F": 0.2,
        "fishery.line.initial_F": 0.1,
        "recruitment.initial_recruitment": recruits,
    }
    fleets = [replace(TRAWL, initial_F=0.2), replace(LINE_FLEET, initial_F=0.1)]
    evaluation = BASE.with_changes(LINE | changes).evaluate(engine=engine)
    assert_same_stock(evaluation, oracle(fleets=fleets, initial_recruits=recruits))


@pytest.mark.parametrize("feature", ["R0 with movement", "semelparous"])
def test_a_stock_that_is_fished_at_its_initial_F_stays_as_it_started(feature):
    settings = changed(STEPPED, *FEATURES[feature], {"fishing": "baranov", "recruitment.year_classes": None})
    for start in ("initial_biomass", "initial_year_classes"):
        settings["recruitment"].pop(start, None)
    for fishery in settings["fishery"].values():
        fishery |= {"catch": {2001: 0}, "initial_F": 0.15, "rates": dict.fromkeys(range(2001, 2007), 0.15)}
    ours = yc.Model(**settings).evaluate().quantities.isel(point=0)
    assert_close(ours["numbers_at_age"][-1], ours["numbers_at_age"][0])
    assert 0.05 < ours["status"] < 0.95


def test_early_year_classes_and_a_multiplier_shape_the_start(engine):
    early, multiplier = np.array([0.5, 2, 1.5, 0.7, 1.2]), np.array([1, 2, 3, 1, 0.5, 0.5])
    changes = {
        "recruitment.year_classes": {"years": [1995, 2011], "strength": [*early, *STRENGTHS]},
        "recruitment.initial_multiplier": {"shape": "values", "values": multiplier},
    }
    expected = oracle(initial_multiplier=early[::-1] * multiplier[:-1])
    assert_same_stock(BASE.with_changes(changes).evaluate(engine=engine), expected)


def test_recruits_of_age_0_come_from_the_same_years_spawners(engine):
    ages, maturity = AGES - 1, MATURITY * (AGES > 1)
    model = BASE.with_changes(
        {
            "partition.ages": [0, 5],
            "spawning.proportion_mortality": 0,
            "recruitment.year_classes.years": [2001, 2012],
            "natural_mortality.rate.data": table(M, ages=ages),
            "maturity.data": table(maturity, ages=ages),
            "weight": kilograms(WEIGHT, ages=ages),
            "selectivity.trawl.a50.start": 1.5,
        },
        drop=["ages"],
    )
    expected = oracle(first_age=0, spawning_time=0, maturity=maturity)
    assert_same_stock(model.evaluate(engine=engine), expected)
    with pytest.raises(InputError, match="proportion_mortality: must be 0"):
        model.with_changes({"spawning.proportion_mortality": 0.3})


def test_the_gradient_with_everything_at_once():
    assert_gradient_is_right(
        BASE.with_changes(LINE | OBSERVED | DISCARDS | {"fishery.trawl.initial_F": free(0.1, 0, 1)})
    )


def test_an_observed_catch_is_saved_peeled_and_simulated(tmp_path):
    catch = {"year": YEARS, "catch": CATCH * (YEARS > 2001), "cv": np.where(YEARS == 2002, 0, 0.1)}
    model = BASE.with_changes(
        LINE | {"fishery.trawl.catch": catch, "fishery.trawl.log_F.start": LOG_F[2:]}, drop=["ages"]
    )
    save_model(model, tmp_path)
    assert load_model(tmp_path, yc.Model) == model
    assert until_year(model, 2005).fishery["trawl"].log_F.start == tuple(LOG_F[2:5])
    assert not until_year(model, 2002).observed_catches
    simulation = simulate(model, {})
    catches = simulation.model_for(1).fishery["trawl"].catch.columns["catch"]
    assert_close(catches, [0, CATCH[1], *simulation.data["trawl_catch"].data[0]])


def test_a_projection_carries_on_each_catch_in_its_own_unit():
    def extended(values):
        return np.concatenate([values, values[-1:]])

    fleets = [
        replace(x, selectivity=extended(x.selectivity), weight=extended(x.weight), catch=extended(x.catch))
        for x in (TRAWL, LINE_FLEET)
    ]
    biology = {"M": extended(M), "maturity": extended(MATURITY), "weight": extended(WEIGHT)}
    expected = oracle(**biology, fleets=fleets, strengths=[*STRENGTHS, 1])
    model = BASE.with_changes(LINE)
    future = project(model, starts(model), years=1, simulations=1, recruitment={"method": "constant"})
    assert_close(future.quantities["SSB"], expected.ssb)
    shared = project(model, starts(model), years=1, catch=500, simulations=1).quantities["catch"]
    last_tonnes, future_tonnes = shared.squeeze().to_numpy()[-2:]
    assert_close(future_tonnes, 500 * last_tonnes / last_tonnes.sum())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fishing": "instantaneous", "fishery.trawl.cv": 0.1}, "needs fishing = 'baranov'"),
        ({"fishing": "instantaneous", "fishery.trawl.initial_F": 0.1}, "needs fishing = 'baranov'"),
        ({"fishery.trawl.log_F": -1}, "only in years with a catch that has a cv"),
        ({"fishery.trawl.discard_mortality": 0.5}, "needs a retention"),
        (DISCARDS | {"fishery.trawl.discard_mortality": 40}, "must be from 0 to 1"),
        (DISCARDS | {"selectivity.kept.height": free(0.9, 0, 2)}, "a retention is at most 1"),
        ({"composition.ages.part": "discarded"}, "has no retention"),
        (OBSERVED | {"index.trawl_catch": {"data": SURVEY}}, "results use that name"),
        ({"fishery.trawl.initial_F": 0.1, "recruitment.initial_numbers": 1e6}, "cannot be used with"),
    ],
)
def test_what_cannot_work_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        BASE.with_changes(changes)
