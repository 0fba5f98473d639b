"""Whatever a user can reach from `yearclass` says what it is, and names its arguments."""

import inspect
from functools import cached_property
from typing import get_args, get_origin, get_type_hints

import pytest

import yearclass as yc
from yearclass.model import advice
from yearclass.tagging.settings import MortalitySettings

KINDS = (property, cached_property, classmethod, staticmethod)


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("yearclass")


def function_of(member):
    if isinstance(member, KINDS):
        return next(getattr(member, name) for name in ("fget", "func", "__func__") if hasattr(member, name))
    return member


def reachable():
    """Each public function, class and method, those of the types they return included, with its docstring."""
    found, waiting = {}, [getattr(yc, name) for name in yc.__all__]
    while waiting:
        thing = waiting.pop()
        if inspect.ismodule(thing):
            waiting += [getattr(thing, name) for name in thing.__all__]
        elif get_origin(thing):
            waiting += get_args(thing)
        elif is_ours(thing) and inspect.isclass(thing) and thing not in found:
            found[thing] = thing.__doc__ and not thing.__doc__.startswith(
                f"{thing.__name__}("
            )  # a dataclass's
            bases = [vars(base) for base in thing.__mro__ if is_ours(base)]
            for name in {name for base in bases for name in base if name[0] != "_"}:
                versions = [function_of(base[name]) for base in bases if name in base]
                if inspect.isfunction(versions[0]):
                    found[versions[0]] = any(each.__doc__ for each in versions)
                    waiting.append(versions[0])
        elif is_ours(thing) and inspect.isfunction(thing):
            found.setdefault(thing, thing.__doc__)
            if not thing.__module__.startswith("yearclass.model"):  # blocks are the manual's to describe
                waiting.append(
                    get_type_hints(
                        thing, localns={"Posterior": yc.Posterior, "Document": yc.plan.Document}
                    ).get("return")
                )
    return found


def test_everything_has_a_docstring_and_no_hidden_keywords():
    found = reachable()
    assert {yc.Model.fit, yc.plots.trace, yc.Mode.summary, yc.advice.Projection.risk} <= found.keys()
    assert [each.__qualname__ for each, described in found.items() if not described] == []
    functions = [yc.Model, *filter(inspect.isfunction, found)]
    arguments = {each: inspect.signature(each).parameters.values() for each in functions}
    assert [each for each in functions if any(x.kind == x.VAR_KEYWORD for x in arguments[each])] == []


@pytest.mark.parametrize(
    ("function", "keys"),
    [
        (yc.advice.project, advice.ProjectionSettings.model_fields),
        (yc.advice.reference_points, {"spr", "status"}),
        (yc.advice.stock_status, advice.ReferencePointSettings.model_fields.keys() - {"spr", "status"}),
        (yc.advice.ccamlr_yield, advice.CcamlrSettings.model_fields),
        (yc.advice.mcy, advice.SustainedYieldSettings.model_fields),
        (yc.advice.cay, advice.SustainedYieldSettings.model_fields),
        (yc.tagging.MortalityModel.load, MortalitySettings.model_fields.keys() - {"years"}),
        (yc.tagging.MortalityModel.from_frames, MortalitySettings.model_fields.keys() - {"years"}),
    ],
)
def test_every_key_of_a_block_is_an_argument(function, keys):
    assert set(keys) <= inspect.signature(function).parameters.keys()
