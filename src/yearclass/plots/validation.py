"""A model's results laid over CASAL's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.errors import InputError
from yearclass.plots import style
from yearclass.plots.style import COLOURS, INK, Panels, figure_of, panels, single, styled
from yearclass.validation import Validation
from yearclass.validation.posteriors import Posteriors

MOST_PANELS = 9


@styled
def casal_biomass(result: Validation, ax: Axes | None = None) -> Figure:
    """SSB as CASAL printed it, and ours at CASAL's MPD and at our MAP; of all stocks together."""
    ax, values = single(ax), result.fixed.printed("SSB")
    for evaluation, label, line in (
        (result.fixed.evaluation, f"yearclass at {result.fixed.program}'s MPD", "-"),
        (result.modes.mode.evaluation, "yearclass at its MAP", "--"),
    ):
        biomass = evaluation.quantities["SSB"].isel(point=0)
        biomass = biomass.sum("stock") if "stock" in biomass.dims else biomass
        ax.plot(biomass["year"], biomass, line, color=COLOURS[0] if line == "-" else INK, label=label)
    if not values.empty:
        printed = values["casal"].groupby("element").sum()
        ax.plot(
            printed.index.astype(int),
            printed,
            "o",
            color=COLOURS[1],
            fillstyle="none",
            markersize=6,
            label=result.fixed.program,
        )
    return style.finish(ax, xlabel="Year", ylabel="SSB (t)")


@styled
def casal_fits(result: Validation, ax: Panels = None) -> Figure:
    """Each series' expected values at CASAL's MPD, over those that CASAL printed."""
    values = result.fixed.printed("fit")
    if values.empty:
        raise InputError(f"{result.fixed.program}'s file has no fits to plot")
    ranked = values["ratio"].fillna(np.inf).groupby("name").max().sort_values(ascending=False)
    names = list(ranked.index[:MOST_PANELS])
    axes = panels(len(names), ax, columns=3, height=2.4)
    for one, name in zip(axes, names, strict=True):
        fits = values.xs(name, level="name")
        colours = np.where(fits["agrees"], COLOURS[0], COLOURS[1])
        one.axline((0, 0), slope=1, **style.SOLID)
        one.scatter(
            fits["casal"], fits["yearclass"], s=10, c=colours, linewidths=0, rasterized=len(fits) > 500
        )
        one.locator_params(nbins=3)
        one.set(title=name, xlabel=result.fixed.program, ylabel="yearclass")
    return figure_of(axes[0])


@styled
def casal_posterior_biomass(result: Validation, ax: Axes | None = None) -> Figure:
    """The median and the 50% and 95% intervals of SSB, from our draws and from CASAL's."""
    ax, biomass = single(ax), _posteriors(result).biomass
    style.band(ax, biomass["yearclass"]["year"], biomass["yearclass"], label="yearclass")
    casal = biomass["casal"].quantile(style.QUANTILES, "point")
    for line, quantile in zip((":", "--", "-", "--", ":"), casal, strict=True):
        ax.plot(
            casal["year"],
            quantile,
            line,
            color=COLOURS[1],
            linewidth=1,
            label=result.fixed.program if line == "-" else None,
        )
    return style.finish(ax, xlabel="Year", ylabel="SSB (t)")


@styled
def casal_posteriors(result: Validation, ax: Panels = None) -> Figure:
    """Both posteriors of B0 and status, and of the quantities on which they are farthest apart."""
    stage = _posteriors(result)
    table = stage.table
    sources = {"yearclass": ("yearclass", COLOURS[0]), "casal": (result.fixed.program, COLOURS[1])}
    ranked = (table["z"].abs() / table["limit"]).sort_values(ascending=False).index
    names = list(dict.fromkeys([*table.index.intersection(["B0", "status"]), *ranked]))[:MOST_PANELS]
    axes = panels(len(names), ax, columns=3, height=2.2)
    for one, name in zip(axes, names, strict=True):
        ends = [draws[name].quantile([0.002, 0.998]) for draws in stage.draws.values()]
        edges = np.linspace(np.min(ends), np.max(ends), 31)
        for source, (label, colour) in sources.items():
            draws = stage.draws[source][name]
            shares = np.histogram(draws, edges)[0] / len(draws)
            one.step(edges, [*shares, shares[-1]], where="post", color=colour, label=label)
        one.locator_params(axis="x", nbins=3)
        one.set(
            yticks=[], ylim=(0, None), xlabel=style.wrapped(name, 34), title=f"z = {table.at[name, 'z']:.1f}"
        )
        style.thousands(one.xaxis)
    style.legend(axes[0])
    return figure_of(axes[0])


def _posteriors(result: Validation) -> Posteriors:
    if result.posteriors is None:
        raise InputError(f"the validation was run without {result.fixed.program}'s chains")
    return result.posteriors
