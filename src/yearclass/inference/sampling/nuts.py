"""Runs NUTS until it converges: how long to warm up, what to do about a divergence, and when to stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yearclass.engines.protocol import Array
from yearclass.errors import InputError, check_count
from yearclass.execution import progress_bar
from yearclass.execution.journal import Entry
from yearclass.execution.progress import announce
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.sampling.chains import (
    LEAST_KEPT,
    Chains,
    OutOfTime,
    Stretch,
    Workplace,
    join,
    step_ratio,
)
from yearclass.inference.sampling.effort import Effort, Stop, unusual
from yearclass.inference.sampling.normal import Normal
from yearclass.inference.sampling.walls import Walls
from yearclass.inference.target import Target

WARMUP = ((5, 5), (8, 12), (15, 25), (20, 40), (20,))  # stretches; the geometry is learnt between the groups
WARMUP_DEPTH = 7
MAX_DEPTH = 10
MAX_CHAINS = 100
MOST_KEPT = 2000  # draws a chain, unless more were asked for; this bounds memory
FEWEST_DRAWS = 10
ENOUGH_GRADIENTS = 100_000  # after about this many, a thrifty run stops as soon as it has converged
FEWEST_THRIFTY = 250
HOPELESS = 0.5  # of the ESS wanted; a run that would not reach this by its cap gives up
STRETCH_GRADIENTS = 2500  # about what a chain spends between checkpoints
LONGEST_STRETCH = 250
GROWTH = 1.2  # of the draws, each time the diagnostics fail
MOST_CAUTIOUS = 0.99  # the highest target acceptance rate that divergences lead to
MOST_CAUTIOUS_IF_RARE = 0.998  # for one or two at a time, while none has been kept
CAUTION = 0.6  # what a divergence multiplies the target rejection rate by


@dataclass(frozen=True)
class Sampling:
    """`draws` a chain are kept at first. While the diagnostics fail, more are drawn, up to `max_draws`."""

    chains: int = 4
    draws: int = 1000
    max_draws: int | None = None  # eight times `draws` by default
    target_accept: float = 0.8

    def __post_init__(self) -> None:
        for name, least in (("chains", 2), ("draws", FEWEST_DRAWS)):
            if getattr(self, name) < least:
                raise InputError(f"must be {least} or more, for R-hat to be computed", (name,))
        check_count(self.chains, "chains", MAX_CHAINS)
        check_count(self.draws, "draws")
        if self.cap < self.draws:
            raise InputError(f"must be at least draws, {self.draws}", ("max_draws",))
        if not 0 < self.target_accept < 1:
            raise InputError("must lie between 0 and 1", ("target_accept",))

    @property
    def cap(self) -> int:
        return 8 * self.draws if self.max_draws is None else self.max_draws


@dataclass(frozen=True)
class Draws:
    """Unconstrained draws shaped (chain, draw, parameter), and NUTS's statistics shaped (chain, draw)."""

    points: Array
    stats: dict[str, Any]

    @classmethod
    def of(cls, chains: Sequence[Stretch], length: int, most: int) -> "Draws":
        """The first `length` of each, thinned evenly to `most`."""
        kept = np.isin(np.arange(length), np.linspace(0, length, min(length, most), False).astype(int))
        names = [name for name in chains[0] if name not in ("gradient", "survives", "gradients")]
        thinned = [_only(kept, {name: chain[name][:length] for name in names}) for chain in chains]
        stats = {name: np.array([chain[name] for chain in thinned]) for name in names}
        return cls(stats.pop("point"), stats)


