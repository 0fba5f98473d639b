import numpy as np

from yearclass.engines import choose_engine
from yearclass.engines.blocks import Declaration, declarations
from yearclass.engines.embedded import log_density
from yearclass.engines.outline import with_model_as_function

PROGRAM = """
functions { real total(vector x) { return sum(x); } }
data { array[4] int order; }  // a { in a comment
transformed data { for (k in 1:2) { int i = order[k]; } }
parameters { vector[4] unconstrained; }
model {
  vector[4] v = unconstrained;
  for (i in 1:3) { if (order[i]) v[order[i]] = total(v[order[i:(i + 1)]]) * order[i]; }
  target += sum(v);
}
"""


def assert_by_hand(source):
    """v becomes (u1 + u2, 2 (u2 + u3), 3 (u3 + u4), u4)."""
    value, gradient = log_density(source, {"order": [1, 2, 3, 4]})(np.array([1.0, 2, 3, 4]))
    assert (value, gradient.tolist()) == (38, [1, 3, 5, 4])


def test_a_local_of_transformed_data_does_not_leak_into_the_model():
    assert_by_hand(PROGRAM)


def test_model_block_as_a_function_has_the_same_density():
    moved = with_model_as_function(PROGRAM)
    assert "real model_block(data array[] int order, vector unconstrained)" in moved
    assert_by_hand(moved)


def test_a_model_block_with_distribution_statements_stays():
    source = PROGRAM.replace("target += sum(v);", "v ~ normal(0, 1);")
    assert with_model_as_function(source) == source


def test_declarations_with_sizes_and_constraints():
    block = "int<lower=0> n; array[x[1], max(n, 2)] vector[n > 0 ? n : 1] a = b; { matrix<upper=1>[n, n] m; }"
    assert list(declarations(block)) == [
        Declaration("n", "int", False),
        Declaration("a", "array[,] vector", False),
        Declaration("m", "matrix", True),
    ]


def test_generated_quantities_that_begin_as_the_model_does_share_its_function():
    shared = "vector[2] doubled = 2 * unconstrained; for (i in 1:2) { doubled[i] += i; }"
    source = f"""
        functions {{ }} data {{ int reporting; }} parameters {{ vector[2] unconstrained; }}
        model {{ if (!reporting) {{ {shared} target += -dot_self(doubled); }} }}
        generated quantities {{
          vector[0] nothing; matrix[2, 2] out;
          if (reporting) {{ {shared} out = append_col(doubled, unconstrained); }}
        }}"""
    moved, point = with_model_as_function(source), np.array([1.0, 5])
    assert moved.count("2 * unconstrained") == 1
    assert log_density(moved, {"reporting": 0})(point)[0] == -(3**2 + 12**2)
    reported = choose_engine("embedded").evaluate(moved, {"reporting": 1}, point[None])
    assert reported["out"].tolist() == [[[3, 1], [12, 5]]]
