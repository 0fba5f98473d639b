"""The three stages, against CASAL's own logs."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.casal_cases import FEATURES, edited, estimation, population
from yearclass.cli import build_app
from yearclass.diagnostics import validate
from yearclass.validation import modes, stages
from yearclass.validation.fixed_run import half_last_digit

pytestmark = pytest.mark.long

BASIC = FEATURES / "basic"
LOG, B0 = BASIC / "estimate.log", "recruitment.B0"


def run(folder, *options, status=0):
    arguments = ["validate", *map(str, (folder, *options, "--workers", 1))]
    result = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def write_chains(folder, draws, count=2, burn_in=0):
    """As samples.N files, which open with `burn_in` rows that are far off."""
    header = (BASIC / "mpd.dat").read_text().splitlines()[0]
    columns = yc.casal.read_points(BASIC / "mpd.dat", yc.load(BASIC)).columns
    paths = [folder / f"samples.{number}" for number in range(1, count + 1)]
    for path, chain in zip(paths, np.split(draws[columns].to_numpy(), count), strict=True):
        np.savetxt(path, np.vstack([3 * chain[:burn_in], chain]), "%.6g", header=header, comments="")
    return paths


@pytest.fixture(scope="module")
def halves(small_posterior):
    """Two chains stand in for CASAL's, and the other two are ours."""
    first, second = (
        replace(small_posterior, datatree=small_posterior.datatree.isel(chain=x)) for x in ([0, 1], [2, 3])
    )
    return first.parameters, second


def test_half_the_last_digit():
    np.testing.assert_allclose(half_last_digit([19150.4, -0.0999999, 1, 0], 6), [0.05, 5e-8, 5e-6, 0])


@pytest.mark.parametrize("case", ["at-age-layouts", "tags-by-size"])
def test_casals_logs_pass(case):
    result = validate(yc.load(FEATURES / case), FEATURES / case / "estimate.log")
    assert [stage.passed for stage in result.stages.values()] == [True, True, None]
    assert {"component", "B0", "SSB", "fit"} < set(result.fixed.values.index.get_level_values("kind"))


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (population("2970", "2971"), "component survey"),
        (estimation("N 200", "N 200.1"), "component trawl_ages"),
        (estimation("prior uniform-log", "prior uniform"), "component prior_on_initialization.B0"),
        (estimation("@catch_at trawl_ages", "@catch_at ages"), "component ages has no value in CASAL's log"),
    ],
    ids=["a tonne of catch", "sample size", "prior", "another observation"],
)
def test_one_altered_input_fails_naming_the_component(tmp_path, edit, named):
    result = run(edited(tmp_path, "basic", edit), "--mpd", LOG, "--json", status=1)
    printed = json.loads(result.stdout)
    assert printed["passed"] is False
    assert printed["stages"][0]["finding"].startswith(named)
    assert f"Stage 1, fixed parameters, FAILED: {named}" in result.stderr


def test_a_parameter_file_leaves_stage_1_unchecked_and_says_so(tmp_path):
    result = run(BASIC, "--mpd", BASIC / "mpd.dat", "--json", "--out", tmp_path)
    assert [stage["passed"] for stage in json.loads(result.stdout)["stages"]] == [None, True, None]
    assert "not checked: a parameter file holds none of CASAL's results" in result.stderr
    assert "not checked" in (tmp_path / "validation.html").read_text()


def test_a_parameter_file_cannot_pass_another_model_off_as_a_better_mode(small_model):
    result = validate(small_model.with_changes({"natural_mortality.rate": 0.35}), BASIC / "mpd.dat")
    assert not result.passed
    assert "far from any mode" in result.modes.finding


def test_a_better_mode_than_casals_passes_once_stage_1_has(small_model, tmp_path):
    """The log is of CASAL's run at a point well away from the mode."""
    point = json.loads((BASIC / "expected.json").read_text())["points"][2]
    header, *rows = (BASIC / "points.dat").read_text().splitlines()
    components = [f"{name} {value}" for name, value in point["components"].items()]
    lines = ["In a format suitable for -i :", header, rows[2], f"Objective function : {point['objective']}"]
    (tmp_path / "log").write_text("\n".join([*lines, "Components :", *components]))
    result = validate(small_model, tmp_path / "log")
    assert result.passed
    assert "better than CASAL's MPD" in result.modes.finding
    assert "no SSB or fits" in result.fixed.finding
    assert result.fixed.table["tolerance"].max() < 1e-4


def test_a_worse_mode_fails(small_model, monkeypatch):
    stuck = small_model.fit(hold={B0: 25000})
    monkeypatch.setattr(modes, "fit", lambda *_, **__: stuck)
    result = validate(small_model, LOG)
    assert not result.passed
    assert "worse than CASAL's MPD" in result.modes.finding


