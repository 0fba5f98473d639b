"""Casal2's parameter files, logs and samples. A log has its layout, and the direct calculation's numbers."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.casal2_cases import FOLDERS, changed
from tests.reference.casal2 import Direct
from yearclass.casal2 import read_log, read_points
from yearclass.cli import build_app
from yearclass.diagnostics import validate

FEMALES_FIRST = {
    "categories male female\nselectivities SurveySel": "categories female male\nselectivities SurveySel"
}
SIMPLEX = "parameter_transformation[YearClasses].simplex"
POINT = {
    "parameter_transformation[LogB0].log_parameter": np.log(50000),
    **{f"{SIMPLEX}{{{k}}}": 0 for k in range(1, 18)},
    "catchability[Surveyq].q": 0.3,
    "selectivity[TrawlSel].a50": 4.5,
    "selectivity[TrawlSel].ato95": 2,
    "selectivity[SurveySel].a50": 3,
    "selectivity[SurveySel].ato95": 2,
}
HEADER, ROW = " ".join(POINT), " ".join(f"{value:g}" for value in POINT.values())
ESTIMATES = {
    "value": f"*estimate_value[Estimates]\nvalues {{dataframe}}\n{HEADER} \n{ROW} \n*end\n",
    "summary": "*estimate_summary[Estimates]\n"
    + "".join(f"{name} {{list}}\nvalue: {x:g}\nlabel: \n{{end_list}}\n\n" for name, x in POINT.items())
    + "*end\n",
}


def log_of(folder, estimates="value"):
    direct = Direct(folder)
    lines = ["Casal2", "Call: casal2 -e", "", "*objective_function[Objective]", "values {vector}"]
    for label, score in direct.scores.items():
        halves = [f"observation->{label}->2005", f"observation->{label}-2009"] if label in direct.fits else []
        lines += [f"{each} {score / 2:g}" for each in halves] or [f"{label} {score:g}"] * bool(score)
    lines += [f"total_score {sum(direct.scores.values()):g}", "*end", "", ESTIMATES[estimates]]
    lines += ["*derived_quantity[SSB]", "SSB {list}", "type: biomass", "values {vector}"]
    lines += [*(f"{year} {direct.ssb['SSB'][year]:g}" for year in direct.years), "{end_list}", "*end"]
    for label, fits in direct.fits.items():
        lines += [f"*observation[{label}]", "Values {dataframe}", "year category observed expected"]
        groups = direct.block("observation", label)["categories"].words()
        for year, row in fits.items():
            lines += [f"{year} {groups[n * len(groups) // len(row)]} 0 {x:g}" for n, x in enumerate(row)]
        lines.append("*end")
    (folder / "estimate.log").write_text("\n".join(lines))
    return folder / "estimate.log"


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n\n{ROW}\n",
        f"{HEADER.replace('].q', '].Q')}\n{ROW}\n",
        f"*mcmc_sample[Chain]\n{HEADER}\n{ROW}\n",
        f"* MPD\nestimate_values:\n{HEADER}\n{ROW}\ncovariance_matrix:\n1 0\n",
        *ESTIMATES.values(),
    ],
)
def test_each_kind_of_parameter_file(tmp_path, text):
    (tmp_path / "points").write_text(text)
    model = yc.load(FOLDERS["two-sex"])
    [point] = read_points(tmp_path / "points", model).to_dict("records")
    assert point == pytest.approx(
        {name: model.parameters[name].value for name in model.parameters.estimated}, 1e-5
    )


def test_a_missing_element_is_named_by_its_address(tmp_path):
    (tmp_path / "points").write_text(f"{HEADER.replace(SIMPLEX + '{17} ', '')}\n{ROW.replace(' 0 ', ' ', 1)}")
    with pytest.raises(yc.InputError, match=r"lacks .*simplex\{17\}"):
        read_points(tmp_path / "points", yc.load(FOLDERS["two-sex"]))


def test_validate_passes_on_a_log(tmp_path):
    log = log_of(changed(tmp_path, "two-sex", FEMALES_FIRST), "summary")
    done = CliRunner().invoke(build_app(), ["validate", str(tmp_path), "--mpd", str(log), "--json"])
    fixed, modes, _ = json.loads(done.stdout)["stages"]
    assert (done.exit_code, fixed["passed"], modes["passed"]) == (0, True, True)
    assert "of Casal2's numbers agree" in fixed["finding"] and "has no" not in fixed["finding"]


def test_validate_fails_on_an_altered_input(tmp_path):
    log = log_of(changed(tmp_path / "original", "two-sex"))
    result = validate(yc.load(changed(tmp_path / "altered", "two-sex", {"m 0.25": "m 0.251"})), log)
    assert not result.passed and "in Casal2" in result.fixed.finding


def test_a_log_that_is_cut_short(tmp_path):
    log = log_of(changed(tmp_path, "two-sex"))
    log.write_text(ESTIMATES["value"] + log.read_text().partition("total_score")[0])
    with pytest.raises(yc.InputError, match="cut short"):
        read_log(log, yc.load(tmp_path))
