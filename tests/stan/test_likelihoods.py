import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from yearclass.program.codes import code

OBSERVED, EXPECTED = np.array([0.1, 0.25, 0.65]), np.array([0.2, 0.3, 0.5])
COUNTS = np.array([2, 5, 13])  # of 20


def terms(stan, name, spread, robustness=0.0, normalised=True):
    """The negative log-likelihood of each cell."""
    shared = {"likelihood": code(name, "likelihood"), "observed": OBSERVED}
    spread = np.full(3, float(spread))
    return (
        stan(
            "likelihood_kernel",
            expected=EXPECTED,
            sigma_or_n=spread,
            robustness=robustness,
            n_classes=[3.0] * 3,
            **shared,
        )
        + stan("likelihood_normaliser", sigma_or_n=spread, is_first_class=[1.0, 0, 0], **shared)
        + normalised * stan("likelihood_omitted_constant", **shared)
    )


LOGNORMAL = stats.lognorm(0.3, scale=EXPECTED * np.exp(-0.045))


@pytest.mark.parametrize(
    ("name", "spread", "log_density"),
    [
        ("lognormal", 0.3, LOGNORMAL.logpdf(OBSERVED)),
        ("robust-lognormal", 0.3, LOGNORMAL.logpdf(OBSERVED)),
        ("normal-log", 0.3, stats.lognorm(0.3, scale=EXPECTED).logpdf(OBSERVED)),
        ("normal", 0.3, stats.norm(EXPECTED, 0.3 * EXPECTED).logpdf(OBSERVED)),
        ("normal-sd", 0.3, stats.norm(EXPECTED, 0.3).logpdf(OBSERVED)),
        ("binomial", 20, stats.binom(20, EXPECTED).logpmf(COUNTS)),
        (
            "binomial-normal",
            20,
            stats.norm(EXPECTED, np.sqrt(EXPECTED * (1 - EXPECTED) / 20)).logpdf(OBSERVED),
        ),
        ("multinomial-deviance", 20, -20 * special.rel_entr(OBSERVED, EXPECTED)),
    ],
)
def test_cells_against_scipy(stan, name, spread, log_density):
    assert_allclose(terms(stan, name, spread), -log_density)


def test_multinomial(stan):
    assert terms(stan, "multinomial", 20, 1e-11).sum() == pytest.approx(
        -stats.multinomial(20, EXPECTED).logpmf(COUNTS)
    )


def test_robust_lognormal(stan):
    z = np.log(OBSERVED / EXPECTED) / 0.3 + 0.15
    expected = np.log(0.3 / (np.exp(-(z**2) / 2) + 0.01))
    assert_allclose(terms(stan, "robust-lognormal", 0.3, 0.01, normalised=False), expected)


@pytest.mark.parametrize(("size", "capped"), [(50, 50), (4000, 1000)])
@pytest.mark.parametrize(("name", "p"), [("fournier", EXPECTED), ("coleraine", OBSERVED)])
def test_robust_normal_proportions(stan, name, p, size, capped):
    variance = p * (1 - p) + 0.1 / 3
    expected = np.log(
        np.sqrt(variance) / (np.exp(-capped * (OBSERVED - EXPECTED) ** 2 / (2 * variance)) + 0.01)
    )
    assert_allclose(terms(stan, name, size), expected)


@pytest.mark.parametrize(
    ("name", "error", "process_error", "weight", "expected"),
    [
        ("lognormal", 0.3, 0.4, 2.0, np.sqrt(np.log(1.25)) / 2),
        ("normal", 0.3, 0.4, 0.5, 1),
        ("normal-sd", 30.0, None, 1.0, 30),
        ("multinomial", 60.0, None, 0.5, 30),
        ("multinomial", 60.0, 60.0, 0.5, 20),
    ],
)
def test_spread(stan, name, error, process_error, weight, expected):
    process = {"has_process_error": int(process_error is not None), "process_error": process_error or 9.0}
    assert_allclose(
        stan(
            "likelihood_sigma_or_n",
            likelihood=code(name, "likelihood"),
            error=[error],
            weight=weight,
            **process,
        ),
        expected,
    )
