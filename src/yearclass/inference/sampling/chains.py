"""Runs chains of Stan's NUTS a segment at a time, and adapts them between segments.

Within a segment nothing adapts. Each segment is kept in the checkpoint as it ends.
"""

import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from yearclass.engines import ChainSettings
from yearclass.engines.protocol import Array, LogDensity
from yearclass.execution import Executor
from yearclass.inference.agreement import check_engine_density
from yearclass.inference.sampling.checkpoint import Checkpoint
from yearclass.inference.sampling.marginal_transform import MarginalTransform
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.sampling.preconditioner import Preconditioner
from yearclass.inference.sampling.tempering import (
    NEGLIGIBLE_PENALTY,
    TemperedTargets,
    choose_tempering_factor,
)
from yearclass.inference.target import Target

MAX_ADAPTATION_DRAWS = 2000
MIN_DRAWS_FOR_TRANSFORM = 200  # over all chains
N_PENALTY_POINTS = 40  # at which the limit penalties are measured
MIN_ACCEPTED_SHARE = 0.5  # a chain that has less accepted is tempered too much
MIN_DRAWS_TO_JUDGE = 18  # with 16 or fewer, no share is more than four standard errors below a half
TEMPERING_INCREASE = 4
STUCK_ACCEPTANCE_RATE = 0.3
U_TURN_LENGTH = 1.05 * np.pi  # on a standard normal, a trajectory turns back after half of its period

# A segment has an array for each of NUTS's statistics, under ArviZ's names, with a row for each draw. It also
# has the unconstrained `point`, the `gradient` there, whether rejection sampling `accepted` the draw, and the
# `n_gradients` that the draw cost. Its `lp` is the model's own, with no tempering or marginal transform.
Segment = dict[str, Any]


class OutOfTime(Exception):
    """The deadline passed before a segment was finished."""


@dataclass(frozen=True)
class RunContext:
    """Where segments run and are kept. None of this changes a draw."""

    executor: Executor
    progress: bool = True
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    deadline: float = np.inf  # on the clock of time.monotonic


