"""Several runs on one plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from yearclass.diagnostics.comparing.comparison import Comparison
from yearclass.errors import InputError, suggest
from yearclass.plots import style
from yearclass.plots.style import COLOURS, Panels, figure_of, panels, single_panel, styled

LABELS = {"SSB": "Spawning biomass (t)", "status": "Spawning biomass (% of B0)", "recruitment": "Recruits"}
DASHES = ("-", "--", ":")
BASE_LINE: dict[str, Any] = {"linewidth": 2.2, "zorder": 3}
OTHER_LINE: dict[str, Any] = {"linewidth": 1.2, "zorder": 2}
MOST_BANDS = 3  # more would hide the lines
MOST_NAMED = len(COLOURS) * len(DASHES)


@styled
def trajectories(comparison: Comparison, quantity: str = "SSB", ax: Axes | None = None) -> Figure:
    """Plot each run's "SSB", "status" or "recruitment" by year. Up to three runs have 95% intervals too."""
    if quantity not in LABELS:
        raise InputError(f"there is no trajectory of '{quantity}'; {suggest(quantity, LABELS)}")
    ax = single_panel(ax)
    names = list(comparison.runs.index)
    lines = []
    by_run = comparison.trajectories.xs(quantity, level="quantity")
    for position, name in enumerate(names):
        run = by_run.loc[name]
        colour = style.colour(position)
        dashes = DASHES[position // len(COLOURS) % len(DASHES)]
        # The first run is usually the base case, so it stays visible where others lie on it.
        emphasis = BASE_LINE if position == 0 else OTHER_LINE
        lines += ax.plot(run.index, run["estimate"], color=colour, linestyle=dashes, **emphasis)
        if len(names) <= MOST_BANDS:
            ax.fill_between(run.index, run["lower"], run["upper"], color=colour, alpha=0.14, linewidth=0)
    if len(names) <= MOST_NAMED:
        ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), ncols=2 if len(names) > 16 else 1)
    ax.set(xlabel="Year", ylabel=LABELS[quantity], ylim=(0, None))
    style.whole_numbers(ax.xaxis)
    if quantity == "status":
        ax.yaxis.set_major_formatter(FuncFormatter(_percentage))
    else:
        style.thousands(ax.yaxis)
    return figure_of(ax)


@styled
def run_estimates(comparison: Comparison, ax: Panels = None) -> Figure:
    """Plot each run's B0 and status with their 95% intervals, against a line at the first run's."""
    names = list(comparison.runs.index)
    rows = np.arange(len(names))
    axes = panels(2, ax, height=min(1 + 0.22 * len(names), 40), sharey=True)
    labels = {"B0": "B0 (t)", "status": "Status (% of B0)"}
    for panel, (quantity, label) in zip(axes, labels.items(), strict=True):
        runs = comparison.estimates.xs(quantity, level="name")
        panel.axvline(runs["estimate"].iloc[0], **style.SOLID)
        panel.hlines(rows, runs["lower"], runs["upper"], color=COLOURS[0])
        panel.plot(runs["estimate"], rows, "o", color=COLOURS[0])
        panel.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        panel.locator_params(axis="x", nbins=5)
    axes[0].set_yticks(rows, names)
    style.thousands(axes[0].xaxis)
    axes[1].xaxis.set_major_formatter(FuncFormatter(_percentage))
    return figure_of(axes[0])


def _percentage(share: float, position: int) -> str:
    return f"{100 * share:.6g}"
