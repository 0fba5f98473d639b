"""The quadratic model of the objective around a point, which may lie on a kink.

The Hessian comes from forward differences of the gradient. A steep penalty on a catch that cannot be taken
makes a kink, and a depleted stock's mode lies on it. There the gradient never vanishes, and differences
across the kink are no Hessian. So the curvature is measured just off it, on the side without the penalty,
and convergence is judged by gradient sampling: the point is a minimum if some convex combination of the
gradients around it vanishes (Burke, Lewis and Overton 2005). A slope g towards the kink confines the
posterior as an exponential distribution does, which adds g g' to its precision.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.linalg import norm

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.bfgs import Iterate, Mask, Objective

MIN_EIGENVALUE = 1e-7  # of the Hessian scaled to a unit diagonal; a direction with less counts as flat
MIN_LENGTH_SCALE = 1e-3  # it would otherwise be 0 on a bound

# These three are in units of the objective's length scale.
DIFFERENCE_STEP = 1e-6
STIFF = 300  # the square root of a curvature above which that step is too long
KINK_RADIUS = 1e-4  # how far away a kink is looked for

SAMPLING_RADIUS = 3e-4  # how far from a kink gradients are sampled, in standard errors
MAX_GRADIENT_SAMPLES = 40


@dataclass(frozen=True)
class Hessian:
    """A Hessian that need not be positive definite, with the length scale where it was measured."""

    matrix: Array
    length_scale: Array

    def subset(self, kept: Mask) -> "Hessian":
        """Return the Hessian of the coordinates that are `kept`, with the others held."""
        return Hessian(self.matrix[np.ix_(kept, kept)], self.length_scale[kept])

    def inverse_root(self) -> Array:
        """Return R such that R R' is the inverse, with each eigenvalue replaced by its absolute value.

        This eigenvalue modification makes a Newton step lead downhill whatever the curvature (Nocedal and
        Wright 2006, section 3.4).
        """
        scale, eigenvalues, eigenvectors = self._scaled_eigendecomposition()
        return eigenvectors / np.sqrt(np.maximum(np.abs(eigenvalues), MIN_EIGENVALUE)) / scale[:, None]

    def modified_inverse(self, decoupled: Mask) -> Array:
        """Return that positive definite inverse, with each `decoupled` coordinate set apart from the rest."""
        kept = np.outer(~decoupled, ~decoupled) | np.eye(len(decoupled), dtype=bool)
        root = Hessian(np.where(kept, self.matrix, 0), self.length_scale).inverse_root()
        return root @ root.T

    def damped_inverse(self) -> Array:
        """Return an inverse with Levenberg–Marquardt damping, for use far from where it was measured.

        It allows no standard deviation above the length scale.
        """
        length_scale = np.maximum(self.length_scale, MIN_LENGTH_SCALE)
        scaling = np.outer(length_scale, length_scale)
        eigenvalues, eigenvectors = np.linalg.eigh(self.matrix * scaling)
        return (eigenvectors / (np.abs(eigenvalues) + 1)) @ eigenvectors.T * scaling

    def covariance(self) -> tuple[Array, Mask]:
        """Return the pseudo-inverse, and mark the coordinates along a flat or concave direction."""
        scale, eigenvalues, eigenvectors = self._scaled_eigendecomposition()
        is_curved = eigenvalues > MIN_EIGENVALUE
        curved = eigenvectors[:, is_curved]
        covariance = (curved / eigenvalues[is_curved]) @ curved.T / np.outer(scale, scale)
        undetermined = np.square(eigenvectors[:, ~is_curved]).sum(axis=1) > 1e-4
        return covariance, undetermined

    def _scaled_eigendecomposition(self) -> tuple[Array, Array, Array]:
        """Scale to a unit diagonal, but not so far that a stiff coordinate makes the others look flat."""
        max_scale = STIFF / np.maximum(self.length_scale, 1e-12)
        scale = np.clip(np.sqrt(np.abs(np.diag(self.matrix))), 1e-3, max_scale)
        eigenvalues, eigenvectors = np.linalg.eigh(self.matrix / np.outer(scale, scale))
        return scale, eigenvalues, eigenvectors


@dataclass(frozen=True)
class QuadraticModel:
    """The objective's value, gradient and curvature at a point.

    `gain` is what one more Newton step is expected to take off the objective, which is half the square of the
    Newton decrement. It is the test of convergence.
    """

    centre: Iterate  # on a kink, its gradient is the shortest convex combination of those around it
    smooth: Iterate  # where the curvature was measured
    hessian: Hessian
    inverse_hessian: Array  # made positive definite
    gain: float
    on_kink: bool

    @classmethod
    def at(cls, objective: Objective, centre: Iterate, known_rows: Array | None = None) -> Self:
        """Measure the model. Those `known_rows` of the Hessian that are not all zero are taken as given."""
        smooth, across_kink = find_smooth_side(objective, centre)
        hessian = measure_hessian(objective, smooth, None if across_kink else known_rows)
        if across_kink:
            interior = objective.length_scale(centre.position) > 0
            centre = sample_gradients(objective, [centre, *across_kink], hessian.modified_inverse(~interior))
            slope_to_kink = np.where(interior, smooth.gradient - centre.gradient, 0)
            hessian = Hessian(hessian.matrix + np.outer(slope_to_kink, slope_to_kink), hessian.length_scale)
        inverse_hessian = hessian.modified_inverse(objective.active_set(centre))
        gain = abs(float(centre.gradient @ objective.newton_step(centre, inverse_hessian))) / 2
        if not np.isfinite(centre.value + gain):
            gain = np.inf
        return cls(centre, smooth, hessian, inverse_hessian, gain, bool(across_kink))


def measure_hessian(objective: Objective, centre: Iterate, known_rows: Array | None = None) -> Hessian:
    """Measure the Hessian by forward differences, but for those `known_rows` that are not all zero."""
    if known_rows is None:
        rows = hessian_rows(objective, centre)
    else:
        wanted = (objective.lower < objective.upper) & ~np.any(known_rows, axis=1)
        rows = known_rows + hessian_rows(objective, centre, wanted)
    return Hessian(symmetrise(rows), objective.length_scale(centre.position))


def hessian_rows(objective: Objective, centre: Iterate, wanted: Mask | None = None) -> Array:
    """Measure rows of the Hessian by forward differences of the gradient, away from the nearer bound.

    Rows that are not `wanted`, and the rows and columns of coordinates that are held, are zero.
    """
    position = centre.position
    size = len(position)
    free = objective.lower < objective.upper
    length_scale = np.maximum(objective.length_scale(position), MIN_LENGTH_SCALE)
    nearer_upper = objective.upper - position < position - objective.lower
    steps = DIFFERENCE_STEP * np.where(nearer_upper, -length_scale, length_scale)

    def forward_difference(i: int, step: float) -> Array:
        shifted = position.copy()
        shifted[i] += step
        nearby = objective.evaluate(shifted)
        if not nearby.value < np.inf:
            return np.zeros(size)
        return np.where(free, nearby.gradient - centre.gradient, 0) / (nearby.position[i] - position[i])

    rows = np.zeros((size, size))
    for i in np.flatnonzero(free if wanted is None else wanted).tolist():
        rows[i] = forward_difference(i, steps[i])
        stiffness = np.sqrt(abs(rows[i, i])) * length_scale[i]
        if stiffness > STIFF:
            rows[i] = forward_difference(i, steps[i] * max(10 / stiffness, 1e-4))
    return rows


def symmetrise(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def find_smooth_side(objective: Objective, centre: Iterate) -> tuple[Iterate, list[Iterate]]:
    """Return a point at which the curvature can be measured, and the points that straddle any kink.

    Away from a kink, these are `centre` itself and an empty list. The test takes a short step each way in
    a random direction. If the objective is smooth, the second difference of the gradient is then far smaller
    than the first.
    """
    length_scale = objective.length_scale(centre.position)

    def straddle(shift: Array) -> tuple[Iterate, Iterate, Array]:
        ahead = objective.evaluate(centre.position + shift)
        behind = objective.evaluate(centre.position - shift)
        second_difference = (ahead.gradient + behind.gradient - 2 * centre.gradient) * length_scale
        return ahead, behind, second_difference

    shift = KINK_RADIUS * length_scale * np.random.default_rng(0).uniform(-1, 1, len(length_scale))
    ahead, behind, second_difference = straddle(shift)
    first_difference = (ahead.gradient - behind.gradient) * length_scale
    if norm(second_difference) <= 0.02 * norm(first_difference) + 1e-7:
        return centre, []

    # If the objective is sharply curved but smooth, the second difference falls with the square of the shift.
    _, _, at_quarter_shift = straddle(shift / 4)
    if norm(16 * at_quarter_shift - second_difference) < 0.3 * norm(second_difference):
        return centre, []

    across_kink = [side for side in (ahead, behind) if np.isfinite(side.value)]
    return _leave_penalty(objective, [ahead, behind], length_scale), across_kink


def _leave_penalty(objective: Objective, sides: list[Iterate], length_scale: Array) -> Iterate:
    """Take the flatter side of a kink. In a corner both are penalised, so go downhill while it flattens."""

    def gradient_norm(iterate: Iterate) -> float:
        return float(norm(iterate.gradient * length_scale)) if np.isfinite(iterate.value) else np.inf

    flattest = min(sides, key=gradient_norm)
    for _ in range(MAX_GRADIENT_SAMPLES):
        slope = gradient_norm(flattest)
        if not 0 < slope < np.inf:
            break
        step = 3 * KINK_RADIUS * length_scale**2 * flattest.gradient / slope
        downhill = objective.evaluate(flattest.position - step)
        if gradient_norm(downhill) > 0.9 * slope:
            break
        flattest = downhill
    return flattest


def sample_gradients(objective: Objective, samples: list[Iterate], inverse_hessian: Array) -> Iterate:
    """Return the first of `samples`, with the shortest convex combination of the gradients around it.

    This is gradient sampling. Each new sample is taken in the direction that those so far say is downhill.
    """
    samples = list(samples)
    centre = samples[0]
    interior = objective.length_scale(centre.position) > 0
    eigenvalues, eigenvectors = np.linalg.eigh(inverse_hessian[np.ix_(interior, interior)])
    root = eigenvectors * np.sqrt(np.abs(eigenvalues))
    for _ in range(MAX_GRADIENT_SAMPLES):
        gradients = np.array([sample.gradient for sample in samples])
        weights = _minimum_norm_weights(gradients[:, interior] @ root)
        centre = centre._replace(gradient=weights @ gradients)
        downhill = -centre.gradient[interior] @ root
        slope = norm(downhill)
        if slope < 10 * SAMPLING_RADIUS:
            break
        direction = np.zeros(len(interior))
        direction[interior] = root @ downhill / slope
        sample = objective.evaluate(centre.position + SAMPLING_RADIUS * direction)
        if not np.isfinite(sample.value) or sample.gradient @ direction < -slope / 2:
            break  # the direction does lead downhill, so this is no minimum
        samples.append(sample)
    return centre


def _minimum_norm_weights(rows: Array) -> Array:
    """Find the weights of the shortest convex combination of `rows`, by non-negative least squares."""
    from scipy.optimize import nnls  # slow to import, and few fits meet a kink

    lengths = np.hypot(norm(rows, axis=1), 1)
    design = np.vstack([rows.T, np.ones(len(rows))]) / lengths
    response = np.eye(len(design))[-1]
    solution, _ = nnls(design, response, maxiter=50 * len(rows))
    weights = solution / lengths
    return weights / weights.sum()