def run_nuts(
    target: Target,
    start: Array,
    names: Sequence[str],
    sampling: Sampling,
    seed: int,
    place: Workplace,
    walls: Walls | None = None,
    thrifty: bool = False,
    natural: Callable[[Array], Array] = lambda points: points,
) -> tuple[Draws, Effort]:
    """Draws from `target`, which includes its Jacobian. A run that had to be extended may be thinned.

    If `thrifty`, a costly run may stop short of `sampling.draws` once it has converged. That is judged on the
    values that `natural` gives for rows of draws, as the verdict will be, since R-hat depends on the scale.
    """
    target.engine.prepare(target.source)
    found = place.journal.remember("starts", lambda: _starts(target, start, sampling.chains, seed))
    chains = Chains(target, walls, Normal(found["centre"], found["root"]), found["starts"], seed, place)
    chains.gradients += int(found["gradients"])
    run = _Run(chains, sampling, names, place.progress)
    try:
        run.warm_up()
        return run.result(run.converge(thrifty, natural))
    except OutOfTime:
        return run.result("time")


def _starts(target: Target, start: Array, count: int, seed: int) -> Entry:
    before = target.gradients
    normal, rng = Normal.at_mode(target, start), np.random.default_rng([seed, 1])
    starts = np.array([normal.plausible_draw(target.density(), rng) for _ in range(count)])
    spent = target.gradients - before
    return {"centre": normal.centre, "root": normal.root, "starts": starts, "gradients": spent}


def _only(kept: NDArray[np.bool_], stretch: Stretch) -> Stretch:
    """A divergence is charged to the draw kept before it, or to the first."""
    chosen = {name: values[kept] for name, values in stretch.items()}
    if kept.any():
        chosen["diverging"] = np.logical_or.reduceat(stretch["diverging"], [0, *np.flatnonzero(kept)[1:]])
    return chosen


