"""Checks that two computations of one density agree."""

import numpy as np

from yearclass.engines.protocol import Array, LogDensity
from yearclass.errors import EngineError


def check_agreement(density: LogDensity, point: Array, objective: float, where: str) -> None:
    """Check that the density which is searched is minus the `objective` that is reported at a point.

    `density` must have no Jacobian. Stan's model block gives it, and the generated quantities give the
    objective. An engine runs those by different routes, so a fault in it seldom spoils both alike.
    """
    searched = -density(point)[0]
    if not np.isclose(searched, objective, rtol=1e-6, atol=1e-4):
        raise EngineError(
            f"at {where}, the objective is {searched:.4f} in the search but {objective:.4f} in the results, "
            "so neither can be trusted. If the model has its own Stan, look there for a variable that is "
            "read before it is set; otherwise this is a fault of yearclass or its engine"
        )


def check_engine_density(engine: str, reported: Array, recomputed: Array) -> None:
    """Check the log density that an engine reports for its draws (Stan's lp__) against our own."""
    row = first_disagreement(reported, recomputed)
    if row is not None:
        raise EngineError(
            f"the {engine} engine sampled another density than the model's: it gives a draw the log density "
            f"{reported[row]:.4f}, where the embedded engine computes {recomputed[row]:.4f}. If the model "
            "has its own Stan, look there for a variable that is read before it is set; otherwise this is a "
            "fault of yearclass or its engine"
        )


def first_disagreement(one: Array, other: Array) -> int | None:
    """Return the first position at which two finite log densities differ enough to matter, if any does.

    A difference of 0.01 changes a draw's weight by 1%. The relative tolerance is for points far out in a
    steep penalty, where rounding is magnified.
    """
    comparable = np.isfinite(one) & np.isfinite(other)
    differs = comparable & ~np.isclose(one, other, rtol=1e-5, atol=0.01)
    return int(differs.argmax()) if differs.any() else None
