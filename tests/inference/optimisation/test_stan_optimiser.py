import numpy as np
import pytest

from tests.helpers.closed_form_models import RECRUITS, constant_stock, random_effect_stock
from yearclass.engines.embedded import EmbeddedEngine
from yearclass.inference.optimisation.quadratic import QuadraticModel
from yearclass.inference.optimisation.search import Search

STOCK = constant_stock([800, 1000, 1250], 0.3, start=3000)


class StandInForCmdStan(EmbeddedEngine):
    name = "cmdstan"


@pytest.fixture(params=["stand-in", "real"])
def second_engine(request):
    return request.getfixturevalue("cmdstan") if request.param == "real" else StandInForCmdStan()


def test_the_embedded_engine_claims_no_second_opinion():
    mode = STOCK.fit(engine="embedded")
    assert mode.record()["cmdstan_gain"] is None
    assert "CmdStan" not in mode.verdict


@pytest.mark.parametrize("bounds", [[1, 1e5], [2000, 1e5]])
def test_a_mode_is_confirmed_even_on_a_bound(second_engine, bounds):
    mode = constant_stock([800, 1000, 1250], 0.3, start=3000, bounds=bounds).fit(engine=second_engine)
    assert mode.parameters["recruitment.B0"] == pytest.approx(max(1000, bounds[0]), rel=1e-5)
    assert mode.cmdstan_gain < 1e-6
    assert "found no better one" in mode.verdict


def test_a_better_point_is_taken_and_reported(second_engine, monkeypatch):
    def stay_at_start(search, start, feasible):
        return QuadraticModel.at(search.objective, search.objective.evaluate(start))

    monkeypatch.setattr(Search, "by_all_routes", stay_at_start)
    mode = STOCK.fit(engine=second_engine)
    assert mode.converged
    assert mode.parameters["recruitment.B0"] == pytest.approx(1000, rel=1e-4)
    assert mode.cmdstan_gain == pytest.approx(3 * np.log(3) ** 2 / (2 * np.log1p(0.3**2)), rel=1e-4)
    assert "found a better point" in mode.cautions[0]


def test_a_marginal_mode_is_confirmed_in_its_latent_values_and_not_moved_to_the_joint_mode(second_engine):
    model = random_effect_stock(RECRUITS, 0.4, [1, 0, 0])
    mode = model.fit(engine=second_engine)
    assert "found no better one" in mode.verdict
    assert mode.parameters.equals(model.fit(engine="embedded").parameters)
