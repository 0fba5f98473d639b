"""Several runs on one plot."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from yearclass.diagnostics.comparing.comparison import Comparison
from yearclass.errors import InputError, suggest
from yearclass.plots import style
from yearclass.plots.style import COLOURS, Panels, figure_of, panels, single, styled

LABELS = {"SSB": "Spawning biomass (t)", "status": "Spawning biomass (% of B0)", "recruitment": "Recruits"}
DASHES = ("-", "--", ":")
MOST_BANDS = 3  # more would hide the lines
MOST_NAMED = len(COLOURS) * len(DASHES)


@styled
def trajectories(comparison: Comparison, quantity: str = "SSB", ax: Axes | None = None) -> Figure:
    """Each run's "SSB", "status" or "recruitment" by year. Up to three runs have their 95% intervals too."""
    if quantity not in LABELS:
        raise InputError(f"there is no trajectory of '{quantity}'; {suggest(quantity, LABELS)}")
    ax, names, lines = single(ax), list(comparison.runs.index), []
    by_run = comparison.trajectories.xs(quantity, level="quantity")
    for position, name in enumerate(names):
        own, shade = by_run.loc[name], style.colour(position)
        dashes = DASHES[position // len(COLOURS) % len(DASHES)]
        # The first run is usually the base case, so it stays visible where others lie on it.
        width, layer = (2.2, 3) if position == 0 else (1.2, 2)
        lines += ax.plot(
            own.index, own["estimate"], color=shade, linestyle=dashes, linewidth=width, zorder=layer
        )
        if len(names) <= MOST_BANDS:
            ax.fill_between(own.index, own["lower"], own["upper"], color=shade, alpha=0.14, linewidth=0)
    if len(names) <= MOST_NAMED:
        ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + (len(names) > 16))
    ax.set(xlabel="Year", ylabel=LABELS[quantity], ylim=(0, None))
    style.whole_numbers(ax.xaxis)
    if quantity == "status":
        ax.yaxis.set_major_formatter(FuncFormatter(_percentage))
    else:
        style.thousands(ax.yaxis)
    return figure_of(ax)


@styled
def run_estimates(comparison: Comparison, ax: Panels = None) -> Figure:
    """Each run's B0 and status with their 95% intervals, against a line at the first run's."""
    names = list(comparison.runs.index)
    axes, rows = panels(2, ax, height=min(1 + 0.22 * len(names), 40), sharey=True), np.arange(len(names))
    for each, quantity, label in zip(axes, ("B0", "status"), ("B0 (t)", "Status (% of B0)"), strict=True):
        own = comparison.estimates.xs(quantity, level="name")
        each.axvline(own["estimate"].iloc[0], **style.SOLID)
        each.hlines(rows, own["lower"], own["upper"], color=COLOURS[0])
        each.plot(own["estimate"], rows, "o", color=COLOURS[0])
        each.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        each.locator_params(axis="x", nbins=5)
    axes[0].set_yticks(rows, names)
    style.thousands(axes[0].xaxis)
    axes[1].xaxis.set_major_formatter(FuncFormatter(_percentage))
    return figure_of(axes[0])


def _percentage(share: float, position: int) -> str:
    return f"{100 * share:.6g}"
