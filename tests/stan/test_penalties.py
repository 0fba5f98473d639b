import numpy as np
import pytest
from scipy import stats

from yearclass.program.codes import code

X, Y, LOG_2 = [1.0, 4, 2, 8], [2.0, 2, 2, 160], np.log(2)


def penalty(stan, kind, x=X, y=Y, p=(3.0,), order=0, log_scale=0):
    return stan(
        "penalty_of_type",
        type=code(kind, "penalty"),
        x=x,
        y=y,
        p=list(p),
        order=order,
        prior=0,
        log_scale=log_scale,
    )


@pytest.mark.parametrize(
    ("kind", "natural", "logged"),
    [
        ("catch", 5 + 152**2, 2 * LOG_2**2 + np.log(10) ** 2),
        ("tagged", 144, 144),
        ("average", 0.75**2, np.log(1.25) ** 2),
        ("average-of-logs", (1.5 * LOG_2 - 3) ** 2, (1.5 * LOG_2 - 3) ** 2),
        ("difference", 5 + 152**2, 2 * LOG_2**2 + np.log(20) ** 2),
        ("excess", 4, LOG_2**2),
    ],
)
def test_penalty_on_both_scales(stan, kind, natural, logged):
    assert [penalty(stan, kind, log_scale=scale) for scale in (0, 1)] == pytest.approx([natural, logged])


@pytest.mark.parametrize("order", range(4))
def test_smoothing(stan, order):
    expected = [np.sum(np.diff(x, order) ** 2) for x in (np.array(X), np.log(X))]
    assert [penalty(stan, "smoothing", order=order, log_scale=x) for x in (0, 1)] == pytest.approx(expected)


def test_no_catch_wanted_and_none_taken_costs_nothing(stan):
    assert penalty(stan, "catch", [0.0], [0.0], log_scale=1) == 0


def test_a_ratio_is_a_lognormal_prior_on_the_first(stan):
    sigma = np.sqrt(np.log(1.09))
    density = stats.lognorm(sigma, scale=1.5 * 0.4 / np.sqrt(1.09)).pdf(0.5)
    expected = -np.log(density * sigma * np.sqrt(2 * np.pi))
    assert penalty(stan, "ratio", [0.5], [0.4], p=(1.5, 0.3)) == pytest.approx(expected)


def test_operands(stan):
    sources = {
        "value": [1.0, 2],
        "ogive": [[3.0, 0], [4, 0]],
        "YCS": [[5.0, 6]],
        "landed_catch": [7.0, 8],
        "number_tagged": [9.0, 10],
    }
    codes = [code(name, "source") for name in ("value", "ogive", "ycs", "catch", "tagged")]
    assert [stan("penalty_operand", source=each, elements=[2], **sources)[0] for each in codes] == [
        2,
        4,
        6,
        8,
        10,
    ]
