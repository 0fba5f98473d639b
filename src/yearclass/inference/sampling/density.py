"""The density that is sampled, and the checks that it is the model's own.

The sampler rewrites a model in four ways: it samples each nuisance q, partly centres random effects,
transforms each coordinate and tempers the limit penalties. None of them may change the posterior. The first
two are checked here, against the objective of the model as it was written. The last two are checked at every
draw by the `SegmentRunner`, against the log density that the engine reports.
"""

import numpy as np

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import EngineError
from yearclass.inference.agreement import check_engine_density, first_disagreement
from yearclass.inference.evaluate import Points, evaluate
from yearclass.inference.problem import Problem, check_finite, make_problem
from yearclass.inference.results.nuisance import free_nuisance_catchabilities
from yearclass.inference.sampling.centring import PartlyCentredProblem, centre_partly
from yearclass.inference.sampling.marginal_transform import N_SLOPES, MarginalTransform
from yearclass.inference.sampling.tempering import tempered_targets
from yearclass.model import Assessment
from yearclass.program.translate import Report

CHECKED_DRAWS = 20


def held_in_sampling(model: Assessment) -> list[str]:
    """List the parameters that are estimated in a fit, but stay at their start in sampling."""
    return [name for name, row in model.parameters.items() if row.hold_in_sampling]


def sampling_problem(
    model: Assessment, start: Points, engine: Engine, centring: bool = True
) -> tuple[Problem, int]:
    """Rewrite a model for the sampler. Return the problem, and the gradients that it took to set it up."""
    sampled_model, sampled_start = free_nuisance_catchabilities(model, start)
    problem = make_problem(sampled_model, sampled_start, held_in_sampling(model))
    check_finite(problem)
    return centre_partly(problem, engine) if centring else (problem, 0)


def check_draws(model: Assessment, problem: Problem, draws: Array, log_density: Array) -> None:
    """Raise an `EngineError` unless the log density of some evenly spaced draws is the model's own.

    `draws` has a row of the problem's coordinates for each value of `log_density`. That must be minus the
    objective of the model as written, plus the log Jacobian of the map from coordinates to parameters.
    """
    rows = np.linspace(0, len(draws) - 1, min(len(draws), CHECKED_DRAWS)).astype(int)
    coordinates = draws[rows]
    points = problem.points(coordinates)
    log_jacobian = np.log(problem.scale.slope(coordinates)).sum(axis=1)
    if isinstance(problem, PartlyCentredProblem):
        log_jacobian += problem.log_jacobian_of_centring(coordinates)
    _check_objective(log_jacobian - log_density[rows], problem.evaluate(points).objective.to_numpy())

    if problem.model is not model:
        # The model as written solves for each nuisance q, so the two must agree at the q that it finds.
        written = evaluate(model, points, "embedded", Report(fits=False, at_age=False))
        at_solved_q = problem.evaluate(written.parameters)
        _check_objective(at_solved_q.objective.to_numpy(), written.objective.to_numpy())


def check_sampled_density(model: Assessment, start: Points = None, seed: int = 0) -> None:
    """Make the checks of a sampling run without sampling, at a few random points around `start`.

    This raises an `EngineError` if any of the sampler's rewritings changes the model's density.
    """
    engine = choose_engine("embedded")
    problem, _ = sampling_problem(model, start, engine)
    rng = np.random.default_rng(seed)
    size = len(problem.free)
    transform = MarginalTransform(problem.start, rng.normal(np.log(0.2), 0.3, (size, N_SLOPES)))
    z = rng.normal(size=(5, size))
    coordinates = transform(z)

    target = problem.target(engine, jacobian=True)
    log_density = target.log_density_at(coordinates)
    if not np.isfinite(log_density).any():
        raise EngineError("the density is not finite at any point near the start, so it cannot be checked")
    check_draws(model, problem, coordinates, log_density)

    tempered = tempered_targets(problem, engine)
    if tempered is not None:
        factor = 0.25
        target = tempered(factor)
        log_density = factor * log_density + (1 - factor) * tempered(0).log_density_at(coordinates)
    in_stan = target.with_data(transform.stan_data()).log_density_at(z)
    check_engine_density(engine.name, in_stan, log_density + transform.log_jacobian(z))


def _check_objective(sampled: Array, written: Array) -> None:
    row = first_disagreement(sampled, written)
    if row is not None:
        raise EngineError(
            f"the density that is sampled is not the model's own: at one point its objective is "
            f"{sampled[row]:.4f}, but that of the model as written is {written[row]:.4f}. If the model has "
            "its own Stan, look there for a variable that is read before it is set; otherwise this is a "
            "fault of yearclass or its engine"
        )
