"""Refuses the wrong kind of argument, such as a fit that is given where a model is needed."""

from yearclass.errors import InputError
from yearclass.inference.posterior import Posterior
from yearclass.model import Assessment


def check_model(model: object) -> None:
    if not isinstance(model, Assessment):
        remedy = "pass its .model" if hasattr(model, "model") else "yc.load reads one"
        raise InputError(f"must be a model, not {_describe(model)}; {remedy}", ("model",))


def check_posterior(posterior: object) -> None:
    check_kind(posterior, Posterior, "posterior", "model.sample() makes one")


def check_kind(argument: object, kind: type, name: str, remedy: str) -> None:
    if not isinstance(argument, kind):
        raise InputError(f"must be a {kind.__name__}, not {_describe(argument)}; {remedy}", (name,))


def _describe(argument: object) -> str:
    return f"an object of type {type(argument).__name__}"