def test_all_three_stages_with_their_tables_and_page(halves, tmp_path):
    chains = write_chains(tmp_path, halves[0], burn_in=30)
    folder = edited(tmp_path, "basic", estimation("", "@MCMC\nstart 0\nlength 1000\nburn_in 30"))
    saved = replace(halves[1], model=yc.load(folder)).save(tmp_path / "posterior.nc")
    result = run(
        folder, "--mpd", LOG, "--samples", *chains, "--posterior", saved, "--json", "--out", tmp_path / "out"
    )
    printed = json.loads(result.stdout)
    assert [stage["passed"] for stage in printed["stages"]] == [True, True, True]
    row = next(row for row in printed["stages"][2]["table"] if row["name"] == "B0")
    assert row["casal_q50"] == pytest.approx(halves[0][B0].median(), rel=1e-5)
    assert pd.read_csv(tmp_path / "out" / "validation-posteriors.csv")["agrees"].all()
    assert (tmp_path / "out" / "validation.html").read_text().count("<img") == 4


def test_a_posterior_shifted_by_one_standard_deviation_fails(small_model, halves, tmp_path):
    shifted = halves[0].assign(**{B0: halves[0][B0] + halves[0][B0].std()})
    result = validate(small_model, LOG, write_chains(tmp_path, shifted), burn_in=0, posterior=halves[1])
    assert not result.passed
    assert result.posteriors.finding.startswith("B0 is")


def test_chains_too_short_to_show_a_difference_do_not_pass(small_model, halves, tmp_path):
    result = validate(
        small_model, LOG, write_chains(tmp_path, halves[0][:40], 1), burn_in=0, posterior=halves[1]
    )
    assert not result.passed
    assert result.posteriors.finding.startswith("inconclusive")


def test_a_fixed_parameter_is_held_where_casals_chains_held_it(small_model, halves, tmp_path, monkeypatch):
    name = "selectivity.trawl_sel.to95"
    model, arguments = small_model.with_changes({f"{name}.hold_in_sampling": True}), {"burn_in": 0}
    monkeypatch.setattr(stages, "sample", partial(stages.sample, method="laplace", draws=50))
    result = validate(model, LOG, write_chains(tmp_path, halves[0].assign(**{name: 1.9})), **arguments)
    assert result.posteriors.posterior.held == {name: 1.9}
    assert name not in result.posteriors.table.index

    elsewhere = write_chains(tmp_path, halves[0].assign(**{name: 1.7}))
    with pytest.raises(yc.InputError, match=r"at 1\.9 and the other chains hold it at 1\.7"):
        validate(model, LOG, elsewhere, posterior=result.posteriors.posterior, **arguments)
    with pytest.raises(yc.InputError, match="is MCMC_fixed, but runs from"):
        validate(model, LOG, write_chains(tmp_path, halves[0]), **arguments)


def test_bad_input_is_refused_before_any_work(small_model, halves, tmp_path):
    first, second = write_chains(tmp_path, halves[0])
    refusals = {
        "repeats an earlier chain": ("--samples", first, first),
        "draws after a burn-in of 100000": ("--samples", first, "--burn-in", 100000),
        "go after --samples": (second,),
        "are needed if": ("--burn-in", 5),
        "samples.9": ("--samples", tmp_path / "samples.9"),
    }
    for message, options in refusals.items():
        assert message in run(BASIC, "--mpd", LOG, *options, status=2).stderr
    with pytest.raises(yc.InputError, match="burn_in"):
        validate(small_model, LOG, [first])
    with pytest.raises(yc.InputError, match=r"another model.*steepness"):
        other = small_model.with_changes({"recruitment.steepness": 0.6})
        validate(other, LOG, [first], burn_in=0, posterior=halves[1])


@pytest.mark.slow
def test_campbell_island_whiting_against_its_authors_chains(casal_dir):
    folder = casal_dir / "assessments" / "whiting-campbell"
    chains = sorted(folder.glob("authors/samples.*"))
    result = run(folder, "--mpd", folder / "authors" / "estimate.log", "--samples", *chains, "--json")
    stages = json.loads(result.stdout)["stages"]
    assert [stage["passed"] for stage in stages] == [True, True, True]
    table = pd.DataFrame(stages[2]["table"]).set_index("name")
    for source in ("casal", "yearclass"):
        quantiles = table.loc["B0", [f"{source}_q{level}" for level in (2.5, 50, 97.5)]]
        np.testing.assert_allclose(quantiles.astype(float), [306_900, 342_800, 392_300], rtol=0.015)
        assert table.at["status", f"{source}_q50"] == pytest.approx(0.60, abs=0.015)
