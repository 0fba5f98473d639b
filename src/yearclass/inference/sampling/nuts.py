"""Runs the No-U-Turn Sampler (Hoffman and Gelman 2014) until it converges.

Stan makes its transitions. This module decides how long to warm up, what to do about a divergence, which
draws to keep, and when to stop. Adaptation goes on after warm-up. The preconditioner is refitted each time
the number of draws doubles, and between refits the step size changes by ever less. That follows the idea of
diminishing adaptation (Roberts and Rosenthal 2007) but not its strict condition, since each refit starts the
tuning of the step size afresh.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yearclass.engines.protocol import Array
from yearclass.execution import progress_bar
from yearclass.execution.progress import announce
from yearclass.inference.results.convergence import Convergence, mixing_diagnostics
from yearclass.inference.sampling.chains import (
    MIN_ACCEPTED_SHARE,
    Chains,
    OutOfTime,
    RunContext,
    step_size_ratio,
)
from yearclass.inference.sampling.checkpoint import Piece
from yearclass.inference.sampling.normal import NormalApproximation
from yearclass.inference.sampling.segment import WORKING_ARRAYS, Segment, concatenate
from yearclass.inference.sampling.settings import DEFAULT_DRAWS, MIN_DRAWS, SamplingSettings
from yearclass.inference.sampling.statistics import (
    FEW_DIVERGENCES,
    SCALES,
    SamplerStatistics,
    StopReason,
    locate_divergences,
    suggests_a_funnel,
    unexplored_tail,
)
from yearclass.inference.sampling.tempering import TemperedTargets
from yearclass.inference.target import Target

# Warm-up is a series of windows of segments of these lengths. The preconditioner adapts between windows.
WARMUP = ((5, 5), (8, 12), (15, 25), (20, 40), (20,))
WARMUP_DEPTH = 7
MAX_DEPTH = 10

SEGMENT_GRADIENTS = 2500  # a chain spends about this many between checkpoints
MAX_SEGMENT_LENGTH = 250
MAX_STORED_DRAWS = DEFAULT_DRAWS  # for each chain, unless more were asked for; this bounds a result's size

# Unless the user asked for a number of draws, a run that has converged may stop early.
EARLY_STOPPING_ESS = 1000  # once every bulk ESS is this large, if nothing has diverged
EARLY_STOPPING_GRADIENTS = 50_000  # or once it has cost this many
FIRST_CHECK_DRAWS = (250, 600)  # for each chain: the fewest, for a costly model, and the most
DRAW_GROWTH = 1.2  # multiplies the number of draws each time the diagnostics fail
MIN_SHARE_TO_COME = 1 / 2  # of the draws so far; with fewer still to make, the preconditioner is left alone
FUTILE_ESS_SHARE = 0.5  # a run gives up if it would not reach this share of the required ESS

TARGET_ACCEPT_GAP_FACTOR = 0.6  # a divergence multiplies 1 - target_accept by this
MAX_TARGET_ACCEPT = 0.99
MAX_TARGET_ACCEPT_IF_RARE = 0.998  # for one or two divergences at a time, while none has been kept


@dataclass(frozen=True)
class ChainDraws:
    """Unconstrained draws shaped (chain, draw, parameter), and their statistics shaped (chain, draw)."""

    points: Array
    stats: dict[str, Any]

    @classmethod
    def from_chains(cls, chains: Sequence[Segment], length: int, max_length: int) -> "ChainDraws":
        """Take the first `length` draws of each chain, and thin them evenly to at most `max_length`."""
        keep = np.zeros(length, dtype=bool)
        keep[np.linspace(0, length, min(length, max_length), endpoint=False).astype(int)] = True
        names = [name for name in chains[0] if name not in WORKING_ARRAYS]
        thinned = []
        for chain in chains:
            first_draws = {name: chain[name][:length] for name in names}
            thinned.append(_select_draws(first_draws, keep))
        stats = {name: np.array([chain[name] for chain in thinned]) for name in names}
        points = stats.pop("point")
        return cls(points, stats)

    @property
    def pooled(self) -> Array:
        """The points with a row for each draw, chain after chain."""
        return self.points.reshape(-1, self.points.shape[-1])


def run_nuts(
    target: Target,
    start: Array,
    names: Sequence[str],
    settings: SamplingSettings,
    seed: int,
    context: RunContext,
    tempered: TemperedTargets | None = None,
    to_natural: Callable[[Array], Array] = lambda points: points,
) -> tuple[ChainDraws, SamplerStatistics]:
    """Draw from `target`, which must include its Jacobian. A run that had to be extended may be thinned.

    R-hat depends on the scale, so convergence is judged on the values that `to_natural` gives for rows of
    draws, as the final verdict will be.
    """
    target.engine.prepare(target.source)
    initial = context.checkpoint.read_or_compute(
        "starts", lambda: initialise(target, start, settings.chains, seed)
    )
    approximation = NormalApproximation(initial["centre"], initial["root"])
    chains = Chains(target, tempered, approximation, initial["starts"], seed, context)
    chains.gradients += int(initial["gradients"])
    run = _Run(chains, settings, names, context.progress)
    try:
        run.warm_up()
        stop_reason = run.sample_until_converged(to_natural)
    except OutOfTime:
        stop_reason = "time"
    return run.result(stop_reason)


def initialise(target: Target, start: Array, n_chains: int, seed: int) -> Piece:
    """Find the normal approximation at the mode, and draw a start for each chain from it."""
    gradients_before = target.gradients
    approximation = NormalApproximation.at_mode(target, start)
    rng = np.random.default_rng([seed, 1])
    starts = [approximation.draw_start(target.density(), rng) for _ in range(n_chains)]
    return {
        "centre": approximation.centre,
        "root": approximation.root,
        "starts": np.array(starts),
        "gradients": target.gradients - gradients_before,
    }


def _select_draws(segment: Segment, keep: NDArray[np.bool_]) -> Segment:
    """Keep some draws. A divergence at any other is marked on the kept draw before it, or on the first."""
    selected = {name: values[keep] for name, values in segment.items()}
    if keep.any():
        group_starts = [0, *np.flatnonzero(keep)[1:]]
        selected["diverging"] = np.logical_or.reduceat(segment["diverging"], group_starts)
    return selected


class _Run:
    """Decides what the chains do next, and which of their draws are kept."""

    def __init__(self, chains: Chains, settings: SamplingSettings, names: Sequence[str], progress: bool):
        self._chains = chains
        self._settings = settings
        self._names = names
        self._progress = progress
        self._target_accept = settings.target_accept
        self._wanted_draws = settings.initial_draws  # for each chain
        self._is_extended = False  # beyond the first check
        self._draws_at_last_adaptation = 0

        self._kept: list[list[Segment]] = [[] for _ in range(settings.chains)]
        self._n_kept = np.zeros(settings.chains, dtype=int)
        self._draws_before_restart: ChainDraws | None = None

        self._divergent_points: list[Array] = []
        self._divergent_segments = 0
        self._warmup_draws = 0
        self._rejected_draws = 0
        self._discarded_draws = 0
        self._discarded_divergences = 0
        self._divergences_at_restart = 0
        self._restarts = 0

    def warm_up(self) -> None:
        """Adapt the step size after each segment, and the preconditioner after each window but the last."""
        n_chains = self._settings.chains
        total = n_chains * sum(map(sum, WARMUP))
        with progress_bar("Warm-up", total, self._progress) as advance:
            for window, lengths in enumerate(WARMUP, 1):
                is_last_window = window == len(WARMUP)
                for length in lengths:
                    # The first window always ends, so that there are some draws to return.
                    self._chains.run([length] * n_chains, WARMUP_DEPTH, advance, ignore_deadline=window == 1)
                    self._warmup_draws += length * n_chains
                    self._chains.adapt_step_size(self._wanted_acceptance_rate)
                    if is_last_window:
                        self._chains.equalise_steps()
                    else:
                        self._chains.shorten_steps_of_stuck_chains()
                    self._chains.limit_rejections(warming_up=True)
                    self._lengthen_step_if_safe()
                if not is_last_window:
                    self._adapt_preconditioner()

    def sample_until_converged(self, to_natural: Callable[[Array], Array]) -> StopReason:
        """Make more draws until there are enough, the limit is reached, or it is futile to go on."""
        limit = self._settings.draw_limit
        if self._settings.early_stopping:
            gradients_per_draw = self._chains.latest["n_gradients"].mean()
            affordable = round(EARLY_STOPPING_GRADIENTS / gradients_per_draw / self._settings.chains, -1)
            self._wanted_draws = int(min(np.clip(affordable, *FIRST_CHECK_DRAWS), self._wanted_draws))
        while True:
            self._make_wanted_draws()
            draws = self._kept_draws()
            values = to_natural(draws.pooled).reshape(draws.points.shape)
            # Divergences play no part here, as more draws would not cure them.
            mixing = Convergence(mixing_diagnostics(values, self._names), self._settings.chains)
            if self._has_enough_draws(mixing) or self._wanted_draws == limit:
                return None
            ess_at_limit = np.nan_to_num(mixing.min_ess_bulk) * limit / self._wanted_draws
            has_doubled = self._wanted_draws >= 2 * self._settings.initial_draws
            if has_doubled and ess_at_limit < FUTILE_ESS_SHARE * mixing.wanted_ess:
                return "no hope"
            next_stop = limit if self._has_initial_draws else self._settings.initial_draws
            self._wanted_draws = min(int(DRAW_GROWTH * self._wanted_draws), next_stop)
            self._is_extended = True
            news = f"So far: {mixing.figures}. Going on to {self._wanted_draws} draws a chain."
            announce(news, self._progress)

    def result(self, stop_reason: StopReason) -> tuple[ChainDraws, SamplerStatistics]:
        """Return the kept draws or, if time ran out before there were any, the best that there are."""
        if self._n_kept.min() >= MIN_DRAWS:
            draws = self._kept_draws()
        elif self._draws_before_restart is not None:
            draws = self._draws_before_restart
            stop_reason = "time after divergences"
        else:
            chains = [concatenate(segments) for segments in self._chains.segments]
            shortest = min(len(chain["lp"]) for chain in chains)
            draws = ChainDraws.from_chains(chains, shortest, MAX_STORED_DRAWS)
            stop_reason = "time in warm-up"
        divergent = np.array(self._divergent_points)
        tail = None
        if self._restarts and not self._kept_divergences:  # a shorter step cured them
            tail = unexplored_tail(divergent, self._divergent_segments, draws.points, self._names)
        statistics = SamplerStatistics(
            gradients=self._chains.gradients,
            warmup_draws=self._warmup_draws,
            rejected_draws=self._rejected_draws,
            discarded_draws=self._discarded_draws,
            discarded_divergences=self._discarded_divergences,
            target_accept=self._target_accept,
            diverged_where=locate_divergences(divergent, draws.points, self._names),
            stopped=stop_reason,
            kept_divergences=self._kept_divergences,
            restarts=self._restarts,
            unexplored_tail=tail,
            slow_parameters=[self._names[i] for i in sorted(self._chains.slow_coordinates)],
        )
        return draws, statistics

    def _has_enough_draws(self, mixing: Convergence) -> bool:
        is_precise = mixing.min_ess_bulk >= EARLY_STOPPING_ESS and not self._divergent_points
        is_costly = self._chains.gradients >= EARLY_STOPPING_GRADIENTS
        return mixing.passed and (self._has_initial_draws or is_precise or is_costly)

    def _make_wanted_draws(self) -> None:
        total = self._wanted_draws * self._settings.chains
        with progress_bar("Sampling", total, self._progress) as advance:
            advance(self._draws_done)
            while self._n_kept.min() < self._wanted_draws:
                if self._is_time_to_adapt:
                    self._adapt_preconditioner()
                    if not self._may_have_a_funnel:
                        self._chains.adapt_metropolis()
                done_before = self._draws_done
                starts = self._chains.positions.copy()
                lengths = self._next_lengths()
                segments = self._chains.run(lengths, MAX_DEPTH, advance)
                self._chains.adapt_step_size(self._wanted_acceptance_rate)
                self._keep(segments, starts)
                self._lengthen_step_if_safe()
                self._chains.limit_rejections(warming_up=False)
                advance(self._draws_done - done_before - sum(lengths))  # not every draw was kept

    def _next_lengths(self) -> list[int]:
        """Choose the length of each chain's next segment. A chain that has fallen behind runs longer."""
        latest = self._chains.latest
        affordable = SEGMENT_GRADIENTS / latest["n_gradients"].mean()
        usual_length = int(np.clip(affordable, MIN_DRAWS, MAX_SEGMENT_LENGTH))
        accepted_share = max(latest["accepted"].mean(), MIN_ACCEPTED_SHARE)
        goal = min(self._wanted_draws, self._n_kept.mean() + usual_length * accepted_share)
        lengths = np.ceil((goal - self._n_kept) / accepted_share)
        return [int(length) for length in np.clip(lengths, MIN_DRAWS, 2 * usual_length)]

    def _keep(self, segments: list[Segment], starts: Array) -> None:
        """Keep the accepted draws of each chain's latest segment, and respond to any divergence.

        A chain that diverged goes back to the draw before, to make that transition again with a shorter step.
        Once the step may be shortened no more, divergences are kept, and they fail the run.
        """
        divergences = sum(segment["diverging"].sum() for segment in segments)
        are_rare = divergences <= 2 and not self._kept_divergences
        highest_target = MAX_TARGET_ACCEPT_IF_RARE if are_rare else MAX_TARGET_ACCEPT
        retry = divergences > 0 and self._target_accept < highest_target

        for chain, segment in enumerate(segments):
            diverging = segment["diverging"]
            self._divergent_points += list(segment["point"][diverging])
            self._divergent_segments += int(diverging.any())
            if retry and diverging.any():
                first = int(diverging.argmax())
                self._discarded_draws += len(diverging) - first
                self._discarded_divergences += int(diverging.sum())
                self._chains.positions[chain] = segment["point"][first - 1] if first else starts[chain]
                segment = {name: values[:first] for name, values in segment.items()}
            accepted = segment["accepted"]
            self._kept[chain].append(_select_draws(segment, accepted))
            self._n_kept[chain] += accepted.sum()
            self._rejected_draws += int((~accepted).sum())

        if retry:
            higher_target = round(1 - TARGET_ACCEPT_GAP_FACTOR * (1 - self._target_accept), 3)
            self._raise_target_accept(min(higher_target, highest_target))
            if self._discarded_divergences - self._divergences_at_restart > FEW_DIVERGENCES:
                self._restart()

    def _lengthen_step_if_safe(self) -> None:
        """Until any transition diverges, the acceptance rate may fall as far as the target itself."""
        if not self._divergent_points:
            max_ratio = step_size_ratio(self._wanted_acceptance_rate, self._target_accept)
            self._chains.lengthen_step_to_halve_cost(max_ratio)

    def _raise_target_accept(self, target_accept: float) -> None:
        rate_before = self._wanted_acceptance_rate
        self._target_accept = max(target_accept, self._target_accept)
        self._chains.scale_step_size(step_size_ratio(rate_before, self._wanted_acceptance_rate))

    def _restart(self) -> None:
        """Discard every draw so far, since a step that diverges often cannot reach all of the posterior."""
        if self._n_kept.min() >= MIN_DRAWS:
            self._draws_before_restart = self._kept_draws()
        self._discarded_draws += int(self._n_kept.sum())
        self._kept = [[] for _ in self._kept]
        self._n_kept[:] = 0
        self._divergences_at_restart = self._discarded_divergences
        self._restarts += 1

        every_draw = concatenate([concatenate(segments) for segments in self._chains.segments])["point"]
        divergent = np.array(self._divergent_points)
        if suggests_a_funnel(divergent, self._divergent_segments, every_draw, self._names):
            # A step that is only a little shorter seldom enters the neck.
            self._raise_target_accept(MAX_TARGET_ACCEPT)

    def _adapt_preconditioner(self) -> None:
        self._chains.adapt_preconditioner()
        self._draws_at_last_adaptation = self._chains.n_draws

    def _kept_draws(self) -> ChainDraws:
        chains = [concatenate(segments) for segments in self._kept]
        length = min(int(self._n_kept.min()), self._wanted_draws)
        return ChainDraws.from_chains(chains, length, max(MAX_STORED_DRAWS, self._settings.initial_draws))

    @property
    def _has_initial_draws(self) -> bool:
        return self._wanted_draws >= self._settings.initial_draws

    @property
    def _is_time_to_adapt(self) -> bool:
        """The draws have doubled since the last adaptation, and enough may still come to repay another."""
        made = self._chains.n_draws
        to_come = self._wanted_draws * self._settings.chains - self._draws_done
        may_repay = self._is_extended or to_come >= MIN_SHARE_TO_COME * made
        return made >= 2 * self._draws_at_last_adaptation and may_repay

    @property
    def _may_have_a_funnel(self) -> bool:
        """Metropolis updates cannot enter a neck, and could let the run pass before NUTS had found it."""
        return any(name.endswith(SCALES) for name in self._names)

    @property
    def _wanted_acceptance_rate(self) -> float:
        """Stan's own adaptation ends about this far above its target, so ours aims there too."""
        return 1 - 0.7 * (1 - self._target_accept)

    @property
    def _kept_divergences(self) -> int:
        return len(self._divergent_points) - self._discarded_divergences

    @property
    def _draws_done(self) -> int:
        return int(np.minimum(self._n_kept, self._wanted_draws).sum())
