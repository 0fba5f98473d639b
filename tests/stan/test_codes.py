import re
from collections import Counter

import pytest

from tests.helpers.method_models import BASE
from yearclass.engines import stan_source
from yearclass.engines.blocks import block_span, without_comments
from yearclass.engines.embedded import compiled, log_density
from yearclass.errors import EngineError
from yearclass.inference.source import standard_source
from yearclass.model.observations import LIKELIHOODS
from yearclass.model.ogive import SHAPES
from yearclass.model.parameter import PRIOR_SETTINGS
from yearclass.program.codes import STAN_FOLDER, code, codes
from yearclass.program.translate import reporting_program


def test_every_choice_has_a_code_of_its_own():
    for kind, names in {
        "likelihood": LIKELIHOODS,
        "shape": set(SHAPES) - {"custom"},
        "prior": PRIOR_SETTINGS,
    }.items():
        assert len({code(name, kind) for name in names}) == len(names)
    by_kind = Counter((name.rpartition("_")[2], number) for name, number in codes().items())
    assert [each for each, count in by_kind.items() if count > 1] == []


def test_no_bare_number_stands_for_a_choice():
    choice = (
        r"likelihood|shape|type|process|operation|relationship|source|target|start|distribution|growth|prior"
    )
    test = re.compile(rf"(?<![a-z])(?:{choice})(?:\[[^\]]*\])? *(?:[=!<>]=|[<>]) *[1-9].*")
    assert [found for path in STAN_FOLDER.rglob("*.stan") for found in test.findall(path.read_text())] == []


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("derived_value", {"operation": 99, "inputs": [1.0], "weights": [1.0]}),
        ("transformed_values", {"type": 99, "y": [1.0], "total": 1.0}),
        ("effect_deviations", {"process": 99, "innovation": [1.0], "sigma": 1.0, "autocorrelation": 0.0}),
        ("lengths_are_lognormal", {"distribution": 99}),
        ("ogive_of_shape", {"shape": 99, "x": [1.0], "p": [1.0] * 6, "youngest": 0.0, "oldest": 1.0}),
        ("ogive_by_class", {"shape": 99, "x": [1.0], "p": [1.0] * 2, "casal_numerics": 0}),
        ("casal_normal_probability", {"z": [1.0], "numerics": 99}),
        ("stock_recruit_multiplier", {"relationship": 99, "status": 1.0, "steepness": 0.8}),
        ("starting_status", {"start": 99, "given": 1.0, "B0": 1.0, "R0": 1.0}),
        (
            "numbers_part_way",
            {"mid_step": 99, "N_before": [1.0], "N_after": [1.0], "proportion_mortality": 0.5},
        ),
        ("wave_rate", {"rate": [0.5], "wave": 99, "first_share": 0.5}),
        ("target_is_rate", {"type": 99}),
        (
            "likelihood_kernel",
            {"likelihood": 99, "robustness": 0.0}
            | dict.fromkeys(("observed", "expected", "sigma_or_n", "n_classes"), (1.0,)),
        ),
        (
            "prior_terms",
            {"type": 99, "autocorrelation": 0.0}
            | dict.fromkeys(("x", "centre", "spread", "low", "high"), (1.0,)),
        ),
        (
            "penalty_of_type",
            {"type": 99, "x": [1.0], "y": [1.0], "p": [1.0], "order": 0, "prior": 0, "log_scale": 0},
        ),
        (
            "penalty_operand",
            {"source": 99, "elements": [1], "ogive": [[1.0]], "YCS": [[1.0]]}
            | dict.fromkeys(("value", "landed_catch", "number_tagged"), (1.0,)),
        ),
    ],
)
def test_an_unknown_code_is_rejected(stan, function, arguments):
    with pytest.raises(Exception, match=r"unknown code .*99"):
        stan(function, **arguments)


@pytest.mark.parametrize(
    ("datum", "wrong", "message"),
    [
        ("growth_curve", 99, "unknown code for a growth curve"),
        ("key_kind", 99, "unknown code for a key"),
        ("stock_steepness_index", 0, "stock_steepness_index"),
        ("observed_error", -1.0, "observed_error"),
    ],
)
def test_the_program_refuses_data_that_cannot_be_right(datum, wrong, message):
    data = reporting_program(BASE, []).data
    with pytest.raises(EngineError, match=message):
        log_density(standard_source(), data | {datum: [wrong] * len(data[datum])})


def test_every_integer_datum_has_a_bound():
    text = without_comments(standard_source())
    assert re.findall(r"\bint (\w+)", text[block_span(text, "data")]) == []


@pytest.mark.long
def test_the_equations_compile_without_the_rest_of_the_program():
    names = re.findall(
        r"#include (functions/\S+)", (STAN_FOLDER / "assessment.stan").read_text(encoding="utf-8")
    )
    equations = "".join(map(stan_source, names))
    assert "real beverton_holt(" in equations
    assert compiled(f"functions {{\n{equations}}}\nmodel {{}}\n")
