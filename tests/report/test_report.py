import json
import re
from base64 import b64decode
from dataclasses import replace
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app
from yearclass.report import Section, Table, tables, write_report, write_tables

FEATURES = Path(__file__).parents[1] / "casal" / "features"


def headings(page):
    return [unescape(title) for title in re.findall("<h[23]>(.*?)</h", page.read_text("utf-8"))]


def run(*words):
    return CliRunner().invoke(build_app(), [*map(str, words)])


def test_the_verdict_and_notes_come_first_and_extras_follow_the_fits(report, small_posterior, label):
    opening = report.read_text("utf-8").partition("<nav")[0]
    assert opening.index(small_posterior.verdict.splitlines()[0]) < opening.index("Simulated data.")
    found = headings(report)
    assert found[:3] == ["Verdict", "Contents", "Stock status"]
    assert found.index("Compositions") < found.index(label) < found.index("Priors and posteriors")


def test_a_label_is_plain_text_in_the_figures(report, label):
    images = [b64decode(image) for image in re.findall(r'svg\+xml;base64,([^"]+)', report.read_text("utf-8"))]
    with_label = [image for image in images if label in ElementTree.fromstring(image).itertext()]
    assert len(with_label) == 2  # the legends of catch and exploitation


def test_exported_tables_hold_the_draws_quantiles(report, small_posterior):
    ssb, b0 = (small_posterior.quantities[name].to_numpy() for name in ("SSB", "B0"))
    status, folder = ssb / b0[..., None], report.parent / "tables"
    by_year = pd.read_csv(folder / "status.csv", index_col="year")
    np.testing.assert_allclose(by_year.loc[2003], np.percentile(status[..., 2], [2.5, 50, 97.5]))
    key = pd.read_csv(folder / "key-results.csv", index_col=0)
    np.testing.assert_allclose(
        key["Median"], np.median([b0, ssb[..., -1], 100 * status[..., -1]], axis=(1, 2))
    )
    below = pd.read_csv(folder / "status-probabilities.csv")["Below 40% of B0"]
    assert below.item() == pytest.approx(np.mean(status[..., -1] < 0.4))


def test_coverage_counts_the_values_that_the_model_cannot_predict(small_posterior):
    datatree = small_posterior.datatree.copy(deep=True)
    survey = datatree["posterior_predictive"]["survey"]
    survey[:] = datatree["observed_data"]["survey"]
    survey[..., :3] = 0
    row = tables.coverage(replace(small_posterior, datatree=datatree)).loc["survey"]
    assert (row["Values"], row["Inside (%)"]) == (9, 67)


def test_a_series_that_is_not_fitted_is_drawn_and_said_to_be_so(small_posterior):
    model = small_posterior.model.with_changes({"index.survey.likelihood_multiplier": 0})
    posterior = replace(small_posterior, model=model)
    row = tables.coverage(posterior).loc["survey"]
    assert row["Likelihood"] == "not fitted"
    assert np.isnan(row["Inside (%)"])
    assert yc.plots.index_fit(posterior, "survey").axes[0].get_title("left") == "survey (not fitted)"


def test_table_files_stay_in_their_folder_and_apart(tmp_path):
    table = Table(pd.DataFrame({"name": ["=1+1"]}))
    written = write_tables([Section("../Up", [table, table, Section("鱈", [table])])], tmp_path)
    assert written == [tmp_path / name for name in ("up.csv", "up-2.csv", "table.csv")]
    assert pd.read_csv(written[0])["name"].item() == "'=1+1"


@pytest.mark.long
def test_the_command_reports_a_saved_approximation_of_two_stocks(tmp_path):
    model = yc.load(FEATURES / "two-stocks")
    mode = model.fit()
    posterior = model.sample(mode, method="laplace", draws=50, seed=1)
    result = run("report", posterior.save(tmp_path / "base.nc"), "--json")
    assert result.exit_code == int(not posterior.converged)
    assert json.loads(result.stdout)["report"] == str(tmp_path / "base-report.html")
    assert "no chains to check" in (tmp_path / "base-report.html").read_text("utf-8")
    objective = pd.read_csv(tmp_path / "base-tables" / "objective.csv", index_col=0)["Value"]
    assert objective["Total"] == pytest.approx(mode.objective)
    key = pd.read_csv(tmp_path / "base-tables" / "key-results.csv", index_col=0)["Median"]
    west = posterior.quantities["status"].sel(stock="west")
    assert key["west: Status in 2015 (% of B0)"] == pytest.approx(100 * np.median(west))


@pytest.mark.long
def test_a_model_with_no_observations_says_so(small_model, tmp_path):
    model = small_model.with_changes(drop=list(small_model.observations))
    page = write_report(model.sample({}, method="laplace", draws=20, seed=1), tmp_path / "report.html")
    assert "no observations" in page.read_text("utf-8") and "Indices" not in headings(page)


def test_bad_input_leaves_an_earlier_report_alone(small_posterior, tmp_path):
    page = tmp_path / "report.html"
    page.write_text("earlier")
    (tmp_path / "posterior.nc").write_text("not NetCDF")
    result = run("report", tmp_path)
    assert result.exit_code == 2 and "posterior.nc: is not a readable NetCDF file" in result.stderr
    with pytest.raises(yc.InputError, match="no section for a dict"):
        write_report(small_posterior, page, [{}])
    with pytest.raises(yc.InputError, match="not a Model"):
        write_report(small_posterior.model, page)
    assert page.read_text() == "earlier"
