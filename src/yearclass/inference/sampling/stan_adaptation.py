"""An ordinary run of Stan, which a reviewer can set beside one that `nuts.py` has steered.

Each chain is one call to Stan, with its default windowed adaptation of the step size and a diagonal metric.
The density has no marginal transform, partial centring or tempering, and every draw after warm-up is kept.
"""

from collections.abc import Sequence
from contextlib import closing
from functools import partial

import numpy as np

from yearclass.engines import ChainSettings
from yearclass.engines.protocol import Array
from yearclass.execution import progress_bar, spawn_seeds
from yearclass.inference.agreement import check_engine_density
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.checkpoint import Piece
from yearclass.inference.sampling.nuts import MAX_DEPTH, ChainDraws, initialise
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.sampling.statistics import SamplerStatistics, locate_divergences
from yearclass.inference.target import Target

MIN_WARMUP = 150  # Stan's three stages of warm-up need this many iterations


def run_stan_adaptation(
    target: Target,
    start: Array,
    names: Sequence[str],
    settings: SamplingSettings,
    seed: int,
    context: RunContext,
) -> tuple[ChainDraws, SamplerStatistics]:
    """Draw from `target`, which must include its Jacobian. Warm-up is at least as long as the sampling."""
    target.engine.prepare(target.source)
    initial = context.checkpoint.read_or_compute(
        "starts", lambda: initialise(target, start, settings.chains, seed)
    )
    warmup = max(settings.initial_draws, MIN_WARMUP)
    chain_settings = [
        ChainSettings(
            start=chain_start,
            seed=chain_seed,
            warmup=warmup,
            draws=settings.initial_draws,
            target_accept=settings.target_accept,
            max_depth=MAX_DEPTH,
        )
        for chain_start, chain_seed in zip(initial["starts"], spawn_seeds(seed, settings.chains), strict=True)
    ]
    chains = _run_chains(target, chain_settings, context)

    stats = {name: np.array([chain[name] for chain in chains]) for name in chains[0]}
    points = stats.pop("point")
    gradients = initial["gradients"] + stats.pop("n_gradients").sum()
    statistics = SamplerStatistics(
        gradients=int(gradients),
        warmup_draws=warmup * settings.chains,
        rejected_draws=0,
        discarded_draws=0,
        discarded_divergences=0,
        target_accept=settings.target_accept,
        diverged_where=locate_divergences(points[stats["diverging"]], points, names),
        stopped=None,
        kept_divergences=int(stats["diverging"].sum()),
        adaptation="stan",
    )
    return ChainDraws(points, stats), statistics


def _run_chains(target: Target, chain_settings: list[ChainSettings], context: RunContext) -> list[Piece]:
    """Run each chain that the checkpoint lacks, and keep it there as it ends."""
    checkpoint = context.checkpoint
    names = [f"segment-chain-{chain}" for chain in range(len(chain_settings))]
    done: dict[int, Piece] = {}
    for chain, name in enumerate(names):
        stored = checkpoint.read(name)
        if stored is not None:
            checkpoint.check_density(stored["lp"][-1], target.log_density_at(stored["point"][-1:])[0])
            done[chain] = stored

    to_run = [chain for chain in range(len(names)) if chain not in done]
    tasks = [chain_settings[chain] for chain in to_run]
    with (
        progress_bar("Chains", len(to_run), context.progress) as advance,
        closing(context.executor.completed(partial(_run_chain, target), tasks)) as completed,
    ):
        for index, outcome in completed:
            if isinstance(outcome, Exception):
                raise outcome
            chain = to_run[index]
            checkpoint.write(names[chain], outcome)
            done[chain] = outcome
            advance()
    return [done[chain] for chain in range(len(names))]


def _run_chain(target: Target, settings: ChainSettings) -> Piece:
    chain = target.engine.sample(target.source, target.data, settings)
    check_engine_density(target.engine.name, chain.stats["lp"], target.log_density_at(chain.draws))
    # Stan takes a gradient for each leapfrog step, and one at the start of each transition.
    n_gradients = chain.warmup_steps + chain.stats["n_steps"].sum() + settings.warmup + settings.draws
    return chain.stats | {"point": chain.draws, "n_gradients": n_gradients}
