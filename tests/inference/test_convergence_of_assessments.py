"""Whole assessments converge with no options."""

from pathlib import Path

import pytest

import yearclass as yc

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["hake", "ling", "whiting", "toothfish"])
def test_example_converges(name):
    posterior = yc.load(Path(__file__).parents[2] / "models" / name).sample(seed=1)
    assert posterior.converged, posterior.verdict


@pytest.mark.parametrize(
    "name", ["hake-subantarctic", "ling-subantarctic", "hake-chatham", "whiting-campbell"]
)
def test_real_assessment_converges(name, casal_dir):
    posterior = yc.load(casal_dir / "assessments" / name).sample(seed=1)
    assert posterior.converged, posterior.verdict