class _Run:
    """Decides what the chains do next, and which of their draws are kept."""

    def __init__(self, chains: Chains, sampling: Sampling, names: Sequence[str], progress: bool) -> None:
        self._chains, self._sampling, self._names, self._progress = chains, sampling, names, progress
        self._rate, self._goal = sampling.target_accept, sampling.draws
        self._kept: list[list[Stretch]] = [[] for _ in range(sampling.chains)]
        self._counts = np.zeros(sampling.chains, dtype=int)
        self._diverged_at: list[Array] = []
        self._warmup = self._rejected = self._discarded = self._discarded_divergences = self._learnt_at = 0

    def warm_up(self) -> None:
        count = self._sampling.chains
        with progress_bar("Warm-up", count * sum(map(sum, WARMUP)), self._progress) as advance:
            for group, lengths in enumerate(WARMUP, 1):
                for length in lengths:
                    self._chains.run([length] * count, WARMUP_DEPTH, advance, patient=group == 1)
                    self._warmup += length * count
                    self._chains.tune(self._aim)
                    self._chains.free_the_stuck(group < len(WARMUP))
                    self._chains.hold_back()
                if group < len(WARMUP):
                    self._learn()

    def converge(self, thrifty: bool, natural: Callable[[Array], Array]) -> Stop:
        cap = self._sampling.cap
        if thrifty:
            affordable = ENOUGH_GRADIENTS / self._latest["gradients"].mean() / len(self._counts)
            self._goal = int(np.clip(round(affordable, -1), FEWEST_THRIFTY, self._goal))
        while True:
            self._draw()
            draws = self._draws()
            values = natural(np.vstack(list(draws.points))).reshape(draws.points.shape)
            mixing = replace(Convergence.of(values, self._names, draws.stats), divergences=0)
            if mixing.passed or self._goal == cap:
                return None
            at_cap = np.nan_to_num(mixing.min_ess_bulk) * cap / self._goal
            if self._goal >= 2 * self._sampling.draws and at_cap < HOPELESS * mixing.wanted_ess:
                return "no hope"
            self._goal = min(int(GROWTH * self._goal), cap)
            announce(f"So far: {mixing.figures}. Going on to {self._goal} draws a chain.", self._progress)

    def result(self, stop: Stop) -> tuple[Draws, Effort]:
        if self._counts.min() >= FEWEST_DRAWS:
            draws = self._draws()
        else:
            made = [join(each) for each in self._chains.made]
            draws, stop = Draws.of(made, min(len(each["lp"]) for each in made), MOST_KEPT), "time in warm-up"
        effort = Effort(
            gradients=self._chains.gradients,
            warmup_draws=self._warmup,
            rejected_draws=self._rejected,
            discarded_draws=self._discarded,
            discarded_divergences=self._discarded_divergences,
            target_accept=self._rate,
            diverged_where=unusual(np.array(self._diverged_at), draws.points, self._names),
            stopped=stop,
        )
        return draws, effort

    def _draw(self) -> None:
        with progress_bar("Sampling", self._goal * len(self._counts), self._progress) as advance:
            advance(self._done)
            while self._counts.min() < self._goal:
                if self._made >= 2 * self._learnt_at:
                    self._learn()
                starts, lengths, done = self._chains.positions.copy(), self._lengths(), self._done
                stretches = self._chains.run(lengths, MAX_DEPTH, advance)
                self._chains.tune(self._aim)
                self._keep(stretches, starts)
                self._chains.hold_back()
                advance(self._done - done - sum(lengths))  # not every draw was kept

    def _lengths(self) -> list[int]:
        """Of the next stretches. Chains that have fallen behind run longer."""
        latest = self._latest
        usual = int(np.clip(STRETCH_GRADIENTS / latest["gradients"].mean(), FEWEST_DRAWS, LONGEST_STRETCH))
        surviving = max(latest["survives"].mean(), LEAST_KEPT)
        level = min(self._goal, self._counts.mean() + usual * surviving)
        return (
            np.clip(np.ceil((level - self._counts) / surviving), FEWEST_DRAWS, 2 * usual).astype(int).tolist()
        )

    def _keep(self, stretches: list[Stretch], starts: Array) -> None:
        """A chain that diverged goes back, to make that transition again with a shorter step."""
        divergences = sum(stretch["diverging"].sum() for stretch in stretches)
        rare = divergences <= 2 and len(self._diverged_at) == self._discarded_divergences
        ceiling = MOST_CAUTIOUS_IF_RARE if rare else MOST_CAUTIOUS
        retry = bool(divergences and self._rate < ceiling)
        for chain, stretch in enumerate(stretches):
            sound = ~np.logical_or.accumulate(stretch["diverging"] & retry)
            kept = sound & stretch["survives"]
            self._kept[chain].append(_only(kept, stretch | {"diverging": stretch["diverging"] & sound}))
            self._counts[chain] += kept.sum()
            self._rejected += int((sound & ~kept).sum())
            self._discarded += int((~sound).sum())
            self._discarded_divergences += int(stretch["diverging"][~sound].sum())
            self._diverged_at += list(stretch["point"][stretch["diverging"]])
            self._chains.positions[chain] = np.vstack([starts[chain], stretch["point"]])[sound.sum()]
        if retry:
            aim, self._rate = self._aim, min(round(1 - CAUTION * (1 - self._rate), 3), ceiling)
            self._chains.shorten_step(step_ratio(aim, self._aim))

    def _learn(self) -> None:
        self._chains.learn()
        self._learnt_at = self._made

    def _draws(self) -> Draws:
        length = min(int(self._counts.min()), self._goal)
        return Draws.of([join(kept) for kept in self._kept], length, max(MOST_KEPT, self._sampling.draws))

    @property
    def _aim(self) -> float:
        """The acceptance rate to tune for. Stan's own adaptation ends about this far above its target."""
        return 1 - 0.7 * (1 - self._rate)

    @property
    def _latest(self) -> Stretch:
        return join([made[-1] for made in self._chains.made])

    @property
    def _made(self) -> int:
        return sum(len(stretch["lp"]) for made in self._chains.made for stretch in made)

    @property
    def _done(self) -> int:
        return int(np.minimum(self._counts, self._goal).sum())