class Chains:
    """Chains that share a preconditioner, a step size and a tempering factor, which are adapted here."""

    def __init__(
        self,
        target: Target,
        tempered: TemperedTargets | None,
        approximation: NormalApproximation,
        starts: Array,
        seed: int,
        context: RunContext,
    ) -> None:
        size = len(approximation.centre)
        self.positions = starts.copy()
        self.segments: list[list[Segment]] = [[] for _ in starts]  # all that each chain has made
        self.gradients = 0
        self._target = target
        self._tempered = tempered
        self._starts = starts
        self._context = context
        self._rng = np.random.default_rng(seed)

        self._preconditioner = Preconditioner(MarginalTransform.identity(size), approximation.covariance)
        self._mean_log_jacobian = 0.0  # of the marginal transform, over the posterior
        self._step_size = 0.7 * size**-0.25
        self._step_lengthening = 1.0  # the ratio of the step that is taken to that one
        self._step_multipliers = np.ones(len(starts))
        self._tuning_draws = 0  # since the preconditioner last changed

        self._tempering_factor = 1.0
        self._min_tempering_factor = 0.0
        self._first_segment_to_judge = 0
        deviates = self._rng.normal(size=(N_PENALTY_POINTS, size))
        self._adapt_tempering(approximation.centre + deviates @ approximation.root.T)

    @property
    def latest(self) -> Segment:
        """The last segment of every chain, end to end."""
        return concatenate([segments[-1] for segments in self.segments])

    @property
    def n_draws(self) -> int:
        """The number of draws that have been made, whether or not they were kept."""
        return sum(len(segment["lp"]) for segments in self.segments for segment in segments)

    def run(
        self,
        lengths: Sequence[int],
        max_depth: int,
        advance: Callable[[int], None],
        ignore_deadline: bool = False,
    ) -> list[Segment]:
        """Run one segment of each chain from its position, or read it from the checkpoint.

        `advance` is told of the draws as they are made.
        """
        seeds = self._rng.integers(2**31, size=len(lengths)).tolist()
        starts = self._preconditioner.transform.inverse(self.positions)
        names = [self._segment_name(chain, seeds[chain], length) for chain, length in enumerate(lengths)]
        done: dict[int, Segment] = {}
        to_run: dict[int, ChainSettings] = {}
        for chain, length in enumerate(lengths):
            stored = self._read_segment(names[chain])
            if stored is None:
                to_run[chain] = ChainSettings(
                    start=starts[chain],
                    seed=seeds[chain],
                    warmup=0,
                    draws=length,
                    inverse_metric=self._preconditioner.covariance,
                    step_size=self._step_size * self._step_lengthening * self._step_multipliers[chain],
                    max_depth=max_depth,
                )
            else:
                done[chain] = stored
                advance(length)

        completed = self._context.executor.completed(self._segment_runner(), list(to_run.values()))
        with closing(completed):
            for _ in to_run:
                if not ignore_deadline and time.monotonic() > self._context.deadline:
                    raise OutOfTime
                index, outcome = next(completed)
                if isinstance(outcome, Exception):
                    raise outcome
                chain = list(to_run)[index]
                done[chain] = outcome
                self._context.checkpoint.write(names[chain], outcome)
                advance(lengths[chain])

        for chain, segment in done.items():
            self.segments[chain].append(segment)
            self.positions[chain] = segment["point"][-1]
            self.gradients += int(segment["n_gradients"].sum())
        return [segments[-1] for segments in self.segments]

    def adapt_step_size(self, acceptance_rate: float) -> None:
        """Move the step size towards an acceptance rate, by stochastic approximation (Robbins-Monro).

        Its gain, or learning rate, is the latest draws' share of all those made since the preconditioner
        last changed.
        """
        latest = self.latest
        rates = latest["acceptance_rate"]
        if latest["diverging"].mean() <= 0.5:
            # At a discontinuity some transitions diverge however short the step, and would drive it to zero.
            rates = rates[~latest["diverging"]]
        self._tuning_draws += len(rates)
        gain = len(rates) / self._tuning_draws
        ratio = np.clip(step_size_ratio(rates.mean(), acceptance_rate) * self._step_lengthening, 0.2, 1.6)
        self._step_size *= ratio**gain
        self._step_lengthening = 1.0

    def lengthen_step_to_halve_cost(self, max_ratio: float) -> None:
        """Take a step up to `max_ratio` times as long, if that lets trajectories end one doubling sooner.

        This lasts until the step size is next adapted.
        """
        ratio = step_with_fewer_doublings(self._step_size) / self._step_size
        if ratio <= max_ratio:
            self._step_lengthening = ratio

    def scale_step_size(self, ratio: float) -> None:
        """Multiply the step size of all chains by `ratio`."""
        self._step_size *= ratio

    def shorten_steps_of_stuck_chains(self) -> None:
        """Give a chain that hardly moves a shorter step than the rest, until it has left its corner."""
        rates = np.array([segments[-1]["acceptance_rate"].mean() for segments in self.segments])
        self._step_multipliers = np.where(rates < STUCK_ACCEPTANCE_RATE, self._step_multipliers / 3, 1)

    def equalise_steps(self) -> None:
        """Give every chain the shared step size again."""
        self._step_multipliers = np.ones(len(self.segments))

    def limit_rejections(self, warming_up: bool) -> None:
        """Bring back any chain that has strayed beyond a limit, and temper the penalty less.

        If significantly more than half of a chain's recent draws were rejected, the tempering factor rises
        for the rest of the run. The first segments of warm-up are too short to show that, so there one
        segment with no accepted draw is enough, and the factor rises only until it is next adapted.
        """
        chains = range(len(self.segments))
        mostly_rejected = [self._is_mostly_rejected(chain) for chain in chains]
        for chain in chains:
            wholly_rejected = not self.segments[chain][-1]["accepted"].any()
            if mostly_rejected[chain] or (warming_up and wholly_rejected):
                self._tempering_factor = min(1.0, TEMPERING_INCREASE * self._tempering_factor)
                self.positions[chain] = self._last_accepted_point(chain)
        if any(mostly_rejected):
            self._min_tempering_factor = self._tempering_factor
            self._first_segment_to_judge = len(self.segments[0])

    def adapt_preconditioner(self) -> None:
        """Fit the preconditioner and the tempering factor to the last three quarters of each chain."""
        later_parts = []
        for segments in self.segments:
            whole = concatenate(segments)
            later_parts.append({name: values[len(values) // 4 :] for name, values in whole.items()})
        later = concatenate(later_parts)
        chosen = self._rng.permutation(len(later["point"]))[:MAX_ADAPTATION_DRAWS]
        points = later["point"][chosen]
        enough_draws = len(points) >= MIN_DRAWS_FOR_TRANSFORM
        fit_transform = enough_draws and MarginalTransform.is_supported(self._target.data)
        gradients = later["gradient"][chosen]
        latent = ~self._target.bounded  # nothing else is estimated without bounds
        self._preconditioner = self._preconditioner.adapt(points, gradients, fit_transform, latent)
        transform = self._preconditioner.transform
        self._mean_log_jacobian = float(transform.log_jacobian(transform.inverse(points)).mean())
        self._tuning_draws = 0
        self._adapt_tempering(points)

    def _adapt_tempering(self, draws: Array) -> None:
        """Measure the penalties twice as far from the mean as some `draws`, which are in random order."""
        if self._tempered is None:
            return
        mean = draws.mean(axis=0)
        points = mean + 2 * (draws[:N_PENALTY_POINTS] - mean)
        covariance_root = (draws - mean).T / np.sqrt(len(draws))
        unpenalised = self._tempered(0).density()
        factor = choose_tempering_factor(self._target.density(), unpenalised, points, covariance_root)
        self._tempering_factor = max(factor or self._tempering_factor, self._min_tempering_factor)
        self.gradients += 2 * len(points)

    def _is_mostly_rejected(self, chain: int) -> bool:
        """Apply a binomial test, at four standard errors, to as few of the latest segments as will serve."""
        count = 0
        accepted = 0
        for segment in reversed(self.segments[chain][self._first_segment_to_judge :]):
            count += len(segment["accepted"])
            accepted += segment["accepted"].sum()
            if count >= MIN_DRAWS_TO_JUDGE:
                break
        return bool(accepted < MIN_ACCEPTED_SHARE * count - 2 * np.sqrt(count))

    def _last_accepted_point(self, chain: int) -> Array:
        whole = concatenate(self.segments[chain])
        accepted_points = whole["point"][whole["accepted"]]
        return accepted_points[-1] if len(accepted_points) else self._starts[chain]

    def _segment_name(self, chain: int, seed: int, length: int) -> str:
        identity = (seed, length, self.positions[chain].tolist(), self._tempering_factor)
        return "segment-" + hashlib.sha256(repr(identity).encode()).hexdigest()[:16]

    def _read_segment(self, name: str) -> Segment | None:
        checkpoint = self._context.checkpoint
        segment = checkpoint.read(name)
        if segment is None:
            return None
        recomputed, _ = self._target.density()(segment["point"][-1])
        checkpoint.check_density(segment["lp"][-1], recomputed)
        return dict(segment)

    def _segment_runner(self) -> "SegmentRunner":
        transform = self._preconditioner.transform
        if self._tempered is None or self._tempering_factor == 1:
            return SegmentRunner(self._target, transform, self._mean_log_jacobian)
        factor = self._tempering_factor
        tempering = Tempering(factor, self._tempered(factor), self._tempered(0))
        return SegmentRunner(self._target, transform, self._mean_log_jacobian, tempering)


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

    def __call__(self, settings: ChainSettings) -> Segment:
        sampled = self.target if self.tempering is None else self.tempering.target
        sampled = sampled.with_data(self.transform.stan_data())
        chain = sampled.engine.sample(sampled.source, sampled.data, settings)
        points = self.transform(chain.draws)
        log_density, gradient = _evaluate_rows(self.target.density(), points)
        # Stan takes one gradient at the start of each transition, and we take another at its end.
        n_gradients = chain.stats["n_steps"] + 2
        n_gradients[0] += 1  # Stan checks the start of the chain

        log_jacobian = self.transform.log_jacobian(chain.draws)
        log_acceptance = np.zeros(len(points))
        if self.tempering is not None:
            # Tempering changes nothing at a draw that is within every limit, and most draws are.
            penalised = np.abs(log_density + log_jacobian - chain.stats["lp"]) > NEGLIGIBLE_PENALTY
            omitted_share = 1 - self.tempering.factor
            unpenalised_density = self.tempering.unpenalised.density()
            for row in np.flatnonzero(penalised):
                unpenalised, unpenalised_gradient = unpenalised_density(points[row])
                log_acceptance[row] = omitted_share * (log_density[row] - unpenalised)
                gradient[row] += omitted_share * (unpenalised_gradient - gradient[row])
            n_gradients += penalised
        accepted = np.random.default_rng(settings.seed).random(len(points)) < np.exp(log_acceptance)

        sampled_log_density = log_density - log_acceptance + log_jacobian
        check_engine_density(sampled.engine.name, chain.stats["lp"], sampled_log_density)
        return chain.stats | {
            "lp": log_density,
            # A new transform shifts the energy by its mean log Jacobian, which E-BFMI would take for drift.
            "energy": chain.stats["energy"] + self.mean_log_jacobian,
            "point": points,
            "gradient": gradient,
            "accepted": accepted,
            "n_gradients": n_gradients,
        }


def step_size_ratio(acceptance_rate: float, wanted_rate: float) -> float:
    """Return the change of step size that turns one acceptance rate into another.

    At a step size ε the rate of Hamiltonian Monte Carlo is about 2Φ(-cε²) (Beskos et al. 2013).
    """
    rate = np.clip(acceptance_rate, 1e-6, 1 - 1e-6)
    return float(np.sqrt(ndtri(wanted_rate / 2) / ndtri(rate / 2)))


def step_with_fewer_doublings(step_size: float) -> float:
    """Return the shortest step with which NUTS reaches its U-turn in fewer doublings than with `step_size`.

    After d doublings a trajectory has 2^d - 1 steps. One that falls just short of its U-turn doubles again,
    which costs twice as much and gives a draw that is hardly better.
    """
    doublings = np.ceil(np.log2(U_TURN_LENGTH / step_size + 1))
    return float(U_TURN_LENGTH / (2 ** (doublings - 1) - 1)) if doublings > 1 else np.inf


def concatenate(segments: Sequence[Segment]) -> Segment:
    """Join segments end to end."""
    return {name: np.concatenate([segment[name] for segment in segments]) for name in segments[0]}


def _evaluate_rows(density: LogDensity, points: Array) -> tuple[Array, Array]:
    values, gradients = zip(*map(density, points), strict=True)
    return np.array(values), np.array(gradients)
