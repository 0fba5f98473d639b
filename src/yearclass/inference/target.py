"""A density to optimise or sample: a Stan program with its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from yearclass.engines import Engine
from yearclass.engines.embedded import log_density
from yearclass.engines.protocol import Array, LogDensity, StanData
from yearclass.inference.optimisation.optimise import climb
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.program.scale import Scale
from yearclass.program.translate import density_program


@dataclass
class Target:
    """`bounded` marks the coordinates that are logits of a position between two bounds."""

    engine: Engine
    source: str
    data: StanData
    bounded: NDArray[np.bool_]
    gradients: int = field(default=0, init=False)  # so far, through `density` and `climb` in this process

    def density(self) -> LogDensity:
        """In this process, whichever the engine."""
        density = log_density(self.source, self.data)

        def counted(point: Array) -> tuple[float, Array]:
            self.gradients += 1
            return density(point)

        return counted

    def climb(self, start: Array) -> Array:
        return climb(self.density(), start)


def model_target(
    model: Assessment,
    engine: Engine,
    scale: Scale,
    free: Sequence[str],
    held: Mapping[str, float],
    jacobian: bool,
) -> Target:
    return Target(
        engine, source_of(model), density_program(model, scale, free, held, jacobian).data, scale.bounded
    )
