"""Checks that span several blocks of a model."""

from typing import Any


def check_assessment(model: Any) -> None:
    _ = model.parameters
