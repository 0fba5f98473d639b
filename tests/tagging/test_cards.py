from pathlib import Path

import pandas as pd
import pytest

from yearclass import Executor, tagging

pytestmark = pytest.mark.long


@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")  # of the short chains
def test_results_show_as_short_summaries_in_jupyter():
    fit = tagging.fit_mortality(
        tagging.MortalityModel.load(Path(__file__).parents[2] / "models/natural-mortality")
    )
    assert f"Converged: M = {fit.m:.3f}" in fit._repr_html_()

    posterior = tagging.sample_mortality(fit, seed=1, draws=10, executor=Executor(workers=1))
    assert "Not converged" in posterior._repr_html_()

    profile = tagging.MortalityProfile(0.13, 0.1, 0.17, 3.84, converged=False, points=pd.DataFrame())
    assert "0.100 to 0.170. Not converged." in profile._repr_html_()

    study = tagging.study_mortality(fit, 2, seed=1, executor=Executor(workers=1))
    assert "bias_se" in study._repr_html_()
