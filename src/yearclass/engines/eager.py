"""A C++ header that makes Stan work out each vector at once, rather than through Eigen's lazy expressions.

Every nested expression is a C++ type of its own, and each Stan function, ours or the library's, is
compiled again for each type that it is given. With plain vectors it is compiled only a few times.
"""

# Functions that can return an expression. Leaving one out costs only time; `add` is also a method.
_LAZY = """subtract multiply divide elt_multiply elt_divide minus transpose to_vector to_matrix rep_vector
    rep_row_vector rep_matrix diag_matrix append_row append_col exp expm1 log log1p log1p_exp sqrt square
    inv_logit lgamma erfc ceil fmin fmax"""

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
