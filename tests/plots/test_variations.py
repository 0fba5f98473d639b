"""The plots of deviations and covariates draw the numbers that they are given."""

import numpy as np
import pytest

from tests.helpers.method_models import TEMPERATURE, YEARS, with_covariate, with_survival
from yearclass import plots

LATENT = "variation.survival.deviations.latent"


@pytest.mark.long
def test_deviations_lie_at_their_year_and_age_and_a_covariate_gives_its_multipliers():
    model = with_survival(years=[2019, 2020], ages=[3, 4], bias_correction=False)
    mode = with_covariate("recruitment", model, lag=1, baseline=12).fit(progress=False)

    cells = plots.deviations_at_age(mode).axes[0].collections[0].get_array()
    expected = np.zeros((2, len(YEARS)))
    for row, age in enumerate((3, 4)):
        expected[row, -2:] = 0.3 * mode.evaluation.points.filter(like=f"{LATENT}.{age}").iloc[0]
    np.testing.assert_allclose(cells, expected, atol=1e-10)

    by_year = plots.covariate_effects(mode).axes[0].lines[0]
    multipliers = [np.exp(0.2 * (TEMPERATURE[year - 1] - 12)) for year in YEARS]
    np.testing.assert_allclose(by_year.get_xydata(), np.column_stack([YEARS, multipliers]))
