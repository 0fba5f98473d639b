"""A user's labels come through a whole assessment as text, or are refused before any sampling."""

import pandas as pd
import pytest
from markupsafe import escape

import yearclass as yc
from yearclass.report import write_comparison, write_report

pytestmark = pytest.mark.long

YEARS = [2001, 2002, 2003, 2004]
BRIEFLY = {"method": "laplace", "chains": 2, "draws": 15, "seed": 1}
AWKWARD = "=cmd .. <script>$\\hāpuku$ \"'"


def labelled(series="survey", fishery="trawl", selectivity="gear", stock="east", **more):
    """Its data are made up."""
    ogive = {"shape": "logistic", "a50": {"start": 2, "bounds": [1, 3]}, "to95": 1}
    ages = {"year": YEARS, "n": 30, "1": 1, "2": 5, "3": 24}
    return yc.Model(
        years=[2001, 2004],
        partition={"ages": [1, 3], "stock": [stock]},
        recruitment={"B0": {"start": 900, "bounds": [300, 1e4]}, "steepness": 0.8},
        natural_mortality={"rate": 0.3},
        maturity=1,
        weight={"a": 1, "b": 0},
        selectivity={selectivity: ogive},
        fishery={fishery: {"selectivity": selectivity, "catch": dict.fromkeys(YEARS, 20)}},
        index={series: {"data": {"year": YEARS, "value": [900, 850, 880, 800], "cv": 0.1}}},
        composition={"ages": {"fishery": fishery, "data": ages}},
        **more,
    )


@pytest.fixture(scope="module")
def plain():
    return labelled().sample(**BRIEFLY).summary().to_numpy()


@pytest.mark.parametrize(
    "labels",
    [[label] * 4 for label in (AWKWARD, "..", "year", "B0", "catch")]
    + [["status", "../up", "chain", "../up"], ["SSB", "chain", "draw", "chain"]],
)
def test_labels_change_no_number_and_survive_saving(labels, plain, tmp_path):
    model = labelled(*labels)
    posterior = yc.load_posterior(model.sample(**BRIEFLY).save(tmp_path / "out" / "posterior.nc"), model)
    assert posterior.summary().to_numpy() == pytest.approx(plain)
    assert list(posterior.datatree["fitted"].data_vars) == [labels[0], "ages"]
    assert list(posterior.quantities["fishery"]) == [labels[1]]
    model.save(tmp_path / "out")
    assert yc.load(tmp_path / "out") == model
    assert {path.parent for path in tmp_path.rglob("*.*")} == {tmp_path / "out"}


def test_labels_stay_text_in_reports_and_inside_their_folder(tmp_path):
    up, out = f"{AWKWARD}/../../up", tmp_path / "a" / "b" / "out"
    model = labelled(AWKWARD, up, AWKWARD, up, runs={up: {"recruitment.steepness": 0.7}, "year": {}})
    compared = yc.batch.run_batch(model, out, executor=yc.Executor(1)).compare()
    report = write_report(model.sample(**BRIEFLY), out / "one.html", tables=out)
    for page in (report, write_comparison(compared, out)):
        assert "<script" not in page.read_text("utf-8") and escape(up) in page.read_text("utf-8")
    assert pd.read_csv(out / "fits.csv")["Series"][0] == f"'{AWKWARD}"
    assert list(pd.read_csv(out / "comparison.csv")["run"]) == [f"'{up}", "year"]
    assert all(out in path.parents for path in tmp_path.rglob("*") if path.is_file())


@pytest.mark.parametrize("series", ["chain", "draw", "point", "objective", ".", "ages_year", "prior_on_x"])
def test_a_series_cannot_take_a_name_that_results_use(series):
    with pytest.raises(yc.InputError, match=f"^index.{series}: results use that name"):
        labelled(series)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"series": ""}, "^index: a name is empty"),
        ({"stock": "a\0"}, "^partition.stock: .* null character"),
        ({"stock": "All stocks"}, "for their total"),
    ],
)
def test_other_names_that_would_be_lost_are_refused(labels, message):
    with pytest.raises(yc.InputError, match=message):
        labelled(**labels)


def test_two_parameters_cannot_share_a_dotted_name():
    with pytest.raises(yc.InputError, match="two parameters have this dotted name"):
        labelled().with_changes(
            {
                "selectivity": {**labelled().selectivity, "gear.to95": 0.5},
                "index.survey.selectivity": "gear.to95",
            }
        )


@pytest.mark.parametrize("labels", [{"series": "t/hour"}, {"selectivity": "US/UK"}])
def test_a_slash_can_be_fitted_but_is_refused_before_sampling(labels, monkeypatch):
    model = labelled(**labels)
    assert model.fit().converged
    monkeypatch.delattr("yearclass.inference.sample.run_nuts")
    with pytest.raises(yc.InputError, match="without the '/'"):
        model.sample()
