import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass.model.ogive import SHAPES
from yearclass.program.codes import code

X = np.arange(0.0, 21)


def logistic(a50, to95, x=X):
    return 1 / (1 + 19 ** ((a50 - x) / to95))


def at(stan, shape, p, x=X, casal=0):
    x, p = np.array(x, dtype=float), np.array(p, dtype=float)
    if SHAPES[shape].by_class:
        return stan("ogive_by_class", shape=code(shape, "shape"), x=x, p=p, casal_numerics=casal)
    return stan(
        "built_in_ogive",
        shape=code(shape, "shape"),
        x=x,
        p=p,
        youngest=0.0,
        oldest=20.0,
        casal_cuts_off=casal,
    )


GRID, RISING, COMPOUND = np.linspace(3, 15, 101), 0.2 + 0.8 * logistic(4, 2), [4, 2, 0.2, 7, 5, 3]

# Arguments, x, and the values there.
CASES = {
    "constant": ([], [0, 7], [1, 1]),
    "knife-edge": ([3], [2.999, 3, 9], [0, 1, 1]),
    "ramp": ([2, 6], [1, 3, 7], [0, 0.25, 1]),
    "logistic": ([5, 2], [3, 5, 7, -7], [0.05, 0.5, 0.95, 1 / (1 + 19**6)]),
    "falling-logistic": ([5, 2], [3, 5, 7], [0.95, 0.5, 0.05]),
    "logistic-dome": ([5, 2, 12, 3], X, logistic(5, 2) * (1 - logistic(12, 3))),
    "falling-normal": ([6, 5], [2, 6, 11, 16], [1, 1, 0.5, 1 / 16]),
    "log-steps": (np.log([2, 3, 0.5]), [1, 2, 3, 4], [1, 2, 6, 3]),
    "logistic-bounded": ([5, 2], [2.9, 3, 5, 7, 7.1], [0, 0.05, 0.5, 0.95, 1]),
    "richards": ([5, 2, 3], [5, 7, 500], [0.5, 0.95, 1]),
    "double-normal": ([6, 2, 5], [2, 4, 6, 11], [1 / 16, 0.5, 1, 0.5]),
    "double-normal-plateau": ([6, 3, 2, 5], [4, 6, 7.5, 9, 14, 19], [0.5, 1, 1, 1, 0.5, 1 / 16]),
    "coleraine": ([6, 4, 9], [4, 6, 12], np.exp([-1, 0, -4])),
    "double-logistic": ([5, 2, 7, 3], X, np.minimum(logistic(5, 2), logistic(12, -3)) / logistic(5, 2, 7.8)),
    "logistic-product": (
        [5, 2, 7, 3],
        X,
        logistic(5, 2) * logistic(12, -3) / np.max(logistic(5, 2, GRID) * logistic(12, -3, GRID)),
    ),
    "hillary": ([2, 3, 2], [1, 2, 5, 8], [0, 0, 1, 0.64]),
    "cosh": ([0.2, 6, 0.5, 0.1], [6, 2], [0.2, 0.1 * (np.exp(2) + np.exp(-0.4))]),
    "double-exponential": ([8, 0.1, 0.9, 0.4], [0, 4, 8, 14, 20], [0.9, 0.3, 0.1, 0.2, 0.4]),
    "compound-all": (COMPOUND, X, RISING),
    "compound-left": (COMPOUND, X, RISING * (1 - logistic(7, 3))),
    "compound-middle": (COMPOUND, X, RISING * logistic(7, 3) * (1 - logistic(12, 3))),
    "compound-right": (COMPOUND, X, RISING * logistic(12, 3)),
    "values": ([0.3, 2, 0], [1, 2, 3], [0.3, 2, 0]),
    "increasing": ([0.8, 0.2, 0.5, 0, 1], [1, 2, 3, 4], [0.2, 0.5, 0.5, 0.8]),
    "logistic-producing": ([3, 1], [2, 3, 4, 5], [0.05, 0.45 / 0.95, 0.9, 1]),
}


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape not in ("custom", "table")])
def test_shape(stan, shape):
    p, x, expected = CASES[shape]
    assert_allclose(at(stan, shape, p, x), expected, rtol=1e-9)


def test_richards_with_no_asymmetry_is_logistic(stan):
    assert_allclose(at(stan, "richards", [5, 2, 1]), logistic(5, 2))


@pytest.mark.parametrize(("shape", "p"), [("logistic", [10, 1]), ("richards", [10, 1, 2])])
def test_casal_cuts_off_beyond_five_times_to95(stan, shape, p):
    exact, cut = (at(stan, shape, p, [4.99, 5, 15, 15.01], casal) for casal in (0, 1))
    assert_allclose(cut, [0, exact[1], exact[2], 1], rtol=1e-14)
    assert 0 < exact[0] < exact[3] < 1


def test_logistic_producing_once_nearly_all_are_mature(stan):
    """The rate tends to 1 - 19^(-1 / to95); CASAL makes it 1 once 99.99% are mature."""
    assert_allclose(at(stan, "logistic-producing", [1, 1])[15:-1], 18 / 19)
    casal = at(stan, "logistic-producing", [1, 1], casal=1)
    assert_allclose(casal[:3], [0.05, 0.45 / 0.95, 0.9])
    assert casal[5] < 1
    assert (casal[6:] == 1).all()
