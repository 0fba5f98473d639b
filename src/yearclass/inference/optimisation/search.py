"""Searches for the best mode by several routes, since a real assessment seldom has only one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from yearclass.engines.protocol import Array
from yearclass.inference.optimisation.descent import Place, Surface, descend
from yearclass.inference.optimisation.optimise import FINE, Box, settle
from yearclass.inference.optimisation.quadratic import Quadratic, hessian_at
from yearclass.program.scale import Scale

ROUGH = 1e-4  # the gain at which a route ends; only the best is taken further
AT_A_MODE = 0.05  # a start from which the objective falls by less than this
HOPS = 2, 4  # the fewest and the most pairs of searches around a mode


@dataclass(frozen=True)
class Search:
    """Of `surface`, over positions between the bounds of `scale`."""

    surface: Surface
    scale: Scale

    def thorough(self, start: Array, roomy: Array) -> Quadratic:
        """The best of three routes, and of what lies near that.

        Two set out from `roomy`, where the catch can be taken.
        """
        place, other = self.surface.at(start), self.surface.at(roomy)
        first = min(place, other, key=lambda each: each.objective)
        hessian = hessian_at(self.surface, first)
        routes = [descend(self.surface, first, hessian.cautious_inverse(), ROUGH)]
        routes.append(self._from_inside(other, 1 / (np.abs(np.diag(hessian.matrix)) * hessian.unit**2 + 1)))
        routes.append(self._from_inside(other))
        return self._best_nearby(settle(self.surface, *min(routes, key=lambda route: route[0].objective)))

    def already_at(self, start: Array) -> Quadratic | None:
        """The mode that `start` is at, if it is at one."""
        here = Quadratic.at(self.surface, self.surface.at(start))
        if here.gain < FINE:
            return here
        return settle(self.surface, here.smooth, here.inverse) if here.gain < AT_A_MODE else None

    def brief(self, start: Array, straight: bool) -> Quadratic:
        """By one route."""
        place = self.surface.at(start)
        if not straight:
            return settle(self.surface, *self._from_inside(place))
        return settle(self.surface, place, hessian_at(self.surface, place).cautious_inverse())

    @property
    def _in_logits(self) -> Surface:
        """With the Jacobian of the bounds and logs: what the sampler sees."""
        box, held = Box(self.scale.bounded), self.surface.lower == self.surface.upper
        log_width = np.where(self.scale.on_log_scale, self.scale.upper - self.scale.lower, 0)

        def objective(point: Array) -> tuple[float, Array]:
            position, value, gradient = self.surface.at(box.position(point))
            share, slope = expit(point), box.slope(position)
            log_jacobian = point - 2 * np.logaddexp(0, point) + log_width * share
            pull = 1 - 2 * share + log_width * slope
            return value - log_jacobian[box.bounded & ~held].sum(), gradient * slope - pull * box.bounded

        return Surface.unbounded(objective, len(held)).holding(
            held, box.point(np.where(held, self.surface.lower, 0.5))
        )

    def _from_inside(self, place: Place, variances: Array | float = 0.1) -> tuple[Place, Array]:
        """By way of the mode with the Jacobian, which keeps off the bounds until the rest has settled."""
        box, inside = Box(self.scale.bounded), self._in_logits
        start = inside.at(box.point(place.position))
        reached, inverse = descend(inside, start, np.eye(len(start.position)) * variances, 0.1)
        place = self.surface.at(box.position(reached.position))
        slope = box.slope(place.position)
        return descend(self.surface, place, inverse * np.outer(slope, slope), ROUGH)

    def _best_nearby(self, best: Quadratic) -> Quadratic:
        """Searches again from opposite pairs of points, about a standard error away.

        A creased surface, as where an ogive's peak passes an age, has shallow modes side by side.
        """
        rng, inverse = np.random.default_rng(0), best.hessian.cautious_inverse()
        values, vectors = np.linalg.eigh(inverse)
        root, lowest = vectors * np.sqrt(np.abs(values)), (best.place, inverse)
        for pair in range(1, HOPS[1] + 1):
            centre, jump = lowest[0], root @ rng.normal(size=len(root))
            starts = [self.surface.at(centre.position + sign * jump) for sign in (1, -1)]
            found = [descend(self.surface, start, inverse, ROUGH) for start in starts]
            lowest = min(lowest, *found, key=lambda route: route[0].objective)
            rises = [end.objective - centre.objective for end, _ in found]
            if pair >= HOPS[0] and all(-ROUGH < rise < AT_A_MODE for rise in rises):
                break
        better = lowest[0].objective < best.place.objective - ROUGH
        return settle(self.surface, *lowest) if better else best
