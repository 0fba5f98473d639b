"""Bayesian age-structured fisheries stock assessment.

import yearclass as yc

posterior = yc.load("models/hake").sample(seed=1)
posterior.summary()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow __getattr__
    from yearclass import advice as advice
    from yearclass import batch as batch
    from yearclass import casal as casal
    from yearclass import casal2 as casal2
    from yearclass import diagnostics as diagnostics
    from yearclass import plan as plan
    from yearclass import plots as plots
    from yearclass import report as report
    from yearclass import tagging as tagging
    from yearclass import validation as validation
    from yearclass.api import Model as Model
    from yearclass.api import load as load
    from yearclass.api import load_posterior as load_posterior
    from yearclass.errors import EngineError as EngineError
    from yearclass.errors import InputError as InputError
    from yearclass.errors import YearclassError as YearclassError
    from yearclass.errors import YearclassWarning as YearclassWarning
    from yearclass.execution import Executor as Executor
    from yearclass.inference.evaluate import Evaluation as Evaluation
    from yearclass.inference.mode import Mode as Mode
    from yearclass.inference.posterior import Posterior as Posterior
    from yearclass.stan_asd.export import StanProgram as StanProgram

# Names are imported on first use, so that `yearclass --help` does not wait for the scientific stack.
_MODULE_OF = {
    "Model": "api",
    "load": "api",
    "load_posterior": "api",
    "Evaluation": "inference.evaluate",
    "Mode": "inference.mode",
    "Posterior": "inference.posterior",
    "StanProgram": "stan_asd.export",
    "Executor": "execution",
    "EngineError": "errors",
    "InputError": "errors",
    "YearclassError": "errors",
    "YearclassWarning": "errors",
}
_PACKAGES = (
    "advice",
    "batch",
    "casal",
    "casal2",
    "diagnostics",
    "plan",
    "plots",
    "report",
    "tagging",
    "validation",
)

__all__ = [*_MODULE_OF, *_PACKAGES]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"yearclass.{name}")
    if name in _MODULE_OF:
        return getattr(import_module(f"yearclass.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'yearclass' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
