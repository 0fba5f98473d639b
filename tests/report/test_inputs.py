"""The expected values are read from the example models' own files."""

from pathlib import Path

import pytest

import yearclass as yc
from yearclass.report import inputs

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def hake():
    return yc.load(ROOT / "models" / "hake")


def test_the_annual_cycle_has_each_event_and_observation_in_its_step(hake):
    cycle = inputs.annual_cycle(hake)
    assert list(cycle.index) == ["birthday", "summer", "winter"]
    assert cycle.loc["birthday", "Events"] == "ageing"
    assert cycle.loc["summer", "Events"].startswith(
        "recruitment; natural mortality and fishing (summer); spawn"
    )
    assert list(cycle["Share of M"]) == ["0", "0.6", "0.4"]
    assert cycle.loc["winter", "Observations"] == "april_biomass, april_age"
    assert "summer_fishery_age" in cycle.loc["summer", "Observations"]


def test_biology_is_found_by_its_usual_words(hake):
    biology = inputs.biology(hake).set_index("Of", append=True)["Value"]
    assert biology["Steepness, h", ""] == "0.8"
    assert biology["Natural mortality, M", ""] == "rate estimated"
    assert biology["Maturity", "female"] == "logistic; a50 7; to95 3"
    assert biology["Growth", "male"].startswith("von-bertalanffy; Linf 90; k 0.27; t0 -0.1")


def test_each_prior_has_its_bounds_and_a_series_is_split_where_they_change(hake):
    series = "recruitment.year_classes.strength"
    priors = inputs.priors(hake.with_changes({f"{series}[1990].bounds": [0.5, 2]}))
    assert list(priors.loc["natural_mortality.rate"]) == ["normal (mean 0.19, sd 0.05)", "0.05", "0.4"]
    year_classes = priors.filter(like=series, axis=0)
    assert list(year_classes.index) == [
        f"{series}[{years}]" for years in ("1974 to 1989", 1990, "1991 to 2016")
    ]
    assert list(year_classes["Upper bound"]) == ["100", "2", "100"]


def test_a_number_estimated_through_its_log_is_not_shown_as_fixed(hake):
    log = {"type": "log", "log": {"start": -1.6, "bounds": [-3, 0]}}
    tie = {"same_as": "transformation.M.value"}
    model = hake.with_changes({"transformation.M": log, "natural_mortality.rate": tie})
    assert inputs.biology(model).loc["Natural mortality, M", "Value"] == "rate estimated"
    prior, lower, upper = inputs.priors(model).loc["natural_mortality.rate"]
    assert prior.startswith("uniform-log")
    assert (float(lower), float(upper)) == pytest.approx((0.049787, 1), rel=1e-4)


def test_data_weights_show_all_that_scales_a_likelihood(hake):
    changes = {"composition.april_age.weight": 0.25, "index.april_biomass.likelihood_multiplier": 0}
    weights = inputs.data_weights(hake.with_changes(changes))
    assert list(weights.loc["april_age"]) == ["multinomial", "N 60", 0.25, ""]
    assert weights.loc["april_biomass", "Likelihood"] == "lognormal; likelihood_multiplier 0"
    assert weights.loc["april_biomass", "Process error"] == "0.15"


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
def test_models_with_every_feature_have_their_tables():
    files = [*ROOT.glob("models/*/model.toml"), *ROOT.glob("tests/casal/features/*/population.csl")]
    folders = [file.parent for file in files if file.parent.name != "natural-mortality"]
    assert len(folders) > 10
    for folder in folders:
        model = yc.load(folder)
        tables = {table.name: table.frame for table in inputs.input_tables(model)}
        assert list(tables["annual-cycle"].index) == list(model.step)
        assert list(tables["data-weights"].index) == list(model.observations)
        listed = {name.partition("[")[0] for name in tables["priors"].index}
        assert {model.parameters[name].series for name in model.parameters.estimated} <= listed
