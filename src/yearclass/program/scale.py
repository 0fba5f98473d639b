"""Changes variables between the parameters and the unbounded coordinates that Stan works in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from yearclass.model.parameter_table import Row

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Scale:
    """This mirrors stan/sampler/coordinates.stan. `lower` and `upper` are logs where `on_log_scale`."""

    lower: Array
    upper: Array
    on_log_scale: NDArray[np.bool_]

    @classmethod
    def of(cls, rows: Sequence[Row], logs: bool = True) -> Self:
        """Positive parameters go on the log scale, where their posteriors are nearer to normal."""
        bounds = np.array([(row.lower, row.upper) for row in rows]).reshape(-1, 2)
        on_log_scale = np.array(
            [logs and row.lower > 0 and not _is_proportion(row) for row in rows], dtype=bool
        )
        bounds[on_log_scale] = np.log(bounds[on_log_scale])
        return cls(bounds[:, 0], bounds[:, 1], on_log_scale)

    @property
    def bounded(self) -> NDArray[np.bool_]:
        return np.isfinite(self.lower)

    def natural(self, unconstrained: Array) -> Array:
        values = np.array(unconstrained, dtype=float)
        bounded = self.bounded
        values[..., bounded] = self.lower[bounded] + self._width * expit(values[..., bounded])
        values[..., self.on_log_scale] = np.exp(values[..., self.on_log_scale])
        return values

    def unconstrained(self, natural: Array, margin: float = 1e-12) -> Array:
        """A value on a bound is moved inside by `margin` of the range."""
        values = np.array(natural, dtype=float)
        bounded = self.bounded
        values[..., self.on_log_scale] = np.log(values[..., self.on_log_scale])
        position = (values[..., bounded] - self.lower[bounded]) / self._width
        values[..., bounded] = logit(np.clip(position, margin, 1 - margin))
        return values

    def slope(self, unconstrained: Array) -> Array:
        """Return the derivative of each parameter with respect to its unconstrained coordinate."""
        slope = np.ones_like(unconstrained)
        logits = unconstrained[..., self.bounded]
        slope[..., self.bounded] = self._width * expit(logits) * expit(-logits)
        return np.where(self.on_log_scale, slope * self.natural(unconstrained), slope)

    @property
    def _width(self) -> Array:
        return (self.upper - self.lower)[self.bounded]


def _is_proportion(row: Row) -> bool:
    return 0.9 <= row.upper <= 1 and row.prior is not None and row.prior.type in ("uniform", "beta")
