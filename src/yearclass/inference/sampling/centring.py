"""Chooses how far to centre random effects for the sampler.

Innovations form a funnel with their sigma where the data are strong, and deviations do where they are weak;
most assessments have years of each kind. So the strength of the data is measured at the mode, direction by
direction, and stan/functions/centring.stan gives coordinates that have no funnel at that strength.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import dotted
from yearclass.inference.evaluate import evaluate
from yearclass.inference.problem import Problem, pose
from yearclass.inference.sampling.normal import Normal
from yearclass.inference.target import Target
from yearclass.model import Assessment
from yearclass.model.changes import with_changes
from yearclass.model.effects import CORRELATIONS
from yearclass.program.output import tracked
from yearclass.program.translate import Report

LEAST_STRENGTH = 1e-4  # the data's precision over the prior's, below which a direction is not centred at all


@dataclass(frozen=True)
class CentredProblem(Problem):
    """Its coordinates are partly centred, whichever way its model is written."""

    direction: Array  # (coordinate, direction)
    sigma_position: np.ndarray  # for each direction, the coordinate of its sigma
    precision: Array
    pull: Array

    def target(self, engine: Engine, jacobian: bool) -> Target:
        target = self._as_innovations().target(engine, jacobian)
        centring = {
            "n_directions": len(self.pull),
            "centring_direction": self.direction,
            "centring_sigma_position": self.sigma_position + 1,
            "centring_precision": self.precision,
            "centring_pull": self.pull,
        }
        return replace(target, data={**target.data, **centring})

    def points(self, unconstrained: Array) -> pd.DataFrame:
        points = np.atleast_2d(unconstrained)
        w, sigma = points @ self.direction, self.scale.natural(points)[:, self.sigma_position]
        variance = 1 / (1 + self.precision * sigma**2)
        z = self.pull * sigma * variance + np.sqrt(variance) * w
        return _as_written(self.model, self._as_innovations().points(points + (z - w) @ self.direction.T))

    def _as_innovations(self) -> Problem:
        return Problem(_uncentred(self.model), self.free, self.held, self.scale, self.start)


def partly_centred(problem: Problem, engine: Engine) -> tuple[Problem, int]:
    """The same posterior in better coordinates, if it has a free sigma; and the gradients that this took."""
    table, model = problem.model.parameters, _uncentred(problem.model)
    if not (sigmas := [name for name in table.effect_sigmas if name in problem.free]):
        return problem, 0
    start = _innovations_at(problem.model, problem.points(problem.start))
    given = pose(model, start, [*problem.held, *sigmas, *table.of_effects(*CORRELATIONS)])
    target = given.target(engine, jacobian=True)
    normal = Normal.at_mode(target, given.start)
    leaders = {name: table[dotted((*key, "sigma"))] for name, key in table.latents.items()}
    point, blocks = problem.start.copy(), []
    point[np.isin(problem.free, given.free)] = normal.centre
    for sigma in sigmas:
        own = [name for name, row in leaders.items() if (row.same_as or row.name) == sigma]
        inner = np.isin(given.free, own)
        variances, vectors = np.linalg.eigh(normal.covariance[np.ix_(inner, inner)])
        strong = 1 / variances - 1 > LEAST_STRENGTH
        direction = np.zeros((len(point), strong.sum()))
        direction[np.isin(problem.free, own)] = vectors[:, strong]
        z, variance, value = point @ direction, variances[strong], start[sigma].iloc[0]
        point -= direction @ z  # the mode is at w = 0
        position = np.full(len(z), problem.free.index(sigma))
        blocks.append((direction, position, (1 / variance - 1) / value**2, z / variance / value))
    columns = map(np.hstack, zip(*blocks, strict=True))
    centred = CentredProblem(problem.model, problem.free, problem.held, problem.scale, point, *columns)
    return centred, target.gradients


def _centred_latents(model: Assessment) -> dict[str, tuple[str, list[str]]]:
    """For each effect that is written as log strengths: a stock that has it, and its latent rows."""
    found = {}
    for stock in model.partition.stocks:
        key, recruitment = model.of_stock("recruitment", stock)
        if recruitment.random_effect and recruitment.random_effect.centred:
            effect = dotted((*key, "random_effect"))
            found[effect] = stock, model.parameters.series[f"{effect}.latent"]
    return found


def _uncentred(model: Assessment) -> Assessment:
    changes = {f"{effect}.centred": False for effect in _centred_latents(model)}
    return with_changes(model, changes) if changes else model


def _as_written(model: Assessment, innovations: pd.DataFrame) -> pd.DataFrame:
    """These points with log strengths in place of innovations, wherever the model is centred."""
    if not (centred := _centred_latents(model)):
        return innovations
    points, report = innovations.copy(), Report(objective=False, fits=False, at_age=False)
    run = evaluate(_uncentred(model), innovations, "embedded", report)
    means = tracked(run.program, run.generated, "YCS_mean")  # what Bmean and Rmean divide the strengths by
    for stock, names in centred.values():
        strengths = run.quantities["YCS"].sel(year_class=[model.parameters[name].label for name in names])
        own = strengths.sel(stock=stock) if "stock" in strengths.dims else strengths
        points[names] = np.log(own.to_numpy() * means[:, [model.partition.stocks.index(stock)]])
    return points


def _innovations_at(model: Assessment, point: pd.DataFrame) -> pd.DataFrame:
    """The inverse of `_as_written`, which is linear in the innovations."""
    if not (names := [name for _, own in _centred_latents(model).values() for name in own]):
        return point
    probes = point.iloc[[0] * (len(names) + 1)].reset_index(drop=True)
    probes[names] = np.eye(len(names) + 1, len(names), -1)
    logs = _as_written(model, probes)[names].to_numpy()
    innovations = np.linalg.solve((logs[1:] - logs[0]).T, point[names].to_numpy()[0] - logs[0])
    return point.assign(**dict(zip(names, innovations, strict=True)))
