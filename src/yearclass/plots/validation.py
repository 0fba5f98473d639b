"""A model's results laid over CASAL's."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.errors import InputError
from yearclass.inference.evaluate import Evaluation
from yearclass.plots import style
from yearclass.plots.style import COLOURS, INK, Panels, figure_of, panels, single_panel, styled
from yearclass.validation import Validation
from yearclass.validation.posteriors import Posteriors

MOST_PANELS = 9


@styled
def casal_biomass(result: Validation, ax: Axes | None = None) -> Figure:
    """Plot the SSB that CASAL printed, and ours at CASAL's MPD and at our MAP, over all stocks."""
    ax = single_panel(ax)
    program = result.fixed.program
    at_mpd = _total_ssb(result.fixed.evaluation)
    at_map = _total_ssb(result.modes.mode.evaluation)
    ax.plot(at_mpd["year"], at_mpd, "-", color=COLOURS[0], label=f"yearclass at {program}'s MPD")
    ax.plot(at_map["year"], at_map, "--", color=INK, label="yearclass at its MAP")
    values = result.fixed.printed("SSB")
    if not values.empty:
        printed = values["casal"].groupby("element").sum()
        years = printed.index.astype(int)
        ax.plot(years, printed, "o", color=COLOURS[1], fillstyle="none", markersize=6, label=program)
    return style.finish(ax, xlabel="Year", ylabel="SSB (t)")


@styled
def casal_fits(result: Validation, ax: Panels = None) -> Figure:
    """Plot each series' expected values at CASAL's MPD against those that CASAL printed."""
    values = result.fixed.printed("fit")
    if values.empty:
        raise InputError(f"{result.fixed.program}'s file has no fits to plot")
    worst_first = values["ratio"].fillna(np.inf).groupby("name").max().sort_values(ascending=False)
    names = list(worst_first.index[:MOST_PANELS])
    axes = panels(len(names), ax, columns=3, height=2.4)
    for panel, name in zip(axes, names, strict=True):
        fits = values.xs(name, level="name")
        colours = np.where(fits["agrees"], COLOURS[0], COLOURS[1])
        panel.axline((0, 0), slope=1, **style.SOLID)
        is_large = len(fits) > 500
        panel.scatter(fits["casal"], fits["yearclass"], s=10, c=colours, linewidths=0, rasterized=is_large)
        panel.locator_params(nbins=3)
        panel.set(title=name, xlabel=result.fixed.program, ylabel="yearclass")
    return figure_of(axes[0])


@styled
def casal_posterior_biomass(result: Validation, ax: Axes | None = None) -> Figure:
    """Plot the median and the 50% and 95% intervals of SSB, from our draws and from CASAL's."""
    biomass = _posteriors(result).biomass
    ax = single_panel(ax)
    style.band(ax, biomass["yearclass"]["year"], biomass["yearclass"], label="yearclass")
    casal = biomass["casal"].quantile(style.QUANTILES, "point")
    for line, quantile in zip((":", "--", "-", "--", ":"), casal, strict=True):
        label = result.fixed.program if line == "-" else None
        ax.plot(casal["year"], quantile, line, color=COLOURS[1], linewidth=1, label=label)
    return style.finish(ax, xlabel="Year", ylabel="SSB (t)")


@styled
def casal_posteriors(result: Validation, ax: Panels = None) -> Figure:
    """Plot both posteriors of B0 and status, and of the quantities on which they are farthest apart."""
    stage = _posteriors(result)
    table = stage.table
    sources = {"yearclass": ("yearclass", COLOURS[0]), "casal": (result.fixed.program, COLOURS[1])}
    worst_first = (table["z"].abs() / table["limit"]).sort_values(ascending=False).index
    headline = table.index.intersection(["B0", "status"])
    names = list(dict.fromkeys([*headline, *worst_first]))[:MOST_PANELS]
    axes = panels(len(names), ax, columns=3, height=2.2)
    for panel, name in zip(axes, names, strict=True):
        ends = [draws[name].quantile([0.002, 0.998]) for draws in stage.draws.values()]
        edges = np.linspace(np.min(ends), np.max(ends), 31)
        for source, (label, colour) in sources.items():
            draws = stage.draws[source][name]
            shares = np.histogram(draws, edges)[0] / len(draws)
            panel.step(edges, [*shares, shares[-1]], where="post", color=colour, label=label)
        panel.locator_params(axis="x", nbins=3)
        panel.set(yticks=[], ylim=(0, None))
        panel.set(xlabel=style.wrap_name(name, 34), title=f"z = {table.at[name, 'z']:.1f}")
        style.thousands(panel.xaxis)
    style.legend(axes[0])
    return figure_of(axes[0])


def _total_ssb(evaluation: Evaluation) -> xr.DataArray:
    ssb = evaluation.quantities["SSB"].isel(point=0)
    return ssb.sum("stock") if "stock" in ssb.dims else ssb


def _posteriors(result: Validation) -> Posteriors:
    if result.posteriors is None:
        raise InputError(f"the validation was run without {result.fixed.program}'s chains")
    return result.posteriors
