"""The mode of the posterior with random effects integrated out by the Laplace approximation.

For latent values u and the other parameters φ, the marginal objective is f(û, φ) + ½ log det H, where û
minimises the joint objective f, and H is the Hessian of f in u. This is what TMB minimises (Kristensen et al.
2016). The second term, the Laplace correction, is costly but changes slowly with φ. So a trust-region method
is used: the correction is replaced by a quadratic, f plus the quadratic is minimised like any other
objective, and the quadratic is renewed until it moves the mode no more.

With many latent values, the search first comes close to the mode with gradients of the correction that are
estimated by probing. It always ends with exact ones, so only the standard errors bear a trace of the probes.

The hyperparameters are those of φ that are the sigmas and correlations of the random effects.
The correction's curvature is measured only along those. Among the rest of φ it starts at zero and is learnt
by BFGS updates, so the standard errors allow for it only approximately.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.bfgs import Iterate, Mask, Objective, minimise
from yearclass.inference.optimisation.optimise import FINE_TOLERANCE, GAIN_TOLERANCE
from yearclass.inference.optimisation.probing import THIRD_DERIVATIVE_STEP, Probes, is_smooth
from yearclass.inference.optimisation.quadratic import (
    Hessian,
    QuadraticModel,
    find_smooth_side,
    hessian_rows,
    sample_gradients,
    symmetrise,
)

MAX_ITERATIONS = 30
STRICT_ITERATIONS = 8  # after these, a looser test of convergence will do
MAX_INNER_ITERATIONS = 4  # in finding û
MIN_TRUST = 1e-3  # the smallest trust region, as a share of the first
ALLOWED_RISE = 0.01  # a rise of the objective that may be only the error of its correction
HYPERPARAMETER_STEP = 0.05  # for the correction's curvature, as a share of the largest step allowed
PROBED_HYPERPARAMETER_STEP = 0.01
MANY_LATENT_VALUES = 100  # with more than this, probing saves gradients
PROBING_NOISE = 0.1  # a gain that may be only the error of a probed gradient


@dataclass(frozen=True)
class LaplaceCorrection:
    """A quadratic approximation of ½ log det H, as a function of φ with u kept at û."""

    position: Array  # where it was measured
    value: float
    gradient: Array
    hessian: Array
    latent_sensitivity: Array  # dû/dφ, in the rows of u and the columns of φ
    latent_covariance: Array  # the inverse of H in the rows and columns of u, and the identity in the rest
    joint_rows: Array | None  # the Hessian of f in the rows of u, and zero in the rest; None on a kink
    probes: Probes | None  # if there are many latent values, and no kink

    @classmethod
    def at(cls, joint: Objective, start: Array, latent: Mask, hessian: Array, exact: bool = True) -> Self:
        """Measure the value and gradient at the φ of `start`. The `hessian` is taken as given.

        Unless it must be `exact`, the gradient is estimated by probing wherever that is possible.
        """
        inner = joint.hold(~latent, start)
        centre = joint.evaluate(start)
        covariance = np.eye(len(latent))

        # H can change fast away from û, so the u of `start` is improved on if need be.
        for iteration in range(1, MAX_INNER_ITERATIONS + 1):
            smooth, across_kink = find_smooth_side(joint, centre)
            rows = hessian_rows(joint, smooth, latent)[latent]
            root = _inverse_root(rows[:, latent])
            covariance[np.ix_(latent, latent)] = root @ root.T
            has_converged = np.linalg.norm(centre.gradient[latent] @ root) ** 2 < FINE_TOLERANCE
            if has_converged or across_kink or iteration == MAX_INNER_ITERATIONS:
                break
            centre = minimise(inner, centre, covariance, FINE_TOLERANCE / 100).end

        if across_kink:  # add g g', as QuadraticModel does
            sampled = sample_gradients(inner, [centre, *across_kink], covariance)
            slope_to_kink = smooth.gradient - sampled.gradient
            rows += np.outer(slope_to_kink[latent], slope_to_kink)
            root = _inverse_root(rows[:, latent])

        can_probe = latent.sum() > MANY_LATENT_VALUES and not across_kink
        probes = Probes.of(latent, root) if can_probe else None
        partial_gradient = None if exact or probes is None else probes.partial_gradient(joint, centre)
        if partial_gradient is None:
            rows, root, partial_gradient = _log_det_gradient(
                joint, smooth, latent, rows, root, bool(across_kink)
            )
            covariance[np.ix_(latent, latent)] = root @ root.T

        # The implicit function theorem gives dû/dφ, and the chain rule then gives the total derivative.
        sensitivity = np.where(latent, 0, -covariance[:, latent] @ rows)
        gradient = np.where(latent, 0, partial_gradient + partial_gradient @ sensitivity)
        value = -np.linalg.slogdet(root).logabsdet
        joint_rows = None
        if not across_kink:
            # Allow, to first order, for the distance that is left to û.
            value -= (partial_gradient[latent] @ root) @ (centre.gradient[latent] @ root)
            joint_rows = np.zeros_like(covariance)
            joint_rows[latent] = rows
        return cls(centre.position, value, gradient, hessian, sensitivity, covariance, joint_rows, probes)

    def __call__(self, position: Array) -> tuple[float, Array]:
        step = position - self.position
        gradient_change = self.hessian @ step
        value = self.value + float((self.gradient + gradient_change / 2) @ step)
        return value, self.gradient + gradient_change

    def tangent(self) -> Self:
        """Drop the curvature, which may be negative, and would then invent modes far from here."""
        return replace(self, hessian=np.zeros_like(self.hessian))

    def add_to(self, joint: Objective) -> Objective:
        """Return the approximate marginal objective."""

        def function(position: Array) -> tuple[float, Array]:
            joint_value, joint_gradient = joint.function(position)
            value, gradient = self(position)
            return joint_value + value, joint_gradient + gradient

        return replace(joint, function=function)

    def finite_difference_update(self, gradient_change: Array, shift: Array) -> Self:
        """Set the Hessian's row and column for the one coordinate that `shift` moves."""
        axis = np.abs(shift).argmax()
        difference = gradient_change / shift[axis]
        hessian = self.hessian.copy()
        hessian[axis, :] = difference
        hessian[:, axis] = difference
        return replace(self, hessian=hessian)

    def damped_bfgs_update(self, other: "LaplaceCorrection", marginal_hessian: Array, latent: Mask) -> Self:
        """Learn the curvature from the step to `other`, by Powell's damped BFGS update.

        The update is that of B, the Hessian of the whole marginal objective. The Hessian of f is measured, so
        the change is all put down to the correction. Damping keeps B positive definite, by letting the
        curvature along the step s fall by no more than half (Nocedal and Wright 2006, section 18.3).
        """
        s = np.where(latent, 0, other.position - self.position)
        Bs = np.where(latent, 0, marginal_hessian @ (s + self.latent_sensitivity @ s))
        sBs = Bs @ s
        if not sBs > FINE_TOLERANCE:
            return self
        secant_error = other.gradient - self.gradient - self.hessian @ s
        damping = max(1.0, -2 * float(secant_error @ s / sBs))
        y = Bs + secant_error / damping
        change = np.outer(y, y) / (y @ s) - np.outer(Bs, Bs) / sBs
        return replace(self, hessian=self.hessian + change)


