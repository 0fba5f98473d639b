"""What the plain program cannot state is named, and what it can state has the general program's density."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.edited_programs import STARTER
from tests.helpers.manual import ROOT
from yearclass.errors import EngineError
from yearclass.model.biology import Spawning
from yearclass.stan_asd.data import plain_data
from yearclass.stan_asd.features import unsupported_features
from yearclass.stan_asd.identity import check_identity, objectives

BASE = yc.load(STARTER)
HAKE = yc.load(ROOT / "models" / "hake")
CLASSES = "recruitment.year_classes"


def free(start, lower, upper, prior="uniform"):
    return {"start": start, "bounds": [lower, upper], "prior": prior}


def assert_same_density(model):
    assert unsupported_features(model) == []
    general, plain = objectives(model, plain_data(model))
    assert np.ptp(general) > 1
    assert np.ptp(general - plain) < 1e-8


def test_the_program_is_short_enough_to_read():
    assert len((ROOT / "stan" / "stan_asd.stan").read_text(encoding="utf-8").splitlines()) <= 400


@pytest.mark.parametrize("folder", [STARTER, ROOT / "models" / "hake", ROOT / "models" / "ling"])
def test_the_examples_have_one_density_in_both_programs(folder):
    assert_same_density(yc.load(folder))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")
@pytest.mark.parametrize("name", ["hake-subantarctic", "ling-subantarctic"])
def test_real_assessments_have_one_density_in_both_programs(casal_dir, name):
    assert_same_density(yc.load(casal_dir / "assessments" / name))


def test_the_constant_between_them_is_the_prior_on_fixed_year_classes():
    """Table 1 of Webber et al. (2021) has this difference between CASAL and Stan-ASD."""
    assert check_identity(HAKE, plain_data(HAKE)) == pytest.approx(0.396, abs=1e-3)


STATED = {
    "steepness": {"recruitment.steepness": free(0.8, 0.3, 0.99, {"type": "beta", "mean": 0.7, "sd": 0.1})},
    "no relationship": {"recruitment.relationship": "none", "recruitment.steepness": None},
    "no year classes": {CLASSES: None, "penalty": {}},
    "no plus group": {"partition.plus_group": False},
    "lag": {"recruitment.lag": 3, f"{CLASSES}.years": [2000, 2022]},
    "part of the classes": {f"{CLASSES}.mean_excludes": [2005], "penalty.mean_year_class.over": [2003, 2010]},
    "median index": {"index.survey.likelihood": "normal-log", "index.survey.weight": 1.7},
    "absolute index": {
        "index.survey.catchability": None,
        "index.survey.selectivity": None,
        "catchability": {},
    },
    "timing by year": {"index.survey.proportion_mortality": {2001: 0, 2010: 0.3, 2020: 1}},
    "tie": {"selectivity.trawl.to95": {"same_as": "selectivity.trawl.a50"}},
    "catch limited": {"fishery.trawl.max_exploitation": 0.05},
    "catch penalty in tonnes": {
        "fishery.trawl.max_exploitation": 0.1,
        "penalty.catch_taken.log_scale": False,
        "penalty.catch_taken.multiplier": 1e-5,
    },
    "ageing error": {"ageing_error": {"type": "off-by-one", "younger": 0.1, "older": 0.2}},
    "sample weight": {"composition.trawl_ages.weight": 0.3, "composition.trawl_ages.robustness": 0.02},
    "spawning": {"spawning.proportion": 0.7, "spawning.proportion_mortality": 0.2},
    "weight table": {"weight": {"unit": "kg", "data": {"age": range(1, 13), "value": np.arange(1, 13) / 5}}},
    "M by sex": {
        "partition.sex": ["female", "male"],
        "recruitment.proportion_male": 0.3,
        "natural_mortality.rate": {"male": free(0.3, 0.1, 0.5, "uniform-log"), "female": free(0.2, 0.1, 0.5)},
    },
    "no observations": {"index": {}, "composition": {}, "catchability": {}},
}


def changed(changes):
    dropped = [key for key, value in changes.items() if value is None]
    return BASE.with_changes({key: changes[key] for key in changes if key not in dropped}, ["runs", *dropped])


@pytest.mark.long
@pytest.mark.parametrize("name", STATED)
def test_each_setting_that_it_accepts_has_one_density_in_both_programs(name):
    assert_same_density(changed(STATED[name]))


def test_sexes_that_are_sampled_apart_have_one_density_in_both_programs():
    ling = yc.load(ROOT / "models" / "ling")
    changes = {"composition.line_age.sums_to_one": "by-sex", "composition.line_age.counts": True}
    assert_same_density(ling.with_changes(changes))


@pytest.mark.parametrize(
    ("changes", "feature"),
    [
        ({"mid_step": "geometric"}, 'mid_step = "geometric"'),
        ({"recruitment.relationship": "ricker"}, 'recruitment.relationship = "ricker"'),
        ({"recruitment.B0": 30000}, "recruitment.B0, which is not itself estimated"),
        ({"recruitment.initial_status": 0.8}, "recruitment.initial_status"),
        ({f"{CLASSES}.years": [1995, 2021]}, "before the first year"),
        ({"growth.Linf": free(60, 50, 70)}, "growth.Linf, which is estimated"),
        ({"growth.t0": {"same_as": "catchability.survey"}}, "growth.t0, which is estimated"),
        ({"index.survey.likelihood_multiplier": 0.5}, "index.survey.likelihood_multiplier"),
        ({"composition.trawl_ages.likelihood": "fournier"}, 'likelihood = "fournier"'),
        ({"catchability.survey.nuisance": True}, "catchability.survey.nuisance"),
        ({"selectivity.trawl.shape": "logistic-bounded"}, 'shape = "logistic-bounded"'),
        ({"penalty.mean_year_class.target": 1.1}, "penalty.mean_year_class.target"),
    ],
)
def test_what_it_cannot_state_is_named(changes, feature):
    assert any(feature in each for each in unsupported_features(changed(changes)))


def test_a_setting_that_it_has_never_heard_of_is_named():
    class LaterSpawning(Spawning):
        skipping: float = 0

    model = BASE.model_copy(update={"spawning": LaterSpawning(skipping=0.2)})
    assert unsupported_features(model) == ["spawning.skipping"]


def test_data_that_state_another_model_are_caught():
    other = plain_data(BASE.with_changes({"recruitment.steepness": 0.79}))
    with pytest.raises(EngineError, match="does not state it"):
        check_identity(BASE, other)
