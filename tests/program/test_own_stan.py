"""A model's own Stan functions."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import yearclass as yc
from tests.helpers.method_models import AGES, BASE
from yearclass.errors import InputError
from yearclass.files import save_model
from yearclass.inference.evaluate import evaluate
from yearclass.model.changes import fingerprint, model_for_run, with_changes

EXAMPLE = Path(__file__).parents[2] / "models" / "own-functions"
TEXT = """\
/* The built-in curves,
   by another route. */
vector custom_ogive(vector x, vector p, int variant) {
  if (variant == 2) {
    return logistic_curve(x, 3, 1.5);
  }
  return 1 ./ (1 + exp(log(19) * (p[1] - x) / p[2]));
}
real custom_recruitment(real status, vector p, int variant) {
  return 7 * beverton_holt(status, p[1]);  // the 7 cancels
}
"""
CUSTOM = {
    "parameter": {"a50": {"start": 3, "bounds": [1, 7]}, "to95": 1.5, "steepness": 0.8},
    "selectivity.trawl": {"shape": "custom", "arguments": ["parameter.a50", "parameter.to95"]},
    "maturity": {"shape": "custom", "variant": 2},
    "recruitment.steepness": None,
    "recruitment.relationship": "custom",
    "recruitment.arguments": "parameter.steepness",
}


def with_text(text=TEXT, **changes):
    return with_changes(BASE, {"stan": {"name": "mine.stan", "text": text}, **CUSTOM, **changes})


def test_copies_of_built_in_functions_give_the_same_fit_and_equilibrium():
    mine, built_in = with_text().fit(), BASE.fit()
    assert mine.objective == pytest.approx(built_in.objective, abs=1e-6)
    assert mine.parameters["parameter.a50"] == pytest.approx(
        built_in.parameters["selectivity.trawl.a50"], rel=1e-5
    )
    levels = [each.evaluate().generated["out_equilibrium_recruitment"] for each in (with_text(), BASE)]
    np.testing.assert_allclose(*levels, rtol=1e-9)


def test_the_example_matches_hand_calculations():
    model = yc.load(EXAMPLE)
    point = {"parameter.peak": 4.5, "parameter.width": 1.2, "natural_mortality.rate": 0.4}
    result, age = model.evaluate(point), np.array(AGES)
    gamma = stats.gamma(1 + 4.5 / 1.2, scale=1.2)
    np.testing.assert_allclose(result.quantities["selectivity"][0, 0, 0], gamma.pdf(age) / gamma.pdf(4.5))
    assert result.components["M_prior"][0] == pytest.approx(-stats.t.logpdf(0.4, 4, 0.3, 0.03))

    def shepherd(status):
        return 4 * status / (1 + 3 * status**1.5)

    stock = result.quantities.isel(point=0)
    status, strengths = (stock["SSB"] / stock["B0"]).data, stock["YCS"].data
    np.testing.assert_allclose(stock["recruitment"][1:] / stock["R0"], shepherd(status[:-1]) * strengths[1:])
    level = brentq(lambda r: shepherd(r * status[-1] / strengths[-1]) - r, 0.01, 5)
    assert result.generated["out_equilibrium_recruitment"][0, 0] == pytest.approx(level, rel=1e-9)


@pytest.mark.slow
def test_the_example_runs_on_either_engine(engine):
    model = yc.load(EXAMPLE)
    # The catch penalty is zero here, but for rounding of about 1e-28.
    np.testing.assert_allclose(
        evaluate(model, engine=engine).components, model.evaluate().components, rtol=1e-8, atol=1e-20
    )


def test_the_text_travels_with_the_model(tmp_path):
    other = {"name": "mine.stan", "text": TEXT.replace("7", "8")}
    model = with_text(runs={"other": {"stan": other}})
    save_model(model, tmp_path)
    loaded = pickle.loads(pickle.dumps(yc.load(tmp_path)))
    assert (tmp_path / "mine.stan").read_text() == loaded.stan.text == TEXT
    assert model_for_run(loaded, "other").stan.plain() == other
    assert fingerprint(loaded) == fingerprint(model) != fingerprint(with_text(other["text"]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(p[1] - x)", "(q[1] - x)", r"mine.stan, line 7: Identifier .q. not in scope"),
        ("3, 1.5);", "3, 1.5)", r"mine.stan, line [56]: "),
        ("cancels\n}", "cancels", r"mine.stan, line 10: "),
        ("/* The", "functions {\n/* The", "mine.stan, line 1: must hold only function definitions"),
        (
            "vector p, int variant) {\n  return 7",
            "vector p) {\n  return 7",
            r"(?s)mine.stan: .*real custom_recruitment\(",
        ),
        ("real custom_recruitment", "real custom_recruit", "mine.stan must define real custom_recruitment"),
    ],
)
def test_a_mistake_names_the_users_file_and_line(old, new, message):
    with pytest.raises(InputError, match=message):
        with_text(TEXT.replace(old, new)).evaluate()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stan": None}, "must name its Stan file"),
        ({"recruitment.arguments": "parameter.to59"}, "did you mean 'parameter.to95'"),
        ({"recruitment.steepness": 0.7}, "leave out steepness"),
        ({"maturity": {"shape": "constant", "variant": 2}}, "only to a custom function"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        with_changes(with_text(), changes)


def test_a_users_names_are_free_whatever_the_program_uses():
    """`survival` is a variable of the program, and `aged` and `columns` are its functions."""
    helpers = "real survival(real aged) { return 2 * aged; }\nreal columns(real x) { return x / 2; }\n"
    text = helpers + TEXT.replace("p[1] - x", "columns(survival(p[1])) - x")
    assert with_text(text).evaluate().objective[0] == pytest.approx(BASE.evaluate().objective[0], rel=1e-12)
