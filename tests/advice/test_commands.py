import json

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.advice_models import case, steady_stock
from tests.helpers.casal_cases import FEATURES
from yearclass.cli import build_app

pytestmark = pytest.mark.long

BASIC = FEATURES / "basic"
AT_MPD = [BASIC, "--parameters", BASIC / "mpd.dat"]


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)))


def test_project_prints_casals_biomass_and_writes_a_page(tmp_path):
    done = run("project", *AT_MPD, "--json", "--out", tmp_path)
    document = json.loads(done.stdout)
    assert done.exit_code == 0 and len(document["risk"]) == 5
    assert (document["SSB"]["2001"], document["SSB"]["2023"]) == approx((18918.254915, 6540.977527))
    assert "Projections" in (tmp_path / "projection.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "projection-risk.csv")["year"].tolist() == list(range(2018, 2024))


def test_a_saved_posterior_survives_new_settings(small_posterior, tmp_path):
    saved = small_posterior.save(tmp_path / "posterior.nc")
    small_posterior.model.with_changes({"projection": {"years": 3}}).save(tmp_path / "model")
    options = [
        "--catch",
        "0,500",
        "--limits",
        "0.3",
        "--resample",
        "2000,2010",
        "--simulations",
        20,
        "--json",
    ]
    document = json.loads(run("project", tmp_path / "model", "--posterior", saved, *options).stdout)
    assert list(document["SSB_by_scenario"]) == ["catch 0", "catch 500"]
    assert len(document["risk"]) == 6 and "P(status < 0.3)" in document["risk"][0]


def test_reference_points_are_in_tonnes(tmp_path):
    document = json.loads(run("reference-points", *AT_MPD, "--json", "--out", tmp_path).stdout)
    assert [document[name] for name in ("MSY", "B_MSY", "F_MSY")] == approx(
        [1941.4, 4696.4, 0.2812], rel=0.01
    )
    assert (tmp_path / "reference-points.html").read_text(encoding="utf-8").count("<img") == 2


def test_yield_gives_both_probabilities():
    done = run(
        "yield", *AT_MPD, "--rule", "ccamlr", "--sigma", 0.5, "--simulations", 100, "--seed", 1, "--json"
    )
    document = json.loads(done.stdout)
    assert done.exit_code == 0 and 0 < document["yield"] < 1941
    assert document["depletion_probability"] <= 0.1 and document["escapement_probability"] >= 0.5


@pytest.mark.parametrize("command", [["reference-points"], ["yield", "--rule", "cay", "--simulations", 2]])
def test_no_answer_is_status_1(command, tmp_path):
    steady_stock(**{"fishery.trawl.max_exploitation": 0.1}).save(tmp_path)
    done = run(*command, tmp_path, "--json", "--out", tmp_path / "out")
    document = json.loads(done.stdout)
    assert done.exit_code == 1 and document.get("MSY", document.get("yield")) is None
    assert "fishing limit" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--catch", "lots"], "--catch: should be numbers"),
        (["--control-rule", "0.2"], "two numbers"),
        (["--resample", "1900,1950"], "2000 to 2017"),
        (["--years", "9"], "has 5 numbers"),
        (["--posterior", "a.nc", "--parameters", "b.dat"], "not both"),
    ],
)
def test_bad_options_are_refused_before_any_sampling(options, message):
    done = run("project", BASIC, *options)
    assert done.exit_code == 2 and message in done.stderr and "Sampling" not in done.stderr


@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
def test_results_show_in_a_notebook_and_plot_their_numbers():
    model, point = case("basic")
    projection = yc.advice.project(model, point, simulations=1, scenario={"<b>": {}})
    points, found = (
        yc.advice.reference_points(model, point),
        yc.advice.ccamlr_yield(model, point, simulations=1),
    )
    assert "&lt;b&gt;" in projection._repr_html_() and "F_MSY" in points._repr_html_()
    assert "CCAMLR" in found._repr_html_()
    assert yc.plots.projection(projection).axes[0].lines[-1].get_ydata()[-1] == approx(
        100 * 6540.9775 / 19150.3926
    )
    assert yc.plots.kobe(points).axes[0].lines[0].get_xdata()[-1] == approx(5983.01 / 4696.4, rel=0.01)
    assert yc.plots.yield_rule(found).axes[0].lines[-1].get_xdata()[0] == found.value
