"""A model's own Stan may call any function that a release had, and any that the manual promises."""

import re
from pathlib import Path

import pytest

from tests.helpers.method_models import BASE
from yearclass.engines.blocks import without_comments
from yearclass.engines.embedded import compiled
from yearclass.inference.source import deprecated_functions, source_of, standard_source
from yearclass.model.changes import with_changes

RELEASED = Path(__file__).with_name("stan-functions.txt").read_text(encoding="utf-8").splitlines()
MANUAL = Path(__file__).parents[2] / "docs" / "extending.md"


def signatures(source):
    found = re.findall(r"^((?:array\[\] )?\w+ \w+\([^)]*\)) \{", source, re.MULTILINE)
    return {" ".join(signature.split()) for signature in found}


def with_ogive(helpers, expression):
    text = f"{helpers}\nvector custom_ogive(vector x, vector p, int variant) {{ return {expression}; }}"
    return with_changes(BASE, {"stan": {"name": "mine.stan", "text": text}, "maturity": {"shape": "custom"}})


@pytest.mark.parametrize("signature", RELEASED)
def test_a_released_function_is_there_for_the_code_that_calls_it(signature):
    found = signatures(standard_source() + deprecated_functions(signature))
    # An argument that had to be data may now be anything, as every old call still fits it.
    accepted = re.escape(signature).replace(re.escape("data "), "(data )?")
    assert any(re.fullmatch(accepted, re.sub(r" \w+(?=[,)])", "", each)) for each in found)


@pytest.mark.long
def test_a_call_to_every_released_function_compiles():
    callers = []
    for number, signature in enumerate(RELEASED):
        result, name, types = re.fullmatch(r"(.*) (\w+)\((.*)\)", signature).groups()
        arguments = {f"a{i}": kind for i, kind in enumerate(types.split(", ")) if kind}
        declared = ", ".join(f"{kind} {argument}" for argument, kind in arguments.items())
        callers.append(f"{result} call_{number}({declared}) {{ return {name}({', '.join(arguments)}); }}")
    source = source_of(with_ogive("\n".join(callers), "x"))
    assert f"call_{len(RELEASED) - 1}(" in source
    assert compiled(source)


def test_old_names_are_left_out_of_a_program_that_does_not_call_them():
    assert deprecated_functions("logistic_curve(x, 3, 1) + aged") == ""
    assert len(signatures(deprecated_functions("sum_of_terms(x, lists, 1)"))) == 2  # it calls `items`
    assert deprecated_functions(without_comments(standard_source())) == ""


@pytest.mark.long
@pytest.mark.parametrize(
    ("helpers", "expression"),
    [
        ("", "logistic_ogive(x, 3, 1.5, 0)"),
        (
            "real stock_recruit(int a, real b, vector c) { return b; }"
            "real items(real subset) { return subset; }"
            "real exploitation_rate(real x) { return x / 2; } real steepness(real x) { return x; }",
            "logistic_ogive(x, stock_recruit(1, items(3), x), exploitation_rate(steepness(3)), 0)",
        ),
    ],
    ids=["old name", "the user's own under old and new names"],
)
def test_a_users_code_gets_the_functions_that_it_means(helpers, expression):
    objective = with_ogive(helpers, expression).evaluate().objective[0]
    assert objective == pytest.approx(BASE.evaluate().objective[0], rel=1e-12)


@pytest.mark.long
def test_a_user_who_overloads_an_old_name_still_gets_ours():
    """CmdStan can run such a program, though stanli cannot."""
    overload = "vector logistic_ogive(vector x) { return logistic_ogive(x, 3, 1.5, 0); }"
    found = signatures(source_of(with_ogive(overload, "logistic_ogive(x)")))
    assert len([each for each in found if " logistic_ogive(" in each]) == 2


def test_the_functions_that_the_manual_promises_have_its_signatures():
    section = MANUAL.read_text(encoding="utf-8").split("### Functions that you can call")[1].split("\n## ")[0]
    promised = set(re.findall(r"^\| `([^`]*)`", section, re.MULTILINE))
    assert len(promised) >= 25
    assert promised - signatures(standard_source()) == set()
