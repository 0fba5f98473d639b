import re

import numpy as np
import pandas as pd
import pytest

from tests.helpers.closed_form_models import two_clusters
from yearclass.inference.optimisation.other_modes import weigh_other_modes


def test_another_mode_is_reported_with_its_share_of_the_posterior():
    model = two_clusters(3, 3).with_changes({"recruitment.B0.prior": "uniform-log"})
    mode = weigh_other_modes(model.fit(starts="auto"))
    B0 = np.geomspace(100, 10000, 500)
    mass = np.exp(-model.evaluate(pd.DataFrame({"recruitment.B0": B0})).objective.to_numpy()) * B0
    share = mass[(B0 > 1000) != (mode.parameters["recruitment.B0"] > 1000)].sum() / mass.sum()
    (caution,) = mode.other_mode_cautions
    assert float(re.search(r"about (\d+)%", caution)[1]) == pytest.approx(100 * share, abs=3)
    assert caution in mode.verdict


def test_a_close_mode_that_sampling_would_hold_out_is_reported():
    model = two_clusters(3, 3).with_changes({"recruitment.B0.hold_in_sampling": True})
    (caution,) = weigh_other_modes(model.fit(starts="auto")).other_mode_cautions
    assert "leaves that mode out" in caution


def test_a_better_mode_is_moved_to_and_a_negligible_one_is_not_reported():
    mode = weigh_other_modes(two_clusters(5, 3).fit({"recruitment.B0": 3100}, starts="auto"))
    assert (len(mode.modes), mode.other_mode_cautions) == (2, ())
    assert mode.parameters["recruitment.B0"] == pytest.approx(300 * np.sqrt(1 + 0.25**2), rel=1e-3)
