from pathlib import Path

import pandas as pd
import pytest

from yearclass.tagging import MortalityModel, fit_mortality


@pytest.fixture(scope="session")
def example():
    return Path(__file__).parents[2] / "models" / "natural-mortality"


@pytest.fixture(scope="session", params=["bode", "ccode"])
def example_fit(request, example):
    return fit_mortality(MortalityModel.load(example, method=request.param))


@pytest.fixture
def frames():
    """Three years and four ages, the youngest of which is never caught."""

    def frame(*rows):
        return pd.DataFrame(rows, pd.Index([2001, 2002, 2003], name="year"), [2, 3, 4, 5], dtype=float)

    return {
        "catch": frame([0, 300, 400, 250], [0, 350, 380, 300], [0, 280, 450, 200]),
        "releases": frame([0, 50, 40, 0], [0, 60, 30, 20], [0, 0, 10, 10]),
        "recaptures": frame([0, 2, 3, 0], [0, 1, 6, 4], [0, 0, 5, 7]),
    }
