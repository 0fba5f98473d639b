"""Partial non-centring of random effects (Papaspiliopoulos, Roberts and Sköld 2007).

A random effect can be sampled as its deviations (centred) or as standard normal innovations (non-centred).
Innovations form a funnel with their sigma where the data are strong, and deviations do where the data are
weak. Most assessments have years of each kind. So the strength of the data is measured at the mode, along
each of some orthogonal directions, and Stan is given coordinates that have no funnel at that strength.

Along one direction, suppose that the data give the deviation sigma z a normal likelihood, with some
`precision` and with some `score` (the slope of its logarithm) at 0. Given sigma, the innovation is then

    z = score sigma v + sqrt(v) w,   where v = 1 / (1 + precision sigma^2),

and w is standard normal whatever sigma is. The sampler moves in w.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yearclass.engines import Engine
from yearclass.engines.protocol import Array
from yearclass.errors import dotted
from yearclass.inference.evaluate import evaluate_program, with_columns
from yearclass.inference.problem import START_MARGIN, Problem, make_problem
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.sampling.preconditioner import MANY_COORDINATES
from yearclass.inference.target import Target
from yearclass.model import Assessment
from yearclass.model.changes import with_changes
from yearclass.model.effects import CORRELATIONS
from yearclass.model.references import walk
from yearclass.program.output import tracked
from yearclass.program.translate import Program, Report, reporting_program

MIN_PRECISION_RATIO = 1e-4  # of the data to the prior, below which a direction is not centred at all
MAX_DIRECTIONS_IF_LARGE = 300  # of each sigma, since each adds to the cost of a gradient
LOGIT_NEAR_BOUND = 6


class CentredEffect(NamedTuple):
    """A random effect on recruitment that the model writes as log year class strengths."""

    name: str
    stock: str
    latents: list[str]
    is_referenced: bool  # whether a penalty, a tie or anything else names one of its latent values


def centred_effects(model: Assessment) -> list[CentredEffect]:
    """List the random effects that the model writes in centred form."""
    referenced = _referenced_parameters(model)
    effects = {}
    for stock in model.partition.stocks:
        key, recruitment = model.of_stock("recruitment", stock)
        if recruitment.random_effect and recruitment.random_effect.centred:
            name = dotted((*key, "random_effect"))
            latents = model.parameters.series[f"{name}.latent"]
            effects[name] = CentredEffect(name, stock, latents, not referenced.isdisjoint(latents))
    return list(effects.values())


def _referenced_parameters(model: Assessment) -> set[str]:
    """Find each parameter that any setting names. All text is searched, so that no new setting is missed."""
    table = model.parameters
    found = {row.same_as for row in table.values() if row.same_as}
    for _, setting in walk(model):
        for text in setting if isinstance(setting, tuple | list) else [setting]:
            if isinstance(text, str) and (text in table or text in table.series or text in table.aliases):
                found.update(table.resolve(text))
    return found


@dataclass(frozen=True)
class NonCentring:
    """The change of variables from innovations to log strengths, for some centred effects of a model.

    Stan does the arithmetic: the log strengths are those that the non-centred model gives. `columns` names
    the parameters of the points that will be converted.
    """

    model: Assessment
    effects: list[CentredEffect]
    columns: list[str]

    def rewrite(self, model: Assessment) -> Assessment:
        """Return the model, or a tempered form of it, with these effects written as innovations."""
        changes = {f"{effect.name}.centred": False for effect in self.effects}
        return with_changes(model, changes) if changes else model

    def to_log_strengths(self, points: pd.DataFrame) -> pd.DataFrame:
        """Return the points with log strengths in place of their innovations."""
        if not self.effects:
            return points
        run = evaluate_program(self._program, points, "embedded")
        strengths = tracked(run.program, run.generated, "random_strength")
        labels = list(run.program.tracked["random_strength"])
        converted = points.copy()
        for effect in self.effects:
            years = [self.model.parameters[name].label for name in effect.latents]
            positions = [labels.index((effect.stock, year)) for year in years]
            converted[effect.latents] = np.log(strengths[:, positions])
        return converted

    def to_innovations(self, point: pd.DataFrame) -> pd.DataFrame:
        """Return one point with innovations in place of its log strengths."""
        if not self.effects:
            return point
        matrix, offset = self._affine_map(point)
        innovations = np.linalg.solve(matrix, point[self._latents].to_numpy()[0] - offset)
        return with_columns(point, dict(zip(self._latents, innovations, strict=True)))

    def log_jacobian(self, points: pd.DataFrame) -> Array:
        """Return log |d log strengths / d innovations| at each point."""
        if not self.effects:
            return np.zeros(len(points))
        matrices = [self._affine_map(points.iloc[[row]])[0] for row in range(len(points))]
        return np.asarray(np.linalg.slogdet(matrices)[1])

    def _affine_map(self, point: pd.DataFrame) -> tuple[Array, Array]:
        """Given the other parameters, log strengths = matrix @ innovations + offset. Return those two."""
        count = len(self._latents)
        at_basis = point.iloc[[0] * (count + 1)].reset_index(drop=True)
        at_basis[self._latents] = np.vstack([np.zeros(count), np.eye(count)])
        log_strengths = self.to_log_strengths(at_basis)[self._latents].to_numpy()
        offset = log_strengths[0]
        return (log_strengths[1:] - offset).T, offset

    @property
    def _latents(self) -> list[str]:
        return [name for effect in self.effects for name in effect.latents]

    @cached_property
    def _program(self) -> Program:
        report = Report(objective=False, fits=False, at_age=False)
        return reporting_program(self.rewrite(self.model), self.columns, report=report)


class Directions(NamedTuple):
    """Orthonormal directions among the innovations, and what the data say along each."""

    vectors: Array  # (coordinate, direction)
    sigma_index: NDArray[np.intp]  # the coordinate of each direction's sigma
    precision: Array
    score: Array


@dataclass(frozen=True)
class PartlyCentredProblem(Problem):
    """A problem whose coordinates are partly centred. Its points are still those of the model as written."""

    non_centring: NonCentring
    directions: Directions

    def target(self, engine: Engine, jacobian: bool) -> Target:
        """Return the density of the partly centred coordinates."""
        model = self.non_centring.rewrite(self.model)
        non_centred = Problem(model, self.free, self.held, self.scale, self.start)
        centring_data = {
            "n_directions": len(self.directions.score),
            "centring_direction": self.directions.vectors,
            "centring_sigma_position": self.directions.sigma_index + 1,
            "centring_precision": self.directions.precision,
            "centring_score": self.directions.score,
        }
        return non_centred.target(engine, jacobian).with_data(centring_data)

    def points(self, unconstrained: Array) -> pd.DataFrame:
        """Return the model's own parameters at each row of coordinates."""
        coordinates = np.atleast_2d(unconstrained)
        sigma, variance = self._sigma_and_variance(coordinates)
        w = coordinates @ self.directions.vectors
        z = self.directions.score * sigma * variance + np.sqrt(variance) * w
        innovations = super().points(coordinates + (z - w) @ self.directions.vectors.T)
        return self.non_centring.to_log_strengths(innovations)

    def log_jacobian_of_centring(self, coordinates: Array) -> Array:
        """Return log |d latent values / d coordinates| at each row of coordinates."""
        _, variance = self._sigma_and_variance(coordinates)
        return np.log(variance).sum(axis=1) / 2 + self.non_centring.log_jacobian(self.points(coordinates))

    def _sigma_and_variance(self, coordinates: Array) -> tuple[Array, Array]:
        sigma = self.scale.natural(coordinates)[:, self.directions.sigma_index]
        return sigma, 1 / (1 + self.directions.precision * sigma**2)


