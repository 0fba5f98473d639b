"""Partly centred coordinates leave the posterior as it is, and take away its funnel."""

import numpy as np
import pytest

from tests.inference.test_marginal import RECRUITS, SIGMA, stock
from yearclass.engines import choose_engine
from yearclass.inference.centring import partly_centred
from yearclass.inference.problem import pose

AUTOREGRESSIVE = {"process": "autoregressive", "autocorrelation": {"start": 0.3, "bounds": [-0.9, 0.9]}}
BY_MEAN = {"recruitment.R0": None, "recruitment.Rmean": {"start": 800, "bounds": [10, 1e5]}}


@pytest.mark.parametrize(("effect", "changes"), [({}, {}), ({"centred": True, **AUTOREGRESSIVE}, BY_MEAN)])
def test_the_density_is_the_models_times_the_jacobian(effect, changes):
    model = stock(RECRUITS[:6], 0.2, [1, 1, 0], **effect).with_changes(changes)
    engine, plain = choose_engine("embedded"), pose(model, {})
    centred, _ = partly_centred(plain, engine)
    steps = 1e-6 * np.eye(len(plain.free))
    for point in centred.start + np.random.default_rng(1).normal(0, 0.5, (2, len(steps))):
        around = centred.points(np.vstack([point, point + steps, point - steps]))
        there, *moved = plain.scale.unconstrained(around[plain.free].to_numpy())
        log_jacobian = np.linalg.slogdet(np.subtract(*np.split(np.array(moved), 2)) / 2e-6)[1]
        assert centred.target(engine, jacobian=True).density()(point)[0] == pytest.approx(
            plain.target(engine, jacobian=True).density()(there)[0] + log_jacobian, abs=1e-6
        )


def test_the_latent_values_are_standard_normal_whatever_sigma_is():
    """Exactly so here, where the data are normal; half of the years are seen well and half hardly at all."""
    model = stock(RECRUITS[:6], [0.05, 0.05, 0.05, 3, 3, 3], [1, 0, 0], bias_correction=False)
    engine, plain = choose_engine("embedded"), pose(model.with_changes({"recruitment.R0": 1000}), {})
    centred, _ = partly_centred(plain, engine)
    density, latent = centred.target(engine, jacobian=True).density(), np.array(plain.free) != SIGMA
    for logit in (-6, 0, 6):
        point = np.where(latent, np.linspace(-1, 2, len(latent)), logit)
        np.testing.assert_allclose(density(point)[1][latent], -point[latent], atol=1e-3)
