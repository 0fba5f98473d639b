"""What follows from the draws."""

import numpy as np
import pytest

import yearclass as yc
from yearclass.inference.results import datatree


class LastFirst(yc.Executor):
    def completed(self, function, items):
        yield from reversed(list(super().completed(function, items)))


@pytest.mark.long
def test_the_result_is_the_same_however_the_work_is_spread(small_model, monkeypatch):
    monkeypatch.setattr(datatree, "BATCH_SIZE", 3)
    monkeypatch.setattr(datatree, "MIN_BATCHES_TO_SPREAD", 2)
    draws = small_model.evaluate().points.iloc[[0] * 10].reset_index(drop=True)
    draws["recruitment.B0"] *= np.linspace(1, 2, 10)
    arguments = (small_model, draws, {}, {"lp": np.zeros((2, 5))}, 1)
    with LastFirst(workers=2) as executor:
        spread = datatree.build_datatree(*arguments, executor)
    assert spread.identical(datatree.build_datatree(*arguments))
    np.testing.assert_allclose(spread["posterior"]["B0"].data.ravel(), draws["recruitment.B0"])
