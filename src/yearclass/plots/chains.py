"""Whether the chains mixed. By default these show B0, status and the parameters that mixed worst."""

from collections.abc import Iterator

import numpy as np
from arviz_stats.base import array_stats
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.engines.protocol import Array
from yearclass.inference.posterior import Posterior
from yearclass.plots import style
from yearclass.plots.draws import Names, choose, scalars
from yearclass.plots.style import GUIDE, INK, Panels, figure_of, panels, styled

SHOWN = 6
RANK_BINS = 20
MAX_LAG = 40


@styled
def trace(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Each chain's draws in order. They should overlap, with no drift. Black ticks mark divergences."""
    for panel, chains in _panels(posterior, names, ax):
        for position, chain in enumerate(chains):
            panel.plot(chain, color=style.colour(position), linewidth=0.4, alpha=0.7, rasterized=True)
        if "diverging" in (stats := posterior.datatree["sample_stats"]):
            _, when = np.nonzero(stats["diverging"].to_numpy())
            panel.plot(
                when, 0.03 + 0 * when, "|", color=INK, markersize=8, transform=panel.get_xaxis_transform()
            )
        panel.set(xlabel="Draw", xlim=(0, chains.shape[1]))
        style.thousands(panel.yaxis)
    return figure_of(panel)


@styled
def rank(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Where each chain's draws rank among all (Vehtari et al. 2021). Each histogram should be flat."""
    edges = np.linspace(0, 100, RANK_BINS + 1)
    for panel, chains in _panels(posterior, names, ax):
        ranks = 100 * (array_stats.compute_ranks(chains.ravel()).reshape(chains.shape) - 0.5) / chains.size
        counts = np.array([np.histogram(chain, edges)[0] for chain in ranks])
        heights, rows = 0.9 * counts / counts.max(), np.arange(1, len(chains) + 1)
        for row, bars in enumerate(heights, 1):
            panel.stairs(
                row + bars,
                edges,
                baseline=row,
                fill=True,
                color=style.colour(row - 1),
                alpha=0.7,
                linewidth=0,
            )
        panel.hlines(rows + heights.mean(), 0, 100, color=INK, linestyle="--", linewidth=0.6)
        panel.set(xlabel="Rank among all draws (%)", ylabel="Chain", xlim=(0, 100))
        panel.set_yticks(rows + 0.4, map(str, rows))
        panel.grid(False)
    return figure_of(panel)


@styled
def autocorrelation(posterior: Posterior, names: Names = None, ax: Panels = None) -> Figure:
    """Each chain's autocorrelation. The sooner it falls to zero, the more each draw is worth."""
    for panel, chains in _panels(posterior, names, ax):
        with np.errstate(invalid="ignore"):  # a chain that never moved has none
            correlations = array_stats.autocorr(chains)[:, : MAX_LAG + 1]
        for position, chain in enumerate(correlations):
            panel.plot(chain, color=style.colour(position), linewidth=1)
        panel.axhline(0, color=GUIDE, linewidth=0.6)
        panel.set(xlabel="Lag (draws)", ylabel="Autocorrelation", ylim=(min(-0.2, panel.dataLim.y0), 1.05))
    return figure_of(panel)


def _panels(posterior: Posterior, names: Names, ax: Panels) -> Iterator[tuple[Axes, Array]]:
    """A titled panel for each name, with its draws shaped (chain, draw)."""
    draws = scalars(posterior)
    if names is None:
        table = posterior.convergence.table.fillna({"r_hat": np.inf}).fillna(0)
        slowest = table[["ess_bulk", "ess_tail"]].min(axis=1).sort_values().index
        wanted = dict.fromkeys(["B0", "status", table["r_hat"].idxmax(), *slowest])
        varies = draws.std() > 1e-12 * draws.mean().abs()  # by more than rounding
        names = [name for name in wanted if name in table.index or varies[name]][:SHOWN]
    chosen = choose(names, draws.columns, "parameter")
    for name, panel in zip(chosen, panels(len(chosen), ax, columns=3, height=2), strict=True):
        panel.set_title(style.wrapped(name, 30), size=9)
        panel.locator_params(nbins=4)
        yield panel, draws[name].to_numpy().reshape(posterior.quantities.sizes["chain"], -1)
