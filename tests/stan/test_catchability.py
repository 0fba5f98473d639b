import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

from yearclass.model.checks.observations import NUISANCE_PRIORS
from yearclass.program.codes import code

OBSERVED, BIOMASS, SPREAD = np.array([[30.0, 55, 18], [100, 120, 90], [0.2, 0.4, 0.3]])
PRIORS = {
    "uniform": stats.uniform(0, 10),
    "uniform-log": stats.loguniform(1e-3, 10),
    "lognormal": stats.lognorm(np.sqrt(np.log(1.25)), scale=0.8 / np.sqrt(1.25)),  # mean 0.8, cv 0.5
}


def index(likelihood, fit):
    if likelihood == "normal":
        return stats.norm(fit, SPREAD * fit)
    return stats.lognorm(SPREAD, scale=fit if likelihood == "normal-log" else fit * np.exp(-(SPREAD**2) / 2))


@pytest.mark.parametrize(
    ("likelihood", "prior"), [(x, y) for x, priors in NUISANCE_PRIORS.items() for y in priors]
)
def test_a_nuisance_q_shared_by_two_series_maximises_the_posterior(stan, likelihood, prior):
    def objective(q):
        return -index(likelihood, q * BIOMASS).logpdf(OBSERVED).sum() - PRIORS[prior].logpdf(q)

    number = code(likelihood, "likelihood")
    sums = sum(
        stan(
            "catchability_sums",
            likelihood=number,
            observed=OBSERVED[part],
            unscaled=BIOMASS[part],
            sigma=SPREAD[part],
        )
        for part in (slice(2), slice(2, 3))
    )
    q = stan(
        "nuisance_catchability",
        likelihood=number,
        sums=sums,
        prior=code(prior, "prior"),
        prior_mean=0.8,
        prior_cv=0.5,
    )
    assert q == pytest.approx(minimize_scalar(objective, bounds=(0.05, 2), options={"xatol": 1e-9}).x)
