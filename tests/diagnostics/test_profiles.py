from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.diagnostics import profile
from yearclass.diagnostics.robustness import profiles
from yearclass.errors import EngineError, InputError

FEATURES = Path(__file__).parents[1] / "casal" / "features"
HERE = yc.Executor(workers=1)


@pytest.mark.long
@pytest.mark.parametrize("name", ["basic", "two-sex"])
def test_profile_matches_casal(name):
    casal = np.loadtxt(FEATURES / name / "profile.dat", skiprows=2, max_rows=7)
    result = profile(yc.load(FEATURES / name), "initialization.B0", casal[:, 0], executor=HERE)
    np.testing.assert_allclose(result.objective, casal[:, 1], rtol=0, atol=1e-3)
    np.testing.assert_allclose(result.estimates["B0"], casal[:, 0])
    rise = casal[:, 1] - casal[:, 1].min()
    assert (
        casal[rise < 1.92, 0].max()
        < result.interval[1]
        < casal[(rise > 1.92) & (casal[:, 0] > 20_000), 0].min()
    )


def test_a_fixed_parameter_gives_the_fit_of_the_changed_model(small_model):
    name = "natural_mortality.rate"
    result = profile(small_model, name, [0.15], executor=HERE, starts=1)
    assert result.objective[0.15] == pytest.approx(
        small_model.with_changes({name: 0.15}).fit().objective, abs=1e-4
    )
    assert "MAP is not" not in result.verdict


def test_a_nuisance_q_profiles_through_the_mode_under_the_same_names(small_model):
    mode = small_model.fit()
    best = mode.parameters["catchability.survey_q"]
    result = profile(small_model, "q[survey_q].q", [1.3 * best, best], executor=HERE, starts=1)
    pd.testing.assert_series_equal(result.components.loc[best], mode.components, check_names=False, atol=1e-3)
    assert result.objective.iloc[0] > mode.objective + 0.5
    assert result.components["prior_on_q_survey_q"].iloc[0] == pytest.approx(np.log(1.3 * best))


@pytest.mark.slow
def test_the_number_of_workers_changes_nothing(small_model):
    with yc.Executor(workers=2) as pool:
        one, two = (
            profile(small_model, "recruitment.B0", [17e3, 22e3, 25e3], executor=x) for x in (HERE, pool)
        )
    pd.testing.assert_frame_equal(one.components, two.components, check_exact=True)


def test_a_failed_value_is_shown_and_the_rest_go_on(small_model, monkeypatch):
    refit = profiles._fit_at_value

    def failing(*arguments):
        if arguments[-1] == 22_000:
            raise EngineError("it sank")
        return refit(*arguments)

    monkeypatch.setattr(profiles, "_fit_at_value", failing)
    result = profile(small_model, "recruitment.B0", [22_000, 24_000], executor=HERE, starts=1)
    assert result.failures == {22_000: "it sank"}
    np.testing.assert_allclose(result.objective, [np.nan, 132.50415], atol=1e-3)  # CASAL's
    assert "1 of 2 values failed" in result.verdict


@pytest.mark.parametrize(
    "name, values, message",
    [
        ("recruitment.BO", [1], "did you mean"),
        ("recruitment.YCS", [1], "18 numbers"),
        ("recruitment.B0", [], "finite numbers"),
        ("recruitment.B0", [np.nan], "finite numbers"),
        ("recruitment.B0", [-5], "recruitment.B0"),
    ],
)
def test_bad_requests_are_refused(small_model, name, values, message):
    with pytest.raises(InputError, match=message):
        profile(small_model, name, values)
