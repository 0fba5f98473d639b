"""Runs chains of Stan's NUTS a segment at a time, and adapts them between segments.

Each segment is kept in the checkpoint as it ends.
"""

import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from yearclass.engines import ChainSettings
from yearclass.engines.protocol import Array
from yearclass.execution import Executor
from yearclass.inference.sampling.checkpoint import Checkpoint
from yearclass.inference.sampling.marginal_transform import MarginalTransform
from yearclass.inference.sampling.metropolis import MAX_KERNELS, IndependenceSampler, slow_coordinates
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.sampling.preconditioner import Preconditioner
from yearclass.inference.sampling.segment import Segment, SegmentRunner, Tempering, concatenate
from yearclass.inference.sampling.tempering import (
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
        self.slow_coordinates: set[int] = set()  # all that have had Metropolis updates
        self._target = target
        self._tempered = tempered
        self._starts = starts
        self._context = context
        self._rng = np.random.default_rng(seed)

        self._preconditioner = Preconditioner(MarginalTransform.identity(size), approximation.covariance)
        self._mean_log_jacobian = 0.0  # of the marginal transform, over the posterior
        self._step_size = 0.7 * size**-0.25
        self._step_lengthening = 1.0  # see lengthen_step_to_halve_cost
        self._step_multipliers = np.ones(len(starts))
        self._tuning_draws = 0  # since the preconditioner last changed
        self._metropolis: IndependenceSampler | None = None

        self._min_tempering_factor = 0.0
        self._is_near_limit = False  # judged by the draws, not by the normal approximation
        self._first_segment_to_judge = 0
        deviates = self._rng.normal(size=(N_PENALTY_POINTS, size))
        normal_draws = approximation.centre + deviates @ approximation.root.T
        self._tempering_factor = self._measure_penalties(normal_draws) or 1.0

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
        later = concatenate(self._later_parts())
        chosen = self._rng.permutation(len(later["point"]))[:MAX_ADAPTATION_DRAWS]
        points = later["point"][chosen]
        enough_draws = len(points) >= MIN_DRAWS_FOR_TRANSFORM
        fit_transform = enough_draws and MarginalTransform.is_supported(self._target.data)
        gradients = self._gradients_at(later, chosen)
        latent = ~self._target.bounded  # nothing else is estimated without bounds
        self._preconditioner = self._preconditioner.adapt(points, gradients, fit_transform, latent)
        transform = self._preconditioner.transform
        self._mean_log_jacobian = float(transform.log_jacobian(transform.inverse(points)).mean())
        self._tuning_draws = 0
        self._adapt_tempering(points, enough_draws)

    def adapt_metropolis(self) -> None:
        """Give Metropolis updates to any slow coordinates. Call this after each new preconditioner."""
        if self._target.engine.name != "embedded":  # CmdStan would have to be started again after each
            return
        parts = self._later_parts()
        transform = self._preconditioner.transform
        chains = [transform.inverse(part["point"]) for part in parts]
        steps_of_nuts = []
        for z, part in zip(chains, parts, strict=True):
            steps_of_nuts.append(np.diff(z, axis=0)[~part["follows_update"][1:]])
        z = np.concatenate(chains)
        coordinates = slow_coordinates(z, np.concatenate(steps_of_nuts))
        self.slow_coordinates.update(coordinates.tolist())
        self._metropolis = None
        if coordinates.size:
            order = self._rng.permutation(len(z))
            chosen = order[:MAX_KERNELS]
            gradients = transform.gradient(z[chosen], self._gradients_at(concatenate(parts), chosen))
            metric = self._preconditioner.covariance
            self._metropolis = IndependenceSampler.from_draws(coordinates, z[order], gradients, metric)

    def _later_parts(self) -> list[Segment]:
        """Return the last three quarters of each chain."""
        chains = map(concatenate, self.segments)
        return [{name: values[len(values) // 4 :] for name, values in chain.items()} for chain in chains]

    def _gradients_at(self, draws: Segment, rows: NDArray[np.intp]) -> Array:
        """Return the gradients at some of the draws, and take any that their segments had no need of."""
        gradients: Array = draws["gradient"][rows]
        density = self._target.density()
        for missing in np.flatnonzero(np.isnan(gradients[:, 0])):
            _, gradients[missing] = density(draws["point"][rows[missing]])
            self.gradients += 1
        return gradients

    def _adapt_tempering(self, draws: Array, enough_draws: bool) -> None:
        """Choose the tempering factor anew. It is 1 once enough draws have all kept clear of the limits."""
        factor = self._measure_penalties(draws)
        self._is_near_limit |= factor is not None or not self.latest["accepted"].all()
        if factor is not None:
            self._tempering_factor = max(factor, self._min_tempering_factor)
        elif enough_draws and not self._is_near_limit:
            self._tempering_factor = 1.0

    def _measure_penalties(self, draws: Array) -> float | None:
        """Return a tempering factor for any penalties twice as far from the mean as the first few `draws`."""
        if self._tempered is None:
            return None
        mean = draws.mean(axis=0)
        points = mean + 2 * (draws[:N_PENALTY_POINTS] - mean)
        covariance_root = (draws - mean).T / np.sqrt(len(draws))
        unpenalised = self._tempered(0).density()
        self.gradients += 2 * len(points)
        return choose_tempering_factor(self._target.density(), unpenalised, points, covariance_root)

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

    def _segment_runner(self) -> SegmentRunner:
        factor = self._tempering_factor
        tempering = None
        if self._tempered is not None and factor != 1:
            tempering = Tempering(factor, self._tempered(factor), self._tempered(0))
        transform = self._preconditioner.transform
        return SegmentRunner(self._target, transform, self._mean_log_jacobian, tempering, self._metropolis)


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
