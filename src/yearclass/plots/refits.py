"""Plots of profiles, retrospectives and reweighting."""

from itertools import cycle, product

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.diagnostics import Profile, Retrospective, Reweighting
from yearclass.diagnostics.robustness.profiles import RISE_95
from yearclass.plots import style
from yearclass.plots.draws import Names, named_panels
from yearclass.plots.residual_checks import series_panels
from yearclass.plots.style import COLOURS, GUIDE, INK, Panels, figure_of, panels, single_panel, styled

LEAST_RISE = 0.01  # a flatter component is not drawn
DASHES = ("-", "--", ":", "-.")
TRAJECTORY_LABELS = {
    "SSB": "SSB (t)",
    "status": "SSB / B0",
    "recruitment": "Recruits (fish)",
    "exploitation": "Fishing pressure",
}


@styled
def profile(result: Profile, ax: Axes | None = None, top: float = 15) -> Figure:
    """Plot the objective and each component above its own lowest value, up to a rise of `top`."""
    ax = single_panel(ax, height=4)
    curves = result.curves
    components = curves.drop(columns="objective")
    ax.plot(curves["objective"], "o-", color=INK, linewidth=2.2, label="Total", zorder=3)
    lines = cycle(product(DASHES, COLOURS[:6]))  # Black is kept for the total.
    for name in components.columns[components.max() > LEAST_RISE]:
        dashes, colour = next(lines)
        ax.plot(components[name], dashes, color=colour, label=name)
    ax.axhline(RISE_95, **style.DASHED)
    ax.axvline(result.base_value, color=GUIDE, linestyle=":", linewidth=0.8)
    if result.failures:
        failed = list(result.failures)
        ax.plot(failed, np.zeros(len(failed)), "x", color=INK, clip_on=False, label="Failed")
    highest = float(np.clip(1.05 * curves.max(axis=None), 2.5, top))
    ax.set(xlabel=result.parameter, ylabel="Rise in negative log density", ylim=(0, highest))
    ax.locator_params(axis="x", nbins=5)
    style.thousands(ax.xaxis)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure_of(ax)


@styled
def retrospective(result: Retrospective, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each peel's trajectories, ending in a dot, over those of the full fit in black."""
    rho = result.rho
    *peeled, latest = result.trajectories.index.unique("last_year")
    shades = colormaps["viridis"](np.linspace(0.85, 0.25, len(peeled)))
    labels = TRAJECTORY_LABELS | {"F": result.F_label}
    for name, panel in named_panels(names, result.trajectories.columns, "trajectory", ax):
        values = result.trajectories[name]
        for year, shade in zip(peeled, shades, strict=True):
            panel.plot(values.loc[year], "o-", color=shade, markevery=[-1], linewidth=1.2)
        panel.plot(values.loc[latest], color=INK, zorder=1.5)
        title = f"{name}: ρ = {rho[name]:.3f}" if np.isfinite(rho[name]) else name
        style.finish(panel, 7, title=title, xlabel="Year", ylabel=labels[name.partition("[")[0]])
    return figure_of(panel)


@styled
def hindcast(result: Retrospective, names: Names = None, ax: Panels = None) -> Figure:
    """Plot each observation, with its forecast from the years before and the naive forecast."""
    drawn = series_panels(result.hindcasts, names, ax)
    scores = result.mase["mase"]
    for panel, years in drawn:
        name = years["series"].iloc[0]
        by_year = years.set_index("year")
        panel.vlines(by_year.index, by_year["observed"], by_year["forecast"], color=COLOURS[0], linewidth=1)
        panel.plot(by_year["observed"], "o", color=INK, label="Observed")
        panel.plot(by_year["forecast"], "D", color=COLOURS[0], label="Forecast")
        panel.plot(by_year["naive"], "x", color=COLOURS[1], label="Previous observation")
        panel.set(xlabel="Year", ylabel=years["statistic"].iloc[0].capitalize())
        panel.set(title=f"{name}: MASE = {scores.get(name, np.nan):.3g}")
        panel.set_xlim(by_year.index[0] - 1, by_year.index[-1] + 1)
        style.whole_numbers(panel.xaxis, 7)
        style.thousands(panel.yaxis)
    first = drawn[0][0]
    first.legend(
        loc="upper left", bbox_to_anchor=(-0.05, -0.2), ncols=3, columnspacing=0.8, handletextpad=0.1
    )
    return figure_of(first)


@styled
def reweighting(result: Reweighting, ax: Panels = None) -> Figure:
    """Plot the setting applied to each series in each round; round 0 is the original model."""
    axes = panels(len(result.history.columns), ax, columns=3, height=2.2)
    for (name, values), panel in zip(result.history.items(), axes, strict=True):
        row = result.weights.loc[name]
        panel.plot(values.where(np.isfinite(values)), "o-", label="Applied", clip_on=False)
        panel.plot(values.index[-1], row["suggested"], "x", markersize=7, label="Suggested", clip_on=False)
        panel.set(title=name, xlabel="Round", ylabel=row["setting"].replace("_", " ").capitalize())
        panel.set(xlim=(-0.3, len(values) - 0.7), ylim=(0, 1.15 * max(panel.dataLim.y1, 0.1)))
        style.whole_numbers(panel.xaxis)
    style.legend(axes[0])
    return figure_of(axes[0])
