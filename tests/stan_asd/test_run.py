"""An edited copy of the plain program, through fits, sampling, files, the report and the commands."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.edited_programs import DENSITY_DEPENDENT_M, STARTER, edited_copy
from yearclass.cli import build_app

MODEL = yc.load(STARTER)
PARAMETERS = "\nparameters {\n"
DENSITY = "\nmodel {\n"
# Three observations of a mean with a flat prior, which has nothing to do with the stock
ADDED_DATA = {"\ndata {\n": "  vector[3] z;\n", PARAMETERS: "  real mu;\n", DENSITY: "  z ~ normal(mu, 2);\n"}
HOOK = """
matrix custom_process(matrix N, matrix weight, vector age, int year, int step, real status, vector p,
                      vector series, int variant) {
  return N * exp(-p[1] * expm1(p[2] * (status - 1)));
}
"""
WITH_HOOK = {
    "stan": {"name": "mine.stan", "text": HOOK},
    "parameter.strength": {"start": 0, "bounds": [-2, 2], "prior": {"type": "normal", "mean": 0, "sd": 0.5}},
    "process.density": {
        "timing": "throughout",
        "arguments": ["natural_mortality.rate", "parameter.strength"],
    },
}


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return edited_copy(MODEL, tmp_path_factory.mktemp("edited"), DENSITY_DEPENDENT_M)


@pytest.fixture(scope="module")
def mode(program):
    return MODEL.fit(program=program, progress=False)


def test_an_unedited_copy_gives_the_general_programs_fit(tmp_path):
    own = MODEL.fit(program=MODEL.stan_program().save(tmp_path), progress=False)
    general = MODEL.fit(progress=False)
    assert own.converged
    assert own.objective == pytest.approx(general.objective, abs=1e-5)
    assert own.record().keys() == general.record().keys()
    columns = ["estimate", "se"]
    np.testing.assert_allclose(
        own.summary().loc[general.summary().index, columns], general.summary()[columns], 1e-3
    )
    for name, values in own.quantities.items():
        np.testing.assert_allclose(values, general.quantities[name], rtol=1e-3, atol=1e-6, err_msg=name)
    for name in MODEL.observations:
        for part in ("expected", "spread", "log_likelihood"):
            ours, theirs = (getattr(each.evaluation, part)[name] for each in (own, general))
            np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-4)


@pytest.mark.long
def test_density_dependent_M_is_the_same_by_an_edit_and_by_a_hook(mode):
    by_hook = MODEL.with_changes(WITH_HOOK).fit(progress=False)
    expected = by_hook.summary().rename({"parameter.strength": "M_strength"})[["estimate", "se"]]
    assert abs(expected.at["M_strength", "estimate"]) > 0.05
    assert mode.objective == pytest.approx(by_hook.objective, abs=1e-5)
    np.testing.assert_allclose(mode.summary().loc[expected.index, expected.columns], expected, rtol=2e-3)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::yearclass.YearclassWarning")
@pytest.mark.parametrize("name", ["hake-subantarctic", "ling-subantarctic"])
def test_the_map_of_a_real_assessment_is_casals(casal_dir, engine, tmp_path, name):
    folder = casal_dir / "assessments" / name
    model = yc.load(folder)
    mode = model.fit(program=model.stan_program().save(tmp_path), engine=engine, progress=False)
    casal = model.evaluate(folder / "mpd.dat", "embedded")
    assert mode.converged
    assert mode.objective == pytest.approx(casal.objective[0], abs=0.02)
    np.testing.assert_allclose(mode.quantities["SSB"], casal.quantities["SSB"][0], rtol=0.01)


@pytest.mark.long
def test_added_data_and_a_parameter_without_bounds(tmp_path):
    path = edited_copy(MODEL, tmp_path, ADDED_DATA)
    with pytest.raises(yc.InputError, match="declares the data z, which nothing supplies"):
        MODEL.fit(program=path)
    with pytest.raises(yc.InputError, match="does not declare zz; did you mean 'z'"):
        MODEL.fit(program=path, data={"z": [1, 2, 6], "zz": 1})
    with pytest.raises(yc.InputError, match="other values than the model's for tau"):
        MODEL.fit(program=path, data={"z": [1, 2, 6], "tau": [0.5]})

    beside = tmp_path / "data.json"
    beside.write_text(json.dumps(json.loads(beside.read_bytes()) | {"z": [1, 2, 6]}), encoding="utf-8")
    mu = MODEL.fit(program=path, progress=False).summary().loc["mu"]
    assert list(mu[["estimate", "se", "upper"]]) == pytest.approx([3, 2 / np.sqrt(3), np.inf], rel=1e-3)


@pytest.mark.long
def test_added_vectors_and_quantities_get_real_coordinates(tmp_path):
    additions = {
        PARAMETERS: "  vector<lower=0>[n_ages] x;\n  simplex[3] shares;\n",
        DENSITY: "  x ~ normal(age, 0.1);\n  shares ~ dirichlet([2, 3, 6]');\n",
        "\ngenerated quantities {\n": "  vector[n_years] depletion = SSB / B0;\n",
    }
    mode = MODEL.fit(program=edited_copy(MODEL, tmp_path, additions), progress=False)
    assert mode.converged
    assert list(mode.parameters[["x[12]", "shares[3]"]]) == pytest.approx([12, 5 / 8], rel=1e-3)
    assert mode.quantities["depletion"].sel(year=2025) == pytest.approx(mode.quantities["status"].item())


@pytest.mark.long
def test_a_mistake_is_reported_at_its_own_line(tmp_path):
    path = edited_copy(MODEL, tmp_path, {DENSITY: "  B00 ~ normal(0, 1);\n"})
    line = path.read_text(encoding="utf-8").splitlines().index("  B00 ~ normal(0, 1);") + 1
    with pytest.raises(yc.InputError, match=rf"(?s)model.stan, line {line}: .*B00.*not in scope"):
        MODEL.fit(program=path)

    path = MODEL.stan_program().save(tmp_path, overwrite=True)
    (tmp_path / "functions" / "recruitment.stan").write_text("\nreal f() { return y; }", encoding="utf-8")
    with pytest.raises(yc.InputError, match=r"recruitment.stan, line 2: "):
        MODEL.fit(program=path)


@pytest.mark.long
def test_an_output_must_keep_its_size(tmp_path):
    path = MODEL.stan_program().save(tmp_path)
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace("+ n_samples] log_lik", "+ n_samples + 1] log_lik"), encoding="utf-8")
    with pytest.raises(yc.InputError, match="log_lik: must keep the sizes"):
        MODEL.fit(program=path)


@pytest.mark.long
def test_the_general_program_never_stands_in_for_an_edited_one(mode):
    calls = [
        lambda: yc.advice.project(mode, years=2, catch=100),
        lambda: yc.advice.reference_points(mode),
        lambda: mode.history,
        lambda: yc.diagnostics.retrospective(mode.model, progress=False),
    ]
    for call in calls:
        with pytest.raises(yc.InputError, match=r"needs the general program.*hook"):
            call()


@pytest.mark.long
def test_a_model_that_the_plain_program_cannot_state_is_refused(program):
    with pytest.raises(yc.InputError, match=r'cannot state mid_step = "geometric".*hook'):
        MODEL.with_changes({"mid_step": "geometric"}).fit(program=program)


@pytest.mark.long
def test_a_run_gives_a_posterior_that_reopens_and_a_report(program, mode, tmp_path):
    def command(*arguments):
        return CliRunner().invoke(build_app(), [str(each) for each in arguments], catch_exceptions=False)

    options = ["--out", tmp_path, "--chains", 2, "--draws", 200, "--seed", 1, "--workers", 1, "--json"]
    record = json.loads(command("run", STARTER, "--program", program, *options).stdout)
    estimate, error = mode.summary().loc["M_strength", ["estimate", "se"]]
    assert record["summary"]["M_strength"]["mean"] == pytest.approx(estimate, abs=error / 2)
    assert record["summary"]["M_strength"]["sd"] == pytest.approx(error, rel=0.3)

    posterior = yc.load_posterior(tmp_path / "posterior.nc")
    assert posterior.summary().at["B0", "mean"] == record["summary"]["B0"]["mean"]
    assert list(posterior.quantities["SSB"].year) == list(MODEL.year_range)
    predicted = posterior.datatree["posterior_predictive"]["trawl_ages"]
    fitted = posterior.datatree["fitted"]["trawl_ages"]
    np.testing.assert_allclose(predicted.mean(("chain", "draw")), fitted.mean(("chain", "draw")), atol=0.01)
    assert "M_strength ~ normal(0, 0.5);" in (tmp_path / "report.html").read_text(encoding="utf-8")

    with pytest.raises(yc.InputError, match="needs the general program"):
        MODEL.evaluate(posterior.parameters.drop(columns="M_strength"))
    refusal = command("project", STARTER, "--posterior", tmp_path / "posterior.nc", "--catch", 100)
    assert refusal.exit_code == 2
    assert "write it as a hook" in refusal.stderr


@pytest.mark.long
def test_an_unedited_copy_ends_in_the_general_programs_best_mode(casal_dir, tmp_path):
    """From this model's start values, Stan's L-BFGS stops at a mode whose B0 is 15% lower."""
    q = {"start": 0.1, "bounds": [0.01, 0.4], "prior": {"type": "lognormal", "mean": 0.16, "cv": 0.79}}
    model = yc.load(casal_dir / "assessments" / "hake-chatham")
    model = model.with_changes({"catchability.chatTANq": q}, drop=["penalty.smoothYCS"])
    own = model.fit(program=model.stan_program().save(tmp_path), starts="auto", progress=False)
    assert own.objective == pytest.approx(model.fit(starts="auto", progress=False).objective, abs=1e-4)
