"""The density that is searched must be the objective that is reported."""

import numpy as np
import pytest

from tests.helpers.sampling import SHORT_RUN, TWO_PARAMETERS
from yearclass.errors import EngineError
from yearclass.inference import evaluate as evaluation

pytestmark = pytest.mark.long


@pytest.mark.parametrize("fault", [0.01, np.nan])
def test_an_objective_that_differs_from_the_density_is_an_error(monkeypatch, fault):
    true = evaluation.output.components
    monkeypatch.setattr(evaluation.output, "components", lambda *given: true(*given) + fault)
    for run in (
        TWO_PARAMETERS.fit,
        lambda: TWO_PARAMETERS.sample(start={"recruitment.B0": 20_000}, **SHORT_RUN),
    ):
        with pytest.raises(EngineError, match=r"in the search but .* in the results"):
            run()


@pytest.mark.parametrize("adaptation", ["yearclass", "stan"])
def test_a_real_engine_that_leaves_out_the_jacobian_is_caught(engine, adaptation, monkeypatch):
    sample = type(engine).sample

    def without_jacobian(self, source, data, settings):
        return sample(self, source, {**data, "with_jacobian": 0}, settings)

    monkeypatch.setattr(type(engine), "sample", without_jacobian)
    with pytest.raises(EngineError, match=f"the {engine.name} engine sampled another density"):
        TWO_PARAMETERS.sample(**SHORT_RUN | {"draws": 10}, engine=engine, adaptation=adaptation)
