"""Makes one segment of a chain, within which nothing adapts. This is the task that a worker is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.engines import ChainSettings
from yearclass.engines.embedded import load_program
from yearclass.engines.protocol import Array, Chain, LogDensity
from yearclass.inference.agreement import check_engine_density
from yearclass.inference.sampling.marginal_transform import MarginalTransform
from yearclass.inference.sampling.metropolis import PROPOSALS_AN_UPDATE, IndependenceSampler
from yearclass.inference.sampling.tempering import NEGLIGIBLE_PENALTY
from yearclass.inference.target import Target

TRANSITIONS_BETWEEN_UPDATES = 2  # of NUTS, in a chain that has Metropolis updates too
DRAWS_BETWEEN_CHECKS = 10  # of the density, in a chain that is not tempered

# A segment has an array for each of NUTS's statistics, under ArviZ's names, with a row for each draw. Its
# `lp` is the model's own, with no tempering or marginal transform. It also has the unconstrained `point`, and
# these, which no result keeps.
WORKING_ARRAYS = (
    "gradient",  # at the point, or NaN if none was taken there
    "accepted",  # by rejection sampling
    "n_gradients",  # that the draw cost
    "follows_update",  # a Metropolis update came before its transition
)
Segment = dict[str, Any]


@dataclass(frozen=True)
class Tempering:
    """A tempering factor, the target at that factor, and the target with no limit penalties at all."""

    factor: float
    target: Target
    unpenalised: Target


@dataclass(frozen=True)
class SegmentRunner:
    """A worker's task: it runs NUTS for one segment, checks the density, and does the rejection sampling."""

    target: Target
    transform: MarginalTransform
    mean_log_jacobian: float
    tempering: Tempering | None = None
    metropolis: IndependenceSampler | None = None

    def __call__(self, settings: ChainSettings) -> Segment:
        sampled = self.target if self.tempering is None else self.tempering.target
        sampled = sampled.with_data(self.transform.stan_data())
        if self.metropolis is None:
            stats = _statistics_of(sampled.engine.sample(sampled.source, sampled.data, settings))
        else:
            stats = _run_with_updates(sampled, settings, self.metropolis)
        z = stats.pop("z")
        points = self.transform(z)
        log_jacobian = self.transform.log_jacobian(z)
        log_density = stats["lp"] - log_jacobian
        gradient = np.full_like(points, np.nan)
        n_gradients = stats["n_gradients"]

        # Rejection sampling needs the model's own density at every draw. The check of the engine needs fewer.
        rows = slice(None, None, DRAWS_BETWEEN_CHECKS if self.tempering is None else 1)
        log_density[rows], gradient[rows] = _evaluate_rows(self.target.density(), points[rows])
        n_gradients[rows] += 1

        log_acceptance = np.zeros(len(points))
        if self.tempering is not None:
            # Tempering changes nothing at a draw that is within every limit, and most draws are.
            penalised = np.abs(log_density + log_jacobian - stats["lp"]) > NEGLIGIBLE_PENALTY
            omitted_share = 1 - self.tempering.factor
            unpenalised_density = self.tempering.unpenalised.density()
            for row in np.flatnonzero(penalised):
                unpenalised, unpenalised_gradient = unpenalised_density(points[row])
                log_acceptance[row] = omitted_share * (log_density[row] - unpenalised)
                gradient[row] += omitted_share * (unpenalised_gradient - gradient[row])
            n_gradients += penalised
        accepted = np.random.default_rng(settings.seed).random(len(points)) < np.exp(log_acceptance)

        sampled_log_density = log_density - log_acceptance + log_jacobian
        check_engine_density(sampled.engine.name, stats["lp"], sampled_log_density)
        return stats | {
            "lp": log_density,
            # A new transform shifts the energy by its mean log Jacobian, which E-BFMI would take for drift.
            "energy": stats["energy"] + self.mean_log_jacobian,
            "point": points,
            "gradient": gradient,
            "accepted": accepted,
            "n_gradients": n_gradients,
        }


def _statistics_of(chain: Chain) -> Segment:
    """Return NUTS's statistics, with its draws as `z` and the `n_gradients` that each cost."""
    n_gradients = chain.stats["n_steps"] + 1  # Stan takes one at the start of each transition
    n_gradients[0] += 1  # and checks the start of the chain
    follows_update = np.zeros(len(chain.draws), dtype=bool)
    return chain.stats | {"z": chain.draws, "n_gradients": n_gradients, "follows_update": follows_update}


def _run_with_updates(target: Target, settings: ChainSettings, metropolis: IndependenceSampler) -> Segment:
    """Run NUTS on the embedded engine, with a Metropolis update after every few transitions."""
    rng = np.random.default_rng([settings.seed, 1])
    firsts = range(0, settings.draws, TRANSITIONS_BETWEEN_UPDATES)
    lengths = np.diff([*firsts, settings.draws]).tolist()
    program = load_program(target.source, target.data, for_chain=True)
    density = target.density()
    parts = [_statistics_of(program.sample(replace(settings, draws=lengths[0])))]
    for length in lengths[1:]:
        start = metropolis.update(parts[-1]["z"][-1], parts[-1]["lp"][-1], density, rng)
        seed = int(rng.integers(2**31))
        part = _statistics_of(program.sample(replace(settings, start=start, seed=seed, draws=length)))
        part["n_gradients"][0] += PROPOSALS_AN_UPDATE
        part["follows_update"][0] = True
        parts.append(part)
    return concatenate(parts)


def concatenate(segments: Sequence[Segment]) -> Segment:
    """Join segments end to end."""
    return {name: np.concatenate([segment[name] for segment in segments]) for name in segments[0]}


def _evaluate_rows(density: LogDensity, points: Array) -> tuple[Array, Array]:
    values, gradients = zip(*map(density, points), strict=True)
    return np.array(values), np.array(gradients)
