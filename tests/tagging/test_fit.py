import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from yearclass.engines import choose_engine
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.model.biology import NaturalMortality
from yearclass.tagging import (
    MortalityModel,
    Scenario,
    fit_mortality,
    profile_mortality,
    sample_mortality,
    study_mortality,
)
from yearclass.tagging.dispersion import overdispersion
from yearclass.tagging.fit import MortalityLikelihood
from yearclass.tagging.results import describe


@pytest.fixture(scope="module")
def profile(example_fit):
    return profile_mortality(example_fit)


@pytest.mark.long
def test_the_examples_interval_holds_its_true_m(example_fit, profile):
    assert example_fit.converged and profile.converged
    assert 0.08 < profile.lower < 0.13 < profile.upper < 0.2


def test_fixing_m_at_a_limit_costs_the_chi_squared_quantile(example, example_fit, profile):
    method = example_fit.model.settings.method
    held = fit_mortality(MortalityModel.load(example, method=method, natural_mortality=profile.upper))
    assert held.m == profile.upper
    assert held.objective - example_fit.objective == pytest.approx(
        3.841 * max(example_fit.dispersion, 1), abs=0.05
    )


def test_the_prior_is_the_interval_and_an_assessment_reads_it(example_fit, profile):
    line = tomllib.loads(describe(example_fit, profile)["model_toml"])
    prior = NaturalMortality(**line["natural_mortality"]).rate.prior
    spread = 1 + prior.cv**2
    lower, median, upper = stats.lognorm.ppf(
        [0.025, 0.5, 0.975], np.log(spread) ** 0.5, scale=prior.mean / spread**0.5
    )
    assert (median, upper / lower) == pytest.approx((profile.m, profile.upper / profile.lower), rel=2e-3)


def test_an_interval_that_meets_a_bound_gives_no_prior(example):
    model = MortalityModel.load(
        example, method="bode", natural_mortality={"start": 0.1, "bounds": [0.02, 0.1]}
    )
    with pytest.warns(YearclassWarning, match="natural_mortality is on a bound"):
        fit = fit_mortality(model)
    with pytest.warns(YearclassWarning, match="reaches past its bound, 0.1"):
        profile = profile_mortality(fit)
    assert np.isnan(profile.upper) and profile.lower < 0.1
    with pytest.raises(YearclassError, match="no prior"):
        profile.prior()


def test_ccode_finds_the_same_m_from_a_start_that_empties_its_cohorts():
    [replicate] = Scenario().replicates([np.random.default_rng(2)], choose_engine())
    likelihood = MortalityLikelihood(replicate.model, replicate.start, replicate.estimated)
    hopeless = replicate.start | {"natural_mortality": 0.3, "recruitment": 1e6}
    found = [likelihood.maximise(start).values["natural_mortality"] for start in (hopeless, replicate.truth)]
    assert found[0] == pytest.approx(found[1], abs=5e-4)


def test_cohorts_that_the_data_do_not_measure_get_no_number(example_fit):
    assert example_fit.numbers.loc[2021].isna()[[1, 2, 3, 10]].tolist() == [True, True, True, False]
    assert example_fit.parameters().loc["recruitment", "status"] == "not determined"


def test_bode_leaves_a_start_at_which_selectivity_is_flat(example):
    flat = {"peak": {"start": 2, "bounds": [1, 30]}}
    fits = [
        fit_mortality(MortalityModel.load(example, method="bode", selectivity=given)) for given in (flat, {})
    ]
    assert fits[0].objective == pytest.approx(fits[1].objective, abs=0.01)


def test_bode_takes_a_closed_year_and_warns_of_empty_cells(example):
    tables = MortalityModel.load(example).tables
    catch, releases, recaptures = map(
        tables.frame, (tables.catch.copy(), tables.releases, tables.recaptures.copy())
    )
    catch.loc[2021] = recaptures.loc[2021] = catch.loc[2011, 33] = recaptures.loc[2011, 33] = 0
    with pytest.warns(
        YearclassWarning, match=r"the 1 cells with no catch \(the first is year 2011, age 33\)"
    ):
        fit = fit_mortality(MortalityModel.from_frames(catch, releases, recaptures, method="bode"))
    assert fit.converged and fit.values["fishing_mortality[2021]"] == 0


def test_nothing_to_estimate_is_refused(frames, example_fit):
    fixed = MortalityModel.from_frames(
        **frames, natural_mortality=0.1, recruitment=9000, year_class_strength=1
    )
    with pytest.raises(InputError, match="every parameter is fixed"):
        fit_mortality(fixed)
    with pytest.raises(InputError, match="has no profile"):
        profile_mortality(replace(example_fit, model=fixed))


@pytest.mark.parametrize("clump", [1, 3])
def test_overdispersion_of_recaptures_that_come_in_clumps(clump):
    rng = np.random.default_rng(1)
    expected = rng.uniform(0, 60, 5000)
    cells = pd.DataFrame({"expected": expected, "observed": clump * rng.poisson(expected / clump)})
    assert overdispersion(cells) == pytest.approx(clump, rel=0.07)
    assert np.isnan(overdispersion(cells[cells["expected"] < 5]))


def test_the_wrong_kind_of_argument_is_named(example_fit):
    for analyse in (profile_mortality, sample_mortality, study_mortality):
        with pytest.raises(InputError, match="result of fit_mortality, not a MortalityModel"):
            analyse(example_fit.model)
    with pytest.raises(InputError, match="needs a MortalityModel, not a str"):
        fit_mortality("models/natural-mortality")
    with pytest.raises(InputError, match="should be a DataFrame, not a str"):
        MortalityModel.from_frames("catch.csv", "releases.csv", "recaptures.csv")
