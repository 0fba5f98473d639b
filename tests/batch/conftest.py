import pytest

RUNS = {
    "low": {"natural_mortality.rate": 0.2},
    "high": {"natural_mortality.rate": 0.3},
    "early": {"last_year": 2015},
}


@pytest.fixture(scope="session")
def model(small_model):
    """Three parameters, so that it fits and samples quickly, and three named runs."""
    return small_model.with_changes({"recruitment.year_classes.strength": 1, "runs": RUNS})


@pytest.fixture
def folder(model, tmp_path):
    model.save(tmp_path / "stock")
    return tmp_path / "stock"
