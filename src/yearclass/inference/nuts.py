"""Runs NUTS until it converges: short pilots to learn the posterior's shape, then the draws.

The pilots start from the normal approximation at the mode. All chains' pilot draws are pooled to give one
warp and one dense metric, which Stan then leaves alone while it tunes the step size.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from yearclass.engines import ChainSettings
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, check_count
from yearclass.execution import Executor, progress_bar, spawn_seeds
from yearclass.inference.convergence import Convergence, bulk_ess
from yearclass.inference.normal import Normal, symmetric
from yearclass.inference.target import Target
from yearclass.inference.warp import Warp

PILOT_LENGTHS = (60, 120, 180, 270)  # draws a chain
PILOT_ESS = 60  # of the worst parameter, at which the pilots end
PILOT_WARMUP = 25
PILOT_DEPTH = 7
WARMUP = 50
MAX_CHAINS = 100
MOST_KEPT = 2000  # draws a chain, unless more were asked for; this bounds memory
STRETCH = 250  # draws between updates of the progress bar
CAUTIOUS_RATES = (0.9, 0.95, 0.99)  # target acceptance rates to try in turn after divergences


@dataclass(frozen=True)
class Sampling:
    """`draws` a chain are kept at first. While the diagnostics fail, more are drawn, up to `max_draws`."""

    chains: int = 4
    draws: int = 1000
    max_draws: int | None = None  # eight times `draws` by default
    target_accept: float = 0.8

    def __post_init__(self) -> None:
        for name, least in (("chains", 2), ("draws", 10)):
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

    def __add__(self, later: "Draws") -> "Draws":
        stats = {name: np.hstack([values, later.stats[name]]) for name, values in self.stats.items()}
        return Draws(np.hstack([self.points, later.points]), stats)

    def thinned(self, most: int) -> "Draws":
        """At most this many a chain. A divergence is charged to the draw kept in its place."""
        stride = -(-self.points.shape[1] // most)
        stats = {name: values[:, ::stride] for name, values in self.stats.items()}
        starts = np.arange(0, self.points.shape[1], stride)
        return Draws(
            self.points[:, ::stride],
            stats | {"diverging": np.logical_or.reduceat(self.stats["diverging"], starts, 1)},
        )


class _Chains:
    """Chains that are carried on from stage to stage, each stage with seeds of its own."""

    def __init__(self, target: Target, normal: Normal, chains: int, seed: int, executor: Executor) -> None:
        self._target, self._executor, self._seeds = target, executor, np.random.default_rng(seed)
        self._warp: Warp | None = None
        self._metric = normal.covariance
        self._positions = np.array(
            [normal.plausible_draw(target.density(), self._seeds) for _ in range(chains)]
        )
        self._step_size = 0.25

    def run(self, warmup: int, draws: int, target_accept: float, max_depth: int = 10) -> Draws:
        seeds = spawn_seeds(int(self._seeds.integers(2**31)), len(self._positions))
        settings = [
            ChainSettings(start, seed, warmup, draws, self._metric, self._step_size, target_accept, max_depth)
            for start, seed in zip(self._positions, seeds, strict=True)
        ]
        data = {**self._target.data, **(self._warp.data() if self._warp else {})}
        chains = self._executor.map(partial(self._target.engine.sample, self._target.source, data), settings)
        points = np.array([chain.draws for chain in chains])
        self._positions, self._step_size = (
            points[:, -1],
            float(np.median([chain.step_size for chain in chains])),
        )
        stats = {name: np.array([chain.stats[name] for chain in chains]) for name in chains[0].stats}
        return Draws(self._warp(points) if self._warp else points, stats)

    def learn(self, draws: Draws, normal: Normal) -> None:
        """Fits the warp and the metric, leaning on the normal approximation while draws are few."""
        pooled, effective = (
            draws.points.reshape(-1, len(self._metric)),
            np.nan_to_num(bulk_ess(draws.points), nan=1),
        )
        self._positions, covariance = draws.points[:, -1], normal.covariance
        if "n_knots" in self._target.data:
            self._warp = Warp.fitted(pooled, effective)
            pooled, self._positions = self._warp.inverse(pooled), self._warp.inverse(self._positions)
        self._metric = _shrunk_covariance(pooled, covariance, float(np.median(effective)))


def _shrunk_covariance(draws: Array, guess: Array, effective: float) -> Array:
    """The draws' variances, with their correlations shrunk towards those of `guess` on the log scale."""
    scale = (draws.std(axis=0) + 1e-12) / np.sqrt(np.diag(guess))
    root = np.linalg.cholesky(guess * np.outer(scale, scale))
    whitened = np.linalg.solve(root, (draws - draws.mean(axis=0)).T)
    variances, directions = np.linalg.eigh(whitened @ whitened.T / len(draws))
    # Sampling noise alone spreads the log variances by about this much; only the excess is believed.
    noise = 2 * np.sqrt(len(guess) / min(effective, len(draws) / 2))
    logs = np.log(np.maximum(variances, 1e-4))
    believed = logs * logs**2 / (logs**2 + noise**2)
    basis = root @ directions
    return symmetric((basis * np.exp(believed)) @ basis.T)


