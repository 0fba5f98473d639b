"""A model is translated once, and never stands in for another."""

import pickle
from dataclasses import replace

import pytest

from tests.helpers.closed_form_models import constant_stock
from yearclass.engines.exchange import stan_json
from yearclass.program import reuse, translate
from yearclass.program.future import Future
from yearclass.program.translate import Report, reporting_program


@pytest.fixture
def translated(monkeypatch):
    """The models that have been translated."""
    models = []
    context = translate.Context

    def recording_context(model, *arguments, **keywords):
        models.append(model)
        return context(model, *arguments, **keywords)

    monkeypatch.setattr(translate, "Context", recording_context)
    return models


def test_a_fit_and_its_copy_in_a_worker_translate_a_density_and_a_report_once(small_model, translated):
    small_model.fit(starts=1, engine="embedded")
    count = len(translated)
    assert count == 2
    copy = pickle.loads(pickle.dumps(small_model))
    assert copy.fit(starts=1, engine="embedded").evaluation.model is copy
    assert len(translated) == count


def test_whatever_differs_has_its_own_program(small_model):
    steepness = "recruitment.steepness"
    calls = [
        (small_model, []),
        (small_model.with_changes({steepness: 0.61}), []),
        (small_model, [steepness]),
        (small_model, [], {steepness: 0.62}),
        (small_model, [], {steepness: 0.62 + 1e-15}),
        (small_model, [], {}, Report(at_age=False)),
        (small_model, [], {}, Report(False, False), Future(2)),
        (small_model, [], {}, Report(False, False), replace(Future(2), years=3)),
    ]
    in_turn = [stan_json(reporting_program(*call).data) for call in calls]
    assert len(set(in_turn)) == len(calls)
    for call, data in zip(calls, in_turn, strict=True):
        reuse.forget_translations()
        assert stan_json(reporting_program(*call).data) == data


def test_a_table_that_was_changed_in_place_is_translated_again():
    model = constant_stock([800, 1000], 0.3)
    before = stan_json(reporting_program(model, []).data)
    (index,) = model.index.values()
    index.data.columns["value"] = (700.0, 1000.0)
    assert stan_json(reporting_program(model, []).data) != before


def test_only_the_latest_translations_are_kept(small_model, translated):
    for position in [*range(reuse.MAX_TRANSLATIONS + 1), 0]:
        reporting_program(small_model, [], {"recruitment.steepness": 0.5 + position / 100})
    assert len(translated) == reuse.MAX_TRANSLATIONS + 2
