"""What CmdStan's C++ compiler is told, to keep its time and memory down."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

OPTIMISATION = "-O1"

# Functions that can return an expression. Leaving one out costs only time; `add` is also a method.
_LAZY = """subtract multiply divide elt_multiply elt_divide minus transpose to_vector to_matrix rep_vector
    rep_row_vector rep_matrix diag_matrix append_row append_col exp expm1 log log1p log1p_exp sqrt square
    inv_logit lgamma erfc ceil fmin fmax"""

# This makes Stan work out each vector at once. Each of Eigen's lazy expressions is a type of its own, and
# every function is compiled again for each type that it is given.
# stanc writes some calls with their namespace and some without, so `eval` must be found either way.
HEADER = "\n".join(
    [
        "#include <stan/model/model_header.hpp>",
        "namespace stan { namespace model { using math::eval; } }",
        "#define rvalue(...) eval(::stan::model::rvalue(__VA_ARGS__))",
        *(f"#define {name}(...) eval(::stan::math::{name}(__VA_ARGS__))" for name in _LAZY.split()),
        "",
    ]
)


@contextmanager
def lighter_optimisation() -> Iterator[None]:
    """Of the model alone. It goes through the environment so that CmdStan's makefiles can add to it."""
    name, before = "CXXFLAGS_PROGRAM", os.environ.get("CXXFLAGS_PROGRAM")
    os.environ[name] = f"{OPTIMISATION} {before or ''}"
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before
