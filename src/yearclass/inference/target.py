"""A density to optimise or sample: a Stan program with its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yearclass.engines import Engine
from yearclass.engines.embedded import log_density
from yearclass.engines.protocol import Array, LogDensity, StanData
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.program.scale import Scale
from yearclass.program.translate import density_program


@dataclass(frozen=True)
class Target:
    """`bounded` marks the coordinates that are logits of a position between two bounds."""

    engine: Engine
    source: str
    data: StanData
    bounded: NDArray[np.bool_]

    def density(self) -> LogDensity:
        """In this process, whichever the engine."""
        return log_density(self.source, self.data)

    def climb(self, start: Array) -> Array:
        return self.engine.optimise(self.source, self.data, start)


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
