"""The Beverton-Holt life-history invariants, as used by Hillary et al. (2006)."""

import math
from dataclasses import dataclass

from yearclass.errors import InputError

EXPECTED = {"m_times_age_at_maturity": 1.65, "m_over_k": 1.5, "relative_length_at_maturity": 0.67}


@dataclass(frozen=True)
class Invariants:
    """Three ratios that life-history theory puts near 1.65, 1.5 and 0.67 (Jensen 1996).

    They are a rough check that M, growth and maturity belong to one fish, not an estimate of M.
    """

    age_at_maturity: float
    m_times_age_at_maturity: float
    m_over_k: float
    relative_length_at_maturity: float

    @property
    def distance(self) -> float:
        """The sum of (ratio / expected − 1)². Of two sets of parameters, the smaller is nearer to theory."""
        return sum((getattr(self, name) / expected - 1) ** 2 for name, expected in EXPECTED.items())


def invariants(*, m: float, k: float, l_inf: float, t0: float, length_at_maturity: float) -> Invariants:
    """Work out the invariants for natural mortality `m`, von Bertalanffy growth and knife-edged maturity."""
    for name, value in {"m": m, "k": k, "l_inf": l_inf, "length_at_maturity": length_at_maturity}.items():
        if not 0 < value < math.inf:
            raise InputError(f"should be a number above 0, not {value:g}", (name,))
    if length_at_maturity >= l_inf:
        raise InputError(f"should be below l_inf, {l_inf:g}, or no fish matures", ("length_at_maturity",))
    age = t0 - math.log1p(-length_at_maturity / l_inf) / k
    if not 0 < age < math.inf:
        raise InputError(f"puts the age at maturity at {age:.3g}, which should be above 0", ("t0",))
    return Invariants(age, m * age, m / k, length_at_maturity / l_inf)
