"""A density to optimise or sample: a Stan program with its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from yearclass.engines import Engine
from yearclass.engines.embedded import log_density
from yearclass.engines.protocol import Array, LogDensity, StanData
from yearclass.inference.optimisation.optimise import find_nearest_mode
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.program.scale import Scale
from yearclass.program.translate import density_program


@dataclass
class Target:
    """A log density over unconstrained coordinates, and the engine that is to sample it.

    `bounded` marks the coordinates that are logits of a position between two bounds. `gradients` counts those
    that this process has taken through the methods here.
    """

    engine: Engine
    source: str
    data: StanData
    bounded: NDArray[np.bool_]
    gradients: int = field(default=0, init=False)

    def density(self) -> LogDensity:
        """Return a function that gives the log density and its gradient, always by the embedded engine."""
        density = log_density(self.source, self.data)

        def counting_density(point: Array) -> tuple[float, Array]:
            self.gradients += 1
            return density(point)

        return counting_density

    def log_density_at(self, points: Array) -> Array:
        """Return the log density at each row of `points`. This is for checks, so it is not counted."""
        density = log_density(self.source, self.data)
        return np.array([density(point)[0] for point in points])

    def find_nearest_mode(self, start: Array) -> Array:
        """Return the mode that lies uphill from `start`."""
        return find_nearest_mode(self.density(), start)

    def with_data(self, changes: StanData) -> "Target":
        """Return a copy in which some of Stan's data are replaced."""
        return replace(self, data={**self.data, **changes})


def model_target(
    model: Assessment,
    engine: Engine,
    scale: Scale,
    free: Sequence[str],
    held: Mapping[str, float],
    jacobian: bool,
) -> Target:
    """Return a model's density over the parameters that are `free`."""
    program = density_program(model, scale, free, held, jacobian)
    return Target(engine, source_of(model), program.data, scale.bounded)
