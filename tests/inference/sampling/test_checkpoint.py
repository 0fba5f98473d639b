import pytest

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from tests.helpers.sampling import ONE_WORKER, RecordingEngine, edit_stan

MODEL = constant_stock([800, 1000, 1250], 0.8)
SHORT = {"seed": 1, "chains": 2, "draws": 20, "max_draws": 20, "executor": ONE_WORKER}


@pytest.mark.long
def test_an_interrupted_run_carries_on_to_the_same_draws(tmp_path):
    def interrupt(call, engine):
        if len(engine.after_warmup) == 2:
            raise KeyboardInterrupt

    settings = {"draws": 200, "executor": ONE_WORKER}
    with pytest.raises(KeyboardInterrupt):
        MODEL.sample(engine=RecordingEngine(interrupt), checkpoint=tmp_path, **settings)
    damaged, *intact = tmp_path.glob("segment-*")
    damaged.write_bytes(damaged.read_bytes()[:100])
    rest = RecordingEngine()
    resumed = MODEL.sample(engine=rest, checkpoint=tmp_path, **settings)
    whole = RecordingEngine()
    unbroken = MODEL.sample(engine=whole, seed=resumed.datatree.attrs["seed"], **settings)
    assert resumed.datatree.identical(unbroken.datatree)
    assert len(rest.calls) == len(whole.calls) - len(intact)


@pytest.mark.parametrize("damaged", [[], ["key"], ["key", "origin", "density"]])
def test_another_model_is_refused_whichever_files_are_damaged(tmp_path, damaged):
    MODEL.sample(checkpoint=tmp_path, **SHORT)
    for name in damaged:
        (tmp_path / f"{name}.npz").write_bytes(b"")
    with pytest.raises(yc.InputError, match="holds the draws of another model"):
        MODEL.with_changes({"natural_mortality.rate": 0.2}).sample(checkpoint=tmp_path, **SHORT)
    engine = RecordingEngine()
    MODEL.sample(checkpoint=tmp_path, engine=engine, **SHORT)
    assert not engine.calls  # the refusal cost the first model nothing


@pytest.mark.parametrize("draws", [20, None])
def test_a_run_that_reached_its_limit_carries_on_under_a_higher_one(tmp_path, draws):
    first = MODEL.sample(checkpoint=tmp_path, **SHORT | {"draws": draws})
    engine = RecordingEngine()
    second = MODEL.sample(checkpoint=tmp_path, engine=engine, **SHORT | {"draws": draws, "max_draws": 40})
    assert second.quantities.sizes["draw"] > 20
    assert engine.calls == engine.after_warmup
    assert (second.quantities["B0"][:, :20] == first.quantities["B0"]).all()


@pytest.mark.long
def test_other_stan_code_is_refused_only_if_it_changes_the_numbers(tmp_path, monkeypatch):
    first = MODEL.sample(checkpoint=tmp_path, **SHORT)
    edit_stan(monkeypatch, "// only a comment")
    engine = RecordingEngine()
    assert MODEL.sample(checkpoint=tmp_path, engine=engine, **SHORT).parameters.equals(first.parameters)
    assert not engine.calls
    edit_stan(monkeypatch, "target += -square(unconstrained[1]);")
    with pytest.raises(yc.InputError, match="made under other Stan code"):
        MODEL.sample(checkpoint=tmp_path, **SHORT)
