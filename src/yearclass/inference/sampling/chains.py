"""Chains of Stan's NUTS, run a stretch at a time. Each stretch is kept in a journal as it ends."""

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
from yearclass.execution.journal import Journal
from yearclass.inference.sampling.geometry import Geometry
from yearclass.inference.sampling.normal import Normal
from yearclass.inference.sampling.walls import Walls, gentle_firmness
from yearclass.inference.sampling.warp import Warp
from yearclass.inference.target import Target

MOST_TO_LEARN_FROM = 2000  # draws
FEWEST_TO_BEND = 200  # draws in all, to fit a warp to
PROBES = 40  # points at which to look for a wall
LEAST_KEPT = 0.5  # the share of draws below which a wall is too gentle
STUCK = 0.3  # an acceptance rate

# By draw: NUTS's statistics, the `point`, its `gradient`, whether it `survives` the walls, `gradients` spent.
Stretch = dict[str, Any]


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Workplace:
    """Where stretches run and are kept. None of it changes a draw."""

    executor: Executor
    progress: bool = True
    journal: Journal = field(default_factory=Journal)
    deadline: float = np.inf  # by time.monotonic


class Chains:
    """All share one geometry and one step size, which Stan is given and does not adapt."""

    def __init__(
        self, target: Target, walls: Walls | None, normal: Normal, starts: Array, seed: int, place: Workplace
    ) -> None:
        self._target, self._walls, self._place = target, walls, place
        self._rng, size = np.random.default_rng(seed), len(normal.centre)
        self.positions, self.gradients = starts.copy(), 0
        self.made: list[list[Stretch]] = [[] for _ in starts]
        self._geometry = Geometry(Warp.identity(size), normal.covariance)
        self._step_size, self._tuned_on, self._shortened = 0.7 * size**-0.25, 0, np.ones(len(starts))
        self._firmness, self._least_firmness = 1.0, 0.0
        self._fit_walls(normal.centre + self._rng.normal(size=(PROBES, size)) @ normal.root.T)

    def run(
        self, lengths: Sequence[int], max_depth: int, advance: Callable[[int], None], patient: bool = False
    ) -> list[Stretch]:
        """A stretch of each chain, from its position. Unless `patient`, none is begun after the deadline."""
        seeds, journal = self._rng.integers(2**31, size=len(lengths)).tolist(), self._place.journal
        names = [
            "stretch-" + hashlib.sha256(repr((*each, self._firmness)).encode()).hexdigest()[:16]
            for each in zip(seeds, lengths, self.positions.tolist(), strict=True)
        ]
        entries = {chain: entry for chain, name in enumerate(names) if (entry := journal.read(name))}
        advance(sum(lengths[chain] for chain in entries))
        missing = [chain for chain in range(len(lengths)) if chain not in entries]
        starts, metric = self._geometry.warp.inverse(self.positions), self._geometry.covariance
        steps = self._step_size * self._shortened
        settings = [
            ChainSettings(starts[i], seeds[i], 0, lengths[i], metric, steps[i], max_depth=max_depth)
            for i in missing
        ]
        with closing(self._place.executor.completed(self._mover(), settings)) as outcomes:
            for _ in missing:
                if not patient and time.monotonic() > self._place.deadline:
                    raise OutOfTime
                position, outcome = next(outcomes)
                if isinstance(outcome, Exception):
                    raise outcome
                entries[chain := missing[position]] = outcome
                journal.write(names[chain], outcome)
                advance(lengths[chain])
        for chain, made in enumerate(self.made):
            made.append(dict(entries[chain]))
            self.positions[chain] = made[-1]["point"][-1]
            self.gradients += int(made[-1]["gradients"].sum())
        return [made[-1] for made in self.made]

    def tune(self, acceptance: float) -> None:
        """Moves the step size towards that acceptance rate, by less as more draws have had their say."""
        latest = join([made[-1] for made in self.made])
        # At a cliff some transitions diverge however short the step, and would drive it to nothing.
        rates = latest["acceptance_rate"][~latest["diverging"] | (latest["diverging"].mean() > 0.5)]
        self._tuned_on += len(rates)
        ratio = np.clip(step_ratio(rates.mean(), acceptance), 0.2, 1.6)
        self._step_size *= ratio ** (len(rates) / self._tuned_on)

    def shorten_step(self, ratio: float) -> None:
        self._step_size *= ratio

    def free_the_stuck(self, warming_up: bool) -> None:
        """A chain that has started in an awkward corner takes shorter steps than the rest until it is out."""
        stuck = np.array([made[-1]["acceptance_rate"].mean() < STUCK for made in self.made])
        self._shortened = np.where(stuck & warming_up, self._shortened / 3, 1)

    def hold_back(self) -> None:
        """If a chain has lost most of its latest draws beyond a wall, firms the wall and brings it back."""
        for chain, made in enumerate(self.made):
            survives = made[-1]["survives"]
            if (~survives).sum() > LEAST_KEPT * len(survives) + 2 * np.sqrt(len(survives)):
                self._firmness = self._least_firmness = min(1.0, 4 * self._firmness)
                if (whole := join(made))["survives"].any():
                    self.positions[chain] = whole["point"][whole["survives"]][-1]

    def learn(self) -> None:
        """Fits the geometry and the walls to the later draws."""
        later = join([{name: x[len(x) // 4 :] for name, x in join(made).items()} for made in self.made])
        chosen = self._rng.permutation(len(later["point"]))[:MOST_TO_LEARN_FROM]
        points, gradients = later["point"][chosen], later["gradient"][chosen]
        bend = "n_knots" in self._target.data and len(points) >= FEWEST_TO_BEND
        self._geometry, self._tuned_on = self._geometry.learnt(points, gradients, bend), 0
        self._fit_walls(points)

    def _fit_walls(self, draws: Array) -> None:
        """The draws are in random order."""
        if self._walls is None:
            return
        centre = draws.mean(axis=0)
        probes, root = centre + 2 * (draws[:PROBES] - centre), (draws - centre).T / np.sqrt(len(draws))
        firmness = gentle_firmness(self._target.density(), self._walls(0).density(), probes, root)
        self._firmness = max(firmness or self._firmness, self._least_firmness)
        self.gradients += 2 * len(probes)

    def _mover(self) -> "_Mover":
        if self._walls is None or self._firmness == 1:
            return _Mover(self._target, self._geometry.warp, self._target)
        gentle, bare = self._walls(self._firmness), self._walls(0)
        return _Mover(gentle, self._geometry.warp, self._target, bare, self._firmness)


@dataclass(frozen=True)
class _Mover:
    """What a worker does: a stretch under `moving`, and then the density at each of its draws."""

    moving: Target
    warp: Warp
    true: Target
    bare: Target | None = None  # without its walls, if they are gentler in `moving`
    firmness: float = 1

    def __call__(self, settings: ChainSettings) -> Stretch:
        data = {**self.moving.data, **self.warp.data()}
        chain = self.moving.engine.sample(self.moving.source, data, settings)
        points = self.warp(chain.draws)
        lp, gradient = _at_each(self.true.density(), points)
        # Stan takes a gradient at the start of each transition, and one to check the start of the chain.
        cost, chance = chain.stats["n_steps"] + 2, np.ones(len(points))
        cost[0] += 1
        if self.bare is not None:
            bare_lp, bare_gradient = _at_each(self.bare.density(), points)
            chance, cost = np.exp((1 - self.firmness) * (lp - bare_lp)), cost + 1
            gradient += (1 - self.firmness) * (bare_gradient - gradient)
        survives = np.random.default_rng(settings.seed).random(len(points)) < chance
        more = {"lp": lp, "point": points, "gradient": gradient, "survives": survives, "gradients": cost}
        return chain.stats | more


def _at_each(density: LogDensity, points: Array) -> tuple[Array, Array]:
    values, gradients = zip(*map(density, points), strict=True)
    return np.array(values), np.array(gradients)


def step_ratio(acceptance: float, wanted: float) -> float:
    """The acceptance rate is about 2Φ(−cε²) at step size ε (Beskos et al. 2013)."""
    return float(np.sqrt(ndtri(wanted / 2) / ndtri(np.clip(acceptance, 1e-6, 1 - 1e-6) / 2)))


def join(stretches: Sequence[Stretch]) -> Stretch:
    return {name: np.concatenate([each[name] for each in stretches]) for name in stretches[0]}
