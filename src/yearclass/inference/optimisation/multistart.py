"""Multi-start optimisation: the searches of one model from several starting points."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import EngineError
from yearclass.execution import spawn_seeds
from yearclass.inference.optimisation.bfgs import Mask, Objective, minimise
from yearclass.inference.optimisation.laplace import LaplaceCorrection, find_marginal_mode, marginal_objective
from yearclass.inference.optimisation.optimise import FINE_TOLERANCE, Optimum, UnitBox, polish
from yearclass.inference.optimisation.quadratic import QuadraticModel
from yearclass.inference.optimisation.search import Search
from yearclass.inference.optimisation.start import feasible_start, takes_catch
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.inference.problem import START_MARGIN, Problem, check_finite
from yearclass.inference.target import Target
from yearclass.model.effects import CORRELATIONS
from yearclass.program.scale import Scale

NARROW_SCATTER = 0.7  # the standard deviation of a random start, in logits
WIDE_SCATTER = 1.4
MAX_HALVINGS = 10  # of a random jump to where the objective cannot be computed
MIN_SIGMA = 1e-6  # as a share of its upper bound
MAX_HYPERPARAMETER_STEP = 0.6  # as a share of the way from a sigma to 0, or from a correlation to ±1


class SearchResult(NamedTuple):
    """Where one search ended, and how many gradients it took."""

    optimum: Optimum
    correction: LaplaceCorrection | None  # if random effects are integrated out, and it was measured here
    gradients: int


class RandomStart(NamedTuple):
    """A start that is scattered around `centre`, which is an unconstrained point."""

    centre: Array
    deviates: Array  # standard normal, one for each coordinate
    number: int  # successive starts take each route and each width of scatter in turn


def independent_starts(centre: Array, count: int, seed: int | None) -> list[RandomStart]:
    """Draw each start from a seed of its own, so that asking for more changes none of the first."""
    starts = []
    for number, own_seed in enumerate(spawn_seeds(seed, count)):
        deviates = np.random.default_rng(own_seed).standard_normal(len(centre))
        starts.append(RandomStart(centre, deviates, number))
    return starts


def latin_hypercube_starts(centre: Array, count: int, seed: int | None) -> list[RandomStart]:
    """Draw starts by Latin hypercube sampling (McKay, Beckman and Conover 1979).

    Another mode is often reached by moving just one parameter far enough. Stratifying the narrow starts, and
    the wide ones, makes sure that even a few of them try both tails of every parameter.
    """
    rng = np.random.default_rng(seed)
    is_wide = np.array([_is_wide(number) for number in range(count)])
    deviates = np.empty((count, len(centre)))
    for group in (is_wide, ~is_wide):
        size = int(group.sum())
        strata = rng.permuted(np.tile(np.arange(size)[:, None], len(centre)), axis=0)
        deviates[group] = ndtri((strata + rng.uniform(size=strata.shape)) / size)
    return [RandomStart(centre, deviates[number], number) for number in range(count)]


def _is_wide(number: int) -> bool:
    return number % 4 >= 2


@dataclass(frozen=True)
class Multistart:
    """The searches of one problem. The three masks are all false unless random effects are integrated out."""

    problem: Problem
    target: Target
    latent: Mask
    sigmas: Mask
    correlations: Mask

    @classmethod
    def of(cls, problem: Problem, engine: Engine, marginal: bool | None) -> Self:
        """Set up the searches. By default they are marginal if a sigma or a correlation is free."""
        table = problem.model.parameters
        latent = np.isin(problem.free, list(table.latents))
        sigmas = np.isin(problem.free, table.of_effects("sigma"))
        correlations = np.isin(problem.free, table.of_effects(*CORRELATIONS))
        if marginal is None:
            marginal = bool(sigmas.any() or correlations.any())
        if marginal and latent.any():
            problem = _put_sigmas_on_log_scale(problem, sigmas)
        else:
            latent = sigmas = correlations = np.zeros(len(problem.free), dtype=bool)
        return cls(problem, problem.search_target(engine), latent, sigmas, correlations)

    @property
    def is_marginal(self) -> bool:
        return bool(self.latent.any())

    def first_search(self, given: pd.DataFrame | None) -> SearchResult:
        """Search by every route from the problem's start, unless that was `given` and is already a mode."""
        gradients_before = self.target.gradients
        joint = self._joint_objective()
        start = self._box.position(self.problem.start)
        feasible = self._feasible_position(self.problem.start)
        check_finite(self.problem, self._box.point(feasible), self.target)

        minimum = None if given is None else self._confirm_mode(joint, given)
        if minimum is None:
            minimum = self._search(joint, start).by_all_routes(start, feasible)
        if self.is_marginal:
            return self._marginal_search(joint, minimum.centre.position, gradients_before)
        return self._result(minimum, None, gradients_before)

    def warm_search(self, related: WarmStart) -> SearchResult | None:
        """Search by one route from a related fit, with its curvature. Return None if that breaks down."""
        gradients_before = self.target.gradients
        joint = self._joint_objective()
        position = self._box.position(related.point(self.problem))
        objective = joint.hold(~self.latent, position) if self.is_marginal else joint
        start = objective.evaluate(position)
        if not np.isfinite(start.value):
            return None
        try:
            hessian = related.hessian(self.problem.free, objective, start, self._natural_derivative(position))
            if self.is_marginal:
                end = minimise(objective, start, hessian.damped_inverse(), FINE_TOLERANCE).end
                return self._marginal_search(joint, end.position, gradients_before)
            minimum = polish(objective, start, hessian.damped_inverse())
            return self._result(self._search(joint, position).hop_basins(minimum), None, gradients_before)
        except np.linalg.LinAlgError:
            return None

    def is_regular(self, optimum: Optimum, related: WarmStart) -> bool:
        """Test that a warm search ended at an ordinary mode, which other routes are unlikely to better.

        Where catch is left untaken the objective is rugged. And a parameter that the related fit determined,
        but this one does not, would owe its value to the other model's data.
        """
        was_determined = np.isin(self.problem.free, related.covariance.index)
        if not optimum.converged or (optimum.undetermined & was_determined).any():
            return False
        return takes_catch(self.problem, optimum.point)

    def further_search(self, first: SearchResult, start: RandomStart | pd.DataFrame) -> SearchResult | None:
        """Search by one route, from a random start or from given parameter values.

        To keep this cheap, the sigmas, the correlations and the slope of the Laplace correction stay as
        `first` left them, and the correction is measured again only if the search ends somewhere else.
        A start may be so wild that the search breaks down. That says nothing of the fit, and gives None.
        """
        try:
            return self._search_by_one_route(first, start)
        except (np.linalg.LinAlgError, EngineError):
            return None

    def _search_by_one_route(self, first: SearchResult, start: RandomStart | pd.DataFrame) -> SearchResult:
        gradients_before = self.target.gradients
        objective = self._joint_objective()
        if first.correction:
            objective = first.correction.tangent().add_to(objective)
        first_position = self._box.position(first.optimum.point)
        search = self._search(objective, first_position)

        if isinstance(start, RandomStart):
            points = self._random_points(start)
            with_barrier = start.number % 2 == 1
        else:
            points = [self._point(start)]
            with_barrier = False
        position = first_position
        for candidate in map(self._feasible_position, points):
            if np.isfinite(search.objective.evaluate(candidate).value):
                position = candidate
                break
        end, inverse_hessian = search.by_one_route(position, with_barrier)
        if first.optimum.converged and first.optimum.is_at(self._box.point(end.position), end.value):
            return SearchResult(first.optimum, None, self.target.gradients - gradients_before)
        minimum = polish(search.objective, end, inverse_hessian)
        optimum = self._box.optimum(minimum)
        if self.is_marginal:
            measured = marginal_objective(self._joint_objective(), minimum.centre.position, self.latent)
            optimum = replace(optimum, objective=measured)
        return SearchResult(optimum, None, self.target.gradients - gradients_before)

    def refine(self, result: SearchResult) -> SearchResult:
        """Finish a further search as the first was finished, with basin hopping or with its sigmas freed."""
        gradients_before = self.target.gradients
        joint = self._joint_objective()
        position = self._box.position(result.optimum.point)
        if self.is_marginal:
            return self._marginal_search(joint, position, gradients_before)
        minimum = QuadraticModel.at(joint, joint.evaluate(position))
        return self._result(self._search(joint, position).hop_basins(minimum), None, gradients_before)

    @property
    def _box(self) -> UnitBox:
        return UnitBox(self.problem.scale.bounded)

    def _joint_objective(self) -> Objective:
        return self._box.objective(self.target.density())

    def _search(self, objective: Objective, position: Array) -> Search:
        """Set up a search with the hyperparameters held as they are in `position`."""
        return Search(objective.hold(self.sigmas | self.correlations, position), self.problem.scale)

    def _confirm_mode(self, joint: Objective, given: pd.DataFrame) -> QuadraticModel | None:
        position = self._box.position(self._point(given))  # unlike the problem's start, it may be on a bound
        if self.is_marginal:  # a marginal mode minimises the joint objective only in the latent values
            joint = joint.hold(~self.latent, position)
        return Search(joint, self.problem.scale).confirm_mode(position)

    def _marginal_search(self, joint: Objective, start: Array, gradients_before: int) -> SearchResult:
        minimum, correction = find_marginal_mode(joint, start, self.latent, self._max_hyperparameter_step)
        return self._result(minimum, correction, gradients_before)

    def _result(
        self, minimum: QuadraticModel, correction: LaplaceCorrection | None, gradients_before: int
    ) -> SearchResult:
        return SearchResult(self._box.optimum(minimum), correction, self.target.gradients - gradients_before)

    def _random_points(self, start: RandomStart) -> list[Array]:
        """Return a random point, followed by ones that fall back towards the centre."""
        bounded = self._box.bounded
        centre = np.where(bounded, np.clip(start.centre, -3, 3), start.centre)
        scatter = WIDE_SCATTER if _is_wide(start.number) else NARROW_SCATTER
        jump = start.deviates * np.where(bounded, scatter, NARROW_SCATTER)
        return [centre + jump * 0.5**halvings for halvings in range(MAX_HALVINGS)]

    def _point(self, values: pd.DataFrame) -> Array:
        return self.problem.scale.unconstrained(values[self.problem.free].to_numpy(dtype=float)[0])

    def _feasible_position(self, point: Array) -> Array:
        return self._box.position(self._point(feasible_start(self.problem, point)))

    def _max_hyperparameter_step(self, position: Array) -> Array:
        point = self._box.point(position)
        magnitude = np.abs(self.problem.scale.natural(point))
        distance_to_limit = np.select([self.sigmas, self.correlations], [magnitude, 1 - magnitude], 0)
        natural_step = MAX_HYPERPARAMETER_STEP * distance_to_limit
        return natural_step / self._natural_derivative(position)

    def _natural_derivative(self, position: Array) -> Array:
        """Return d natural value / d position."""
        point = self._box.point(position)
        return self.problem.scale.slope(point) / self._box.derivative(self._box.position(point))


def _put_sigmas_on_log_scale(problem: Problem, sigmas: Mask) -> Problem:
    """Search over log sigma, in which the Laplace correction is nearly linear.

    That matters because the correction can all but cancel the prior's own term in log sigma.
    """
    rows = [problem.model.parameters[name] for name in problem.free]
    # `Scale` takes the log if the lower bound is positive, unless the prior suggests a proportion.
    for i in np.flatnonzero(sigmas):
        rows[i] = replace(rows[i], lower=max(rows[i].lower, MIN_SIGMA * rows[i].upper), prior=None)
    scale = Scale.of(rows)
    start = scale.unconstrained(problem.scale.natural(problem.start), START_MARGIN)
    return replace(problem, scale=scale, start=np.where(sigmas, start, problem.start))
