import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from tests.helpers.sampling import ONE_WORKER, SHORT_RUN, RecordingEngine, assert_follows, depleted_stock
from yearclass.cli import build_app

STOCK = constant_stock([800, 1000, 1250], 0.8)
ORDINARY = SHORT_RUN | {"adaptation": "stan"}


def test_the_posterior_is_the_closed_form(engine):
    posterior = STOCK.sample(seed=1, adaptation="stan", engine=engine, executor=ONE_WORKER)
    sd = np.sqrt(np.log1p(0.8**2) / 3)
    assert posterior.converged
    assert_follows(posterior.parameters["recruitment.B0"], stats.lognorm(sd, scale=1000 * np.exp(sd**2)))


def test_each_chain_is_one_run_of_stan_and_all_its_draws_are_kept():
    """Its catch penalty would otherwise be tempered, and divergences at that penalty discarded."""
    engine = RecordingEngine()
    posterior = depleted_stock().sample(**ORDINARY, engine=engine)
    settings = [call.settings for call in engine.calls]
    assert [(each.warmup, each.draws, each.inverse_metric) for each in settings] == [(400, 400, None)] * 2
    for name in ("lp", "diverging"):
        drawn = [call.chain.stats[name] for call in engine.calls]
        np.testing.assert_array_equal(posterior.datatree["sample_stats"][name], drawn)
    convergence = posterior.convergence
    assert convergence.divergences == posterior.datatree["sample_stats"]["diverging"].sum() > 0
    assert not posterior.converged
    assert convergence.effort.gradients > sum(
        call.chain.stats["n_steps"].sum() + 1200 for call in engine.calls
    )


def test_an_engine_that_samples_another_density_is_refused():
    def halve(call, engine):
        call.chain.stats["lp"] /= 2

    with pytest.raises(yc.EngineError, match="sampled another density"):
        STOCK.sample(**ORDINARY, engine=RecordingEngine(halve))


def test_a_run_carries_on_with_the_chains_that_it_lacks(tmp_path):
    whole = STOCK.sample(**ORDINARY, checkpoint=tmp_path)
    (tmp_path / "segment-chain-1.npz").unlink()
    engine = RecordingEngine()
    assert STOCK.sample(**ORDINARY, checkpoint=tmp_path, engine=engine).parameters.equals(whole.parameters)
    assert len(engine.calls) == 1
    with pytest.raises(yc.InputError, match="another checkpoint"):
        STOCK.sample(**SHORT_RUN, checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adaptation": "Stan"}, "did you mean 'stan'"),
        ({"method": "laplace"}, "only to the method 'nuts'"),
        ({"max_draws": 800}, "never extended"),
        ({"max_time": 60}, "without a break"),
    ],
)
def test_what_an_ordinary_run_cannot_do_is_refused(options, message):
    with pytest.raises(yc.InputError, match=message):
        STOCK.sample(**ORDINARY | options)


@pytest.mark.long
def test_the_result_the_report_and_a_batch_say_that_the_run_was_ordinary(tmp_path):
    STOCK.save(tmp_path / "stock")
    options = [str(tmp_path / "stock"), "--adaptation", "stan", "--seed", "1", "--workers", "1", "--json"]
    result = CliRunner().invoke(build_app(), ["run", *options, "--out", str(tmp_path / "run")])
    assert json.loads(result.stdout)["adaptation"] == "stan"
    assert "Stan's own warm-up" in yc.load_posterior(tmp_path / "run" / "posterior.nc").verdict
    assert "own warm-up, with none discarded" in (tmp_path / "run" / "report.html").read_text(
        encoding="utf-8"
    )

    CliRunner().invoke(build_app(), ["batch", *options, "--sample", "--out", str(tmp_path / "batch")])
    (saved,) = (tmp_path / "batch" / "runs").glob("*.nc")
    assert yc.load_posterior(saved).convergence.effort.adaptation == "stan"
