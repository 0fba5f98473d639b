import pytest


@pytest.fixture(autouse=True)
def no_interpreter(monkeypatch):
    """A model that stanli would hand to its slow interpreter fails to load instead."""
    monkeypatch.setenv("STANLI_NO_INTERPRETER", "1")
