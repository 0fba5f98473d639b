"""What both engines promise."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers.stan_programs import CENTRE, COVARIANCE, NORMAL, normal_data
from yearclass.engines import ChainSettings
from yearclass.errors import EngineError


def test_evaluate_gives_each_quantity_its_stan_shape(engine):
    points = np.array([[2.0, 3.0], [0.0, 0.0]])
    result = engine.evaluate(NORMAL, normal_data(), points)
    assert not {"unconstrained", "deviation"} & set(result)
    assert_array_equal(result["total"], [7, 2])
    assert_array_equal(result["scaled"], [[[0, 7, 14], [21, 28, 35]], [[0, 2, 4], [6, 8, 10]]])
    i, j, k = np.indices((2, 3, 4)) + 1
    assert_array_equal(result["cube"], [100 * i + 10 * j + k] * 2)
    assert_array_equal(result["infinite"], -np.inf)
    assert np.isnan(result["undefined"]).all()


def test_thousands_of_points_come_back_to_the_last_bit(engine):
    rng = np.random.default_rng(1)
    points = rng.normal(size=(3000, 2)) * 10.0 ** rng.integers(-300, 5, size=(3000, 2))
    assert_array_equal(engine.evaluate(NORMAL, normal_data(), points)["echo"], points)


@pytest.mark.parametrize("bad", [[0], [3], [6], [1, 2, 5], list(range(7))])
@pytest.mark.parametrize("value", [99.0, np.nan, -np.inf])
def test_a_bad_point_gives_nan_in_its_own_row(engine, bad, value):
    points = np.arange(14.0).reshape(7, 2)
    expected = points.copy()
    points[bad, 0], expected[bad] = value, np.nan
    assert_array_equal(engine.evaluate(NORMAL, normal_data(limit=50), points)["echo"], expected)


def test_no_points_give_empty_arrays(engine):
    assert engine.evaluate(NORMAL, normal_data(), np.zeros((0, 2)))["cube"].shape == (0, 2, 3, 4)


@pytest.mark.parametrize(("rows", "columns"), [(0, 0), (0, 3), (2, 0)])
def test_data_may_have_size_zero(engine, rows, columns):
    result = engine.evaluate(NORMAL, normal_data(rows=rows, columns=columns), CENTRE[None])
    assert result["total"] == sum(range(rows))
    assert "scaled" not in result


def test_data_need_not_be_finite(engine):
    table = np.array([[np.inf, -np.inf, np.nan], [1, 2, -np.inf]])
    result = engine.evaluate(NORMAL, normal_data(limit=np.inf) | {"table": table}, CENTRE[None])
    assert result["limit_given"] == np.inf
    assert_array_equal(result["scaled"], [table])


def test_a_program_may_have_no_parameters(engine):
    data = normal_data(np.zeros(0), np.zeros((0, 0)))
    result = engine.evaluate(NORMAL, data, np.zeros((2, 0)))
    assert_array_equal(result["scaled"], [[[0, 1, 2], [3, 4, 5]]] * 2)
    assert "deviation" not in result
    assert engine.optimise(NORMAL, data, np.zeros(0)).shape == (0,)


def test_random_quantities_follow_the_seed(engine):
    first, again, other = (
        engine.evaluate(NORMAL, normal_data(), np.zeros((5, 2)), s)["noise"] for s in (0, 0, 1)
    )
    assert_array_equal(first, again)
    assert len({*first, *other}) == 10


def test_changed_data_are_not_served_from_a_cache(engine):
    data = normal_data()
    assert engine.evaluate(NORMAL, data, CENTRE[None])["total"] == 1
    data["counts"][0] = 10
    assert engine.evaluate(NORMAL, data, CENTRE[None])["total"] == 11


def test_optimise_finds_the_mode(engine):
    assert_allclose(engine.optimise(NORMAL, normal_data(), np.zeros(2)), CENTRE, atol=1e-4)


def test_optimise_returns_its_best_point_when_a_wall_stops_it(engine):
    data, start = normal_data(limit=0.5), np.array([-3.0, 0.0])
    best = engine.optimise(NORMAL, data, start)
    distance = [(point - CENTRE) @ data["precision"] @ (point - CENTRE) for point in (best, start)]
    assert best[0] <= 0.5
    assert distance[0] < distance[1] / 100


def test_sample_draws_from_the_distribution(engine):
    chain = engine.sample(NORMAL, normal_data(), ChainSettings(np.zeros(2), 1, 500, 4000))
    assert_allclose((chain.draws.mean(axis=0) - CENTRE) / np.sqrt(np.diag(COVARIANCE)), 0, atol=0.15)
    assert_allclose(np.cov(chain.draws.T), COVARIANCE, rtol=0.2)
    deviation = chain.draws - CENTRE
    assert_allclose(
        chain.stats["lp"], -0.5 * np.sum(deviation @ np.linalg.inv(COVARIANCE) * deviation, axis=1)
    )
    assert " ".join(chain.stats) == "lp acceptance_rate step_size tree_depth n_steps diverging energy"
    assert chain.stats["diverging"].dtype == bool


def test_the_seed_fixes_the_draws(engine):
    first, again, other = (
        engine.sample(NORMAL, normal_data(), ChainSettings(CENTRE, seed, 30, 20)).draws
        for seed in (5, 5, 2**31 - 1)
    )
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_without_warmup_the_step_size_is_the_one_given(engine):
    chain = engine.sample(
        NORMAL, normal_data(), ChainSettings(CENTRE, 1, 0, 10, COVARIANCE, 0.37, max_depth=2)
    )
    assert chain.step_size == 0.37
    assert chain.stats["tree_depth"].max() <= 2


@pytest.mark.parametrize("warmup", [20, 100, 149])
def test_a_given_metric_stays_fixed_while_the_step_size_adapts(engine, warmup):
    # This metric makes the target look 1000 times narrower than it is, so the step size must grow from 1 to
    # about 1000. A metric estimated during warm-up would bring it back to about 1.
    chain = engine.sample(NORMAL, normal_data(), ChainSettings(CENTRE, 1, warmup, 5, COVARIANCE / 1e6))
    assert 300 < chain.step_size < 3000


def test_a_warmup_that_would_replace_the_metric_is_refused():
    with pytest.raises(ValueError, match="150"):
        ChainSettings(CENTRE, 1, 150, 5, COVARIANCE)


def test_a_rejected_start_is_an_error(engine):
    data = normal_data(limit=-5)
    with pytest.raises(EngineError, match=r"(?i)initial"):
        engine.sample(NORMAL, data, ChainSettings(CENTRE, 1, 10, 10))
    with pytest.raises(EngineError, match=r"(?i)initial"):
        engine.optimise(NORMAL, data, CENTRE)


def test_bad_data_are_named(engine):
    with pytest.raises(EngineError, match="centre"):
        engine.evaluate(NORMAL, normal_data() | {"centre": np.zeros(3)}, CENTRE[None])


@pytest.mark.parametrize("size", [0, 1])
def test_a_point_with_too_few_values_is_an_error(engine, size):
    with pytest.raises(EngineError):
        engine.evaluate(NORMAL, normal_data(), np.zeros((1, size)))


def test_a_mistake_in_the_program_is_quoted(engine, tmp_path, monkeypatch):
    monkeypatch.setenv("YEARCLASS_CACHE", str(tmp_path))
    with pytest.raises(EngineError, match=r"(?s)Stan could not compile.*misspelt"):
        engine.prepare("model { target += misspelt; }")


def test_an_engine_can_be_pickled_and_is_silent(engine, capfd):
    copy = pickle.loads(pickle.dumps(engine))
    copy.sample(NORMAL, normal_data(limit=2), ChainSettings(CENTRE, 1, 20, 20))
    copy.optimise(NORMAL, normal_data(), np.zeros(2))
    assert (copy.name, copy.version) == (engine.name, engine.version)
    assert capfd.readouterr() == ("", "")
