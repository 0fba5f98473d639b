"""No choice of names for local variables changes a result."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers.method_models import BASE
from yearclass.engines.embedded import EmbeddedEngine, compiled, log_density
from yearclass.engines.local_names import with_unique_locals
from yearclass.errors import EngineError

# Each $name is a local or an argument. Those in one group are visible together, so they must differ.
FUNCTIONS = """
real damped(real $u, int $steps) {
  real $total = $u;
  for ($j in 1:$steps) { real $half = 0.5 * $j; $total += $half * $u; }
  return $total;
}
vector custom_ogive(vector $x, vector $p, int variant) {
  int $n = num_elements($x);
  vector[$n] $y;
  for ($i in 1:$n) { real $peak = $p[1], $gap = $x[$i] - $peak; $y[$i] = exp(-square($gap) / 20); }
  for ($k in 1:$n) $y[$k] *= 1 - 0.05 * $k;
  if (variant == 1) { real $scale = damped($p[1], 2); $y /= $scale; }
  { int $two = 2; $y *= $two; }
  for ($m in 1:$n) { $y[$m] += 0.01 * $m; }
  return $y;
}
"""
OUTER = ["x", "p", "n", "y"]
GROUPS = [["u", "steps", "total", "j", "half"], ["i", "peak", "gap"], ["k"], ["scale"], ["two"], ["m"]]
# Few, so that they often clash, and among them those of the calling program's data and variables.
NAMES = ["a", "i", "age", "value", "y", "t", "s"]

BODY = """
  vector[4] value = custom_ogive(age, unconstrained, 1);
  real s = 0;
  for (y in 1:2) { real i = unconstrained[1]; s += i; }
  { int a = 3; s += a; }
  for (i in 1:4) s += i * value[i];
  for (a in 1:2) s += a;
"""
PROGRAM = f"""
data {{ vector[4] age; }}
transformed data {{ for (t in 1:2) {{ int i = t; real a = 7; }} }}
parameters {{ vector[1] unconstrained; }}
model {{ {BODY} target += s; }}
generated quantities {{ {BODY} }}
"""


def renamed(seed):
    rng = np.random.default_rng(seed)
    names = rng.permutation(NAMES).tolist()
    chosen = dict(zip(OUTER, names, strict=False))
    for group in GROUPS:
        free = NAMES if group is GROUPS[0] else names[len(OUTER) :]
        chosen |= zip(group, rng.permutation(free).tolist(), strict=False)
    text = FUNCTIONS
    for name in sorted(chosen, key=len, reverse=True):
        text = text.replace(f"${name}", chosen[name])
    return text


def ogive_by_hand(age, peak):
    position = np.arange(1, len(age) + 1)
    return np.exp(-((age - peak) ** 2) / 20) * (1 - 0.05 * position) / (2.5 * peak) * 2 + 0.01 * position


@pytest.mark.parametrize("seed", range(25))
def test_renaming_locals_changes_neither_density_nor_gradient_nor_output(seed):
    source, age = f"functions {{ {renamed(seed)} }} {PROGRAM}", np.array([2.0, 3, 5, 8])

    def by_hand(peak):
        return 2 * peak + 3 + np.arange(1, 5) @ ogive_by_hand(age, peak) + 3

    value, gradient = log_density(source, {"age": age})(np.array([4.0]))
    assert_allclose(value, by_hand(4), rtol=1e-12)
    assert_allclose(gradient, by_hand(4 + 1e-20j).imag * 1e20, rtol=1e-10)
    assert_allclose(EmbeddedEngine().evaluate(source, {"age": age}, np.array([[4.0]]))["s"], by_hand(4))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
def test_renaming_locals_in_a_models_own_stan_changes_no_result(seed):
    def with_selectivity(selectivity, **changes):
        return BASE.with_changes({"selectivity.trawl": selectivity, **changes})

    own = with_selectivity(
        {"shape": "custom", "arguments": "parameter.peak"},
        stan={"name": "mine.stan", "text": renamed(seed)},
        parameter={"peak": {"start": 4, "bounds": [1, 8]}},
    )
    mode = own.fit()
    selectivity = mode.quantities["selectivity"].squeeze()
    assert mode.converged
    assert_allclose(selectivity, ogive_by_hand(selectivity["age"].data, mode.parameters["parameter.peak"]))


def test_only_locals_are_renamed():
    source = """functions { real f(real x); real f(real x) { real exp = exp(x); return exp; } }
    data { int<lower=0> n; } // for (n
    transformed data { for (i in 1:n) if (i > 1) print("i; }", i); else print(-i); real<lower=0> i = 1e5; }
    model { array[2] int a = {1, n}, b = a; for (c in {1, 2}) target += i * b[c]; }"""
    expected = """functions { real f(real x); real f(real x) { real exp_1 = exp(x); return exp_1; } }
    data { int<lower=0> n; } // for (n
    transformed data { for (i_2 in 1:n) if (i_2 > 1) print("i; }", i_2); else print(-i_2); real<lower=0> i = 1e5; }
    model { array[2] int a_3 = {1, n}, b_4 = a_3; for (c_5 in {1, 2}) target += i * b_4[c_5]; }"""  # noqa: E501
    assert with_unique_locals(source).replace("_local", "_") == expected


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("real a = 1; { real a = 2; }", '"a" is already in use'),
        ("for (a in 1:2) for (a in 1:2) target += a;", '"a" is already in use'),
        ("{ real a = 1; } target += a;", '"a" not in scope'),
        ("real a = (1;", "Syntax error"),
    ],
)
def test_invalid_stan_is_still_refused_in_its_own_names(body, message):
    with pytest.raises(EngineError, match=message.replace('"', ".")):
        compiled(f"model {{ {body} }}")
