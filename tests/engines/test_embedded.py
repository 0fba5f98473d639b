import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers.stan_programs import CENTRE, COVARIANCE, NORMAL, normal_data
from yearclass.engines import ChainSettings
from yearclass.engines.embedded import EmbeddedEngine, compiled, load_program, log_density
from yearclass.engines.stanli_native import stanli
from yearclass.errors import EngineError

ONE_PARAMETER = "parameters { vector[1] unconstrained; }\n"


def test_log_density_and_gradient_are_the_normal_ones():
    point = np.array([0.5, -1.0])
    pull = np.linalg.solve(COVARIANCE, CENTRE - point)
    value, gradient = log_density(NORMAL, normal_data())(point)
    assert_allclose(value, 0.5 * pull @ (point - CENTRE))
    assert_allclose(gradient, pull)


@pytest.mark.parametrize("first", [99, np.nan, -1e200])
def test_log_density_is_minus_infinity_at_a_bad_point_and_recovers(first):
    density = log_density(NORMAL, normal_data(limit=50))
    value, gradient = density(np.array([first, 0.0]))
    assert value == -np.inf
    assert_array_equal(gradient, [0, 0])
    assert density(CENTRE)[0] == 0


def test_a_point_with_too_many_values_is_an_error():
    with pytest.raises(EngineError, match="2 parameters but was given 3"):
        EmbeddedEngine().evaluate(NORMAL, normal_data(), np.zeros((1, 3)))


def test_sampling_does_not_run_generated_quantities():
    source = ONE_PARAMETER + 'model { unconstrained ~ std_normal(); }\ngenerated quantities { reject("no"); }'
    assert np.isfinite(EmbeddedEngine().sample(source, {}, ChainSettings(np.zeros(1), 1, 10, 10)).draws).all()


def test_a_program_is_compiled_once_across_processes(tmp_path, monkeypatch):
    monkeypatch.setenv("YEARCLASS_CACHE", str(tmp_path / "ngā ika"))
    compile_afresh = compiled.__wrapped__
    first = compile_afresh(ONE_PARAMETER)
    monkeypatch.setattr(stanli, "stan_to_mir", lambda source, fast_math: "compiled again")
    assert compile_afresh(ONE_PARAMETER) == first
    monkeypatch.setattr(stanli, "build_id", lambda: "another build")
    assert compile_afresh(ONE_PARAMETER) == "compiled again"


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("YEARCLASS_CACHE", str(tmp_path / "file"))
    assert compiled.__wrapped__(ONE_PARAMETER) == stanli.stan_to_mir(ONE_PARAMETER)


def test_generated_quantities_that_stanli_drops_are_an_error_and_not_an_empty_result():
    # stanli interprets this integer sum, and its trial points all lie above the limit.
    source = NORMAL.replace("sum(to_vector(counts))", "sum(counts)")
    with pytest.raises(EngineError, match="generated quantities"):
        EmbeddedEngine().evaluate(source, normal_data(limit=-50), np.array([[-60.0, 0.0]]))


def test_a_samplers_programs_do_not_push_out_the_others_and_few_are_kept():
    def load(limit, for_chain=False):
        return load_program(NORMAL, normal_data(limit=limit), for_chain)

    others = [load(limit) for limit in (101, 102, 103)]
    for limit in range(104, 110):
        assert load(limit, for_chain=True) is load(limit, for_chain=True)
    assert all(load(limit) is program for limit, program in zip((101, 102, 103), others, strict=True))
    load(110)
    load(111)
    assert load(101) is not others[0]
