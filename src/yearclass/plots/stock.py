"""The stock's history."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.inference.posterior import Posterior
from yearclass.plots.style import band, figure_of, single, styled, thousands


@styled
def biomass(result: Posterior, ax: Axes | None = None) -> Figure:
    ax, ssb = single(ax), result.quantities["SSB"]
    ssb = ssb.sum("stock") if "stock" in ssb.dims else ssb
    band(ax, ssb.year, ssb.to_numpy().reshape(-1, ssb.year.size))
    ax.set(xlabel="Year", ylabel="Spawning biomass (t)", ylim=(0, None))
    thousands(ax.yaxis)
    return figure_of(ax)
