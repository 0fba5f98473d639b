"""Estimates the derivatives of ½ log det H by Hutchinson's stochastic trace estimator.

If R R' is the inverse of H, the gradient of ½ log det H is ½ Σ ∇(v'Hv) over the columns v of R. That is a
trace, so it can be estimated from a few sums of those columns with random signs (Hutchinson 1990). Here each
column enters just one such probe, and they are dealt out in order of their eigenvalues. So the directions in
which the data are strongest never share a probe, and add no noise to one another. The number
of gradients that this takes does not grow with the number of latent values.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.bfgs import Iterate, Mask, Objective

N_PROBES = 48
THIRD_DERIVATIVE_STEP = 1e-4  # in standard deviations of the latent values
REFINEMENTS = 3  # of the solution of a linear system in H


@dataclass(frozen=True)
class Probes:
    """The directions along which a trace is estimated. They are `root @ sign` for each row of `signs`."""

    latent: Mask
    root: Array
    signs: Array

    @classmethod
    def of(cls, latent: Mask, root: Array) -> Self:
        """Deal the eigenvectors of H out among the probes, each with a random sign."""
        size = len(root)
        _, rotation = np.linalg.eigh(root.T @ root)  # this turns the columns into eigenvectors of H
        signs = np.zeros((N_PROBES, size))
        columns = np.arange(size)
        signs[columns % N_PROBES, columns] = np.random.default_rng(0).choice([-1, 1], size)
        return cls(latent, root @ rotation, signs)

    def partial_gradient(self, joint: Objective, centre: Iterate) -> Array | None:
        """Estimate ∇ ½ log det H with u held, where `root` was measured. Return None beside a kink."""
        return self._sum_second_differences(joint, centre, self.signs)

    def total_gradient(self, joint: Objective, centre: Iterate) -> Array | None:
        """Estimate the gradient in φ, with u following û, a short way from where `root` was measured.

        No new Hessian is needed. If R'HR = I + E here, then R (I − E/2) is a root to first order, and a
        product with H takes one gradient. The chain rule through û takes one linear solve, as in the adjoint
        method, and that is done by iterative refinement.
        """
        products = np.array([self._hessian_product(joint, centre, sign) for sign in self.signs])
        errors = products[:, self.latent] @ self.root - self.signs
        partial = self._sum_second_differences(joint, centre, self.signs - errors / 2)
        if partial is None:
            return None
        gradient = partial
        for _ in range(REFINEMENTS):
            gradient = gradient - self._hessian_product(joint, centre, gradient[self.latent] @ self.root)
        return np.where(self.latent, 0, gradient)

    def _hessian_product(self, joint: Objective, centre: Iterate, whitened: Array) -> Array:
        """Multiply the Hessian of the joint objective by `root @ whitened`, by a forward difference."""
        length = np.linalg.norm(whitened)
        if length == 0:
            return np.zeros(len(self.latent))
        step = THIRD_DERIVATIVE_STEP / length
        ahead = joint.evaluate(centre.position + step * self._direction(whitened))
        return np.asarray((ahead.gradient - centre.gradient) / step)

    def _sum_second_differences(self, joint: Objective, centre: Iterate, whitened: Array) -> Array | None:
        total = np.zeros(len(self.latent))
        for row in whitened:
            shift = THIRD_DERIVATIVE_STEP * self._direction(row)
            ahead = joint.evaluate(centre.position + shift)
            behind = joint.evaluate(centre.position - shift)
            second_difference = ahead.gradient + behind.gradient - 2 * centre.gradient
            if not is_smooth(second_difference[self.latent] @ self.root):
                return None
            total += second_difference
        return total / (2 * THIRD_DERIVATIVE_STEP**2)

    def _direction(self, whitened: Array) -> Array:
        direction = np.zeros(len(self.latent))
        direction[self.latent] = self.root @ whitened
        return direction


def is_smooth(whitened_second_difference: Array) -> bool:
    """Test that a second difference of the gradient is far smaller than the first, as it is not at a kink."""
    return bool(np.linalg.norm(whitened_second_difference) < THIRD_DERIVATIVE_STEP / 10)
