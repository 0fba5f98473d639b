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


@dataclass
class ConditionalTarget(Target):
    """A density over some of a program's coordinates, with the others kept as they are in `whole_point`.

    Only the methods know of that, so its `data` must not be handed to an engine.
    """

    is_free: NDArray[np.bool_]
    whole_point: Array

    def density(self) -> LogDensity:
        whole_density = super().density()

        def conditional_density(point: Array) -> tuple[float, Array]:
            value, gradient = whole_density(self._complete(point))
            return value, gradient[self.is_free]

        return conditional_density

    def log_density_at(self, points: Array) -> Array:
        return super().log_density_at(np.array([self._complete(point) for point in points]))

    def _complete(self, point: Array) -> Array:
        whole_point = self.whole_point.copy()
        whole_point[self.is_free] = point
        return whole_point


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
    # For speed: arrays are quicker than lists to hash, and to send to a worker.
    arrays = {name: np.asarray(value) for name, value in program.data.items() if isinstance(value, list)}
    return Target(engine, source_of(model), program.data | arrays, scale.bounded)
