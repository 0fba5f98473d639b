"""What an engine does. A point is always a vector of unconstrained coordinates.

Most programs here have just that parameter, `vector[n] unconstrained`. `named.py` is for the others.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
StanData = Mapping[str, Any]
LogDensity = Callable[[Array], tuple[float, Array]]

MAX_ITERATIONS = 2000  # of L-BFGS


@dataclass(frozen=True)
class ChainSettings:
    """The settings of one chain of the No-U-Turn sampler (NUTS; Hoffman and Gelman 2014).

    With an `inverse_metric` (dense) only the step size adapts, and `warmup` must be below 150; at 0 the
    chain runs at exactly `step_size`. Without one, warm-up is Stan's default, with a diagonal metric.
    """

    start: Array
    seed: int
    warmup: int
    draws: int
    inverse_metric: Array | None = None
    step_size: float = 1.0
    target_accept: float = 0.8
    max_depth: int = 10

    def __post_init__(self) -> None:
        if self.inverse_metric is not None and self.warmup >= 150:
            raise ValueError("Stan would replace the inverse metric in a warm-up of 150 or more")
        if self.draws < 1 or not self.start.size:
            raise ValueError("a chain needs at least one draw and one parameter")


@dataclass(frozen=True)
class Chain:
    """The draws of one chain.

    `stats` has ArviZ's names: lp, acceptance_rate, step_size, tree_depth, n_steps, diverging and energy.
    """

    draws: Array  # (draw, parameter), unconstrained
    stats: dict[str, NDArray[Any]]
    step_size: float
    warmup_steps: int = 0  # the leapfrog steps of the whole warm-up


class Engine(Protocol):
    """An engine runs Stan `source` text. It can be pickled, and raises `EngineError` when Stan fails."""

    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str: ...

    def prepare(self, source: str) -> None:
        """Compile now, if that has not been done, so that workers find it ready."""

    def evaluate(self, source: str, data: StanData, points: Array, seed: int = 0) -> dict[str, Array]:
        """Return the generated quantities at each row of `points`, each shaped (point, *its Stan shape).

        A point that is not finite, or at which Stan throws, gives NaN. Quantities of size zero are left out.
        """

    def optimise(self, source: str, data: StanData, start: Array) -> Array:
        """Return the best point that Stan's L-BFGS reaches from `start`."""

    def sample(self, source: str, data: StanData, settings: ChainSettings) -> Chain:
        """Run one chain of NUTS."""
