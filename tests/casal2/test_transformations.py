"""Numbers that are estimated through a transformation show under their own names."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.casal2_cases import changed, load_quietly
from yearclass.plots.parameters import sampled_parameters

B0 = "recruitment.B0"
LOG_B0 = "transformation.LogB0.log"
INVERSE = """
@parameter_transformation Narrow; type inverse; parameters length_weight[Weight].b
prior_applies_to_restored_parameters true
@estimate; parameter parameter_transformation[Narrow].inverse_parameter
type normal_by_stdev; mu 3; sigma 0.001; lower_bound 0.25; upper_bound 0.5
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return load_quietly(changed(tmp_path_factory.mktemp("casal2"), "two-sex", {"": INVERSE}))


def test_a_restored_number_has_its_own_value_bounds_and_prior(model):
    evaluation = model.evaluate({LOG_B0: np.log(60000), "transformation.Narrow.inverse": 0.32})
    assert evaluation.restored.iloc[0][[B0, "weight.b"]].tolist() == pytest.approx([60000, 3.125])
    assert B0 not in evaluation.parameters
    rows = model.parameters.restored
    assert (rows["weight.b"].lower, rows["weight.b"].upper, rows["weight.b"].prior.sd) == (2, 4, 0.001)
    assert rows[B0].prior.type == "uniform-log"
    assert model.parameters.frame().loc["weight.b", ["lower", "upper", "prior"]].tolist() == [2, 4, "normal"]


@pytest.mark.long
def test_b0_is_profiled_in_tonnes(model):
    tonnes = np.array([45000.0, 70000.0])
    options = {"executor": yc.Executor(workers=1), "progress": False}
    direct = yc.diagnostics.profile(model, "process[Recruitment].b0", tonnes, **options)
    logged = yc.diagnostics.profile(model, LOG_B0, np.log(tonnes), **options)
    assert direct.parameter == B0
    assert direct.estimates["B0"].tolist() == pytest.approx(tonnes)
    assert direct.objective.tolist() == pytest.approx(logged.objective.tolist(), abs=1e-3)
    summary = direct.mode.summary()
    assert summary.at[B0, "se"] == pytest.approx(direct.base_value * summary.at[LOG_B0, "se"], rel=1e-3)


def test_one_result_of_a_simplex_cannot_be_profiled(model):
    with pytest.raises(yc.InputError, match="cannot be held on its own"):
        yc.diagnostics.profile(model, "recruitment.year_classes.strength[2005]")


@pytest.mark.long
def test_a_posterior_holds_restored_numbers_with_their_priors(model, tmp_path):
    sampled = model.sample(seed=1, draws=100, chains=2, executor=yc.Executor(workers=1))
    posterior = yc.load_posterior(sampled.save(tmp_path / "posterior.nc"))
    assert np.allclose(posterior.quantities[B0], np.exp(posterior.quantities[LOG_B0]))
    assert posterior.summary().at["weight.b", "q50"] == pytest.approx(3, abs=0.003)
    panels = sampled_parameters(posterior)
    assert {B0, "weight.b", "recruitment.year_classes.strength"} <= set(panels)
    assert not [name for name in panels if "transformation" in name or "simplex" in name]
    model.evaluate(posterior.parameters.iloc[:2])
