"""Casal2's parameter files, logs and samples. A log has its layout, and the direct calculation's numbers."""

import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.casal2_cases import FOLDERS, changed
from tests.reference.casal2 import Direct
from yearclass.casal2 import read_log, read_points
from yearclass.cli import build_app
from yearclass.diagnostics import validate
from yearclass.validation.casal_results import read_mpd
from yearclass.validation.fixed_run import compare_fixed_run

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


def test_validate_names_the_version_of_the_log(tmp_path):
    log = log_of(changed(tmp_path, "two-sex"))
    log.write_text("Version: v22.09 (2022-09-08)\n" + log.read_text())
    model = yc.load(tmp_path)
    assert (
        "The log is from Casal2 22.09." in compare_fixed_run(model, read_mpd(log, model), "embedded").finding
    )


def test_validate_points_to_the_fault_in_casal2s_exogenous_reports(tmp_path):
    shift = "@time_varying Shift; type exogenous; parameter selectivity[TrawlSel].a50\n"
    log = log_of(changed(tmp_path, "two-sex", {"": shift + "years 2005:2006; exogenous_variable 1 4; a 0.2"}))
    model = yc.load(tmp_path)
    assert "exogenous" not in compare_fixed_run(model, read_mpd(log, model), "embedded").finding
    log.write_text(re.sub(r"^2010 \S+$", "2010 1234", log.read_text(), flags=re.MULTILINE))
    assert "casal2 -r -i" in compare_fixed_run(model, read_mpd(log, model), "embedded").finding


def test_a_parameter_file_may_set_numbers_that_are_not_estimated(tmp_path):
    model = yc.load(FOLDERS["two-sex"])
    (tmp_path / "points").write_text(f"{HEADER} process[Recruitment].steepness\n{ROW} 0.5\n")
    [ours] = model.evaluate(read_points(tmp_path / "points", model)).objective
    direct = Direct(changed(tmp_path / "steeper", "two-sex", {"steepness 0.8": "steepness 0.5"}))
    assert ours == pytest.approx(sum(direct.scores.values()), rel=1e-4)


def test_a_number_that_we_share_between_categories_cannot_be_set_for_one(tmp_path):
    (tmp_path / "points").write_text(f"{HEADER} process[Mortality].m{{male}}\n{ROW} 0.5\n")
    with pytest.raises(yc.InputError, match=r"no parameter 'process.Mortality..m.male.'"):
        read_points(tmp_path / "points", yc.load(FOLDERS["two-sex"]))


def test_ycs_values_are_read_by_the_year_of_spawning(tmp_path):
    folder = changed(tmp_path, "two-sex")
    text = (folder / "config.csl2").read_text()
    blocks = [block for block in re.split("(?=@)", text) if "YearClasses" not in block]
    estimate = "@estimate; parameter process[Recruitment].recruitment_multipliers{2005}; type uniform\n"
    (folder / "config.csl2").write_text("".join(blocks) + f"\n{estimate}lower_bound 0.1; upper_bound 9")
    point = {name: value for name, value in POINT.items() if SIMPLEX not in name}
    points = []
    for address in ("recruitment_multipliers{2005}", "ycs_values{2004}"):
        header = f"{' '.join(point)} process[Recruitment].{address}"
        (tmp_path / "points").write_text(f"{header}\n{' '.join(map(str, point.values()))} 2\n")
        points.append(read_points(tmp_path / "points", yc.load(folder)))
    assert points[0].equals(points[1])
    assert points[1].at[0, "recruitment.year_classes.strength[2004]"] == 2