def marginal_objective(joint: Objective, position: Array, latent: Mask) -> float:
    """Measure the marginal objective at the φ of `position`, whose u should be near û."""
    size = len(latent)
    correction = LaplaceCorrection.at(joint, position, latent, np.zeros((size, size)), exact=False)
    return joint.evaluate(correction.position).value + correction.value


def find_marginal_mode(
    joint: Objective, start: Array, latent: Mask, max_hyperparameter_step: Callable[[Array], Array]
) -> tuple[QuadraticModel, LaplaceCorrection]:
    """Minimise the marginal objective from `start`, whose u should be near û.

    `max_hyperparameter_step(position)` gives how far each hyperparameter may move at once, and zero for the
    other coordinates. The quadratic model that is returned includes the correction.
    """
    if latent.sum() > MANY_LATENT_VALUES:
        _, rough = _trust_region_search(joint, start, latent, max_hyperparameter_step, exact=False)
        start = rough.position
    return _trust_region_search(joint, start, latent, max_hyperparameter_step, exact=True)


def _trust_region_search(
    joint: Objective,
    start: Array,
    latent: Mask,
    max_hyperparameter_step: Callable[[Array], Array],
    exact: bool,
) -> tuple[QuadraticModel, LaplaceCorrection]:
    """Search until convergence or, if the gradients are not `exact`, until their noise starts to matter."""
    size = len(latent)
    hyperparameters = max_hyperparameter_step(start) > 0
    correction = LaplaceCorrection.at(joint, start, latent, np.zeros((size, size)), exact)
    curvature_measured_at = np.full(size, np.inf)
    trust = 1.0
    gains = []
    while True:
        position = correction.position
        max_step = max_hyperparameter_step(position)
        has_moved = np.abs(position - curvature_measured_at) > max_step / 4
        if has_moved[hyperparameters].any():
            correction = _measure_curvature(joint, correction, latent, max_step)
            curvature_measured_at = position

        marginal = correction.add_to(joint)
        quadratic = QuadraticModel.at(marginal, marginal.evaluate(position), correction.joint_rows)
        gains.append(quadratic.gain)
        is_done = _has_converged(gains, quadratic.on_kink) if exact else _has_reached_noise(gains)
        if is_done or trust < MIN_TRUST or len(gains) == MAX_ITERATIONS:
            return quadratic, correction

        radius = np.where(hyperparameters, max_step, joint.max_step)
        radius[latent] = np.inf
        proposal = _propose(marginal.restrict(position, trust * radius), quadratic, hyperparameters)
        at_proposal = LaplaceCorrection.at(joint, proposal, latent, correction.hessian, exact)
        correction = correction.damped_bfgs_update(at_proposal, quadratic.hessian.matrix, latent)
        proposed_value = joint.evaluate(at_proposal.position).value + at_proposal.value
        if proposed_value < quadratic.centre.value + ALLOWED_RISE:
            correction = replace(at_proposal, hessian=correction.hessian)
            trust = min(1.0, 2 * trust)
        else:
            trust = np.max(np.abs(proposal - position) / radius) / 3


