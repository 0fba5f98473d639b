"""The searches that one fit is made of."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.descent import Mask, Surface
from yearclass.inference.optimisation.marginal import Correction, marginal_mode
from yearclass.inference.optimisation.optimise import Box, Optimum
from yearclass.inference.optimisation.quadratic import Quadratic
from yearclass.inference.optimisation.search import Search
from yearclass.inference.optimisation.start import roomy_start
from yearclass.inference.problem import START_MARGIN, Problem, check_finite
from yearclass.inference.target import Target
from yearclass.model.effects import CORRELATIONS
from yearclass.program.scale import Scale

SCATTER = 0.7, 1.4  # the standard deviations of further starts, in turn, in logits
LEAST_SIGMA = 1e-6  # of its upper bound
REACH = 0.6  # of the way from a sigma to 0, or from a correlation to ±1, that one step may go


class Found(NamedTuple):
    optimum: Optimum
    correction: Correction | None  # if random effects are integrated out
    gradients: int


@dataclass(frozen=True)
class Fitting:
    problem: Problem
    target: Target
    latent: Mask  # what is integrated out; if nothing is, the next two are empty as well
    sigmas: Mask
    correlations: Mask

    @classmethod
    def of(cls, problem: Problem, engine: Engine, marginal: bool | None) -> Self:
        table = problem.model.parameters
        groups = list(table.latents), table.of_effects("sigma"), table.of_effects(*CORRELATIONS)
        latent, sigmas, correlations = (np.isin(problem.free, names) for names in groups)
        marginal = bool(latent.any() and ((sigmas | correlations).any() if marginal is None else marginal))
        problem = _on_log_scale(problem, sigmas) if marginal else problem
        target = problem.target(engine, jacobian=False)
        return cls(problem, target, latent & marginal, sigmas & marginal, correlations & marginal)

    def first(self, given: pd.DataFrame | None) -> Found:
        """From the problem's start. If that was `given`, and is at a mode, nothing else is tried."""
        before, surface = self.target.gradients, self._surface()
        start, roomy = self._box.position(self.problem.start), self._roomy(self.problem.start)
        check_finite(self.problem, self._box.point(roomy), self.target)
        search, best = self._search(surface, start), None
        if given is not None:
            exactly = self._position(given)  # even on a bound
            held = ~self.latent & self.latent.any()  # a marginal mode is lowest only in its latent values
            best = Search(surface.holding(held, exactly), self.problem.scale).already_at(exactly)
        best = best or search.thorough(start, roomy)
        if self.latent.any():
            return self._found(*marginal_mode(surface, best.place.position, self.latent, self._reach), before)
        return self._found(best, None, before)

    def from_afar(self, first: Found, turn: tuple[int, int]) -> Found:
        """From a random point, given its number and seed. Sigmas and correlations stay as in `first`."""
        (number, seed), before, box = turn, self.target.gradients, self._box
        surface, best = self._surface(), box.position(first.optimum.point)
        search = self._search(first.correction.added_to(surface) if first.correction else surface, best)
        centre = np.where(box.bounded, np.clip(self.problem.start, -3, 3), self.problem.start)
        jump = np.random.default_rng(seed).normal(
            0, np.where(box.bounded, SCATTER[number // 2 % 2], SCATTER[0])
        )
        tries = (self._roomy(centre + jump * 0.5**halvings) for halvings in range(10))
        start = next((each for each in tries if np.isfinite(search.surface.at(each).objective)), best)
        return self._found(search.brief(start, straight=number % 2 == 0), first.correction, before)

    def integrated(self, found: Found) -> Found:
        """The marginal mode near what `from_afar` found."""
        before, start = self.target.gradients, self._box.position(found.optimum.point)
        return self._found(*marginal_mode(self._surface(), start, self.latent, self._reach), before)

    @property
    def _box(self) -> Box:
        return Box(self.problem.scale.bounded)

    def _surface(self) -> Surface:
        return self._box.surface(self.target.density())

    def _found(self, quadratic: Quadratic, correction: Correction | None, before: int) -> Found:
        return Found(self._box.optimum(quadratic), correction, self.target.gradients - before)

    def _search(self, surface: Surface, position: Array) -> Search:
        return Search(surface.holding(self.sigmas | self.correlations, position), self.problem.scale)

    def _position(self, values: pd.DataFrame) -> Array:
        natural = values[self.problem.free].to_numpy(dtype=float)[0]
        return self._box.position(self.problem.scale.unconstrained(natural))

    def _roomy(self, point: Array) -> Array:
        return self._position(roomy_start(self.problem, point))

    def _reach(self, position: Array) -> Array:
        scale, point = self.problem.scale, self._box.point(position)
        size = np.abs(scale.natural(point))
        natural = REACH * (size * self.sigmas + (1 - size) * self.correlations)
        return natural * self._box.slope(self._box.position(point)) / scale.slope(point)


def _on_log_scale(problem: Problem, sigmas: Mask) -> Problem:
    """Laplace's correction is nearly linear in log sigma, and can all but cancel the prior's term."""
    rows = [problem.model.parameters[name] for name in problem.free]
    for i in np.flatnonzero(sigmas):
        rows[i] = replace(rows[i], lower=max(rows[i].lower, LEAST_SIGMA * rows[i].upper), prior=None)
    scale = Scale.of(rows)
    start = scale.unconstrained(problem.scale.natural(problem.start), START_MARGIN)
    return replace(problem, scale=scale, start=np.where(sigmas, start, problem.start))
