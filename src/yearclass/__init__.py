"""Bayesian age-structured fisheries stock assessment.

import yearclass as yc

posterior = yc.load("models/hake").sample(seed=1)
posterior.summary()
"""

from importlib import import_module
from typing import Any

# Names are imported on first use, so that `yearclass --help` does not wait for the scientific stack.
_HOMES = {
    "Model": "api",
    "load": "api",
    "load_posterior": "api",
    "Evaluation": "inference.evaluate",
    "Mode": "inference.mode",
    "Posterior": "inference.posterior",
    "Executor": "execution",
    "EngineError": "errors",
    "InputError": "errors",
    "YearclassError": "errors",
    "YearclassWarning": "errors",
}
_PACKAGES = ("advice", "batch", "casal", "casal2", "diagnostics", "plots", "report", "tagging", "validation")

__all__ = [*_HOMES, *_PACKAGES]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"yearclass.{name}")
    if name in _HOMES:
        return getattr(import_module(f"yearclass.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'yearclass' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