def run_nuts(
    target: Target,
    start: Array,
    names: Sequence[str],
    sampling: Sampling,
    seed: int,
    executor: Executor,
    progress: bool,
) -> Draws:
    """Draws from `target`, which includes its Jacobian. A run that had to be extended may be thinned."""
    target.engine.prepare(target.source)
    normal = Normal.at_mode(target, start)
    chains, rate = _Chains(target, normal, sampling.chains, seed, executor), sampling.target_accept
    pilot = _pilot(chains, normal, progress)
    kept, wanted = None, sampling.draws
    while True:
        higher = next((each for each in CAUTIOUS_RATES if each > rate), None)
        with progress_bar(f"Sampling, acceptance {rate:g}", wanted, progress) as advance:
            kept = _extend(chains, kept, wanted, rate, higher is not None, advance)
        if higher and kept.stats["diverging"].any():
            # Draws made with too long a step may have missed part of the posterior, so they only teach.
            chains.learn(pilot := pilot + kept, normal)
            kept, rate = None, higher
            continue
        result = kept.thinned(max(MOST_KEPT, sampling.draws))
        convergence = replace(Convergence.of(result.points, names, result.stats), divergences=0)
        if convergence.passed or wanted == sampling.cap:
            return result
        wanted = min(2 * wanted, sampling.cap)


def _pilot(chains: _Chains, normal: Normal, progress: bool) -> Draws:
    """Runs of growing length, each taught by those before, until one mixes well enough to learn from."""
    with progress_bar("Warm-up", None, progress) as advance:
        pilot = chains.run(PILOT_WARMUP, PILOT_LENGTHS[0], 0.8, PILOT_DEPTH)
        chains.learn(pilot, normal)
        for length in PILOT_LENGTHS[1:]:
            advance(length)
            latest = chains.run(PILOT_WARMUP, length, 0.8, PILOT_DEPTH)
            chains.learn(pilot := pilot + latest, normal)
            if bulk_ess(latest.points).min() >= PILOT_ESS:
                break
    return pilot


def _extend(
    chains: _Chains,
    kept: Draws | None,
    wanted: int,
    rate: float,
    stop_on_divergence: bool,
    advance: Callable[..., None],
) -> Draws:
    if kept is None:
        kept = chains.run(WARMUP, 1, rate)  # tunes each chain's step size; all then share the median
    advance(kept.points.shape[1])
    while (left := wanted - kept.points.shape[1]) and not (
        stop_on_divergence and kept.stats["diverging"].any()
    ):
        kept += chains.run(0, min(left, STRETCH), rate)
        advance(min(left, STRETCH))
    return kept