def centre_partly(problem: Problem, engine: Engine) -> tuple[Problem, int]:
    """Return the same posterior in partly centred coordinates, and the gradients that it took to find them.

    Only an effect whose sigma is sampled can have a funnel. A centred effect whose latent values are named
    elsewhere in the model is left as it is written, because innovations would give that name another meaning.
    """
    table = problem.model.parameters
    effects = centred_effects(problem.model)
    left_as_written = {name for effect in effects if effect.is_referenced for name in effect.latents}
    latents_by_sigma: dict[str, list[str]] = {}
    for latent, effect_key in table.latents.items():
        row = table[dotted((*effect_key, "sigma"))]
        sigma = row.same_as or row.name
        if sigma in problem.free and sigma not in table.latents and latent not in left_as_written:
            latents_by_sigma.setdefault(sigma, []).append(latent)
    if not latents_by_sigma:
        return problem, 0

    is_large = len(problem.free) > MANY_COORDINATES
    if is_large:
        problem = _move_hyperparameters_off_bounds(problem)
    written_start = problem.points(problem.start)
    rewritten = [effect for effect in effects if not effect.is_referenced]
    non_centring = NonCentring(problem.model, rewritten, list(written_start.columns))
    start = non_centring.to_innovations(written_start)

    # The data are measured at the mode of all else, given the sigmas and the correlations.
    hold = [*problem.held, *table.effect_sigmas, *table.of_effects(*CORRELATIONS)]
    conditional = make_problem(non_centring.rewrite(problem.model), start, hold)
    target = conditional.target(engine, jacobian=True)
    approximation = NormalApproximation.at_mode(target, conditional.start)
    mode = problem.start.copy()
    mode[np.isin(problem.free, conditional.free)] = approximation.centre

    blocks = []
    for sigma, latents in latents_by_sigma.items():
        in_effect = np.isin(conditional.free, latents)
        variances, eigenvectors = np.linalg.eigh(approximation.covariance[np.ix_(in_effect, in_effect)])
        informed = 1 / variances - 1 > MIN_PRECISION_RATIO
        if is_large:
            informed[MAX_DIRECTIONS_IF_LARGE:] = False  # the best informed come first
        variances = variances[informed]
        vectors = np.zeros((len(mode), len(variances)))
        vectors[np.isin(problem.free, latents)] = eigenvectors[:, informed]
        z = mode @ vectors
        mode -= vectors @ z  # the mode is at w = 0
        sigma_value = start[sigma].iloc[0]
        block = Directions(
            vectors=vectors,
            sigma_index=np.full(len(z), problem.free.index(sigma)),
            precision=(1 / variances - 1) / sigma_value**2,
            score=z / variances / sigma_value,
        )
        blocks.append(block)
    directions = Directions(*(np.hstack(parts) for parts in zip(*blocks, strict=True)))
    centred = PartlyCentredProblem(
        problem.model, problem.free, problem.held, problem.scale, mode, non_centring, directions
    )
    return centred, target.gradients


def _move_hyperparameters_off_bounds(problem: Problem) -> Problem:
    """Give the model's own start value to each sigma or correlation that the fit left on a bound.

    The posterior lies well inside the bound. Data that are measured at a sigma of almost 0 seem to say
    nothing, so the effect would be left uncentred, and the chains would start far out in its funnel.
    """
    table = problem.model.parameters
    is_hyperparameter = np.isin(problem.free, table.of_effects("sigma", *CORRELATIONS))
    on_bound = is_hyperparameter & (np.abs(problem.start) > LOGIT_NEAR_BOUND)
    own_values = np.array([table[name].value for name in problem.free])
    own_start = problem.scale.unconstrained(own_values, START_MARGIN)
    return replace(problem, start=np.where(on_bound, own_start, problem.start))
