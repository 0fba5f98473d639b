"""The density that is sampled is the model's own, whatever names a latent value. The data are simulated."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers.closed_form_models import R0, RECRUITS, constant_stock, random_effect_stock
from tests.helpers.sampling import ONE_WORKER, depleted_stock
from yearclass.errors import EngineError
from yearclass.inference.results import nuisance
from yearclass.inference.sampling import centring
from yearclass.inference.sampling.density import check_sampled_density

EFFECT = "recruitment.random_effect"
LATENT = f"{EFFECT}.latent"
CENTRED = random_effect_stock(RECRUITS[:6], 0.2, [1, 1, 0], centred=True)
AVERAGE = {"type": "average", "multiplier": 50, "target": 0}
NORMAL = {"type": "normal", "mean": 0.5, "sd": 0.2}
NAMING_A_LATENT = {
    "average": {"penalty.p": AVERAGE | {"of": LATENT}},
    "alias": {"aliases": {"devs": [LATENT]}, "penalty.p": AVERAGE | {"of": "devs"}},
    "smoothing": {"penalty.p": {"type": "smoothing", "multiplier": 5, "of": LATENT, "order": 1}},
    "prior": {"penalty.p": {"type": "prior", "of": f"{LATENT}[2002]", "prior": NORMAL}},
    "tie": {
        "parameter.copy": {"same_as": f"{LATENT}[2002]"},
        "penalty.p": AVERAGE | {"of": "parameter.copy"},
    },
}
REWRITTEN = {
    "plain": {},
    "penalty on the strengths": {"penalty.p": AVERAGE | {"of": "recruitment.YCS", "target": 1}},
    "classes before the first year": {f"{EFFECT}.years": [1998, 2005]},
    "random walk": {f"{EFFECT}.process": "random-walk", f"{EFFECT}.sigma_multiplier": {2003: 2}},
}
NUISANCE_Q = constant_stock([800, 1000, 1250], 0.3).with_changes(
    {"catchability.q": {"nuisance": True, "bounds": [0.01, 10]}, "index.survey.catchability": "q"}
)


@pytest.mark.parametrize("case", NAMING_A_LATENT)
def test_a_named_latent_value_keeps_its_meaning_and_the_check_would_see_if_it_did_not(case, monkeypatch):
    model = CENTRED.with_changes(NAMING_A_LATENT[case])
    check_sampled_density(model)
    monkeypatch.setattr(centring, "_referenced_parameters", lambda model: set())
    with pytest.raises(EngineError, match="not the model's own"):
        check_sampled_density(model)


@pytest.mark.parametrize("case", REWRITTEN)
def test_an_effect_that_nothing_names_is_partly_centred_and_keeps_its_density(case):
    model = CENTRED.with_changes(REWRITTEN[case])
    assert not centring.centred_effects(model)[0].is_referenced
    check_sampled_density(model)


def test_sampling_makes_the_check(monkeypatch):
    monkeypatch.setattr(centring, "_referenced_parameters", lambda model: set())
    with pytest.raises(EngineError, match="not the model's own"):
        CENTRED.with_changes(NAMING_A_LATENT["average"]).sample({}, seed=1, executor=ONE_WORKER)


def test_tempering_keeps_the_density():
    check_sampled_density(depleted_stock(), {"recruitment.B0": 1500})


def test_a_sampled_nuisance_q_must_have_the_density_of_the_solved_one(monkeypatch):
    check_sampled_density(NUISANCE_Q)
    correct = nuisance.with_ordinary_catchabilities

    def with_another_prior(model, values):
        return correct(model, values).with_changes({"catchability.q.prior": NORMAL})

    monkeypatch.setattr(nuisance, "with_ordinary_catchabilities", with_another_prior)
    with pytest.raises(EngineError, match="not the model's own"):
        check_sampled_density(NUISANCE_Q)


@pytest.mark.long
def test_a_penalty_holds_the_mean_log_strength_at_zero_in_the_posterior():
    """Recruits are observed closely, so R0 must be their geometric mean."""
    logs = np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(12) + 0.5) / 12))
    model = random_effect_stock(1000 * np.exp(logs), 0.1, [1, 0, 0], centred=True)
    model = model.with_changes({"penalty.p": AVERAGE | {"of": LATENT, "multiplier": 5000}})
    posterior = model.sample(seed=1, chains=2, draws=300, executor=ONE_WORKER)
    assert posterior.converged
    assert posterior.parameters[R0].median() == pytest.approx(1000, rel=0.02)
