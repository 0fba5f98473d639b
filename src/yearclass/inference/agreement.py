"""Checks that the density which is searched and sampled is the objective that is reported."""

import numpy as np

from yearclass.engines.protocol import Array, LogDensity
from yearclass.errors import EngineError


def check_agreement(density: LogDensity, point: Array, objective: float, where: str) -> None:
    """`density` has no Jacobian, and `objective` is the one evaluated at the same point.

    The model block gives one and the generated quantities the other. An engine runs those by different
    routes, so a fault in it seldom spoils both alike.
    """
    searched = -density(point)[0]
    if not np.isclose(searched, objective, rtol=1e-6, atol=1e-4):
        raise EngineError(
            f"at {where}, the objective is {searched:.4f} in the search but {objective:.4f} in the results, "
            "so neither can be trusted. If the model has its own Stan, look there for a variable that is "
            "read before it is set; otherwise this is a fault of yearclass or its engine"
        )
