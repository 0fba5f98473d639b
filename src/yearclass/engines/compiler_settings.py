"""What CmdStan's C++ compiler is told, to keep its time and memory down."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

# Light optimisation, and CmdStan's precompiled header, which counts only if it comes first. Then GCC inlines
# little into functions that are already large, and collects its garbage more often once it holds 1.2 GB.
# Clang ignores those.
FLAGS = (
    "-O1 -include stan/model/model_header.hpp "
    "--param large-function-growth=5 --param ggc-min-heapsize=1200000 --param ggc-min-expand=10"
)

# Functions that can return one of Eigen's lazy expressions. `add` is left out, as it is also a method.
_LAZY = """subtract multiply divide elt_multiply elt_divide minus transpose to_vector to_matrix rep_vector
    rep_row_vector rep_matrix diag_matrix append_row append_col exp expm1 log log1p log1p_exp sqrt square
    inv_logit lgamma erfc ceil fmin fmax"""

HEADER = """\
#include <stan/model/model_header.hpp>

// One function reads all the data. It is far smaller if the strings that name them are built elsewhere.
namespace yearclass {
__attribute__((noinline)) inline const std::string& named(const char* name) {
  static thread_local std::string text;
  return text = name;
}
__attribute__((noinline)) inline const std::string& checked(const stan::io::var_context& data,
    const char* stage, const char* name, const char* type, const std::vector<size_t>& dims) {
  data.validate_dims(stage, name, type, dims);
  return named(name);
}
}
#define validate_dims(...) contains_r(::yearclass::checked(context__, __VA_ARGS__))
#define vals_i(name) vals_i(::yearclass::named(name))
#define vals_r(name) vals_r(::yearclass::named(name))

// Each lazy expression is a type of its own, and a function is compiled again for each type that it is
// given, so vectors are worked out at once. stanc writes these calls with their namespace.
namespace stan { namespace model { using math::eval; } }
#define rvalue(...) eval(::stan::model::rvalue(__VA_ARGS__))
""" + "".join(f"#define {name}(...) eval(::stan::math::{name}(__VA_ARGS__))\n" for name in _LAZY.split())


@contextmanager
def compiler_flags() -> Iterator[None]:
    """Set the flags for the model alone, in the environment, so that CmdStan's makefiles can add to them."""
    name = "CXXFLAGS_PROGRAM"
    before = os.environ.get(name)
    os.environ[name] = f"{FLAGS} {before or ''}"
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before
