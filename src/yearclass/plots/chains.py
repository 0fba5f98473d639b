"""Whether the chains mixed. By default these show B0, status and the parameters that mixed worst."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.engines.protocol import Array
from yearclass.inference.posterior import Posterior
from yearclass.plots import style
from yearclass.plots.draws import Names, choose, scalar_draws
from yearclass.plots.style import GUIDE, INK, Panels, figure_of, panels, styled

DEFAULT_PANELS = 6
RANK_BINS = 20
MAX_LAG = 40


@styled
def trace(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each chain's draws in order. They should overlap, with no drift. Black ticks mark divergences."""
    for panel, chains in _chain_panels(posterior, names, ax):
        for position, chain in enumerate(chains):
            panel.plot(chain, color=style.colour(position), linewidth=0.4, alpha=0.7, rasterized=True)
        stats = posterior.datatree["sample_stats"]
        if "diverging" in stats:
            _, divergent = np.nonzero(stats["diverging"].to_numpy())
            heights = np.full(len(divergent), 0.03)
            panel.plot(
                divergent, heights, "|", color=INK, markersize=8, transform=panel.get_xaxis_transform()
            )
        panel.set(xlabel="Draw", xlim=(0, chains.shape[1]))
        style.thousands(panel.yaxis)
    return figure_of(panel)


@styled
def rank(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Plot where each chain's draws rank among all (Vehtari et al. 2021). Each histogram should be flat."""
    edges = np.linspace(0, 100, RANK_BINS + 1)
    for panel, chains in _chain_panels(posterior, names, ax):
        ranks = array_stats.compute_ranks(chains.ravel()).reshape(chains.shape)
        percentiles = 100 * (ranks - 0.5) / chains.size
        counts = np.array([np.histogram(chain, edges)[0] for chain in percentiles])
        heights = 0.9 * counts / counts.max()
        rows = np.arange(1, len(chains) + 1)
        for row, bars in enumerate(heights, 1):
            colour = style.colour(row - 1)
            panel.stairs(row + bars, edges, baseline=row, fill=True, color=colour, alpha=0.7, linewidth=0)
        panel.hlines(rows + heights.mean(), 0, 100, color=INK, linestyle="--", linewidth=0.6)
        panel.set(xlabel="Rank among all draws (%)", ylabel="Chain", xlim=(0, 100))
        panel.set_yticks(rows + 0.4, map(str, rows))
        panel.grid(False)
    return figure_of(panel)


@styled
def autocorrelation(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each chain's autocorrelation. The sooner it falls to zero, the more each draw is worth."""
    for panel, chains in _chain_panels(posterior, names, ax):
        with np.errstate(invalid="ignore"):  # A chain that never moved has none.
            correlations = array_stats.autocorr(chains)[:, : MAX_LAG + 1]
        for position, chain in enumerate(correlations):
            panel.plot(chain, color=style.colour(position), linewidth=1)
        panel.axhline(0, color=GUIDE, linewidth=0.6)
        panel.set(xlabel="Lag (draws)", ylabel="Autocorrelation", ylim=(min(-0.2, panel.dataLim.y0), 1.05))
    return figure_of(panel)


def _chain_panels(posterior: Posterior, names: Names, ax: Panels) -> Iterator[tuple[Axes, Array]]:
    """Yield a titled panel for each name, with its draws shaped (chain, draw)."""
    draws = scalar_draws(posterior)
    if names is None:
        names = _default_names(posterior, draws)
    chosen = choose(names, draws.columns, "parameter")
    n_chains = posterior.quantities.sizes["chain"]
    for name, panel in zip(chosen, panels(len(chosen), ax, columns=3, height=2), strict=True):
        panel.set_title(style.wrap_name(name, 30), size=9)
        panel.locator_params(nbins=4)
        yield panel, draws[name].to_numpy().reshape(n_chains, -1)


def _default_names(posterior: Posterior, draws: pd.DataFrame) -> list[str]:
    """Choose B0 and status, if they vary by more than rounding, and then the parameters that mixed worst."""
    table = posterior.convergence.table.fillna({"r_hat": np.inf}).fillna(0)
    by_least_ess = table[["ess_bulk", "ess_tail"]].min(axis=1).sort_values().index
    candidates = dict.fromkeys(["B0", "status", table["r_hat"].idxmax(), *by_least_ess])
    varies = draws.std() > 1e-12 * draws.mean().abs()
    return [name for name in candidates if name in table.index or varies[name]][:DEFAULT_PANELS]
