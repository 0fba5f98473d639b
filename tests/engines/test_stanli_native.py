"""Each private name and C function of stanli that we use. A failure here says which has moved."""

import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from yearclass.engines import stanli_native
from yearclass.engines.stanli_native import Evaluator, last_point_of_lbfgs, stan_function, stanli

SOURCE = Path(stanli_native.__file__).read_text("utf-8")
PROGRAM = "parameters { real x; } model { x ~ normal(3, 1); } generated quantities { real y = 2 * x; }"


@pytest.mark.parametrize("name", sorted(set(re.findall(r'(?:_function\("|_lib\.)(\w+)', SOURCE))))
def test_the_library_exports(name):
    assert hasattr(stanli._lib, name)


def test_generated_quantities_at_a_point():
    evaluator = Evaluator(stanli.stan_to_mir(PROGRAM), "{}")
    assert evaluator.generated_names() == ["y"]
    assert evaluator.generated(np.array([[1.5]]), seed=1).tolist() == [[3]]


def test_the_optimisers_options_handle_and_columns():
    assert {"iter", "jacobian", "init"} <= set(dir(stanli._OptimizeOpts))
    model = stanli.Model(mir=stanli.stan_to_mir(PROGRAM), data="{}")
    assert last_point_of_lbfgs(model, np.zeros(1)) == pytest.approx([3], abs=1e-4)


def test_ctrl_c_during_a_call_to_a_stan_function_is_an_interruption():
    def interrupt_in_callback(frame, *_):
        if frame.f_code.co_name == "_write_result":  # which stanli calls from C
            sys.settrace(None)
            signal.raise_signal(signal.SIGINT)

    program = stanli.stan_to_mir("functions { real twice(real x) { return 2 * x; } } model {}")
    twice = stan_function("twice", program)
    assert twice(x=1.5) == 3
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    tracer = sys.gettrace()
    sys.settrace(interrupt_in_callback)
    try:
        with pytest.raises(KeyboardInterrupt):
            twice(x=1.5)
    finally:
        sys.settrace(tracer)
        signal.signal(signal.SIGINT, handler)


def test_no_other_module_uses_a_private_name():
    modules = Path(stanli_native.__file__).parents[1].rglob("*.py")
    users = {path.name for path in modules if re.search(r"stanli\._[^_]", path.read_text("utf-8"))}
    assert users == {"stanli_native.py"}