def _has_converged(gains: list[float], on_kink: bool) -> bool:
    is_strict = len(gains) <= STRICT_ITERATIONS and not on_kink
    return gains[-1] < (GAIN_TOLERANCE / 100 if is_strict else GAIN_TOLERANCE / 2)


def _has_reached_noise(gains: list[float]) -> bool:
    """Test whether the gain is as small as probing can measure, or is small and has ceased to fall."""
    has_stalled = len(gains) > 1 and gains[-2] < gains[-1] < 10 * PROBING_NOISE
    return gains[-1] < PROBING_NOISE or has_stalled


def _propose(marginal: Objective, quadratic: QuadraticModel, hyperparameters: Mask) -> Array:
    """Take a Newton step in the hyperparameters, and minimise over the other coordinates given those.

    The hyperparameters are not searched over with the rest, because far from where it was measured the
    quadratic correction does not close the funnel of the joint objective.
    """
    position = quadratic.centre.position
    after_step = position + marginal.newton_step(quadratic.centre, quadratic.inverse_hessian)
    conditional = marginal.hold(hyperparameters, np.clip(after_step, marginal.lower, marginal.upper))
    starts = [conditional.evaluate(after_step), conditional.evaluate(position)]
    start = min(starts, key=lambda iterate: iterate.value)
    inverse_hessian = quadratic.hessian.modified_inverse(hyperparameters)
    return minimise(conditional, start, inverse_hessian, FINE_TOLERANCE).end.position


def _measure_curvature(
    joint: Objective, correction: LaplaceCorrection, latent: Mask, max_step: Array
) -> LaplaceCorrection:
    """Measure the correction's curvature along each hyperparameter, by forward differences."""
    position = correction.position
    has_room = position + HYPERPARAMETER_STEP * max_step < joint.upper
    steps = np.diag(np.where(has_room, max_step, -max_step))[max_step > 0]
    probed = _probe_curvature(joint, correction, PROBED_HYPERPARAMETER_STEP * steps)
    if probed is not None:
        return probed
    for shift in HYPERPARAMETER_STEP * steps:
        inner = joint.hold(~latent, position + shift)
        start = inner.evaluate(position + shift + correction.latent_sensitivity @ shift)
        end = minimise(inner, start, correction.latent_covariance, FINE_TOLERANCE / 100).end
        shifted = LaplaceCorrection.at(joint, end.position, latent, correction.hessian)
        correction = correction.finite_difference_update(shifted.gradient - correction.gradient, shift)
    return correction


def _probe_curvature(
    joint: Objective, correction: LaplaceCorrection, shifts: Array
) -> LaplaceCorrection | None:
    """Take each difference with the same probes, so that their noise cancels. Return None on a kink."""
    probes = correction.probes
    if probes is None:
        return None
    position = correction.position
    here = probes.total_gradient(joint, joint.evaluate(position))
    for shift in shifts:
        shifted = joint.evaluate(position + shift + correction.latent_sensitivity @ shift)
        there = probes.total_gradient(joint, shifted)
        if here is None or there is None:
            return None
        correction = correction.finite_difference_update(there - here, shift)
    return correction


def _inverse_root(hessian: Array) -> Array:
    return Hessian(symmetrise(hessian), np.ones(len(hessian))).inverse_root()


def _log_det_gradient(
    joint: Objective, centre: Iterate, latent: Mask, rows: Array, root: Array, on_kink: bool
) -> tuple[Array, Array, Array]:
    """Return better `rows` of the Hessian, a better `root` of H⁻¹, and ∇ ½ log det H with u held.

    By Jacobi's formula that gradient is ½ Σ ∇ (v'Hv) over the columns v of the root, and each term is a
    second difference of the gradient of f. Central differences of the same gradients give the rows again,
    now as accurately in H's flattest directions as in its stiffest.
    """
    whitened_rows = root.T @ rows
    total = np.zeros(len(latent))
    shift = np.zeros(len(latent))
    for i, column in enumerate(root.T):
        shift[latent] = THIRD_DERIVATIVE_STEP * column
        ahead = joint.evaluate(centre.position + shift)
        behind = joint.evaluate(centre.position - shift)
        second_difference = ahead.gradient + behind.gradient - 2 * centre.gradient
        if not is_smooth(second_difference[latent] @ root):
            continue  # a difference across a kink measures nothing
        total += second_difference
        if not on_kink:
            whitened_rows[i] = (ahead.gradient - behind.gradient) / (2 * THIRD_DERIVATIVE_STEP)
    better_rows = np.asarray(np.linalg.solve(root.T, whitened_rows), dtype=float)
    better_root = root @ _inverse_root(whitened_rows[:, latent] @ root)
    return better_rows, better_root, total / (2 * THIRD_DERIVATIVE_STEP**2)
